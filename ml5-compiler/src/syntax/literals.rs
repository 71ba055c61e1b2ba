//! Rust's literals as ML5 constants.

use proc_macro2::Literal;
use syn::Lit;

use super::ast::Constant;
use super::tokens::Token;

pub const INT_TOO_LARGE: &str = "this number does not fit in `int`, which has 64 bits";

pub fn literal(literal: Literal) -> Token {
    let text = literal.to_string();
    // The common cases are worth keeping away from syn, which is slow when unoptimized.
    if let Ok(magnitude) = text.parse::<u64>() {
        return Token::Int(magnitude);
    }
    if let Some(inner) = text
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        && !inner.contains(['\\', '\r'])
    {
        return Token::Constant(Constant::String(inner.into()));
    }
    let literal = Lit::new(literal);
    if !literal.suffix().is_empty() {
        return Token::Invalid(format!(
            "ML5 literals take no suffix; remove `{}`",
            literal.suffix()
        ));
    }
    Token::Constant(match literal {
        Lit::Str(text) => Constant::String(text.value().into()),
        Lit::ByteStr(bytes) => Constant::Bytes(bytes.value()),
        Lit::Byte(byte) => Constant::Int(byte.value().into()),
        Lit::Char(character) => Constant::Char(character.value()),
        // Another macro can pass in a negative literal.
        Lit::Int(int) => match (int.base10_parse::<u64>(), int.base10_parse::<i64>()) {
            (Ok(magnitude), _) => return Token::Int(magnitude),
            (_, Ok(negative)) => Constant::Int(negative),
            _ => return Token::Invalid(INT_TOO_LARGE.into()),
        },
        Lit::Float(real) => match real.base10_parse::<f64>() {
            Ok(real) if real.is_finite() => Constant::Real(real),
            _ => return Token::Invalid("this number is too large for `real`".into()),
        },
        _ => return Token::Invalid(format!("ML5 has no literal like `{text}`")),
    })
}
