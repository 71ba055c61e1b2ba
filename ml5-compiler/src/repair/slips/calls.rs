//! Calls whose arguments are not the ones that the user sees.

use std::ops::Range;

use crate::clue::{Clue, Sort};
use crate::repair::code::Code;
use crate::repair::draft::Error;
use crate::repair::fix::{Repair, remove, splice};
use crate::repair::scan::{inside, items};
use crate::repair::template::{fill, join, quote};
use crate::syntax::{Word, precedence};

/// How many tokens from its error a call may be.
const REACH: usize = 16;

pub fn is_about_types(error: &Error) -> bool {
    matches!(
        error.clue(),
        Clue::Types { .. }
            | Clue::Operand(_)
            | Clue::NotAFunction(_)
            | Clue::ExtraArgument
            | Clue::NoField(_)
            | Clue::CallStyle
            | Clue::Positional { .. }
    )
}

/// The calls around the error, nearest first, each as its function and arguments.
pub fn calls_near(code: &Code, error: &Error) -> Vec<Vec<Range<usize>>> {
    let range = error.range();
    let starts = range.start.saturating_sub(4 * REACH)..range.end.min(range.start + REACH) + REACH;
    let starts = starts.filter(|at| code.starts_atom(*at) && !code.follows_atom(*at));
    let starts = starts.filter(|at| {
        !matches!(code.before(*at), "!" | "~" | "#" | "." | ":") && !code.is_in_pattern(*at)
    });
    let mut calls: Vec<_> = starts
        .map(|at| code.atoms_from(at))
        .filter(|atoms| (2..8).contains(&atoms.len()))
        .collect();
    let distance = |atoms: &Vec<Range<usize>>| {
        let (start, end) = (atoms[0].start, atoms[atoms.len() - 1].end);
        (
            start.saturating_sub(range.end) + range.start.saturating_sub(end),
            end - start,
        )
    };
    calls.retain(|atoms| distance(atoms).0 < REACH);
    calls.sort_by_key(distance);
    calls.truncate(4);
    calls
}

/// `Task.spawn (work ())` for `Task.spawn (fn () => work ())`.
pub fn undelayed(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let work = match error.clue() {
        Clue::Immobile(Sort::Function) if code.text(range.start) == "from" => {
            range.start..code.expression_end(range.start)
        }
        Clue::Types {
            expected: Sort::Function,
            found,
        } if *found != Sort::Function => range,
        _ => return Vec::new(),
    };
    let call = code.application_range(code.with_parentheses(work.clone()).start);
    let repair = match call.is_some_and(|it| code.text(it.start).starts_with("Task.")) {
        true => Repair::likely(),
        false => Repair::guess(),
    };
    let repair = repair.cause(
        work.clone(),
        "this runs at once, where a function that runs it later is needed",
    );
    vec![repair.fix(code.wrap(work, "fn () => $0"))]
}

/// `now` for `now ()`, and the reverse.
pub fn unit_argument(code: &Code, error: &Error) -> Vec<Repair> {
    let range = error.range();
    let end = match error.clue() {
        Clue::NotAFunction(_) if code.reads(range.end, "( )") => {
            return vec![Repair::guess().fix(remove(range.end..range.end + 2))];
        }
        Clue::Types {
            found: Sort::Function,
            ..
        } => range.end,
        Clue::Immobile(Sort::Function) if code.text(range.start) == "from" => {
            code.expression_end(range.start)
        }
        Clue::Operand(Sort::Function) => range.start,
        _ => return Vec::new(),
    };
    let Some(name) = end
        .checked_sub(1)
        .filter(|name| code.name(*name).is_some() && code.text(end) != "(")
    else {
        return Vec::new();
    };
    let title = format!("`{}` is a function, and it is not called", code.text(name));
    let repair = Repair::likely()
        .cause(name..end, title)
        .advice("a function of nothing is called with `()`");
    vec![repair.fix(code.wrap(name..end, "$0 ()"))]
}

