//! ML5's tokens.

use super::ast::Constant;
use crate::types::Name;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// A reserved word, an operator or a bracket.
    Fixed(&'static str),
    Name(Name),
    TypeVar(Name),
    /// `<w>`
    World(Name),
    Constant(Constant),
    /// An integer's magnitude, whose range depends on whether `~` precedes it.
    Int(u64),
    /// A token that means nothing in ML5, with the reason.
    Invalid(String),
    End,
}

/// Sorted. Other words with a meaning (`get`, `at`, `use`, `pub`, `while`...) have it only in their place.
const KEYWORDS: [&str; 36] = [
    "_",
    "abort",
    "and",
    "andalso",
    "as",
    "case",
    "datatype",
    "div",
    "do",
    "else",
    "end",
    "exception",
    "fn",
    "from",
    "fun",
    "handle",
    "hold",
    "if",
    "in",
    "let",
    "leta",
    "letsham",
    "mod",
    "of",
    "op",
    "orelse",
    "pack",
    "put",
    "raise",
    "sham",
    "shift",
    "then",
    "type",
    "unat",
    "unpack",
    "val",
];

/// Longest first. Rust's own operators are here so that errors can name them.
pub const SYMBOLS: [&str; 37] = [
    "...", "=>", "->", "::", ":=", "<>", "<=", ">=", "==", "!=", "&&", "||", "+=", "-=", "..", "=",
    "<", ">", "+", "-", "*", "/", "^", "@", ":", ";", ",", ".", "|", "!", "~", "#", "%", "&", "?",
    "$", "'",
];

pub fn keyword(word: &str) -> Option<&'static str> {
    KEYWORDS
        .binary_search(&word)
        .map(|index| KEYWORDS[index])
        .ok()
}

/// The reserved word, operator or bracket that is spelt so.
pub fn fixed_token(text: &str) -> Option<&'static str> {
    let mut others = SYMBOLS.into_iter().chain(["(", ")", "[", "]", "{", "}"]);
    keyword(text).or_else(|| others.find(|other| *other == text))
}

pub fn is_keyword(word: &str) -> bool {
    keyword(word).is_some()
}

impl Token {
    pub fn text(&self) -> String {
        match self {
            Token::Fixed(text) => (*text).into(),
            Token::Name(name) | Token::TypeVar(name) => name.to_string(),
            Token::World(name) => format!("<{name}>"),
            Token::Constant(constant) => constant.to_string(),
            Token::Int(magnitude) => magnitude.to_string(),
            Token::Invalid(_) | Token::End => String::new(),
        }
    }
}

impl std::fmt::Display for Constant {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Constant::Unit => f.write_str("()"),
            Constant::Bool(value) => write!(f, "{value}"),
            Constant::Int(value) => f.write_str(&value.to_string().replace('-', "~")),
            Constant::Real(value) => write!(f, "{value:?}"),
            Constant::Char(value) => write!(f, "{value:?}"),
            Constant::String(value) => write!(f, "{value:?}"),
            Constant::Bytes(value) => write!(f, "b\"{}\"", value.escape_ascii()),
        }
    }
}
