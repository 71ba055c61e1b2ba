//! A frame that takes more than one read to arrive.

use bytes::{Buf, Bytes};

use crate::base::buffer_pool;
use crate::base::linking::IN_BROWSER;
use crate::protocol::LENGTH_BYTES;

/// A peer can announce a huge frame and never send it. So only this much is allocated ahead of the
/// bytes, or as much as has already come.
const RESERVED_BYTES: usize = 2 << 20;
/// The buffer grows once it has less room than this, unless the rest of the frame fits.
const LEAST_ROOM: usize = 64 * 1024;
const PAGE_BYTES: usize = 4096;

#[derive(Default)]
pub(super) struct Partial {
    /// Padding, then the start of the frame with its length.
    buffer: Vec<u8>,
    padding: usize,
}

impl Partial {
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.buffer.is_empty()
    }

    #[inline]
    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[self.padding..]
    }

    /// Where to append the `missing` bytes. It has room for some of them at least.
    pub(super) fn room_for(&mut self, missing: usize) -> &mut Vec<u8> {
        if self.buffer.capacity() - self.buffer.len() < missing.min(LEAST_ROOM) {
            let room = missing.min(RESERVED_BYTES.max(self.buffer.len()));
            if !IN_BROWSER && self.buffer.len() == LENGTH_BYTES && room >= LEAST_ROOM {
                self.move_to_mid_page(room);
            }
            self.buffer.reserve_exact(room);
        }
        &mut self.buffer
    }

    /// Some AMD processors copy several times more slowly if source and destination have nearly the same
    /// offset in their pages. The kernel's buffer and a large allocation both start near offset zero, so
    /// the frame is put half a page in.
    fn move_to_mid_page(&mut self, room: usize) {
        let mut buffer = buffer_pool::take(PAGE_BYTES + LENGTH_BYTES + room);
        self.padding = (PAGE_BYTES / 2).wrapping_sub(buffer.as_ptr().addr()) % PAGE_BYTES;
        buffer.resize(self.padding, 0);
        buffer.append(&mut self.buffer);
        self.buffer = buffer;
    }

    /// The whole frame, without its length.
    pub(super) fn take(&mut self) -> Bytes {
        let Partial { buffer, padding } = std::mem::take(self);
        let mut frame = Bytes::from(buffer);
        frame.advance(padding + LENGTH_BYTES);
        frame
    }
}
