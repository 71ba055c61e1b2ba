//! ML5's `=`, without recursion.

use std::sync::Arc;

use super::{Object, Shared, Value};

impl Value {
    /// Structural equality on data; identity on references, resources and addresses.
    pub fn equals(&self, other: &Value) -> bool {
        let mut pending = Vec::new();
        let mut next = Some((self, other));
        while let Some((left, right)) = next {
            let same = match (left, right) {
                (Value::Int(a), Value::Int(b)) => a == b,
                (Value::Real(_), Value::Real(_)) => left.real() == right.real(),
                (Value::Heap(a), Value::Heap(b)) => match (&**a, &**b) {
                    (Object::Text(a), Object::Text(b)) => a == b,
                    (Object::Bytes(a), Object::Bytes(b)) => a == b,
                    (Object::Address(a), Object::Address(b)) => a == b,
                    (Object::Remote(a), Object::Remote(b)) => a == b,
                    (Object::Resource(a), Object::Resource(b)) => Arc::ptr_eq(a, b),
                    _ if left.fields().is_empty() || right.fields().is_empty() => {
                        Shared::ptr_eq(a, b)
                    }
                    _ => {
                        pending.extend(left.fields().iter().zip(right.fields()).rev());
                        left.tag() == right.tag()
                    }
                },
                _ => false,
            };
            if !same {
                return false;
            }
            next = pending.pop();
        }
        true
    }
}
