//! Writing primitives.

use std::collections::VecDeque;

use bytes::Bytes;

use super::SHARED_BYTES;

/// Bytes on their way out. Small pieces are copied together, so that they take one write. A large one
/// would be slow to copy, so it becomes a chunk that shares its owner's memory.
#[derive(Default)]
pub struct Writer {
    /// What comes before `open`, and can no longer be changed.
    chunks: Vec<Bytes>,
    chunks_length: usize,
    open: Vec<u8>,
}

impl Writer {
    /// For a message's values. [`Writer::append`] copies them into their frame, and keeps the buffer for the next.
    #[inline]
    pub fn for_values() -> Writer {
        Writer {
            open: crate::base::buffer_pool::take_small(),
            ..Writer::default()
        }
    }

    /// For a message that may be large. It reuses one of this thread's buffers if it can.
    pub fn from_pool(capacity: usize) -> Writer {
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
        self.chunks_length + self.open.len()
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

    /// Adds `bytes`, without copying them if they are large.
    pub fn share(&mut self, bytes: &Bytes) {
        if bytes.len() < SHARED_BYTES {
            return self.raw(bytes);
        }
        self.end_chunk();
        self.chunks_length += bytes.len();
        self.chunks.push(bytes.clone());
    }

    #[inline]
    pub fn append(&mut self, other: &mut Writer) {
        let open = std::mem::take(&mut other.open);
        if other.chunks_length > 0 {
            std::mem::take(other)
                .chunks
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
        if std::mem::take(&mut self.chunks_length) > 0 {
            chunks.extend(std::mem::take(&mut self.chunks));
        }
        std::mem::swap(&mut self.open, tail);
    }

    /// What was written after the first `length` bytes, none of it shared.
    #[inline]
    pub fn since(&mut self, length: usize) -> &mut [u8] {
        &mut self.open[length - self.chunks_length..]
    }

    /// Takes back what [`Writer::since`] gives.
    pub fn truncate(&mut self, length: usize) {
        self.open.truncate(length - self.chunks_length);
    }

    pub fn into_chunks(self) -> impl Iterator<Item = Bytes> {
        self.chunks
            .into_iter()
            .chain((!self.open.is_empty()).then(|| self.open.into()))
    }

    pub fn into_vec(self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.len());
        self.into_chunks()
            .for_each(|chunk| bytes.extend_from_slice(&chunk));
        bytes
    }

    fn end_chunk(&mut self) {
        if !self.open.is_empty() {
            self.chunks_length += self.open.len();
            self.chunks.push(std::mem::take(&mut self.open).into());
        }
    }
}
