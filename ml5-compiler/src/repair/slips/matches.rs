//! Matches that miss a case, or have arms that were meant for another.

use std::ops::Range;

use crate::clue::{Clue, Sort};
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Fix, Repair, insert, remove, respell, splice};
use crate::repair::scan::{position, starts_declaration};
use crate::repair::template::{fill, join, print};
use crate::syntax::Token;
use crate::syntax::ast::Constant;

const UNHANDLED: &str = "raise Fail \"unexpected\"";

pub fn inner_match(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let is_match = |it: &usize| matches!(code.text(*it), "case" | "handle" | "fn");
    let inner = match error.clue() {
        Clue::Uncovered(_) => code
            .later(at + 1)
            .take_while(|it| *it < code.expression_end(at))
            .find(is_match),
        _ if code.before(at) == "|" && !error.is_syntax => code.earlier(at).find(is_match),
        _ => None,
    };
    let Some((inner, arrow)) = inner.and_then(|inner| {
        Some((
            inner,
            code.earlier(inner).find(|it| code.text(*it) == "=>")?,
        ))
    }) else {
        return Vec::new();
    };
    let start = if code.text(inner) == "handle" {
        arrow + 1
    } else {
        inner
    };
    let end = code.expression_end(inner);
    let bars = code
        .later(inner)
        .take_while(|it| *it < end)
        .filter(|it| code.text(*it) == "|");
    let fixes = bars
        .take(8)
        .map(|bar| splice(start..bar, "(%0)", &[&code[start..bar]]));
    let title = format!(
        "this `{}` takes the arms that were meant for the match around it",
        code.text(inner)
    );
    let repair = Repair::guess().cause(inner..inner + 1, title);
    vec![
        repair
            .advice("arms go on as far as they can, so put the inner one in parentheses")
            .fixes(fixes),
    ]
}

pub fn uncovered(code: &Code, error: &Error) -> Vec<Repair> {
    let (Clue::Uncovered(missing), range) = (error.clue(), error.range()) else {
        return Vec::new();
    };
    let at = range.start;
    // One more number or string would leave the next uncovered.
    let general = fill(missing, &[])
        .into_iter()
        .filter(|word| word.text() != "~")
        .flat_map(|word| match word.token {
            Token::Int(_) | Token::TypeVar(_) | Token::Constant(Constant::String(_)) => {
                fill("_", &[])
            }
            _ => vec![word],
        });
    let missing = print(&general.collect::<Vec<_>>());
    let advice = "a match must cover every value; raise an exception for one that should not occur";
    let repair = Repair::likely().advice(advice);
    if matches!(code.text(at), "case" | "fn") {
        let fix = insert(
            code.expression_end(at),
            &format!("| {missing} => {UNHANDLED}"),
        );
        return vec![repair.fix(fix)];
    } else if matches!(code.before(at), "fun" | "and") {
        let is_next = |it: &usize| {
            starts_declaration(code.text(*it)) || matches!(code.text(*it), "in" | "and" | "pub")
        };
        let end = code.later(at).find(is_next).unwrap_or(code.scope_end(at));
        let again = (at..code.scope_end(at))
            .filter(|it| code.text(*it) == "fun" && code.text(it + 1) == code.text(at));
        let joined = again.map(|it| respell(it, "|")).reduce(Fix::and);
        let title = format!(
            "a second `fun {}` declares a new function, and clauses are joined by `|`",
            code.text(at)
        );
        let joined = Repair::guess().cause(end..end + 2, title).fixes(joined);
        return vec![
            joined,
            repair.fix(insert(end, &format!("| {missing} = {UNHANDLED}"))),
        ];
    }
    let Some(equals) = code.find(at, "=") else {
        return Vec::new();
    };
    let is_variable = |it: &usize| {
        let is_label = code.text(it + 1) == "=" && *it + 1 < equals;
        code.name(*it).is_some_and(|name| name != "nil") && !code.is_capitalized(*it) && !is_label
    };
    let variables: Vec<_> = (at..equals)
        .filter(is_variable)
        .map(|it| code.one(it))
        .collect();
    let tuple = if variables.len() == 1 { "%0" } else { "(%0)" };
    let end = code.expression_end(equals + 1);
    let parts = [
        &join(&variables, '%', ","),
        &code[equals + 1..end],
        &code[at..equals],
    ];
    let template = format!("{tuple} = case $1 of %2 => {tuple} | _ => {UNHANDLED}");
    let repair = repair.advice("a declaration's pattern must match every value, so use `case`");
    vec![repair.fix(splice(at..end, &template, &parts))]
}

