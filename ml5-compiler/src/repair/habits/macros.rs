//! Rust's macros.

use std::ops::Range;

use super::{Rule, require};
use crate::clue::Sort;
use crate::prelude;
use crate::repair::code::Code;
use crate::repair::fix::{Fix, Repair};
use crate::repair::scan::{is_opening, items, split_once};
use crate::repair::template::{fill, join, string};
use crate::syntax::ast::Constant;
use crate::syntax::{Token, Word};

pub const RULES: &[Rule] = &[rust_macro];

const JOINING: &str = "`^` joins strings; a Rust local that is an integer needs `itos` before it, and a `real` needs `Real.toString`";

fn rust_macro(code: &Code, at: usize) -> Option<Repair> {
    let name = code.name(at)?;
    require(code.text(at + 1) == "!" && code.is_glued(at + 1) && is_opening(code.text(at + 2)))?;
    let (contents, range) = (code.contents(at + 2), at..code.skip(at + 2));
    let arguments = items(contents);
    let repair = Repair::certain(
        at..at + 2,
        format!("ML5 cannot call Rust macros such as `{name}!`"),
    );
    let repair = repair.reaching(range.clone());
    let rewrite = |template: &str, parts: &[&[Word]]| code.rewrite(range.clone(), template, parts);
    let with_text = |template: &str| -> Vec<Fix> {
        let of_strings = text(code, &arguments, false).map(|it| rewrite(template, &[&it]));
        let has_local = |it: &[Word]| it.iter().any(|word| word.is_new && word.text() == "itos");
        let of_ints = text(code, &arguments, true).filter(|it| has_local(it));
        let of_ints = of_ints.map(|it| rewrite(template, &[&it]).when("for integers"));
        of_strings
            .map(|fix| fix.when("for strings"))
            .into_iter()
            .chain(of_ints)
            .collect()
    };
    Some(match (name, &arguments[..]) {
        ("format", _) => repair
            .advice(JOINING)
            .fixes(with_text("%0")),
        ("println" | "eprintln", []) => repair.fix(rewrite("TextIO.print \"\n\"", &[])),
("println" | "eprintln", _) => repair.advice(JOINING).fixes(with_text("TextIO.print (%0 ^ \"\n\")")),
("print" | "eprint", _) => repair.fixes(with_text("TextIO.print $0")),
("vec", _) => repair.fix(match split_once(contents, ";") {
            Some((item, count)) => rewrite("List.tabulate ($1, fn _ => $0)", &[item, count]),
            None => rewrite("[%0]", &[contents]),
        }),
        ("panic" | "todo" | "unimplemented" | "unreachable", []) => repair.fix(rewrite("raise Fail $0", &[&string(name)])),
        ("panic" | "todo" | "unimplemented" | "unreachable", _) => repair.fixes(with_text("raise Fail $0")),
        ("assert", [condition, ..]) => repair.fix(rewrite("if $0 then () else raise Fail \"assertion failed\"", &[condition])),
        ("assert_eq", [left, right, ..]) => repair.fix(rewrite("if $0 = $1 then () else raise Fail \"not equal\"", &[left, right])),
        ("assert_ne", [left, right, ..]) => repair.fix(rewrite("if $0 <> $1 then () else raise Fail \"equal\"", &[left, right])),
        ("matches", [value, pattern]) => repair.fix(rewrite("case $0 of %1 => true | _ => false", &[value, pattern])),
        ("dbg", [value]) => repair.advice("`TextIO.print` prints a string").fix(rewrite("$0", &[value])),
        ("ml5", _) => repair.advice("a block needs no other inside it: write the code here, or declare a `pub fun` in another block and import it with `use`"),
        ("get", _) => repair.advice("`get!` is for Rust code; a block runs code elsewhere with `from server get e`"),
        // `f!(r)` may be `f (!r)`.
        _ if code.declares(name) || prelude::has(name) => return None,
        _ => repair.advice("call it in a `#[world]` function, or bind its result to a Rust local before the block"),
    })
}

