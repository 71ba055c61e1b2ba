//! What the two ends of a stream tell each other.

use crate::base::Error;
use crate::base::wire::{Reader, Writer, malformed};

/// All of a `Stream` frame but its handles and values.
#[derive(Clone, Copy)]
pub struct StreamNote {
    /// The reader numbers the streams that it opens.
    pub stream: u64,
    pub kind: NoteKind,
    /// A number of items; for a `Type`, 1 if more of it follows.
    pub count: u64,
}

/// The first three go from the reader to the producer, and the rest go back.
#[derive(Clone, Copy, PartialEq)]
pub enum NoteKind {
    /// The values are the credit in bytes, and the token of the stream's handle.
    Open,
    /// The values are the credit in bytes.
    Credit,
    Stop,
    /// The values are a piece of the text of the items' shape.
    Type,
    Items,
    End,
    /// The values are an exception.
    Failed,
}

impl NoteKind {
    /// Whether its sender waits while the link's queue is full.
    pub(super) fn waits_for_room(self) -> bool {
        matches!(self, NoteKind::Type | NoteKind::Items)
    }
}

impl StreamNote {
    pub(super) fn write(self, out: &mut Writer) {
        out.number(self.stream);
        out.byte(self.kind as u8);
        out.number(self.count);
    }

    pub(super) fn read(input: &mut Reader) -> Result<StreamNote, Error> {
        use NoteKind::*;
        let stream = input.number()?;
        let kind = [Open, Credit, Stop, Type, Items, End, Failed]
            .get(usize::from(input.byte()?))
            .copied()
            .ok_or_else(|| malformed("a stream's frame has an unknown kind"))?;
        Ok(StreamNote {
            stream,
            kind,
            count: input.number()?,
        })
    }
}

/// How much more a producer may send. It may start on any batch while some of both is left, so that an
/// item may be larger than the credit.
#[derive(Clone, Copy, Default)]
pub struct Credit {
    pub bytes: i64,
    pub items: i64,
}

impl Credit {
    /// What a peer says is cut to a size that cannot overflow.
    pub fn new(bytes: u64, items: u64) -> Credit {
        let [bytes, items] = [bytes, items].map(|amount| amount.min(1 << 40) as i64);
        Credit { bytes, items }
    }

    /// What a batch uses up. Keeping one takes memory however short it is.
    pub fn cost(bytes: usize, items: u64) -> Credit {
        Credit::new(bytes as u64 + 128, items)
    }

    /// What is missing from this window, when the producer has `credit` and the reader holds `unread`.
    pub fn beyond(self, credit: Credit, unread: Credit) -> Credit {
        Credit {
            bytes: (self.bytes - credit.bytes - unread.bytes).max(0),
            items: (self.items - credit.items - unread.items).max(0),
        }
    }

    /// Less than a quarter of the window can wait for more.
    pub fn is_worth_sending(self, window: Credit) -> bool {
        4 * self.bytes >= window.bytes || 4 * self.items >= window.items
    }

    pub fn is_left(self) -> bool {
        self.bytes > 0 && self.items > 0
    }

    pub fn add(&mut self, more: Credit) {
        self.bytes = self.bytes.saturating_add(more.bytes);
        self.items = self.items.saturating_add(more.items);
    }

    pub fn spend(&mut self, cost: Credit) {
        self.bytes = self.bytes.saturating_sub(cost.bytes);
        self.items = self.items.saturating_sub(cost.items);
    }
}
