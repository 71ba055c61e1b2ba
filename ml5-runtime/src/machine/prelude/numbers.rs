//! `int`, `real` and `bool`.

use super::or_raise;
use crate::machine::exception::Builtin;
use crate::machine::value::Value;
use crate::machine::{Machine, Step, Stop};

macro_rules! inline {
    ($(fn $name:ident($($parameter:ident: $ty:ty),*) -> $result:ty = $body:expr;)*) => {
        $(#[inline] pub fn $name($($parameter: $ty),*) -> $result { $body })*
    };
}

inline! {
    fn add_int(m: &mut Machine, a: i64, b: i64) -> Step<i64> = or_raise(m, a.checked_add(b), Builtin::Overflow);
    fn subtract_int(m: &mut Machine, a: i64, b: i64) -> Step<i64> = or_raise(m, a.checked_sub(b), Builtin::Overflow);
    fn multiply_int(m: &mut Machine, a: i64, b: i64) -> Step<i64> = or_raise(m, a.checked_mul(b), Builtin::Overflow);
    fn negate_int(m: &mut Machine, a: i64) -> Step<i64> = or_raise(m, a.checked_neg(), Builtin::Overflow);
    fn abs_int(m: &mut Machine, a: i64) -> Step<i64> = or_raise(m, a.checked_abs(), Builtin::Overflow);
    fn int_min(a: i64, b: i64) -> i64 = a.min(b);
    fn int_max(a: i64, b: i64) -> i64 = a.max(b);
    fn not(a: i64) -> i64 = a ^ 1;

    fn add_real(a: f64, b: f64) -> f64 = a + b;
    fn subtract_real(a: f64, b: f64) -> f64 = a - b;
    fn multiply_real(a: f64, b: f64) -> f64 = a * b;
    fn divide_real(a: f64, b: f64) -> f64 = a / b;
    fn negate_real(a: f64) -> f64 = -a;
    fn abs_real(a: f64) -> f64 = a.abs();
    fn real_min(a: f64, b: f64) -> f64 = a.min(b);
    fn real_max(a: f64, b: f64) -> f64 = a.max(b);
    fn sqrt(a: f64) -> f64 = a.sqrt();
    fn pow(a: f64, b: f64) -> f64 = a.powf(b);
    fn exp(a: f64) -> f64 = a.exp();
    fn ln(a: f64) -> f64 = a.ln();
    fn sin(a: f64) -> f64 = a.sin();
    fn cos(a: f64) -> f64 = a.cos();

    fn to_real(a: i64) -> f64 = a as f64;
    fn floor(m: &mut Machine, a: f64) -> Step<i64> = whole_to_int(m, a.floor());
    fn ceil(m: &mut Machine, a: f64) -> Step<i64> = whole_to_int(m, a.ceil());
    fn round(m: &mut Machine, a: f64) -> Step<i64> = whole_to_int(m, a.round_ties_even());
    fn trunc(m: &mut Machine, a: f64) -> Step<i64> = whole_to_int(m, a.trunc());

    fn equal_value(a: &Value, b: &Value) -> i64 = a.equals(b).into();
    fn unequal_value(a: &Value, b: &Value) -> i64 = (!a.equals(b)).into();
    fn less_value(a: &Value, b: &Value) -> i64 = (a.text() < b.text()).into();
    fn at_most_value(a: &Value, b: &Value) -> i64 = (a.text() <= b.text()).into();
    fn greater_value(a: &Value, b: &Value) -> i64 = (a.text() > b.text()).into();
    fn at_least_value(a: &Value, b: &Value) -> i64 = (a.text() >= b.text()).into();
}

macro_rules! comparisons {
    ($($operator:tt $on_ints:ident $on_reals:ident),*) => {
        inline! {$(
            fn $on_ints(a: i64, b: i64) -> i64 = (a $operator b) as i64;
            fn $on_reals(a: f64, b: f64) -> i64 = (a $operator b) as i64;
        )*}
    };
}

comparisons! {
    == equal_int equal_real, != unequal_int unequal_real, < less_int less_real,
    <= at_most_int at_most_real, > greater_int greater_real, >= at_least_int at_least_real
}

/// Rounds towards negative infinity.
#[inline]
pub fn divide(machine: &mut Machine, a: i64, b: i64) -> Step<i64> {
    let quotient = or_raise(
        machine,
        a.checked_div(b),
        if b == 0 {
            Builtin::Div
        } else {
            Builtin::Overflow
        },
    )?;
    Ok(quotient - i64::from(a % b != 0 && (a < 0) != (b < 0)))
}

/// Has the sign of the divisor.
#[inline]
pub fn modulo(machine: &mut Machine, a: i64, b: i64) -> Step<i64> {
    let remainder = or_raise(machine, (b != 0).then(|| a.wrapping_rem(b)), Builtin::Div)?;
    Ok(if remainder != 0 && (remainder < 0) != (b < 0) {
        remainder + b
    } else {
        remainder
    })
}

/// An `int` that may be wide, as a word to compute with.
#[inline]
pub fn to_int(machine: &mut Machine, number: &Value) -> Step<i64> {
    match number {
        Value::Int(int) => Ok(*int),
        _ => Err(too_wide(machine, number)),
    }
}

#[cold]
#[inline(never)]
fn too_wide(machine: &mut Machine, number: &Value) -> Stop {
    machine.fail(number.misfit("ML5's `int`"))
}

fn whole_to_int(machine: &mut Machine, whole: f64) -> Step<i64> {
    let fits = whole >= i64::MIN as f64 && whole < i64::MAX as f64;
    or_raise(
        machine,
        fits.then_some(whole as i64),
        if whole.is_nan() {
            Builtin::Domain
        } else {
            Builtin::Overflow
        },
    )
}

pub fn int_to_string(a: i64) -> Value {
    Value::from_text(a.to_string())
}

pub fn real_to_string(a: f64) -> Value {
    Value::from_text(format!("{a:?}"))
}

/// Takes either `-` or `~` as the sign.
fn parse<T: std::str::FromStr>(text: &Value) -> Option<T> {
    text.text().trim().replace('~', "-").parse().ok()
}

pub fn int_from_string(text: &Value) -> Value {
    Value::option(parse(text).map(Value::Int))
}

pub fn real_from_string(text: &Value) -> Value {
    Value::option(parse(text).map(Value::from_real))
}
