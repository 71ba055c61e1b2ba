//! A value of one type where another is needed.

use std::ops::Range;

use super::exits::passed_on;
use super::operators::as_real;
use crate::clue::{Clue, Sort};
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Fix, Repair, respell, splice};
use crate::repair::habits::{UNWRAP_OPTION, UNWRAP_RESULT, debugged, require};
use crate::repair::template::{quote, string};
use crate::syntax::ast::Constant;
use crate::syntax::{Token, Word};

/// The error is on an operator, or on a function, and the fix is on what it is applied to.
pub fn operand(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let (sort, operands) = match *error.clue() {
        Clue::Operand(sort) => (
            sort,
            code.operands(range.start).map_or(Vec::new(), Vec::from),
        ),
        Clue::NotAFunction(sort) => (sort, vec![range]),
        Clue::NoField(sort) if code.text(range.start) == "#" => (
            sort,
            Vec::from_iter(Some(range.end..code.atom_end(range.end))),
        ),
        Clue::NoField(sort) => {
            let dot = range
                .clone()
                .rev()
                .chain(range.start.checked_sub(1))
                .find(|at| code.text(*at) == ".");
            (
                sort,
                dot.and_then(|dot| Some(code.operand_start(dot)?..dot))
                    .into_iter()
                    .collect(),
            )
        }
        _ => return Vec::new(),
    };
    let first = operands.into_iter().next();
    first.map_or(Vec::new(), |operand| opened(code, operand, sort))
}

/// Takes the value out of what wraps it.
fn opened(code: &Code, range: Range<usize>, wrapper: Sort) -> Vec<Repair> {
    if matches!(code.text(range.start), "NONE" | "Err") {
        return Vec::new();
    }
    let written = quote(&code[range.clone()]);
    let fixes = |templates: &[&str]| {
        templates
            .iter()
            .map(|it| code.wrap(range.clone(), it))
            .collect::<Vec<Fix>>()
    };
    let taken_apart = |what: &str, other: &str, templates: &[&str]| {
        let title = format!("`{written}` is {what}, which is used here as the value inside it");
        let repair = Repair::likely().cause(range.clone(), title);
        let exit_advice = format!("`?` gives that value, and passes {other} on to the caller");
        let advice =
            format!("it may be {other}, so take it apart with `case`, or pass that on with `?`");
        let exits = passed_on(code, range.clone());
        vec![
            repair.clone().advice(exit_advice).fixes(exits),
            repair.advice(advice).fixes(fixes(templates)),
        ]
    };
    vec![match wrapper {
        Sort::Reference => Repair::likely().fixes(fixes(&["! $0"])),
        Sort::Char => Repair::guess()
            .advice("`ord` gives a character's number")
            .fixes(fixes(&["ord $0"])),
        Sort::At => Repair::likely().fixes(fixes(&["unat $0"])),
        Sort::Option => return taken_apart("an `option`", "`NONE`", &[UNWRAP_OPTION]),
        Sort::Result => {
            let with_reason = "case $0 of Ok value => value | Err why => raise Fail why";
            return taken_apart("a `result`", "an `Err`", &[with_reason, UNWRAP_RESULT]);
        }
        Sort::Forall => {
            let fixes = code
                .worlds
                .iter()
                .map(|world| code.wrap(range.clone(), &format!("unat ($0 <{world}>)")));
            Repair::guess().fixes(fixes)
        }
        _ => return Vec::new(),
    }]
}

/// A call is made for its effect, where no result is wanted.
pub fn unused_result(code: &Code, error: &Error) -> Vec<Repair> {
    let (&Clue::Types { expected, found }, range) = (error.clue(), error.range()) else {
        return Vec::new();
    };
    let is_argument = code.follows_atom(code.with_parentheses(range.clone()).start);
    let is_call = code.atoms_from(range.start).len() > 1 && !code.is_capitalized(range.start)
        || code.text(range.start).contains('.');
    let template = match (expected, found) {
        (Sort::Function, Sort::Function) => "fn item => ignore ($0 item)",
        (Sort::Unit, _) if found != Sort::Function && is_call && !is_argument => "ignore $0",
        _ => return Vec::new(),
    };
    let advice = match found {
        Sort::Result => {
            "no result is wanted here; `ignore` throws this one away, even an `Err`, which `case` would let you see"
        }
        _ => "no result is wanted here, and `ignore` throws this one away",
    };
    let ignored = Repair::guess()
        .advice(advice)
        .fix(code.wrap(range, template));
    let stored = (0..code.end()).filter_map(|at| unstored_map(code, at));
    stored.take(3).chain([ignored]).collect()
}

/// `Map.insert (!seen, key, value)` as a step.
fn unstored_map(code: &Code, at: usize) -> Option<Repair> {
    require(matches!(code.text(at), "Map.insert" | "Map.remove") && code.reads(at + 1, "( !"))?;
    require(code.before(at) != ":=")?;
    let title = format!(
        "`{}` gives a new map, and does not change the old one",
        code.text(at)
    );
    let (call, reference) = (at..code.skip(at + 1), at + 3..code.atom_end(at + 3));
    let fix = code.rewrite(call.clone(), "$0 := %1", &[&code[reference], &code[call]]);
    Some(Repair::guess().cause(at..at + 1, title).fix(fix))
}

