//! The converter of a sequence of any mobile `T`: `bytes` if that is `u8`, as in a signature, and else a list.

use std::any::{Any, TypeId};
use std::marker::PhantomData;

use super::{
    Binary, Conversion, Convert, Converted, Form, FromValue, Graph, Input, Keep, List, ToValue,
    Writer,
};
use crate::machine::shape::NodeIndex;
use crate::machine::value::Value;
use crate::rust::Mobile;

/// `AsBytes` is the same kind of sequence, of `u8`.
pub struct MobileList<T, AsBytes>(PhantomData<(T, AsBytes)>);

#[inline]
fn is<A: 'static, B: 'static>() -> bool {
    TypeId::of::<A>() == TypeId::of::<B>()
}

/// `value` as a `To`, if that is its type.
#[inline]
fn cast<From: 'static, To: 'static>(value: From) -> Option<To> {
    (&mut Some(value) as &mut dyn Any)
        .downcast_mut()
        .and_then(Option::take)
}

fn miscast() -> crate::base::Error {
    crate::rust::glue::internal("a sequence of bytes")
}

impl<T: Mobile, Items: 'static, AsBytes: 'static> ToValue<Items> for MobileList<T, AsBytes>
where
    List<T::Via>: Convert<Items>,
    Binary: Convert<AsBytes>,
{
    #[inline]
    fn to_value(items: Items, conversion: Conversion<'_>) -> Converted {
        match is::<Items, AsBytes>() {
            true => Binary::keep(
                cast::<Items, AsBytes>(items).ok_or_else(miscast)?,
                conversion,
            ),
            false => List::<T::Via>::keep(items, conversion),
        }
    }
}

impl<T: Mobile, Items: 'static, AsBytes: 'static> Keep<Items> for MobileList<T, AsBytes>
where
    List<T::Via>: Convert<Items>,
    Binary: Convert<AsBytes>,
{
}

impl<T: Mobile, Items: 'static, AsBytes: 'static> FromValue<Items> for MobileList<T, AsBytes>
where
    List<T::Via>: FromValue<Items>,
    Binary: FromValue<AsBytes>,
{
    fn from_value(value: Value, conversion: Conversion<'_>) -> Converted<Items> {
        match is::<Items, AsBytes>() {
            true => {
                cast::<AsBytes, Items>(Binary::from_value(value, conversion)?).ok_or_else(miscast)
            }
            false => List::<T::Via>::from_value(value, conversion),
        }
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        if is::<Items, AsBytes>() {
            Binary::describe(graph)
        } else {
            List::<T::Via>::describe(graph)
        }
    }

    #[inline]
    fn form() -> Form {
        T::Via::form()
    }

    #[inline]
    fn write(items: &Items, out: &mut Writer, room: u32) -> Converted<()> {
        match (items as &dyn Any).downcast_ref::<AsBytes>() {
            Some(bytes) => Binary::write(bytes, out, room),
            None => List::<T::Via>::write(items, out, room),
        }
    }

    #[inline]
    fn read(input: &mut Input, room: u32) -> Option<Items> {
        match is::<Items, AsBytes>() {
            true => cast::<AsBytes, Items>(Binary::read(input, room)?),
            false => List::<T::Via>::read(input, room),
        }
    }
}
