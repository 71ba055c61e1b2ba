//! Method calls, and `.await`.

use std::ops::Range;

use super::equivalents::{LIST, equivalents, updates};
use super::mutation::as_reference;
use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Fix, Repair, remove, splice};
use crate::repair::scan::{inside, items, position, split_once};
use crate::repair::template::{fill, print, quote};
use crate::syntax::Word;

pub const RULES: &[Rule] = &[awaiting, changing, known_method, after_call];

/// In `f(x)?` and `f(x).name`, ML5 takes the end to belong to `(x)`.
fn after_call(code: &Code, at: usize) -> Option<Repair> {
    let is_field = code.text(at) == "."
        && code.text(at + 1) != "await"
        && !matches!(code.text(at + 2), "(" | "::");
    require((is_field || code.text(at) == "?") && code.before(at) == ")")?;
    let open = code
        .enclosing(at - 1)
        .filter(|open| code.is_glued(*open) && code.name(open - 1).is_some())?;
    let start = code.operand_start(at).filter(|start| start + 1 == open)?;
    let end = at + 1 + usize::from(is_field);
    let title = format!(
        "`{}` binds tighter than a call, so it applies to `{}`",
        print(&code[at..end]),
        quote(&code[open..at])
    );
    let fix = |start: usize| splice(start..end, "(%0) %1", &[&code[start..at], &code[at..end]]);
    let get = code
        .get_around(at)
        .filter(|(_, get)| !is_field && get + 1 == start && code.expression_end(start) == end);
    Some(Repair::certain(start..end, title).fix(fix(get.map_or(start, |(from, _)| from))))
}

