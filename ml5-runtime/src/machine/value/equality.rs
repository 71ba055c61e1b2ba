//! ML5's `=`, without recursion.

use std::sync::Arc;

use super::{Object, Shared, Value};

impl Value {
    /// Structural equality on data; identity on references, resources and addresses.
    #[inline]
    pub fn equals(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Int(a), Value::Int(b)) => a == b,
            _ => self.equals_deeply(other),
        }
    }

    fn equals_deeply(&self, other: &Value) -> bool {
        let mut pending = Vec::new();
        let mut next = Some((self, other));
        while let Some((left, right)) = next {
            let same = match (left.viewed(), right.viewed()) {
                (Value::Int(a), Value::Int(b)) => a == b,
                (Value::Real(_), Value::Real(_)) => left.real() == right.real(),
                (Value::Heap(a), Value::Heap(b)) => match (&**a, &**b) {
                    (Object::Text(a, _), Object::Text(b, _)) => a == b,
                    (Object::Bytes(a), Object::Bytes(b)) => a == b,
                    (Object::Wide(_), Object::Wide(_)) => left.integer() == right.integer(),
                    (Object::Address(a), Object::Address(b)) => a == b,
                    (Object::Remote(a), Object::Remote(b)) => a == b,
                    (Object::Resource(a, _), Object::Resource(b, _)) => Arc::ptr_eq(a, b),
                    _ if left.is_foreign() => foreign_equals(left, right),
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

/// By the type's `PartialEq`. A type without one can only be compared as serde writes it.
fn foreign_equals(left: &Value, right: &Value) -> bool {
    let (Some((a, a_type)), Some((b, b_type))) = (left.foreign(), right.foreign()) else {
        return false;
    };
    a_type
        .or(b_type)
        .and_then(|ty| (ty.equal)(&a, &b))
        .unwrap_or_else(|| a == b)
}
