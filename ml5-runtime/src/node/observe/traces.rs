//! Spans and events for `tracing`. Text that a peer can influence is logged escaped.

use tracing::level_filters::LevelFilter;
use tracing::span::EnteredSpan;
use tracing::{Instrument, debug, error, field, info, info_span, warn};

use crate::base::{BoxFuture, Error};
use crate::machine::code::Code;
use crate::machine::context::Context;
use crate::node::{Caller, Link};

/// Empty unless a subscriber wants it, so that an untraced call pays for one comparison.
pub struct Span(Option<Box<(tracing::Span, u64)>>);

/// A span that is current until this is dropped.
pub struct Inside {
    _entered: Option<Box<EnteredSpan>>,
}

impl Span {
    #[inline]
    pub fn get(context: &Context, code: &Code, to: &str) -> Span {
        Span::if_wanted(|| {
            let (Code { file, line, .. }, from, trace) = (code, context.world(), context.trace);
            let span =
                info_span!(target: "ml5", "get", file, line, from, to, trace, call = field::Empty);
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
            (
                info_span!(target: "ml5", parent: None, "serve", file, line, from, to, trace, call),
                call,
            )
        })
    }

    #[inline]
    fn if_wanted(make: impl FnOnce() -> (tracing::Span, u64)) -> Span {
        #[inline(never)]
        fn boxed(make: impl FnOnce() -> (tracing::Span, u64)) -> Span {
            Span(
                Some(make())
                    .filter(|(span, _)| !span.is_disabled())
                    .map(Box::new),
            )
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
        self.0.as_ref().map_or(0, |span| span.1)
    }

    #[inline]
    pub fn enter(&self) -> Inside {
        Inside {
            _entered: self
                .0
                .as_ref()
                .map(|span| Box::new(span.0.clone().entered())),
        }
    }

    #[inline]
    pub fn around<T: 'static>(self, future: BoxFuture<T>) -> BoxFuture<T> {
        match self.0 {
            Some(span) => Box::pin(future.instrument(span.0)),
            None => future,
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