impl Code {
    /// A fix from each template, which comes with the type of `operand` that it is for.
    pub(super) fn for_each_type(
        &self,
        operand: &[Word],
        templates: &[(&str, &'static str)],
        fix: impl Fn(&str) -> Fix,
    ) -> Vec<Fix> {
        let mut templates = templates.to_vec();
        // The user has to choose for a Rust local, and the checker chooses for anything else.
        let is_local = self.is_local(operand);
        if !is_local {
            // Leaving it as it is would pass the checker at any type.
            templates.sort_by_key(|(template, when)| *template == "$0" && !when.is_empty());
        }
        let fixes =
            templates
                .into_iter()
                .map(|(template, when)| match is_local && !when.is_empty() {
                    true => fix(template).when(when),
                    false => fix(template),
                });
        fixes.collect()
    }
}

/// `receiver.name::<T>(arguments)`
pub struct MethodCall<'a> {
    pub whole: Range<usize>,
    pub receiver: &'a [Word],
    pub name: &'a str,
    /// `None` if there are no parentheses.
    pub arguments: Option<Vec<&'a [Word]>>,
    dot: usize,
}

impl<'a> MethodCall<'a> {
    pub fn at(code: &'a Code, dot: usize) -> Option<MethodCall<'a>> {
        require(code.text(dot) == ".")?;
        let (start, name) = (code.operand_start(dot)?, code.name(dot + 1)?);
        let open = match code.text(dot + 2) {
            "::" => code.find(dot + 2, "(")?,
            _ => dot + 2,
        };
        let arguments = (code.text(open) == "(").then(|| items(code.contents(open)));
        Some(MethodCall {
            whole: start..if arguments.is_some() {
                code.skip(open)
            } else {
                open
            },
            receiver: &code[start..dot],
            name,
            arguments,
            dot,
        })
    }

    /// The repair, with this call as its cause.
    pub fn blamed(&self, repair: Repair) -> Repair {
        let title = format!("ML5 has no methods, so `.{}` cannot be called", self.name);
        repair
            .cause(self.dot..self.dot + 2, title)
            .advice("a function comes before its argument")
    }

    pub fn rewritten(&self, code: &Code, template: &str) -> Fix {
        let arguments = self.arguments.iter().flatten().copied();
        let parts: Vec<&[Word]> = [self.receiver].into_iter().chain(arguments).collect();
        code.rewrite(self.whole.clone(), template, &parts)
    }
}

fn awaiting(code: &Code, at: usize) -> Option<Repair> {
    require(code.reads(at, ". await"))?;
    let repair = Repair::certain(at..at + 2, "ML5 has no `.await`");
    Some(
        repair
            .advice("a call or a `get` waits for its result by itself")
            .fix(remove(at..at + 2)),
    )
}

impl<'a> MethodCall<'a> {
    /// The call at `dot`, if it is there to change its receiver and not for its result.
    pub(super) fn changing(code: &'a Code, dot: usize) -> Option<MethodCall<'a>> {
        let call = MethodCall::at(code, dot)?;
        let is_statement = code.text(call.whole.end) == ";" || code.text(call.whole.end) == "}";
        let is_known = !updates(call.name, call.arguments.as_ref()?.len()).is_empty();
        let has_no_result =
            is_statement || equivalents(call.name, 0).is_empty() && call.name != "sort_by_key";
        (is_known && has_no_result && !code.declares(call.name)).then_some(call)
    }
}

/// The methods that change their receiver, which must then be a reference.
fn changing(code: &Code, at: usize) -> Option<Repair> {
    let call = MethodCall::changing(code, at)?;
    let title = format!(
        "ML5 has no `.{}`, as lists, maps and strings never change",
        call.name
    );
    let repair =
        Repair::certain(at..at + 2, title).advice("make a new one, and keep it in a reference");
    if position(call.receiver, ".").is_some() {
        let advice =
            "a field never changes either; build a new record, with `xs @ [x]` for a longer list";
        return Some(repair.advice(advice).reaching(call.whole));
    }
    let read = inside(call.receiver, "(").and_then(<[_]>::split_first);
    let reference = read
        .filter(|(first, _)| first.text() == "!")
        .map(|(_, rest)| rest);
    let arguments = call.arguments.as_deref()?;
    let parts = [&[reference.unwrap_or(call.receiver)], arguments].concat();
    let templates = updates(call.name, arguments.len());
    let fixes = templates
        .iter()
        .map(|it| code.rewrite(call.whole.clone(), it, &parts));
    let name = print(call.receiver);
    let declared = (0..at)
        .rev()
        .find(|it| code.before(*it) == "val" && code.text(*it) == name);
    let declared = declared.filter(|it| code.text(it + 2) != "ref");
    let mut declared = declared
        .and_then(|it| as_reference(code, it))
        .unwrap_or_default();
    declared
        .edits
        .retain(|edit| !call.whole.contains(&edit.range.start));
    Some(repair.fixes(fixes.map(|fix| fix.and(declared.clone()))))
}

fn known_method(code: &Code, at: usize) -> Option<Repair> {
    let call = MethodCall::at(code, at)?;
    let (flipped, typed);
    let mut call = call;
    let count = call.arguments.as_ref().map_or(0, Vec::len);
    let equivalents = match equivalents(&print(&code[at + 1..at + 4]), count) {
        [] => equivalents(call.name, count),
        for_this_type => for_this_type,
    };
    require(!equivalents.is_empty())?;
    if let ("fold", Some([_, step])) = (call.name, call.arguments.as_deref_mut()) {
        flipped = flip(step);
        *step = &flipped;
    }
    // Without parentheses it may be a misspelt field.
    let repair = if call.arguments.is_some() {
        Repair::evident()
    } else {
        Repair::guess()
    };
    let mut fixes = code.for_each_type(call.receiver, equivalents, |it| call.rewritten(code, it));
    let is_local = code.is_local(call.receiver);
    // A number is made text to be joined to some, and elsewhere this mostly turns a `&str` into a `String`.
    let mut beside = [code.before(call.whole.start), code.text(call.whole.end)].into_iter();
    if is_local
        && call.name == "to_string"
        && fixes.len() > 1
        && !beside.any(|it| matches!(it, "^" | "+"))
    {
        fixes.swap(0, 1);
    }
    // Nothing else would tell the block what a Rust local's list holds.
    if let (true, Some((template, LIST))) = (is_local, equivalents.first()) {
        typed = fill("(%0 : int list)", &[call.receiver]);
        call.receiver = &typed;
        fixes.insert(
            1,
            call.rewritten(code, template)
                .when("for a list of integers"),
        );
    }
    Some(call.blamed(repair).fixes(fixes))
}

/// `foldl` passes the item first, and Rust's `fold` the total.
fn flip(step: &[Word]) -> Vec<Word> {
    let parts = split_once(step, "=>").and_then(|(head, body)| {
        match items(inside(head.get(1..)?, "(")?)[..] {
            [total, item] => Some([item, total, body]),
            _ => None,
        }
    });
    match parts {
        Some(parts) => fill("fn (%0, %1) => %2", &parts),
        None => fill("fn (item, total) => $0 (total, item)", &[step]),
    }
}
