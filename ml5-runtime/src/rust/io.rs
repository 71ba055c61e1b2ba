//! The monad of computations at a world.

use std::fmt;
use std::marker::PhantomData;

use super::chain::{Action, Chain, Erased, First};
use super::compiled::Compiled;
use super::convert::{Conversion, Converted};
use crate::base::linking::CHAINS;
use crate::base::{BoxFuture, Error, ErrorKind};
use crate::machine;
use crate::machine::context::Context;
use crate::machine::value::Value;

/// A computation that runs at world `W` and gives a `T` or an [`Error`].
///
/// Nothing happens until a node of that world runs it, or a `#[world]` function of that world
/// awaits it. It is not a `Future`, so that it cannot be awaited at the wrong world.
#[must_use = "an `Io` does nothing until it is run: write `node.run(io).await`, or in a `#[world]` function `io.await`"]
// rustc quotes the line with the name if `W` is missing.
#[rustfmt::skip]
pub struct Io<W, T> { // As in `Io<Client, String>`.
    plan: Plan<T>,
    world: PhantomData<fn() -> W>,
}

enum Plan<T> {
    Action(Action<T>),
    /// Its last step gives a `T`.
    Chain(Chain),
    Compiled(Compiled, fn(Value, Conversion<'_>) -> Converted<T>),
}

impl<W, T: Send + 'static> Io<W, T> {
    /// Gives `value` and does nothing else: the monad's return.
    pub fn pure(value: T) -> Self {
        Io::from_chain(Chain::new(First::Ready(Ok(Box::new(value)))))
    }

    /// Raises `error`.
    pub fn fail(error: Error) -> Self {
        Io::from_chain(Chain::new(First::Ready(Err(error))))
    }

    /// Waits for `future` at this world.
    pub fn from_future(future: impl Future<Output = Result<T, Error>> + Send + 'static) -> Self {
        Io::from_context(|_| Box::pin(future))
    }

    /// Goes on with `next` at the same world unless this fails: the monad's bind.
    pub fn and_then<U: Send + 'static>(
        self,
        next: impl FnOnce(T) -> Io<W, U> + Send + 'static,
    ) -> Io<W, U> {
        self.then(|outcome| outcome.map_or_else(Io::fail, next))
    }

    /// Applies `change` to the result.
    pub fn map<U: Send + 'static>(self, change: impl FnOnce(T) -> U + Send + 'static) -> Io<W, U> {
        self.and_then(|value| Io::pure(change(value)))
    }

    /// Goes on with `handler` if this fails.
    pub fn or_else(self, handler: impl FnOnce(Error) -> Self + Send + 'static) -> Self {
        self.then(|outcome| outcome.map_or_else(handler, Io::pure))
    }

    fn then<U: Send + 'static>(
        self,
        next: impl FnOnce(Result<T, Error>) -> Io<W, U> + Send + 'static,
    ) -> Io<W, U> {
        Io::from_chain(
            self.into_chain()
                .then(|outcome| next(outcome.and_then(recover)).into_chain()),
        )
    }

    fn from_chain(chain: Chain) -> Self {
        Io {
            plan: Plan::Chain(chain),
            world: PhantomData,
        }
    }

    fn into_chain(self) -> Chain {
        match self.plan {
            Plan::Chain(chain) => chain,
            plan => Chain::new(First::Action(Box::new(|context| {
                Box::pin(async move { Ok(Box::new(plan.start(context).await?) as Erased) })
            }))),
        }
    }
}

// A computation whose result is not `Send` can be made and awaited, though not bound.
impl<W, T: 'static> Io<W, T> {
    #[doc(hidden)]
    pub fn from_context(
        action: impl FnOnce(Context) -> BoxFuture<Result<T, Error>> + Send + 'static,
    ) -> Self {
        Io {
            plan: Plan::Action(Box::new(action)),
            world: PhantomData,
        }
    }

    #[doc(hidden)]
    pub fn start(self, context: Context) -> BoxFuture<Result<T, Error>> {
        self.plan.start(context)
    }

    #[inline]
    pub(super) fn from_compiled(
        compiled: Compiled,
        from_value: fn(Value, Conversion<'_>) -> Converted<T>,
    ) -> Self {
        Io {
            plan: Plan::Compiled(compiled, from_value),
            world: PhantomData,
        }
    }

    /// Like `start`, but it allocates nothing for an ML5 block. `begin` is called at the first poll, and what
    /// it gives beside the context is kept to the end.
    // As an `async fn` it would hold a second copy of its arguments, and copying is most of its cost.
    #[expect(clippy::manual_async_fn)]
    pub(crate) fn run_after<Kept>(
        self,
        begin: impl FnOnce() -> Result<(Context, Kept), Error>,
    ) -> impl Future<Output = Result<T, Error>> {
        async move {
            let (context, _kept) = begin()?;
            // A page gains more from being small.
            #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
            if let Plan::Compiled(compiled, from_value) = self.plan {
                let mut machine = machine::Machine::new(context);
                let result = match machine.settle(|machine| compiled.enter(machine)) {
                    Some(result) => result,
                    None => machine.resume().await,
                };
                return from_value(result?, Conversion::default());
            }
            self.plan.start(context).await
        }
    }

    /// Forgets the world, which has been checked.
    pub(super) fn at_any_world(self) -> Io<(), T> {
        Io {
            plan: self.plan,
            world: PhantomData,
        }
    }

    /// A computation that never waits.
    pub(super) fn immediate(
        action: impl FnOnce(&Context) -> Result<T, Error> + Send + 'static,
    ) -> Self {
        Io::from_context(|context| Box::pin(async move { action(&context) }))
    }
}

impl<T: 'static> Plan<T> {
    fn start(self, context: Context) -> BoxFuture<Result<T, Error>> {
        match self {
            Plan::Action(action) => action(context),
            Plan::Chain(_) if !CHAINS.is_on() => Box::pin(std::future::pending()),
            Plan::Chain(chain) => Box::pin(async move { recover(chain.run(context).await?) }),
            Plan::Compiled(compiled, from_value) => Box::pin(async move {
                from_value(
                    machine::run(context, |machine| compiled.enter(machine)).await?,
                    Conversion::default(),
                )
            }),
        }
    }
}

fn recover<T: 'static>(erased: Erased) -> Result<T, Error> {
    let mistyped =
        |_| Error::interrupted(ErrorKind::Internal, "a step of an `Io` gave another type");
    erased.downcast().map(|value| *value).map_err(mistyped)
}

impl<W, T> fmt::Debug for Io<W, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Io").finish_non_exhaustive()
    }
}
