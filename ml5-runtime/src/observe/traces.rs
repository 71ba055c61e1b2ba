//! Spans and events for `tracing`. Text that a peer can influence is logged escaped.

use tracing::{Instrument, debug, error, field, info, info_span, warn};

use crate::code::Code;
use crate::context::{Caller, Context};
use crate::node::Link;
use crate::protocol::Outcome;
use crate::{BoxFuture, Error};

pub struct Span {
    span: tracing::Span,
    number: u64,
}

impl Span {
    #[inline]
    pub fn get(context: &Context, code: &Code, to: &str) -> Span {
        let (Code { file, line, .. }, from, trace) = (code, context.world(), context.trace);
        let span = info_span!(target: "ml5", "get", file, line, from, to, trace, call = field::Empty);
        if span.is_disabled() {
            return Span { span, number: 0 };
        }
        let number: u64 = context.core.new_number();
        span.record("call", number);
        Span { span, number }
    }

    /// `call` is the number of the caller's span.
    #[inline]
    pub fn serve(context: &Context, code: &Code, call: u64) -> Span {
        let (Code { file, line, .. }, to, trace) = (code, context.world(), context.trace);
        let from: Option<&str> = context.caller.as_ref().map(Caller::world);
        Span {
            span: info_span!(target: "ml5", parent: None, "serve", file, line, from, to, trace, call),
            number: call,
        }
    }

    pub fn number(&self) -> u64 {
        self.number
    }

    #[inline]
    pub fn around<T: 'static>(self, future: BoxFuture<T>) -> BoxFuture<T> {
        if self.span.is_disabled() { future } else { Box::pin(future.instrument(self.span)) }
    }
}

pub fn connected(link: &Link) {
    let (peer, identity): (&str, Option<&str>) = (&link.peer.world, link.identity.as_deref());
    debug!(target: "ml5", peer, identity, address = ?link.remote_addr, "connected");
}

pub fn disconnected(link: &Link, reason: &str) {
    debug!(target: "ml5", peer = &*link.peer.world, address = ?link.remote_addr, ?reason, "disconnected");
}

pub fn cannot_connect(failure: &Error) {
    warn!(target: "ml5", reason = ?failure.to_string(), "cannot connect");
}

pub fn turned_away(failure: &Error) {
    info!(target: "ml5", reason = ?failure.to_string(), "turned a connection away");
}

pub fn refused(link: &Link, refusal: &Outcome) {
    let reason = || match refusal {
        Outcome::Failed(failure) => failure.to_string(),
        _ => "this build has no such block".into(),
    };
    debug!(target: "ml5", peer = &*link.peer.world, address = ?link.remote_addr, reason = ?reason(), "refused a call");
}

pub fn panicked(code: &Code, panic: &str) {
    error!(target: "ml5", file = code.file, line = code.line, ?panic, "a block panicked");
}
