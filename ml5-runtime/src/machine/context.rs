//! What a running computation knows about its node.

use std::any::{Any, TypeId};
use std::sync::Arc;
use std::time::Duration;

use super::baggage::Baggage;
use super::host::State;
use super::{Arrival, Host};
use crate::base::limits::LONGEST_TIME;
use crate::base::linking::{DEADLINES, REPLICAS, TASKS, WATCHING};
use crate::base::platform::Instant;
use crate::base::sync::lock;
use crate::base::{BoxFuture, Error};
use crate::machine::bindings::{Address, Bindings, Contacts};
use crate::machine::shape::Shape;
use crate::machine::value::Value;
use crate::protocol::Change;

/// It may be kept to start work later. It does not keep its node from stopping.
#[derive(Clone)]
pub struct Context {
    pub(crate) host: Arc<dyn Host>,
    pub(crate) bindings: Bindings,
    pub(crate) deadline: Option<Instant>,
    pub(crate) arrival: Option<Arrival>,
    pub(crate) baggage: Option<Arc<Baggage>>,
    /// Shared by every call of one computation, on every node.
    pub(crate) trace: u64,
}

impl Context {
    #[inline]
    #[allow(clippy::vec_init_then_push, reason = "only a browser has a `Vec`")]
    pub(crate) fn root(host: Arc<dyn Host>) -> Context {
        let mut contacts = Contacts::new();
        contacts.push(host.me().clone());
        let bindings = Bindings::new(contacts);
        Context {
            bindings,
            deadline: None,
            arrival: None,
            baggage: None,
            trace: host.new_number(),
            host,
        }
    }

    /// A context for a new computation on the same node, with no caller and no other world bound.
    pub fn fresh(&self) -> Context {
        Context::root(self.host.clone())
    }

    #[inline]
    pub fn world(&self) -> &str {
        &self.host.me().world
    }

    #[inline]
    pub fn bindings(&self) -> &Bindings {
        &self.bindings
    }

    pub fn with_bindings(&self, bindings: &Bindings) -> Context {
        Context {
            host: self.host.clone(),
            bindings: bindings.clone(),
            arrival: self.arrival.clone(),
            baggage: self.baggage.clone(),
            ..*self
        }
    }

    /// A context whose `get`s carry a deadline no later than `limit` from now.
    pub fn with_time_limit(&self, limit: Duration) -> Context {
        DEADLINES.turn_on();
        self.with_deadline_after(limit)
    }

    /// The same, for code that stands behind a switch.
    pub(crate) fn with_deadline_after(&self, limit: Duration) -> Context {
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
            .filter(|_| DEADLINES.is_on())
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
        Address::Node(self.host.me().clone())
    }

    #[inline]
    pub fn is_here(&self, address: &Address) -> bool {
        let me = self.host.me();
        match address {
            Address::Node(contact) | Address::Replica(contact) => *contact == *me,
            Address::Named(_, world) if !me.plays(world) => false,
            Address::Named(bindings, _) => {
                bindings.bind(Change {
                    contact: me.clone(),
                    replaces: None,
                }) == *me
            }
        }
    }

    /// The most calls that one computation may have pending before `StackOverflow`.
    #[inline]
    pub fn max_recursion(&self) -> usize {
        self.host.limits().max_recursion
    }

    pub fn state<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        find(&lock(self.host.state()))
    }

    /// The node's value of this type, which is made when it is first asked for.
    pub(crate) fn state_or_default<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        let mut all = lock(self.host.state());
        find(&all).unwrap_or_else(|| {
            let state = Arc::<T>::default();
            all.push((TypeId::of::<T>(), state.clone()));
            state
        })
    }

    /// A value of the type `from` as one of the type `to`, which is another spelling or another build's.
    #[cold]
    pub fn translate(&self, value: &Value, from: &Shape, to: &Shape) -> Result<Value, Error> {
        if from == to {
            return Ok(value.clone());
        }
        self.host
            .translate(&self.bindings, value, from, to)
            .map_err(Error::after_starting)
    }

    /// The live nodes of the world that `address` belongs to.
    pub fn replicas(&self, address: &Address) -> BoxFuture<Result<Vec<Address>, Error>> {
        REPLICAS.turn_on();
        self.host.clone().replicas(address.clone())
    }

    /// Completes once this node has lost the node at `address`.
    pub fn gone(&self, address: &Address) -> BoxFuture<()> {
        WATCHING.turn_on();
        self.host.clone().gone(address.clone())
    }

    /// Runs work in a task of its own, which ends when the node does.
    pub fn spawn(&self, work: BoxFuture<()>) {
        TASKS.turn_on();
        self.host.clone().spawn(work);
    }

    pub fn sleep(&self, duration: Duration) -> BoxFuture<()> {
        self.host.executor().sleep(duration)
    }
}

fn find<T: Any + Send + Sync>(all: &[State]) -> Option<Arc<T>> {
    let (_, state) = all.iter().rfind(|(id, _)| *id == TypeId::of::<T>())?;
    state.clone().downcast().ok()
}
