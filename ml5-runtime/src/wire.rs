//! Reading and writing the primitives that frames and values are made of.

use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasherDefault, Hasher};

use bytes::Bytes;

use crate::{Error, ErrorKind};

/// Buffers at least this long are shared rather than copied.
pub const SHARED_BYTES: usize = 16 * 1024;

#[cold]
pub fn malformed(what: &str) -> Error {
    Error::not_run(ErrorKind::Refused, format!("malformed message: {what}"))
}

pub fn first_half(digest: [u8; 32]) -> u128 {
    u128::from_le_bytes(std::array::from_fn(|index| digest[index]))
}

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
        let (taken, rest) = self.rest.split_at_checked(length).ok_or_else(|| malformed("it ends early"))?;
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

    #[inline(always)]
    pub fn number(&mut self) -> Result<u64, Error> {
        let (number, rest): (u64, &[u8]) = match *self.rest {
            [low @ ..0x80, ref rest @ ..] => (low.into(), rest),
            [low, high @ ..0x80, ref rest @ ..] => (u64::from(low & 0x7f) | u64::from(high) << 7, rest),
            _ => long_number(self.rest)?,
        };
        self.rest = rest;
        Ok(number)
    }

    #[inline]
    pub fn signed(&mut self) -> Result<i64, Error> {
        self.number().map(|zigzag| (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
    }

    /// The number of items that follow. Each takes at least a byte, which bounds it.
    #[inline(always)]
    pub fn count(&mut self) -> Result<usize, Error> {
        let count: Option<usize> = usize::try_from(self.number()?).ok();
        count.filter(|&count| count <= self.rest.len()).ok_or_else(|| malformed("a length runs past its end"))
    }

    /// Reads `count` items.
    #[inline]
    pub fn items<T>(
        &mut self,
        count: usize,
        item: fn(&mut Reader) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
        if count == 0 { Ok(Vec::new()) } else { (0..count).map(|_| item(self)).collect() }
    }

    #[inline(always)]
    pub fn blob(&mut self) -> Result<&'a [u8], Error> {
        let length: usize = self.count()?;
        self.take(length)
    }

    pub fn char(&mut self) -> Result<char, Error> {
        let char: Option<char> = u32::try_from(self.number()?).ok().and_then(char::from_u32);
        char.ok_or_else(|| malformed("a character is not Unicode"))
    }

    #[inline]
    pub fn text(&mut self) -> Result<&'a str, Error> {
        str::from_utf8(self.blob()?).map_err(|_| malformed("a string is not UTF-8"))
    }

    /// The name of a world or exception. It reaches logs and diagrams, so it is kept to a plain word.
    pub fn name(&mut self) -> Result<&'a str, Error> {
        let name: &str = self.text()?;
        let is_plain = |c: char| c == '_' || c.is_alphanumeric() || !(c.is_ascii() || c.is_control());
        if (1..=255).contains(&name.len()) && name.chars().all(is_plain) {
            Ok(name)
        } else {
            Err(malformed("a name is not an identifier"))
        }
    }
}

/// The number that `bytes` start with, and what follows it.
fn long_number(bytes: &[u8]) -> Result<(u64, &[u8]), Error> {
    let (mut input, mut number): (Reader, u64) = (Reader::new(bytes), 0);
    for shift in (0..64).step_by(7) {
        let byte: u8 = input.byte()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 && (shift < 63 || byte < 2) {
            return Ok((number, input.rest));
        }
    }
    Err(malformed("a number has more than 64 bits"))
}

/// Bytes on their way out: small pieces gathered together, large ones shared with their owners.
#[derive(Default)]
pub struct Writer {
    sealed: Vec<Bytes>,
    sealed_length: usize,
    open: Vec<u8>,
}

impl Writer {
    /// For what will be given to [`Writer::append`].
    #[inline]
    pub fn for_values() -> Writer {
        Writer { open: crate::spare::take_small(), ..Writer::default() }
    }

