//! Queueing calls, replies and the frames of streams.

use std::collections::HashSet;

use tokio::sync::oneshot;

use super::Session;
use super::backlog::{LONG_BYTES, Owner};
use super::waiting::{UNSENT, Unanswered};
use crate::base::limits::exceeded;
use crate::base::linking::{OBJECTS, SERVING};
use crate::base::number_map::PeerHasher;
use crate::base::{Error, ErrorKind};
use crate::protocol::frame::{CALL, IS_LONG, REPLY, STREAM, begin_frame, end_frame, write_frame};
use crate::protocol::{
    Call, CallId, Definition, HandleRef, LENGTH_BYTES, Outcome, Payload, Reply, StreamNote, Token,
};

/// Calls wait while the queue is full, but some had begun before. Their replies may take the queue to
/// this many times its limit.
const MOST_OVERFLOW: usize = 4;

impl<H: Clone> Session<H> {
    /// Queues a call, taking the payload's bytes. `table` describes its handles.
    pub fn call(
        &mut self,
        definition: &Definition,
        call: &Call,
        payload: &mut Payload<H>,
        table: &[HandleRef],
    ) -> Result<CallId, Error> {
        if let Some(reason) = &self.closing {
            return Err(Error::not_run(
                ErrorKind::Disconnected,
                format!("the connection has ended: {reason}"),
            ));
        }
        let start = self.output.len();
        let reference =
            self.sent_definitions
                .introduce(definition, &mut self.output, self.max_frame_out);
        let mark = begin_frame(&mut self.output, CALL);
        reference.write(definition, &mut self.output);
        call.write(&mut self.output);
        self.add_handles(start, mark, payload, table)?;
        self.sent_definitions.confirm(definition, reference);
        let id = self.calls_sent;
        let end = match self.add_values(mark, payload, Owner::Call(id)) {
            true => self.taken + self.output.len() as u64,
            false => UNSENT,
        };
        let lent_client = call
            .client()
            .filter(|_| SERVING.is_on())
            .map(|client| client.id);
        self.waiting.add(
            id,
            Unanswered {
                end,
                trace: call.trace,
                lent_client,
                caller: None,
            },
        );
        self.calls_sent += 1;
        Ok(id)
    }

    /// Queues a reply, or a failure in its place if it is over a limit.
    pub fn reply(&mut self, id: CallId, reply: &mut Reply<Payload<H>>, table: &[HandleRef]) {
        if self.ended {
            return;
        }
        let start = self.output.len();
        let described = match &reply.outcome {
            Outcome::ReturnedAs(definition) if SERVING.is_on() => {
                let reference = self.sent_definitions.introduce(
                    definition,
                    &mut self.output,
                    self.max_frame_out,
                );
                Some((definition, reference))
            }
            _ => None,
        };
        let mark = begin_frame(&mut self.output, REPLY);
        self.output.number(id);
        reply.write(&mut self.output, |out| {
            described
                .iter()
                .for_each(|(definition, reference)| reference.write(definition, out));
        });
        let outcome = if !SERVING.is_on()
            || reply.values.bytes.is_empty() && reply.changes.is_empty() && table.is_empty()
        {
            self.output.count(0);
            end_frame(&mut self.output, mark, 0);
            self.close_if_flooded(start);
            Ok(())
        } else if self.is_overflowing() {
            self.output.truncate(start);
            Err(self.queue_full())
        } else {
            self.add_handles(start, mark, &mut reply.values, table)
                .map(|()| _ = self.add_values(mark, &mut reply.values, Owner::Reply(id)))
        };
        match (outcome, described) {
            (Ok(()), None) => {}
            (Ok(()), Some((definition, reference))) => {
                self.sent_definitions.confirm(definition, reference)
            }
            (Err(failure), _) => {
                write_frame(&mut self.output, REPLY, |out| {
                    out.number(id);
                    Reply::<()>::failed(failure.after_starting()).write(out, |_| {});
                    out.count(0);
                });
                self.close_if_flooded(start);
            }
        }
    }

    #[inline]
    fn is_overflowing(&self) -> bool {
        self.queued().saturating_sub(self.limits.max_frame_bytes) / MOST_OVERFLOW
            > self.limits.max_queued_bytes
    }

