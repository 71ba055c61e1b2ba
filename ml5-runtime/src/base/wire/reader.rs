//! Reading primitives.

use super::{Integer, ListForm, malformed, word};
use crate::base::Error;
use crate::base::linking::IN_BROWSER;

pub struct Reader<'a> {
    rest: &'a [u8],
}

impl<'a> Reader<'a> {
    #[inline]
    pub fn new(bytes: &'a [u8]) -> Reader<'a> {
        Reader { rest: bytes }
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.rest
    }

    #[inline]
    pub fn take(&mut self, length: usize) -> Result<&'a [u8], Error> {
        let (taken, rest) = self
            .rest
            .split_at_checked(length)
            .ok_or_else(|| malformed("it ends early"))?;
        self.rest = rest;
        Ok(taken)
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Error> {
        let mut array: [u8; N] = [0; N];
        array.copy_from_slice(self.take(N)?);
        Ok(array)
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8, Error> {
        Ok(self.take(1)?[0])
    }

    #[inline]
    pub fn flag(&mut self) -> Result<bool, Error> {
        match self.byte()? {
            byte @ (0 | 1) => Ok(byte == 1),
            _ => Err(malformed("a boolean is neither 0 nor 1")),
        }
    }

    #[inline]
    pub fn id(&mut self) -> Result<u128, Error> {
        self.array().map(u128::from_le_bytes)
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn number(&mut self) -> Result<u64, Error> {
        let (number, rest) = match *self.rest {
            [low @ ..0x80, ref rest @ ..] => (low.into(), rest),
            [low, high @ ..0x80, ref rest @ ..] => {
                (u64::from(low & 0x7f) | u64::from(high) << 7, rest)
            }
            _ => long_number(self.rest)?,
        };
        self.rest = rest;
        Ok(number)
    }

    #[inline]
    pub fn signed(&mut self) -> Result<i64, Error> {
        self.number()
            .map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// Passes over a number or an integer of any length.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn skip_number(&mut self) -> Result<(), Error> {
        while self.byte()? >= 0x80 {}
        Ok(())
    }

    /// Like `signed`, but of up to 129 bits.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn integer(&mut self) -> Result<Integer, Error> {
        let (zigzag, rest) = match *self.rest {
            [low @ ..0x80, ref rest @ ..] => (low.into(), rest),
            [low, high @ ..0x80, ref rest @ ..] => {
                (u64::from(low & 0x7f) | u64::from(high) << 7, rest)
            }
            _ => match word::gather(self.rest).filter(|_| !IN_BROWSER) {
                Some(found) => found,
                None => return self.long_integer(),
            },
        };
        self.rest = rest;
        Ok(Integer {
            is_negative: zigzag & 1 == 1,
            bits: (zigzag >> 1).into(),
        })
    }

    fn long_integer(&mut self) -> Result<Integer, Error> {
        let first = self.byte()?;
        let high = match short_number(self.rest) {
            Some((high, rest)) => {
                self.rest = rest;
                high.into()
            }
            None => self.wide_number(first & 1 == 1)?,
        };
        Ok(Integer {
            is_negative: first & 1 == 1,
            bits: high << 6 | u128::from(first >> 1 & 0x3f),
        })
    }

    /// All but the low six bits of an integer.
    #[inline(never)]
    fn wide_number(&mut self, is_negative: bool) -> Result<u128, Error> {
        let mut number = 0;
        for shift in (0..126).step_by(7) {
            let byte = self.byte()?;
            number |= u128::from(byte & 0x7f) << shift;
            if byte < 0x80 && number >> (122 - u32::from(is_negative)) == 0 {
                return Ok(number);
            } else if byte < 0x80 {
                break;
            }
        }
        Err(malformed("an integer has more than 128 bits"))
    }

    /// The length and form of the list that follows.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn list(&mut self) -> Result<(usize, ListForm), Error> {
        let header = self.number()?;
        let (form, least_bytes) = match header & 3 {
            0 => (ListForm::Ordered, 1),
            1 => (ListForm::Unordered, 1),
            2 => (ListForm::Singles, 4),
            _ => return Err(malformed("a list has an unknown form")),
        };
        match (header >> 2) * least_bytes <= self.rest.len() as u64 {
            true => Ok(((header >> 2) as usize, form)),
            false => Err(malformed("a length runs past its end")),
        }
    }

    /// The number of items that follow. Each takes at least a byte, which bounds it.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn count(&mut self) -> Result<usize, Error> {
        let count = usize::try_from(self.number()?).ok();
        count
            .filter(|&count| count <= self.rest.len())
            .ok_or_else(|| malformed("a length runs past its end"))
    }

    /// Reads `count` items.
    #[inline]
    pub fn items<T>(
        &mut self,
        count: usize,
        item: fn(&mut Reader) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        if count == 0 {
            Ok(Vec::new())
        } else {
            (0..count).map(|_| item(self)).collect()
        }
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn blob(&mut self) -> Result<&'a [u8], Error> {
        let length = self.count()?;
        self.take(length)
    }

    pub fn char(&mut self) -> Result<char, Error> {
        let char = u32::try_from(self.number()?).ok().and_then(char::from_u32);
        char.ok_or_else(|| malformed("a character is not Unicode"))
    }

    #[inline]
    pub fn text(&mut self) -> Result<&'a str, Error> {
        as_text(self.blob()?).ok_or_else(|| malformed("a string is not UTF-8"))
    }

    /// The name of a world or exception. It reaches logs and diagrams, so it is kept to a plain word.
    pub fn name(&mut self) -> Result<&'a str, Error> {
        let name = self.text()?;
        let is_plain =
            |c: char| c == '_' || c.is_ascii_alphanumeric() || !(c.is_ascii() || c.is_control());
        if (1..=255).contains(&name.len()) && name.chars().all(is_plain) {
            Ok(name)
        } else {
            Err(malformed("a name is not an identifier"))
        }
    }
}

/// Most text is short and ASCII.
#[cfg_attr(not(target_family = "wasm"), inline(always))]
pub fn as_text(bytes: &[u8]) -> Option<&str> {
    if !IN_BROWSER
        && bytes.len() <= 40
        && let Ok(text) = ascii::AsciiStr::from_ascii(bytes)
    {
        return Some(text.as_str());
    }
    str::from_utf8(bytes).ok()
}

/// The number that `bytes` start with, if it takes at most nine of them, and what follows it.
#[cfg_attr(not(target_family = "wasm"), inline(always))]
fn short_number(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let mut number = 0;
    for (index, &byte) in bytes.iter().take(9).enumerate() {
        number |= u64::from(byte & 0x7f) << (7 * index);
        if byte < 0x80 {
            return Some((number, &bytes[index + 1..]));
        }
    }
    None
}

/// The number that `bytes` start with, and what follows it.
fn long_number(bytes: &[u8]) -> Result<(u64, &[u8]), Error> {
    let (mut input, mut number) = (Reader::new(bytes), 0);
    for shift in (0..64).step_by(7) {
        let byte = input.byte()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 && (shift < 63 || byte < 2) {
            return Ok((number, input.rest));
        }
    }
    Err(malformed("a number has more than 64 bits"))
}
