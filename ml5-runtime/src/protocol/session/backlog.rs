//! The values of long messages, which leave a piece at a time so that other frames can pass them.

use std::collections::VecDeque;

use bytes::Bytes;
use tokio::sync::oneshot;

use crate::base::linking::IN_BROWSER;
use crate::base::wire::Writer;
use crate::protocol::CallId;
use crate::protocol::frame::{PIECE, begin_frame, end_frame, write_frame};

/// Values of at least this size follow their message in pieces.
pub const LONG_BYTES: usize = 32 * 1024;
/// Values up to this size are one piece, which saves their receiver a copy.
const WHOLE_BYTES: usize = 1280 * 1024;
const PIECE_BYTES: usize = 256 * 1024;
/// The most that a piece's kind and number take.
const HEADER_BYTES: usize = 11;

/// The two queues take turns. The receiver puts only one message together at a time.
#[derive(Default)]
pub(super) struct Backlog {
    whole: VecDeque<Values>,
    split: VecDeque<Values>,
    is_turn_of_split: bool,
    announced: u64,
    pub bytes: usize,
}

/// The message that some values belong to.
pub(super) enum Owner {
    Call(CallId),
    Reply(CallId),
    /// Dropping it tells the stream that its items have left.
    Stream {
        _left: oneshot::Sender<()>,
    },
}

struct Values {
    number: u64,
    owner: Owner,
    chunks: VecDeque<Bytes>,
    left: usize,
}

impl Backlog {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.bytes == 0
    }

    pub fn add(&mut self, owner: Owner, values: Writer, max_frame: usize) {
        let left = values.len();
        let queue = match left <= WHOLE_BYTES.min(max_frame - HEADER_BYTES) {
            true => &mut self.whole,
            false => &mut self.split,
        };
        queue.push_back(Values {
            number: self.announced,
            owner,
            chunks: match IN_BROWSER {
                true => vec![values.into_bytes()].into(),
                false => values.into_chunks().collect(),
            },
            left,
        });
        self.announced += 1;
        self.bytes += left;
    }

    /// Writes the next piece. If that was a message's last, it gives the message.
    #[inline(never)]
    pub fn write_piece(&mut self, out: &mut Writer, max_frame: usize) -> Option<Owner> {
        self.is_turn_of_split =
            self.whole.is_empty() || !self.is_turn_of_split && !self.split.is_empty();
        let (queue, most) = match self.is_turn_of_split {
            true => (&mut self.split, PIECE_BYTES.min(max_frame - HEADER_BYTES)),
            false => (&mut self.whole, usize::MAX),
        };
        let values = queue.front_mut()?;
        let mut length = values.left.min(most);
        let mark = begin_frame(out, PIECE);
        out.number(values.number);
        end_frame(out, mark, length);
        values.left -= length;
        self.bytes -= length;
        while length > 0
            && let Some(chunk) = values.chunks.front_mut()
        {
            let part = chunk.split_to(length.min(chunk.len()));
            length -= part.len();
            out.share(&part);
            if chunk.is_empty() {
                values.chunks.pop_front();
            }
        }
        if values.left > 0 {
            return None;
        }
        queue.pop_front().map(|values| values.owner)
    }

    /// Drops what is left of the messages that nobody wants any more, and tells the peer.
    #[inline(never)]
    pub fn abandon(&mut self, out: &mut Writer, is_unwanted: &dyn Fn(&Owner) -> bool) {
        for queue in [&mut self.whole, &mut self.split] {
            queue.retain(|values| {
                if !is_unwanted(&values.owner) {
                    return true;
                }
                write_frame(out, PIECE, |out| out.number(values.number));
                self.bytes -= values.left;
                false
            });
        }
    }
}
