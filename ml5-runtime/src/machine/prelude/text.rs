//! `string`, `char` and `bytes`. A string's positions count characters, not bytes.

use super::or_raise;
use crate::machine::exception::Builtin;
use crate::machine::value::Value;
use crate::machine::{Machine, Step};

fn to_char(code: i64) -> Option<char> {
    char::from_u32(code.try_into().ok()?)
}

fn from_char(character: char) -> i64 {
    u32::from(character).into()
}

pub fn text(literal: &str) -> Value {
    Value::from_text(literal)
}

pub fn bytes(literal: &'static [u8]) -> Value {
    Value::from_bytes(literal)
}

pub fn ord(character: i64) -> i64 {
    character
}

pub fn chr(machine: &mut Machine, code: i64) -> Step<i64> {
    or_raise(machine, to_char(code).map(from_char), Builtin::Domain)
}

pub fn is_digit(character: i64) -> i64 {
    to_char(character)
        .is_some_and(|character| character.is_ascii_digit())
        .into()
}

pub fn is_alpha(character: i64) -> i64 {
    to_char(character).is_some_and(char::is_alphabetic).into()
}

pub fn is_space(character: i64) -> i64 {
    to_char(character).is_some_and(char::is_whitespace).into()
}

pub fn char_to_string(character: i64) -> Value {
    Value::from_text(String::from_iter(to_char(character)))
}

pub fn join(left: &Value, right: &Value) -> Value {
    Value::from_text([left.text(), right.text()].concat())
}

pub fn size(text: &Value) -> i64 {
    text.characters() as i64
}

pub fn concat(texts: &Value) -> Value {
    Value::from_text(texts.items().map(Value::text).collect::<String>())
}

pub fn concat_with(separator: &Value, texts: &Value) -> Value {
    Value::from_text(
        texts
            .items()
            .map(Value::text)
            .collect::<Vec<&str>>()
            .join(separator.text()),
    )
}

pub fn explode(text: &Value) -> Value {
    Value::list(
        text.text()
            .chars()
            .map(|character| Value::Int(from_char(character))),
    )
}

pub fn implode(characters: &Value) -> Value {
    Value::from_text(
        characters
            .items()
            .filter_map(|character| to_char(character.int()))
            .collect::<String>(),
    )
}

pub fn string_sub(machine: &mut Machine, text: &Value, index: i64) -> Step<i64> {
    let character = offset(text, index).and_then(|start| text.text().get(start..)?.chars().next());
    or_raise(machine, character.map(from_char), Builtin::Subscript)
}

fn offset(text: &Value, position: i64) -> Option<usize> {
    text.offset_of(position.try_into().ok()?)
}

pub fn substring(machine: &mut Machine, text: &Value, start: i64, length: i64) -> Step {
    let ends = offset(text, start).zip(offset(text, start.saturating_add(length)));
    let part = ends.and_then(|(start, end)| text.text().get(start..end));
    or_raise(machine, part.map(Value::from_text), Builtin::Subscript)
}

/// An empty separator splits between every two characters.
pub fn split(separator: &Value, text: &Value) -> Value {
    let parts = text
        .text()
        .split(separator.text())
        .filter(|part| !(separator.text().is_empty() && part.is_empty()));
    Value::list(parts.map(Value::from_text).collect::<Vec<Value>>())
}

pub fn is_prefix(prefix: &Value, text: &Value) -> i64 {
    text.text().starts_with(prefix.text()).into()
}

pub fn is_suffix(suffix: &Value, text: &Value) -> i64 {
    text.text().ends_with(suffix.text()).into()
}

pub fn is_substring(part: &Value, text: &Value) -> i64 {
    text.text().contains(part.text()).into()
}

pub fn trim(text: &Value) -> Value {
    Value::from_text(text.text().trim())
}

pub fn to_upper(text: &Value) -> Value {
    Value::from_text(text.text().to_uppercase())
}

pub fn to_lower(text: &Value) -> Value {
    Value::from_text(text.text().to_lowercase())
}

pub fn bytes_size(bytes: &Value) -> i64 {
    bytes.bytes().len() as i64
}

pub fn bytes_sub(machine: &mut Machine, bytes: &Value, index: i64) -> Step<i64> {
    let byte = usize::try_from(index)
        .ok()
        .and_then(|index| bytes.bytes().get(index));
    or_raise(
        machine,
        byte.map(|byte| i64::from(*byte)),
        Builtin::Subscript,
    )
}

pub fn bytes_slice(machine: &mut Machine, bytes: &Value, start: i64, length: i64) -> Step {
    let range = usize::try_from(start)
        .ok()
        .zip(usize::try_from(length).ok());
    let range = range
        .map(|(start, length)| start..start.saturating_add(length))
        .filter(|range| range.end <= bytes.bytes().len());
    or_raise(
        machine,
        range.map(|range| Value::from_bytes(bytes.bytes().slice(range))),
        Builtin::Subscript,
    )
}

pub fn bytes_concat(parts: &Value) -> Value {
    Value::from_bytes(
        parts
            .items()
            .map(|part| &part.bytes()[..])
            .collect::<Vec<&[u8]>>()
            .concat(),
    )
}

pub fn bytes_from_string(text: &Value) -> Value {
    Value::from_bytes(text.text().to_owned())
}

pub fn bytes_to_string(bytes: &Value) -> Value {
    Value::option(str::from_utf8(bytes.bytes()).ok().map(Value::from_text))
}
