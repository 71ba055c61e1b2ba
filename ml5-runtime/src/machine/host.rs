//! What the machine needs from the node that it runs on.

use std::any::{Any, TypeId};
use std::sync::{Arc, Mutex};
use std::task::{Context as Task, Poll};

use super::Wait;
use crate::base::platform::Executor;
use crate::base::{BoxFuture, Error, Limits};
use crate::machine::bindings::{Address, Bindings};
use crate::machine::code::{Code, Signature};
use crate::machine::context::Context;
use crate::machine::handle::Exports;
use crate::machine::shape::Shape;
use crate::machine::value::Value;
use crate::protocol::{CallId, Contact, Token};

/// The node that runs a computation. The machine knows nodes only through this.
pub(crate) trait Host: Any + Send + Sync {
    fn me(&self) -> &Contact;
    fn limits(&self) -> &Limits;
    fn executor(&self) -> &Executor;
    /// The node's objects that peers have handles to.
    fn exports(&self) -> &Arc<Exports>;
    fn new_token(&self) -> Token;
    /// A number that is unlikely to recur on any node, but is no secret.
    fn new_number(&self) -> u64;
    /// What the node keeps for the code that it runs, by type. Of two with one type, the later counts.
    fn state(&self) -> &Mutex<Vec<State>>;

    /// A value of the type `from` as one of the type `to`, matching fields and constructors by name.
    fn translate(
        &self,
        bindings: &Bindings,
        value: &Value,
        from: &Shape,
        to: &Shape,
    ) -> Result<Value, Error>;

    /// Runs work in a task of its own, which ends when the node does.
    fn spawn(self: Arc<Self>, work: BoxFuture<()>);
    /// Until it is dropped, the node counts as busy, or else `arrival`'s call counts against its peer's limits.
    #[cfg(not(target_family = "wasm"))]
    fn reserve(self: Arc<Self>, arrival: Option<&Arrival>) -> Box<dyn Send>;
    /// The live nodes of the world that `address` belongs to.
    fn replicas(self: Arc<Self>, address: Address) -> BoxFuture<Result<Vec<Address>, Error>>;
    /// Completes once this node has lost the node at `address`.
    fn gone(self: Arc<Self>, address: Address) -> BoxFuture<()>;

    /// Sends a `get` at once if it `is_eager` and has a connection, or else when the result is polled.
    fn get(
        &self,
        context: &Context,
        code: &'static Code,
        address: &Address,
        bindings: &Bindings,
        captures: &[Value],
        is_eager: bool,
    ) -> Wait;
    fn poll_reply(&self, get: &mut SentGet, task: &mut Task) -> Poll<Result<Value, Error>>;
    /// Tells the peer that nobody waits for the reply any more.
    fn cancel(&self, get: &mut SentGet);
}

pub(super) type State = (TypeId, Arc<dyn Any + Send + Sync>);

/// One of the host's connections. The machine keeps it for the host, and cannot look inside.
pub(crate) type HostLink = Arc<dyn Any + Send + Sync>;

/// A `get` that awaits its reply. Whoever drops one must first have the host cancel it.
///
/// It is plain data, not a future, so that the usual `get` needs no allocation.
pub(crate) struct SentGet {
    pub link: HostLink,
    /// `None` once it has been answered or cancelled.
    pub call: Option<CallId>,
    pub target: Contact,
    pub code: &'static Code,
    pub bindings: Bindings,
    pub signature: Signature,
}

/// How the `get` that is being served reached this node.
#[derive(Clone)]
pub(crate) struct Arrival {
    pub link: HostLink,
    /// The caller, if the link's peer only passed the call on.
    pub origin: Option<Contact>,
    /// What its arguments were decoded to.
    #[cfg_attr(target_family = "wasm", allow(dead_code))]
    pub memory: usize,
}
