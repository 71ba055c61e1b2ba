//! The order of a map's keys, and in which ML5 sees the items of a hash table.
//!
//! A table's own order differs from one copy to the next, so equal tables would be unequal lists.

use std::cmp::Ordering;

use super::{Object, Value};

impl Value {
    pub fn sorted_list(mut items: Vec<Value>) -> Value {
        items.sort_unstable_by(|left, right| left.compare(right, |_, _| Ordering::Equal));
        Value::list(items)
    }

    /// A total order on the values of one type. `opaque` orders what is not data.
    pub fn compare(
        &self,
        other: &Value,
        opaque: impl FnMut(&Value, &Value) -> Ordering,
    ) -> Ordering {
        compare(self, other, opaque)
    }
}

fn is_opaque(value: &Value) -> bool {
    value.is_node() && value.fields().is_empty()
}

fn compare(
    left: &Value,
    right: &Value,
    mut opaque: impl FnMut(&Value, &Value) -> Ordering,
) -> Ordering {
    let (mut next, mut pending) = (Some((left, right)), Vec::new());
    while let Some((left, right)) = next.take().or_else(|| pending.pop()) {
        let order = match (left.object(), right.object()) {
            (Some(Object::Text(a, _)), Some(Object::Text(b, _))) => a.cmp(b),
            (Some(Object::Bytes(a)), Some(Object::Bytes(b))) => a.cmp(b),
            (None, None) if matches!(left, Value::Real(_)) => left.real().total_cmp(&right.real()),
            (None | Some(Object::Wide(_)), None | Some(Object::Wide(_))) => {
                left.integer().rank().cmp(&right.integer().rank())
            }
            _ if left.is_foreign() => {
                let bytes = |value: &Value| value.foreign().map(|(bytes, _)| bytes);
                bytes(left).cmp(&bytes(right))
            }
            _ if is_opaque(left) && is_opaque(right) => opaque(left, right),
            _ if is_opaque(left) || is_opaque(right) => is_opaque(left).cmp(&is_opaque(right)),
            _ => {
                let mut fields = left.fields().iter().zip(right.fields());
                next = fields.next();
                pending.extend(fields.rev());
                left.tag().cmp(&right.tag())
            }
        };
        if order.is_ne() {
            return order;
        }
    }
    Ordering::Equal
}
