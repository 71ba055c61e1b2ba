//! Builds code from a template, with parentheses exactly where its parts need them, and prints it.

use super::code::are_neighbours;
use super::scan::{
    ends_atom, inside, is_closing, position, starts_atom, starts_declaration, top_level,
};
use crate::syntax::ast::Constant;
use crate::syntax::{Token, Word, fixed_token, precedence};

/// In a template, `$0` is the first part as an expression, and `%0` is that part word for word.
pub fn fill(template: &str, parts: &[&[Word]]) -> Vec<Word> {
    let pieces = pieces(template);
    let part = |number: &str| parts.get(number.parse::<usize>().ok()?).copied();
    let mut words: Vec<Word> = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        if let Some(part) = piece.strip_prefix('%').and_then(part) {
            words.extend_from_slice(part);
        } else if let Some(part) = piece.strip_prefix('$').and_then(part) {
            let next = pieces.get(index + 1).map(|next| word(next));
            words.extend(between(words.last(), part, next.as_ref()));
        } else {
            words.push(word(piece));
        }
    }
    words
}

/// The parts, as expressions if `hole` is `$` and word for word if it is `%`.
pub fn join(parts: &[impl AsRef<[Word]>], hole: char, separator: &str) -> Vec<Word> {
    let holes: Vec<String> = (0..parts.len()).map(|at| format!("{hole}{at}")).collect();
    let parts: Vec<&[Word]> = parts.iter().map(AsRef::as_ref).collect();
    fill(&holes.join(&format!(" {separator} ")), &parts)
}

pub fn string(text: &str) -> Vec<Word> {
    vec![Word::new(Token::Constant(Constant::String(text.into())))]
}

fn pieces(mut template: &str) -> Vec<&str> {
    let is_single = |character: char| "()[]{},;".contains(character);
    let mut pieces = Vec::new();
    loop {
        template = template.trim_start();
        let length = match template.chars().next() {
            None => return pieces,
            Some('"') => template[1..].find('"').map(|end| end + 2),
            Some(first) if is_single(first) => Some(1),
            Some(_) => template.find(|it: char| it.is_whitespace() || is_single(it)),
        };
        let (piece, rest) = template.split_at(length.unwrap_or(template.len()));
        pieces.push(piece);
        template = rest;
    }
}

fn word(text: &str) -> Word {
    let within = |open: char, close: char| text.strip_prefix(open)?.strip_suffix(close);
    Word::new(if let Some(fixed) = fixed_token(text) {
        Token::Fixed(fixed)
    } else if let Some(inner) = within('"', '"') {
        Token::Constant(Constant::String(inner.into()))
    } else if let Some(world) = within('<', '>') {
        Token::World(world.into())
    } else if let Ok(truth) = text.parse() {
        Token::Constant(Constant::Bool(truth))
    } else if let Ok(number) = text.parse() {
        Token::Int(number)
    } else if let Ok(real) = text.parse()
        && text.contains('.')
    {
        Token::Constant(Constant::Real(real))
    } else if text.starts_with('\'') {
        Token::TypeVar(text.into())
    } else {
        Token::Name(text.into())
    })
}

/// How far an expression holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Grip {
    Sequence,
    /// It ends in arms, so it would take a following `|`.
    Arms,
    /// It extends as far right as it can.
    Open,
    Operator(u8),
    Application,
    /// `!r`
    Prefixed,
    Atom,
}

fn grip(words: &[Word]) -> Grip {
    let of = |at: usize| match words[at].text() {
        ";" => Grip::Sequence,
        "case" | "fn" | "handle" | "match" | "|" => Grip::Arms,
        "from" | "hold" | "sham" | "if" | "raise" | "while" | ":" | "as" | ".." => Grip::Open,
        "==" | "!=" | "&&" | "||" | "%" => Grip::Operator(1),
        "shift" | "unat" | "pack" | "abort" => Grip::Application,
        "!" | "~" if at == 0 => Grip::Prefixed,
        _ if at > 0 && words[at - 1].text() == "op" => Grip::Application,
        text => match precedence(text) {
            Some((level, _)) => Grip::Operator(level),
            None if at > 0 && ends_atom(&words[at - 1]) && starts_atom(&words[at]) => {
                Grip::Application
            }
            None if matches!(words[at].token, Token::World(_)) => Grip::Application,
            None => Grip::Atom,
        },
    };
    top_level(words).map(of).min().unwrap_or(Grip::Atom)
}

/// The expression, with parentheses only if it needs them between these neighbours.
pub fn between(previous: Option<&Word>, words: &[Word], next: Option<&Word>) -> Vec<Word> {
    let bare = inside(words, "(")
        .filter(|inner| !inner.is_empty() && position(inner, ",").is_none())
        .filter(|inner| inner.len() > 1 || starts_atom(&inner[0]) && inner[0].text() != "!")
        .unwrap_or(words);
    let (left, right) = (previous.map_or("", Word::text), next.map_or("", Word::text));
    let is_operand = |text: &str, on_right: bool| {
        let (level, to_the_right) = precedence(text)?;
        Some(Grip::Operator(level + u8::from(on_right != to_the_right)))
    };
    let for_left = match left {
        "!" | "~" => Grip::Atom,
        "shift" | "unat" | "abort" | "hold" | "sham" => Grip::Prefixed,
        "" if previous.is_none() => Grip::Sequence,
        "(" | "in" | ";" | "{" => Grip::Sequence,
        // Most often it ends the left side of a declaration.
        "=" => Grip::Arms,
        "case" | "if" | "while" => Grip::Operator(0),
        _ if previous.is_some_and(ends_atom) => Grip::Prefixed,
        _ => is_operand(left, true).unwrap_or(Grip::Arms),
    };
    let for_right = match right {
        "." | "?" => Grip::Atom,
        "|" | "handle" => Grip::Operator(0),
        ":" => Grip::Operator(4),
        "," | ";" | "then" | "else" | "of" | "in" | "end" | "and" => Grip::Sequence,
        _ if next.is_none() || is_closing(right) || starts_declaration(right) => Grip::Sequence,
        _ => is_operand(right, false).unwrap_or(Grip::Prefixed),
    };
    if grip(bare) >= for_left.max(for_right) {
        bare.to_vec()
    } else if bare.len() < words.len() {
        words.to_vec()
    } else {
        [&[word("(")], bare, &[word(")")]].concat()
    }
}

/// The words on one line, spaced as the user spaced them.
pub fn print(words: &[Word]) -> String {
    let mut text = String::new();
    for (index, word) in words.iter().enumerate() {
        let is_attached = index.checked_sub(1).is_none_or(|previous| {
            let previous = &words[previous];
            matches!(previous.text(), "(" | "[")
                || matches!(word.text(), ")" | "]" | "," | ";" | "." | "?")
                || match are_neighbours(previous, word) {
                    true => word.is_glued,
                    false => matches!(previous.text(), "!" | "~" | "#" | "."),
                }
        });
        text += if is_attached { "" } else { " " };
        text += &word.spelling;
    }
    text
}

/// The words as a title quotes them.
pub fn quote(words: &[Word]) -> String {
    match (print(words), words) {
        (text, [first, second, .., last]) if text.chars().count() > 40 => {
            let start = print(&[first.clone(), second.clone()]);
            format!("{start} … {}", last.spelling)
        }
        (text, _) => text,
    }
}
