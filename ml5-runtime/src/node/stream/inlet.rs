//! The reader's end of a stream on a link: what has arrived, and the credit for more.

use std::collections::VecDeque;
use std::sync::Arc;
use std::task::{Context as Task, Poll, Waker};
use std::time::Duration;

use bytes::Bytes;

use super::table::{Table, check_count, send, table};
use crate::base::limits::exceeded;
use crate::base::number_map::shrink_if_empty;
use crate::base::platform::Instant;
use crate::base::wire::malformed;
use crate::base::{Error, ErrorKind};
use crate::codec::{Parcel, Payload};
use crate::machine::handle::Handle;
use crate::node::Link;
use crate::node::busy::Busy;
use crate::protocol::{Credit, LONG_BYTES, MAX_ABOUT_BYTES, NoteKind, StreamNote, Token};

/// How often a reader that is slow over its batches tells the producer that it is still reading.
const REPORT_INTERVAL: Duration = Duration::from_secs(1);

/// What a producer has sent, in order. One of the last three ends it.
pub(super) enum Delivery {
    /// The text of the items' shape.
    Type(Bytes),
    Items(u64, Parcel),
    End,
    Failed(Parcel),
    /// It was cut short by something other than its producer.
    Cut(Error),
}

pub(super) struct Inbox {
    queue: VecDeque<Delivery>,
    reader: Option<Waker>,
    /// The pieces of the type, until it is whole.
    type_text: Option<Vec<u8>>,
    /// What the producer may still send, and what it has sent that is unread.
    credit: Credit,
    unread: Credit,
    pub moved: Instant,
    /// When the producer last heard from the reader.
    reported: Instant,
    /// Held until the stream's end is in the queue.
    work: Option<Busy>,
}

/// Dropping it stops the producer.
pub(super) struct Inlet {
    pub link: Arc<Link>,
    number: u64,
    most_bytes: usize,
}

impl Inbox {
    pub fn is_over(&self) -> bool {
        self.work.is_none()
    }

    pub fn is_empty(&self) -> bool {
        self.queue.is_empty()
    }

    pub fn cut(&mut self, reason: Error) {
        if !self.is_over() {
            self.push(Delivery::Cut(reason));
        }
    }

    fn push(&mut self, delivery: Delivery) {
        if !matches!(delivery, Delivery::Type(_) | Delivery::Items(..)) {
            self.work = None;
        }
        self.queue.push_back(delivery);
        self.moved = Instant::now();
        self.reader.take().into_iter().for_each(Waker::wake);
    }
}

impl Inlet {
    /// Asks for a stream's items, at most `most_bytes` of them ahead.
    pub fn open(handle: &Handle, most_bytes: usize) -> Result<Inlet, Error> {
        let lost = || {
            let message = format!(
                "the connection that brought this stream from `{}` has ended",
                handle.home.world
            );
            Error::interrupted(ErrorKind::Disconnected, message)
        };
        let link = Link::that_brought(handle).ok_or_else(lost)?;
        let mut table = table(link);
        if link.ended.is_raised() {
            return Err(lost());
        }
        check_count(table.inboxes.len(), link)?;
        let inlet = Inlet {
            link: link.clone(),
            number: table.opened,
            most_bytes,
        };
        let credit = inlet.window(table.inboxes.len() + 1);
        let inbox = Inbox {
            queue: VecDeque::new(),
            reader: None,
            type_text: Some(Vec::new()),
            credit,
            unread: Credit::default(),
            moved: Instant::now(),
            reported: Instant::now(),
            work: Some(Busy::begin(link.core.clone())),
        };
        table.opened += 1;
        table.inboxes.insert(inlet.number, inbox);
        // Under the lock, so that streams are opened in the order of their numbers.
        inlet.grant(credit, Some(handle.token));
        Ok(inlet)
    }

    /// How far ahead one of this many streams may be. Each that opens gets less, so that all together fit
    /// in `max_decoded_bytes`.
    fn window(&self, streams: usize) -> Credit {
        let limits = &self.link.core.limits;
        let share = limits.max_decoded_bytes / 8 / streams.max(1);
        let bytes = limits.stream_window_bytes.min(self.most_bytes).min(share);
        Credit::new(bytes.max(1) as u64, limits.stream_window_items as u64)
    }

    fn grant(&self, credit: Credit, opening: Option<Token>) {
        let mut payload = Payload::default();
        payload.bytes.number(credit.bytes as u64);
        opening.iter().for_each(|&token| payload.bytes.id(token));
        let note = StreamNote {
            stream: self.number,
            kind: opening.map_or(NoteKind::Credit, |_| NoteKind::Open),
            count: credit.items as u64,
        };
        drop(send(&self.link, note, &mut payload));
    }

    /// Notes that the reader is taking items. A draining node at either end cuts a stream that seems to stand
    /// still, and one batch can keep a reader busy for longer than that.
    pub fn note_progress(&self) {
        let (mut table, now) = (table(&self.link), Instant::now());
        if let Some(inbox) = table.inboxes.get_mut(&self.number)
            && !inbox.is_over()
        {
            inbox.moved = now;
            if now.saturating_duration_since(inbox.reported) >= REPORT_INTERVAL && !inbox.is_empty()
            {
                inbox.reported = now;
                drop(table);
                self.grant(Credit::default(), None);
            }
        }
    }