    /// For a message that may be large.
    pub fn with_spare(capacity: usize) -> Writer {
        Writer { open: crate::spare::take(capacity), ..Writer::default() }
    }

    #[inline]
    pub fn reserve(&mut self, more: usize) {
        self.open.reserve(more);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.sealed_length + self.open.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn byte(&mut self, byte: u8) {
        self.open.push(byte);
    }

    #[inline]
    pub fn raw(&mut self, bytes: &[u8]) {
        self.open.extend_from_slice(bytes);
    }

    pub fn id(&mut self, id: u128) {
        self.raw(&id.to_le_bytes());
    }

    #[inline]
    pub fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.byte(number as u8 | 0x80);
            number >>= 7;
        }
        self.byte(number as u8);
    }

    #[inline]
    pub fn signed(&mut self, signed: i64) {
        self.number(((signed << 1) ^ (signed >> 63)) as u64);
    }

    #[inline]
    pub fn count(&mut self, count: usize) {
        self.number(count as u64);
    }

    #[inline]
    pub fn blob(&mut self, bytes: &[u8]) {
        self.count(bytes.len());
        self.raw(bytes);
    }

    pub fn text(&mut self, text: &str) {
        self.blob(text.as_bytes());
    }

    pub fn share(&mut self, bytes: &Bytes) {
        if bytes.len() < SHARED_BYTES {
            return self.raw(bytes);
        }
        self.seal();
        self.sealed_length += bytes.len();
        self.sealed.push(bytes.clone());
    }

    #[inline]
    pub fn append(&mut self, other: &mut Writer) {
        let open: Vec<u8> = std::mem::take(&mut other.open);
        if other.sealed_length > 0 {
            std::mem::take(other).sealed.iter().for_each(|bytes| self.share(bytes));
        }
        if open.len() >= SHARED_BYTES {
            return self.share(&open.into());
        }
        self.raw(&open);
        crate::spare::give_small(open);
    }

    /// Moves everything to the end of `chunks` and then to `tail`, whose empty buffer it takes in return.
    #[inline]
    pub fn move_to(&mut self, chunks: &mut VecDeque<Bytes>, tail: &mut Vec<u8>) {
        if std::mem::take(&mut self.sealed_length) > 0 {
            chunks.extend(std::mem::take(&mut self.sealed));
        }
        std::mem::swap(&mut self.open, tail);
    }

    /// What was written after the first `length` bytes, none of it shared.
    #[inline]
    pub fn since(&mut self, length: usize) -> &mut [u8] {
        &mut self.open[length - self.sealed_length..]
    }

    /// Takes back what [`Writer::since`] gives.
    pub fn truncate(&mut self, length: usize) {
        self.open.truncate(length - self.sealed_length);
    }

    pub fn into_chunks(self) -> impl Iterator<Item = Bytes> {
        self.sealed.into_iter().chain((!self.open.is_empty()).then(|| self.open.into()))
    }

    pub fn into_vec(self) -> Vec<u8> {
        let mut bytes: Vec<u8> = Vec::with_capacity(self.len());
        self.into_chunks().for_each(|chunk| bytes.extend_from_slice(&chunk));
        bytes
    }

    fn seal(&mut self) {
        if !self.open.is_empty() {
            self.sealed_length += self.open.len();
            self.sealed.push(std::mem::take(&mut self.open).into());
        }
    }
}

/// A table keyed by numbers that no peer can choose.
pub type NumberMap<T, Key = u64> = HashMap<Key, T, BuildHasherDefault<NumberHasher>>;

#[derive(Default)]
pub struct NumberHasher(u64);

impl Hasher for NumberHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, number: u64) {
        let product: u64 = (self.0 ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.0 = product ^ (product >> 32);
    }

    fn write_u128(&mut self, number: u128) {
        self.write_u64(number as u64);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// Gives back a table's memory once it is empty, so that an idle connection stays small.
#[inline]
pub fn shrink_if_empty<K, V, S: Default>(table: &mut HashMap<K, V, S>) {
    if table.is_empty() && table.capacity() > 16 {
        *table = HashMap::default();
    }
}
