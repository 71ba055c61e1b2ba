//! Conversions between Rust values, [`Value`]s and bytes.
//!
//! A converter is a type that stands for an ML5 type, such as `List<Int>`. It converts every Rust
//! type that can stand for the same one, so rustc confirms a block's claims about Rust locals.

mod compound;
mod describe;
mod foreign;
mod guesses;
mod held;
mod lending;
mod lists;
mod maps;
mod named;
mod numbers;
#[cfg(not(feature = "serde"))]
mod paths;
mod pick;
mod scalars;
mod sequences;
mod traits;
mod wrappers;

pub use compound::{Boxed, Either, Fallible, Optional, Shared, take_fields};
pub(super) use describe::remembered_shape;
pub use describe::{Describe, Form, Graph, Part, shape_of};
pub use foreign::{
    BySerde, Foreign, LacksSerde, MaybeSerde, Serde, Spells, foreign_type, require_serde,
};
pub use guesses::{INTS, REALS, STRINGS};
use held::hold;
pub use held::{Open, recover};
pub use lending::{Lending, No};
pub use lists::List;
pub use named::{Key, Named, Names, Supplies, Unconvertible, write_empty};
pub use numbers::{Int, Real};
pub use pick::{Pick, pick, pick_received, rust_type};
pub use scalars::{Binary, Bool, Char, Text, Unit, Void};
pub use sequences::MobileList;
pub use traits::traits_of;
pub use wrappers::{Eagerly, Exactly};

pub use super::addr::Location;
pub use super::callback::Function;
pub use super::opaque::Sealed;
pub use super::reference::Reference;
pub use super::resource::{Away, Home};
use crate::base::wire::ListForm;
pub use crate::base::wire::{Input, MAX_RUST_DEPTH, Writer};
use crate::base::{Error, ErrorKind};
use crate::machine::bindings::Bindings;
use crate::machine::exception::Builtin;
use crate::machine::shape::NodeIndex;
use crate::machine::value::Value;

pub type Converted<T = Value> = Result<T, Error>;

/// Builds an ML5 value all the way down. It takes borrowed types too, and those that are not `Send`.
#[diagnostic::on_unimplemented(
    message = "Rust's `{T}` does not have the ML5 type that is needed here"
)]
pub trait ToValue<T> {
    fn to_value(rust: T, conversion: Conversion<'_>) -> Converted;
}

/// Like [`ToValue`], but leaves plain data as it is, to be taken apart only if ML5 code looks.
#[diagnostic::on_unimplemented(
    message = "Rust's `{T}` does not have the ML5 type that is needed here"
)]
pub trait Keep<T>: ToValue<T> {
    #[inline]
    fn keep(rust: T, conversion: Conversion<'_>) -> Converted {
        Self::to_value(rust, conversion)
    }
}

/// `write` and `read` speak the bytes of the ML5 type without building its values. They are for plain
/// data only. `room` is how many derived types may still nest.
#[diagnostic::on_unimplemented(
    message = "Rust's `{T}` does not have the ML5 type that is given here"
)]
pub trait FromValue<T> {
    fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<T>;

    /// Adds the ML5 type to `graph`.
    fn describe(graph: &mut Graph) -> NodeIndex;

    #[inline]
    fn form() -> Form {
        Form::NOT_PLAIN
    }

    fn write(_: &T, _: &mut Writer, _room: u32) -> Converted<()> {
        Err(Error::not_run(
            ErrorKind::Internal,
            "only plain data can be the default of a field",
        ))
    }

    /// `None` if the bytes are not exactly a value of this Rust type, or are over budget.
    fn read(_: &mut Input, _room: u32) -> Option<T> {
        None
    }

    #[inline]
    fn write_all(items: &[T], out: &mut Writer, room: u32) -> Converted<()> {
        lists::write_each::<Self, T>(items.iter(), ListForm::Ordered, out, room)
    }

    #[inline]
    fn read_all(input: &mut Input, room: u32) -> Option<Vec<T>> {
        let (length, form) = input.reader.list().ok()?;
        lists::read_each::<Self, T>(length, form, input, room)
    }
}

pub trait Convert<T>: Keep<T> + FromValue<T> + 'static {}

impl<C: Keep<T> + FromValue<T> + 'static, T> Convert<T> for C {}

#[derive(Clone, Copy, Default)]
pub struct Conversion<'a> {
    depth: u32,
    /// What a Rust closure keeps when it becomes an ML5 one.
    pub(crate) bindings: Option<&'a Bindings>,
    /// The field, parameter or result that is being converted. The double reference is one word.
    source: Option<&'static &'static str>,
}

impl<'a> Conversion<'a> {
    #[inline]
    pub fn under(bindings: &'a Bindings) -> Self {
        Conversion {
            bindings: Some(bindings),
            ..Conversion::default()
        }
    }

    #[inline]
    pub fn of(self, source: &'static &'static str) -> Self {
        Conversion {
            source: Some(source),
            ..self
        }
    }

    #[inline]
    pub fn deeper(self) -> Converted<Self> {
        if self.depth == MAX_RUST_DEPTH {
            return Err(too_deep());
        }
        Ok(Conversion {
            depth: self.depth + 1,
            ..self
        })
    }
}

/// The room that is left inside a derived type.
#[cfg_attr(not(target_family = "wasm"), inline(always))]
pub fn room_inside(room: u32) -> Converted<u32> {
    room.checked_sub(1).ok_or_else(too_deep)
}

#[cold]
fn too_deep() -> Error {
    out_of_range(format!(
        "a value nested more than {MAX_RUST_DEPTH} deep cannot pass between ML5 and Rust"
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
    pub(super) const fn of<C: Convert<T>>() -> Self {
        Codec {
            to_value: C::keep,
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
