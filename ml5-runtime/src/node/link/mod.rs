//! One admitted connection, as the rest of the node uses it.

mod handles;
mod output;
mod pressure;

use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::task::{Context as Task, Poll, Waker};

use pressure::Pressure;
pub(super) use pressure::WEIGHTY_BYTES;

use super::Core;
use super::admission::Trust;
use super::stream::LinkStreams;
use crate::base::Error;
use crate::base::sync::{Latch, lock, unless};
use crate::codec::{Instances, Parcel, Payload};
use crate::machine::HostLink;
use crate::machine::handle::Handle;

use crate::protocol::{self, Call, CallId, Contact, Definition, Reply, Terms, WATCH};
use crate::transport::Framed;

pub type Session = protocol::Session<Arc<Handle>>;

pub struct Link {
    pub core: Arc<Core>,
    pub peer: Contact,
    pub identity: Option<String>,
    pub remote_addr: Option<SocketAddr>,
    /// How many handles from the peer are alive here.
    pub imported: AtomicUsize,
    pub(super) trust: Trust,
    pub(super) dialled: bool,
    /// The peer's running calls, and the memory of their arguments.
    pub(super) running: AtomicUsize,
    pub(super) decoded: AtomicUsize,
    /// Whether the peer has said that it is shutting down.
    pub(super) draining: AtomicBool,
    /// Whether a later link has led to the same node.
    pub(super) superseded: AtomicBool,
    pub(super) ended: Latch,
    pub(super) instances: Instances,
    pressure: Pressure,
    /// Set by the first stream that crosses it.
    pub(super) streams: OnceLock<Box<dyn LinkStreams>>,
    pub(super) shared: Mutex<Shared>,
    /// The connection, until it ends. The link's task holds this while it is awake, and so while blocks run.
    /// Others may therefore only try it. Lock it before `shared`.
    pub(super) framed: Mutex<Option<Framed>>,
}

pub(super) struct Shared {
    pub session: Session,
    /// The link's task, while it is asleep.
    pub driver: Option<Waker>,
}

/// What a handshake has settled about a peer.
pub(super) struct Peer {
    pub contact: Contact,
    pub identity: Option<String>,
    pub remote_addr: Option<SocketAddr>,
    pub trust: Trust,
    pub dialled: bool,
    pub terms: Terms,
}

/// A call that awaits its reply. Dropping it cancels the call.
pub struct Pending {
    link: Arc<Link>,
    id: Option<CallId>,
}

impl Link {
    #[cfg_attr(target_family = "wasm", inline(never))]
    pub(super) fn new(core: &Arc<Core>, peer: Peer, framed: Framed) -> Arc<Link> {
        Arc::new(Link {
            core: core.clone(),
            peer: peer.contact,
            identity: peer.identity,
            remote_addr: peer.remote_addr,
            imported: 0.into(),
            trust: peer.trust,
            dialled: peer.dialled,
            running: 0.into(),
            decoded: 0.into(),
            draining: false.into(),
            superseded: false.into(),
            ended: Latch::default(),
            instances: Instances::default(),
            pressure: Pressure::default(),
            streams: OnceLock::new(),
            shared: Mutex::new(Shared {
                session: Session::new(core.limits.clone(), peer.terms),
                driver: None,
            }),
            framed: Mutex::new(Some(framed)),
        })
    }

    /// The link that the machine has kept for this node.
    #[inline]
    pub(super) fn of(link: &HostLink) -> Option<&Link> {
        link.downcast_ref()
    }

    /// Acts on the session, and wakes the link's task if that gave it something to do.
    #[inline]
    pub fn with_session<T>(&self, act: impl FnOnce(&mut Session) -> T) -> T {
        let mut shared = lock(&self.shared);
        let result = act(&mut shared.session);
        let driver = if shared.session.needs_attention() {
            shared.driver.take()
        } else {
            None
        };
        drop(shared);
        driver.into_iter().for_each(Waker::wake);
        result
    }

