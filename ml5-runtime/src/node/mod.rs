//! Nodes: processes that play a world, and the links between them.

mod admission;
pub mod api;
mod backoff;
mod builder;
#[cfg(feature = "nats")]
mod bus;
mod busy;
mod cable;
mod call;
mod caller;
mod connect;
mod core;
mod dialer;
mod directory;
mod draining;
mod driver;
mod host;
mod intercept;
mod link;
mod local;
mod misuse;
mod observe;
mod route;
mod serve;
pub mod stream;
pub mod test_hooks;
#[cfg(all(feature = "axum", not(target_family = "wasm")))]
pub(crate) mod web;

use std::fmt;
use std::marker::PhantomData;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use self::core::Core;
pub use admission::{Admission, Applicant};
pub use builder::NodeBuilder;
pub use caller::Caller;
pub use intercept::{Answer, Call};
use link::Link;
pub use local::{LocalNetwork, local};
pub use observe::{Block, Counters, Recorder, blocks};

use crate::base::show::Time;
use crate::base::sync::unless;
use crate::base::{Error, ErrorKind, World};
use crate::machine::context::Context;
use crate::rust::Io;
use crate::transport::Connection;

/// A process's part in a program: it runs computations of world `W` and serves its peers' `get`s.
///
/// Clones share one node, which stops when the last is dropped or [`shutdown`](Node::shutdown) is called.
// rustc quotes the line with the name if `W` is missing.
#[rustfmt::skip]
pub struct Node<W> { // As in `Node<Client>`.
    owner: Arc<Owner>,
    world: PhantomData<fn() -> W>,
}

/// Tasks and contexts hold the core too, but only this keeps it running.
struct Owner {
    core: Arc<Core>,
    local_addr: Option<SocketAddr>,
    /// False for a network's own node, which lasts as long as the network.
    stops_core: bool,
    /// Keeps its `LocalNetwork` alive. Naming that type would link what drops it into every page.
    _network: Option<Box<dyn Send + Sync>>,
}

impl Drop for Owner {
    fn drop(&mut self) {
        if self.stops_core {
            self.core.stop();
        }
    }
}

/// Keeps a draining node from stopping.
struct Work(Arc<Owner>);

impl Work {
    #[inline]
    fn begin(owner: Arc<Owner>) -> Work {
        owner.core.work.enter();
        Work(owner)
    }
}

impl Drop for Work {
    #[inline]
    fn drop(&mut self) {
        self.0.core.work.leave();
    }
}

impl<W: World> Node<W> {
    /// Starts to describe a node.
    #[inline(always)]
    pub fn builder() -> NodeBuilder<W> {
        NodeBuilder::new()
    }

    // rustc quotes this line to a program that calls it.
    #[rustfmt::skip]
    fn new(owner: Arc<Owner>) -> Node<W> { // In a program, write `Node::<Server>::builder()`.
        Node {
            owner,
            world: PhantomData,
        }
    }

    /// Runs a computation. Dropping the future cancels it, on every node that it has reached.
    // Given an `Io` of another world, rustc quotes the line with the name, and so the comment on it.
    #[rustfmt::skip]
    pub fn run<T: Send + 'static>( // For a server's `f`: `#[world(server, open(client))]` and `f::get(..)`, or `from server get`.
        &self,
        io: Io<W, T>,
    ) -> impl Future<Output = Result<T, Error>> + Send + 'static + use<W, T> {
        let owner = self.owner.clone();
        io.run_after(move || {
            let work = Work::begin(owner);
            let core = &work.0.core;
            if core.draining.is_raised() {
                return Err(core.shutting_down());
            }
            Ok((Context::root(core.clone()), work))
        })
    }

    /// Like [`run`](Node::run), but fails with [`ErrorKind::Deadline`] after `limit`. Every `get` inside
    /// carries what is left of that time.
    pub fn run_within<T: Send + 'static>(
        &self,
        limit: Duration,
        io: Io<W, T>,
    ) -> impl Future<Output = Result<T, Error>> + Send + 'static + use<W, T> {
        self.run(Io::from_context(move |context| {
            let (computation, timer) = (
                io.start(context.with_time_limit(limit)),
                context.sleep(limit),
            );
            let late = move || {
                Err(Error::interrupted(
                    ErrorKind::Deadline,
                    format!("the time limit of {} ran out", Time(limit)),
                ))
            };
            Box::pin(async move { unless(timer, computation).await.unwrap_or_else(late) })
        }))
    }

    /// The address of the first TCP or TLS listener, with the port that the system chose.
    pub fn local_addr(&self) -> Option<SocketAddr> {
        self.owner.local_addr
    }

    /// Waits for a connection to world `P`, or for one attempt to fail. A `get` does this by itself.
    // rustc quotes the line with the name if it is given an address.
    #[rustfmt::skip]
    pub async fn connect<P: World>( // An address goes to the builder: `Node::<Client>::builder().peer::<Server>(address)`.
        &self,
    ) -> Result<(), Error> {
        self.owner.core.choose(P::NAME, None).await.map(drop)
    }

    /// Refuses new work, waits up to [`Limits::drain_time`](crate::Limits::drain_time) for what is running,
    /// then closes every connection.
    pub async fn shutdown(&self) {
        self.owner.core.shutdown().await;
    }

    /// What this node has done and now holds.
    pub fn counters(&self) -> Counters {
        Counters::of(&self.owner.core)
    }

    /// The nodes that are connected to this one now, one for each connection.
    pub fn peers(&self) -> Vec<Caller> {
        let links = self.owner.core.all_links();
        links.into_iter().map(Caller::at_end_of).collect()
    }

    /// Everything that a peer playing `P` can have this node run.
    pub fn open_to<P: World>(&self) -> Vec<Block> {
        blocks()
            .into_iter()
            .filter(|block| block.is_open(P::NAME, W::NAME))
            .collect()
    }

    /// Serves a connection that another listener accepted, once its peer has been admitted.
    #[doc(hidden)]
    pub fn accept(&self, connection: Connection) {
        self.owner.core.accept(connection);
    }

    /// A context for a new computation.
    #[doc(hidden)]
    pub fn context(&self) -> Context {
        Context::root(self.owner.core.clone())
    }
}

impl<W> Clone for Node<W> {
    fn clone(&self) -> Self {
        Node {
            owner: self.owner.clone(),
            world: PhantomData,
        }
    }
}

impl<W: World> fmt::Debug for Node<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Node")
            .field("world", &W::NAME)
            .field("local_addr", &self.local_addr())
            .finish()
    }
}
