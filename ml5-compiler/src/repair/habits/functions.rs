//! Closures, and the headings of functions.

use super::blocks::body;
use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Repair, insert, respell, splice};
use crate::repair::scan::{position, starts_declaration};
use crate::repair::template::{fill, join};
use crate::syntax::{Token, Word};

pub const RULES: &[Rule] = &[
    closure,
    arrow_function,
    named_function,
    anonymous_function,
    bare_parameters,
];

/// `fun f a, b = ...` and `fun f a : int b : int = ...`
fn bare_parameters(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "fun" && code.name(at + 2).is_some())?;
    let range = at + 2..code.find(at, "=")?;
    if position(&code[range.clone()], ",").is_some() {
        let fix = splice(range.clone(), "(%0)", &[&code[range.clone()]]);
        return Some(
            Repair::certain(
                range,
                "parameters that commas separate are a tuple, in parentheses",
            )
            .fix(fix),
        );
    }
    let starts: Vec<usize> = code
        .later(range.start)
        .take_while(|it| *it < range.end)
        .filter(|it| code.text(it + 1) == ":")
        .collect();
    require(starts.len() > 1)?;
    let ends = starts[1..].iter().chain([&range.end]);
    let each = starts
        .iter()
        .zip(ends)
        .map(|(start, end)| fill("(%0)", &[&code[*start..*end]]));
    let fix = splice(
        starts[0]..range.end,
        "%0",
        &[&each.collect::<Vec<_>>().concat()],
    );
    Some(Repair::certain(range, "a parameter with a type needs parentheses").fix(fix))
}

fn closure(code: &Code, at: usize) -> Option<Repair> {
    require(
        matches!(code.text(at), "|" | "||") && !matches!(code.before(at), "of" | "fn" | "handle"),
    )?;
    let start = at - usize::from(code.before(at) == "move");
    let close = match code.text(at) {
        "||" => at,
        _ => code.find(at + 1, "|")?,
    };
    let parameters = &code[at + 1..close];
    require(
        ["=>", "=", "of", ";"]
            .iter()
            .all(|text| position(parameters, text).is_none()),
    )?;
    // After a function, as in `map |x| x + 1`, only the spacing tells it from an arm or an `orelse`.
    let is_spaced_so = close > at && code.is_glued(at + 1) && code.is_glued(close);
    require(!code.follows_atom(start) || is_spaced_so)?;
    let mut from = close + 1;
    if code.text(from) == "->" {
        from = code.find(from, "{")?;
    }
    let end = match code.text(from) {
        "{" => code.skip(from),
        _ => code.expression_end(from),
    };
    let is_simple = parameters.len() == 1 || code.skip(at + 1) == close;
    let template = if is_simple {
        "fn %0 => $1"
    } else {
        "fn (%0) => $1"
    };
    let fix = code.rewrite(start..end, template, &[parameters, &body(&code[from..end])]);
    Some(Repair::certain(start..close + 1, "a closure is written with `fn` and `=>`").fix(fix))
}

/// `(x => x + 1)`
fn arrow_function(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "=>")?;
    let start = code
        .operand_start(at)
        .filter(|start| matches!(code.before(*start), "(" | "="))?;
    Some(Repair::certain(start..at + 1, "a function starts with `fn`").fix(insert(start, "fn")))
}

/// The parameters that start at `at`, and the position after them.
fn parameters(code: &Code, mut at: usize) -> (Vec<&[Word]>, usize) {
    let mut parameters = Vec::new();
    while code.starts_atom(at) && (code.text(at) != "{" || parameters.is_empty())
        || code.text(at) == "_"
    {
        parameters.push(&code[at..code.skip(at)]);
        at = code.skip(at);
    }
    (parameters, at)
}

