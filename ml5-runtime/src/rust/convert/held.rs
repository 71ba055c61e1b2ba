//! Putting a Rust value into ML5 as it is, and getting it back.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::{Mutex, PoisonError};

use super::{Conversion, Converted, FromValue, Input, MAX_RUST_DEPTH, ToValue, Writer};
use crate::base::sync::lock;
use crate::machine::shape::ForeignType;
use crate::machine::value::{Contents, Held, Object, UNIT, Value, mistyped};

/// What ML5 code can ask of a Rust value that is held.
pub trait Open<T>: ToValue<T> + FromValue<T> + 'static {
    /// The tag of its node, or `None` if it has no fields and so needs none.
    fn tag(rust: &T) -> Option<u32>;

    /// Makes that node, holding its fields in turn.
    #[inline]
    fn open(rust: T, conversion: Conversion<'_>) -> Converted {
        Self::to_value(rust, conversion)
    }

    /// A copy of a field, if that is a number.
    fn scalar(_: &T, _index: usize) -> Option<Value> {
        None
    }

    fn length(_: &T) -> Option<usize> {
        None
    }

    fn foreign_type() -> Option<&'static ForeignType> {
        None
    }
}

/// The lock lets `T` be only `Send`, and lets a shared value be opened.
struct Kept<C, T> {
    rust: Mutex<Option<T>>,
    source: Option<&'static &'static str>,
    converter: PhantomData<fn() -> C>,
}

/// Holds plain data. Anything else is opened now, since its handles need `conversion`.
#[inline]
pub fn hold<C: Open<T>, T: Send + 'static>(rust: T, conversion: Conversion<'_>) -> Converted {
    match C::tag(&rust) {
        Some(tag) if C::form().is_plain => {
            let kept = Kept::<C, T> {
                rust: Mutex::new(Some(rust)),
                source: conversion.source,
                converter: PhantomData,
            };
            Ok(Held::value(tag, Box::new(kept)))
        }
        _ => C::open(rust, conversion),
    }
}

/// The Rust value that `value` holds, or a copy of it as a `T`. `None` leaves it to be converted node by node.
#[inline]
pub fn recover<C: FromValue<T> + ?Sized, T: 'static>(
    value: &mut Value,
    conversion: Conversion<'_>,
) -> Option<T> {
    if !matches!(value.object(), Some(Object::Rust(_))) {
        return None;
    }
    // Code that kept putting a tree inside a new node could make one too deep to drop.
    let may_move = conversion.depth == 0 || !C::form().is_recursive;
    if may_move
        && let Some(Object::Rust(held)) = value.unique()
        && let Some(rust) = held.take()
    {
        return Some(rust);
    }
    // The type need not be `Clone`, nor the one that is held.
    let Some(Object::Rust(held)) = value.object() else {
        return None;
    };
    let bytes = held.to_bytes()?;
    C::read(
        &mut Input::trusted(&bytes),
        MAX_RUST_DEPTH - conversion.depth,
    )
}

impl<C: Open<T>, T: Send + 'static> Contents for Kept<C, T> {
    fn open(&self) -> Value {
        let conversion = Conversion {
            source: self.source,
            ..Conversion::default()
        };
        let rust = lock(&self.rust).take();
        rust.and_then(|rust| C::open(rust, conversion).ok())
            .unwrap_or_else(|| mistyped(UNIT))
    }

    fn write(&self, out: &mut Writer) -> Option<Converted<()>> {
        lock(&self.rust)
            .as_ref()
            .map(|rust| C::write(rust, out, MAX_RUST_DEPTH))
    }

    fn scalar(&self, index: usize) -> Option<Value> {
        C::scalar(lock(&self.rust).as_ref()?, index)
    }

    fn length(&self) -> Option<usize> {
        C::length(lock(&self.rust).as_ref()?)
    }

    fn foreign_type(&self) -> Option<&'static ForeignType> {
        C::foreign_type()
    }

    fn slot(&mut self) -> &mut dyn Any {
        self.rust.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}
