//! What all of a node's tasks share, and how the node ends.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use hmac_sha256::Hash;

use super::Link;
use super::admission::Policy;
use super::directory::Directory;
use super::intercept::Interceptors;
use crate::base::linking::SERVING;
use crate::base::number_map::PeerHasher;
use crate::base::platform::{Executor, random_secret};
use crate::base::sync::{Gauge, Latch, lock, unless};
use crate::base::wire::first_half;
use crate::base::{BoxFuture, Error, ErrorKind, Limits};
use crate::machine::handle::Exports;
use crate::machine::registry;
use crate::node::Recorder;
use crate::node::observe::Totals;
use crate::protocol::{Contact, NodeId, NodeName, Token, id_from_proof};
use crate::transport::Listener;

/// How long a closing connection may take to deliver its last frames, unless the node is draining.
pub(super) const LINGER: Duration = Duration::from_secs(1);

pub(super) type State = (TypeId, Arc<dyn Any + Send + Sync>);

/// What a node is started with.
#[derive(Default)]
pub(super) struct Settings {
    pub limits: Limits,
    pub state: Vec<State>,
    pub policy: Policy,
    pub interceptors: Interceptors,
    pub recorder: Option<Recorder>,
    pub secret: Option<[u8; 32]>,
    /// By world. One without a world serves every other.
    pub directories: Vec<(Option<&'static str>, Arc<dyn Directory>)>,
}

pub struct Core {
    pub me: Contact,
    pub limits: Arc<Limits>,
    pub executor: Executor,
    pub exports: Arc<Exports>,
    pub totals: Totals,
    pub recorder: Option<Recorder>,
    /// Computations and calls in progress.
    pub work: Gauge,
    pub(super) connections: Gauge,
    pub(super) draining: Latch,
    pub(super) stopped: Latch,
    pub(super) policy: Policy,
    pub(super) interceptors: Interceptors,
    pub(super) directories: Vec<(Option<&'static str>, Arc<dyn Directory>)>,
    pub(super) links: Mutex<Links>,
    pub(super) listeners: Mutex<Vec<Arc<Listener>>>,
    /// For each registered get body, how many times in a row it has lately been quick to return or wait.
    pub(super) quick_runs: Box<[AtomicU8]>,
    pub(super) state: Mutex<Vec<State>>,
    secret: [u8; 32],
    next_token: AtomicU64,
    next_number: AtomicU64,
}

#[derive(Default)]
pub(super) struct Links {
    /// Two nodes that have dialled each other have two.
    pub by_node: HashMap<NodeId, Vec<Arc<Link>>, PeerHasher>,
    /// Those whose peers are not clients, and so may be chosen for a world.
    pub services: Vec<Arc<Link>>,
    pub turn: usize,
}

/// A runtime that ends drops its tasks. One holds this, so that nothing is left waiting for the others.
struct StopOnDrop(Arc<Core>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        if !self.0.stopped.is_raised() {
            self.0.stop();
        }
    }
}

const PROOF: u64 = 0;
const NUMBER_SEED: u64 = 1;
const FIRST_TOKEN: u64 = 2;

fn derive(secret: &[u8; 32], index: u64) -> u128 {
    let mut hash = Hash::new();
    hash.update(&secret[..]);
    hash.update(&index.to_le_bytes()[..]);
    first_half(hash.finalize())
}

impl Core {
    #[cfg_attr(target_family = "wasm", inline(never))]
    pub(super) fn new(world: &str, settings: Settings) -> Result<Arc<Core>, Error> {
        let Settings {
            limits,
            state,
            policy,
            interceptors,
            recorder,
            secret,
            directories,
        } = settings;
        limits.check()?;
        let secret = secret.map_or_else(random_secret, Ok)?;
        let me = Contact::new(world, id_from_proof(derive(&secret, PROOF)));
        recorder.iter().for_each(|recorder| recorder.attach(&me));
        let core = Arc::new(Core {
            me,
            limits: Arc::new(limits),
            executor: Executor::current()?,
            exports: Arc::default(),
            totals: Totals::default(),
            recorder,
            work: Gauge::default(),
            connections: Gauge::default(),
            draining: Latch::default(),
            stopped: Latch::default(),
            policy,
            interceptors,
            directories,
            links: Mutex::default(),
            listeners: Mutex::default(),
            quick_runs: registry::all()
                .iter()
                .filter(|_| SERVING.is_on())
                .map(|_| AtomicU8::new(0))
                .collect(),
            state: Mutex::new(state),
            secret,
            next_token: FIRST_TOKEN.into(),
            next_number: (derive(&secret, NUMBER_SEED) as u64).into(),
        });
        // A page's event loop does not end.
        if cfg!(not(target_family = "wasm")) {
            let guard = StopOnDrop(core.clone());
            core.executor
                .spawn(Box::pin(async move { guard.0.stopped.raised().await }));
        }
        Ok(core)
    }

    pub(super) fn proof(&self) -> u128 {
        derive(&self.secret, PROOF)
    }

