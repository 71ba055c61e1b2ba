//! Which ML5 type a reference or callback has, where its Rust type could stand for several.
//!
//! A `Vec<u8>` is `bytes` in a signature and an `int list` where code is generic over its items. An
//! alias is a foreign type in a signature and what it stands for elsewhere. Data is converted each time
//! that it crosses, but a reference is shared, so it must remember what its cell holds.

use std::any::TypeId;

use super::convert::{FromValue, shape_of};
use crate::machine::shape::Shape;
use crate::machine::value::Value;

#[derive(Clone, Copy)]
pub(super) struct Spelling {
    converter: TypeId,
    shape: fn() -> Value,
}

impl Spelling {
    pub fn of<C: FromValue<T> + 'static, T: 'static>() -> Spelling {
        Spelling {
            converter: TypeId::of::<C>(),
            shape: shape_of::<C, T>,
        }
    }

    /// A value that has this spelling, for code that expects another.
    pub fn respell(self, value: Value, wanted: Spelling) -> Value {
        if self.converter == wanted.converter {
            return value;
        }
        let (own, wanted) = ((self.shape)(), (wanted.shape)());
        match (Shape::of(&own), Shape::of(&wanted)) {
            (own, wanted) if own == wanted => value,
            (own, wanted) => value.viewed_as(own.clone(), wanted.clone()),
        }
    }
}