fn named_function(code: &Code, at: usize) -> Option<Repair> {
    let keyword = code.text(at);
    let is_foreign = matches!(keyword, "def" | "function") && !code.declares(keyword);
    require(is_foreign || matches!(keyword, "fn" | "fun" | "val"))?;
    let name = code
        .name(at + 1)
        .filter(|name| !matches!(*name, "mut" | "rec" | "ref"))?;
    require(!code.is_capitalized(at + 1) && code.before(at) != "extern")?;
    let after_generics = match code.token(at + 2) {
        Token::World(_) => at + 3,
        Token::Fixed("<") => code.find(at + 2, ">")? + 1,
        _ => at + 2,
    };
    let (parameters, after) = parameters(code, after_generics);
    if parameters.is_empty() {
        require(keyword == "fun" && code.text(after) == "=")?;
        let repair = Repair::certain(
            at..at + 2,
            format!("the function `{name}` needs a parameter"),
        );
        let repair = repair.fix(insert(after, "()").when("for a function of nothing"));
        return Some(repair.fix(respell(at, "val").when("for a constant")));
    }
    let separator = match code.text(after) {
        "->" | ":" => code
            .later(after + 1)
            .find(|it| matches!(code.text(*it), "=" | "{")),
        _ => None,
    };
    let separator = separator.unwrap_or(after);
    let title = match (keyword, code.text(separator)) {
        ("fn", "=>" | "->") => return None,
        ("fn" | "val" | "def" | "function", "=" | "{") => "a named function is declared with `fun`",
        ("fun", "{") if code.text(code.skip(separator)) != "=" => {
            "a function's body follows `=`, with no braces"
        }
        ("fun", "=>" | "->") => "`fun` takes `=`, and `fn` takes `=>`",
        ("fun", "=") if code.text(after) == "->" => {
            "the type of a function's result follows a colon"
        }
        ("fun", "=") if after_generics > at + 2 => "a function is generic without saying so",
        _ => return None,
    };
    let result = match separator > after {
        true => fill(": %0", &[&code[after + 1..separator]]),
        false => Vec::new(),
    };
    let heading = fill(
        "fun %0 %1 %2 =",
        &[code.one(at + 1), &parameters.concat(), &result],
    );
    let generics = &code[at + 2..after_generics];
    let start = at - usize::from(code.before(at) == "async");
    let fix = match code.text(separator) {
        "{" => {
            let end = code.skip(separator);
            let whole = fill("%0 $1", &[&heading, &body(&code[separator..end])]);
            splice(start..end, "%0", &[&with_type_variables(&whole, generics)])
        }
        _ => splice(
            start..separator + 1,
            "%0",
            &[&with_type_variables(&heading, generics)],
        ),
    };
    let underline = if keyword == "fun" {
        after.min(separator)
    } else {
        at
    };
    Some(Repair::certain(underline..underline + 1, title).fix(fix))
}

/// Turns each `T` that `generics` declares into `'t`.
pub fn with_type_variables(words: &[Word], generics: &[Word]) -> Vec<Word> {
    let variable = |name: &str| format!("'{}", name.to_lowercase());
    let declared = generic_names(generics);
    let respelt = words.iter().flat_map(|word| match &word.token {
        Token::Name(name) if declared.contains(&&**name) => fill(&variable(name), &[]),
        Token::World(name) if declared.contains(&&**name) => {
            fill(&format!("< {} >", variable(name)), &[])
        }
        _ => vec![word.clone()],
    });
    respelt.collect()
}

pub fn generic_names(generics: &[Word]) -> Vec<&str> {
    if let [only] = generics
        && let Token::World(name) = &only.token
    {
        return vec![name];
    }
    let pairs = generics
        .windows(2)
        .filter(|pair| matches!(pair[0].text(), "<" | ","));
    pairs.map(|pair| pair[1].text()).collect()
}

fn anonymous_function(code: &Code, at: usize) -> Option<Repair> {
    let is_declaration = code.before(at) == "let" || code.follows_atom(at) || at == 0;
    require(code.text(at) == "fn" || code.text(at) == "fun" && !is_declaration)?;
    require(!code.is_capitalized(at + 1) && !starts_declaration(code.text(at + 1)))?;
    let (parameters, after) = parameters(code, at + 1);
    let is_named = parameters.len() > 1 && code.text(after) == "->" && code.text(at + 2) == "(";
    require(!is_named)?;
    let title = match (code.text(at), parameters.len(), code.text(after)) {
        ("fun", 1.., "=>" | "->") => "a function without a name starts with `fn`",
        ("fun", ..) => return None,
        (_, 0, "=>") => "`fn` needs a parameter, if only `()`",
        (_, 1, "=" | "->" | "{") => "the body of a `fn` follows `=>`",
        (_, 2.., "=>" | "->") if parameters[0][0].text() != "ref" => "`fn` takes one parameter",
        _ => return None,
    };
    let (end, result) = match code.text(after) {
        "{" => (code.skip(after), body(&code[after..code.skip(after)])),
        _ => (after + 1, Vec::new()),
    };
    let tuple = match parameters[..] {
        [only] => only.to_vec(),
        _ => fill("(%0)", &[&join(&parameters, '%', ",")]),
    };
    let curried = (parameters.len() > 1).then(|| join(&parameters, '%', "=> fn"));
    let heading = |parameters: &[Word]| splice(at..end, "fn %0 => $1", &[parameters, &result]);
    let repair = Repair::certain(at..after + 1, title).fix(heading(&tuple).when("for a tuple"));
    Some(repair.fixes(curried.map(|it| heading(&it).when("for one argument after another"))))
}
