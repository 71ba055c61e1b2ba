//! Queueing calls and replies.

use std::collections::HashSet;

use super::Session;
use super::waiting::Unanswered;
use crate::base::limits::exceeded;
use crate::base::{Error, ErrorKind};
use crate::protocol::frame::{CALL, REPLY, begin_frame, end_frame, write_frame};
use crate::protocol::{
    Call, CallId, Definition, HandleRef, LENGTH_BYTES, Outcome, Payload, Reply, Token,
};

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
        self.finish_message(start, mark, payload, table)?;
        self.sent_definitions.confirm(definition, reference);
        let id = self.calls_sent;
        let end = self.taken + self.output.len() as u64;
        let lent_client = call.client().map(|client| client.id);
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
            Outcome::ReturnedAs(definition) => {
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
        let outcome =
            if reply.values.bytes.is_empty() && reply.changes.is_empty() && table.is_empty() {
                self.output.count(0);
                end_frame(&mut self.output, mark, 0);
                Ok(())
            } else {
                self.finish_message(start, mark, &mut reply.values, table)
            };
        match (outcome, described) {
            (Ok(()), None) => {}
            (Ok(()), Some((definition, reference))) => {
                self.sent_definitions.confirm(definition, reference)
            }
            (Err(failure), _) => write_frame(&mut self.output, REPLY, |out| {
                out.number(id);
                Reply::<()>::failed(failure.after_starting()).write(out, |_| {});
                out.count(0);
            }),
        }
        self.close_if_flooded();
    }

    /// Adds the handles and values to the frame begun at `mark`, or takes back all from `start` on.
    fn finish_message(
        &mut self,
        start: usize,
        mark: usize,
        payload: &mut Payload<H>,
        table: &[HandleRef],
    ) -> Result<(), Error> {
        self.output.count(table.len());
        table.iter().for_each(|entry| entry.write(&mut self.output));
        let size = self.output.len() - mark + payload.bytes.len();
        let queued = self.queued() - (self.output.len() - start);
        let refusal = if size - LENGTH_BYTES > self.max_frame_out {
            Err(self.too_large(size - LENGTH_BYTES))
        } else if queued > 0 && queued + size > self.limits.max_queued_bytes {
            Err(self.queue_full())
        } else if table.is_empty() {
            Ok(())
        } else {
            self.hold(&payload.handles, table)
        };
        refusal.inspect_err(|_| self.output.truncate(start))?;
        end_frame(&mut self.output, mark, payload.bytes.len());
        self.output.append(&mut payload.bytes);
        Ok(())
    }

    #[cold]
    fn too_large(&self, length: usize) -> Error {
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
            let new: HashSet<Token> = table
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
