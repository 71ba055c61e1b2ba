//! Conversions between Rust values and [`Value`]s.
//!
//! A converter is a type that stands for an ML5 type, such as `List<Int>`. It converts every Rust
//! type that can stand for the same one, so rustc confirms a block's claims about Rust locals.

mod compound;
mod describe;
mod lists;
mod named;
mod scalars;

use std::marker::PhantomData;

pub use compound::{Boxed, Either, Fallible, Optional, Shared, take_fields};
pub use describe::{Describe, Graph, shape_of};
pub use lists::{List, MobileList};
pub use named::{BySerde, Foreign, Key, Named, Names, Spells, Unconvertible};
pub use scalars::{Binary, Bool, Char, Int, Real, Text, Unit, Void};

pub use super::addr::Location;
pub use super::callback::Function;
pub use super::opaque::Sealed;
pub use super::reference::Reference;
pub use super::resource::{Away, Home};
use crate::base::Error;
pub use crate::base::wire::{Reader, Writer};
use crate::machine::bindings::Bindings;
use crate::machine::exception::Builtin;
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::Value;

/// How many derived types may nest in a value that is converted. Conversion uses the native stack.
const MAX_DEPTH: u32 = 256;

pub type Converted<T = Value> = Result<T, Error>;

#[diagnostic::on_unimplemented(
    message = "Rust's `{T}` does not have the ML5 type that is needed here"
)]
pub trait ToValue<T> {
    fn to_value(rust: T, conversion: Conversion<'_>) -> Converted;

    /// Writes what the encoder would for an item of a packed list. `None` leaves the whole list to
    /// `to_value`, which handles what is not plain data and reports what is wrong.
    fn pack(_: &T, _: &mut Writer, _: Conversion<'_>) -> Option<()> {
        None
    }

    /// Adds the type of what `pack` writes to `graph`.
    fn describe_packed(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::Void, &[])
    }
}

#[diagnostic::on_unimplemented(
    message = "Rust's `{T}` does not have the ML5 type that is given here"
)]
pub trait FromValue<T> {
    fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<T>;

    /// Reads an item of a packed list. `None` leaves the whole list to `from_value`.
    fn unpack(_: &mut Reader, _: Conversion<'_>) -> Option<T> {
        None
    }

    /// Adds the ML5 type to `graph`.
    fn describe(graph: &mut Graph) -> NodeIndex;
}

pub trait Convert<T>: ToValue<T> + FromValue<T> + 'static {}

impl<C: ToValue<T> + FromValue<T> + 'static, T> Convert<T> for C {}

#[derive(Clone, Copy, Default)]
pub struct Conversion<'a> {
    depth: u32,
    /// What a Rust closure keeps when it becomes an ML5 one.
    pub(super) bindings: Option<&'a Bindings>,
}

impl<'a> Conversion<'a> {
    pub fn under(bindings: &'a Bindings) -> Self {
        Conversion {
            depth: 0,
            bindings: Some(bindings),
        }
    }

    #[inline]
    pub fn deeper(self) -> Converted<Self> {
        if self.depth == MAX_DEPTH {
            return Err(too_deep());
        }
        Ok(Conversion {
            depth: self.depth + 1,
            ..self
        })
    }
}

#[cold]
fn too_deep() -> Error {
    out_of_range(format!(
        "a value nested more than {MAX_DEPTH} deep cannot pass between ML5 and Rust"
    ))
}

#[cold]
fn out_of_range(message: String) -> Error {
    Builtin::Range.with(Value::from_text(message)).into()
}

/// A converter as a value, for handles that convert their contents later.
pub struct Codec<T> {
    pub(super) to_value: fn(T, Conversion<'_>) -> Converted,
    pub(super) from_value: fn(Value, Conversion<'_>) -> Converted<T>,
}

impl<T> Codec<T> {
    pub(super) const fn of<C: ToValue<T> + FromValue<T>>() -> Self {
        Codec {
            to_value: C::to_value,
            from_value: C::from_value,
        }
    }
}

impl<T> Clone for Codec<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Codec<T> {}

/// `C` for the one Rust type `T`, so that rustc can infer what holds it.
pub struct Exactly<T, C>(PhantomData<(T, C)>);

impl<T, C: ToValue<T>> ToValue<T> for Exactly<T, C> {
    fn to_value(rust: T, conversion: Conversion<'_>) -> Converted {
        C::to_value(rust, conversion)
    }

    #[inline]
    fn pack(rust: &T, out: &mut Writer, conversion: Conversion<'_>) -> Option<()> {
        C::pack(rust, out, conversion)
    }

    fn describe_packed(graph: &mut Graph) -> NodeIndex {
        C::describe_packed(graph)
    }
}

impl<T, C: FromValue<T>> FromValue<T> for Exactly<T, C> {
    fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<T> {
        C::from_value(value, conversion)
    }

    #[inline]
    fn unpack(input: &mut Reader, conversion: Conversion<'_>) -> Option<T> {
        C::unpack(input, conversion)
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        C::describe(graph)
    }
}
