//! The node as the machine sees it.

use std::any::Any;
use std::sync::{Arc, Mutex};
use std::task::{Context as Task, Poll};

use super::core::State;
use super::{Core, call};
use crate::base::linking::{OBJECTS, REPLICAS, TASKS, WATCHING};
use crate::base::platform::Executor;
use crate::base::{BoxFuture, Error, ErrorKind, Limits};
use crate::machine::bindings::{Address, Bindings};
use crate::machine::code::Code;
use crate::machine::context::Context;
use crate::machine::handle::Exports;
use crate::machine::shape::Shape;
use crate::machine::value::Value;
use crate::machine::{Host, SentGet, Wait};
use crate::protocol::{Contact, Token};

// Whoever calls a method that tests a switch has turned it on.
impl Host for Core {
    fn me(&self) -> &Contact {
        &self.me
    }

    fn limits(&self) -> &Limits {
        &self.limits
    }

    fn executor(&self) -> &Executor {
        &self.executor
    }

    fn exports(&self) -> &Arc<Exports> {
        &self.exports
    }

    fn new_token(&self) -> Token {
        Core::new_token(self)
    }

    fn new_number(&self) -> u64 {
        Core::new_number(self)
    }

    fn state(&self) -> &Mutex<Vec<State>> {
        &self.state
    }

    fn translate(
        &self,
        bindings: &Bindings,
        value: &Value,
        from: &Shape,
        to: &Shape,
    ) -> Result<Value, Error> {
        if !OBJECTS.is_on() {
            return Err(another_host());
        }
        crate::codec::translate_value(self, bindings, value, from, to)
    }

    fn spawn(self: Arc<Self>, work: BoxFuture<()>) {
        if TASKS.is_on() {
            Core::spawn(&self, super::observe::Scope::current().around(work));
        }
    }

    #[cfg(not(target_family = "wasm"))]
    fn reserve(self: Arc<Self>, arrival: Option<&crate::machine::Arrival>) -> Box<dyn Send> {
        super::serve::reserve(self, arrival)
    }

    fn replicas(self: Arc<Self>, address: Address) -> BoxFuture<Result<Vec<Address>, Error>> {
        if !REPLICAS.is_on() {
            return Box::pin(std::future::pending());
        }
        Box::pin(async move {
            let replicas = Core::replicas(&self, &address).await?;
            Ok(replicas.into_iter().map(Address::listed).collect())
        })
    }

    fn gone(self: Arc<Self>, address: Address) -> BoxFuture<()> {
        if !WATCHING.is_on() {
            return Box::pin(std::future::pending());
        }
        Box::pin(async move { Core::gone(&self, &address).await })
    }

    fn get(
        &self,
        context: &Context,
        code: &'static Code,
        address: &Address,
        bindings: &Bindings,
        captures: &[Value],
        is_eager: bool,
    ) -> Wait {
        call::get(self, context, code, address, bindings, captures, is_eager)
    }

    fn poll_reply(&self, get: &mut SentGet, task: &mut Task) -> Poll<Result<Value, Error>> {
        call::poll_reply(get, task)
    }

    fn cancel(&self, get: &mut SentGet) {
        call::cancel(get);
    }
}

impl Core {
    /// The node of a context, for work that outlasts a borrow of it.
    pub(super) fn of(context: &Context) -> Result<Arc<Core>, Error> {
        let host = context.host.clone() as Arc<dyn Any + Send + Sync>;
        host.downcast().map_err(|_| another_host())
    }
}

/// `Core` is the only host, so only a fault in ml5 itself gets here.
#[cold]
pub(super) fn another_host() -> Error {
    Error::interrupted(ErrorKind::Internal, "this is not a node's computation")
}
