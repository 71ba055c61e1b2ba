//! Sequences of binds, run and dropped in constant stack however they are nested.

use std::any::Any;
use std::cell::RefCell;

use crate::base::linking::CHAINS;
use crate::base::{BoxFuture, Error};
use crate::machine::context::Context;

pub(super) type Action<T> = Box<dyn FnOnce(Context) -> BoxFuture<Result<T, Error>> + Send>;
pub(super) type Erased = Box<dyn Any + Send>;
type Outcome = Result<Erased, Error>;
type Continuation = Box<dyn FnOnce(Outcome) -> Chain + Send>;

pub(super) enum First {
    Ready(Outcome),
    Action(Action<Erased>),
}

pub(super) struct Chain {
    first: First,
    rest: Continuations,
}

#[derive(Default)]
struct Continuations(Vec<Continuation>);

impl Chain {
    pub(super) fn new(first: First) -> Chain {
        CHAINS.turn_on();
        Chain {
            first,
            rest: Continuations::default(),
        }
    }

    pub(super) fn then(mut self, next: impl FnOnce(Outcome) -> Chain + Send + 'static) -> Chain {
        self.rest.0.push(Box::new(next));
        self
    }

    pub(super) async fn run(mut self, context: Context) -> Outcome {
        let mut stack = Continuations::default();
        loop {
            stack.0.extend(self.rest.0.drain(..).rev());
            let outcome = match self.first {
                First::Ready(outcome) => outcome,
                First::Action(action) => action(context.clone()).await,
            };
            let Some(next) = stack.0.pop() else {
                return outcome;
            };
            self = next(outcome);
            crate::base::platform::consume_budget().await;
        }
    }
}

thread_local! {
    /// While continuations are being dropped, those that they own wait here.
    static UNDROPPED: RefCell<Option<Vec<Continuation>>> = const { RefCell::new(None) };
}

impl Drop for Continuations {
    fn drop(&mut self) {
        /// Empties the queue even if a user's destructor panics.
        struct Draining;

        impl Drop for Draining {
            fn drop(&mut self) {
                drop(UNDROPPED.take());
            }
        }

        if !CHAINS.is_on() || self.0.is_empty() {
            return;
        }
        let outermost = UNDROPPED.try_with(|queue| {
            let mut queue = queue.borrow_mut();
            let outermost = queue.is_none();
            queue.get_or_insert_default().append(&mut self.0);
            outermost
        });
        if outermost == Ok(true) {
            let _draining = Draining;
            while let Some(next) = UNDROPPED.with_borrow_mut(|queue| queue.as_mut()?.pop()) {
                drop(next);
            }
        }
    }
}
