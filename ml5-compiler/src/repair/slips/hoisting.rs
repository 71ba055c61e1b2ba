//! Work under a `get` that was meant to be done before it, so that only its result is sent.

use std::ops::Range;

use crate::prelude;
use crate::repair::code::Code;
use crate::repair::fix::{Fix, Repair, insert, splice};
use crate::repair::habits::require;
use crate::repair::scan::{inside, position};
use crate::repair::template::{fill, print, quote};
use crate::syntax::{Token, Word};

/// `shift form.email` and `shift (!page)`, where the variable at `at` is misplaced.
pub fn computed_shift(code: &Code, at: usize) -> Option<Repair> {
    let (from, get) = code.get_that_leaves(at)?;
    let shifts = (get..code.expression_end(get + 1)).filter(|it| code.text(*it) == "shift");
    let operands = shifts.map(|it| it + 1..code.atom_end(it + 1));
    let mut parts: Vec<Range<usize>> = Vec::new();
    for operand in operands.filter(|it| it.len() > 1 && code.is_bound_before(it, from)) {
        let is_nested = parts.last().is_some_and(|it| it.end > operand.start);
        let can_move = code.is_field(&operand) || code.always_reaches(get, operand.start);
        // What only builds a value is no mistake.
        let is_wrong = operand.contains(&at) || code.is_field(&operand);
        parts.extend((can_move && is_wrong && !is_nested).then(|| operand.start - 1..operand.end));
    }
    let own = parts.iter().find(|it| it.contains(&at))?.clone();
    require(!code.words[own.start].is_new)?;
    let title = format!(
        "`shift` copies only a finished value, so `{}` is evaluated under the `get`, away from `{}`",
        quote(code.bare(own.start + 1..own.end)),
        code.text(at)
    );
    let advice = "compute it before the `get` with `put`, and only the result is sent";
    let repair = Repair::likely().cause(own, title).advice(advice);
    Some(repair.fix(hoisted(code, (from, get), &parts)?))
}

/// Sends only the fields that a `get` selects from the variable at `at`.
pub fn only_fields(code: &Code, at: usize) -> Option<Fix> {
    let (from, get) = code.get_that_leaves(at)?;
    let uses = (get..code.expression_end(get + 1))
        .filter(|it| code.text(*it) == code.text(at) && code.is_variable_use(*it));
    let parts: Vec<Range<usize>> = uses.map(|it| it..code.atom_end(it)).collect();
    let is_plain = |it: &Range<usize>| {
        let is_method = code.text(it.end) == "(" && code.is_glued(it.end);
        let is_shifted = code.before(it.start) == "shift";
        code.is_field(it) && code.is_bound_before(it, from) && !is_method && !is_shifted
    };
    require(parts.iter().all(is_plain) && !parts.is_empty())?;
    hoisted(code, (from, get), &parts)
}

/// `from server get at_server (at_client 1)`, where `call` belongs to the world that the `get` left.
pub fn call_before(code: &Code, call: Range<usize>, home: &str) -> Option<Repair> {
    let (from, get) = code.get_around(call.start)?;
    let outer = code.get_around(from).map(|(from, _)| code.text(from + 1));
    require(outer.or(code.world.as_deref()) == Some(home))?;
    require(code.is_bound_before(&call, from) && code.always_reaches(get, call.start))?;
    // A step that is there for its effect has no result to send.
    require(code.text(call.end) != ";" && position(&code[call.clone()], ":=").is_none())?;
    // Calls that come first must stay first.
    let is_finished = |it: usize| {
        let atoms = code.application(it);
        // One that is given nothing has no callback with which to change a reference.
        let is_harmless = code.text(call.start) == "!" && code.reads(it + 1, "( )");
        atoms.len() > 1 && atoms.last().is_some_and(|last| last.end <= call.start) && !is_harmless
    };
    require(!(get + 1..call.start).any(|it| code.name(it).is_some() && is_finished(it)))?;
    require(code.with_parentheses(call.clone()) != (get + 1..code.expression_end(get + 1)))?;
    let advice = "compute it before the `get` with `put`, which saves a trip back";
    let repair = Repair::likely().advice(advice);
    Some(repair.fix(hoisted(code, (from, get), &[call])?))
}

