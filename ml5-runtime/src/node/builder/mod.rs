//! Describing a node.

#[cfg(not(target_family = "wasm"))]
mod fakes;
mod hooks;
mod plan;
mod secrets;

use std::any::TypeId;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

pub(super) use self::plan::{Credentials, check_credentials, credentials_for};
use self::plan::{Endpoint, Plan};
use super::{LocalNetwork, Node, Recorder};
use crate::base::linking::needs;
use crate::base::{Error, Limits, World};
use crate::rust::Shareable;
use crate::transport::Connector;
use crate::transport::address::tidy;

/// The description of a node, begun by [`Node::builder`].
#[must_use = "a node does nothing until it is started"]
pub struct NodeBuilder<W> {
    plan: Plan,
    /// Whether it has been given a way to another node.
    has_way: bool,
    #[cfg(not(target_family = "wasm"))]
    has_fakes: bool,
    world: PhantomData<fn() -> W>,
}

impl<W: World> NodeBuilder<W> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        NodeBuilder {
            plan: Plan::default(),
            has_way: false,
            #[cfg(not(target_family = "wasm"))]
            has_fakes: false,
            world: PhantomData,
        }
    }

    /// Inlined, as its callers are, so that a page with one peer is seen to need no relay.
    #[inline(always)]
    fn add_way(&mut self) {
        if std::mem::replace(&mut self.has_way, true) {
            needs::relaying();
        }
    }

    /// Accepts peers at `host:port`, `tcp://host:port`, `tls://host:port` or `unix:///path`. Without a scheme
    /// it is TLS if the node has a certificate. Unless configured otherwise, peers are admitted only as
    /// `client`.
    ///
    /// With `nats://host:port` the node joins that bus as a replica of its world, and admits the nodes
    /// of other worlds on the broker's word.
    pub fn listen(mut self, address: impl ToString) -> Self {
        self.plan.listeners.push(tidy(&address.to_string()));
        self
    }

    /// Says where world `P` is: `tcp://host:port`, `tls://host:port`, `unix:///path`, a `ws://` or `wss://`
    /// URL, or in a browser a path on the page's own server. The node connects in the background and
    /// reconnects when it must. Several addresses for one world are replicas, used in turn.
    ///
    /// A bare `host:port` is TLS if the node has any TLS settings, and otherwise TCP.
    ///
    /// With `nats://host:port` it is whichever replicas are on that bus.
    // rustc quotes the line with an unmet bound, and so the comment on it.
    #[rustfmt::skip]
    #[inline(always)]
    pub fn peer<P: World>( // Name the peer's world, as in `.peer::<Server>(address)`.
        mut self,
        address: impl ToString, // As in `.peer::<Server>("host:4000")`, or with `server.local_addr().unwrap()`.
    ) -> Self {
        self.add_way();
        self.plan
            .peers
            .push((P::NAME, Endpoint::Address(tidy(&address.to_string()))));
        self
    }

    /// Reaches world `P` over a transport of the caller's own.
    #[doc(hidden)]
    pub fn peer_over<P: World>(mut self, connector: impl Connector) -> Self {
        self.add_way();
        self.plan
            .peers
            .push((P::NAME, Endpoint::Custom(Box::new(connector))));
        self
    }

    /// Replaces the node's randomness, so that a simulation repeats. Its handles can then be guessed.
    #[doc(hidden)]
    pub fn insecure_seed(mut self, seed: u64) -> Self {
        self.plan.settings.secret = Some(hmac_sha256::Hash::hash(&seed.to_le_bytes()));
        self
    }

    /// Opens WebSockets to world `P` through an HTTP proxy, at `http://[user:password@]host:port`. A browser
    /// uses its own.
    #[cfg(all(feature = "ws", not(target_family = "wasm")))]
    pub fn websocket_proxy<P: World>(mut self, address: impl ToString) -> Self {
        self.plan
            .transports
            .proxies
            .push((P::NAME, tidy(&address.to_string())));
        self
    }

    /// Admits anyone who claims to play `P`, without asking the authentication hook. It replaces the default,
    /// so name `Client` too if clients are still wanted. For any other world, the network must be private.
    pub fn admit<P: World>(mut self) -> Self {
        self.plan.settings.policy.open_worlds.push(P::NAME);
        self
    }

    /// Gives the node a value that its `#[world]` functions can ask for by type. Any type that is
    /// `Send + Sync + 'static` will do.
    pub fn state<T: Shareable>(mut self, state: T) -> Self {
        self.plan
            .settings
            .state
            .push((TypeId::of::<T>(), Arc::new(state)));
        self
    }

    /// Changes some of the node's limits.
    pub fn limits(mut self, change: impl FnOnce(&mut Limits)) -> Self {
        change(&mut self.plan.settings.limits);
        self
    }

    /// Notes the `get`s that this node makes and serves.
    pub fn record(mut self, recorder: &Recorder) -> Self {
        self.plan.settings.recorder = Some(recorder.clone());
        self
    }

    /// Makes the node a member of an in-process network, through which it reaches every world that has
    /// no [`peer`](NodeBuilder::peer).
    pub fn join(mut self, network: &LocalNetwork) -> Self {
        let network = network.clone();
        self.plan.network = Some(Box::new(move |world, settings, credentials| {
            network.enrol(world, settings, credentials)
        }));
        self
    }

    /// Starts the node. It does not wait for its peers, which may start later.
    ///
    /// # Errors
    /// If a setting or address is not valid, an address cannot be listened on, or the build leaves out code
    /// of this node's world.
    pub async fn start(self) -> Result<Node<W>, Error> {
        #[cfg(not(target_family = "wasm"))]
        self.require_code()?;
        self.plan.start(W::NAME).await.map(Node::new)
    }
}

impl<W: World> fmt::Debug for NodeBuilder<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NodeBuilder")
            .field("world", &W::NAME)
            .finish_non_exhaustive()
    }
}