    pub fn new_token(&self) -> Token {
        derive(
            &self.secret,
            self.next_token.fetch_add(1, Ordering::Relaxed),
        )
    }

    /// A number that is unlikely to recur on any node, but is no secret.
    #[inline]
    pub fn new_number(&self) -> u64 {
        self.next_number
            .fetch_add(0x9e37_79b9_7f4a_7c15, Ordering::Relaxed)
    }

    pub fn spawn(self: &Arc<Self>, work: BoxFuture<()>) {
        let core = self.clone();
        self.executor.spawn(Box::pin(async move {
            unless(core.stopped.raised(), work).await.unwrap_or(())
        }));
    }

    /// The output of `work`, unless it takes longer than `limit`.
    pub(super) async fn within<T>(
        &self,
        limit: Duration,
        work: impl Future<Output = T>,
    ) -> Option<T> {
        unless(self.executor.sleep(limit), work).await
    }

    pub fn all_links(&self) -> Vec<Arc<Link>> {
        let mut links: Vec<Arc<Link>> = lock(&self.links)
            .by_node
            .values()
            .flatten()
            .cloned()
            .collect();
        // The table's own order would differ between two runs of one simulation. A page needs no sort.
        if cfg!(not(target_family = "wasm")) {
            links.sort_by_key(|link| link.peer.id);
        }
        links
    }

    pub(super) fn links_to(&self, node: &NodeName) -> Vec<Arc<Link>> {
        let links = lock(&self.links);
        links
            .by_node
            .get(&node.id)
            .into_iter()
            .flatten()
            .filter(|link| link.peer.name() == node)
            .cloned()
            .collect()
    }

    pub(super) fn link_to(&self, node: &NodeName) -> Option<Arc<Link>> {
        lock(&self.links)
            .by_node
            .get(&node.id)?
            .iter()
            .rfind(|link| link.peer.name() == node)
            .cloned()
    }

    pub(super) fn add_link(&self, link: &Arc<Link>) {
        {
            let mut links = lock(&self.links);
            let same_node = links.by_node.entry(link.peer.id).or_default();
            same_node
                .iter()
                .for_each(|older| older.superseded.store(true, Ordering::Relaxed));
            same_node.push(link.clone());
            links
                .services
                .extend((!link.peer.is_client()).then(|| link.clone()));
        }
        if self.stopped.is_raised() {
            link.close(self.shutting_down());
        } else if self.draining.is_raised() {
            link.with_session(|session| session.announce_draining());
        }
    }

    pub(super) fn remove_link(&self, link: &Arc<Link>) {
        let links = &mut lock(&self.links);
        if !link.peer.is_client() {
            links.services.retain(|other| !Arc::ptr_eq(other, link));
        }
        if let Some(same_node) = links.by_node.get_mut(&link.peer.id) {
            same_node.retain(|other| !Arc::ptr_eq(other, link));
            if same_node.is_empty() {
                links.by_node.remove(&link.peer.id);
            }
        }
    }

    pub(super) fn shutting_down(&self) -> Error {
        let cause = match self.executor.has_ended() {
            true => ": the tokio runtime that it was started on has ended",
            false => "",
        };
        Error::not_run(
            ErrorKind::Refused,
            format!("`{}` is shutting down{cause}", self.me.world),
        )
    }

    pub(super) async fn shutdown(self: &Arc<Self>) {
        if self.executor.has_ended() {
            return self.stop();
        }
        for notice in self
            .directories
            .iter()
            .filter_map(|(_, directory)| directory.leave(self))
        {
            notice.await;
        }
        self.refuse_new_work();
        self.all_links()
            .iter()
            .for_each(|link| link.with_session(|session| session.announce_draining()));
        let mut patience = self.executor.sleep(self.limits.drain_time);
        let finished = super::stream::finish_work(self.clone());
        let drained = unless(&mut patience, finished).await.is_some();
        self.stop();
        // The process may exit next, so the last replies must have left.
        let delivered = async {
            self.connections.emptied().await;
            for flushed in self
                .directories
                .iter()
                .filter_map(|(_, directory)| directory.flushed())
            {
                flushed.await;
            }
        };
        unless(
            if drained {
                patience
            } else {
                self.executor.sleep(LINGER)
            },
            delivered,
        )
        .await;
    }

    fn refuse_new_work(&self) {
        self.draining.raise();
        // A page cannot listen, and its bundle is smaller without the code.
        if cfg!(not(target_family = "wasm")) {
            lock(&self.listeners)
                .drain(..)
                .for_each(|listener| listener.close());
        }
    }

    pub(super) fn stop(&self) {
        self.refuse_new_work();
        self.stopped.raise();
        self.all_links()
            .iter()
            .for_each(|link| link.close(self.shutting_down()));
        // State may hold contexts and handles, which lead back here.
        let state: Vec<State> = std::mem::take(&mut lock(&self.state));
        drop(state);
    }
}
