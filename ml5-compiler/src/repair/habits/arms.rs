//! How the arms of a match, and the clauses of a function, are separated.

use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Repair, insert, remove, respell, splice};
use crate::repair::scan::{is_closing, is_declaration, position, split, starts_declaration};
use crate::repair::template::{fill, join};
use crate::syntax::Word;

pub const RULES: &[Rule] = &[
    separator,
    thin_arrow,
    last_arm,
    guard,
    alternatives,
    swallowed_clause,
    nameless_clause,
];

impl Code {
    /// The `=>` after the pattern that starts at `at`.
    fn arrow_after(&self, at: usize) -> Option<usize> {
        let is_decisive = |it: &usize| {
            matches!(
                self.text(*it),
                "=>" | "=" | "," | ";" | "fn" | "case" | "handle" | "in"
            ) || starts_declaration(self.text(*it))
        };
        let end = self.later(at).find(|it| {
            is_decisive(it)
                && !(self.text(*it) == "="
                    && self
                        .earlier(*it)
                        .take_while(|it| *it >= at)
                        .any(|it| self.text(it) == "if"))
        })?;
        (self.text(end) == "=>").then_some(end)
    }

    /// The `fun` or `and` whose clauses reach `at`.
    fn function_around(&self, at: usize) -> Option<usize> {
        let is_start = |it: &usize| {
            starts_declaration(self.text(*it)) || matches!(self.text(*it), "and" | "in")
        };
        self.earlier(at)
            .find(is_start)
            .filter(|it| matches!(self.text(*it), "fun" | "and"))
    }
}

fn separator(code: &Code, at: usize) -> Option<Repair> {
    let written = code.text(at);
    let is_missing =
        code.starts_line(at) && code.follows_atom(at) && (code.starts_atom(at) || written == "_");
    require(is_missing || matches!(written, "," | ";"))?;
    require(code.earlier(at).any(|it| code.text(it) == "=>"))?;
    if is_missing {
        let arrow = code.arrow_after(at)?;
        require(!(at + 1..=arrow).any(|it| code.starts_line(it) || code.text(it) == "|"))?;
        return Some(
            Repair::certain(at..arrow, "this arm needs a `|` before it").fix(insert(at, "|")),
        );
    }
    let bar = code
        .later(at)
        .find(|it| matches!(code.text(*it), "|" | "=>"));
    if let Some(bar) = bar.filter(|it| written == ";" && code.text(*it) == "|" && *it > at + 1) {
        let steps = code.earlier(at).find(|it| code.text(*it) == "=>")? + 1
            ..bar - usize::from(code.before(bar) == ";");
        let repair = Repair::certain(
            at..at + 1,
            "this `;` ends the match, so several steps in one arm need parentheses",
        );
        let mut fix = splice(steps.start..bar, "(%0)", &[&code[steps]]);
        // The last arm's steps would parse, but as coming after the match.
        let mut next = bar;
        while let Some(arrow) = code
            .arrow_after(next + 1)
            .filter(|_| code.text(next) == "|")
        {
            next = code.expression_end(arrow + 1);
            if let Some(steps) = code.aligned_steps(arrow + 1) {
                next = steps.end;
                fix = fix.and(splice(steps.clone(), "(%0)", &[&code[steps]]));
            }
        }
        return Some(repair.fix(fix));
    }
    let repair = Repair::certain(
        at..at + 1,
        format!("arms are separated by `|`, not by `{written}`"),
    );
    let is_last = |comma: usize| {
        code.scope_end(comma) == comma + 1
            || code.text(comma + 1) == "in"
            || is_declaration(&code[comma + 1..code.end()])
    };
    if written == "," && (is_last(at) && !is_closing(code.text(at + 1)) || code.text(at + 1) == "|")
    {
        return Some(repair.fix(remove(at..at + 1)));
    }
    let repair = repair.reaching(at..code.arrow_after(at + 1)?);
    // The others in this match are the same mistake.
    let (mut fix, mut next) = (respell(at, "|"), at);
    while let Some(arrow) = code.arrow_after(next + 1) {
        next = code.expression_end(arrow + 1);
        match code.text(next) == written {
            true if code.arrow_after(next + 1).is_some() => fix = fix.and(respell(next, "|")),
            true if written == "," && is_last(next) => fix = fix.and(remove(next..next + 1)),
            _ => break,
        }
    }
    Some(repair.fix(fix))
}

fn last_arm(code: &Code, at: usize) -> Option<Repair> {
    require(code.reads(at, "else =>") && code.before(at) == "|")?;
    Some(
        Repair::certain(at..at + 1, "the pattern that matches anything is `_`")
            .fix(respell(at, "_")),
    )
}

fn thin_arrow(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "->" && code.is_in_pattern(at))?;
    let start = code
        .earlier(at)
        .find(|it| matches!(code.text(*it), "of" | "|" | "handle" | ":" | "fun"))?;
    require(matches!(code.text(start), "of" | "|" | "handle"))?;
    Some(Repair::certain(at..at + 1, "an arm is written with `=>`").fix(respell(at, "=>")))
}

