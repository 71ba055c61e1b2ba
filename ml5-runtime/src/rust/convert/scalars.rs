//! Converters for the base types.

use std::convert::Infallible;
use std::sync::Arc;

use bytes::Bytes;

use super::{Conversion, Converted, FromValue, Graph, Reader, ToValue, Writer, out_of_range};
use crate::base::wire::SHARED_BYTES;
use crate::base::{Error, ErrorKind};
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{Object, UNIT, Value, mistyped};

pub struct Unit;
pub struct Void;
pub struct Bool;
pub struct Int;
pub struct Real;
pub struct Char;
pub struct Text;
pub struct Binary;

macro_rules! to_value {
    ($converter:ty as $kind:ident: $($rust:ty),+ =>
        |$input:pat_param| $body:expr, |$item:pat_param, $out:pat_param| $pack:expr) => {$(
        impl ToValue<$rust> for $converter {
            #[inline]
            fn to_value($input: $rust, _: Conversion<'_>) -> Converted {
                $body
            }

            #[inline]
            fn pack($item: &$rust, $out: &mut Writer, _: Conversion<'_>) -> Option<()> {
                $pack;
                Some(())
            }

            fn describe_packed(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::$kind, &[])
            }
        }
    )+};
}

macro_rules! from_value {
    ($converter:ty as $kind:ident: $($rust:ty),+ =>
        |$input:pat_param| $body:expr, |$packed:pat_param| $unpack:expr) => {$(
        impl FromValue<$rust> for $converter {
            #[inline]
            fn from_value($input: Value, _: Conversion<'_>) -> Converted<$rust> {
                $body
            }

            #[inline]
            fn unpack($packed: &mut Reader, _: Conversion<'_>) -> Option<$rust> {
                $unpack
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::$kind, &[])
            }
        }
    )+};
}

to_value!(Unit as Unit: () => |()| Ok(UNIT), |_, out| out.byte(0));
from_value!(Unit as Unit: () => |_| Ok(()), |input| input.byte().ok().map(drop));

impl ToValue<Infallible> for Void {
    fn to_value(never: Infallible, _: Conversion<'_>) -> Converted {
        match never {}
    }
}
from_value!(Void as Void: Infallible =>
    |_| Err(Error::interrupted(ErrorKind::Internal, "a value of type `void` appeared")),
    |_| None);

to_value!(Bool as Bool: bool => |flag| Ok(Value::Int(flag.into())), |&flag, out| out.byte(flag.into()));
from_value!(Bool as Bool: bool => |value| Ok(value.int() != 0), |input| input.flag().ok());

to_value!(Int as Int: i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize =>
    |int| narrow(int, "ML5's `int`").map(Value::Int),
    |&int, out| out.signed(fit(int)?));
from_value!(Int as Int: i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize =>
    |value| narrow_to_rust(value.int()),
    |input| fit(input.signed().ok()?));

to_value!(Real as Real: f32 =>
    |real| Ok(Value::from_real(real.into())),
    |&real, out| out.raw(&f64::from(real).to_le_bytes()));
to_value!(Real as Real: f64 => |real| Ok(Value::from_real(real)), |real, out| out.raw(&real.to_le_bytes()));
from_value!(Real as Real: f64 => |value| Ok(value.real()), |input| input.array().ok().map(f64::from_le_bytes));
from_value!(Real as Real: f32 =>
    |value| narrow_real(value.real()),
    |input| narrow_real(f64::from_le_bytes(input.array().ok()?)).ok());

to_value!(Char as Char: char =>
    |character| Ok(Value::Int(u32::from(character).into())),
    |&character, out| out.number(character.into()));
from_value!(Char as Char: char =>
    |value| Ok(fit(value.int()).and_then(char::from_u32).unwrap_or_else(|| mistyped('\0'))),
    |input| input.char().ok());

to_value!(Text as String: String, &str, &String, Box<str> =>
    |text| Ok(Value::from_text(text)),
    |text, out| pack_buffer(text.as_bytes(), out)?);
to_value!(Text as String: Arc<str> =>
    |text| Ok(Value::from_text(&*text)),
    |text, out| pack_buffer(text.as_bytes(), out)?);
from_value!(Text as String: String => |value| Ok(take_text(value)), |input| input.text().ok().map(Into::into));
from_value!(Text as String: Box<str>, Arc<str> =>
    |value| Ok(take_text(value).into()),
    |input| input.text().ok().map(Into::into));

to_value!(Binary as Bytes: Vec<u8>, Box<[u8]>, Bytes =>
    |bytes| Ok(Value::from_bytes(bytes)),
    |bytes, out| pack_buffer(bytes, out)?);
to_value!(Binary as Bytes: &[u8], &Vec<u8>, Arc<[u8]> =>
    |bytes| Ok(Value::from_bytes(bytes.to_vec())),
    |bytes, out| pack_buffer(bytes, out)?);
from_value!(Binary as Bytes: Bytes =>
    |value| Ok(take_bytes(value)),
    |input| input.blob().ok().map(Bytes::copy_from_slice));
from_value!(Binary as Bytes: Vec<u8> =>
    |value| Ok(take_bytes(value).into()),
    |input| input.blob().ok().map(Into::into));
from_value!(Binary as Bytes: Box<[u8]>, Arc<[u8]> =>
    |value| Ok(Vec::from(take_bytes(value)).into()),
    |input| input.blob().ok().map(Into::into));

impl<const N: usize> ToValue<[u8; N]> for Binary {
    fn to_value(bytes: [u8; N], _: Conversion<'_>) -> Converted {
        Ok(Value::from_bytes(bytes.to_vec()))
    }

    fn pack(bytes: &[u8; N], out: &mut Writer, _: Conversion<'_>) -> Option<()> {
        pack_buffer(bytes, out)
    }

    fn describe_packed(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::Bytes, &[])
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
        bytes
            .try_into()
            .map_err(|_| out_of_range(format!("{} bytes do not fit in [u8; {N}]", bytes.len())))
    }

    fn unpack(input: &mut Reader, _: Conversion<'_>) -> Option<[u8; N]> {
        input.blob().ok()?.try_into().ok()
    }

    fn describe(graph: &mut Graph) -> NodeIndex {
        graph.add(Kind::Bytes, &[])
    }
}

/// A large buffer is better shared than copied.
#[inline]
fn pack_buffer(buffer: &[u8], out: &mut Writer) -> Option<()> {
    (buffer.len() < SHARED_BYTES).then(|| out.blob(buffer))
}

#[inline]
fn fit<Wide, Narrow: TryFrom<Wide>>(int: Wide) -> Option<Narrow> {
    Narrow::try_from(int).ok()
}

#[inline]
fn narrow_real(wide: f64) -> Converted<f32> {
    if wide.is_finite() && (wide as f32).is_infinite() {
        return Err(out_of_range(format!("{wide:e} does not fit in f32")));
    }
    Ok(wide as f32)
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