    pub(super) fn close(&self, reason: Error) {
        self.with_session(|session| session.close(reason));
    }

    #[inline]
    pub(super) fn is_draining(&self) -> bool {
        self.draining.load(Ordering::Relaxed)
    }

    /// If so, [`Core::link_to`] would give this link for its peer.
    #[inline]
    pub(super) fn is_newest(&self) -> bool {
        !self.superseded.load(Ordering::Relaxed) && !self.ended.is_raised()
    }

    #[inline]
    pub fn calls_running(&self) -> usize {
        self.running.load(Ordering::Relaxed)
    }

    /// Sends a call, and gives the future of its reply.
    pub(super) fn call(
        self: Arc<Self>,
        definition: &Definition,
        call: &Call,
        payload: &mut Payload,
        on_queued: impl FnOnce(),
    ) -> Result<Pending, Error> {
        let id = Some(self.send_call(definition, call, payload, on_queued)?);
        Ok(Pending { link: self, id })
    }

    /// Sends a call, whose reply must then be taken or cancelled. `on_queued` runs before the call can
    /// leave, and must not use this link.
    #[inline]
    pub(super) fn send_call(
        self: &Arc<Self>,
        definition: &Definition,
        call: &Call,
        payload: &mut Payload,
        on_queued: impl FnOnce(),
    ) -> Result<CallId, Error> {
        let table = self.describe(&payload.handles);
        let mut shared = lock(&self.shared);
        let queued = shared
            .session
            .call(definition, call, payload, &table)
            .inspect(|_| on_queued());
        self.dispatch(shared);
        queued
    }

    /// Takes a call's reply if it has come, and then clears `call`.
    #[inline]
    pub(super) fn poll_reply(
        &self,
        call: &mut Option<CallId>,
        task: &mut Task,
    ) -> Poll<Reply<Parcel>> {
        let Some(id) = *call else {
            return Poll::Pending;
        };
        let reply = lock(&self.shared).session.waiting.poll(id, task.waker());
        if reply.is_ready() {
            *call = None;
        }
        reply
    }

    #[inline]
    pub(super) fn cancel(&self, call: Option<CallId>) {
        if let Some(id) = call {
            drop(self.with_session(|session| session.cancel(id)));
        }
    }

    #[inline]
    pub(super) fn reply(self: &Arc<Self>, id: CallId, reply: &mut Reply<Payload>) {
        let table = self.describe(&reply.values.handles);
        let mut shared = lock(&self.shared);
        let _running = shared.session.stop_running(id);
        shared.session.reply(id, reply, &table);
        self.dispatch(shared);
    }

    /// Completes when this link ends, or when its peer has lost the node `beyond` it.
    pub async fn lost(self: &Arc<Self>, beyond: Option<Contact>) {
        let watch = Call {
            target: beyond,
            ..Call::default()
        };
        // A peer that cannot keep watch has not lost anything, so only this link is left to go by.
        let relayed_loss = async {
            if watch.target.is_none() || !self.watch(&watch).await {
                std::future::pending::<()>().await;
            }
        };
        unless(self.ended.raised(), relayed_loss).await;
    }

    async fn watch(self: &Arc<Self>, watch: &Call) -> bool {
        let Ok(pending) = self.clone().call(
            &Definition::new(WATCH, Vec::new()),
            watch,
            &mut Payload::default(),
            || {},
        ) else {
            return false;
        };
        matches!(pending.await.outcome, crate::protocol::Outcome::Returned)
    }
}

impl Future for Pending {
    type Output = Reply<Parcel>;

    #[inline]
    fn poll(self: Pin<&mut Self>, task: &mut Task) -> Poll<Reply<Parcel>> {
        let Pending { link, id } = self.get_mut();
        link.poll_reply(id, task)
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        self.link.cancel(self.id);
    }
}
