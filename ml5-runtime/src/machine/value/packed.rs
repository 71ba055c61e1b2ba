//! Long lists of plain data, kept as the bytes that they travel as.
//!
//! A list that only passes between Rust and the wire then costs no allocation for each item. Its
//! nodes are built when ML5 code first looks inside.

use std::sync::OnceLock;

use bytes::Bytes;

use super::{Object, UNIT, Value, mistyped};
use crate::base::wire::Reader;
use crate::machine::shape::{Kind, Node, NodeIndex, Shape, constructor_fields};

/// Shorter lists are not worth packing.
pub(crate) const MIN_PACKED_ITEMS: usize = 32;

pub struct Packed {
    /// The encoding of a list that is not empty, checked against its shape.
    bytes: Bytes,
    layout: Layout,
    expanded: OnceLock<Value>,
}

/// The shape of the list.
pub(crate) enum Layout {
    Known(Shape),
    Computed(fn() -> Shape),
}

impl Packed {
    pub(crate) fn list(bytes: Bytes, layout: Layout) -> Value {
        Object::Packed(Box::new(Packed {
            bytes,
            layout,
            expanded: OnceLock::new(),
        }))
        .into()
    }

    pub(crate) fn bytes(&self) -> &Bytes {
        &self.bytes
    }

    /// The head and the tail.
    #[cold]
    #[inline(never)]
    pub(super) fn fields(&self) -> &[Value] {
        let list = self.expanded.get_or_init(|| {
            let shape = match &self.layout {
                Layout::Known(shape) => shape.clone(),
                Layout::Computed(compute) => compute(),
            };
            expand(&mut Reader::new(&self.bytes), shape.nodes(), shape.root())
                .unwrap_or_else(|| mistyped(UNIT))
        });
        list.fields()
    }
}

impl Drop for Packed {
    fn drop(&mut self) {
        crate::base::buffer_pool::give(std::mem::take(&mut self.bytes));
    }
}

/// Whatever packed the list has bounded its depth.
fn expand(input: &mut Reader, nodes: &[Node], index: NodeIndex) -> Option<Value> {
    let Node { kind, children } = &nodes[index];
    let (tag, fields): (u64, &[NodeIndex]) = match kind {
        Kind::Unit | Kind::Bool | Kind::Char => {
            return Some(Value::Int(input.number().ok()? as i64));
        }
        Kind::Int => return input.signed().ok().map(Value::Int),
        Kind::Real => return Some(Value::Real(u64::from_le_bytes(input.array().ok()?))),
        Kind::String => return input.text().ok().map(Value::from_text),
        Kind::Bytes => {
            return Some(Value::from_bytes(Bytes::copy_from_slice(
                input.blob().ok()?,
            )));
        }
        Kind::List => {
            let items = (0..input.count().ok()?).map(|_| expand(input, nodes, children[0]));
            return items.collect::<Option<Vec<Value>>>().map(Value::list);
        }
        Kind::Tuple | Kind::Record(_) => (0, children),
        Kind::Data(_, constructors) => {
            let tag: u64 = input.number().ok()?;
            let (first, count) = constructor_fields(constructors, tag)?;
            (tag, &children[first..first + count])
        }
        _ => return None,
    };
    let fields = fields
        .iter()
        .map(|&field| expand(input, nodes, field).unwrap_or_else(|| mistyped(UNIT)));
    Some(Value::node(tag as u32, fields))
}
