//! Rust's statements, and the braces around them.

use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Fix, Repair, insert, remove, respell, splice};
use crate::repair::scan::{
    ends_atom, inside, is_closing, is_declaration, position, skip, split_once, starts_declaration,
    top_level,
};
use crate::repair::template::{fill, join};
use crate::syntax::{Token, Word};

pub const RULES: &[Rule] = &[
    rust_let,
    bare_declaration,
    braces,
    last_semicolon,
    early_return,
];

const LET: &str =
    "declarations go between `let` and `in`, and what uses them between `in` and `end`";

fn rust_let(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "let" && !matches!(code.before(at), "if" | "while"))?;
    // A declaration that is indented less than the `let` is not one of its own.
    let is_outer = |it: &usize| {
        let is_outdented = code.starts_line(*it) && code.words[*it].column < code.words[at].column;
        is_declaration(&code[*it..code.end()]) && (is_outdented || code.text(*it) == "pub")
    };
    let outer = code.later(at + 1).find(is_outer);
    let rest = at..outer
        .filter(|_| !code.is_expression)
        .unwrap_or(code.scope_end(at + 1));
    if is_declaration(&code[at + 1..code.end()]) {
        let has_in = code.find(at + 1, "in").is_some();
        if has_in && (code.follows_atom(at) || code.before(at) == ";") {
            let title = "one `let` holds all the declarations before its `in`";
            let is_own = code
                .earlier(at)
                .find(|it| matches!(code.text(*it), "let" | "in"));
            require(is_own.is_some_and(|it| code.text(it) == "let"))?;
            return Some(Repair::certain(at..at + 1, title).fix(remove(at..at + 1)));
        }
        require(!has_in && code.text(rest.end) != "end")?;
        let fix = code.rewrite(rest.clone(), "%0", &[&statements(&code[rest])]);
        let repair = Repair::certain(at..at + 1, "this `let` has no `in` and no `end`");
        return Some(repair.advice(LET).fix(fix));
    }
    require(code.name(at + 1).is_some() || matches!(code.text(at + 1), "(" | "{" | "[" | "_"))?;
    // These have rules of their own.
    let is_foreign = matches!(
        code.text(at + 1),
        "infix"
            | "infixr"
            | "nonfix"
            | "structure"
            | "signature"
            | "functor"
            | "open"
            | "abstype"
            | "use"
            | "const"
            | "enum"
            | "struct"
    );
    require(!is_foreign || matches!(code.text(at + 2), "=" | ":"))?;
    let equals = code.find(at + 1, "=")?;
    let is_recursive = code.text(at + 1) == "rec" && equals > at + 2;
    let name = at + 1 + usize::from(is_recursive);
    let has_parameters = code.text(name) != "mut"
        && code.name(name).is_some()
        && !code.is_capitalized(name)
        && code.starts_atom(name + 1);
    let keyword = if has_parameters { "fun" } else { "val" };
    let repair = Repair::certain(
        at..at + 1,
        "`let` must be followed by a declaration, such as `val`",
    );
    let is_loop = |at: &usize| code.earlier(*at).take(3).any(|it| code.text(it) == "for");
    let has_in = code
        .later(at + 1)
        .any(|it| code.text(it) == "in" && !is_loop(&it));
    let opener = code
        .earlier(at)
        .find(|it| matches!(code.text(*it), "let" | "in"));
    let is_among_declarations = opener.is_some_and(|it| code.text(it) == "let")
        && (code.follows_atom(at) || code.before(at) == ";");
    let repair = repair.fixes(code.function_body(at));
    Some(repair.advice(LET).fix(
        if has_in && is_among_declarations || code.before(at) == "pub" {
            splice(at..name, keyword, &[])
        } else if has_in {
            splice(at..name, &format!("let {keyword}"), &[])
        } else {
            code.rewrite(rest.clone(), "%0", &[&statements(&code[rest])])
        },
    ))
}

impl Code {
    /// Statements that start at `at`, just after the `=` of a declaration, and lack their braces.
    fn function_body(&self, at: usize) -> Option<Fix> {
        let is_end = |it: &usize| matches!(self.text(*it), "in" | "fun" | "and" | "pub");
        let range = at..self
            .later(at + 1)
            .find(is_end)
            .unwrap_or(self.scope_end(at));
        let last = *parts(&self[range.clone()]).last()?;
        require(self.before(at) == "=" && declaration(last).is_none())?;
        Some(splice(range.clone(), "%0", &[&statements(&self[range])]))
    }
}

