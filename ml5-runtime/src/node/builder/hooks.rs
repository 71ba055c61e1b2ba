//! Users' code that a node runs around its connections and calls.

use std::sync::Arc;

use super::NodeBuilder;
use crate::base::{Error, World};
use crate::node::{Admission, Answer, Applicant, Call, Caller};

impl<W: World> NodeBuilder<W> {
    /// Decides who each new peer is and which world it may play. The text of a refusal is sent to the peer.
    ///
    /// An `async` closure that captures something is no `Fn`, and needs
    /// [`authenticate_with`](Self::authenticate_with).
    pub fn authenticate<F>(
        self,
        // rustc quotes the next line, and so the comment on it.
        hook: impl Fn(Applicant) -> F + Send + Sync + 'static, // If an `async` closure captures, call `authenticate_with`.
    ) -> Self
    where
        F: Future<Output = Result<Admission, String>> + Send + 'static,
    {
        // No one bound takes both such a closure and every `Fn`.
        let hook = Arc::new(hook);
        self.authenticate_with(move |applicant| hook(applicant))
    }

    /// Like [`authenticate`](Self::authenticate), for an `async move` closure that captures something.
    ///
    /// It is cloned for each peer, so share what it captures with an `Arc`, or use [`Applicant::state`].
    pub fn authenticate_with<F>(
        mut self,
        hook: impl FnOnce(Applicant) -> F + Clone + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<Admission, String>> + Send + 'static,
    {
        self.plan.settings.policy.hook =
            Some(Arc::new(move |applicant| Box::pin(hook.clone()(applicant))));
        self
    }

    /// Runs `hook` in a task of its own for each connection that this node admits or makes. It can await
    /// [`Caller::gone`] to learn that the connection has ended, or end it with [`Caller::disconnect`].
    ///
    /// It is cloned for each connection, so share what it captures with an `Arc`. A later one replaces it.
    pub fn on_connect<F>(
        mut self,
        hook: impl FnOnce(Caller) -> F + Clone + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = ()> + Send + 'static,
    {
        self.plan.settings.policy.on_connect = Some(Box::new(move |link| {
            let (hook, peer) = (hook.clone(), Caller::at_end_of(link.clone()));
            // It outlasts the node, so that it sees the connections end which a shutdown closes.
            link.core
                .executor
                .spawn(Box::pin(async move { hook(peer).await }));
        }));
        self
    }

    /// Stands `interceptor` around each call from a peer. It lets the call run with [`Call::proceed`], or
    /// returns an error such as [`Error::denied`]. The first that is given is the outermost.
    ///
    /// It is cloned for each call, so share what it captures with an `Arc`.
    #[cfg(not(target_family = "wasm"))]
    pub fn intercept_served<F>(
        mut self,
        interceptor: impl FnOnce(Call) -> F + Clone + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<Answer, Error>> + Send + 'static,
    {
        self.plan.settings.interceptors.served().push(interceptor);
        self
    }

    /// Stands `interceptor` around each `get` that this node makes to another. It may change the call's
    /// [metadata](Call::metadata_mut) before it [proceeds](Call::proceed).
    ///
    /// It is cloned for each call, so share what it captures with an `Arc`.
    pub fn intercept_made<F>(
        mut self,
        interceptor: impl FnOnce(Call) -> F + Clone + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<Answer, Error>> + Send + 'static,
    {
        self.plan.settings.interceptors.made().push(interceptor);
        self
    }

    /// Lets each caller make `calls` calls at once, and that many in each `period` after. Further ones fail
    /// with [`ErrorKind::Limit`](crate::ErrorKind::Limit), and are not run.
    ///
    /// Callers are told apart by identity, or else by IP address, or else by node. This is an
    /// [interceptor](NodeBuilder::intercept_served), so it sees the identity that an earlier one has set.
    #[cfg(all(feature = "rate-limit", not(target_family = "wasm")))]
    pub fn rate_limit(mut self, calls: u32, period: std::time::Duration) -> Self {
        match crate::node::intercept::RateLimit::new(calls, period).map(Arc::new) {
            Ok(limit) => self.intercept_served(async move |call: Call| {
                limit.check(&call)?;
                call.proceed().await
            }),
            Err(fault) => {
                self.plan.fault = Some(fault);
                self
            }
        }
    }

    /// Reports the node's calls and connections to the `metrics` crate's recorder. Install that first.
    #[cfg(all(feature = "metrics", not(target_family = "wasm")))]
    pub fn metrics(mut self) -> Self {
        use crate::node::observe::measures::{describe, measure};

        let interceptors = &mut self.plan.settings.interceptors;
        if !std::mem::replace(&mut interceptors.is_measured, true) {
            describe();
            let on = |side| move |call| measure(W::NAME, side, call);
            interceptors.served().push_outermost(on("served"));
            interceptors.made().push_outermost(on("made"));
        }
        self
    }
}
