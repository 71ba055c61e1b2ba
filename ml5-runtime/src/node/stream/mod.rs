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
pub use typed::Stream;

use super::{Core, Link};
use crate::base::linking::STREAMS;
use crate::base::wire::malformed;
use crate::base::{BoxFuture, Error};
use crate::codec::Parcel;
use crate::protocol::StreamNote;

/// The streams that cross one link.
pub(super) trait LinkStreams: Any + Send + Sync {
    /// Ends them all, because the link has.
    fn cut(&self, reason: &Error);
}

pub(super) fn receive(
    link: &Arc<Link>,
    note: StreamNote,
    parcel: Result<Parcel, Error>,
) -> Result<(), Error> {
    if !STREAMS.is_on() {
        return Err(malformed("it is for a stream that does not exist"));
    }
    table::receive(link, note, parcel)
}

/// Completes when a draining node has no work left. Meanwhile it ends the streams that stand still.
pub(super) fn finish_work(core: Arc<Core>) -> BoxFuture<()> {
    match STREAMS.is_on() {
        true => Box::pin(drain::finish_work(core)),
        false => Box::pin(async move { core.work.emptied().await }),
    }
}

/// Keeps a draining node from stopping.
struct Work(Arc<Core>);

impl Work {
    fn begin(core: &Arc<Core>) -> Work {
        core.work.enter();
        Work(core.clone())
    }
}

impl Drop for Work {
    fn drop(&mut self) {
        self.0.work.leave();
    }
}
