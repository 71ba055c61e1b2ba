//! Every world in one process, over the real protocol and codec.

use std::any::TypeId;
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;
use std::{fmt, io};

use super::builder::{Credentials, credentials_for};
use super::cable::{Cable, Cables};
use super::core::{Settings, State};
use super::dialer::Dialer;
use super::directory::Directory;
use super::{Core, Link, Node, Owner};
use crate::base::linking::needs;
use crate::base::sync::lock;
use crate::base::{BoxFuture, Error, World};
use crate::node::Recorder;
use crate::protocol::{CodeId, Contact, NodeId};
use crate::rust::{Io, Shareable};
use crate::transport::{Connection, Connector};

/// Runs a computation with every world in this process. Values still cross the real codec.
///
/// The nodes last for this one computation, and for any stream that it gives. Use a [`LocalNetwork`] to give them state or to keep them.
///
/// # Errors
/// If the computation raises an exception that it does not handle.
pub async fn local<W: World, T: Send + 'static>(io: Io<W, T>) -> Result<T, Error> {
    let network = Arc::new(LocalNetwork::new());
    super::stream::lifeline::keeping(network.clone(), network.run(io)).await
}

/// Nodes in one process, each able to reach every other: for tests and single-process tools.
///
/// A world gets a node when it is first needed, unless one has [joined](crate::NodeBuilder::join).
/// Clones share one network.
#[derive(Clone, Default)]
pub struct LocalNetwork(Arc<Mutex<Members>>);

#[derive(Default)]
struct Members {
    /// Including those that have stopped, so that their worlds are not quietly given new nodes.
    all: Vec<Arc<Core>>,
    made_on_demand: Vec<Arc<Core>>,
    state: Vec<State>,
    recorder: Option<Recorder>,
    cables: Cables,
    turn: usize,
}

impl Drop for Members {
    fn drop(&mut self) {
        self.made_on_demand.iter().for_each(|core| core.stop());
    }
}

impl LocalNetwork {
    /// A network with no nodes yet.
    #[must_use]
    pub fn new() -> LocalNetwork {
        LocalNetwork::default()
    }

    /// Gives every node started from now on a value that `#[world]` functions can ask for by type.
    #[must_use]
    pub fn state<T: Shareable>(self, state: T) -> LocalNetwork {
        lock(&self.0)
            .state
            .push((TypeId::of::<T>(), Arc::new(state)));
        self
    }

    /// Notes the `get`s of every node started from now on.
    #[must_use]
    pub fn record(self, recorder: &Recorder) -> LocalNetwork {
        lock(&self.0).recorder = Some(recorder.clone());
        self
    }

    /// The network's own node for world `W`, which it starts if it has none.
    ///
    /// # Errors
    /// Outside an async runtime.
    pub fn node<W: World>(&self) -> Result<Node<W>, Error> {
        let core = self.own_node(&mut lock(&self.0), W::NAME)?;
        Ok(Node::new(Arc::new(Owner {
            core,
            local_addr: None,
            stops_core: false,
            _network: Some(Box::new(self.clone())),
        })))
    }

    /// Runs a computation on [`node`](LocalNetwork::node).
    ///
    /// # Errors
    /// If the computation raises an exception that it does not handle.
    pub async fn run<W: World, T: Send + 'static>(&self, io: Io<W, T>) -> Result<T, Error> {
        self.node::<W>()?.run(io).await
    }

    /// Breaks every connection between the worlds `A` and `B`, and refuses new ones until
    /// [`restore`](LocalNetwork::restore). The future completes once both ends have noticed.
    pub fn cut<A: World, B: World>(&self) -> impl Future<Output = ()> + Send + use<A, B> {
        lock(&self.0).cables.between(A::NAME, B::NAME).cut()
    }

    /// Lets the worlds `A` and `B` connect again after a [`cut`](LocalNetwork::cut).
    pub fn restore<A: World, B: World>(&self) {
        lock(&self.0).cables.between(A::NAME, B::NAME).restore();
    }

    /// Makes whatever is sent between the worlds `A` and `B` from now on take this long each way.
    pub fn delay<A: World, B: World>(&self, delay: Duration) {
        lock(&self.0).cables.between(A::NAME, B::NAME).delay(delay);
    }

    pub(super) fn enrol(
        &self,
        world: &str,
        settings: Settings,
        credentials: Credentials,
    ) -> Result<Arc<Core>, Error> {
        self.add(&mut lock(&self.0), world, settings, credentials)
    }

    fn add(
        &self,
        members: &mut Members,
        world: &str,
        mut settings: Settings,
        credentials: Credentials,
    ) -> Result<Arc<Core>, Error> {
        needs::relaying();
        let mesh = Mesh {
            members: Arc::downgrade(&self.0),
            credentials,
            dialers: Mutex::default(),
        };
        settings.directories.push((None, Arc::new(mesh)));
        settings.state.splice(..0, members.state.iter().cloned());
        settings.recorder = settings.recorder.or_else(|| members.recorder.clone());
        let core = Core::new(world, settings)?;
        members.all.push(core.clone());
        Ok(core)
    }

    fn own_node(&self, members: &mut Members, world: &str) -> Result<Arc<Core>, Error> {
        if let Some(core) = members
            .made_on_demand
            .iter()
            .find(|core| *core.me.world == *world)
        {
            return Ok(core.clone());
        }
        let core = self.add(members, world, Settings::default(), Vec::new())?;
        members.made_on_demand.push(core.clone());
        Ok(core)
    }

    /// The nodes of a world that take new work, starting with the one whose turn it is.
    fn serving(&self, world: &str) -> Result<Vec<Arc<Core>>, Error> {
        let members = &mut lock(&self.0);
        if !members.all.iter().any(|core| *core.me.world == *world) {
            self.own_node(members, world)?;
        }
        let serves = |core: &&Arc<Core>| *core.me.world == *world && !core.draining.is_raised();
        let mut serving: Vec<Arc<Core>> = members.all.iter().filter(serves).cloned().collect();
        if let count @ 2.. = serving.len() {
            serving.rotate_left(members.turn % count);
            members.turn += 1;
        }
        Ok(serving)
    }
}

