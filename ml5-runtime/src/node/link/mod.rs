//! One admitted connection, as the rest of the node uses it.

mod handles;
mod output;

use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context as Task, Poll, Waker};

use super::Core;
use super::admission::Trust;
use crate::Error;
use crate::codec::{Instances, Parcel, Payload};
use crate::place::Place;
use crate::protocol::{Call, CallId, Reply, Session, Terms, WATCH};
use crate::sync::{Latch, lock, unless};
use crate::transport::Framed;

pub struct Link {
    pub core: Arc<Core>,
    pub peer: Place,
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
    pub place: Place,
    pub identity: Option<String>,
    pub remote_addr: Option<SocketAddr>,
    pub trust: Trust,
    pub dialled: bool,
    pub terms: Terms,
}

/// A call that awaits its reply. Dropping it cancels the call.
pub struct Pending {
    pub link: Arc<Link>,
    id: Option<CallId>,
}

impl Link {
    pub(super) fn new(core: &Arc<Core>, peer: Peer, framed: Framed) -> Arc<Link> {
        Arc::new(Link {
            core: core.clone(),
            peer: peer.place,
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
            shared: Mutex::new(Shared {
                session: Session::new(core.limits.clone(), peer.terms),
                driver: None,
            }),
            framed: Mutex::new(Some(framed)),
        })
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

    /// `on_queued` runs before the call can leave, and must not use this link.
    #[inline]
    pub(super) fn call(
        self: Arc<Self>,
        call: &Call,
        payload: &mut Payload,
        on_queued: impl FnOnce(),
    ) -> Result<Pending, Error> {
        let table = self.describe(&payload.handles);
        let mut shared = lock(&self.shared);
        let queued = shared
            .session
            .call(call, payload, &table)
            .inspect(|_| on_queued());
        self.dispatch(shared);
        queued.map(|id| Pending {
            link: self,
            id: Some(id),
        })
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
    pub async fn lost(self: &Arc<Self>, beyond: Option<Place>) {
        let watch = Call {
            code: WATCH,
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
        let Ok(pending) = self.clone().call(watch, &mut Payload::default(), || {}) else {
            return false;
        };
        matches!(pending.await.outcome, crate::protocol::Outcome::Returned)
    }
}

impl Future for Pending {
    type Output = Reply<Parcel>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, task: &mut Task) -> Poll<Reply<Parcel>> {
        let Some(id) = self.id else {
            return Poll::Pending;
        };
        let reply = lock(&self.link.shared)
            .session
            .waiting
            .poll(id, task.waker());
        if reply.is_ready() {
            self.id = None;
        }
        reply
    }
}

impl Drop for Pending {
    #[inline]
    fn drop(&mut self) {
        if let Some(id) = self.id {
            drop(self.link.with_session(|session| session.cancel(id)));
        }
    }
}
