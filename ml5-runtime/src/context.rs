//! What a running computation knows about its node.

use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

pub use crate::bindings::{Address, Bindings};
use crate::bindings::{Change, Places};
pub use crate::caller::Caller;

pub use crate::handle::Remote;
use crate::limits::LONGEST_TIME;
use crate::node::Core;
use crate::platform::Instant;
use crate::{BoxFuture, Error};

/// It may be kept to start work later. It does not keep its node from stopping.
#[derive(Clone)]
pub struct Context {
    pub(crate) core: Arc<Core>,
    pub(crate) bindings: Bindings,
    pub(crate) deadline: Option<Instant>,
    pub(crate) caller: Option<Caller>,
    /// Shared by every call of one computation, on every node.
    pub(crate) trace: u64,
}

impl Context {
    #[inline]
    pub(crate) fn root(core: &Arc<Core>) -> Context {
        let mut places = Places::new();
        places.push(core.me.clone());
        let bindings = Bindings::new(places);
        Context {
            core: core.clone(),
            bindings,
            deadline: None,
            caller: None,
            trace: core.new_number(),
        }
    }

    /// A context for a new computation on the same node, with no caller and no other world bound.
    pub fn fresh(&self) -> Context {
        Context::root(&self.core)
    }

    #[inline]
    pub fn world(&self) -> &str {
        &self.core.me.world
    }

    #[inline]
    pub fn bindings(&self) -> &Bindings {
        &self.bindings
    }

    pub fn with_bindings(&self, bindings: &Bindings) -> Context {
        Context {
            core: self.core.clone(),
            bindings: bindings.clone(),
            caller: self.caller.clone(),
            ..*self
        }
    }

    /// A context whose `get`s carry a deadline no later than `limit` from now.
    pub fn with_time_limit(&self, limit: Duration) -> Context {
        let deadline = Instant::now() + limit.min(LONGEST_TIME);
        Context {
            deadline: Some(self.deadline.map_or(deadline, |outer| outer.min(deadline))),
            ..self.clone()
        }
    }

    /// The time until the deadline, if there is one.
    #[inline]
    pub fn time_left(&self) -> Option<Duration> {
        self.deadline
            .map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// A context for background work: no deadline, and not cancelled with this call.
    pub fn detached(&self) -> Context {
        Context {
            deadline: None,
            ..self.clone()
        }
    }

    pub fn here(&self) -> Address {
        Address::Node(self.core.me.clone())
    }

    #[inline]
    pub fn is_here(&self, address: &Address) -> bool {
        match address {
            Address::Node(place) | Address::Replica(place) => *place == self.core.me,
            Address::Named(_, world) if !self.core.me.plays(world) => false,
            Address::Named(bindings, _) => {
                bindings.bind(Change {
                    place: self.core.me.clone(),
                    replaces: None,
                }) == self.core.me
            }
        }
    }

    /// The most calls that one computation may have pending before `StackOverflow`.
    #[inline]
    pub fn max_recursion(&self) -> usize {
        self.core.limits.max_recursion
    }

    pub fn state<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        self.core
            .state(std::any::TypeId::of::<T>())?
            .downcast()
            .ok()
    }

    pub fn caller(&self) -> Option<Caller> {
        self.caller.clone()
    }

    /// The live nodes of the world that `address` belongs to.
    pub fn replicas(&self, address: &Address) -> BoxFuture<Result<Vec<Address>, Error>> {
        let (core, address) = (self.core.clone(), address.clone());
        Box::pin(async move {
            Ok(core
                .replicas(&address)
                .await?
                .into_iter()
                .map(Address::listed)
                .collect())
        })
    }

    /// Completes once this node has lost the node at `address`.
    pub fn gone(&self, address: &Address) -> BoxFuture<()> {
        let (core, address) = (self.core.clone(), address.clone());
        Box::pin(async move { core.gone(&address).await })
    }

    /// Runs work in a task of its own, which ends when the node does.
    pub fn spawn(&self, work: BoxFuture<()>) {
        self.core.spawn(work);
    }

    pub fn sleep(&self, duration: Duration) -> BoxFuture<()> {
        self.core.executor.sleep(duration)
    }
}