/// Application binds tighter than any operator, and to the left.
pub fn grouping(code: &Code, error: &Error) -> Vec<Repair> {
    let mut repairs = Vec::new();
    let is_wrapped = matches!(
        error.clue(),
        Clue::Operand(Sort::Option | Sort::Result)
            | Clue::Types {
                found: Sort::Option | Sort::Result,
                ..
            }
    );
    for atoms in calls_near(code, error)
        .iter()
        .filter(|_| is_about_types(error))
    {
        let (function, last) = (quote(&code[atoms[0].clone()]), &atoms[atoms.len() - 1]);
        for (index, atom) in atoms.iter().enumerate().skip(1) {
            let written = quote(&code[atom.clone()]);
            if matches!(code.text(atom.start), "!" | "~") && atom.len() > 1 {
                let sign = code.text(atom.start);
                let title = format!(
                    "`{written}` is one argument of `{function}`, because `{sign}` takes what follows it"
                );
                let fix = splice(atom.start..atom.start + 1, "(%0)", &[code.one(atom.start)]);
                repairs.push(Repair::guess().cause(atom.clone(), title).fix(fix));
            }
            let can_be_called =
                code.name(atom.start).is_some() || matches!(code.text(atom.start), "#" | "!");
            for later in atoms[index + 1..].iter().filter(|_| can_be_called) {
                let (range, next) = (atom.start..later.end, &atoms[index + 1]);
                let title = format!(
                    "`{written}` and `{}` are read as two arguments of `{function}`",
                    quote(&code[next.clone()])
                );
                let repair = if code.is_glued(next.start) {
                    Repair::likely()
                } else {
                    Repair::guess()
                };
                let repair = repair
                    .cause(range.clone(), title)
                    .advice("a call needs parentheses around it to be an argument");
                let nested = atoms[index..]
                    .iter()
                    .rev()
                    .map(|it| code[it.clone()].to_vec());
                let nested = nested.reduce(|inner, outer| fill("$0 $1", &[&outer, &inner]));
                let nested = nested.filter(|_| later == last && index + 2 < atoms.len());
                let nested = nested.map(|it| splice(range.clone(), "(%0)", &[&it]));
                repairs.push(
                    repair
                        .fix(splice(range.clone(), "(%0)", &[&code[range]]))
                        .fixes(nested),
                );
            }
        }
        let operator = code.text(last.end);
        let is_constructor = code.is_capitalized(atoms[0].start) && !function.contains('.');
        if precedence(operator).is_some_and(|(level, _)| level > 4)
            && (!is_wrapped || is_constructor)
        {
            let ends = [
                code.application_range(last.end + 1).map(|it| it.end),
                Some(code.operators_end(last.end + 1, &["andalso", "orelse", "handle"])),
            ];
            let fixes = ends
                .into_iter()
                .flatten()
                .map(|end| splice(last.start..end, "(%0)", &[&code[last.start..end]]));
            let call = quote(&code[atoms[0].start..last.end]);
            let title = format!(
                "`{operator}` is applied to the result of `{call}`, because a call binds tighter"
            );
            repairs.push(
                Repair::guess()
                    .cause(last.end..last.end + 1, title)
                    .fixes(fixes),
            );
        }
    }
    repairs
}

/// Arguments in the wrong style, or in the wrong order.
pub fn arguments(code: &Code, error: &Error) -> Vec<Repair> {
    let mut repairs = Vec::new();
    for atoms in calls_near(code, error)
        .iter()
        .filter(|_| is_about_types(error))
    {
        let range = atoms[1].start..atoms[atoms.len() - 1].end;
        let (head, function) = (&code[atoms[0].clone()], quote(&code[atoms[0].clone()]));
        let tuple = inside(&code[range.clone()], "(")
            .map(items)
            .filter(|items| items.len() > 1);
        let is_tuple = tuple.is_some();
        let given =
            tuple.unwrap_or_else(|| atoms[1..].iter().map(|it| &code[it.clone()]).collect());
        let call = |parts: &[&[Word]], as_tuple: bool| {
            let arguments = match as_tuple {
                true => fill("(%0)", &[&join(parts, '$', ",")]),
                false => parts
                    .iter()
                    .flat_map(|it| fill("f $0", &[it]).split_off(1))
                    .collect(),
            };
            splice(atoms[0].start..range.end, "%0 %1", &[head, &arguments])
        };
        if given.len() < 2 {
            continue;
        }
        let title = match is_tuple {
            true => format!("`{function}` takes its arguments one after another, not as a tuple"),
            false => format!("`{function}` takes its arguments as one tuple"),
        };
        let repair = match error.clue() {
            Clue::CallStyle => Repair::likely(),
            _ => Repair::guess().cause(range.clone(), title),
        };
        repairs.push(repair.fix(call(&given, !is_tuple)));
        let (mut left, mut right, mut ends) = (given.clone(), given.clone(), given.clone());
        left.rotate_left(1);
        right.rotate_right(1);
        ends.reverse();
        let (mut first, mut last) = (given.clone(), given.clone());
        first.swap(0, 1);
        last.swap(given.len() - 2, given.len() - 1);
        let orders = [left, right, ends, first, last]
            .into_iter()
            .take(if given.len() == 2 { 1 } else { 5 });
        let fixes = orders.flat_map(|order| [call(&order, is_tuple), call(&order, !is_tuple)]);
        let title = format!("`{function}` takes its arguments in another order");
        repairs.push(Repair::guess().cause(range.clone(), title).fixes(fixes));
    }
    repairs
}

/// A function that is an argument.
pub fn function_argument(code: &Code, error: &Error) -> Vec<Repair> {
    let at = error.range().start;
    let mut repairs = Vec::new();
    if !is_about_types(error) {
        return repairs;
    }
    if let Some(start) = code
        .earlier(at)
        .find(|it| code.text(*it) == "fn" && code.follows_atom(*it))
    {
        let end = code.expression_end(start);
        let gaps = code
            .earlier(end)
            .take_while(|it| *it > start + 3)
            .filter(|it| code.follows_atom(*it) && code.starts_atom(*it));
        let fixes = gaps
            .take(3)
            .map(|gap| splice(start..gap, "(%0)", &[&code[start..gap]]));
        let title = "this `fn` takes in the arguments after it, so it needs parentheses";
        repairs.push(Repair::guess().cause(start..start + 1, title).fixes(fixes));
    }
    repairs
}
