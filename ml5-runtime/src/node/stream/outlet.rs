//! The producer's end of a stream on a link: waiting for credit, and sending.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Poll, Waker};

use bytes::Bytes;
use tokio::sync::oneshot;

use super::pump;
use super::table::{check_count, send, table};
use crate::base::log::contain_panic;
use crate::base::number_map::shrink_if_empty;
use crate::base::platform::Instant;
use crate::base::sync::unless;
use crate::base::wire::malformed;
use crate::base::{Error, ErrorKind};
use crate::codec::{EXN, Encoder, Payload};
use crate::node::Link;
use crate::node::busy::Busy;
use crate::protocol::{Credit, NoteKind, StreamNote, Token};

/// The most that a stream's frame takes beside its handles and values.
const HEADER_BYTES: usize = 32;

/// What the reader allows a producer. Dropping it stops the producer's task.
pub(super) struct Allowance {
    credit: Credit,
    producer: Option<Waker>,
    /// Whether it is the reader or the link that the stream waits for.
    pub is_held_back: bool,
    pub moved: Instant,
    _alive: oneshot::Sender<()>,
}

impl Allowance {
    pub fn add(&mut self, credit: Credit) {
        self.credit.add(credit);
        if self.is_held_back {
            self.moved = Instant::now();
        }
        self.producer.take().into_iter().for_each(Waker::wake);
    }
}

pub(super) struct Outlet {
    pub link: Arc<Link>,
    number: u64,
    /// The most bytes of values that one frame can carry.
    pub most_bytes: usize,
}

/// Starts a task that sends the peer a stream whose handle it was given.
pub(super) fn open(
    link: &Arc<Link>,
    number: u64,
    credit: Credit,
    token: Token,
) -> Result<(), Error> {
    let (handle, max_frame) =
        link.with_session(|session| (session.given(token), session.max_frame_out()));
    let (_alive, stopped) = oneshot::channel();
    let mut table = table(link);
    if number != table.opened_by_peer {
        return Err(malformed("it opens a stream out of turn"));
    }
    table.opened_by_peer += 1;
    let admitted = check_count(table.allowances.len(), link).and_then(|()| {
        let unknown = "the stream is not one that this peer was given";
        handle
            .clone()
            .ok_or_else(|| Error::interrupted(ErrorKind::BadHandle, unknown))
    });
    let handle = match admitted {
        Ok(handle) => handle,
        Err(refusal) => {
            drop(table);
            fail(link, number, refusal);
            return Ok(());
        }
    };
    let allowance = Allowance {
        credit,
        producer: None,
        is_held_back: true,
        moved: Instant::now(),
        _alive,
    };
    table.allowances.insert(number, allowance);
    drop(table);
    let outlet = Outlet {
        link: link.clone(),
        number,
        most_bytes: max_frame - HEADER_BYTES,
    };
    let work = Busy::begin(link.core.clone());
    link.core.spawn(Box::pin(async move {
        let mut pump = Box::pin(pump::run(&outlet, handle));
        let outcome = unless(stopped, &mut pump).await;
        contain_panic(|| drop(pump));
        if let Some(Err(failure)) = outcome {
            outlet.close();
            fail(&outlet.link, number, failure);
        }
        drop(work);
    }));
    Ok(())
}

impl Outlet {
    fn with_allowance(&self, act: impl FnOnce(&mut Allowance)) {
        if let Some(allowance) = table(&self.link).allowances.get_mut(&self.number) {
            act(allowance);
        }
    }

    /// Waits until a batch may be sent, and gives the credit that is left. It calls `on_report` when the
    /// reader says that it is still reading.
    pub async fn ready(&self, on_report: impl Fn()) -> Credit {
        let credit = poll_fn(|task| {
            let mut poll = Poll::Pending;
            self.with_allowance(|allowance| match allowance.credit.is_left() {
                true => poll = Poll::Ready(allowance.credit),
                false => allowance.producer = Some(task.waker().clone()),
            });
            if poll.is_pending() {
                on_report();
            }
            poll
        })
        .await;
        self.link.room().await;
        self.with_allowance(|it| (it.is_held_back, it.moved) = (false, Instant::now()));
        credit
    }

    pub async fn send_type(&self, mut text: Bytes) -> Result<(), Error> {
        loop {
            let mut piece = Payload::default();
            piece
                .bytes
                .share(&text.split_to(text.len().min(self.most_bytes)));
            self.link.room().await;
            self.send(NoteKind::Type, (!text.is_empty()).into(), piece)
                .await?;
            if text.is_empty() {
                return Ok(());
            }
        }
    }

    pub async fn send_items(&self, count: u64, items: Payload) -> Result<(), Error> {
        self.with_allowance(|allowance| {
            allowance
                .credit
                .spend(Credit::cost(items.bytes.len(), count));
            (allowance.is_held_back, allowance.moved) = (true, Instant::now());
        });
        self.send(NoteKind::Items, count, items).await
    }

    /// Sends an `End` or a `Failed`. The reader may open another stream as soon as it has that.
    pub fn send_last(&self, kind: NoteKind, mut values: Payload) -> Result<(), Error> {
        self.close();
        send(&self.link, self.note(kind, 0), &mut values).map(drop)
    }

    async fn send(&self, kind: NoteKind, count: u64, mut values: Payload) -> Result<(), Error> {
        if let Some(has_left) = send(&self.link, self.note(kind, count), &mut values)? {
            let _ = has_left.await;
        }
        Ok(())
    }

    fn note(&self, kind: NoteKind, count: u64) -> StreamNote {
        StreamNote {
            stream: self.number,
            kind,
            count,
        }
    }

    fn close(&self) {
        let allowances = &mut table(&self.link).allowances;
        allowances.remove(&self.number);
        shrink_if_empty(allowances);
    }
}

/// Ends a stream with an error. If that cannot be sent, it says why not.
pub(super) fn fail(link: &Arc<Link>, stream: u64, failure: Error) {
    let attempt = |failure: Error| {
        let mut encoder = Encoder::new(&*link.core);
        encoder.value(&failure.after_starting().into_value(), EXN.get(), 0)?;
        let note = StreamNote {
            stream,
            kind: NoteKind::Failed,
            count: 0,
        };
        send(link, note, &mut encoder.payload).map(drop)
    };
    drop(attempt(failure).or_else(attempt).or_else(attempt));
}