/// The guarded arm falls through to those after it, so it needs a copy of them.
fn guard(code: &Code, at: usize) -> Option<Repair> {
    require(
        code.text(at) == "if"
            && code.is_in_pattern(at)
            && (code.follows_atom(at) || code.before(at) == "_"),
    )?;
    let arrow = code.arrow_after(at)?;
    let repair = Repair::certain(at..arrow, "patterns take no guard")
        .advice("test with `if` inside the arm");
    let start = code
        .earlier(at)
        .find(|it| matches!(code.text(*it), "of" | "|" | "fn" | "handle"))?
        + 1;
    let end = code.expression_end(arrow + 1);
    let case = code.earlier(at).find(|it| code.text(*it) == "case");
    let (Some(case), "|") = (case, code.text(end)) else {
        return Some(repair);
    };
    let (pattern, later) = (&code[start..at], &code[end + 1..code.expression_end(case)]);
    let (condition, result) = (&code[at + 1..arrow], &code[arrow + 1..end]);
    let next_arrow = code.arrow_after(end + 1)?;
    let next_end = code.expression_end(next_arrow + 1);
    let is_guarded = position(&code[end + 1..next_arrow], "if").is_some();
    let next_pattern = &code[end + 1..next_arrow];
    let is_covered = |(own, next): (&Word, &Word)| own.token == next.token || next.text() == "_";
    let is_same =
        pattern.len() == next_pattern.len() && pattern.iter().zip(next_pattern).all(is_covered);
    let is_total = pattern.len() == 1 && code.name(start).is_some() && !code.is_capitalized(start);
    let (otherwise, next) = (
        &code[next_arrow + 1..next_end],
        "%0 => if $1 then $2 else $3",
    );
    if is_same || code.text(end + 1) == "_" && !is_guarded {
        let fixes = [end, next_end]
            .map(|stop| splice(start..stop, next, &[pattern, condition, result, otherwise]));
        return Some(repair.fixes(fixes));
    }
    let name = fill(&code.unused_name("whole"), &[]);
    let (pattern, subject, stop) = match is_total {
        true => (pattern.to_vec(), pattern, end + 1 + later.len()),
        false => (fill("%0 as %1", &[&name, pattern]), &name[..], end),
    };
    let otherwise = fill("(case %0 of %1)", &[subject, later]);
    Some(repair.fix(splice(
        start..stop,
        next,
        &[&pattern, condition, result, &otherwise],
    )))
}

fn alternatives(code: &Code, at: usize) -> Option<Repair> {
    require(
        code.text(at) == "|"
            && code.is_in_pattern(at)
            && !matches!(code.before(at), "of" | "fn" | "handle"),
    )?;
    let start = code
        .earlier(at)
        .find(|it| matches!(code.text(*it), "of" | "|" | "fn" | "handle"))?
        + 1;
    let arrow = code.arrow_after(at + 1)?;
    let end = code.expression_end(arrow + 1);
    let patterns = split(&code[start..arrow], "|").into_iter();
    let arms: Vec<_> = patterns
        .map(|it| fill("%0 => %1", &[it, &code[arrow + 1..end]]))
        .collect();
    let repair = Repair::certain(at..at + 1, "each pattern needs an arm of its own");
    Some(repair.fix(splice(start..end, "%0", &[&join(&arms, '%', "|")])))
}

fn swallowed_clause(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "|")?;
    let name = code.name(at + 1)?;
    let function = code
        .function_around(at)
        .filter(|it| code.name(it + 1) == Some(name))?;
    let starts_clause = |it: &usize| code.text(*it) == "|" && code.name(it + 1) == Some(name);
    let clause = code
        .earlier(at)
        .take_while(|it| *it > function)
        .find(starts_clause);
    let start = code.find(clause.unwrap_or(function), "=")? + 1;
    let mut inner = code.later(start).take_while(|it| *it < at);
    let form = inner.find(|it| matches!(code.text(*it), "case" | "fn" | "handle"))?;
    let from = if code.text(form) == "handle" {
        start
    } else {
        form
    };
    let title = format!(
        "this `{}` takes the next clause of `{name}` for one of its own arms",
        code.text(form)
    );
    let repair = Repair::certain(form..form + 1, title)
        .advice("arms go on as far as they can, so end them with parentheses");
    let fix = splice(from..at, "(%0)", &[&code[from..at]]);
    Some(repair.reaching(at..code.find(at, "=")?).fix(fix))
}

fn nameless_clause(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "|")?;
    let function = code.function_around(at)?;
    let name = code
        .name(function + 1)
        .filter(|name| code.name(at + 1) != Some(name))?;
    let mut own = code.earlier(at).take_while(|it| *it > function);
    require(!own.any(|it| matches!(code.text(it), "case" | "fn" | "handle" | "match")))?;
    let sign = code
        .later(at)
        .find(|it| matches!(code.text(*it), "=" | "=>"))?;
    let parts = [
        code.one(function + 1),
        &code[at + 1..sign],
        &code[at + 2..sign],
    ];
    let repair = Repair::certain(
        at..at + 2,
        format!("each clause of `{name}` starts with its name"),
    );
    let fixes =
        ["%0 %1 =", "%0 (%1) =", "%0 %2 ="].map(|fix| splice(at + 1..sign + 1, fix, &parts));
    Some(repair.fixes(fixes))
}
