//! The words and marks of a snapshot. Layout means nothing, and `//` starts a comment.

use std::fmt;

#[derive(Clone, PartialEq)]
pub enum Token {
    Word(String),
    /// A name in quotes, which is never a keyword.
    Quoted(String),
    Mark(char),
    EndOfFile,
}

/// What is wrong with a file.
#[derive(Debug)]
pub struct Fault {
    pub line: usize,
    pub message: String,
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || "_'#".contains(c)
}

/// A name, in quotes if it needs them.
pub fn word(name: &str) -> String {
    match !name.is_empty() && name.chars().all(is_in_word) {
        true => name.into(),
        false => quoted(name),
    }
}

pub fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Each token with its line, ending with [`Token::EndOfFile`].
pub fn split(bytes: &[u8]) -> Vec<(Token, usize)> {
    let text = decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
    let (mut tokens, mut last) = (Vec::new(), 1);
    for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        let mut rest = line.trim_start();
        while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("//")) {
            let length = rest.find(|c| !is_in_word(c)).unwrap_or(rest.len());
            let (token, after) = match unquote(rest) {
                Some((name, after)) => (Token::Quoted(name), after),
                None if length > 0 => (Token::Word(rest[..length].into()), &rest[length..]),
                None => (Token::Mark(first), &rest[first.len_utf8()..]),
            };
            tokens.push((token, number));
            rest = after.trim_start();
        }
        last = number;
    }
    tokens.push((Token::EndOfFile, last));
    tokens
}

/// Windows PowerShell saves text as UTF-16.
fn decode(bytes: &[u8]) -> String {
    let unit = match bytes {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into(),
    };
    let units: Vec<_> = bytes.as_chunks().0.iter().copied().map(unit).collect();
    String::from_utf16_lossy(&units)
}

/// The name in quotes at the start, and what follows it.
fn unquote(mut text: &str) -> Option<(String, &str)> {
    let mut pieces = Vec::new();
    while let Some(inside) = text.strip_prefix('"') {
        let (piece, after) = inside.split_once('"')?;
        pieces.push(piece);
        text = after;
    }
    (!pieces.is_empty()).then(|| (pieces.join("\""), text))
}

impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Token::Word(word) => write!(f, "`{word}`"),
            Token::Quoted(name) => write!(f, "{name:?}"),
            Token::Mark(char::REPLACEMENT_CHARACTER) => f.write_str("text that is not UTF-8"),
            Token::Mark(mark) => write!(f, "`{}`", mark.escape_debug()),
            Token::EndOfFile => f.write_str("the end of the file"),
        }
    }
}
