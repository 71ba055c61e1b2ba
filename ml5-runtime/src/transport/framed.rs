//! Cutting a stream into frames.
//!
//! A server may have many thousands of idle connections, so none keeps a buffer for reading. Each reads
//! into its thread's, and copies out what came.

use std::cell::Cell;
use std::future::poll_fn;
use std::io;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context as Task, Poll, ready};
use std::time::Duration;

use bytes::{Buf, BufMut, Bytes};
use tokio::io::{AsyncRead, AsyncReadExt, ReadBuf};

use super::outbox::Outbox;
use super::partial::Partial;
use super::{Pings, Stream, fault, reason};
use crate::base::limits::exceeded;
use crate::base::linking::IN_BROWSER;
use crate::base::platform::Executor;
use crate::base::wire::{SHARED_BYTES, Writer};
use crate::base::{Error, ErrorKind};
use crate::protocol::{LENGTH_BYTES, MAX_HANDSHAKE_BYTES};

const SCRATCH_BYTES: usize = 64 * 1024;
/// Enough to learn the size of the next large frame.
const PEEK_BYTES: usize = 256;

thread_local! {
    /// Shared by all the connections of a thread.
    static SCRATCH: Cell<Option<Box<[u8]>>> = const { Cell::new(None) };
}

pub struct Framed {
    stream: Box<dyn Stream>,
    /// `None` until the handshake is over.
    pub max_frame_bytes: Option<usize>,
    pub pings: Option<Arc<Pings>>,
    /// What was read last and has not been cut yet.
    unread: Bytes,
    partial: Partial,
    /// One large frame is often followed by another, whose start would be copied twice by a full read.
    expects_large: bool,
    outbox: Outbox,
}

impl Framed {
    pub fn new(stream: Box<dyn Stream>, is_layered: bool) -> Framed {
        Framed {
            stream,
            max_frame_bytes: None,
            pings: None,
            unread: Bytes::new(),
            partial: Partial::default(),
            expects_large: false,
            outbox: Outbox::new(is_layered),
        }
    }

    /// The next frame that has arrived whole. After `None`, call [`Framed::poll_fill`].
    #[inline]
    pub fn next_frame(&mut self) -> Result<Option<Bytes>, Error> {
        if self.unread.is_empty() && self.partial.is_empty() {
            return Ok(None);
        } else if self.partial.is_empty()
            && let Some(size) = self
                .frame_size(&self.unread)?
                .filter(|&size| size <= self.unread.len())
        {
            self.unread.advance(LENGTH_BYTES);
            let length = size - LENGTH_BYTES;
            let is_last = length == self.unread.len();
            return Ok(Some(if is_last {
                std::mem::take(&mut self.unread)
            } else {
                self.unread.split_to(length)
            }));
        }
        self.gather()
    }

    /// Whether all that has been read has been cut into frames.
    #[inline]
    pub fn is_drained(&self) -> bool {
        self.unread.is_empty()
    }

    /// Adds to a frame that takes more than one read.
    #[inline(never)]
    fn gather(&mut self) -> Result<Option<Bytes>, Error> {
        loop {
            let size = self.frame_size(self.partial.bytes())?;
            let arrived = self.partial.bytes().len();
            if size == Some(arrived) {
                return Ok(Some(self.partial.take()));
            } else if self.unread.is_empty() {
                self.unread = Bytes::new();
                return Ok(None);
            }
            let missing = size.unwrap_or(LENGTH_BYTES) - arrived;
            self.partial
                .room_for(missing)
                .extend_from_slice(&self.unread.split_to(missing.min(self.unread.len())));
        }
    }

    /// The size of the frame at the start of `bytes`, counting its length prefix, once that has arrived.
    #[inline]
    fn frame_size(&self, bytes: &[u8]) -> Result<Option<usize>, Error> {
        let limit = self.max_frame_bytes.unwrap_or(MAX_HANDSHAKE_BYTES);
        match bytes
            .first_chunk()
            .map(|&length| u32::from_le_bytes(length) as usize)
        {
            Some(length) if length <= limit => Ok(Some(LENGTH_BYTES + length)),
            Some(length) => Err(self.too_large(length)),
            None => Ok(None),
        }
    }

