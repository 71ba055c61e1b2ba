//! The functions of Standard ML's Basis Library that cannot be written in ML5.

use super::or_raise;
use crate::machine::exception::Builtin;
use crate::machine::value::Value;
use crate::machine::{Machine, Step};

macro_rules! on_reals {
    ($($name:ident = $method:ident($($other:ident)?),)*) => {
        $(#[inline] pub fn $name(a: f64 $(, $other: f64)?) -> f64 { a.$method($($other)?) })*
    };
}

on_reals! {
    tan = tan(), asin = asin(), acos = acos(), atan = atan(), atan2 = atan2(b),
    sinh = sinh(), cosh = cosh(), tanh = tanh(), log10 = log10(), copy_sign = copysign(b),
    real_floor = floor(), real_ceil = ceil(), real_trunc = trunc(), real_round = round_ties_even(),
}

pub fn real_rem(a: f64, b: f64) -> f64 {
    a % b
}

/// As Standard ML writes it: `~1.50` or `1.50E~3`.
pub fn format_real(real: f64, places: i64, has_exponent: i64) -> Value {
    let places = usize::from(u16::try_from(places).unwrap_or_default());
    let text = match has_exponent {
        _ if real.is_nan() => "nan".into(),
        0 => format!("{real:.places$}"),
        _ => format!("{real:.places$E}"),
    };
    Value::from_text(text.replace('-', "~"))
}

/// Rounds towards zero.
pub fn quot(machine: &mut Machine, a: i64, b: i64) -> Step<i64> {
    let fault = if b == 0 {
        Builtin::Div
    } else {
        Builtin::Overflow
    };
    or_raise(machine, a.checked_div(b), fault)
}

/// Has the sign of the dividend.
pub fn rem(machine: &mut Machine, a: i64, b: i64) -> Step<i64> {
    or_raise(machine, (b != 0).then(|| a.wrapping_rem(b)), Builtin::Div)
}

macro_rules! on_chars {
    ($($name:ident = $test:expr,)*) => {$(
        pub fn $name(character: i64) -> i64 {
            char::from_u32(character as u32).is_some_and($test).into()
        }
    )*};
}

on_chars! {
    is_upper = char::is_uppercase,
    is_lower = char::is_lowercase,
    is_control = char::is_control,
    is_punctuation = |character| character.is_ascii_punctuation(),
    is_hex_digit = |character| character.is_ascii_hexdigit(),
}

/// A character that would become several, as `ß` would, stays as it is.
fn recased<I: Iterator<Item = char>>(character: i64, convert: fn(char) -> I) -> i64 {
    let mut converted = char::from_u32(character as u32)
        .into_iter()
        .flat_map(convert);
    match (converted.next(), converted.next()) {
        (Some(only), None) => u32::from(only).into(),
        _ => character,
    }
}

pub fn char_to_upper(character: i64) -> i64 {
    recased(character, char::to_uppercase)
}

pub fn char_to_lower(character: i64) -> i64 {
    recased(character, char::to_lowercase)
}

/// It takes the machine so that the compiler does not drop a call whose result is unused.
pub fn print(_: &mut Machine, text: &Value) -> Step<i64> {
    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    web_sys::console::log_1(&text.text().trim_end_matches('\n').into());
    #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
    {
        use std::io::Write;
        let mut out = std::io::stdout().lock();
        // Output that nobody reads any more is no reason to stop a node.
        let _ = out
            .write_all(text.text().as_bytes())
            .and_then(|()| out.flush());
    }
    Ok(0)
}