    /// Queues a frame of a stream. If it is long, the stream's next must wait for what this gives, or it
    /// could arrive first.
    pub fn stream(
        &mut self,
        note: StreamNote,
        payload: &mut Payload<H>,
        table: &[HandleRef],
    ) -> Result<Option<oneshot::Receiver<()>>, Error> {
        if self.ended {
            return Ok(None);
        }
        let mark = begin_frame(&mut self.output, STREAM);
        note.write(&mut self.output);
        self.add_handles(mark, mark, payload, table)?;
        // Not `add_values`, whose owner would cost each short frame a channel.
        if payload.bytes.len() >= LONG_BYTES {
            let (_left, has_left) = oneshot::channel();
            self.announce(mark, payload, Owner::Stream { _left });
            return Ok(Some(has_left));
        }
        end_frame(&mut self.output, mark, payload.bytes.len());
        self.output.append(&mut payload.bytes);
        if !note.kind.waits_for_room() {
            self.close_if_flooded(mark);
        }
        Ok(None)
    }

    /// The most bytes that one frame to the peer may have.
    pub fn max_frame_out(&self) -> usize {
        self.max_frame_out
    }

    /// Ends the frame begun at `mark`. False if its values are to follow in pieces.
    #[inline]
    fn add_values(&mut self, mark: usize, payload: &mut Payload<H>, owner: Owner) -> bool {
        if payload.bytes.len() >= LONG_BYTES {
            self.announce(mark, payload, owner);
            return false;
        }
        end_frame(&mut self.output, mark, payload.bytes.len());
        self.output.append(&mut payload.bytes);
        true
    }

    #[inline(never)]
    fn announce(&mut self, mark: usize, payload: &mut Payload<H>, owner: Owner) {
        self.output.since(mark)[LENGTH_BYTES] |= IS_LONG;
        self.output.count(payload.bytes.len());
        end_frame(&mut self.output, mark, 0);
        let values = std::mem::take(&mut payload.bytes);
        self.backlog.add(owner, values, self.max_frame_out);
    }

    /// Adds the handles to the frame begun at `mark`, or takes back all from `start` on.
    fn add_handles(
        &mut self,
        start: usize,
        mark: usize,
        payload: &mut Payload<H>,
        table: &[HandleRef],
    ) -> Result<(), Error> {
        let table = if OBJECTS.is_on() { table } else { &[] };
        self.output.count(table.len());
        table.iter().for_each(|entry| entry.write(&mut self.output));
        let size = self.output.len() - mark + payload.bytes.len();

        let refusal = if size - LENGTH_BYTES > self.max_frame_out {
            Err(self.too_large(size - LENGTH_BYTES))
        } else if table.is_empty() {
            Ok(())
        } else {
            self.hold(&payload.handles, table)
        };
        refusal.inspect_err(|_| self.output.truncate(start))
    }

    #[cold]
    pub(super) fn too_large(&self, length: usize) -> Error {
        exceeded(
            &format!("a message of {length} bytes is too large"),
            "max_frame_bytes",
            self.max_frame_out,
        )
    }

    /// Keeps the handles of a message alive for the peer, unless it would then hold too many.
    #[inline(never)]
    fn hold(&mut self, handles: &[H], table: &[HandleRef]) -> Result<(), Error> {
        let limit = self.limits.max_handles;
        if self.held.len() + table.len() > limit {
            let is_new =
                |entry: &&HandleRef| entry.is_counted() && !self.held.contains_key(&entry.token);
            let new: HashSet<Token, PeerHasher> = table
                .iter()
                .filter(is_new)
                .map(|entry| entry.token)
                .collect();
            if self.held.len() + new.len() > limit {
                return Err(exceeded(
                    "the peer holds too many handles",
                    "max_handles",
                    limit,
                ));
            }
        }
        for (handle, entry) in handles
            .iter()
            .zip(table)
            .filter(|(_, entry)| entry.is_counted())
        {
            let (copies, _) = self
                .held
                .entry(entry.token)
                .or_insert_with(|| (0, handle.clone()));
            *copies += 1;
        }
        Ok(())
    }
}
