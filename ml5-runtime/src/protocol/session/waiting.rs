//! Calls to the peer, from being queued until their callers have taken the replies.

use std::collections::hash_map::Entry;
use std::task::{Poll, Waker};

use crate::base::number_map::{NumberMap, shrink_if_empty};
use crate::base::{Error, ErrorKind};
use crate::protocol::{CallId, NodeId, Parcel, Reply};

/// The end of a call whose last piece has not been queued.
pub const UNSENT: u64 = u64::MAX;

pub struct Waiting<H>(NumberMap<Slot<H>>);

pub enum Slot<H> {
    Unanswered(Unanswered),
    Answered(Reply<Parcel<H>>),
}

pub struct Unanswered {
    /// Where its frame ends in the stream.
    pub end: u64,
    pub trace: u64,
    pub lent_client: Option<NodeId>,
    pub caller: Option<Waker>,
}

impl<H> Waiting<H> {
    pub(super) fn new() -> Self {
        Waiting(NumberMap::default())
    }

    /// Counts those whose replies have yet to be taken.
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn unanswered(&self) -> impl Iterator<Item = &Unanswered> {
        self.0.values().filter_map(|slot| match slot {
            Slot::Unanswered(call) => Some(call),
            Slot::Answered(_) => None,
        })
    }

    #[inline]
    pub(super) fn add(&mut self, id: CallId, call: Unanswered) {
        self.0.insert(id, Slot::Unanswered(call));
    }

    pub(super) fn set_end(&mut self, id: CallId, end: u64) {
        if let Some(Slot::Unanswered(call)) = self.0.get_mut(&id) {
            call.end = end;
        }
    }

    /// Gives the caller to wake. If the call was cancelled or has been answered, gives the reply back.
    #[inline]
    pub fn answer(
        &mut self,
        id: CallId,
        reply: Reply<Parcel<H>>,
    ) -> Result<Option<Waker>, Reply<Parcel<H>>> {
        let Some(slot) = self.0.get_mut(&id) else {
            return Err(reply);
        };
        let Slot::Unanswered(call) = slot else {
            return Err(reply);
        };
        let caller = call.caller.take();
        *slot = Slot::Answered(reply);
        Ok(caller)
    }

    /// Takes a call's reply, or else notes whom to wake for it.
    #[inline]
    pub fn poll(&mut self, id: CallId, waker: &Waker) -> Poll<Reply<Parcel<H>>> {
        let Entry::Occupied(mut slot) = self.0.entry(id) else {
            return Poll::Pending;
        };
        if let Slot::Unanswered(Unanswered { caller, .. }) = slot.get_mut() {
            if !caller
                .as_ref()
                .is_some_and(|caller| caller.will_wake(waker))
            {
                *caller = Some(waker.clone());
            }
            return Poll::Pending;
        }
        let Slot::Answered(reply) = slot.remove() else {
            return Poll::Pending;
        };
        shrink_if_empty(&mut self.0);
        Poll::Ready(reply)
    }

    pub(super) fn remove(&mut self, id: CallId) -> Option<Slot<H>> {
        let slot = self.0.remove(&id);
        shrink_if_empty(&mut self.0);
        slot
    }

    /// Fails the unanswered calls, and gives their callers to wake.
    pub(super) fn fail(
        &mut self,
        message: &str,
        may_have_run: impl Fn(CallId, u64) -> bool,
    ) -> Vec<Waker> {
        let mut callers = Vec::new();
        for (&id, slot) in &mut self.0 {
            let Slot::Unanswered(call) = slot else {
                continue;
            };
            callers.extend(call.caller.take());
            let failure = Error::not_run(ErrorKind::Disconnected, message);
            let failure = if may_have_run(id, call.end) {
                failure.after_starting()
            } else {
                failure
            };
            *slot = Slot::Answered(Reply::failed(failure));
        }
        callers
    }
}
