//! Converters for `int` and `real`.

use super::lists::read_each;
use super::{
    Conversion, Converted, Form, FromValue, Graph, Input, Keep, ToValue, Writer, out_of_range,
};
use crate::base::wire::{Integer, ListForm};
use crate::machine::shape::{Kind, NodeIndex, Notes, Width};
use crate::machine::value::Value;

pub struct Int;
pub struct Real;

macro_rules! integers {
    ($($integer:path => $($rust:ident $bits:literal),+;)+) => {$($(
        impl ToValue<$rust> for Int {
            #[inline]
            fn to_value(int: $rust, conversion: Conversion<'_>) -> Converted {
                let source = || conversion.source.map_or("", |source| source).into();
                Ok(Value::from_integer($integer(int as _), source))
            }
        }

        impl Keep<$rust> for Int {}

        impl FromValue<$rust> for Int {
            #[inline]
            fn from_value(value: Value, _: Conversion<'_>) -> Converted<$rust> {
                value.integer().fit().ok_or_else(|| value.misfit(stringify!($rust)))
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                let width = Some(Width { is_signed: $rust::MIN != 0, bits: $bits });
                graph.add_noted(Kind::Int, &[], Notes { width, ..Notes::default() })
            }

            #[inline]
            fn form() -> Form {
                Form::PLAIN
            }

            #[cfg_attr(not(target_family = "wasm"), inline(always))]
            fn write(int: &$rust, out: &mut Writer, _: u32) -> Converted<()> {
                out.integer($integer(*int as _));
                Ok(())
            }

            #[cfg_attr(not(target_family = "wasm"), inline(always))]
            fn read(input: &mut Input, _: u32) -> Option<$rust> {
                input.reader.integer().ok()?.fit()
            }
        }
    )+)+};
}

// A size is described alike on every target, so that a browser's types are its server's.
integers! {
    Integer::signed => i8 8, i16 16, i32 32, i64 64, i128 128, isize 64;
    Integer::unsigned => u8 8, u16 16, u32 32, u64 64, u128 128, usize 64;
}

macro_rules! reals {
    ($($rust:ident $form:ident, |$wide:ident| $rounded:expr, $exact:expr;)+) => {$(
        impl ToValue<$rust> for Real {
            #[inline]
            fn to_value(real: $rust, _: Conversion<'_>) -> Converted {
                Ok(Value::from_real(real.into()))
            }
        }

        impl Keep<$rust> for Real {}

        impl FromValue<$rust> for Real {
            #[inline]
            fn from_value(value: Value, _: Conversion<'_>) -> Converted<$rust> {
                let $wide = value.real();
                $rounded
            }

            fn describe(graph: &mut Graph) -> NodeIndex {
                graph.add(Kind::Real, &[])
            }

            #[inline]
            fn form() -> Form {
                Form::PLAIN
            }

            #[cfg_attr(not(target_family = "wasm"), inline(always))]
            fn write(real: &$rust, out: &mut Writer, _: u32) -> Converted<()> {
                out.raw(&f64::from(*real).to_le_bytes());
                Ok(())
            }

            #[cfg_attr(not(target_family = "wasm"), inline(always))]
            fn read(input: &mut Input, _: u32) -> Option<$rust> {
                let $wide = f64::from_le_bytes(input.reader.array().ok()?);
                if input.is_final { $rounded.ok() } else { $exact }
            }

            fn write_all(reals: &[$rust], out: &mut Writer, _: u32) -> Converted<()> {
                out.list(reals.len(), ListForm::$form);
                out.fixed_items(reals, $rust::to_le_bytes);
                Ok(())
            }

            fn read_all(input: &mut Input, room: u32) -> Option<Vec<$rust>> {
                match input.reader.list().ok()? {
                    (length, ListForm::Singles) => read_fixed(length, input, |bytes| f32::from_le_bytes(bytes).into()),
                    (length, form) if form == ListForm::$form => read_fixed(length, input, $rust::from_le_bytes),
                    (length, form) => read_each::<Self, $rust>(length, form, input, room),
                }
            }
        }
    )+};
}

reals! {
    f64 Ordered, |wide| Converted::Ok(wide), Some(wide);
    f32 Singles, |wide| rounded(wide), Some(wide as f32).filter(|single| f64::from(*single) == wide || wide.is_nan());
}

#[inline]
fn read_fixed<T, const N: usize>(
    length: usize,
    input: &mut Input,
    item: impl Fn([u8; N]) -> T,
) -> Option<Vec<T>> {
    let (items, _) = input.reader.take(length.checked_mul(N)?).ok()?.as_chunks();
    input.allocate_items(length, length, size_of::<T>())?;
    Some(items.iter().map(|bytes| item(*bytes)).collect())
}

#[inline]
fn rounded(wide: f64) -> Converted<f32> {
    if wide.is_finite() && (wide as f32).is_infinite() {
        return Err(out_of_range(format!("{wide:e} does not fit in f32")));
    }
    Ok(wide as f32)
}
