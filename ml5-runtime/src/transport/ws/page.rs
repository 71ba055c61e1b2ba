//! What a server sends to a page besides its bytes, to make up for what browsers do to pages.
//!
//! One thing is the WebSocket's own [`Pings`]. The other is for uploads. A page stops writing while its
//! browser has much left to send, and no event says when that has gone. It can look again on a timer, but
//! in a hidden tab timers fire once a second at best. Messages are not held back, so the server sends an
//! empty one for every so many bytes that it reads.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Context as Task, Poll, ready};

use bytes::Bytes;
use futures_sink::Sink;

use super::messages::{Message, Received};
use crate::transport::Pings;

/// Well below the amount at which a page stops writing.
const BYTES_PER_NUDGE: usize = 256 * 1024;

pub struct Page {
    pings: Arc<Pings>,
    read_since_nudge: usize,
    needs_flush: bool,
}

impl From<Arc<Pings>> for Page {
    fn from(pings: Arc<Pings>) -> Page {
        Page {
            pings,
            read_since_nudge: 0,
            needs_flush: false,
        }
    }
}

impl Page {
    pub(super) fn note(&mut self, received: &Received) {
        match received {
            Received::Bytes(bytes) => {
                self.read_since_nudge = self.read_since_nudge.saturating_add(bytes.len())
            }
            Received::Control => self.pings.was_answered.store(true, Ordering::Relaxed),
            Received::Text | Received::Close => {}
        }
    }

    /// Sends whatever is due.
    pub(super) fn poll_send<M: Message, S: Sink<M> + Unpin>(
        &mut self,
        socket: &mut S,
        task: &mut Task,
    ) -> Poll<Result<(), S::Error>> {
        let mut socket = Pin::new(socket);
        while self.read_since_nudge >= BYTES_PER_NUDGE || self.pings.is_due.load(Ordering::Relaxed)
        {
            ready!(socket.as_mut().poll_ready(task))?;
            let message = if self.pings.is_due.swap(false, Ordering::Relaxed) {
                M::ping()
            } else {
                self.read_since_nudge = 0;
                M::binary(Bytes::new())
            };
            socket.as_mut().start_send(message)?;
            self.needs_flush = true;
        }
        if self.needs_flush {
            ready!(socket.poll_flush(task))?;
            self.needs_flush = false;
        }
        Poll::Ready(Ok(()))
    }
}