/// Binds each of `parts`, less any `shift`, with `put` before the `get`.
fn hoisted(code: &Code, (from, get): (usize, usize), parts: &[Range<usize>]) -> Option<Fix> {
    let end = code.expression_end(get + 1);
    let (mut named, mut puts): (Vec<(String, String)>, Vec<Word>) = Default::default();
    let (mut replacements, mut previous_end) = (Vec::new(), get + 1);
    for part in parts {
        let value = part.start + usize::from(code.text(part.start) == "shift")..part.end;
        let spelling = print(code.bare(value.clone()));
        let known = named.iter().find(|(known, _)| *known == spelling).cloned();
        let (_, name) = known.unwrap_or_else(|| {
            let name = code.name_for(&value, |name| named.iter().any(|it| it.1 == name));
            puts.extend(fill(&format!("put {name} = $0"), &[code.bare(value)]));
            named.push((spelling.clone(), name.clone()));
            (spelling, name)
        });
        let whole = code.with_parentheses(part.clone());
        // In half-parsed code, the parts may overlap or run past the body.
        require(previous_end <= whole.start && whole.end <= end)?;
        previous_end = whole.end;
        replacements.push((whole, fill(&name, &[])));
    }
    let in_place = replacements.iter();
    let in_place = in_place.map(|(range, name)| splice(range.clone(), "%0", &[name]));
    let in_place = in_place.fold(Fix::default(), Fix::and);
    let is_val = from >= 3 && code.text(from - 3) == "val" && code.before(from) == "=";
    if is_val {
        // Quoting the variable tells the user where.
        let heading = from - 3..from - 1;
        return Some(splice(heading.clone(), "%0 %1", &[&puts, &code[heading]]).and(in_place));
    } else if code.words[from].line != code.words[end - 1].line {
        let opened = splice(
            from..get + 1,
            "let %0 in %1",
            &[&puts, &code[from..get + 1]],
        );
        return Some(opened.and(in_place).and(insert(end, "end")));
    }
    let mut body = code[from..end].to_vec();
    for (range, name) in replacements.into_iter().rev() {
        body.splice(range.start - from..range.end - from, name);
    }
    Some(code.rewrite(from..end, "let %0 in %1 end", &[&puts, &body]))
}

impl Code {
    /// The outermost `get` between the variable at `at` and where it is bound.
    fn get_that_leaves(&self, at: usize) -> Option<(usize, usize)> {
        let binder = self.binder(at);
        require(binder.is_none_or(|it| self.before(it) != "leta"))?;
        let gets = std::iter::successors(self.get_around(at), |(from, _)| self.get_around(*from));
        gets.take_while(|(from, _)| binder.is_none_or(|it| it < *from))
            .last()
    }

    fn is_bound_before(&self, range: &Range<usize>, from: usize) -> bool {
        let mut uses = range.clone().filter(|it| self.is_variable_use(*it));
        uses.all(|it| self.binder(it).is_none_or(|binder| binder < from))
    }

    /// Whether the code at `at` runs exactly once, and before any other step of the `get`'s body.
    fn always_reaches(&self, get: usize, at: usize) -> bool {
        !(get + 1..at).any(|it| {
            matches!(
                self.text(it),
                "fn" | "let" | "then" | "of" | "while" | "andalso" | "orelse" | "handle" | ";"
            )
        })
    }

    fn bare(&self, range: Range<usize>) -> &[Word] {
        let words = &self[range];
        let inner = inside(words, "(");
        let is_one = |it: &&[Word]| position(it, ",").is_none();
        inner.filter(is_one).unwrap_or(words)
    }

    /// `a.b.c` or `#b a`
    fn is_field(&self, range: &Range<usize>) -> bool {
        match self.bare(range.clone()) {
            [hash, _, _] if hash.text() == "#" => true,
            [_, fields @ ..] if !fields.is_empty() => {
                fields.chunks(2).all(|it| it[0].text() == ".")
            }
            _ => false,
        }
    }

    /// A field keeps its label, unless that would hide something.
    fn name_for(&self, value: &Range<usize>, is_taken: impl Fn(&str) -> bool) -> String {
        let label = match self.bare(value.clone()) {
            [hash, label, _] if hash.text() == "#" => Some(label),
            [.., label] if self.is_field(value) => Some(label),
            _ => None,
        };
        let label = label.filter(|it| matches!(it.token, Token::Name(_)));
        let label = label.map(Word::text).filter(|it| !it.is_empty());
        let is_free = |name: &String| {
            let is_used = |at: usize| self.text(at) == name && self.is_variable_use(at);
            !is_taken(name)
                && !prelude::has(name)
                && !self.is_world(name)
                && !(0..self.end()).any(is_used)
        };
        let stem = label.unwrap_or("sent");
        let numbered = (2..).map(|number| format!("{stem}{number}"));
        let mut names = [stem.to_string()].into_iter().chain(numbered);
        names.find(is_free).unwrap_or_default()
    }
}
