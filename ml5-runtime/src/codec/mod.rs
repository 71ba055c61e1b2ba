//! Values to bytes and back, led by their shapes and without recursion.
//!
//! Every value takes at least one byte. Handles travel in a table beside the bytes, so that a node
//! can release or pass them on without knowing the shape.

mod decode;
mod encode;
mod shapes;

use std::borrow::Cow;
use std::sync::Arc;

use bytes::Bytes;

pub use decode::{Decoder, Source};
pub use encode::Encoder;
pub use shapes::{Instances, same_shape};

use crate::handle::Handle;
use crate::shape::{NodeIndex, Shape, StaticShape};
use crate::wire::Writer;

pub static EXN: StaticShape = StaticShape::new("exn");

/// How a function, a world abstraction or an address says which form follows.
const PLAIN: u8 = 0;
const PORTABLE: u8 = 1;
const UNBOUND: u8 = 1;
const REPLICA: u8 = 2;

/// The shapes of a piece of code's captures and result, at the types that it is used at.
pub type Signature = Cow<'static, Shape>;

/// Encoded values on their way out.
#[derive(Default)]
pub struct Payload {
    pub bytes: Writer,
    pub handles: Vec<Arc<Handle>>,
}

/// Encoded values that have arrived.
#[derive(Default)]
pub struct Parcel {
    pub bytes: Bytes,
    pub handles: Vec<Arc<Handle>>,
}

impl From<Parcel> for Payload {
    fn from(parcel: Parcel) -> Payload {
        let mut bytes = Writer::default();
        bytes.share(&parcel.bytes);
        Payload {
            bytes,
            handles: parcel.handles,
        }
    }
}

/// The node of a signature for a block's result, or for a closure itself.
#[inline]
pub fn result_of(signature: &Shape) -> NodeIndex {
    signature.nodes()[signature.root()]
        .children
        .last()
        .copied()
        .unwrap_or(signature.root())
}

/// Where the shapes of a run of values come from.
#[derive(Clone, Copy)]
enum Shapes {
    /// A node's children, from this one on.
    Children(NodeIndex, usize),
    /// The same node for each.
    Each(NodeIndex),
}

impl Shapes {
    #[inline]
    fn next(&mut self, shape: &Shape) -> NodeIndex {
        match self {
            Shapes::Children(node, child) => {
                *child += 1;
                shape.nodes()[*node].children[*child - 1]
            }
            Shapes::Each(node) => *node,
        }
    }
}

/// The position among a datatype's children of a constructor's first field, and how many it has.
#[inline]
pub fn constructor_fields(constructors: &[(String, usize)], tag: u64) -> Option<(usize, usize)> {
    let tag = usize::try_from(tag).ok()?;
    let count = constructors.get(tag)?.1;
    Some((
        constructors[..tag].iter().map(|(_, count)| count).sum(),
        count,
    ))
}
