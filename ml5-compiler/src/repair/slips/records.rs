//! Records and tuples that have the wrong parts.

use crate::clue::{Clue, Sort};
use crate::diagnostic::count;
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Repair, respell, splice};
use crate::repair::scan::items;
use crate::repair::template::{join, quote};

/// A value of each common type, of which the checker picks one.
const BLANKS: [&str; 6] = ["NONE", "[]", "\"\"", "0", "false", "0.0"];

pub fn fields(code: &Code, error: &Error) -> Vec<Repair> {
    let (Clue::Fields { missing, extra }, range) = (error.clue(), error.range()) else {
        return Vec::new();
    };
    if code.text(range.start) != "{" {
        return Vec::new();
    }
    let contents = code.contents(range.start);
    let repair = match (&missing[..], &extra[..]) {
        ([meant], [written]) => {
            let is_it =
                |at: &usize| code.text(*at) == &**written && matches!(code.before(*at), "{" | ",");
            let fix = code
                .later(range.start + 1)
                .find(is_it)
                .map(|at| match code.text(at + 1) {
                    "=" => respell(at, meant),
                    _ => splice(at..at + 1, &format!("{meant} = %0"), &[code.one(at)]),
                });
            Repair::guess().fixes(fix)
        }
        (_, []) if code.is_in_pattern(range.start) => Repair::guess().fix(splice(
            range,
            "{ %0, ... }",
            &[&join(&items(contents), '%', ",")],
        )),
        ([label], []) => {
            let given = join(&items(contents), '%', ",");
            let fixes = BLANKS.map(|blank| {
                splice(
                    range.clone(),
                    &format!("{{ %0, {label} = {blank} }}"),
                    &[&given],
                )
            });
            Repair::guess()
                .advice("a record gives every field a value")
                .fixes(fixes)
        }
        ([], _) => {
            let mut kept = items(contents);
            kept.retain(|field| {
                !extra
                    .iter()
                    .any(|label| field.first().is_some_and(|it| it.text() == &**label))
            });
            Repair::guess().fix(splice(range, "{ %0 }", &[&join(&kept, '%', ",")]))
        }
        _ => return Vec::new(),
    };
    vec![repair]
}

pub fn argument_count(code: &Code, error: &Error) -> Vec<Repair> {
    let (
        &Clue::Types {
            expected: Sort::Tuple(wanted),
            found,
        },
        range,
    ) = (error.clue(), error.range())
    else {
        return Vec::new();
    };
    let given = match found {
        Sort::Tuple(given) if code.text(range.start) == "(" => given,
        Sort::Tuple(_) => wanted,
        Sort::Unit => 0,
        _ => 1,
    };
    let start = range.start - usize::from(given == 1 && code.before(range.start) == "(");
    let function = start
        .checked_sub(1)
        .filter(|at| code.name(*at).is_some() && code.follows_atom(start));
    let Some(function) = function.filter(|_| given != wanted && !code.is_in_pattern(start)) else {
        return Vec::new();
    };
    let name = quote(code.one(function));
    let title = format!(
        "`{name}` takes {}, and is given {given}",
        count(wanted, "argument")
    );
    let advice = format!(
        "they go in one tuple, as in `{name} ({})`",
        vec!["_"; wanted].join(", ")
    );
    vec![Repair::last_resort().cause(range, title).advice(advice)]
}
