//! The task that sends one stream to a peer, in batches of whatever is ready.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context as Task, Poll, ready};
use std::time::Duration;

use super::inlet::{Delivery, Inlet};
use super::outlet::Outlet;
use super::source::{Next, Source, Tally, contained};
use crate::base::platform::{Instant, yield_turn};
use crate::base::{Error, ErrorKind};
use crate::codec::{Encoder, Payload};
use crate::machine::handle::Handle;
use crate::machine::shape::{Kind, Shape};
use crate::node::Core;
use crate::node::serve::check_relayed;
use crate::protocol::{Credit, NoteKind};

const BATCH_BYTES: usize = 192 * 1024;
const BATCH_ITEMS: u64 = 16_384;
/// A producer that is slow but never waits must not keep its first items for a full batch.
const BATCH_TIME: Duration = Duration::from_millis(1);

/// Runs until the stream's end has been sent. An error is for the reader.
pub(super) async fn run(outlet: &Outlet, handle: Arc<Handle>) -> Result<(), Error> {
    let Some(export) = handle.export() else {
        let inlet = Inlet::open(&handle, outlet.most_bytes / 2)?;
        drop(handle);
        return forward(inlet, outlet).await;
    };
    if export.shape.node().kind != Kind::Stream {
        let message = "the handle is not a stream's";
        return Err(Error::interrupted(ErrorKind::BadHandle, message));
    }
    let mut batcher = Batcher {
        source: Source::take_from(&export.value),
        shape: export.shape.child(0),
        core: &outlet.link.core,
        most_bytes: outlet.most_bytes,
        held_over: None,
        expected_bytes: 0,
    };
    drop(handle);
    outlet.send_type(batcher.shape.to_text().into()).await?;
    loop {
        let credit = outlet.ready(|| {}).await;
        let Some((count, items)) = poll_fn(|task| batcher.poll_batch(credit, task)).await? else {
            return outlet.send_last(NoteKind::End, Payload::default());
        };
        outlet.send_items(count, items).await?;
        yield_turn().await;
    }
}

/// Passes on another node's stream unread, so that a relay needs neither its code nor its types.
async fn forward(inlet: Inlet, outlet: &Outlet) -> Result<(), Error> {
    let core = &outlet.link.core;
    loop {
        outlet.ready(|| inlet.note_progress()).await;
        match poll_fn(|task| inlet.poll_delivery(task)).await {
            Delivery::Type(text) => outlet.send_type(text).await?,
            Delivery::Items(count, items) => {
                check_relayed(&items, core)?;
                outlet.send_items(count, items.into()).await?;
            }
            Delivery::End => return outlet.send_last(NoteKind::End, Payload::default()),
            Delivery::Failed(exception) => {
                check_relayed(&exception, core)?;
                return outlet.send_last(NoteKind::Failed, exception.into());
            }
            Delivery::Cut(reason) => return Err(reason),
        }
    }
}

struct Batcher<'a> {
    source: Source,
    shape: Shape,
    core: &'a Core,
    most_bytes: usize,
    /// An item that could not join the last batch.
    held_over: Option<Payload>,
    /// The next batch's buffer is made as large as the last one's, since growing it faults in new pages.
    expected_bytes: usize,
}

impl Batcher<'_> {
    /// The items that are ready, and their number. `None` at the end.
    fn poll_batch(
        &mut self,
        credit: Credit,
        task: &mut Task,
    ) -> Poll<Result<Option<(u64, Payload)>, Error>> {
        if let Some(item) = self.held_over.take() {
            return Poll::Ready(Ok(Some((1, item))));
        }
        let mut batch = Payload::default();
        let mut tally = Tally {
            enough_bytes: (BATCH_BYTES.min(self.most_bytes) as i64).min(credit.bytes) as usize,
            ..Tally::default()
        };
        let most_items = BATCH_ITEMS.min(credit.items as u64);
        batch.bytes.expect(self.expected_bytes);
        let outcome = contained(|| self.fill(&mut batch, &mut tally, most_items, task));
        self.expected_bytes = batch.bytes.open_len().min(BATCH_BYTES) / 8 * 9;
        if let Poll::Ready(Err(failure)) = &outcome {
            // The items before it go first, without what was written of this one.
            batch.bytes.take_since(tally.length, &mut Vec::new());
            self.source = Source::Ended(Some(failure.clone()));
        } else if tally.count > 1 && tally.length > self.most_bytes {
            let (mut item, mut bytes) = (Payload::default(), Vec::new());
            batch.bytes.take_since(tally.last_start, &mut bytes);
            item.bytes.share(&bytes.into());
            (self.held_over, tally.count) = (Some(item), tally.count - 1);
        }
        match tally.count {
            0 => outcome.map_ok(|_| None),
            count => Poll::Ready(Ok(Some((count, batch)))),
        }
    }

    /// Writes runs of items, which grow longer, and looks at the clock between them.
    fn fill(
        &mut self,
        batch: &mut Payload,
        tally: &mut Tally,
        most_items: u64,
        task: &mut Task,
    ) -> Poll<Next<()>> {
        let start = Instant::now();
        loop {
            tally.enough_items = most_items.min(tally.count + tally.count.clamp(1, 1024));
            let written = match self.source.poll_write(&mut batch.bytes, tally, task) {
                Some(written) => written,
                None => self.poll_encode(batch, tally, task),
            };
            if !matches!(written, Poll::Ready(Ok(Some(()))))
                || tally.count == most_items
                || tally.length >= tally.enough_bytes
                || self.held_over.is_some()
                || !batch.handles.is_empty()
                || start.elapsed() > BATCH_TIME
            {
                return written;
            }
        }
    }

    /// An item with handles is a batch of its own, since it refers to them by position.
    fn poll_encode(
        &mut self,
        batch: &mut Payload,
        tally: &mut Tally,
        task: &mut Task,
    ) -> Poll<Next<()>> {
        while let Some(item) = ready!(self.source.poll_item(task))? {
            let mut encoder = Encoder::new(self.core);
            encoder.value(&item, &self.shape, self.shape.root())?;
            let Payload { bytes, handles } = &mut encoder.payload;
            if !handles.is_empty() && tally.count > 0 {
                self.held_over = Some(encoder.payload);
                return Poll::Ready(Ok(Some(())));
            }
            batch.bytes.append(bytes);
            batch.handles.append(handles);
            if !tally.add(batch.bytes.len()) || !batch.handles.is_empty() {
                return Poll::Ready(Ok(Some(())));
            }
        }
        Poll::Ready(Ok(None))
    }
}
