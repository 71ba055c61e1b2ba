//! The part of CBOR that is used: definite lengths, floats of 32 and 64 bits, and no tag but bignums.

use super::fault::{Error, Result, invalid};

/// The major types, in the top three bits of an item's first byte.
pub const UNSIGNED: u8 = 0 << 5;
pub const NEGATIVE: u8 = 1 << 5;
pub const BYTES: u8 = 2 << 5;
pub const TEXT: u8 = 3 << 5;
pub const ARRAY: u8 = 4 << 5;
pub const MAP: u8 = 5 << 5;

pub const BIG_UNSIGNED: u8 = 0xc2;
pub const BIG_NEGATIVE: u8 = 0xc3;
pub const FALSE: u8 = 0xf4;
pub const TRUE: u8 = 0xf5;
pub const NULL: u8 = 0xf6;
pub const F32: u8 = 0xfa;
pub const F64: u8 = 0xfb;

/// Appends a major type with its number or length, in the shortest form.
#[inline]
pub fn put_head(out: &mut Vec<u8>, major: u8, number: u64) {
    match number {
        0..24 => out.push(major | number as u8),
        24..0x100 => out.extend_from_slice(&[major | 24, number as u8]),
        _ => put_long_head(out, major, number),
    }
}

fn put_long_head(out: &mut Vec<u8>, major: u8, number: u64) {
    let (form, width) = match number {
        0..0x1_0000 => (25, 2),
        0x1_0000..0x1_0000_0000 => (26, 4),
        _ => (27, 8),
    };
    out.push(major | form);
    out.extend_from_slice(&number.to_be_bytes()[8 - width..]);
}

/// A whole scalar, or the start of an array or map.
#[derive(Clone, Copy)]
pub enum Token<'a> {
    Null,
    Bool(bool),
    Unsigned(u64),
    Negative(i64),
    WideUnsigned(u128),
    WideNegative(i128),
    F32(f32),
    F64(f64),
    Bytes(&'a [u8]),
    Text(&'a str),
    Array(usize),
    Map(usize),
}

impl Token<'_> {
    /// A number or a flag as JSON spells it.
    pub fn spelling(self) -> Option<String> {
        Some(match self {
            Token::Bool(flag) => flag.to_string(),
            Token::Unsigned(number) => number.to_string(),
            Token::Negative(number) => number.to_string(),
            Token::WideUnsigned(number) => number.to_string(),
            Token::WideNegative(number) => number.to_string(),
            Token::F32(number) if number.is_finite() => format!("{number:?}"),
            Token::F64(number) if number.is_finite() => format!("{number:?}"),
            _ => return None,
        })
    }

    /// The number or flag that a text spells.
    pub fn spelt(text: &str) -> Option<Token<'static>> {
        (text.parse().map(Token::Bool).ok())
            .or_else(|| text.parse().map(Token::Unsigned).ok())
            .or_else(|| text.parse().map(Token::Negative).ok())
            .or_else(|| text.parse().map(Token::WideUnsigned).ok())
            .or_else(|| text.parse().map(Token::WideNegative).ok())
            .or_else(|| text.parse().map(Token::F64).ok())
    }
}

/// The bytes that are still to be read.
#[derive(Clone, Copy)]
pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub fn token(&mut self) -> Result<Token<'a>> {
        let [first] = self.fixed()?;
        Ok(match first {
            NULL => Token::Null,
            FALSE | TRUE => Token::Bool(first == TRUE),
            F32 => Token::F32(f32::from_be_bytes(self.fixed()?)),
            F64 => Token::F64(f64::from_be_bytes(self.fixed()?)),
            BIG_UNSIGNED => Token::WideUnsigned(self.bignum()?),
            BIG_NEGATIVE => negative(self.bignum()?)?,
            _ => match first & 0xe0 {
                UNSIGNED => Token::Unsigned(self.number(first)?),
                NEGATIVE => negative(self.number(first)?.into())?,
                BYTES => Token::Bytes(self.bytes(first)?),
                TEXT => Token::Text(self.text(first)?),
                ARRAY => Token::Array(self.length(first)?),
                MAP => Token::Map(self.length(first)?),
                _ => return Err(malformed()),
            },
        })
    }

    /// Reads the next item if it is text. Most foreign values are, so this spares them `token`.
    #[inline]
    pub fn next_text(&mut self) -> Result<Option<&'a str>> {
        match self.0.split_first() {
            Some((&first, rest)) if first & 0xe0 == TEXT => {
                self.0 = rest;
                self.text(first).map(Some)
            }
            _ => Ok(None),
        }
    }

    /// Passes over one item, without recursion.
    pub fn skip(&mut self) -> Result {
        let mut items = 1_usize;
        while items > 0 {
            items = (items - 1).saturating_add(match self.token()? {
                Token::Array(length) => length,
                Token::Map(length) => 2 * length,
                _ => 0,
            });
        }
        Ok(())
    }

    #[inline]
    fn fixed<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or_else(cut_short)?;
        self.0 = rest;
        Ok(*bytes)
    }

    #[inline]
    fn number(&mut self, first: u8) -> Result<u64> {
        Ok(match first & 0x1f {
            small @ 0..24 => small.into(),
            24 => u8::from_be_bytes(self.fixed()?).into(),
            25 => u16::from_be_bytes(self.fixed()?).into(),
            26 => u32::from_be_bytes(self.fixed()?).into(),
            27 => u64::from_be_bytes(self.fixed()?),
            _ => return Err(malformed()),
        })
    }

    /// Whatever is counted takes a byte or more, so no length can exceed what is left.
    #[inline]
    fn length(&mut self, first: u8) -> Result<usize> {
        let length = usize::try_from(self.number(first)?).ok();
        length
            .filter(|&length| length <= self.0.len())
            .ok_or_else(cut_short)
    }

    #[inline]
    fn bytes(&mut self, first: u8) -> Result<&'a [u8]> {
        let length = self.length(first)?;
        self.0.split_off(..length).ok_or_else(cut_short)
    }

    #[inline]
    fn text(&mut self, first: u8) -> Result<&'a str> {
        crate::base::wire::as_text(self.bytes(first)?)
            .ok_or_else(|| invalid("a string is not UTF-8"))
    }

    fn bignum(&mut self) -> Result<u128> {
        let [first] = self.fixed()?;
        if !(BYTES..=BYTES | 16).contains(&first) {
            return Err(malformed());
        }
        let digits = self.bytes(first)?.iter();
        Ok(digits.fold(0, |number, &digit| number << 8 | u128::from(digit)))
    }
}

/// CBOR holds a negative number as its complement.
fn negative(complement: u128) -> Result<Token<'static>> {
    let number = !i128::try_from(complement).map_err(invalid)?;
    Ok(i64::try_from(number).map_or(Token::WideNegative(number), Token::Negative))
}

#[cold]
pub fn cut_short() -> Error {
    invalid("the bytes end within a value")
}

#[cold]
fn malformed() -> Error {
    invalid("the bytes are not in the format of serde values")
}
