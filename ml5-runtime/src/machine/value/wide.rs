//! Numbers from Rust that no `int` holds.
//!
//! A hash or an identifier is a `u64` that nobody computes with. It passes through ML5 whole, and
//! raises `Range` only if it is used as an `int`.

use std::borrow::Cow;

use super::{Object, Value, mistyped};
use crate::base::Error;
use crate::base::wire::Integer;
use crate::machine::exception::Builtin;

pub struct Wide {
    is_negative: bool,
    /// A `u128` would make every object larger, for its alignment.
    bits: [u8; 16],
    /// The field or parameter that it came from, or nothing.
    source: Cow<'static, str>,
}

impl Value {
    #[inline]
    pub fn from_integer(integer: Integer, source: impl FnOnce() -> Cow<'static, str>) -> Value {
        match integer.fit() {
            Some(int) => Value::Int(int),
            None => wide(integer, source()),
        }
    }

    /// An `int` of any width.
    #[inline]
    pub fn integer(&self) -> Integer {
        match (self, self.object()) {
            (Value::Int(int), _) => Integer::signed((*int).into()),
            (_, Some(Object::Wide(wide))) => Integer {
                is_negative: wide.is_negative,
                bits: u128::from_le_bytes(wide.bits),
            },
            _ => mistyped(Integer::unsigned(0)),
        }
    }

    /// The `Range` exception for a number that does not fit in `target`.
    #[cold]
    pub fn misfit(&self, target: &str) -> Error {
        let mut message = format!("{} does not fit in {target}", self.integer());
        if let Some(Object::Wide(Wide { source, .. })) = self.object()
            && !source.is_empty()
        {
            message = format!("{message}; it is from {source}");
        }
        Builtin::Range.with(Value::from_text(message)).into()
    }
}

#[inline(never)]
fn wide(Integer { is_negative, bits }: Integer, source: Cow<'static, str>) -> Value {
    Object::Wide(Wide {
        is_negative,
        bits: bits.to_le_bytes(),
        source,
    })
    .into()
}
