//! Rust's patterns, and its structs, which are written alike in patterns and expressions.

use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Fix, Repair, remove, respell, splice};
use crate::repair::scan::{items, split_once, top_level};
use crate::repair::template::{fill, join};
use crate::syntax::Word;

pub const RULES: &[Rule] = &[
    rest,
    binding,
    bare_parameter,
    curried_constructor,
    struct_fields,
    struct_name,
    option,
];

fn rest(code: &Code, at: usize) -> Option<Repair> {
    require(matches!(code.text(at), ".." | "...") && code.is_in_pattern(at))?;
    let Some(open) = code.enclosing(at).filter(|_| !code.follows_atom(at)) else {
        let start = code.operand_start(at)?;
        let inclusive = code.text(at + 1) == "=" || code.text(at) == "...";
        let high = at + 1 + usize::from(code.text(at + 1) == "=");
        let end = if code.starts_atom(high) {
            code.atom_end(high)
        } else {
            high
        };
        let name = code.unused_name("n");
        let upper = match (end > high, inclusive) {
            (false, _) => String::new(),
            (true, true) => format!("andalso {name} <= %1"),
            (true, false) => format!("andalso {name} < %1"),
        };
        let guarded = splice(
            start..end,
            &format!("{name} if {name} >= %0 {upper}"),
            &[&code[start..at], &code[high..end]],
        );
        let repair =
            Repair::certain(start..end, "a range cannot be a pattern").advice("compare with `if`");
        return Some(repair.fixes((code.text(end) == "=>").then_some(guarded)));
    };
    if code.text(open) == "{" {
        let repair = Repair::certain(at..at + 1, "the rest of a record is matched with `...`");
        return (code.text(at) == "..").then(|| repair.fix(respell(at, "...")));
    }
    require(code.text(open) == "[")?;
    let repair = Repair::certain(at..at + 1, "the rest of a list is matched with `::`");
    let mut parts: Vec<Vec<_>> = items(code.contents(open))
        .into_iter()
        .map(<[_]>::to_vec)
        .collect();
    let tail = match &parts.pop()?[..] {
        [dots] if dots.text().starts_with("..") => fill("_", &[]),
        [name, _, dots] | [dots, name] if dots.text().starts_with("..") => vec![name.clone()],
        _ => {
            return Some(
                repair
                    .advice("only a list's first items can be matched; `List.last` gives its last"),
            );
        }
    };
    parts.push(tail);
    let is_whole = matches!(code.before(open), "of" | "|" | "fn" | "val" | "(" | ",");
    let template = if is_whole { "%0" } else { "(%0)" };
    Some(repair.fix(splice(
        open..code.skip(open),
        template,
        &[&join(&parts, '%', "::")],
    )))
}

fn binding(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "@" && code.text(at + 1) != ".." && code.is_in_pattern(at))?;
    require(
        code.earlier(at)
            .nth(1)
            .is_none_or(|it| matches!(code.text(it), "of" | "|" | "fn" | ",")),
    )?;
    Some(Repair::certain(at..at + 1, "a pattern is given a name with `as`").fix(respell(at, "as")))
}

/// `fun f x :: xs = ...` and `fun f SOME x = ...`
fn bare_parameter(code: &Code, at: usize) -> Option<Repair> {
    require(
        code.text(at) == "::"
            || code.is_capitalized(at) && code.name(at + 1).is_some()
            || code.is_capitalized(at) && matches!(code.text(at + 1), "(" | "_"),
    )?;
    let start = code
        .earlier(at)
        .find(|it| matches!(code.text(*it), "fun" | "and" | "|" | "=" | "=>" | "of"))?;
    require(
        matches!(code.text(start), "fun" | "and" | "|")
            && start + 1 < at
            && !code.is_capitalized(start + 1),
    )?;
    let sign = code
        .later(at)
        .find(|it| matches!(code.text(*it), "=" | "=>" | "|"))?;
    require(code.text(sign) == "=")?;
    let range = match code.text(at) {
        "::" => {
            let mut end = code.skip(at + 1);
            while code.text(end) == "::" {
                end = code.skip(end + 1);
            }
            code.earlier(at).next()?..end
        }
        _ => at..code.skip(at + 1),
    };
    let title = "a parameter that is more than one word needs parentheses";
    let fix = splice(range.clone(), "(%0)", &[&code[range.clone()]]);
    let repair = if code.text(at) == "::" {
        Repair::evident()
    } else {
        Repair::likely()
    };
    Some(
        repair
            .reaching(at..code.scope_end(at))
            .cause(range, title)
            .fix(fix),
    )
}

/// `Rect w h => ...`
fn curried_constructor(code: &Code, at: usize) -> Option<Repair> {
    require(
        code.is_capitalized(at) && matches!(code.before(at), "of" | "|" | "(" | "fn" | "handle"),
    )?;
    let is_part = |it: &usize| code.starts_atom(*it) || code.text(*it) == "_";
    let parts: Vec<_> = code
        .later(at + 1)
        .take_while(is_part)
        .map(|it| &code[it..code.skip(it)])
        .collect();
    require(parts.len() > 1 && code.is_in_pattern(at))?;
    let range = at + 1..at + 1 + parts.concat().len();
    require(matches!(code.text(range.end), "=>" | ")"))?;
    let fixes =
        [join(&parts, '%', ","), parts.concat()].map(|it| splice(range.clone(), "(%0)", &[&it]));
    Some(
        Repair::certain(
            range,
            "a constructor takes one argument, which may be a tuple",
        )
        .fixes(fixes),
    )
}

