//! A byte stream over a WebSocket, be it axum's or tungstenite's.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::task::{Context as Task, Poll, ready};

use bytes::Bytes;
use futures_core::Stream;
use futures_sink::Sink;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::page::Page;
use super::{MAX_MESSAGE_BYTES, next_message, text_message};

/// Every connection keeps this much, so it is far below the library's default.
pub const READ_BUFFER_BYTES: usize = 4096;
/// One message waits at a time. The rest is for pongs, which a peer could otherwise pile up.
pub const MAX_UNSENT_BYTES: usize = 2 * MAX_MESSAGE_BYTES;

pub enum Received {
    Bytes(Bytes),
    Text,
    Close,
    /// A ping or pong, which the library has dealt with.
    Control,
}

pub trait Message: Sized {
    fn binary(bytes: Bytes) -> Self;
    fn ping() -> Self;
    fn open(self) -> Received;
}

pub struct Messages<S> {
    socket: S,
    unread: Bytes,
    page: Option<Page>,
}

impl<S> Messages<S> {
    pub fn new(socket: S, page: Option<Page>) -> Self {
        Messages {
            socket,
            unread: Bytes::new(),
            page,
        }
    }
}

fn broken(error: impl ToString) -> io::Error {
    io::Error::other(error.to_string())
}

impl<S, M: Message, E: ToString> AsyncRead for Messages<S>
where
    S: Stream<Item = Result<M, E>> + Sink<M, Error = E> + Unpin,
{
    fn poll_read(
        mut self: Pin<&mut Self>,
        task: &mut Task,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        if self.unread.is_empty() {
            let Messages { socket, page, .. } = &mut *self;
            if let Some(page) = page {
                // Reading must go on even if this cannot. The node's next write finds any failure.
                let _ = page.poll_send(socket, task);
            }
            let message = ready!(Pin::new(socket).poll_next(task))
                .transpose()
                .map_err(broken)?;
            let received = message.map_or(Received::Close, M::open);
            page.iter_mut().for_each(|page| page.note(&received));
            match received {
                Received::Bytes(bytes) if !bytes.is_empty() => self.unread = bytes,
                Received::Text => return Poll::Ready(Err(text_message())),
                Received::Close => {
                    // The library has queued the answer. A peer that is not reading is not waited for.
                    let _ = Pin::new(&mut self.socket).poll_flush(task);
                    return Poll::Ready(Ok(()));
                }
                // The node limits a peer's turn by counting bytes, and these have none. Yield after each, so
                // that a flood of them cannot hold the thread.
                Received::Bytes(_) | Received::Control => {
                    task.waker().wake_by_ref();
                    return Poll::Pending;
                }
            }
        }
        let count = self.unread.len().min(buffer.remaining());
        buffer.put_slice(&self.unread.split_to(count));
        Poll::Ready(Ok(()))
    }
}

impl<S, M: Message, E: ToString> AsyncWrite for Messages<S>
where
    S: Stream<Item = Result<M, E>> + Sink<M, Error = E> + Unpin,
{
    fn poll_write(self: Pin<&mut Self>, task: &mut Task, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(task, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        task: &mut Task,
        slices: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        ready!(Pin::new(&mut self.socket).poll_ready(task)).map_err(broken)?;
        let message = next_message(slices);
        let written = message.len();
        Pin::new(&mut self.socket)
            .start_send(M::binary(message.into()))
            .map_err(broken)?;
        Poll::Ready(Ok(written))
    }

    fn poll_flush(mut self: Pin<&mut Self>, task: &mut Task) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(task).map_err(broken)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, task: &mut Task) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_close(task).map_err(broken)
    }
}
