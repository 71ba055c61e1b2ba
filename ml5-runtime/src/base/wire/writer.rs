//! Writing primitives.

use std::collections::VecDeque;

use bytes::Bytes;

use super::SHARED_BYTES;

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
        Writer {
            open: crate::base::buffer_pool::take_small(),
            ..Writer::default()
        }
    }

    /// For a message that may be large.
    pub fn with_spare(capacity: usize) -> Writer {
        Writer {
            open: crate::base::buffer_pool::take(capacity),
            ..Writer::default()
        }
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
        let open = std::mem::take(&mut other.open);
        if other.sealed_length > 0 {
            std::mem::take(other)
                .sealed
                .iter()
                .for_each(|bytes| self.share(bytes));
        }
        if open.len() >= SHARED_BYTES {
            return self.share(&open.into());
        }
        self.raw(&open);
        crate::base::buffer_pool::give_small(open);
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
        self.sealed
            .into_iter()
            .chain((!self.open.is_empty()).then(|| self.open.into()))
    }

    pub fn into_vec(self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.len());
        self.into_chunks()
            .for_each(|chunk| bytes.extend_from_slice(&chunk));
        bytes
    }

    fn seal(&mut self) {
        if !self.open.is_empty() {
            self.sealed_length += self.open.len();
            self.sealed.push(std::mem::take(&mut self.open).into());
        }
    }
}
