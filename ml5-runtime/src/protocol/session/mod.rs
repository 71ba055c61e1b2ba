//! The state of one connection after its handshake: frames go in, events and bytes come out.
//!
//! It is kept under a lock, and dropping a handle can take that lock or run a user's destructor. So no
//! method drops the last copy of a handle: each hands it back to its caller instead.

mod backlog;
mod definitions;
mod receive;
mod send;
mod waiting;

use std::collections::HashMap;
use std::sync::Arc;
use std::task::Waker;

use tokio::sync::oneshot;

pub use backlog::LONG_BYTES;
use backlog::{Backlog, Owner};
use definitions::{ReceivedDefinitions, SentDefinitions};
pub use receive::{Event, Incoming};
use waiting::{Slot, UNSENT, Unanswered, Waiting};

use super::frame::{CANCEL, DRAINING, PING, PONG, RELEASE, write_frame};
use super::{CallId, Reply, Terms, write_close};
use crate::base::linking::SERVING;
use crate::base::number_map::{NumberMap, PeerHasher, shrink_if_empty};
use crate::base::wire::{SHARED_BYTES, Writer};
use crate::base::{Error, Limits};
use crate::protocol::{NodeId, Parcel, Token};

/// `H` keeps a handle alive. The session only stores it.
pub struct Session<H> {
    limits: Arc<Limits>,
    max_frame_out: usize,
    output: Writer,
    backlog: Backlog,
    /// The bytes of refusals and other frames that cannot wait, queued since the queue was last not full.
    provoked: usize,
    /// How many bytes have ever been taken from `output`, and how many of those the transport has accepted.
    taken: u64,
    written: u64,
    calls_sent: u64,
    calls_received: u64,
    pub waiting: Waiting<H>,
    running: NumberMap<Running>,
    sent_definitions: SentDefinitions,
    received_definitions: ReceivedDefinitions,
    /// The handles that the peer has, with the number of copies that it has not yet released.
    held: HashMap<Token, (u64, H), PeerHasher>,
    /// Why this end wants to close.
    closing: Option<Error>,
    ended: bool,
}

/// A call from the peer. Dropping this cancels it.
pub struct Running {
    _alive: oneshot::Sender<()>,
    trace: u64,
}

/// What an ended session held, to be dropped outside its lock.
pub struct Remains<H> {
    _running: NumberMap<Running>,
    _held: HashMap<Token, (u64, H), PeerHasher>,
}

impl<H: Clone> Session<H> {
    pub fn new(limits: Arc<Limits>, peer: Terms) -> Self {
        Session {
            max_frame_out: limits.max_frame_bytes.min(peer.max_frame_bytes),
            limits,
            output: Writer::default(),
            backlog: Backlog::default(),
            provoked: 0,
            taken: 0,
            written: 0,
            calls_sent: 0,
            calls_received: 0,
            waiting: Waiting::new(),
            running: NumberMap::default(),
            sent_definitions: SentDefinitions::default(),
            received_definitions: ReceivedDefinitions::default(),
            held: HashMap::default(),
            closing: None,
            ended: false,
        }
    }

    /// Whether there is something to write, or the connection must close.
    #[inline]
    pub fn needs_attention(&self) -> bool {
        self.has_output() || self.closing.is_some()
    }

    /// Whether there is a little to write, and other calls are under way that may soon add to it.
    #[inline]
    pub fn expects_more_output(&self) -> bool {
        self.has_little_output() && self.is_busy()
    }

    /// Whether there is a little to write, and no reason to hold it back.
    #[inline]
    pub fn has_lone_message(&self) -> bool {
        self.has_little_output() && !self.is_busy() && self.closing.is_none()
    }

    #[inline]
    fn has_little_output(&self) -> bool {
        (1..SHARED_BYTES).contains(&self.output.len()) && self.backlog.is_empty()
    }

    #[inline]
    fn is_busy(&self) -> bool {
        self.waiting.len().max(self.running.len()) > 1
    }

    #[inline]
    pub fn has_output(&self) -> bool {
        !self.output.is_empty() || !self.backlog.is_empty()
    }

    /// What is to be written next, which the caller must empty: all short frames, then one piece.
    #[inline]
    pub fn take_output(&mut self) -> &mut Writer {
        if !self.backlog.is_empty() {
            self.add_piece();
        }
        self.taken += self.output.len() as u64;
        &mut self.output
    }

    fn add_piece(&mut self) {
        let finished = self
            .backlog
            .write_piece(&mut self.output, self.max_frame_out);
        if let Some(Owner::Call(id)) = finished {
            self.waiting
                .set_end(id, self.taken + self.output.len() as u64);
        }
    }

    fn abandon(&mut self, is_unwanted: &dyn Fn(&Owner) -> bool) {
        if !self.backlog.is_empty() {
            self.backlog.abandon(&mut self.output, is_unwanted);
        }
    }

    /// How many bytes the transport has accepted.
    pub fn written(&self) -> u64 {
        self.written
    }

    #[inline]
    pub fn confirm_written(&mut self, bytes: usize) {
        self.written += bytes as u64;
    }

    #[inline]
    pub fn queued(&self) -> usize {
        (self.taken - self.written) as usize + self.output.len() + self.backlog.bytes
    }

