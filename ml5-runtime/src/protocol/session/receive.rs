//! Taking frames in.

use std::collections::hash_map::Entry;
use std::sync::Arc;
use std::task::Waker;

use bytes::{Buf, Bytes};

use super::{Owner, Session};
use crate::base::Error;
use crate::base::linking::{IN_BROWSER, OBJECTS, SERVING, STREAMS};
use crate::base::number_map::shrink_if_empty;
use crate::base::wire::{Reader, malformed};
use crate::protocol::frame::{
    ABOUT, CALL, CANCEL, CLOSE, DRAINING, IS_LONG, PIECE, PING, PONG, RELEASE, REPLY, STREAM,
    read_close,
};
use crate::protocol::{Call, CallId, Definition, HandleRef, Parcel, Reply, StreamNote};

pub enum Event<H> {
    Nothing,
    Call(CallId, Call, Arc<Definition>, Incoming),
    /// A reply awaits this caller.
    Answered(Waker),
    /// A reply whose handles must be looked up, or whose values must come, before its caller can have it.
    Reply(CallId, Reply<Parcel<H>>, Incoming),
    Stream(StreamNote, Incoming),
    /// Some of the values of the long message with this number.
    Piece(u64, Bytes),
    /// The peer has released its last copy.
    Released(H),
    Draining,
    /// How many calls the peer took in, and why it is closing.
    Closed(u64, Error),
}

/// The values of a message, before its handles have been looked up.
pub struct Incoming {
    /// `None` if there were more than `max_handles`, which have been released.
    pub table: Option<Vec<HandleRef>>,
    pub bytes: Bytes,
    /// The length of the values, if they are to follow in pieces.
    pub announced: Option<usize>,
    /// The size of the frame without the values.
    pub header_bytes: usize,
}

impl<H: Clone> Session<H> {
    /// An error means that the peer has broken the protocol, and the connection must end.
    #[cfg_attr(target_family = "wasm", inline(never))]
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn receive(&mut self, frame: Bytes) -> Result<Event<H>, Error> {
        let input = &mut Reader::new(&frame);
        let kind = input.byte()?;
        match kind & !IS_LONG {
            CALL => {
                let (definition, call) =
                    (self.received_definitions.read(input)?, Call::read(input)?);
                let values = self.read_values(input.rest().len(), frame)?;
                self.calls_received += 1;
                Ok(Event::Call(
                    self.calls_received - 1,
                    call,
                    definition,
                    values,
                ))
            }
            REPLY => {
                let id = input.number()?;
                let reply = Reply::read(input, |input| self.received_definitions.read(input))?;
                let values = self.read_values(input.rest().len(), frame)?;
                if id >= self.calls_sent {
                    return Err(malformed("it answers a call that was never made"));
                }
                if IN_BROWSER || kind != REPLY || !values.table.as_ref().is_some_and(Vec::is_empty)
                {
                    return Ok(Event::Reply(id, reply, values));
                }
                let values = Parcel {
                    bytes: values.bytes,
                    handles: Vec::new(),
                };
                let caller = self
                    .waiting
                    .answer(id, Reply { values, ..reply })
                    .ok()
                    .flatten();
                Ok(caller.map_or(Event::Nothing, Event::Answered))
            }
            _ => self.receive_other(frame),
        }
    }

    #[inline(never)]
    fn receive_other(&mut self, mut frame: Bytes) -> Result<Event<H>, Error> {
        let input = &mut Reader::new(&frame);
        match input.byte()? {
            kind if STREAMS.is_on() && kind & !IS_LONG == STREAM => {
                let note = StreamNote::read(input)?;
                let values = self.read_values(input.rest().len(), frame)?;
                return Ok(Event::Stream(note, values));
            }
            PIECE => {
                let number = input.number()?;
                frame.advance(frame.len() - input.rest().len());
                return Ok(Event::Piece(number, frame));
            }
            CANCEL => {
                let id = input.number()?;
                if SERVING.is_on() && self.stop_running(id).is_none() {
                    self.abandon(&|owner| matches!(owner, Owner::Reply(call) if *call == id));
                }
            }
            RELEASE if !OBJECTS.is_on() => return Err(not_held()),
            RELEASE => {
                let Entry::Occupied(mut held) = self.held.entry(input.id()?) else {
                    return Err(not_held());
                };
                held.get_mut().0 -= 1;
                if held.get().0 == 0 {
                    let (_, handle) = held.remove();
                    shrink_if_empty(&mut self.held);
                    return Ok(Event::Released(handle));
                }
            }
            PING => self.pong(),
            PONG => {}
            ABOUT => self.received_definitions.add_piece(input.rest())?,
            DRAINING => return Ok(Event::Draining),
            CLOSE => return read_close(input).map(|(calls, reason)| Event::Closed(calls, reason)),
            _ => return Err(malformed("a frame has an unknown kind")),
        }
        Ok(Event::Nothing)
    }

    /// The handles and values take the last `length` bytes of the frame.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    fn read_values(&mut self, length: usize, mut frame: Bytes) -> Result<Incoming, Error> {
        let input = &mut Reader::new(&frame[frame.len() - length..]);
        let table = match input.count()? {
            0 => Some(Vec::new()),
            count => self.read_table(count, input)?,
        };
        let header_bytes = frame.len() - input.rest().len();
        let mut announced = None;
        if frame[0] & IS_LONG == 0 {
            frame.advance(header_bytes);
        } else {
            announced = Some(self.read_length(input)?);
            frame = Bytes::new();
        }
        Ok(Incoming {
            table,
            bytes: frame,
            announced,
            header_bytes,
        })
    }

    /// A table that is too long, or of no use to this build, is never built.
    #[inline(never)]
    fn read_table(
        &mut self,
        count: usize,
        input: &mut Reader,
    ) -> Result<Option<Vec<HandleRef>>, Error> {
        let mut table = (OBJECTS.is_on() && count <= self.limits.max_handles).then(Vec::new);
        for _ in 0..count {
            let entry = HandleRef::read(input)?;
            match &mut table {
                Some(table) => table.push(entry),
                None if self.closing.is_some() || !entry.is_counted() => {}
                None => self.release(entry.token),
            }
        }
        Ok(table.or_else(|| (!OBJECTS.is_on()).then(Vec::new)))
    }

    #[inline(never)]
    fn read_length(&self, input: &mut Reader) -> Result<usize, Error> {
        let length = usize::try_from(input.number()?).unwrap_or(usize::MAX);
        match (1..=self.limits.max_frame_bytes).contains(&length) {
            true => Ok(length),
            false => Err(self.too_large(length)),
        }
    }
}

fn not_held() -> Error {
    malformed("it releases a handle that it does not hold")
}