pub fn payload(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let fixes = match error.clue() {
        Clue::Payload { is_wanted: true } => {
            let with_next = range.start..code.skip(range.end);
            let has_next = code.starts_atom(range.end) || code.text(range.end) == "_";
            let grouped = has_next.then(|| splice(with_next.clone(), "(%0)", &[&code[with_next]]));
            let ignored =
                ["%0 _", "(%0 _)"].map(|it| splice(range.clone(), it, &[&code[range.clone()]]));
            grouped.into_iter().chain(ignored).collect()
        }
        Clue::Payload { is_wanted: false } => vec![remove(range.start + 1..range.end)],
        _ => return Vec::new(),
    };
    vec![Repair::likely().without_advice().fixes(fixes)]
}

/// `NotRun why`, where `why` is then used as the text.
pub fn failure_payload(code: &Code, error: &Error) -> Vec<Repair> {
    let Clue::Types {
        expected: Sort::String,
        found: Sort::Tuple(2),
    } = error.clue()
    else {
        return Vec::new();
    };
    let binder = code.binder(error.range().start);
    let binder = binder.filter(|it| matches!(code.before(*it), "NotRun" | "MayHaveRun"));
    let repair = binder.map(|it| {
        let title = format!(
            "`{}` carries two things, a `cause` and a text",
            code.before(it)
        );
        let fix = splice(it..it + 1, "(_, %0)", &[code.one(it)]);
        Repair::guess().cause(it..it + 1, title).fix(fix)
    });
    Vec::from_iter(repair)
}

/// `[first :: rest]`
pub fn bracketed_cons(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let is_cons = code.is_in_pattern(range.start) && position(&code[range.clone()], "::").is_some();
    if !is_cons || code.before(range.start) != "[" || code.text(range.end) != "]" {
        return Vec::new();
    }
    let whole = range.start - 1..range.end + 1;
    let title = "`::` already matches a list, so with brackets this matches a list of lists";
    let repair = Repair::likely().cause(whole.clone(), title);
    vec![repair.fix(splice(whole, "(%0)", &[&code[range]]))]
}

/// The patterns are of one type, and what they match is of another.
pub fn scrutinee(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let &Clue::Types { expected, found } = error.clue() else {
        return Vec::new();
    };
    let opener = code
        .earlier(at)
        .find(|it| matches!(code.text(*it), "of" | "handle"));
    let Some(opener) = opener.filter(|_| code.is_in_pattern(at)) else {
        return Vec::new();
    };
    if code.text(opener) == "handle" {
        if !matches!(found, Sort::Result | Sort::Datatype) {
            return Vec::new();
        }
        let title = "`handle` catches exceptions, and a `result` is an ordinary value";
        let guarded = code
            .earlier(opener)
            .next()
            .and_then(|it| code.application_range(it));
        let fix = guarded.map(|guarded| {
            let start = splice(
                guarded.start..opener + 1,
                "case $0 of Ok value => value |",
                &[&code[guarded]],
            );
            in_err(code, opener).into_iter().fold(start, Fix::and)
        });
        let blamed = |repair: Repair| {
            repair
                .cause(error.range(), title)
                .reaching(opener..code.expression_end(opener))
        };
        let advice = "take it apart: `case e of Ok value => value | Err why => 0`";
        return vec![
            blamed(Repair::likely())
                .advice("take it apart with `case`")
                .fixes(fix),
            blamed(Repair::last_resort()).advice(advice),
        ];
    }
    let Some(case) = code.earlier(opener).find(|it| code.text(*it) == "case") else {
        return Vec::new();
    };
    if found == Sort::Exception && code.before(at) == "|" {
        let title = "an exception is not a result that `case` can see, and `handle` catches it";
        let fix = respell(case, "( case").and(respell(at - 1, ") handle"));
        return vec![Repair::guess().cause(error.range(), title).fix(fix)];
    }
    let arms = code
        .later(opener)
        .take_while(|it| *it < code.expression_end(case));
    let heads = arms.filter(|it| matches!(code.before(*it), "of" | "|"));
    let respelt = heads.filter_map(|it| match (code.text(it), expected) {
        ("SOME", Sort::Result) => Some(respell(it, "Ok")),
        ("NONE", Sort::Result) => Some(respell(it, "Err _")),
        ("Ok", Sort::Option) => Some(respell(it, "SOME")),
        ("Err", Sort::Option) => Some(splice(it..code.skip(it + 1), "NONE", &[])),
        _ => None,
    });
    let (advice, fix) = match expected {
        Sort::Option => (
            "an `option` is `SOME x` or `NONE`",
            respelt.reduce(Fix::and),
        ),
        Sort::Result if found == Sort::Datatype => (
            "the error of a `result` is inside an `Err`",
            in_err(code, opener).into_iter().reduce(Fix::and),
        ),
        Sort::Result => ("a `result` is `Ok x` or `Err e`", respelt.reduce(Fix::and)),
        Sort::Reference => (
            "read the reference with `!`",
            Some(code.wrap(case + 1..opener, "! $0")),
        ),
        Sort::At => (
            "open it with `unat`",
            Some(code.wrap(case + 1..opener, "unat $0")),
        ),
        Sort::Function => (
            "it is a function, so call it",
            Some(code.wrap(case + 1..opener, "$0 ()")),
        ),
        _ if found == Sort::Result && opener > case + 2 => {
            let fixes = ["why", "(exnMessage why)"]
                .map(|why| code.wrap(case + 1..opener, &format!("Ok $0 handle why => Err {why}")));
            let title = "this gives no `result`: if it fails, it raises an exception";
            let repair = Repair::guess().cause(case + 1..opener, title);
            return vec![
                repair
                    .advice("`handle` can turn that into an `Err`")
                    .fixes(fixes),
            ];
        }
        _ => return Vec::new(),
    };
    vec![Repair::likely().advice(advice).fixes(fix)]
}