/// A declaration where an expression should be.
fn bare_declaration(code: &Code, at: usize) -> Option<Repair> {
    let is_keyword = starts_declaration(code.text(at)) && code.text(at) != "do";
    let is_top_level =
        !code.is_expression && code.enclosing(at).is_none() && code.before(at) != "=";
    require(!is_top_level || code.earlier(at).any(|it| code.text(it) == "in"))?;
    require(
        (is_keyword || is_item(&code[at..code.end()]))
            && (code.starts_statement(at) || code.before(at) == "="),
    )?;
    let opener = code
        .earlier(at)
        .find(|it| matches!(code.text(*it), "let" | "in"));
    require(opener.is_none_or(|it| code.text(it) == "in") || code.before(at) == "=")?;
    let title = format!(
        "`{}` starts a declaration, which needs a `let` around it",
        code.text(at)
    );
    let repair = Repair::certain(at..at + 1, title).advice(LET);
    if code.before(at) == "=" {
        return Some(repair.fix(code.function_body(at)?));
    } else if code.find(at, "in").is_some() && code.text(code.scope_end(at)) == "end" {
        return Some(repair.fix(insert(at, "let")));
    }
    let rest = at..code.scope_end(at);
    let lines = code
        .later(at)
        .filter(|it| code.starts_line(*it) && code.follows_atom(*it));
    let lines: Vec<usize> = lines
        .filter(|it| code.starts_atom(*it) || code.text(*it) == "from")
        .collect();
    let without_semicolon = lines.into_iter().rev().take(4).map(|line| {
        let parts = [&code[at..line], &code[line..rest.end]];
        code.rewrite(rest.clone(), "let %0 in %1 end", &parts)
    });
    let has_result = parts(&code[rest.clone()])
        .last()
        .is_some_and(|last| declaration(last).is_none());
    let whole =
        has_result.then(|| code.rewrite(rest.clone(), "%0", &[&statements(&code[rest.clone()])]));
    let repair = repair.fixes(whole).fixes(without_semicolon);
    (!repair.fixes.is_empty()).then_some(repair)
}

fn braces(code: &Code, at: usize) -> Option<Repair> {
    require(code.text(at) == "{" && !code.follows_atom(at) && !code.is_in_pattern(at))?;
    require(!matches!(code.before(at), ":" | "of" | "->" | "!"))?;
    let (contents, range) = (code.contents(at), at..code.skip(at));
    let second = code.text(at + 2);
    let is_field = |part: &[Word]| {
        part.get(1).is_some_and(|it| it.text() == "=") && !code.declares(part[0].text())
    };
    let is_record = matches!(second, "=" | ":" | ",") && position(contents, ";").is_none()
        || parts(contents).into_iter().all(is_field);
    require(!contents.is_empty() && !is_record)?;
    let title = match code.before(at) {
        "get" => "braces hold a record, and the body of a `get` needs none",
        _ => "braces hold a record, and do not group code",
    };
    // `{ name }` is a record too.
    let repair = if contents.len() == 1 && code.name(at + 1).is_some() {
        Repair::guess()
    } else {
        Repair::evident()
    };
    let repair = repair.cause(at..at + 1, title);
    let advice = "steps are grouped as `(a; b)`, and declarations as `let val x = a in b end`";
    Some(
        repair
            .advice(advice)
            .fix(code.rewrite(range, "%0", &[&statements(contents)])),
    )
}

fn last_semicolon(code: &Code, at: usize) -> Option<Repair> {
    let next = code.text(at + 1);
    require(code.text(at) == ";" && !(code.text(0) == "pub" && at + 1 == code.end()))?;
    require(at + 1 == code.end() || matches!(next, ")" | "end" | "else" | "|"))?;
    let title = "`;` separates two expressions, and none follows this one";
    let repair =
        Repair::certain(at..at + 1, title).fix(remove(at..at + 1).when("to keep the result"));
    Some(repair.fix(respell(at, "; ()").when("to discard it")))
}

fn early_return(code: &Code, at: usize) -> Option<Repair> {
    require(code.has_keyword(at, "return"))?;
    let end = code.expression_end(at + 1);
    let value = if end > at + 1 {
        code[at + 1..end].to_vec()
    } else {
        fill("()", &[])
    };
    let repair = Repair::certain(at..at + 1, "ML5 has no `return`").advice(
        "a function's result is its body's value; put what follows an early exit in an `else`",
    );
    let exit_end = end + if code.reads(end, "else ( ) ;") { 3 } else { 0 };
    if code.before(at) == "then" && code.text(exit_end) == ";" {
        let rest = exit_end + 1..code.scope_end(exit_end);
        return Some(repair.fix(splice(at..rest.end, "$0 else $1", &[&value, &code[rest]])));
    }
    let is_last = is_last_in_function(code, end);
    Some(repair.fixes(is_last.then(|| code.rewrite(at..end, "%0", &[&value]))))
}

fn is_last_in_function(code: &Code, mut at: usize) -> bool {
    loop {
        at = match code.text(at) {
            ")" | "}" | "end" => at + 1,
            ";" if is_closing(code.text(at + 1)) => at + 1,
            "else" => code.expression_end(at + 1),
            "|" | "in" | "and" => return true,
            text => return at >= code.end() || starts_declaration(text),
        };
    }
}

