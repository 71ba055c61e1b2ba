//! What a running computation knows about its node. This one knows of no other node.

use std::any::Any;
use std::sync::Arc;
use std::time::Duration;

use crate::code::Code;
use crate::value::Value;
use crate::{BoxFuture, Error, ErrorKind};

/// Which node is meant.
#[derive(Clone, PartialEq)]
pub struct Address(&'static str);

/// Which node plays each world in one computation.
#[derive(Clone)]
pub struct Bindings;

/// A handle to an object on another node.
#[derive(PartialEq)]
pub struct Remote;

/// Who made the `get` that is running.
#[derive(Clone)]
pub struct Caller;

#[derive(Clone)]
pub struct Context(pub &'static str);

impl Bindings {
    /// The address of a named world. The node may be chosen later, on first use.
    pub fn address(&self, world: &'static str) -> Address {
        Address(world)
    }
}

impl Context {
    pub fn world(&self) -> &str {
        self.0
    }

    pub fn bindings(&self) -> &Bindings {
        &Bindings
    }

    pub fn with_bindings(&self, _bindings: &Bindings) -> Context {
        self.clone()
    }

    /// A context whose `get`s carry a deadline no later than `limit` from now.
    pub fn with_time_limit(&self, _limit: Duration) -> Context {
        self.clone()
    }

    /// A context for background work: no deadline, and not cancelled with this call.
    pub fn detached(&self) -> Context {
        self.clone()
    }

    pub fn here(&self) -> Address {
        Address(self.0)
    }

    pub fn is_here(&self, address: &Address) -> bool {
        address.0 == self.0
    }

    /// The most calls that one computation may have pending before `StackOverflow`.
    pub fn max_recursion(&self) -> usize {
        2_000_000
    }

    pub fn state<T: Any + Send + Sync>(&self) -> Option<Arc<T>> {
        None
    }

    pub fn caller(&self) -> Option<Caller> {
        None
    }

    /// Runs a block at another node.
    pub fn get(
        &self,
        _code: &'static Code,
        target: &Address,
        _bindings: &Bindings,
        _captures: Vec<Value>,
    ) -> BoxFuture<Result<Value, Error>> {
        let error = Error::not_run(ErrorKind::Unreachable, format!("no route to `{}`", target.0));
        Box::pin(std::future::ready(Err(error)))
    }

    /// The live nodes of the world that `address` belongs to.
    pub fn replicas(&self, address: &Address) -> BoxFuture<Result<Vec<Address>, Error>> {
        Box::pin(std::future::ready(Ok(vec![address.clone()])))
    }

    /// Completes once this node has lost the node at `address`.
    pub fn gone(&self, _address: &Address) -> BoxFuture<()> {
        Box::pin(std::future::pending())
    }

    /// Runs work in a task of its own, which ends when the node does.
    pub fn spawn(&self, work: BoxFuture<()>) {
        tokio::spawn(work);
    }

    pub fn sleep(&self, duration: Duration) -> BoxFuture<()> {
        Box::pin(tokio::time::sleep(duration))
    }
}
