//! JSON text for serde_json's `RawValue`, which some types read in place of what they wrote.

use super::cbor::{Input, Token};
use super::fault::{Result, invalid};
use super::nesting::{Level, Nesting};

/// A `RawValue` asks for a newtype of this name, and is written as a map from this name to its text.
pub const RAW_VALUE: &str = "$serde_json::private::RawValue";

/// The most heap that a byte of JSON takes as a `serde_json::Value`: five bytes make a B-tree node.
pub const PARSED_BYTES_PER_BYTE: usize = 128;

/// Turns one item into JSON, passing it to `emit` in pieces.
pub fn transcribe(
    input: &mut Input<'_>,
    nesting: &mut Nesting,
    emit: &mut dyn FnMut(&str),
) -> Result {
    if let Some(text) = raw_text(input) {
        emit(text);
        return Ok(());
    }
    match input.token()? {
        Token::Text(text) => quote(text, emit),
        Token::Bytes(bytes) => {
            emit("[");
            for (index, byte) in bytes.iter().enumerate() {
                emit(if index > 0 { "," } else { "" });
                emit(&byte.to_string());
            }
            emit("]");
        }
        token @ (Token::Array(length) | Token::Map(length)) => {
            let is_map = matches!(token, Token::Map(_));
            nesting.enter(Level::Container)?;
            emit(if is_map { "{" } else { "[" });
            for index in 0..length {
                emit(if index > 0 { "," } else { "" });
                if is_map {
                    key(input.token()?, emit)?;
                }
                transcribe(input, nesting, emit)?;
            }
            emit(if is_map { "}" } else { "]" });
            nesting.leave(Level::Container);
        }
        scalar => emit(scalar.spelling().as_deref().unwrap_or("null")),
    }
    Ok(())
}

/// Reads the next item if a `RawValue` wrote it.
fn raw_text<'a>(input: &mut Input<'a>) -> Option<&'a str> {
    let mut ahead = *input;
    if !matches!(ahead.token(), Ok(Token::Map(1))) || ahead.next_text().ok()?? != RAW_VALUE {
        return None;
    }
    let text = ahead.next_text().ok()??;
    *input = ahead;
    Some(text)
}

fn key(token: Token<'_>, emit: &mut dyn FnMut(&str)) -> Result {
    match (token, token.spelling()) {
        (Token::Text(text), _) => quote(text, emit),
        (_, Some(text)) => quote(&text, emit),
        (_, None) => return Err(invalid("JSON has no such key")),
    }
    emit(":");
    Ok(())
}

fn quote(text: &str, emit: &mut dyn FnMut(&str)) {
    emit("\"");
    for character in text.chars() {
        match character {
            '"' => emit("\\\""),
            '\\' => emit("\\\\"),
            ..' ' => emit(&format!("\\u{:04x}", u32::from(character))),
            _ => emit(character.encode_utf8(&mut [0; 4])),
        }
    }
    emit("\"");
}
