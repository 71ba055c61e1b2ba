//! Values to bytes and back, led by their shapes and without recursion.
//!
//! Every value takes at least one byte. Handles travel in a table beside the bytes, so that a node
//! can release or pass them on without knowing the shape.

mod decode;
mod encode;
mod evolve;
#[cfg(feature = "serde")]
pub mod serde;
mod shapes;

use std::sync::Arc;

pub use decode::{Decoder, Source};
pub use encode::Encoder;
pub use evolve::{Meaning, Plan};
pub use shapes::Instances;

use crate::base::Error;
use crate::machine::Host;
use crate::machine::bindings::Bindings;
use crate::machine::handle::Handle;
use crate::machine::shape::{NodeIndex, Shape, StaticShape};
use crate::machine::value::Value;
use crate::protocol;

pub static EXN: StaticShape = StaticShape::new("exn");

/// In place of an exception's identifier: a stable name follows.
const DECLARED: i64 = -1;

/// How a function, a world abstraction or an address says which form follows. A handle is twice its
/// position in the message's table.
const PLAIN: u8 = 0;
const PORTABLE: u8 = 1;
const UNBOUND: u8 = 1;
const REPLICA: u8 = 2;

pub type Payload = protocol::Payload<Arc<Handle>>;
pub type Parcel = protocol::Parcel<Arc<Handle>>;

/// The node of a signature for a block's result, or for a closure itself.
#[inline]
pub fn result_of(signature: &Shape) -> NodeIndex {
    signature.nodes()[signature.root()]
        .children
        .last()
        .copied()
        .unwrap_or(signature.root())
}

/// A value of the type `from` as one of the type `to`, by way of its encoding.
pub fn translate_value(
    host: &dyn Host,
    bindings: &Bindings,
    value: &Value,
    from: &Shape,
    to: &Shape,
) -> Result<Value, Error> {
    let mut encoder = Encoder::new(host);
    encoder.value(value, from, from.root())?;
    let parcel = Parcel {
        bytes: encoder.payload.bytes.into_bytes(),
        handles: encoder.payload.handles,
    };
    let instances = Instances::default();
    Decoder::new(Source::own(host, bindings, &instances), &parcel).converted(from, to)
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