impl fmt::Debug for LocalNetwork {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LocalNetwork").finish_non_exhaustive()
    }
}

/// One member's view of the network.
struct Mesh {
    members: Weak<Mutex<Members>>,
    credentials: Credentials,
    dialers: Mutex<Vec<(NodeId, Arc<Dialer>)>>,
}

impl Mesh {
    fn serving(&self, world: &str) -> Result<Vec<Arc<Core>>, Error> {
        self.members.upgrade().map_or(Ok(Vec::new()), |members| {
            LocalNetwork(members).serving(world)
        })
    }

    fn link(&self, core: &Arc<Core>, other: &Arc<Core>) -> BoxFuture<Result<Arc<Link>, Error>> {
        if let Some(link) = core.link_to(&other.me) {
            return Box::pin(std::future::ready(Ok(link)));
        }
        let cable = self.members.upgrade().map_or_else(Arc::default, |members| {
            lock(&members)
                .cables
                .between(&core.me.world, &other.me.world)
        });
        let mut dialers = lock(&self.dialers);
        if let Some((_, dialer)) = dialers.iter().find(|(id, _)| *id == other.me.id) {
            return Box::pin(dialer.link(core));
        }
        let credentials = credentials_for(&self.credentials, &other.me.world);
        let dialer = Dialer::new(
            &other.me.world,
            Box::new(Pipe(Arc::downgrade(other), cable)),
            credentials,
            false,
        );
        let link = dialer.link(core);
        dialer.start(core);
        dialers.push((other.me.id, dialer));
        Box::pin(link)
    }
}

impl Directory for Mesh {
    fn ready(&self, _: &str) -> Option<Arc<Link>> {
        None
    }

    fn choose(
        &self,
        core: &Arc<Core>,
        world: &str,
        _: Option<CodeId>,
    ) -> BoxFuture<Result<Arc<Link>, Error>> {
        let chosen = self.serving(world).and_then(|serving| {
            // As on a real network, no client is picked from among several.
            let is_clear = serving.len() == 1 || serving.iter().all(|node| !node.me.is_client());
            serving
                .into_iter()
                .next()
                .filter(|_| is_clear)
                .ok_or_else(|| core.no_peer(world))
        });
        chosen.map_or_else(
            |error| Box::pin(std::future::ready(Err(error))) as _,
            |other| self.link(core, &other),
        )
    }

    fn find(
        &self,
        core: &Arc<Core>,
        node: &Contact,
    ) -> BoxFuture<Result<Option<Arc<Link>>, Error>> {
        let is_it = |other: &&Arc<Core>| other.me == *node && !other.stopped.is_raised();
        let other = self
            .members
            .upgrade()
            .and_then(|members| lock(&members).all.iter().find(is_it).cloned());
        let link = other.map(|other| self.link(core, &other));
        Box::pin(async move {
            let Some(link) = link else { return Ok(None) };
            link.await.map(Some)
        })
    }

    fn replicas(&self, _: &Arc<Core>, world: &str) -> BoxFuture<Result<Vec<Contact>, Error>> {
        let contacts = self
            .serving(world)
            .map(|serving| serving.iter().map(|node| node.me.clone()).collect());
        Box::pin(std::future::ready(contacts))
    }
}

struct Pipe(Weak<Core>, Arc<Cable>);

impl Connector for Pipe {
    fn connect(&self) -> BoxFuture<io::Result<Connection>> {
        let connection = self
            .0
            .upgrade()
            .filter(|other| !other.stopped.is_raised())
            .map(|other| {
                let [near, far] = self.1.connect(&other.executor)?;
                let mut far = Connection::new(far);
                far.evidence.in_process = true;
                other.accept(far);
                Ok(Connection::new(near))
            });
        Box::pin(std::future::ready(connection.unwrap_or_else(|| {
            Err(io::Error::other("that node has stopped"))
        })))
    }
}

impl fmt::Display for Pipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("its place in this process")
    }
}
