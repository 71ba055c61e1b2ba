//! Writing primitives.

use std::collections::VecDeque;

use bytes::Bytes;

use super::{Integer, ListForm, SHARED_BYTES, word};
use crate::base::linking::IN_BROWSER;

/// A long list is written in pieces of this size. One buffer would be copied each time that it grew,
/// and could end up twice as large as the message.
const PIECE_BYTES: usize = 60 * 1024;
/// Room for the item that fills a piece.
const PIECE_SLACK: usize = 4096;

/// Bytes on their way out. Small pieces are copied together, so that they take one write. A large one
/// would be slow to copy, so it becomes a chunk that shares its owner's memory. A browser copies all that
/// it sends anyway, so there it has no chunks.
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

    #[inline]
    pub fn reserve(&mut self, more: usize) {
        self.open.reserve(more);
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.chunks_length + self.open.len()
    }

    /// The size of the buffer that is being filled.
    pub fn open_len(&self) -> usize {
        self.open.len()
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

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn number(&mut self, number: u64) {
        match number {
            ..0x80 => self.byte(number as u8),
            0x80..0x4000 => self.raw(&[number as u8 | 0x80, (number >> 7) as u8]),
            _ => self.long_number(number),
        }
    }

    /// `number` is not zero.
    #[inline]
    fn long_number(&mut self, number: u64) {
        let Some((bytes, length)) = word::spread(number).filter(|_| !IN_BROWSER) else {
            return self.number_by_bytes(number);
        };
        let end = self.open.len() + length;
        self.raw(&bytes);
        self.open.truncate(end);
    }

    #[inline(never)]
    fn number_by_bytes(&mut self, mut number: u64) {
        let (mut bytes, mut length) = ([0; 10], 0);
        for byte in &mut bytes {
            (*byte, length) = (number as u8 | 0x80, length + 1);
            number >>= 7;
            if number == 0 {
                *byte &= 0x7f;
                break;
            }
        }
        // A copy of fixed size is quicker.
        self.raw(&bytes);
        self.open.truncate(self.open.len() - bytes.len() + length);
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn integer(&mut self, Integer { is_negative, bits }: Integer) {
        let low = (bits as u64) << 1 | u64::from(is_negative);
        if bits >> 63 == 0 {
            return self.number(low);
        }
        self.byte(low as u8 | 0x80);
        let mut high = bits >> 6;
        while high >> 64 != 0 {
            self.byte(high as u8 | 0x80);
            high >>= 7;
        }
        self.number_by_bytes(high as u64);
    }

    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn list(&mut self, length: usize, form: ListForm) {
        self.number((length as u64) << 2 | form as u64);
    }

    /// Called between the items of a list.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn next_item(&mut self) {
        if !IN_BROWSER && self.open.len() >= PIECE_BYTES - PIECE_SLACK {
            self.next_piece();
        }
    }

    #[inline(never)]
    fn next_piece(&mut self) {
        self.end_chunk();
        self.open = Vec::with_capacity(PIECE_BYTES);
    }

    /// Makes room for about this much in one buffer. A large one is reused if this thread has one.
    #[inline]
    pub fn expect(&mut self, more: usize) {
        if IN_BROWSER || more < PIECE_BYTES {
            return self.reserve(more);
        }
        self.end_chunk();
        self.open = crate::base::buffer_pool::take(more);
    }

    /// Writes items that each take `N` bytes.
    #[inline]
    pub fn fixed_items<T: Copy, const N: usize>(
        &mut self,
        items: &[T],
        bytes: impl Fn(T) -> [u8; N],
    ) {
        self.expect(N * items.len());
        self.open.extend(items.iter().flat_map(|item| bytes(*item)));
    }

    /// Writes a blob whose length is not known until `fill` has appended it.
    #[inline]
    pub fn blob_with<E>(
        &mut self,
        fill: impl FnOnce(&mut Vec<u8>) -> Result<(), E>,
    ) -> Result<(), E> {
        let start = self.open.len();
        self.byte(0);
        fill(&mut self.open)?;
        match self.open.len() - start - 1 {
            length @ ..0x80 => self.open[start] = length as u8,
            length => {
                let mut prefix = Writer::default();
                prefix.count(length);
                self.open.splice(start..=start, prefix.open);
            }
        }
        Ok(())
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

    #[inline]
    pub fn text(&mut self, text: &str) {
        self.blob(text.as_bytes());
    }

    /// Adds `bytes`, without copying them if they are large.
    pub fn share(&mut self, bytes: &Bytes) {
        if IN_BROWSER || bytes.len() < SHARED_BYTES {
            return self.raw(bytes);
        }
        self.end_chunk();
        self.chunks_length += bytes.len();
        self.chunks.push(bytes.clone());
    }

    #[inline]
    pub fn append(&mut self, other: &mut Writer) {
        let open = std::mem::take(&mut other.open);
        if !IN_BROWSER && other.chunks_length > 0 {
            std::mem::take(other)
                .chunks
                .iter()
                .for_each(|bytes| self.share(bytes));
        }
        if !IN_BROWSER && open.len() >= SHARED_BYTES {
            return self.share(&open.into());
        }
        self.raw(&open);
        crate::base::buffer_pool::give_small(open);
    }

    /// Moves everything to the end of `chunks` and then to `tail`, whose empty buffer it takes in return.
    #[inline]
    pub fn move_to(&mut self, chunks: &mut VecDeque<Bytes>, tail: &mut Vec<u8>) {
        if !IN_BROWSER && std::mem::take(&mut self.chunks_length) > 0 {
            chunks.extend(std::mem::take(&mut self.chunks));
        }
        std::mem::swap(&mut self.open, tail);
    }

    /// What was written after the first `length` bytes, none of it shared.
    #[inline]
    pub fn since(&mut self, length: usize) -> &mut [u8] {
        &mut self.open[length - self.chunks_length..]
    }

    /// Moves what was written after the first `length` bytes to the end of `taken`.
    #[inline]
    pub fn take_since(&mut self, length: usize, taken: &mut Vec<u8>) {
        if !IN_BROWSER && length < self.chunks_length {
            self.reopen(length);
        }
        taken.extend_from_slice(self.since(length));
        self.truncate(length);
    }

    /// Makes all that was written after the first `length` bytes changeable again.
    #[cold]
    fn reopen(&mut self, length: usize) {
        let mut pieces = vec![Bytes::from(std::mem::take(&mut self.open))];
        while self.chunks_length > length
            && let Some(mut chunk) = self.chunks.pop()
        {
            let piece = chunk.split_off(chunk.len().saturating_sub(self.chunks_length - length));
            self.chunks_length -= piece.len();
            self.chunks.extend((!chunk.is_empty()).then_some(chunk));
            pieces.push(piece);
        }
        pieces.iter().rev().for_each(|piece| self.raw(piece));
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

    pub fn into_bytes(self) -> Bytes {
        self.into_vec().into()
    }

    pub fn into_vec(self) -> Vec<u8> {
        if IN_BROWSER || self.chunks.is_empty() {
            return self.open;
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn taking_back_across_chunks_leaves_the_earlier_bytes_where_they_are() {
        let (mut out, mut taken) = (Writer::default(), Vec::new());
        for byte in 1..=3 {
            out.raw(&[byte; PIECE_BYTES]);
            out.next_item();
        }
        out.byte(4);
        out.take_since(2 * PIECE_BYTES - 1, &mut taken);
        assert_eq!(taken, [&[2][..], &[3; PIECE_BYTES], &[4]].concat());
        assert_eq!((out.chunks.len(), out.open.len()), (2, 0));
        assert_eq!(
            out.into_vec(),
            [&[1; PIECE_BYTES][..], &[2; PIECE_BYTES - 1]].concat()
        );
    }
}
