//! Bytes that wait to be written to a stream.

use std::collections::VecDeque;
use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context as Task, Poll, ready};

use bytes::{Buf, Bytes};

use super::{Stream, fault, reason};
use crate::base::buffer_pool;
use crate::base::linking::IN_BROWSER;
use crate::base::wire::Writer;

const SLICES_PER_WRITE: usize = 16;
/// Just under the largest packet that a kernel builds. A longer write is a burst of packets, and a TCP that
/// paces them, as BBR does, sets a timer for each. That costs far more than another write.
const BYTES_PER_WRITE: usize = 65_000;
/// A buffer up to this size is used again. A connection keeps two.
const KEPT_BYTES: usize = 2048;

#[derive(Default)]
pub(super) struct Outbox {
    chunks: VecDeque<Bytes>,
    /// What follows the chunks. For small messages, that is everything.
    tail: Vec<u8>,
    tail_written: usize,
    unflushed: bool,
    is_layered: bool,
    /// A layered stream may have kept the bytes of a write that failed, so none is tried again.
    failure: Option<Box<str>>,
}

impl Outbox {
    pub(super) fn new(is_layered: bool) -> Outbox {
        Outbox {
            is_layered,
            ..Outbox::default()
        }
    }

    /// Empties `output`, leaving it a buffer to go on with.
    #[inline]
    pub(super) fn queue(&mut self, output: &mut Writer) {
        if IN_BROWSER && !self.tail.is_empty() {
            return output.take_since(0, &mut self.tail);
        } else if !self.tail.is_empty() {
            let written = std::mem::take(&mut self.tail_written);
            self.chunks
                .push_back(Bytes::from(std::mem::take(&mut self.tail)).slice(written..));
        }
        output.move_to(&mut self.chunks, &mut self.tail);
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.tail.is_empty() && self.chunks.is_empty()
    }

    /// Whether the stream has been given everything, and has passed it on.
    #[inline]
    pub(super) fn is_flushed(&self) -> bool {
        self.is_empty() && !self.unflushed
    }

    /// Writes once, and gives the number of bytes. Zero means that everything has been flushed.
    pub(super) fn poll_write(
        &mut self,
        stream: &mut dyn Stream,
        task: &mut Task,
    ) -> Poll<io::Result<usize>> {
        if let Some(failure) = &self.failure {
            return Poll::Ready(Err(fault(&**failure)));
        }
        self.attempt(Pin::new(stream), task)
            .map(|outcome| outcome.or_else(|error| self.fail(error)))
    }

    /// A call whose bytes were never written is reported as `NotRun`, which invites a retry. So if a failed
    /// write may have sent some, they all count as written, and the error waits for the next write.
    #[cold]
    fn fail(&mut self, error: io::Error) -> io::Result<usize> {
        self.failure = Some(reason(&error).into());
        let offered =
            self.chunks.iter().map(Bytes::len).sum::<usize>() + self.tail.len() - self.tail_written;
        if self.is_layered && offered > 0 {
            Ok(offered)
        } else {
            Err(error)
        }
    }

    #[inline]
    fn attempt(
        &mut self,
        stream: Pin<&mut dyn Stream>,
        task: &mut Task,
    ) -> Poll<io::Result<usize>> {
        let (written, of_tail) = if !IN_BROWSER && !self.chunks.is_empty() {
            let written = ready!(self.write_chunks(stream, task))?;
            (written, self.release_chunks(written))
        } else if !self.tail.is_empty() {
            let written = ready!(stream.poll_write(task, &self.tail[self.tail_written..]))?;
            (written, written)
        } else {
            ready!(stream.poll_flush(task))?;
            self.unflushed = false;
            return Poll::Ready(Ok(0));
        };
        self.tail_written += of_tail;
        if self.tail_written == self.tail.len() {
            self.tail_written = 0;
            self.tail.clear();
            if self.tail.capacity() > KEPT_BYTES {
                self.tail = Vec::new();
            }
        }
        self.unflushed = true;
        Poll::Ready(if written > 0 {
            Ok(written)
        } else {
            Err(io::ErrorKind::WriteZero.into())
        })
    }

    #[inline(never)]
    fn write_chunks(
        &self,
        stream: Pin<&mut dyn Stream>,
        task: &mut Task,
    ) -> Poll<io::Result<usize>> {
        let mut pieces = self
            .chunks
            .iter()
            .map(|chunk| &**chunk)
            .chain([&*self.tail]);
        // A layered stream makes its own writes to the socket.
        let mut room = match self.is_layered {
            true => usize::MAX,
            false => BYTES_PER_WRITE,
        };
        let slices: [IoSlice; SLICES_PER_WRITE] = std::array::from_fn(|_| {
            let piece = pieces.next().unwrap_or_default();
            let length = piece.len().min(room);
            room -= length;
            IoSlice::new(&piece[..length])
        });
        let count = self.chunks.len() + usize::from(!self.tail.is_empty());
        stream.poll_write_vectored(task, &slices[..count.min(SLICES_PER_WRITE)])
    }

    /// Gives how many of the bytes written came after the chunks.
    #[inline(never)]
    fn release_chunks(&mut self, mut written: usize) -> usize {
        while let Some(chunk) = self.chunks.front_mut() {
            if written < chunk.len() {
                chunk.advance(written);
                return 0;
            }
            written -= chunk.len();
            self.chunks
                .pop_front()
                .into_iter()
                .for_each(buffer_pool::give);
        }
        self.chunks.shrink_to(SLICES_PER_WRITE);
        written
    }
}

#[cfg(test)]
mod tests {
    use std::task::Waker;

    use tokio::io::AsyncReadExt;

    use super::*;

    #[test]
    fn a_plain_socket_gets_every_byte_in_writes_of_one_packet() {
        let mut output = Writer::default();
        for byte in 1..=3 {
            output.byte(0);
            output.share(&vec![byte; 50_000].into());
        }
        output.raw(b"tail");
        let (mut near, mut far) = tokio::io::duplex(1 << 20);
        let (mut outbox, task) = (Outbox::new(false), &mut Task::from_waker(Waker::noop()));
        outbox.queue(&mut output);
        let mut writes = Vec::new();
        while let Poll::Ready(Ok(written @ 1..)) = outbox.poll_write(&mut near, task) {
            writes.push(written);
        }
        assert_eq!(writes, [65_000, 65_000, 20_007]);

        drop(near);
        let mut arrived = Vec::new();
        assert!(
            std::pin::pin!(far.read_to_end(&mut arrived))
                .poll(task)
                .is_ready()
        );
        let chunks = (1..=3).flat_map(|byte| [vec![0], vec![byte; 50_000]]);
        assert_eq!(
            arrived,
            chunks.flatten().chain(*b"tail").collect::<Vec<_>>()
        );
    }
}