/// The record at `open`, whose last field is `..base`, as each Rust struct that it could be.
fn spelt_out(code: &Code, open: usize, fields: &[&[Word]]) -> Vec<Fix> {
    let Some(([_, base @ ..], given)) = fields.split_last().map(|(last, given)| (*last, given))
    else {
        return Vec::new();
    };
    let labels: Vec<&str> = given
        .iter()
        .filter_map(|it| it.first())
        .map(Word::text)
        .collect();
    let structs = code.rust_types.iter();
    let structs =
        structs.filter(|ty| !labels.is_empty() && labels.iter().all(|it| ty.has_field(it)));
    let old = code.unused_name("old");
    let given = given.iter().map(|field| match field {
        [label, colon, value @ ..] if colon.text() == ":" => {
            fill("%0 = %1", &[std::slice::from_ref(label), value])
        }
        _ => field.to_vec(),
    });
    let given = join(&given.collect::<Vec<_>>(), '%', ",");
    let fixes = structs.map(|ty| {
        let source = if base.len() == 1 { "%1" } else { &old };
        let others = ty
            .fields
            .iter()
            .filter(|label| !labels.contains(&&***label));
        let others: String = others
            .map(|it| format!(", {it} = {source} . {it}"))
            .collect();
        let template = match base.len() {
            1 => format!("{{ %0 {others} }}"),
            _ => format!("(let val {old} = %1 in {{ %0 {others} }} end)"),
        };
        let start = open - usize::from(code.before(open) == &*ty.name);
        splice(start..code.skip(open), &template, &[&given, base])
    });
    fixes.collect()
}

/// `{ name: value }` and `{ name = value, ..base }`
fn struct_fields(code: &Code, at: usize) -> Option<Repair> {
    require(
        code.text(at) == "{"
            && (code.follows_atom(at)
                || !code.is_in_type(at)
                || code.enclosing(at).is_some_and(|it| code.text(it) == "{")),
    )?;
    let contents = code.contents(at);
    let fields = items(contents);
    if let Some([dots, ..]) = fields.last()
        && dots.text() == ".."
        && !code.is_in_pattern(at)
    {
        let repair = Repair::certain(
            at..code.skip(at),
            "a record cannot take its other fields from another",
        );
        let repair = repair.advice("name every field, as in `{ name = \"Ada\", age = old.age }`");
        return Some(repair.fixes(spelt_out(code, at, &fields)));
    }
    require(fields.iter().all(|field| {
        field.len() == 1 || matches!(field.get(1).map(|it| it.text()), Some(":" | "="))
    }))?;
    require(split_once(contents, ";").is_none())?;
    let colons = top_level(contents).map(|it| at + 1 + it);
    let colons =
        colons.filter(|it| code.text(*it) == ":" && matches!(code.before(it - 1), "{" | ","));
    let colons: Vec<usize> = colons.collect();
    let first = *colons.first()?;
    let fix = colons
        .into_iter()
        .map(|it| respell(it, "="))
        .fold(Fix::default(), Fix::and);
    // In a pattern, `{ name : string }` is ML5.
    let repair = if code.is_in_pattern(at) {
        Repair::likely()
    } else {
        Repair::evident()
    };
    let repair = repair.cause(first..first + 1, "a field's value follows `=`");
    let is_named = at > 0 && code.is_capitalized(at - 1);
    let unnamed = is_named.then(|| fix.clone().and(remove(at - 1..at)));
    Some(match is_named && code.is_free(at - 1) {
        true => repair
            .advice("a struct is written as a record, without its name")
            .fixes(unnamed)
            .fix(fix),
        false => repair.fix(fix).fixes(unnamed),
    })
}

fn struct_name(code: &Code, at: usize) -> Option<Repair> {
    require(code.is_capitalized(at) && code.is_free(at) && code.text(at + 1) == "{")?;
    require(code.text(at + 3) != ":")?;
    let title = format!("`{}` is not a constructor", code.text(at));
    let repair = Repair::certain(at..at + 1, title)
        .advice("a struct is written as a record, without its name");
    Some(repair.fix(remove(at..at + 1)))
}

/// The prelude's constructors, as Rust and other languages spell them.
fn option(code: &Code, at: usize) -> Option<Repair> {
    let meant = |at: usize| match code.text(at) {
        "Some" | "Just" => Some("SOME"),
        "None" => Some("NONE"),
        "Less" => Some("LESS"),
        "Equal" => Some("EQUAL"),
        "Greater" => Some("GREATER"),
        _ => None,
    };
    meant(at).filter(|_| code.is_free(at) && !(code.before(at) == "::" && code.is_glued(at)))?;
    let is_declared =
        |it: usize| code.text(it) != code.text(at) && !code.is_free(it) && code.text(it) != "None";
    let all = (0..code.end())
        .filter(|it| !is_declared(*it))
        .filter_map(|it| Some(respell(it, meant(it)?)));
    Some(Repair::evident().fix(all.fold(Fix::default(), Fix::and)))
}