    pub fn poll_delivery(&self, task: &mut Task) -> Poll<Delivery> {
        let mut table = table(&self.link);
        let window = self.window(table.inboxes.len());
        let Table {
            inboxes, buffered, ..
        } = &mut *table;
        let Some(inbox) = inboxes.get_mut(&self.number) else {
            return Poll::Pending;
        };
        let Some(delivery) = inbox.queue.pop_front() else {
            inbox.reader = Some(task.waker().clone());
            return Poll::Pending;
        };
        *buffered -= delivery.memory();
        inbox.moved = Instant::now();
        if let Delivery::Items(count, parcel) = &delivery
            && !inbox.is_over()
        {
            inbox.unread.spend(Credit::cost(parcel.bytes.len(), *count));
            let due = window.beyond(inbox.credit, inbox.unread);
            // A draining producer ends a stream that seems to stand still.
            if due.is_worth_sending(window) || self.link.is_draining() {
                inbox.credit.add(due);
                inbox.reported = inbox.moved;
                drop(table);
                self.grant(due, None);
            }
        }
        Poll::Ready(delivery)
    }
}

impl Drop for Inlet {
    fn drop(&mut self) {
        let mut table = table(&self.link);
        let Some(inbox) = table.inboxes.remove(&self.number) else {
            return;
        };
        table.buffered -= inbox.queue.iter().map(Delivery::memory).sum::<usize>();
        shrink_if_empty(&mut table.inboxes);
        drop(table);
        if !inbox.is_over() {
            stop(&self.link, self.number);
        }
    }
}

impl Delivery {
    fn memory(&self) -> usize {
        match self {
            Delivery::Type(text) => text.len(),
            Delivery::Items(_, parcel) | Delivery::Failed(parcel) => {
                Credit::cost(parcel.bytes.len(), 0).bytes as usize + 8 * parcel.handles.len()
            }
            Delivery::End | Delivery::Cut(_) => 0,
        }
    }
}

pub(super) fn stop(link: &Arc<Link>, stream: u64) {
    let note = StreamNote {
        stream,
        kind: NoteKind::Stop,
        count: 0,
    };
    drop(send(link, note, &mut Payload::default()));
}

/// Takes in a producer's frame. One for a stream that is over here has crossed a `Stop`.
pub(super) fn receive(
    link: &Arc<Link>,
    note: StreamNote,
    mut parcel: Result<Parcel, Error>,
) -> Result<(), Error> {
    let mut table = table(link);
    let Table {
        inboxes, buffered, ..
    } = &mut *table;
    let Some(inbox) = inboxes.get_mut(&note.stream).filter(|it| !it.is_over()) else {
        return Ok(());
    };
    let delivery = match &mut parcel {
        Ok(parcel) => inbox.admit(note, parcel)?,
        Err(failure) => Some(Delivery::Cut(failure.clone().after_starting())),
    };
    let limit = link.core.limits.max_decoded_bytes;
    let memory = delivery.as_ref().map_or(0, Delivery::memory);
    if *buffered + memory > limit {
        let what = "the unread items of this peer's streams take too much memory";
        inbox.cut(exceeded(what, "max_decoded_bytes", limit).after_starting());
        drop(table);
        drop(delivery);
    } else {
        *buffered += memory;
        delivery.into_iter().for_each(|one| inbox.push(one));
        drop(table);
        if parcel.is_ok() {
            return Ok(());
        }
    }
    stop(link, note.stream);
    Ok(())
}

impl Inbox {
    /// Checks that the producer may send this now, and takes the parcel if so.
    fn admit(&mut self, note: StreamNote, parcel: &mut Parcel) -> Result<Option<Delivery>, Error> {
        // A short frame is a slice of a whole read, which it must not keep alive.
        if parcel.bytes.len() < LONG_BYTES {
            parcel.bytes = Bytes::copy_from_slice(&parcel.bytes);
        }
        let length = parcel.bytes.len();
        Ok(Some(match (note.kind, &mut self.type_text) {
            (NoteKind::Type, Some(text)) if text.len() + length <= MAX_ABOUT_BYTES => {
                text.extend_from_slice(&parcel.bytes);
                let whole = self.type_text.take_if(|_| note.count == 0);
                return Ok(whole.map(|text| Delivery::Type(text.into())));
            }
            (NoteKind::Items, None)
                if self.credit.is_left() && (1..=length as u64).contains(&note.count) =>
            {
                let cost = Credit::cost(length, note.count);
                self.credit.spend(cost);
                self.unread.add(cost);
                Delivery::Items(note.count, std::mem::take(parcel))
            }
            (NoteKind::End, _) => Delivery::End,
            (NoteKind::Failed, _) => Delivery::Failed(std::mem::take(parcel)),
            _ => return Err(malformed("a stream's producer sends what it may not")),
        }))
    }
}
