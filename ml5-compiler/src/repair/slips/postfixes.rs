//! Methods, indices and fields after a call, which ML5 reads as something else.

use std::ops::Range;

use super::calls::{calls_near, is_about_types};
use crate::clue::{Clue, Sort};
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Repair, splice};
use crate::repair::habits::{MethodCall, require};
use crate::repair::scan::{items, position};
use crate::repair::template::{fill, print, quote};
use crate::syntax::{Token, Word};

/// A method that is in no table may be a function of the block's, or a method of a resource.
pub fn method(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let calls =
        (range.start.saturating_sub(2)..=range.end).filter_map(|dot| MethodCall::at(code, dot));
    let Some(call) = calls.into_iter().find(|call| call.arguments.is_some()) else {
        return Vec::new();
    };
    let name = call.name;
    let holes: Vec<String> = (0..=call.arguments.iter().flatten().count())
        .map(|at| format!("${at}"))
        .collect();
    let tuple = if holes.len() == 1 {
        "$0".into()
    } else {
        format!("({})", holes.join(", "))
    };
    let import = match error.clue() {
        Clue::Resource(owner) => {
            let fix = call.rewritten(code, &format!("{name} {tuple}"));
            Some(fix.importing(format!("{owner}::{name}"), vec![name.into()]))
        }
        _ => None,
    };
    let receiver_last = format!("{name} {} $0", holes[1..].join(" "));
    let templates = [
        format!("{name} {tuple}"),
        format!("{name} {}", holes.join(" ")),
        receiver_last,
    ];
    let fixes = templates.map(|it| call.rewritten(code, &it));
    // An unknown name must not be completed by importing it.
    let repair = if code.declares(name) {
        Repair::likely()
    } else {
        Repair::guess()
    };
    let mut repairs = vec![call.blamed(repair).fixes(fixes).fixes(import)];
    let is_of_a_local = call
        .receiver
        .iter()
        .any(|word| code.is_local(std::slice::from_ref(word)));
    if is_of_a_local || matches!(error.clue(), Clue::NoField(sort) if *sort != Sort::Record) {
        let mut advice = "do this in Rust, in a `#[world]` function or before the block, or call a function of the prelude as `f x`".to_string();
        if is_of_a_local {
            let opened = if position(call.receiver, "(").is_some() {
                "$0"
            } else {
                "unat $0"
            };
            let parts: Vec<&[Word]> = [call.receiver]
                .into_iter()
                .chain(call.arguments.iter().flatten().copied())
                .collect();
            let call = print(&fill(
                &format!(
                    "{name} ({})",
                    [&[opened.into()], &holes[1..]].concat().join(", ")
                ),
                &parts,
            ));
            advice = format!(
                "a method of a resource is imported with `use Type::{name};`, and called at its world as `{call}`; or {advice}"
            );
        }
        repairs.push(call.blamed(Repair::last_resort()).advice(advice));
    }
    repairs
}

/// `xs[0]` calls `xs` with a list. If `xs` is a parameter, the error is wherever it is passed.
pub fn index(code: &Code, error: &Error) -> Vec<Repair> {
    let repair = |open: usize| {
        require(
            code.text(open) == "[" && code.is_glued(open) && items(code.contents(open)).len() == 1,
        )?;
        let (start, end) = (code.operand_start(open)?, code.skip(open));
        let parts = [&code[start..open], code.contents(open)];
        let is_assigned = code.starts_statement(start)
            && (code.text(end) == ":=" || code.text(end) == "=" && !code.words[end].is_new);
        let value = end + 1..code.expression_end(end + 1);
        let is_statement = is_assigned && code.text(value.end) == ";";
        let update = is_assigned.then(|| {
            code.rewrite(
                start..value.end,
                "Array.update ($0, $1, $2)",
                &[parts[0], parts[1], &code[value]],
            )
        });
        let readers = [
            ("List.nth", "for a list"),
            ("String.sub", "for a string"),
            ("Array.sub", "for an array"),
            ("Bytes.sub", "for bytes"),
        ];
        let fixes = readers.map(|(reader, when)| {
            code.rewrite(start..end, &format!("{reader} ($0, $1)"), &parts)
                .when(when)
        });
        let lookups = [
            ("$0 . %1", "for a tuple"),
            ("Option.valOf (List.lookup $1 $0)", "for a Rust map"),
            ("Option.valOf (Map.find ($0, $1))", "for a `map`"),
        ];
        let is_numbered = matches!(code.token(open + 1), Token::Int(_));
        let lookups = lookups
            .into_iter()
            .skip(usize::from(!is_numbered))
            .map(|(it, when)| code.rewrite(start..end, it, &parts).when(when));
        let title = format!(
            "ML5 has no indexing, so `{}` is read as a call with a list",
            quote(&code[start..end])
        );
        Some(
            Repair::likely()
                .cause(start..end, title)
                .fixes(update)
                .fixes(fixes.into_iter().chain(lookups).filter(|_| !is_statement)),
        )
    };
    if !is_about_types(error)
        && !matches!(
            error.clue(),
            Clue::UnknownName { .. } | Clue::Immobile(Sort::Function)
        )
    {
        return Vec::new();
    }
    let mut opens: Vec<usize> = (0..code.end()).filter(|at| code.text(*at) == "[").collect();
    opens.sort_by_key(|at| at.abs_diff(error.range().start));
    opens.into_iter().filter_map(repair).take(3).collect()
}

/// In `f(x)?` and `f(x).name`, the end belongs to `(x)`.
pub fn after_argument(code: &Code, error: &Error) -> Vec<Repair> {
    let repair = |atoms: Vec<Range<usize>>| {
        let argument = atoms
            .iter()
            .skip(1)
            .find(|it| matches!(code.text(code.skip(it.start)), "." | "?"))?;
        let (start, at) = (atoms[0].start, code.skip(argument.start));
        // Nobody wraps a value only to open it again.
        require(code.text(at) != "?" || !matches!(code.text(start), "Ok" | "SOME"))?;
        let (postfix, operand) = (
            quote(&code[at..argument.end]),
            quote(&code[argument.start..at]),
        );
        let title = format!("`{postfix}` binds tighter than a call, so it applies to `{operand}`");
        let fix = splice(
            start..argument.end,
            "(%0) %1",
            &[&code[start..at], &code[at..argument.end]],
        );
        // After a `?`, the function's other results may need an `Ok`.
        let is_its_error =
            code.text(at) == "?" && !code.words[at].is_new && error.range().end == at + 1;
        let repair = if is_its_error {
            Repair::likely()
        } else {
            Repair::guess()
        };
        Some(repair.cause(start..argument.end, title).fix(fix))
    };
    // To the parser, `!r.name` is a call too.
    let read = code
        .operand_start(error.range().end)
        .filter(|it| code.before(*it) == "!");
    let read = read.map(|it| vec![it - 1..it, it..code.atom_end(it)]);
    calls_near(code, error)
        .into_iter()
        .chain(read)
        .filter_map(repair)
        .collect()
}
