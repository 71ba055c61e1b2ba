//! Small tools for waiting, which work on any executor.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::task::Poll;

#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub use tokio::sync::Notify;

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub use super::notify::Notify;

/// Locks, and ignores poisoning. Only users' code can panic, and it never runs while locked data is half
/// changed.
#[inline]
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The output of `work`, or `None` if `interruption` completes first.
pub async fn unless<T>(interruption: impl Future, work: impl Future<Output = T>) -> Option<T> {
    let (mut interruption, mut work) = (pin!(interruption), pin!(work));
    poll_fn(|task| match interruption.as_mut().poll(task) {
        Poll::Ready(_) => Poll::Ready(None),
        Poll::Pending => work.as_mut().poll(task).map(Some),
    })
    .await
}

/// A flag that is raised once.
#[derive(Default)]
pub struct Latch {
    raised: AtomicBool,
    changed: Notify,
}

impl Latch {
    pub fn raise(&self) {
        self.raised.store(true, Ordering::SeqCst);
        self.changed.notify_waiters();
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        self.raised.load(Ordering::SeqCst)
    }

    pub async fn raised(&self) {
        let changed = self.changed.notified();
        if !self.is_raised() {
            changed.await;
        }
    }
}

/// A count of things in progress, whose return to zero can be awaited.
#[derive(Default)]
pub struct Gauge {
    count: AtomicUsize,
    watched: AtomicBool,
    emptied: Notify,
}

impl Gauge {
    pub fn get(&self) -> usize {
        self.count.load(Ordering::SeqCst)
    }

    #[inline]
    pub fn enter(&self) {
        self.count.fetch_add(1, Ordering::SeqCst);
    }

    #[inline]
    pub fn leave(&self) {
        if self.count.fetch_sub(1, Ordering::SeqCst) == 1 && self.watched.load(Ordering::SeqCst) {
            self.emptied.notify_waiters();
        }
    }

    pub async fn emptied(&self) {
        self.watched.store(true, Ordering::SeqCst);
        loop {
            let emptied = self.emptied.notified();
            if self.get() == 0 {
                return;
            }
            emptied.await;
        }
    }
}
