//! The primitives on text and numbers that no generated program calls, and that suggested fixes do.

use std::rc::Rc;

use ml5_compiler::core::Constant::{self, Bool, Bytes, Char, Int, Real, String as Text};
use ml5_compiler::types::Name;

use super::data::{Datum, unit};

/// Whether the primitive takes two arguments, one after another.
pub fn is_curried(name: &str) -> bool {
    let member = name.strip_prefix("String.");
    matches!(
        member,
        Some("concatWith" | "split" | "isPrefix" | "isSuffix" | "isSubstring")
    )
}

/// The constants in an argument, from left to right.
fn constants(argument: &Datum) -> Vec<Constant> {
    match argument {
        Datum::Constant(constant) => vec![constant.clone()],
        Datum::Product(parts) => parts.iter().flat_map(|(_, part)| constants(part)).collect(),
        list => list.items().iter().flat_map(constants).collect(),
    }
}

fn text(value: impl ToString) -> Constant {
    Text(value.to_string().into())
}

fn joined(parts: &[Constant], separator: &str) -> Option<Constant> {
    let parts = parts.iter().map(|part| match part {
        Text(part) => Some(part.to_string()),
        Char(part) => Some(part.to_string()),
        _ => None,
    });
    Some(text(parts.collect::<Option<Vec<_>>>()?.join(separator)))
}

/// `None` for another primitive, and for arguments on which one of these raises an exception.
pub fn apply<'p>(name: &Name, argument: &Datum<'p>) -> Option<Datum<'p>> {
    let list = |items: Vec<Constant>| {
        Some(Datum::list(
            items.into_iter().map(Datum::Constant).collect(),
        ))
    };
    let option = |value: Option<Constant>| {
        let tag = usize::from(value.is_some());
        Some(Datum::Constructed(
            tag,
            Rc::new(value.map_or(unit(), Datum::Constant)),
        ))
    };
    let index = |number: &i64| usize::try_from(*number).ok();
    let whole = |number: f64| (number.abs() < 1e18).then_some(Int(number as i64));
    Some(Datum::Constant(match (&**name, &constants(argument)[..]) {
        ("explode", [Text(all)]) => return list(all.chars().map(Char).collect()),
        ("String.split", [Text(separator), Text(all)]) => {
            return list(all.split(&**separator).map(text).collect());
        }
        ("Int.fromString", [Text(digits)]) => return option(digits.parse().ok().map(Int)),
        ("Real.fromString", [Text(digits)]) => return option(digits.parse().ok().map(Real)),
        ("concat" | "implode", parts) => joined(parts, "")?,
        ("String.concatWith", [Text(separator), parts @ ..]) => joined(parts, separator)?,
        ("String.isPrefix", [Text(part), Text(all)]) => Bool(all.starts_with(&**part)),
        ("String.isSuffix", [Text(part), Text(all)]) => Bool(all.ends_with(&**part)),
        ("String.isSubstring", [Text(part), Text(all)]) => Bool(all.contains(&**part)),
        ("String.sub", [Text(all), Int(at)]) => Char(all.chars().nth(index(at)?)?),
        ("String.substring", [Text(all), Int(start), Int(length)]) => {
            let characters: Vec<char> = all.chars().collect();
            text(String::from_iter(
                characters.get(index(start)?..)?.get(..index(length)?)?,
            ))
        }
        ("String.trim", [Text(all)]) => text(all.trim()),
        ("String.toUpper", [Text(all)]) => text(all.to_uppercase()),
        ("String.toLower", [Text(all)]) => text(all.to_lowercase()),
        ("Char.toString", [Char(one)]) => text(one),
        ("Char.isDigit", [Char(one)]) => Bool(one.is_ascii_digit()),
        ("Char.isAlpha", [Char(one)]) => Bool(one.is_alphabetic()),
        ("Char.isSpace", [Char(one)]) => Bool(one.is_whitespace()),
        ("chr", [Int(code)]) => Char(char::from_u32(u32::try_from(*code).ok()?)?),
        ("Bytes.fromString", [Text(all)]) => Bytes(all.as_bytes().to_vec()),
        ("Bytes.sub", [Bytes(all), Int(at)]) => Int((*all.get(index(at)?)?).into()),
        ("TextIO.print", [Text(_)]) => Constant::Unit,
        ("Real.toString", [Real(number)]) => text(format_args!("{number:?}")),
        ("abs", [Int(number)]) => Int(number.checked_abs()?),
        ("Int.min", [Int(a), Int(b)]) => Int(*a.min(b)),
        ("Int.max", [Int(a), Int(b)]) => Int(*a.max(b)),
        ("Real.min", [Real(a), Real(b)]) => Real(a.min(*b)),
        ("Real.max", [Real(a), Real(b)]) => Real(a.max(*b)),
        ("*", [Real(a), Real(b)]) => Real(a * b),
        ("/", [Real(a), Real(b)]) => Real(a / b),
        ("Math.pow", [Real(a), Real(b)]) => Real(a.powf(*b)),
        ("Math.sqrt", [Real(number)]) => Real(number.sqrt()),
        ("Real.realFloor", [Real(number)]) => Real(number.floor()),
        ("Real.realCeil", [Real(number)]) => Real(number.ceil()),
        ("Real.realRound", [Real(number)]) => Real(number.round_ties_even()),
        ("trunc", [Real(number)]) => whole(number.trunc())?,
        ("ceil", [Real(number)]) => whole(number.ceil())?,
        ("round", [Real(number)]) => whole(number.round_ties_even())?,
        _ => return None,
    }))
}
