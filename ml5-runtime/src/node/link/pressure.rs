//! Making calls and replies wait their turn, so that a burst neither fails nor fills the memory.
//!
//! Reading from the peer never waits. So what is queued can always leave if the peer behaves, and nothing
//! that waits here for that can deadlock.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::{Link, Session};
use crate::base::linking::SERVING;
use crate::base::sync::{Notify, lock, unless};
use crate::protocol::LONG_BYTES;

/// A call with fewer bytes of values never waits. `max_running_calls` of them take little memory.
pub(in crate::node) const WEIGHTY_BYTES: usize = 1024;
/// Calls that are unanswered for this long stop counting, since they may be waiting for a later one.
const CALL_PATIENCE: Duration = Duration::from_secs(5);
/// A call that has begun may hold locks, so it pauses only while the peer reads a sixteenth of
/// `max_queued_bytes` in each span of this length.
const PAUSE_PATIENCE: Duration = Duration::from_secs(1);

#[derive(Default)]
pub(in crate::node) struct Pressure {
    /// Set above `max_queued_bytes`, and cleared at three quarters of it.
    is_congested: AtomicBool,
    relieved: Notify,
    /// For short calls and for long ones, so that an upload does not hold up the former.
    unanswered: [Unanswered; 2],
}

#[derive(Default)]
struct Unanswered {
    tally: Mutex<Tally>,
    freed: Notify,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    bytes: usize,
    /// How often `bytes` has been set back to zero.
    epoch: u32,
    /// Differs whenever room has been made.
    changes: u32,
}

/// Counts a call's bytes as unanswered until it is dropped.
pub(in crate::node) struct CallTurn {
    link: Arc<Link>,
    bytes: usize,
    epoch: u32,
}

impl Pressure {
    fn unanswered(&self, bytes: usize) -> &Unanswered {
        &self.unanswered[usize::from(bytes >= LONG_BYTES)]
    }
}

impl Link {
    #[inline]
    pub(in crate::node) fn is_congested(&self) -> bool {
        self.pressure.is_congested.load(Ordering::Relaxed)
    }

    /// Called, under the session's lock, when its queue has grown or shrunk.
    #[inline]
    pub(super) fn measure_queue(&self, session: &Session) {
        let (was, limit) = (self.is_congested(), self.core.limits.max_queued_bytes);
        if was != (session.queued() > if was { limit - limit / 4 } else { limit }) {
            self.pressure.is_congested.store(!was, Ordering::Relaxed);
            self.pressure.relieved.notify_waiters();
        }
    }

    /// Completes when the queue is not full. If the link ends first, it never does.
    pub(in crate::node) async fn room(&self) {
        loop {
            let relieved = self.pressure.relieved.notified();
            if !self.is_congested() {
                return;
            }
            relieved.await;
        }
    }

    /// Holds back a call from the peer, whose reply would add to a full queue. False if it gave up.
    pub(in crate::node) async fn room_for_reply(self: Arc<Self>, has_begun: bool) -> bool {
        let written = || lock(&self.shared).session.written();
        loop {
            let before = written();
            if self
                .core
                .within(PAUSE_PATIENCE, self.room())
                .await
                .is_some()
            {
                return true;
            } else if has_begun
                && written() - before <= self.core.limits.max_queued_bytes as u64 / 16
            {
                return false;
            }
        }
    }

    /// Waits until the peer has few enough bytes of this node's calls. A call that is `nested` in one of the
    /// computation's on this link goes at once, since that one cannot be answered without it.
    pub(in crate::node) async fn turn_to_call(
        self: &Arc<Self>,
        bytes: usize,
        nested: Option<u64>,
    ) -> CallTurn {
        let Unanswered { tally, freed } = self.pressure.unanswered(bytes);
        let budget = self.core.limits.max_queued_bytes / if bytes < LONG_BYTES { 4 } else { 2 };
        let is_nested = |trace| SERVING.is_on() && lock(&self.shared).session.is_part_of(trace);
        loop {
            let seen = *lock(tally);
            if seen.bytes <= budget || self.ended.is_raised() || nested.is_some_and(is_nested) {
                break;
            }
            let wait = self.core.within(CALL_PATIENCE, freed.notified());
            if let Some(None) = unless(self.ended.raised(), wait).await
                && !self.is_congested()
                && let mut tally = lock(tally)
                && tally.changes == seen.changes
            {
                *tally = Tally {
                    bytes: 0,
                    epoch: tally.epoch.wrapping_add(1),
                    changes: tally.changes.wrapping_add(1),
                };
            }
        }
        let mut tally = lock(tally);
        tally.bytes += bytes;
        if tally.bytes <= budget {
            freed.notify_one();
        }
        CallTurn {
            link: self.clone(),
            bytes,
            epoch: tally.epoch,
        }
    }
}

impl Drop for CallTurn {
    fn drop(&mut self) {
        let Unanswered { tally, freed } = self.link.pressure.unanswered(self.bytes);
        let mut tally = lock(tally);
        if tally.epoch == self.epoch {
            tally.bytes -= self.bytes;
            tally.changes = tally.changes.wrapping_add(1);
            freed.notify_one();
        }
    }
}
