//! What a running call counts for.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::base::Error;
use crate::base::limits::exceeded;
use crate::codec::Payload;
use crate::node::Link;
use crate::protocol::{CallId, Reply};

/// A call's share of its peer's limits, held for as long as it takes up resources.
pub(super) struct QuotaShare {
    pub link: Arc<Link>,
    /// The memory of its arguments, until it gives its share back.
    memory: Option<usize>,
    /// Whether a draining node waits for it.
    is_work: bool,
}

impl QuotaShare {
    #[inline]
    pub(super) fn new(link: &Arc<Link>, is_work: bool) -> QuotaShare {
        link.running.fetch_add(1, Ordering::Relaxed);
        if is_work {
            link.core.work.enter();
        }
        QuotaShare {
            link: link.clone(),
            memory: Some(0),
            is_work,
        }
    }

    #[inline]
    pub(super) fn hold(&mut self, memory: usize) -> Result<(), Error> {
        let limit = self.link.core.limits.max_decoded_bytes;
        self.memory = self.memory.map(|held| held + memory);
        if memory > 0 && self.link.decoded.fetch_add(memory, Ordering::Relaxed) + memory > limit {
            return Err(exceeded(
                "this peer's running calls take too much memory",
                "max_decoded_bytes",
                limit,
            ));
        }
        Ok(())
    }

    /// The share goes back first, since the peer may use it again as soon as it has the reply.
    #[inline]
    pub(super) fn reply(&mut self, id: CallId, reply: &mut Reply<Payload>) {
        self.give_back();
        self.link.reply(id, reply);
    }

    #[inline]
    fn give_back(&mut self) {
        if let Some(memory) = self.memory.take() {
            self.link.decoded.fetch_sub(memory, Ordering::Relaxed);
            self.link.running.fetch_sub(1, Ordering::Relaxed);
        }
    }
}

/// What work takes up that outlives its call: that call's share if there is one, and a place among what a
/// draining node waits for.
#[cfg(not(target_family = "wasm"))]
pub(in crate::node) fn reserve(
    core: Arc<crate::node::Core>,
    arrival: Option<&crate::machine::Arrival>,
) -> Box<dyn Send> {
    let share = arrival.and_then(|arrival| {
        let mut share = QuotaShare::new(&arrival.link.clone().downcast().ok()?, false);
        // It is too late to refuse this call. The peer's next will be.
        let _ = share.hold(arrival.memory);
        Some(share)
    });
    Box::new((share, crate::node::busy::Busy::begin(core)))
}

impl Drop for QuotaShare {
    #[inline]
    fn drop(&mut self) {
        self.give_back();
        if self.is_work {
            self.link.core.work.leave();
        }
    }
}
