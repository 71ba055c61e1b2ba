//! Folds that are written as in Rust or another ML. Their errors tend to be inside their function.

use std::ops::Range;

use super::calls::is_about_types;
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Repair, splice};
use crate::repair::scan::items;

pub fn misused(code: &Code, error: &Error) -> Vec<Repair> {
    let is_fold =
        |at: &usize| code.text(*at).ends_with("foldl") || code.text(*at).ends_with("foldr");
    let mut folds: Vec<usize> = (0..code.end()).filter(is_fold).collect();
    folds.retain(|_| is_about_types(error));
    folds.sort_by_key(|at| at.abs_diff(error.range().start));
    let calls = folds.into_iter().take(2).map(|at| code.atoms_from(at));
    let repairs = calls.flat_map(|call| {
        [
            total_first(code, &call),
            curried(code, &call),
            list_first(code, &call),
            no_start(code, &call),
        ]
    });
    repairs.flatten().collect()
}

fn total_first(code: &Code, call: &[Range<usize>]) -> Option<Repair> {
    let open = call
        .get(1)
        .filter(|it| code.reads(it.start, "( fn ("))?
        .start
        + 2;
    let [total, item] = items(code.contents(open))[..] else {
        return None;
    };
    let range = open..code.skip(open);
    let title = "a fold passes the item first, and the total second";
    let fix = splice(range.clone(), "(%0, %1)", &[item, total]);
    Some(Repair::guess().cause(range, title).fix(fix))
}

fn curried(code: &Code, call: &[Range<usize>]) -> Option<Repair> {
    let step = call.get(1)?.clone();
    let at = step.start;
    let fix = if code.reads(at, "( fn") && code.reads(at + 3, "=> fn") {
        splice(
            at + 2..at + 6,
            "(%0, %1)",
            &[code.one(at + 2), code.one(at + 5)],
        )
    } else {
        let function = code.name(at).map(|_| code.one(at))?;
        splice(
            step.clone(),
            "(fn (item, total) => %0 item total)",
            &[function],
        )
    };
    let title = "a fold passes the item and the total as one tuple, not one after another";
    Some(Repair::guess().cause(step, title).fix(fix))
}

fn list_first(code: &Code, call: &[Range<usize>]) -> Option<Repair> {
    let [_, _, list, start] = call else {
        return None;
    };
    let range = list.start..start.end;
    let fix = splice(
        range.clone(),
        "%1 %0",
        &[&code[list.clone()], &code[start.clone()]],
    );
    let title = "a fold takes the total to start from, and then the items";
    Some(Repair::guess().cause(range, title).fix(fix))
}

fn no_start(code: &Code, call: &[Range<usize>]) -> Option<Repair> {
    let [_, _, list] = call else {
        return None;
    };
    let fixes =
        ["0 %0", "0.0 %0", "\"\" %0"].map(|it| splice(list.clone(), it, &[&code[list.clone()]]));
    let repair = Repair::guess().cause(
        list.clone(),
        "a fold needs a total to start from, before the items",
    );
    Some(
        repair
            .advice("a sum starts from zero, and a text from `\"\"`")
            .fixes(fixes),
    )
}
