//! Taking frames in.

use std::collections::hash_map::Entry;
use std::sync::Arc;
use std::task::Waker;

use bytes::{Buf, Bytes};

use super::Session;
use crate::base::Error;
use crate::base::number_map::shrink_if_empty;
use crate::base::wire::{Reader, malformed};
use crate::protocol::frame::{
    ABOUT, CALL, CANCEL, CLOSE, DRAINING, PING, PONG, RELEASE, REPLY, read_close,
};
use crate::protocol::{Call, CallId, Definition, HandleRef, Parcel, Reply};

pub enum Event<H> {
    Nothing,
    Call(CallId, Call, Arc<Definition>, Incoming),
    /// A reply awaits this caller.
    Answered(Waker),
    /// A reply whose handles must be looked up before its caller can have it.
    Reply(CallId, Reply<Parcel<H>>, Incoming),
    /// The peer has released its last copy.
    Released(H),
    Draining,
    /// How many calls the peer took in, and why it is closing.
    Closed(u64, Error),
}

/// The values of a message, before its handles have been looked up.
pub struct Incoming {
    pub table: Vec<HandleRef>,
    pub bytes: Bytes,
}

impl<H: Clone> Session<H> {
    /// An error means that the peer has broken the protocol, and the connection must end.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub fn receive(&mut self, frame: Bytes) -> Result<Event<H>, Error> {
        let input = &mut Reader::new(&frame);
        match input.byte()? {
            CALL => {
                let (definition, call) =
                    (self.received_definitions.read(input)?, Call::read(input)?);
                let values = read_values(input.rest().len(), frame)?;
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
                let values = read_values(input.rest().len(), frame)?;
                if id >= self.calls_sent {
                    return Err(malformed("it answers a call that was never made"));
                }
                if !values.table.is_empty() {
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
            kind => self.receive_control(kind, input),
        }
    }

    #[inline(never)]
    fn receive_control(&mut self, kind: u8, input: &mut Reader) -> Result<Event<H>, Error> {
        match kind {
            CANCEL => drop(self.stop_running(input.number()?)),
            RELEASE => {
                let Entry::Occupied(mut held) = self.held.entry(input.id()?) else {
                    return Err(malformed("it releases a handle that it does not hold"));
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
}

/// The values take the last `length` bytes of the frame.
#[cfg_attr(not(target_family = "wasm"), inline(always))]
fn read_values(length: usize, mut frame: Bytes) -> Result<Incoming, Error> {
    let mut input = Reader::new(&frame[frame.len() - length..]);
    let count = input.count()?;
    let table = input.items(count, HandleRef::read)?;
    frame.advance(frame.len() - input.rest().len());
    Ok(Incoming {
        table,
        bytes: frame,
    })
}