/// Puts `Err` around each pattern after `opener` that is some other datatype's.
fn in_err(code: &Code, opener: usize) -> Vec<Fix> {
    let end = code.expression_end(code.find(opener, "=>").map_or(opener, |it| it + 1));
    let heads = code
        .later(opener)
        .filter(|it| *it == opener + 1 || *it >= end && code.before(*it) == "|");
    let others =
        heads.filter(|it| code.is_capitalized(*it) && !matches!(code.text(*it), "Ok" | "Err"));
    let patterns = others.filter_map(|it| Some(it..code.find(it, "=>")?));
    let wrapped = |it: Range<usize>| {
        splice(
            it.clone(),
            if it.len() == 1 { "Err %0" } else { "Err (%0)" },
            &[&code[it]],
        )
    };
    patterns.map(wrapped).collect()
}

pub fn branch_types(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let is_whole = code.expression_end(range.start) == range.end;
    let follows_another = match code.before(range.start) {
        "else" => true,
        "=>" => code
            .earlier(range.start)
            .any(|it| matches!(code.text(it), "|" | "handle")),
        _ => false,
    };
    let Clue::Types { expected, found } = *error.clue() else {
        return Vec::new();
    };
    if !is_whole || !follows_another || code[range.clone()].iter().any(|word| word.is_new) {
        return Vec::new();
    }
    let advice = "all branches have one type, which is the first one's; convert this or the others, or give an `option` or a `result`";
    let first = code
        .earlier(range.start - 1)
        .filter(|it| matches!(code.text(*it), "then" | "=>"));
    let first = first
        .map(|it| it + 1..code.expression_end(it + 1))
        .find(|it| it.end < range.start);
    let converted = first
        .filter(|_| (expected, found) == (Sort::Int, Sort::String))
        .map(|it| code.wrap(it, "itos $0"));
    vec![
        Repair::guess().advice(advice).fixes(converted),
        Repair::last_resort().advice(advice),
    ]
}

/// One branch fails with `NONE` or `Err`, and those before it give a bare value.
pub fn bare_success(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let wrapper = match code.text(at) {
        "NONE" | "SOME" => "SOME",
        "Err" | "Ok" => "Ok",
        _ => return Vec::new(),
    };
    let opener = match code.before(at) {
        "else" => "then",
        "=>" => "=>",
        "=" => "=",
        _ => return Vec::new(),
    };
    let is_inside = |it: &usize| !starts_declaration(code.text(*it)) && code.text(*it) != "in";
    let starts = code
        .earlier(at - 1)
        .take_while(&is_inside)
        .filter(|it| code.text(*it) == opener);
    let branches = starts
        .map(|it| it + 1..code.expression_end(it + 1))
        .filter(|it| it.end < at);
    let handle = code.earlier(at).take_while(&is_inside);
    let guarded = handle.filter(|it| opener == "=>" && code.text(*it) == "handle");
    let guarded = guarded.filter_map(|it| code.application_range(code.earlier(it).next()?));
    let bare = branches.chain(guarded.take(1)).filter(|it| {
        !matches!(
            code.text(it.start),
            "NONE" | "SOME" | "Ok" | "Err" | "raise"
        )
    });
    let fix = bare
        .map(|it| code.wrap(it, &format!("{wrapper} $0")))
        .reduce(Fix::and);
    vec![
        Repair::guess()
            .advice(format!(
                "every branch has the same type, so the others need `{wrapper}`"
            ))
            .fixes(fix),
    ]
}
