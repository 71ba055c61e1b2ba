//! Streams. One travels as a handle. Its first reader opens it over the link that brought the handle, and
//! gives the producer credit for what it may send.
//!
//! All of it is in this layer, `Stream` and the prelude's functions too, so that a page which has no stream
//! links none of it.

mod bytes;
mod convert;
mod drain;
mod inlet;
pub(super) mod lifeline;
mod misuse;
mod outlet;
pub mod prelude;
mod pump;
mod reading;
mod source;
mod table;
mod typed;

use std::any::Any;
use std::sync::Arc;

pub use convert::Streaming;
pub(super) use table::receive;
pub use typed::Stream;

use super::Core;
use crate::base::linking::STREAMS;
use crate::base::{BoxFuture, Error};

/// The streams that cross one link.
pub(super) trait LinkStreams: Any + Send + Sync {
    /// Ends them all, because the link has.
    fn cut(&self, reason: &Error);
}

/// Completes when a draining node has no work left. Meanwhile it ends the streams that stand still.
pub(super) fn finish_work(core: Arc<Core>) -> BoxFuture<()> {
    match STREAMS.is_on() {
        true => Box::pin(drain::finish_work(core)),
        false => Box::pin(async move { core.work.emptied().await }),
    }
}
