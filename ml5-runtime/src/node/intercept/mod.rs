//! Interceptors: users' code that stands around each call which a node serves or makes.

// A page cannot intercept what it serves.
#![cfg_attr(target_family = "wasm", allow(dead_code))]

mod call;
mod functions;
mod gate;
#[cfg(all(feature = "rate-limit", not(target_family = "wasm")))]
mod rate_limit;

use std::sync::{Arc, Mutex};

pub use call::{Answer, Call};
use call::{Facts, Rest};
#[cfg(all(feature = "rate-limit", not(target_family = "wasm")))]
pub(super) use rate_limit::RateLimit;

use super::call::Intercepting as MakeThrough;
use super::observe::Scope;
use super::serve::Intercepting as ServeThrough;
use crate::base::log::unless_panic;
use crate::base::sync::lock;
use crate::base::{BoxFuture, Error, ErrorKind};
use crate::machine::code::Code;
use crate::machine::context::Context;

type Hook = Arc<dyn Fn(Call) -> BoxFuture<Result<Answer, Error>> + Send + Sync>;

/// A node's interceptors. The code that runs them is reached by pointer, so that a program with none is
/// linked without it.
#[derive(Default)]
pub(super) struct Interceptors {
    pub served: Option<(Chain, &'static ServeThrough)>,
    pub made: Option<(Chain, MakeThrough)>,
    #[cfg(all(feature = "metrics", not(target_family = "wasm")))]
    pub is_measured: bool,
}

/// Outermost first.
#[derive(Clone, Default)]
pub(super) struct Chain(Arc<Vec<Hook>>);

impl Interceptors {
    pub fn served(&mut self) -> &mut Chain {
        let empty = || (Chain::default(), &super::serve::INTERCEPTING);
        &mut self.served.get_or_insert_with(empty).0
    }

    pub fn made(&mut self) -> &mut Chain {
        let empty = || (Chain::default(), super::call::intercepted as MakeThrough);
        &mut self.made.get_or_insert_with(empty).0
    }
}

/// What a call is, as its interceptors are told.
pub(super) struct Subject {
    pub context: Context,
    /// `None` if the node only passes the call on.
    pub code: Option<&'static Code>,
    /// The world that the call goes to, if this node makes it.
    pub callee: Option<Box<str>>,
    pub scope: Scope,
}

/// How far the call itself has come.
struct Progress<T> {
    may_have_run: bool,
    result: Option<T>,
}

impl Chain {
    pub fn push<F>(&mut self, hook: impl FnOnce(Call) -> F + Clone + Send + Sync + 'static)
    where
        F: Future<Output = Result<Answer, Error>> + Send + 'static,
    {
        Arc::make_mut(&mut self.0).push(Arc::new(move |call| {
            let hook = hook.clone();
            Box::pin(async move {
                let outcome = unless_panic("an interceptor", async move { hook(call).await }).await;
                outcome.unwrap_or_else(|| Err(faulty("panicked; its node's log has the details")))
            })
        }));
    }

    #[cfg(all(feature = "metrics", not(target_family = "wasm")))]
    pub fn push_outermost<F>(
        &mut self,
        hook: impl FnOnce(Call) -> F + Clone + Send + Sync + 'static,
    ) where
        F: Future<Output = Result<Answer, Error>> + Send + 'static,
    {
        self.push(hook);
        Arc::make_mut(&mut self.0).rotate_right(1);
    }

    /// Runs `work` inside the interceptors, in the context that they leave, unless one refuses.
    pub async fn run<T: Send + 'static>(
        self,
        subject: Subject,
        work: impl FnOnce(Context) -> BoxFuture<Result<T, Error>> + Send + Sync + 'static,
    ) -> Result<T, Error> {
        let progress = Arc::new(Mutex::new(Progress {
            may_have_run: false,
            result: None,
        }));
        let (shared, scope) = (progress.clone(), subject.scope.clone());
        let noted = move |context| -> BoxFuture<Result<(), Error>> {
            scope.around(Box::pin(async move {
                lock(&shared).may_have_run = true;
                let result = work(context).await;
                let mut progress = lock(&shared);
                progress.may_have_run = result.as_ref().err().is_none_or(Error::may_have_run);
                result.map(|value| progress.result = Some(value))
            }))
        };
        let call = Call::new(Facts::new(subject), Rest::new(self, Box::new(noted)));
        let verdict = call.proceed().await;
        let mut progress = lock(&progress);
        let result = verdict.and_then(|_| {
            let missing = || faulty("gave the answer to another call");
            progress.result.take().ok_or_else(missing)
        });
        // Whatever an interceptor says, the caller must not think that retrying is safe.
        result.map_err(|error| match progress.may_have_run {
            true => error.after_starting(),
            false => error,
        })
    }
}

fn faulty(what: &str) -> Error {
    Error::not_run(ErrorKind::Internal, format!("an interceptor {what}"))
}
