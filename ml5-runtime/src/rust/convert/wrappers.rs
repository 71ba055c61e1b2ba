//! Converters that do what another does, with one difference.

use std::marker::PhantomData;

use super::{Conversion, Converted, Form, FromValue, Graph, Input, Keep, ToValue, Writer};
use crate::machine::shape::NodeIndex;
use crate::machine::value::Value;

/// `C` for the one Rust type `T`, so that rustc can infer what holds it.
pub struct Exactly<T, C>(PhantomData<(T, C)>);

impl<T, C: ToValue<T>> ToValue<T> for Exactly<T, C> {
    #[inline]
    fn to_value(rust: T, conversion: Conversion<'_>) -> Converted {
        C::to_value(rust, conversion)
    }
}

impl<T, C: Keep<T>> Keep<T> for Exactly<T, C> {
    #[inline]
    fn keep(rust: T, conversion: Conversion<'_>) -> Converted {
        C::keep(rust, conversion)
    }
}

/// `C`, but it holds nothing, and so takes types that may not be `Send`.
pub struct Eagerly<C>(PhantomData<C>);

impl<T, C: ToValue<T>> ToValue<T> for Eagerly<C> {
    #[inline]
    fn to_value(rust: T, conversion: Conversion<'_>) -> Converted {
        C::to_value(rust, conversion)
    }
}

impl<T, C: ToValue<T>> Keep<T> for Eagerly<C> {}

macro_rules! receives_alike {
    ($($wrapper:ty),+) => {$(
        impl<T, C: FromValue<T>> FromValue<T> for $wrapper {
            #[inline]
            fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<T> {
                C::from_value(value, conversion)
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                C::describe(graph)
            }

            #[inline]
            fn form() -> Form {
                C::form()
            }

            #[inline]
            fn write(rust: &T, out: &mut Writer, room: u32) -> Converted<()> {
                C::write(rust, out, room)
            }

            #[inline]
            fn read(input: &mut Input, room: u32) -> Option<T> {
                C::read(input, room)
            }

            #[inline]
            fn write_all(items: &[T], out: &mut Writer, room: u32) -> Converted<()> {
                C::write_all(items, out, room)
            }

            #[inline]
            fn read_all(input: &mut Input, room: u32) -> Option<Vec<T>> {
                C::read_all(input, room)
            }
        }
    )+};
}

receives_alike!(Exactly<T, C>, Eagerly<C>);
