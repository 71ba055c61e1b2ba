//! Converters for the base types other than numbers.

use std::convert::Infallible;
use std::sync::Arc;

use bytes::Bytes;

use super::{
    Conversion, Converted, Form, FromValue, Graph, Input, Keep, ToValue, Writer, out_of_range,
};
use crate::base::wire::{as_text, detach};
use crate::base::{Error, ErrorKind};
use crate::machine::shape::{Kind, NodeIndex};
use crate::machine::value::{Object, UNIT, Value, mistyped};

pub struct Unit;
pub struct Void;
pub struct Bool;
pub struct Char;
pub struct Text;
pub struct Binary;

macro_rules! to_value {
    ($converter:ty: $($(<const $n:ident>)? [$rust:ty]),+ => |$input:pat_param| $body:expr) => {$(
        impl$(<const $n: usize>)? ToValue<$rust> for $converter {
            #[inline]
            fn to_value($input: $rust, _: Conversion<'_>) -> Converted {
                Ok($body)
            }
        }

        impl$(<const $n: usize>)? Keep<$rust> for $converter {}
    )+};
}

macro_rules! from_value {
    (
        $converter:ty as $kind:ident: $($(<const $n:ident>)? [$rust:ty]),+ =>
        |$value:pat_param| $convert:expr, |$item:pat_param, $out:pat_param| $write:expr, |$input:pat_param| $read:expr
    ) => {$(
        impl$(<const $n: usize>)? FromValue<$rust> for $converter {
            #[inline]
            fn from_value($value: Value, _: Conversion<'_>) -> Converted<$rust> {
                $convert
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::$kind, &[])
            }

            #[inline]
            fn form() -> Form {
                Form::PLAIN
            }

            #[inline]
            fn write($item: &$rust, $out: &mut Writer, _: u32) -> Converted<()> {
                $write;
                Ok(())
            }

            #[inline]
            fn read($input: &mut Input, _: u32) -> Option<$rust> {
                $read
            }
        }
    )+};
}

to_value!(Unit: [()] => |()| UNIT);
from_value!(Unit as Unit: [()] => |_| Ok(()), |_, out| out.byte(0), |input| (input.reader.byte().ok()? == 0).then_some(()));

to_value!(Void: [Infallible] => |_| mistyped(UNIT));
from_value!(Void as Void: [Infallible] =>
    |_| Err(Error::interrupted(ErrorKind::Internal, "a value of type `void` appeared")), |_, _| mistyped(()), |_| None);

to_value!(Bool: [bool] => |flag| Value::Int(flag.into()));
from_value!(Bool as Bool: [bool] => |value| Ok(value.int() != 0), |&flag, out| out.byte(flag.into()), |input| input.reader.flag().ok());

to_value!(Char: [char] => |character| Value::Int(u32::from(character).into()));
from_value!(Char as Char: [char] =>
    |value| Ok(char::from_u32(value.int() as u32).unwrap_or_else(|| mistyped('\0'))),
    |&character, out| out.number(character.into()),
    |input| input.reader.char().ok());

to_value!(Text: [String], [&str], [&String], [Box<str>] => |text| Value::from_text(text));
to_value!(Text: [Arc<str>] => |text| Value::from_text(&*text));
from_value!(Text as String: [String] => |value| Ok(take_text(value)), |text, out| out.text(text), |input| read_text(input).map(Into::into));
from_value!(Text as String: [Box<str>], [Arc<str>] =>
    |value| Ok(take_text(value).into()), |text, out| out.text(text), |input| read_text(input).map(Into::into));

to_value!(Binary: [Vec<u8>], [Box<[u8]>], [Bytes] => |bytes| Value::from_bytes(bytes));
to_value!(Binary: [&[u8]], [&Vec<u8>], [Arc<[u8]>], <const N> [[u8; N]], <const N> [&[u8; N]] => |bytes| Value::from_bytes(bytes.to_vec()));
from_value!(Binary as Bytes: [Bytes] =>
    |value| Ok(take_bytes(value)),
    |bytes, out| { out.count(bytes.len()); out.share(bytes) },
    |input| input.blob().map(|blob| detach(input.message, blob)));
from_value!(Binary as Bytes: [Vec<u8>] => |value| Ok(take_bytes(value).into()), |bytes, out| out.blob(bytes), |input| input.blob().map(Into::into));
from_value!(Binary as Bytes: [Box<[u8]>], [Arc<[u8]>] =>
    |value| Ok(Vec::from(take_bytes(value)).into()), |bytes, out| out.blob(bytes), |input| input.blob().map(Into::into));
from_value!(Binary as Bytes: <const N> [[u8; N]] =>
    |value| value.bytes()[..].try_into().map_err(|_| out_of_range(format!("{} bytes do not fit in [u8; {N}]", value.bytes().len()))),
    |bytes, out| out.blob(bytes),
    |input| input.reader.blob().ok()?.try_into().ok());

#[cfg_attr(not(target_family = "wasm"), inline(always))]
fn read_text<'a>(input: &mut Input<'a>) -> Option<&'a str> {
    as_text(input.blob()?)
}

fn take_text(mut value: Value) -> String {
    match value.unique() {
        Some(Object::Text(text, _)) => std::mem::take(text),
        _ => value.text().into(),
    }
}

fn take_bytes(mut value: Value) -> Bytes {
    match value.unique() {
        Some(Object::Bytes(bytes)) => std::mem::take(bytes),
        _ => value.bytes().clone(),
    }
}
