//! The parts of Standard ML, and of the original ML5, that are left out on purpose.

use super::{Rule, require};
use crate::repair::code::Code;
use crate::repair::fix::{Fix, Repair, remove, respell, splice};
use crate::repair::scan::starts_declaration;
use crate::syntax::ast::Constant;
use crate::syntax::{Token, Word, precedence};

pub const RULES: &[Rule] = &[
    fixity,
    own_operator,
    structure,
    open,
    abstype,
    letcc,
    literal,
];

const NAMED: &str = "the operators are fixed: declare a named function, as in `fun plus (a, b) = a + b`, and call it as `plus (1, 2)`";
const MODULES: &str = "use a Rust `mod`: put the declarations in an `ml5!` block inside it, mark them `pub`, and import them with `use`";

fn starts_declaration_at(code: &Code, at: usize) -> bool {
    at == 0 || matches!(code.before(at), "let" | ";" | "local") || code.follows_atom(at)
}

fn is_symbol(word: &Word) -> bool {
    matches!(word.token, Token::Fixed(text) if text.chars().all(|it| "+-*/^@<>=!&|%$~:?".contains(it)))
}

fn fixity(code: &Code, at: usize) -> Option<Repair> {
    let word = code
        .name(at)
        .filter(|word| matches!(*word, "infix" | "infixr" | "nonfix"))?;
    require(!code.declares(word) && starts_declaration_at(code, at))?;
    let repair = Repair::certain(at..at + 1, format!("ML5 has no `{word}` declarations"));
    Some(repair.advice(NAMED).reaching(at..code.expression_end(at)))
}

/// `fun op + (a, b) = ...`, `val op + = ...` and `fun a ++ b = ...`
fn own_operator(code: &Code, at: usize) -> Option<Repair> {
    require(matches!(code.text(at), "fun" | "val"))?;
    let is_operator = |at: usize| {
        code.words
            .get(at)
            .is_some_and(|word| is_symbol(word) || precedence(word.text()).is_some())
            && !matches!(
                code.text(at),
                "=" | ":" | "::" | "=>" | "->" | "<" | "~" | "&"
            )
    };
    let operator = match code.text(at + 1) {
        "op" => at + 2,
        "(" if is_operator(at + 2) => at + 2,
        _ if is_operator(at + 1) => at + 1,
        _ => Some(code.skip(at + 1)).filter(|it| code.text(at) == "fun" && is_operator(*it))?,
    };
    Some(
        Repair::certain(
            at + 1..operator + 1,
            "an operator cannot be declared or rebound in ML5",
        )
        .advice(NAMED),
    )
}

fn structure(code: &Code, at: usize) -> Option<Repair> {
    let word = code
        .name(at)
        .filter(|word| matches!(*word, "structure" | "signature" | "functor"))?;
    require(!code.declares(word) && code.is_capitalized(at + 1))?;
    let repair = Repair::certain(at..at + 1, format!("ML5 has no `{word}`"));
    let Some(start) = code.find(at, "struct").filter(|_| word == "structure") else {
        return Some(repair.advice(MODULES).reaching(at..code.scope_end(at)));
    };
    let (end, prefix) = (code.scope_end(start), format!("{}.", code.text(at + 1)));
    let members =
        (end..code.end()).filter_map(|it| Some(respell(it, code.name(it)?.strip_prefix(&prefix)?)));
    let flattened = members.fold(
        splice(at..end + 1, "%0", &[&code[start + 1..end]]),
        Fix::and,
    );
    Some(
        repair
            .advice(format!("{MODULES}; or declare them here"))
            .fix(flattened),
    )
}

fn open(code: &Code, at: usize) -> Option<Repair> {
    require(
        code.has_keyword(at, "open")
            && code.is_capitalized(at + 1)
            && starts_declaration_at(code, at),
    )?;
    let end = (at + 1..).find(|it| !code.is_capitalized(*it))?;
    require(
        end == code.end()
            || starts_declaration(code.text(end))
            || matches!(code.text(end), "in" | ";"),
    )?;
    let qualified = |it: usize| {
        let name = code
            .name(it)
            .filter(|name| !crate::prelude::names().any(|known| known == *name))?;
        let mut full = (at + 1..end).map(|structure| format!("{}.{name}", code.text(structure)));
        let full = full.find(|full| crate::prelude::names().any(|known| known == full))?;
        (!code.declares(name)).then(|| respell(it, &full))
    };
    let fix = (end..code.scope_end(end))
        .filter_map(qualified)
        .fold(remove(at..end), Fix::and);
    let advice = "write the prelude's names in full, as in `List.nth`; import those of a Rust `mod` with `use`";
    Some(
        Repair::certain(at..end, "ML5 has no `open`")
            .advice(advice)
            .fix(fix),
    )
}

fn abstype(code: &Code, at: usize) -> Option<Repair> {
    require(code.has_keyword(at, "abstype"))?;
    let with = code.find(at, "with")?;
    let end = code.scope_end(with);
    let fix = splice(
        at..end + 1,
        "datatype %0 %1",
        &[&code[at + 1..with], &code[with + 1..end]],
    );
    let advice =
        "declare a `datatype`; to hide its constructors, keep its block in a private Rust `mod`";
    Some(
        Repair::certain(at..at + 1, "ML5 has no `abstype`")
            .advice(advice)
            .fix(fix),
    )
}

fn letcc(code: &Code, at: usize) -> Option<Repair> {
    let word = code
        .name(at)
        .filter(|word| matches!(*word, "letcc" | "callcc"))?;
    require(!code.declares(word))?;
    let repair = Repair::certain(
        at..at + 1,
        format!("ML5 has no `{word}`, and no continuations"),
    );
    let advice = "to leave early, raise an exception and `handle` it; to wait for a value, use a `Promise` or a `Channel`";
    Some(repair.advice(advice).reaching(at..at + 3))
}

fn literal(code: &Code, at: usize) -> Option<Repair> {
    if let ("#", Token::Constant(Constant::String(text))) = (code.text(at), code.token(at + 1)) {
        let character = Word::new(Token::Constant(Constant::Char(text.parse().ok()?)));
        let repair = Repair::certain(
            at..at + 2,
            "ML5 writes a character as Rust does, not as Standard ML does",
        );
        return Some(repair.fix(splice(at..at + 2, "%0", &[&[character]])));
    }
    require(matches!(code.token(at), Token::Invalid(_)))?;
    let digits = code.words[at].spelling.strip_prefix("0w")?;
    let number = match digits.strip_prefix('x') {
        Some(hexadecimal) => u64::from_str_radix(hexadecimal, 16),
        None => digits.parse(),
    };
    let repair = Repair::certain(at..at + 1, "ML5 has no `word` literals").advice("use an `int`");
    Some(repair.fixes(number.ok().map(|number| respell(at, &number.to_string()))))
}
