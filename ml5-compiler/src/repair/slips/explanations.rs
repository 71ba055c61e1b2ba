//! What to say of two types when any fix would have to invent a value, or lose one.

use crate::clue::{Clue, Sort};
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::Repair;

pub fn mismatch(code: &Code, error: &Error) -> Vec<Repair> {
    let (expected, found) = match *error.clue() {
        Clue::Types { expected, found } => (expected, found),
        Clue::NotAFunction(found) => (Sort::Function, found),
        _ => return Vec::new(),
    };
    let advice = match (expected, found) {
        (Sort::List, Sort::Tuple(_) | Sort::Record) if code.is_in_pattern(error.range().start) => {
            "this matches one item, and the value is a whole list; `hd` gives its first, and `map` goes over all"
        }
        (Sort::Int, Sort::String) if code.name(error.range().start).is_some() => {
            "a number is needed; where text holds one, `Int.fromString` reads it as an `option`"
        }
        (Sort::Reference, _)
            if code.before(error.range().end - 1) == "."
                && code.text(error.range().end) == ":=" =>
        {
            "a field never changes; build a new record with the new value, or make the field a `ref`"
        }
        (Sort::Int, Sort::Real)
            if matches!(
                code.before(error.range().start),
                "Task.sleep" | "Task.timeout"
            ) =>
        {
            "a time is a whole number of milliseconds"
        }
        (Sort::Function, Sort::Exception) => {
            "an exception carries a value only if it is declared so, as in `exception Missing of string`"
        }
        (Sort::Exception, Sort::Datatype) => {
            "only an exception can be raised, such as `Fail \"why\"`; an error value is returned in an `Err`"
        }
        (Sort::String, Sort::Datatype) => {
            "a datatype has no text of its own; give each constructor one with `case`, or format it in a `#[world]` function"
        }
        (Sort::String, Sort::Record) => {
            "a record has no text of its own; select a field, as in `user.name`"
        }
        (Sort::String, Sort::Tuple(_)) => {
            "this is a tuple; take it apart with a pattern such as `(a, b)`, or select from it with `.0` or `.1`"
        }
        (Sort::Bytes, Sort::List) => {
            "Rust's `Vec<u8>` is `bytes`, which is written `b\"\\x01\\x02\"`"
        }
        _ => return Vec::new(),
    };
    vec![Repair::last_resort().advice(advice)]
}
