//! Lets generated code use [`Keep`] where a type has it, and [`ToValue`] where it has not.
//!
//! A macro cannot tell whether a type is `Send`. Method lookup can: if a method's bounds do not hold,
//! rustc goes on to what the receiver dereferences to.

use std::marker::PhantomData;
use std::ops::Deref;

use super::lending::{Lending, Way};
use super::{Conversion, Convert, Converted, FromValue, Keep, ToValue, Unconvertible, shape_of};
use crate::machine::shape::{RustType, Shape};

pub struct Pick<C, T>(Eager<C, T>);

pub struct Eager<C, T>(fn(T, Conversion<'_>) -> Converted, PhantomData<C>);

#[cfg_attr(not(target_family = "wasm"), inline(always))]
pub fn pick<C: ToValue<T>, T>() -> Pick<C, T> {
    Pick(Eager(C::to_value, PhantomData))
}

/// For a type that only has to come out of ML5. Only `rust_type` is of use.
pub fn pick_received<C: FromValue<T>, T>() -> Pick<C, T> {
    Pick(Eager(Unconvertible::to_value, PhantomData))
}

impl<C, T> Deref for Pick<C, T> {
    type Target = Eager<C, T>;

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn deref(&self) -> &Eager<C, T> {
        &self.0
    }
}

impl<C: Keep<T>, T> Pick<C, T> {
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn converter(&self) -> fn(T, Conversion<'_>) -> Converted {
        C::keep
    }
}

impl<C: Lending<T, ItemsBorrow: Way<C, T>>, T> Pick<C, T> {
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn converter_of_local(&self) -> fn(T, Conversion<'_>) -> Converted {
        <C::ItemsBorrow as Way<C, T>>::CONVERT
    }
}

impl<C: Convert<T>, T: 'static> Pick<C, T> {
    pub fn rust_type(&self) -> Option<RustType> {
        rust_type::<C, T>()
    }
}

impl<C, T> Eager<C, T> {
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn converter(&self) -> fn(T, Conversion<'_>) -> Converted {
        self.0
    }

    pub fn converter_of_local(&self) -> fn(T, Conversion<'_>) -> Converted {
        self.0
    }

    pub fn rust_type(&self) -> Option<RustType> {
        None
    }
}

/// How to decode straight into a `T`, if that is plain data.
pub fn rust_type<C: Convert<T>, T: 'static>() -> Option<RustType> {
    C::form().is_plain.then(|| RustType {
        shape: Shape::of(&shape_of::<C, T>()).clone(),
        read: |input, room| C::keep(C::read(input, room)?, Conversion::default()).ok(),
    })
}