/// The expression that Rust's braces, or any other code, stand for.
pub fn body(words: &[Word]) -> Vec<Word> {
    let is_record =
        |inner: &&[Word]| matches!(inner, [_, second, ..] if matches!(second.text(), ":" | ","));
    let block = inside(words, "{").filter(|inner| !is_record(inner));
    block.map_or_else(|| words.to_vec(), statements)
}

/// The expression that a run of Rust statements and ML5 declarations stands for.
pub fn statements(words: &[Word]) -> Vec<Word> {
    // Each exit nests the rest, and so recurses.
    const MOST_EXITS: usize = 20;
    fn convert(parts: &[&[Word]], exits: usize) -> Vec<Word> {
        let exit = parts
            .iter()
            .position(|part| is_exit(part) || let_else(part).is_some());
        let exit = exit.filter(|at| at + 1 < parts.len() && exits < MOST_EXITS);
        let own = &parts[..exit.unwrap_or(parts.len())];
        let declared = own.iter().rposition(|part| declaration(part).is_some());
        let (head, tail) = own.split_at(declared.map_or(0, |last| last + 1));
        let mut tail: Vec<Vec<Word>> = tail.iter().map(|part| part.to_vec()).collect();
        if let Some(exit) = exit {
            let rest = convert(&parts[exit + 1..], exits + 1);
            tail.push(match let_else(parts[exit]) {
                Some([pattern, value, otherwise]) => {
                    let parts = [value, pattern, &rest, &body(otherwise)];
                    fill("case $0 of %1 => $2 | _ => $3", &parts)
                }
                None => fill("%0 else { %1 }", &[parts[exit], &rest]),
            });
        }
        let result = if tail.is_empty() {
            fill("()", &[])
        } else {
            join(&tail, '%', ";")
        };
        let head = head
            .iter()
            .map(|part| declaration(part).unwrap_or_else(|| fill("do %0", &[part])));
        match head.collect::<Vec<_>>().concat() {
            none if none.is_empty() => result,
            declarations => fill("let %0 in %1 end", &[&declarations, &result]),
        }
    }
    convert(&parts(words), 0)
}

fn parts(words: &[Word]) -> Vec<&[Word]> {
    let text = |at: usize| words.get(at).map_or("", Word::text);
    let (mut parts, mut start) = (Vec::new(), 0);
    for at in top_level(words) {
        let declares = starts_declaration(text(at)) && text(at) != "do" || text(at) == "let";
        if text(at) == ";" {
            parts.push(&words[start..at]);
            start = at + 1;
        } else if declares && at > start && ends_atom(&words[at - 1]) {
            parts.push(&words[start..at]);
            start = at;
        } else if text(at) == "{"
            && (matches!(text(start), "if" | "for" | "while" | "match" | "loop")
                || is_item(&words[start..]))
            && !matches!(
                text(skip(words, at)),
                "else" | "." | "?" | ";" | "then" | "{"
            )
        {
            parts.push(&words[start..skip(words, at)]);
            start = skip(words, at);
        }
    }
    parts.push(&words[start..]);
    parts.retain(|part| !part.is_empty());
    parts
}

fn is_item(words: &[Word]) -> bool {
    let [keyword, name, next, ..] = words else {
        return false;
    };
    let is_generic = matches!(next.token, Token::World(_) | Token::Fixed("<"));
    matches!(name.token, Token::Name(_))
        && (matches!(
            (keyword.text(), next.text()),
            ("enum" | "struct", "{") | ("const" | "static", ":") | ("fn", "(")
        ) || is_generic && matches!(keyword.text(), "enum" | "struct" | "fn"))
        && (keyword.text() != "fn" || name.text().starts_with(char::is_lowercase))
}

fn declaration(part: &[Word]) -> Option<Vec<Word>> {
    match part {
        [first, ..] if starts_declaration(first.text()) || is_item(part) => Some(part.to_vec()),
        [first, rest @ ..] if first.text() == "let" && skip(part, 0) == 1 => {
            Some(declaration(rest).unwrap_or_else(|| fill("val %0", &[rest])))
        }
        _ => None,
    }
}

/// `if c { ...; return x; }`
fn is_exit(part: &[Word]) -> bool {
    let block = top_level(part)
        .last()
        .and_then(|at| inside(&part[at..], "{"));
    part[0].text() == "if"
        && position(part, "else").is_none()
        && block.is_some_and(|block| position(block, "return").is_some())
}

/// The parts of `let pattern = value else { ... }`.
fn let_else(part: &[Word]) -> Option<[&[Word]; 3]> {
    require(part[0].text() == "let" && position(part, "if").is_none())?;
    let (pattern, rest) = split_once(&part[1..], "=")?;
    let (value, otherwise) = split_once(rest, "else")?;
    Some([pattern, value, otherwise])
}