    #[cold]
    fn too_large(&self, length: usize) -> Error {
        let Some(limit) = self.max_frame_bytes else {
            let message = "the other end does not speak ml5, or only one end uses TLS";
            return Error::not_run(ErrorKind::Refused, message);
        };
        exceeded(
            &format!("a frame of {length} bytes is too large"),
            "max_frame_bytes",
            limit,
        )
    }

    /// Reads once, and gives the number of bytes. The end of the stream is an error.
    pub fn poll_fill(&mut self, task: &mut Task) -> Poll<io::Result<usize>> {
        let arrived = self.partial.bytes();
        let missing = self
            .frame_size(arrived)
            .ok()
            .flatten()
            .map_or(0, |size| size - arrived.len());
        let read = if !IN_BROWSER && missing >= SHARED_BYTES {
            self.expects_large = true;
            // The bulk of a large frame goes straight to where it will stay.
            ready!(
                pin!(
                    self.stream
                        .read_buf(&mut self.partial.room_for(missing).limit(missing))
                )
                .poll(task)
            )?
        } else {
            let mut scratch = SCRATCH
                .take()
                .unwrap_or_else(|| vec![0; SCRATCH_BYTES].into());
            let most = if self.expects_large {
                PEEK_BYTES
            } else {
                SCRATCH_BYTES
            };
            let mut buffer = ReadBuf::new(&mut scratch[..most]);
            let outcome = Pin::new(&mut self.stream).poll_read(task, &mut buffer);
            let read = buffer.filled().len();
            if read > 0 {
                self.expects_large = false;
                self.unread = Bytes::copy_from_slice(buffer.filled());
            }
            SCRATCH.set(Some(scratch));
            ready!(outcome)?;
            read
        };
        let closed = || fault("the other end closed it");
        Poll::Ready(if read > 0 { Ok(read) } else { Err(closed()) })
    }

    /// Takes everything from `output`, to be written.
    #[inline]
    pub fn queue(&mut self, output: &mut Writer) {
        self.outbox.queue(output);
    }

    #[inline]
    pub fn is_sent(&self) -> bool {
        self.outbox.is_empty()
    }

    #[inline]
    pub fn is_flushed(&self) -> bool {
        self.outbox.is_flushed()
    }

    /// Writes once, and gives the number of bytes. Zero means that everything has been flushed.
    #[inline]
    pub fn poll_write(&mut self, task: &mut Task) -> Poll<io::Result<usize>> {
        self.outbox.poll_write(&mut *self.stream, task)
    }

    pub async fn read_frame(&mut self) -> Result<Bytes, Error> {
        loop {
            if let Some(frame) = self.next_frame()? {
                return Ok(frame);
            }
            let filled = poll_fn(|task| self.poll_fill(task)).await;
            filled.map_err(|error| Error::not_run(ErrorKind::Unreachable, reason(&error)))?;
        }
    }

    pub async fn send(&mut self, mut output: Writer) -> io::Result<()> {
        self.queue(&mut output);
        while poll_fn(|task| self.poll_write(task)).await? > 0 {}
        Ok(())
    }

    /// Sends what is queued and closes. It then waits a little for the peer to do the same, because
    /// closing a socket with unread data can destroy what the peer has yet to read.
    #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
    pub async fn finish(&mut self, executor: &Executor, patience: Duration) {
        use tokio::io::AsyncWriteExt;
        self.partial = Partial::default();
        if self.send(Writer::default()).await.is_ok() && self.stream.shutdown().await.is_ok() {
            let discard = async { while poll_fn(|task| self.poll_fill(task)).await.is_ok() {} };
            crate::base::sync::unless(executor.sleep(patience), discard).await;
        }
    }

    /// Sends what is queued. The browser sees to the rest when the connection is dropped.
    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    pub async fn finish(&mut self, _: &Executor, _: Duration) {
        let _ = self.send(Writer::default()).await;
    }
}
