//! Rust's enums and tuple structs, and constructors by other names.

use super::calls::is_about_types;
use crate::clue::{Clue, Sort};
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Repair, respell};
use crate::syntax::Token;
use crate::syntax::ast::Constant;

/// A type, or one of its constructors, without the type's `use`.
pub fn unimported(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let name = code.text(at).split('.').next().unwrap_or_default();
    let missing = code.rust_types.iter().filter(|ty| !ty.is_imported);
    let repairs = missing
        .filter(|_| code.is_capitalized(at))
        .filter_map(|ty| {
            let mut names = [&ty.name].into_iter().chain(&ty.constructors);
            let meant = names.find(|it| it.eq_ignore_ascii_case(name))?;
            let title = match ty.name == *meant {
                true => format!("the type `{meant}` is not imported"),
                false => format!(
                    "`{meant}` is a constructor of `{}`, which is not imported",
                    ty.name
                ),
            };
            let respelt = (&**meant != name).then(|| respell(at, meant));
            let fix = respelt
                .unwrap_or_default()
                .importing(ty.name.to_string(), vec![ty.name.clone()]);
            let advice =
                "a block knows a Rust type's name and constructors only through its own `use`";
            Some(Repair::certain(at..at + 1, title).advice(advice).fix(fix))
        });
    let is_unknown = matches!(error.clue(), Clue::None | Clue::UnknownName { .. });
    repairs.filter(|_| is_unknown && !error.is_syntax).collect()
}

/// `OK`, `Error` and `null`
pub fn other_name(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let name = code.text(at);
    let is_unknown = matches!(error.clue(), Clue::None | Clue::UnknownName { .. });
    let meant = match name {
        "null" | "nil" if error.range().len() == 1 && !code.starts_atom(at + 1) => "NONE",
        _ if !is_unknown || error.is_syntax => return Vec::new(),
        "OK" | "Success" => "Ok",
        "ERR" | "Error" | "ERROR" | "Failure" => "Err",
        "Just" => "SOME",
        "Nothing" | "Null" | "NULL" => "NONE",
        "Nil" | "NIL" => "nil",
        "TRUE" | "True" if !code.is_in_pattern(at) => "true",
        "FALSE" | "False" if !code.is_in_pattern(at) => "false",
        _ => return Vec::new(),
    };
    let title = format!("ML5 calls this `{meant}`, not `{name}`");
    let repair = Repair::likely().cause(at..at + 1, title);
    vec![repair.fix(respell(at, meant))]
}

/// A tuple struct and what it holds are taken for each other, or a constructor and its name.
pub fn wrapped(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let tuple_structs = code.rust_types.iter().filter(|ty| ty.is_tuple_struct());
    let opened = |range| {
        let advice = "a tuple struct is a type of its own, and `.0` gives what is in it";
        Repair::guess()
            .advice(advice)
            .fix(code.wrap(range, "$0 . 0"))
    };
    match *error.clue() {
        Clue::Types {
            expected: Sort::Datatype,
            ..
        } => {
            let mut repairs = Vec::new();
            if let Token::Constant(Constant::String(text)) = code.token(range.start) {
                let all = code.rust_types.iter().flat_map(|ty| &ty.constructors);
                let same = all.filter(|name| name.eq_ignore_ascii_case(text));
                let repair = Repair::likely().advice("a constructor is written without quotes");
                repairs.push(repair.fixes(same.map(|name| respell(range.start, name))));
            }
            let made = tuple_structs.map(|ty| code.wrap(range.clone(), &format!("{} $0", ty.name)));
            let advice = "a tuple struct is a type of its own, and its name makes one";
            repairs.push(Repair::likely().advice(advice).fixes(made));
            repairs
        }
        Clue::Types {
            found: Sort::Datatype,
            ..
        } if !code.is_in_pattern(range.start) => vec![opened(range)],
        Clue::Operand(Sort::Datatype) => {
            Vec::from_iter(code.operands(range.start).map(|[left, _]| opened(left)))
        }
        _ => Vec::new(),
    }
}

/// `Ok` alone is a function, and its error is at the other branch or at the `get` around it.
pub fn bare_ok(code: &Code, error: &Error) -> Vec<Repair> {
    let is_bare = |at: &usize| {
        code.text(*at) == "Ok"
            && !code.starts_atom(at + 1)
            && !code.follows_atom(*at)
            && !code.is_in_pattern(*at)
    };
    let repairs = (0..code.end())
        .filter(|_| is_about_types(error))
        .filter(is_bare)
        .map(|at| {
            let title = "`Ok` takes a value, which is `()` where there is none to give";
            Repair::guess()
                .cause(at..at + 1, title)
                .fix(respell(at, "Ok ()"))
        });
    repairs.take(2).collect()
}