pub fn conversion(code: &Code, error: &Error) -> Vec<Repair> {
    let (&Clue::Types { expected, found }, range) = (error.clue(), error.range()) else {
        return Vec::new();
    };
    if code.is_in_pattern(range.start) {
        return Vec::new();
    }
    if let Some(repair) = debugged(code, range.clone(), found) {
        return vec![repair];
    }
    let respelt = |words: &[Word]| Some(splice(range.clone(), "%0", &[words]));
    let literal = match (expected, &code[range.clone()]) {
        (Sort::Real, _) if found == Sort::Int => Some(as_real(code, range.clone())),
        (
            _,
            [
                Word {
                    token: Token::Constant(constant),
                    ..
                },
            ],
        ) => match (expected, constant) {
            (Sort::String, Constant::Char(character)) => respelt(&string(&character.to_string())),
            (Sort::Int | Sort::Real, Constant::String(text)) => {
                let is_number = text.parse::<f64>().is_ok() && text.starts_with(char::is_numeric);
                is_number.then(|| respell(range.start, text))
            }
            (Sort::Int, Constant::Real(number)) if number.fract() == 0.0 => {
                Some(respell(range.start, &number.to_string()))
            }
            (Sort::Char, Constant::String(text)) => text
                .parse()
                .ok()
                .and_then(|it| respelt(&[Word::new(Token::Constant(Constant::Char(it)))])),
            (Sort::Address, Constant::String(world)) if code.is_world(world) => {
                Some(respell(range.start, world))
            }
            _ => None,
        },
        _ => None,
    };
    let templates: &[&str] = match (expected, found) {
        (Sort::String, Sort::Int) => &["itos $0"],
        (Sort::String, Sort::Real) => &["Real.toString $0"],
        (Sort::String, Sort::Bool) => &["Bool.toString $0"],
        (Sort::String, Sort::Char) => &["Char.toString $0"],
        (Sort::String, Sort::Exception) => &["exnMessage $0"],
        (Sort::String, Sort::List) => &[
            "implode $0",
            "String.concatWith \", \" $0",
            "String.concatWith \", \" (map itos $0)",
        ],
        // Nobody writes a fraction to have it rounded away.
        (Sort::Int, Sort::Real)
            if !matches!(code.token(range.start), Token::Constant(_)) || range.len() > 1 =>
        {
            &["round $0"]
        }
        (Sort::Int, Sort::Char) => &["ord $0"],
        (Sort::Bool, Sort::Int) => &["$0 <> 0"],
        (Sort::Bool, Sort::Option) => &["Option.isSome $0"],
        (Sort::Bool, Sort::Result) => &["case $0 of Ok _ => true | Err _ => false"],
        (Sort::Bool, Sort::List) => &["not (null $0)"],
        (Sort::List, Sort::Bytes) => {
            &["let val all = $0 in List.tabulate (Bytes.size all, fn i => Bytes.sub (all, i)) end"]
        }
        (Sort::Bytes, Sort::String) => &["Bytes.fromString $0"],
        (Sort::Exception, Sort::String) => &["Fail $0"],
        (Sort::Exception, Sort::Function) => &["$0 \"it failed\""],

        (Sort::Option, _) => &["SOME $0"],
        (Sort::Result, Sort::String) => &["Ok $0", "Err $0"],
        (Sort::Result, _) => &["Ok $0"],
        (Sort::At, _) => &["hold $0"],
        (Sort::Forall, _) => &["sham $0"],

        _ => &[],
    };
    let mut repairs = Vec::new();
    let function = code.with_parentheses(range.clone()).start.saturating_sub(1);
    let sibling = match (code.text(function), found) {
        ("length", Sort::String) => Some(("size", "`length` counts a list, and `size` a string")),
        // The length of a number's text is never what was meant.
        ("size", Sort::Int) => return Vec::new(),
        ("size", Sort::List) => Some(("length", "`size` counts a string, and `length` a list")),
        ("concat" | "String.concat", Sort::String) => Some((
            "String.concatWith",
            "`concat` takes only the list, and `String.concatWith` a separator too",
        )),
        ("itos" | "Int.toString", Sort::Real) => {
            Some(("Real.toString", "each type has its own `toString`"))
        }
        ("itos" | "Int.toString", Sort::Bool) => {
            Some(("Bool.toString", "each type has its own `toString`"))
        }
        ("itos" | "Int.toString", Sort::String) => Some(("", "it is a string already")),
        _ => None,
    };
    repairs.extend(
        sibling.map(|(name, advice)| Repair::guess().advice(advice).fix(respell(function, name))),
    );
    if expected != found && expected != Sort::Bool && found != Sort::Char {
        repairs.extend(opened(code, range.clone(), found));
    }
    let fixes = templates.iter().map(|it| code.wrap(range.clone(), it));
    repairs.push(Repair::guess().fixes(literal).fixes(fixes));
    if expected == Sort::Bool {
        repairs.extend(opened(code, range, found));
    }
    repairs
}
