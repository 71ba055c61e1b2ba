//! One admitted connection, as the rest of the node uses it.

use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard};
use std::task::{Context as Task, Poll, Waker};

use super::Core;
use super::admission::Trust;
use crate::Error;
use crate::codec::{Instances, Parcel, Payload};
use crate::handle::{Handle, Tie, Token};
use crate::limits::exceeded;
use crate::observe::add;
use crate::place::Place;
use crate::protocol::{Call, CallId, HandleRef, Home, Incoming, Reply, Session, Terms, WATCH};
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
    pub(super) ended: Latch,
    pub(super) instances: Instances,
    pub(super) shared: Mutex<Shared>,
    /// The connection, until it ends. The link's task holds this while it is awake. Lock it before `shared`.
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
        let result: T = act(&mut shared.session);
        let driver: Option<Waker> =
            if shared.session.needs_attention() { shared.driver.take() } else { None };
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

    #[inline]
    pub fn calls_running(&self) -> usize {
        self.running.load(Ordering::Relaxed)
    }

    #[inline]
    pub(super) fn call(self: Arc<Self>, call: &Call, payload: &mut Payload) -> Result<Pending, Error> {
        let table: Vec<HandleRef> = self.describe(&payload.handles);
        let mut shared = lock(&self.shared);
        let queued = shared.session.call(call, payload, &table);
        self.dispatch(shared);
        queued.map(|id| Pending { link: self, id: Some(id) })
    }

    #[inline]
    pub(super) fn reply(self: &Arc<Self>, id: CallId, reply: &mut Reply<Payload>) {
        let table: Vec<HandleRef> = self.describe(&reply.values.handles);
        let mut shared = lock(&self.shared);
        let _running = shared.session.stop_running(id);
        shared.session.reply(id, reply, &table);
        self.dispatch(shared);
    }

    /// Sees that a queued message leaves. One that has no others to share a write with leaves at once,
    /// which saves waking the link's task.
    #[inline]
    fn dispatch<'a>(&'a self, mut shared: MutexGuard<'a, Shared>) {
        if shared.session.needs_attention()
            && let Some(driver) = shared.driver.take()
        {
            self.write_or_wake(shared, driver);
        }
    }

    fn write_or_wake<'a>(&'a self, mut shared: MutexGuard<'a, Shared>, driver: Waker) {
        if shared.session.has_lone_message()
            && let Ok(mut guard) = self.framed.try_lock()
            && let Some(framed) = guard.as_mut().filter(|framed| framed.is_flushed())
        {
            // If the stream cannot take it all, it is the link's task that the stream will wake.
            let is_sound: bool = self.write(shared, framed, &mut Task::from_waker(&driver)).is_ok();
            shared = lock(&self.shared);
            if is_sound && !shared.session.needs_attention() {
                shared.driver = Some(driver);
                return;
            }
        }
        drop(shared);
        driver.wake();
    }

    /// Takes the session's output, unless the last is still on its way, and writes as much as can be.
    /// Output that stays in the session gathers into large writes.
    pub(super) fn write(
        &self,
        mut shared: MutexGuard<Shared>,
        framed: &mut Framed,
        task: &mut Task,
    ) -> io::Result<()> {
        if framed.is_sent() && shared.session.has_output() {
            framed.queue(shared.session.take_output());
        }
        drop(shared);
        while !framed.is_flushed()
            && let Poll::Ready(written @ 1..) = framed.poll_write(task)?
        {
            add(&self.core.totals.bytes_sent, written);
            let session: &mut Session = &mut lock(&self.shared).session;
            session.confirm_written(written);
            if framed.is_sent() && session.has_output() {
                framed.queue(session.take_output());
            }
        }
        Ok(())
    }

    /// Gives an imported handle back.
    pub fn release(&self, token: Token) {
        self.imported.fetch_sub(1, Ordering::Relaxed);
        self.with_session(|session| session.release(token));
    }

    #[inline]
    fn describe(self: &Arc<Self>, handles: &[Arc<Handle>]) -> Vec<HandleRef> {
        let describe = |handle: &Arc<Handle>| {
            let home: Home = match handle.export() {
                Some(export) => {
                    export.circulating.fetch_or(self.trust != Trust::Nobody, Ordering::Relaxed);
                    Home::Sender
                }
                None if handle.link_home().is_some_and(|link| Arc::ptr_eq(link, self)) => Home::Receiver,
                None => Home::Other(handle.home.clone()),
            };
            HandleRef { home, token: handle.token }
        };
        if handles.is_empty() { Vec::new() } else { handles.iter().map(describe).collect() }
    }

    /// Takes charge of a message's handles. It must happen before the next frame, which may release one.
    #[inline(always)]
    pub(super) fn unpack(self: &Arc<Self>, incoming: Incoming) -> Result<Parcel, Error> {
        let Incoming { table, bytes } = incoming;
        Ok(Parcel { bytes, handles: if table.is_empty() { Vec::new() } else { self.resolve_all(table)? } })
    }

    #[inline(never)]
    fn resolve_all(self: &Arc<Self>, table: Vec<HandleRef>) -> Result<Vec<Arc<Handle>>, Error> {
        let (limit, counted) =
            (self.core.limits.max_handles, table.iter().filter(|entry| entry.is_counted()));
        if table.len() > limit || self.imported.load(Ordering::Relaxed) + counted.clone().count() > limit {
            self.with_session(|session| counted.for_each(|entry| session.release(entry.token)));
            return Err(exceeded("the peer has given too many handles", "max_handles", limit));
        }
        Ok(table.into_iter().map(|entry| self.resolve(entry)).collect())
    }

    fn resolve(self: &Arc<Self>, entry: HandleRef) -> Arc<Handle> {
        let (token, me): (Token, &Place) = (entry.token, &self.core.me);
        let home: Place = match &entry.home {
            Home::Sender => self.peer.clone(),
            Home::Receiver => me.clone(),
            Home::Other(place) => place.learnt(me, &self.peer),
        };
        if home != *me {
            self.imported.fetch_add(1, Ordering::Relaxed);
            return Arc::new(Handle { home, token, tie: Tie::Import(self.clone()) });
        }
        let own: Option<Arc<Handle>> = self.honour(token);
        if entry.is_counted() {
            self.with_session(|session| session.release(token));
        }
        own.unwrap_or_else(|| Arc::new(Handle { home, token, tie: Tie::Invalid }))
    }

    /// One of this node's handles, if the peer was given it or can have been passed it. What only clients
    /// were ever given is of no use to another client.
    fn honour(&self, token: Token) -> Option<Arc<Handle>> {
        let given = |link: &Link| link.with_session(|session| session.given(token));
        given(self).or_else(|| self.core.links_to(&self.peer).iter().find_map(|link| given(link))).or_else(
            || {
                self.core
                    .exports
                    .find(token)
                    .filter(|handle| self.trust != Trust::Nobody || handle.is_circulating())
            },
        )
    }

    /// Completes when this link ends, or when its peer has lost the node `beyond` it.
    pub async fn lost(self: &Arc<Self>, beyond: Option<Place>) {
        let watch = Call { code: WATCH, target: beyond, ..Call::default() };
        // A peer that cannot keep watch has not lost anything, so only this link is left to go by.
        let relayed_loss = async {
            if watch.target.is_none() || !self.watch(&watch).await {
                std::future::pending::<()>().await;
            }
        };
        unless(self.ended.raised(), relayed_loss).await;
    }

    async fn watch(self: &Arc<Self>, watch: &Call) -> bool {
        let Ok(pending) = self.clone().call(watch, &mut Payload::default()) else { return false };
        matches!(pending.await.outcome, crate::protocol::Outcome::Returned)
    }
}

impl Future for Pending {
    type Output = Reply<Parcel>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, task: &mut Task) -> Poll<Reply<Parcel>> {
        let Some(id) = self.id else { return Poll::Pending };
        let reply: Poll<Reply<Parcel>> = lock(&self.link.shared).session.waiting.poll(id, task.waker());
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
