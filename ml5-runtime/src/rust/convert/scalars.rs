//! Converters for the base types.

use std::convert::Infallible;
use std::sync::Arc;

use bytes::Bytes;

use super::{Conversion, Converted, FromValue, Graph, ToValue, out_of_range};
use crate::shape::{Kind, NodeIndex};
use crate::value::{Object, UNIT, Value, mistyped};
use crate::{Error, ErrorKind};

pub struct Unit;
pub struct Void;
pub struct Bool;
pub struct Int;
pub struct Real;
pub struct Char;
pub struct Text;
pub struct Binary;

macro_rules! to_value {
    ($converter:ty: $($rust:ty),+ => |$input:pat_param| $body:expr) => {$(
        impl ToValue<$rust> for $converter {
            #[inline]
            fn to_value($input: $rust, _: Conversion<'_>) -> Converted {
                $body
            }
        }
    )+};
}

macro_rules! from_value {
    ($converter:ty as $kind:ident: $($rust:ty),+ => |$input:pat_param| $body:expr) => {$(
        impl FromValue<$rust> for $converter {
            #[inline]
            fn from_value($input: Value, _: Conversion<'_>) -> Converted<$rust> {
                $body
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::$kind, &[])
            }
        }
    )+};
}

to_value!(Unit: () => |()| Ok(UNIT));
from_value!(Unit as Unit: () => |_| Ok(()));

to_value!(Void: Infallible => |never| match never {});
from_value!(Void as Void: Infallible => |_| {
    Err(Error::interrupted(ErrorKind::Internal, "a value of type `void` appeared"))
});

to_value!(Bool: bool => |flag| Ok(Value::Int(flag.into())));
from_value!(Bool as Bool: bool => |value| Ok(value.int() != 0));

to_value!(Int: i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize => |int| {
    narrow(int, "ML5's `int`").map(Value::Int)
});
from_value!(Int as Int: i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize => |value| {
    narrow_to_rust(value.int())
});

to_value!(Real: f32 => |real| Ok(Value::from_real(real.into())));
to_value!(Real: f64 => |real| Ok(Value::from_real(real)));
from_value!(Real as Real: f64 => |value| Ok(value.real()));
from_value!(Real as Real: f32 => |value| {
    let (wide, narrow): (f64, f32) = (value.real(), value.real() as f32);
    if wide.is_finite() && narrow.is_infinite() {
        return Err(out_of_range(format!("{wide:e} does not fit in f32")));
    }
    Ok(narrow)
});

to_value!(Char: char => |character| Ok(Value::Int(u32::from(character).into())));
from_value!(Char as Char: char => |value| {
    Ok(u32::try_from(value.int()).ok().and_then(char::from_u32).unwrap_or_else(|| mistyped('\0')))
});

to_value!(Text: String, &str, &String, Box<str> => |text| Ok(Value::from_text(text)));
to_value!(Text: Arc<str> => |text| Ok(Value::from_text(&*text)));
from_value!(Text as String: String => |value| Ok(take_text(value)));
from_value!(Text as String: Box<str>, Arc<str> => |value| Ok(take_text(value).into()));

to_value!(Binary: Vec<u8>, Box<[u8]>, Bytes => |bytes| Ok(Value::from_bytes(bytes)));
to_value!(Binary: &[u8], &Vec<u8>, Arc<[u8]> => |bytes| Ok(Value::from_bytes(bytes.to_vec())));
from_value!(Binary as Bytes: Bytes => |value| Ok(take_bytes(value)));
from_value!(Binary as Bytes: Vec<u8> => |value| Ok(take_bytes(value).into()));
from_value!(Binary as Bytes: Box<[u8]>, Arc<[u8]> => |value| Ok(Vec::from(take_bytes(value)).into()));

impl<const N: usize> ToValue<[u8; N]> for Binary {
    fn to_value(bytes: [u8; N], _: Conversion<'_>) -> Converted {
        Ok(Value::from_bytes(bytes.to_vec()))
    }
}

impl<const N: usize> ToValue<&[u8; N]> for Binary {
    fn to_value(bytes: &[u8; N], conversion: Conversion<'_>) -> Converted {
        Binary::to_value(*bytes, conversion)
    }
}

impl<const N: usize> FromValue<[u8; N]> for Binary {
    fn from_value(value: Value, _: Conversion<'_>) -> Converted<[u8; N]> {
        let bytes: &[u8] = value.bytes();
        bytes.try_into().map_err(|_| out_of_range(format!("{} bytes do not fit in [u8; {N}]", bytes.len())))
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::Bytes, &[])
    }
}

#[inline]
fn narrow<Wide: Copy + std::fmt::Display, Narrow: TryFrom<Wide>>(
    int: Wide,
    target: &str,
) -> Converted<Narrow> {
    Narrow::try_from(int).map_err(|_| out_of_range(format!("{int} does not fit in {target}")))
}

#[inline]
fn narrow_to_rust<Narrow: TryFrom<i64>>(int: i64) -> Converted<Narrow> {
    narrow(int, std::any::type_name::<Narrow>())
}

fn take_text(mut value: Value) -> String {
    match value.unique() {
        Some(Object::Text(text)) => std::mem::take(text),
        _ => value.text().into(),
    }
}

fn take_bytes(mut value: Value) -> Bytes {
    match value.unique() {
        Some(Object::Bytes(bytes)) => std::mem::take(bytes),
        _ => value.bytes().clone(),
    }
}
