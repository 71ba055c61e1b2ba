//! Pings below the protocol, for a peer whose transport answers them when the peer itself cannot.
//!
//! A page runs no code while it shows a dialog, so it would be dropped for its silence. Its browser goes
//! on answering the WebSocket's own pings.

use std::sync::atomic::{AtomicBool, Ordering};

/// Shared by a link's task, which decides when to ping, and its stream, which does so when next read.
#[derive(Default)]
pub struct Pings {
    pub(super) is_due: AtomicBool,
    pub(super) was_answered: AtomicBool,
}

impl Pings {
    /// Asks for another ping, and says whether an answer has come since the last.
    pub fn renew(&self) -> bool {
        self.is_due.store(true, Ordering::Relaxed);
        self.was_answered.swap(false, Ordering::Relaxed)
    }
}
