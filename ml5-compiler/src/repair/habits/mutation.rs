//! Variables that change.

use super::{MethodCall, Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Fix, Repair, remove, respell, splice};
use crate::repair::template::quote;

pub const RULES: &[Rule] = &[mutable_variable, compound_assignment];

const REFERENCE: &str =
    "a variable never changes; `ref` makes a cell that `!` reads and `:=` changes";

fn mutable_variable(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "mut" && code.name(at + 1).is_some())?;
    require(code.before(at) != "&" && code.is_in_pattern(at))?;
    let repair = Repair::certain(at..at + 1, "ML5 has no `mut`").advice(REFERENCE);
    let reference = (code.before(at) == "val").then(|| as_reference(code, at + 1));
    Some(repair.fix(remove(at..at + 1).and(reference.flatten().unwrap_or_default())))
}

/// Makes a reference of the variable that `val` declares at `name`. `None` if nothing changes it.
pub fn as_reference(code: &Code, name: usize) -> Option<Fix> {
    let variable = code.name(name)?;
    let equals = code.find(name, "=")?;
    let value = equals + 1..code.expression_end(equals + 1);
    let mut fix = match code.text(name + 1) {
        ":" => splice(
            name + 2..value.end,
            "(%0) ref = ref $1",
            &[&code[name + 2..equals], &code[value.clone()]],
        ),
        _ => code.wrap(value.clone(), "ref $0"),
    };
    let mut is_changed = false;
    for at in (value.end..code.scope_end(name)).filter(|at| code.name(*at) == Some(variable)) {
        let is_label = code
            .enclosing(at)
            .is_some_and(|open| code.text(open) == "{")
            && matches!(code.before(at), "{" | ",");
        let is_assigned = code.text(at + 1) == "="
            && !code.words[at + 1].is_new
            && code.starts_statement(at)
            && !(code.before(at) == "(" && code.before(at - 1) == "if");
        let changes_in_place = MethodCall::changing(code, at + 1).is_some();
        is_changed |= is_assigned && !is_label || changes_in_place || code.text(at + 1) == ":=";
        let edit = match code.before(at) {
            "val" | "mut" => break,
            "!" | "." | "#" => continue,
            _ if is_label || code.text(at + 1) == ":=" => continue,
            _ if is_assigned => respell(at + 1, ":="),
            _ => code.wrap(at..at + 1, "! $0"),
        };
        fix = fix.and(edit);
    }
    is_changed.then_some(fix)
}

fn compound_assignment(code: &Code, at: usize) -> Option<Repair> {
    let (operator, length) = match code.text(at) {
        "+=" => ("+", 1),
        "-=" => ("-", 1),
        operator @ ("*" | "/" | "%" | "^") if code.text(at + 1) == "=" => (operator, 2),
        _ => return None,
    };
    let target = code.operand_start(at)?;
    let start = target - usize::from(matches!(code.before(target), "*" | "!"));
    let end = code.expression_end(at + length);
    let parts = [&code[target..at], &code[at + length..end]];
    let title = format!("ML5 has no `{}`", quote(&code[at..at + length]));
    let fix = splice(start..end, &format!("$0 := ! $0 {operator} $1"), &parts);
    Some(
        Repair::certain(at..at + length, title)
            .advice(REFERENCE)
            .fix(fix),
    )
}