    pub fn calls_waiting(&self) -> usize {
        self.waiting.unanswered().count()
    }

    /// A handle that the peer was sent and has not released.
    pub fn given(&self, token: Token) -> Option<H> {
        self.held.get(&token).map(|(_, handle)| handle.clone())
    }

    pub fn has_given(&self, is_wanted: fn(&H) -> bool) -> bool {
        self.held.values().any(|(_, handle)| is_wanted(handle))
    }

    /// Whether an unanswered call to the peer runs on behalf of this client.
    pub fn has_lent(&self, client: NodeId) -> bool {
        self.waiting
            .unanswered()
            .any(|call| call.lent_client == Some(client))
    }

    /// Whether a call of this computation is unanswered in either direction.
    pub fn is_part_of(&self, trace: u64) -> bool {
        self.waiting.unanswered().any(|call| call.trace == trace)
            || self.running.values().any(|call| call.trace == trace)
    }

    /// Notes that a call did not finish at once. The receiver completes if it must be given up.
    pub fn keep_running(&mut self, id: CallId, trace: u64) -> oneshot::Receiver<()> {
        let (alive, cancelled) = oneshot::channel();
        if !self.ended {
            self.running.insert(
                id,
                Running {
                    _alive: alive,
                    trace,
                },
            );
        }
        cancelled
    }

    /// Forgets a call that [`Session::keep_running`] noted.
    #[inline]
    pub fn stop_running(&mut self, id: CallId) -> Option<Running> {
        if !SERVING.is_on() || self.running.is_empty() {
            return None;
        }
        let running = self.running.remove(&id);
        shrink_if_empty(&mut self.running);
        running
    }

    /// Gives the reply, if it has already come.
    pub fn cancel(&mut self, id: CallId) -> Option<Reply<Parcel<H>>> {
        match self.waiting.remove(id)? {
            Slot::Answered(reply) => return Some(reply),
            Slot::Unanswered(Unanswered { end: UNSENT, .. }) => {
                self.abandon(&|owner| matches!(owner, Owner::Call(call) if *call == id))
            }
            Slot::Unanswered(_) => self.control(CANCEL, |out| out.number(id)),
        }
        None
    }

    pub fn release(&mut self, token: Token) {
        self.control(RELEASE, |out| out.id(token));
    }

    pub fn ping(&mut self) {
        self.control(PING, |_| {});
    }

    pub fn pong(&mut self) {
        self.control(PONG, |_| {});
    }

    pub fn announce_draining(&mut self) {
        self.control(DRAINING, |_| {});
    }

    fn control(&mut self, kind: u8, fields: impl FnOnce(&mut Writer)) {
        if !self.ended {
            let start = self.output.len();
            write_frame(&mut self.output, kind, fields);
            self.close_if_flooded(start);
        }
    }

    /// Refusals and releases cannot themselves be refused. A peer that provokes more of them than its
    /// limits can explain, and does not read them, is cut off. The newest begins at `start`.
    fn close_if_flooded(&mut self, start: usize) {
        let Limits {
            max_queued_bytes,
            max_handles,
            max_running_calls,
            ..
        } = *self.limits;
        let slack = max_handles
            .saturating_mul(32)
            .saturating_add(max_running_calls.saturating_mul(256));
        // A peer that has read as much as it has provoked is keeping up.
        self.provoked += self.output.len() - start;
        self.provoked = self.provoked.min(self.queued() - self.backlog.bytes);
        if self.queued() <= max_queued_bytes {
            self.provoked = 0;
        } else if self.provoked > slack.max(1 << 20) {
            self.close(self.queue_full());
        }
    }

    pub fn queue_full(&self) -> Error {
        let limit = self.limits.max_queued_bytes;
        crate::base::limits::exceeded(
            "the peer is not reading fast enough",
            "max_queued_bytes",
            limit,
        )
    }

    pub fn close(&mut self, reason: Error) {
        self.closing.get_or_insert(reason);
    }

    pub fn closing(&self) -> Option<&Error> {
        self.closing.as_ref()
    }

    /// Ends the session. With a farewell, what is queued will still be written, and then that.
    pub fn end(&mut self, reason: &Error, farewell: bool) -> Remains<H> {
        self.close(reason.clone());
        self.ended = true;
        if farewell {
            self.abandon(&|owner| matches!(owner, Owner::Call(_)));
            while !self.backlog.is_empty() {
                self.add_piece();
            }
            write_close(&mut self.output, self.calls_received, reason);
        } else {
            self.backlog = Backlog::default();
            self.output = Writer::default();
        }
        Remains {
            _running: std::mem::take(&mut self.running),
            _held: std::mem::take(&mut self.held),
        }
    }

    /// Fails the calls of an ended session, and gives their callers to wake. One did not run if it can never
    /// leave whole, or the peer says that it came too late.
    pub fn fail_calls(&mut self, message: &str, calls_taken_by_peer: u64) -> Vec<Waker> {
        // Output is left only if it is to be written with a farewell.
        let delivered = if self.has_output() {
            UNSENT - 1
        } else {
            self.written
        };
        self.waiting.fail(message, |id, end| {
            end <= delivered && id < calls_taken_by_peer
        })
    }
}