/// The string that a format string and its arguments stand for.
fn text(code: &Code, arguments: &[&[Word]], locals_are_ints: bool) -> Option<Vec<Word>> {
    let ([format], mut values) = (*arguments.first()?, arguments[1..].iter()) else {
        return None;
    };
    let Token::Constant(Constant::String(format)) = &format.token else {
        return None;
    };
    let (mut pieces, mut literal, mut rest) = (Vec::new(), String::new(), &**format);
    while let Some(brace) = rest.find(['{', '}']) {
        literal += &rest[..brace];
        rest = &rest[brace..];
        if rest.starts_with("{{") || rest.starts_with("}}") {
            literal += &rest[..1];
            rest = &rest[2..];
            continue;
        }
        let (hole, after) = rest.strip_prefix('{')?.split_once('}')?;
        let (name, style) = hole.split_once(':').unwrap_or((hole, ""));
        let value = match name.parse::<usize>() {
            Ok(position) => arguments.get(position.checked_add(1)?)?.to_vec(),
            Err(_) if name.is_empty() => values.next()?.to_vec(),
            Err(_) if name.chars().all(|it| it.is_alphanumeric() || it == '_') => fill(name, &[]),
            Err(_) => return None,
        };
        // The parser gave up on the macro, so the checker has not said which names are Rust's.
        let is_local = matches!(&value[..], [only] if matches!(only.token, Token::Name(_)) && !is_bound(code, only.text()));
        pieces.extend((!literal.is_empty()).then(|| string(&std::mem::take(&mut literal))));
        pieces.push(if !matches!(style, "" | "?") {
            // A fix that dropped a width or a base would print something else.
            let places: u8 = style.strip_prefix('.')?.parse().ok()?;
            // `Real.fmt` writes a minus as `~`.
            let digits = format!("Real.fmt (StringCvt.FIX (SOME {places})) $0");
            fill(
                &format!("String.concatWith \"-\" (String.split \"~\" ({digits}))"),
                &[&value],
            )
        } else if is_local && locals_are_ints {
            fill("itos $0", &[&value])
        } else if style == "?" {
            // This is right for a string, and `debugged` mends it for another type.
            fill("%1 ^ $0 ^ %1", &[&value, &string("\"")])
        } else {
            value
        });
        rest = after;
    }
    literal += rest;
    match &pieces[..] {
        // Alone, it would pass the checker at any type.
        [only] if literal.is_empty() => return Some(fill("($0 : string)", &[only])),
        [_, ..] if literal.is_empty() => {}
        _ => pieces.push(string(&literal)),
    }
    Some(join(&pieces, '$', "^"))
}

/// What `{:?}` writes, if `value` is not the string that the fix for a format took it for.
pub fn debugged(code: &Code, value: Range<usize>, sort: Sort) -> Option<Repair> {
    let (value, mark) = (code.with_parentheses(value), string("\""));
    let whole = value.start.checked_sub(2)?..value.end + 2;
    let is_mark = |word: &Word| word.is_new && word.token == mark[0].token;
    require(matches!(&code[whole.clone()], [first, .., last] if is_mark(first) && is_mark(last)))?;
    let writers = ["itos", "Real.toString", "Bool.toString"].into_iter();
    let writers = writers.chain(["(fn text => %1 ^ text ^ %1)"]);
    let fixes = writers.map(|write| {
        let template = match sort {
            Sort::List => format!(r#""[" ^ String.concatWith ", " (map {write} $0) ^ "]""#),
            Sort::Option => {
                format!(r#"(case $0 of SOME it => "Some(" ^ {write} it ^ ")" | NONE => "None")"#)
            }
            _ => format!("{write} $0"),
        };
        code.rewrite(whole.clone(), &template, &[&code[value.clone()], &mark])
    });
    Some(Repair::guess().fixes(fixes))
}

fn is_bound(code: &Code, name: &str) -> bool {
    (0..code.end()).any(|at| code.text(at) == name && code.is_in_pattern(at))
}
