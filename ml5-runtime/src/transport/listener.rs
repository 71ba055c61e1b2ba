//! A socket that accepts connections, of whichever transport.

use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::sync::Mutex;
use std::task::{Context as Task, Poll};

use super::Opening;
use crate::base::sync::lock;

/// The address comes first, since it is needed before the transport's own handshake.
pub(super) type Accepted = (Option<SocketAddr>, Opening);

type PollAccept = dyn FnMut(&mut Task) -> Poll<io::Result<Accepted>> + Send;

pub struct Listener {
    pub local_addr: Option<SocketAddr>,
    /// It owns the socket, until that is closed.
    poll_accept: Mutex<Option<Box<PollAccept>>>,
}

impl Listener {
    #[cfg(all(any(unix, feature = "tcp"), not(target_family = "wasm")))]
    pub(super) fn new(
        local_addr: Option<SocketAddr>,
        poll_accept: impl FnMut(&mut Task) -> Poll<io::Result<Accepted>> + Send + 'static,
    ) -> Listener {
        Listener {
            local_addr,
            poll_accept: Mutex::new(Some(Box::new(poll_accept))),
        }
    }

    /// Waits for ever once the listener is closed.
    pub async fn next(&self) -> io::Result<Accepted> {
        poll_fn(|task| {
            lock(&self.poll_accept)
                .as_mut()
                .map_or(Poll::Pending, |poll| poll(task))
        })
        .await
    }

    /// Frees the address now. The task that accepts might not run again for a long time.
    pub fn close(&self) {
        *lock(&self.poll_accept) = None;
    }
}
