//! Spans and events for `tracing`. Text that a peer can influence is logged escaped.

use tracing::level_filters::LevelFilter;
use tracing::span::EnteredSpan;
use tracing::{Instrument, debug, error, field, info, info_span, warn};

use super::names;
use crate::base::platform::Instant;
use crate::base::{BoxFuture, Error};
use crate::machine::code::Code;
use crate::machine::context::Context;
use crate::node::{Caller, Link};

/// Empty unless a subscriber wants it, so that an untraced call pays for one comparison.
pub struct Span(Option<Box<Recorded>>);

struct Recorded {
    span: tracing::Span,
    number: u64,
    start: Instant,
    outcome: &'static str,
}

/// A span that is current until this is dropped.
pub struct Inside {
    _entered: Option<Box<EnteredSpan>>,
}

/// A span to run other work in.
#[derive(Clone)]
pub struct Scope(pub tracing::Span);

impl Span {
    #[inline]
    pub fn get(context: &Context, code: &Code, to: &str) -> Span {
        Span::if_wanted(|| {
            let (Code { file, line, .. }, from, trace) = (code, context.world(), context.trace);
            let span = info_span!(
                target: "ml5", "get", function = names::name(code), file, line, from, to, trace,
                call = field::Empty, outcome = field::Empty, otel.kind = "client",
            );
            let number = if span.is_disabled() {
                0
            } else {
                context.host.new_number()
            };
            span.record("call", number);
            (span, number)
        })
    }

    /// `call` is the number of the caller's span.
    #[inline]
    pub fn serve(context: &Context, code: &Code, call: u64) -> Span {
        Span::if_wanted(|| {
            let (Code { file, line, .. }, to, trace) = (code, context.world(), context.trace);
            let from = Caller::borrowed(context).map(|(_, caller)| &*caller.world);
            let link = Caller::own_link(context);
            let identity = link.and_then(|link| link.identity.as_deref());
            let address = link.and_then(|link| link.remote_addr).map(field::display);
            let span = info_span!(
                target: "ml5", parent: None, "serve", function = names::name(code), file, line, from, to,
                identity, address, trace, call, outcome = field::Empty, otel.kind = "server",
            );
            (span, call)
        })
    }

    #[inline]
    fn if_wanted(make: impl FnOnce() -> (tracing::Span, u64)) -> Span {
        #[inline(never)]
        fn boxed(make: impl FnOnce() -> (tracing::Span, u64)) -> Span {
            let (span, number) = make();
            Span((!span.is_disabled()).then(|| {
                Box::new(Recorded {
                    span,
                    number,
                    start: Instant::now(),
                    outcome: "cancelled",
                })
            }))
        }
        if LevelFilter::current() >= LevelFilter::INFO {
            boxed(make)
        } else {
            Span(None)
        }
    }

    #[inline]
    pub fn is_recorded(&self) -> bool {
        self.0.is_some()
    }

    #[inline]
    pub fn number(&self) -> u64 {
        self.0.as_ref().map_or(0, |recorded| recorded.number)
    }

    #[inline]
    pub fn enter(&self) -> Inside {
        let recorded = self.0.as_ref();
        Inside {
            _entered: recorded.map(|recorded| Box::new(recorded.span.clone().entered())),
        }
    }

    pub fn scope(&self) -> Scope {
        let recorded = self.0.as_ref();
        recorded.map_or_else(Scope::none, |recorded| Scope(recorded.span.clone()))
    }

    /// Logs the outcome. A span that is dropped without this has been cancelled.
    #[inline]
    pub fn finish<T>(&mut self, result: &Result<T, Error>) {
        if let Some(mut recorded) = self.0.take() {
            recorded.outcome = names::outcome(result.as_ref().err());
        }
    }

    pub fn around<T: 'static>(
        mut self,
        future: BoxFuture<Result<T, Error>>,
    ) -> BoxFuture<Result<T, Error>> {
        let future = future.instrument(self.scope().0);
        Box::pin(async move {
            let result = future.await;
            self.finish(&result);
            result
        })
    }
}

impl Drop for Recorded {
    fn drop(&mut self) {
        let (outcome, duration) = (
            self.outcome,
            Instant::now().saturating_duration_since(self.start),
        );
        self.span.record("outcome", outcome);
        let micros = duration.as_micros() as u64;
        debug!(target: "ml5", parent: &self.span, outcome, micros, "call ended");
    }
}

impl Scope {
    pub fn none() -> Scope {
        Scope(tracing::Span::none())
    }

    #[inline]
    pub fn current() -> Scope {
        match LevelFilter::current() >= LevelFilter::INFO {
            true => Scope(tracing::Span::current()),
            false => Scope::none(),
        }
    }

    pub fn record_identity(&self, identity: &str) {
        self.0.record("identity", identity);
    }

    pub fn around<T: 'static>(self, future: BoxFuture<T>) -> BoxFuture<T> {
        match self.0.is_none() {
            true => future,
            false => Box::pin(future.instrument(self.0)),
        }
    }
}

pub fn connected(link: &Link) {
    let (peer, identity) = (&link.peer.world, link.identity.as_deref());
    debug!(target: "ml5", peer, identity, address = ?link.remote_addr, "connected");
}

pub fn disconnected(link: &Link, reason: &str) {
    debug!(target: "ml5", peer = &*link.peer.world, address = ?link.remote_addr, ?reason, "disconnected");
}

pub fn turned_away(failure: &Error) {
    info!(target: "ml5", reason = ?failure.to_string(), "turned a connection away");
}

pub fn refused(link: &Link, reason: &dyn Fn() -> String) {
    debug!(target: "ml5", peer = &*link.peer.world, address = ?link.remote_addr, reason = ?reason(), "refused a call");
}

/// `unlogged` is how many were left out since the last.
pub fn version_refused(link: Option<&Link>, name: &str, reason: &str, unlogged: u64) {
    let (peer, identity) = (
        link.map(|link| &*link.peer.world),
        link.and_then(|link| link.identity.as_deref()),
    );
    let address = link.and_then(|link| link.remote_addr);
    warn!(target: "ml5", ?name, peer, identity, ?address, ?reason, unlogged, "refused a peer of another version");
}

pub fn panicked(code: &Code, panic: &str) {
    error!(target: "ml5", file = code.file, line = code.line, ?panic, "a block panicked");
}
