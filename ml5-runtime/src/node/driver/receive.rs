//! Acting on the frames that a link reads.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::Waker;

use bytes::Bytes;

use super::Ending;
use super::turns::closing;
use crate::base::Error;
use crate::base::linking::{OBJECTS, STREAMS};
use crate::base::log::contain_panic;
use crate::base::sync::lock;
use crate::codec::Parcel;
use crate::node::{Link, serve, stream};
use crate::protocol::{self, Call, CallId, Definition, Event, Incoming, Reply, StreamNote};

/// Handles are taken in charge when their message begins, since a later frame may release one.
pub(super) type Arrivals = protocol::Arrivals<(Message, Result<Parcel, Error>)>;

pub(super) enum Message {
    Call(CallId, Call, Arc<Definition>),
    Reply(CallId, Reply<Parcel>),
    Stream(StreamNote),
}

#[inline]
pub(super) fn receive(
    link: &Arc<Link>,
    arrivals: &mut Arrivals,
    frame: Bytes,
    flush: serve::Flush,
) -> Result<(), Box<Ending>> {
    let event = lock(&link.shared).session.receive(frame);
    match event {
        #[cfg(not(target_family = "wasm"))]
        Ok(Event::Call(id, mut call, definition, values)) if values.announced.is_none() => {
            serve::start(link, id, &mut call, &definition, link.unpack(values), flush);
        }
        Ok(Event::Answered(caller)) => caller.wake(),
        Ok(Event::Closed(calls, reason)) => return Err(Box::new(Ending::Closed(calls, reason))),
        other => receive_other(link, arrivals, other, flush).map_err(closing)?,
    }
    Ok(())
}

#[inline(never)]
fn receive_other(
    link: &Arc<Link>,
    arrivals: &mut Arrivals,
    event: Result<Event<Arc<crate::machine::handle::Handle>>, Error>,
    flush: serve::Flush,
) -> Result<(), Error> {
    let (message, values) = match event? {
        Event::Call(id, call, definition, values) => (Message::Call(id, call, definition), values),
        Event::Reply(id, reply, values) => (Message::Reply(id, reply), values),
        Event::Stream(note, values) if STREAMS.is_on() => (Message::Stream(note), values),
        Event::Piece(number, piece) => {
            let Some(((message, parcel), bytes)) = arrivals.add_piece(number, piece)? else {
                return Ok(());
            };
            let parcel = parcel.map(|parcel| Parcel { bytes, ..parcel });
            return deliver(link, message, parcel, flush);
        }
        Event::Released(handle) if OBJECTS.is_on() => {
            contain_panic(|| drop(handle));
            return Ok(());
        }
        Event::Draining => {
            link.draining.store(true, Ordering::Relaxed);
            return Ok(());
        }
        _ => return Ok(()),
    };
    let Incoming {
        announced,
        header_bytes,
        ..
    } = values;
    let parcel = link.unpack(values);
    match announced {
        None => deliver(link, message, parcel, flush),
        Some(length) => {
            let memory = header_bytes + message.unshared_bytes();
            arrivals.expect((message, parcel), memory, length)
        }
    }
}

fn deliver(
    link: &Arc<Link>,
    message: Message,
    parcel: Result<Parcel, Error>,
    flush: serve::Flush,
) -> Result<(), Error> {
    match message {
        Message::Call(id, mut call, definition) => {
            serve::start(link, id, &mut call, &definition, parcel, flush)
        }
        Message::Reply(id, reply) => {
            let reply = match parcel {
                Ok(values) => Reply { values, ..reply },
                Err(failure) => Reply::failed(failure.after_starting()),
            };
            // If the caller has gone, dropping the reply releases its handles.
            let outcome = lock(&link.shared).session.waiting.answer(id, reply);
            outcome.into_iter().flatten().for_each(Waker::wake);
        }
        Message::Stream(note) if STREAMS.is_on() => return stream::receive(link, note, parcel),
        Message::Stream(_) => {}
    }
    Ok(())
}

impl Message {
    /// The size of a definition that nothing else keeps.
    fn unshared_bytes(&self) -> usize {
        match self {
            Message::Call(.., definition)
            | Message::Reply(
                _,
                Reply {
                    outcome: protocol::Outcome::ReturnedAs(definition),
                    ..
                },
            ) if Arc::strong_count(definition) == 1 => definition.about.len(),
            _ => 0,
        }
    }
}
