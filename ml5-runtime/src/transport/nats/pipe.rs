//! A byte stream between two nodes. Nothing is sent again: a packet that is lost ends the stream.

use std::collections::VecDeque;
use std::io;
use std::pin::Pin;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};
use std::task::{Context as Task, Poll, Waker};

use async_nats::Subject;
use bytes::Bytes;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::packet::{HEADER_BYTES, Header, Kind, Letter};
use super::sequence::Sequence;
use super::{Audience, Exchange};
use crate::base::sync::lock;
use crate::protocol::NodeName;

/// How much may be unread, so that one sender cannot make the broker drop a node as a slow consumer.
pub(super) const WINDOW: u64 = 2 << 20;
/// Counted for each packet besides its bytes, for the memory that a message takes however short it is.
const PACKET_COST: u64 = 512;
/// A packet is at most this large, so that other pipes on the connection get a turn.
const MAX_CHUNK_BYTES: usize = 128 * 1024;

/// How much of the window a packet takes up.
pub(super) fn cost(bytes: usize) -> u64 {
    bytes as u64 + PACKET_COST
}

pub struct Pipe {
    pub peer: NodeName,
    pub subject: Subject,
    bounce: Subject,
    key: u64,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    packets_sent: u64,
    arrivals: Sequence,
    /// The cost of what has been sent, and how much of that the peer has read.
    sent: u64,
    acknowledged: u64,
    /// The cost of what has arrived, how much of that has been read, and how much the peer knows to be.
    received: u64,
    consumed: u64,
    reported: u64,
    unread: VecDeque<Bytes>,
    /// Whether anything has been sent since the last tick.
    spoke: bool,
    closed_here: bool,
    closed_there: bool,
    broken: Option<String>,
    reader: Option<Waker>,
    writer: Option<Waker>,
}

impl State {
    fn wake(&mut self) {
        self.reader
            .take()
            .into_iter()
            .chain(self.writer.take())
            .for_each(Waker::wake);
    }

    fn accept(&mut self, header: Header, body: Bytes) -> Result<(), &'static str> {
        let mut next = self.arrivals.add(header, body)?;
        while let Some((header, body)) = next {
            self.accept_in_order(header, body)?;
            next = self.arrivals.take_next();
        }
        Ok(())
    }

    fn accept_in_order(&mut self, header: Header, body: Bytes) -> Result<(), &'static str> {
        self.acknowledged = header.consumed.clamp(self.acknowledged, self.sent);
        self.closed_there |= header.kind == Kind::Close;
        if self.received - self.consumed >= WINDOW && !body.is_empty() {
            return Err("more was sent than the window allows");
        } else if !body.is_empty() {
            self.received += cost(body.len());
            self.unread.push_back(body);
        }
        Ok(())
    }
}

impl Pipe {
    pub fn new(exchange: &Exchange, peer: NodeName, key: u64) -> Arc<Pipe> {
        let subject = exchange.subjects.to(&peer.world, Audience::Node(peer.id));
        let bounce = exchange.subjects.bounce(&peer.world, key);
        Arc::new(Pipe {
            peer,
            subject,
            bounce,
            key,
            state: Mutex::default(),
        })
    }

    fn send(&self, exchange: &Exchange, state: &mut State, kind: Kind, body: &[u8]) {
        let header = Header::new(kind, exchange.subjects.me.id, self.key);
        let packet = Header {
            sequence: state.packets_sent,
            consumed: state.consumed,
            ..header
        }
        .pack(body);
        (state.packets_sent, state.reported, state.spoke) =
            (state.packets_sent + 1, state.consumed, true);
        exchange.post(Letter {
            subject: self.subject.clone(),
            bounce: Some(self.bounce.clone()),
            packet,
        });
    }

    /// Sends a packet with no bytes.
    pub fn signal(&self, exchange: &Exchange, kind: Kind) {
        let state = &mut lock(&self.state);
        if state.broken.is_none() && !state.closed_here {
            state.closed_here = kind == Kind::Close;
            self.send(exchange, state, kind, &[]);
        }
    }

    /// Sends a keepalive, unless something has been sent since the last tick. It bounces if the peer has left
    /// the bus. It also lets the peer notice a lost packet that no other would have followed.
    pub fn tick(&self, exchange: &Exchange) {
        if !lock(&self.state).spoke {
            self.signal(exchange, Kind::Data);
        }
        let state = &mut lock(&self.state);
        state.spoke = false;
        if state.broken.is_none()
            && let Err(fault) = state.arrivals.tick()
        {
            self.reset(exchange, state, fault);
            state.wake();
        }
    }

    fn reset(&self, exchange: &Exchange, state: &mut State, fault: &str) {
        self.send(exchange, state, Kind::Reset, fault.as_bytes());
        state.broken = Some(fault.into());
    }

    pub fn receive(&self, exchange: &Exchange, header: Header, body: Bytes) {
        let state = &mut lock(&self.state);
        if state.broken.is_some() {
            return;
        } else if header.kind == Kind::Reset {
            state.broken = Some(String::from_utf8_lossy(&body[..body.len().min(256)]).into());
        } else if let Err(fault) = state.accept(header, body) {
            self.reset(exchange, state, fault);
        }
        state.wake();
    }

    /// Ends the stream after what has already arrived.
    pub fn fail(&self, reason: &str) {
        let state = &mut lock(&self.state);
        state.broken.get_or_insert_with(|| reason.into());
        state.wake();
    }
}

/// The end of a pipe that a link reads and writes.
pub struct PipeEnd {
    pub exchange: Arc<Exchange>,
    pub pipe: Arc<Pipe>,
}

impl AsyncRead for PipeEnd {
    fn poll_read(
        self: Pin<&mut Self>,
        task: &mut Task,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let state: &mut State = &mut lock(&self.pipe.state);
        if state.unread.is_empty() && !state.closed_there {
            state.reader = Some(task.waker().clone());
            return state
                .broken
                .clone()
                .map_or(Poll::Pending, |reason| Err(io::Error::other(reason)).into());
        }
        while let Some(chunk) = state.unread.front_mut().filter(|_| buffer.remaining() > 0) {
            let part: Bytes = chunk.split_to(chunk.len().min(buffer.remaining()));
            buffer.put_slice(&part);
            state.consumed += part.len() as u64;
            if chunk.is_empty() {
                state.unread.pop_front();
                state.consumed += PACKET_COST;
            }
        }
        if state.consumed - state.reported >= WINDOW / 4 && state.broken.is_none() {
            self.pipe.send(&self.exchange, state, Kind::Data, &[]);
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for PipeEnd {
    fn poll_write(self: Pin<&mut Self>, task: &mut Task, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let state = &mut lock(&self.pipe.state);
        match &state.broken {
            Some(reason) if state.unread.is_empty() => {
                return Err(io::Error::other(reason.clone())).into();
            }
            // An error now would lose the replies that arrived before the break.
            Some(_) => return Ok(bytes.len()).into(),
            None if bytes.is_empty() || state.closed_here => return Ok(0).into(),
            None if state.sent - state.acknowledged < WINDOW => {}
            None if state.closed_there => return Ok(bytes.len()).into(),
            None => {
                state.writer = Some(task.waker().clone());
                return Poll::Pending;
            }
        }
        let room = self
            .exchange
            .max_payload
            .load(Ordering::Relaxed)
            .saturating_sub(HEADER_BYTES);
        let chunk = &bytes[..bytes.len().min(room.clamp(1, MAX_CHUNK_BYTES))];
        state.sent += cost(chunk.len());
        self.pipe.send(&self.exchange, state, Kind::Data, chunk);
        Poll::Ready(Ok(chunk.len()))
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Task) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, _: &mut Task) -> Poll<io::Result<()>> {
        self.pipe.signal(&self.exchange, Kind::Close);
        Poll::Ready(Ok(()))
    }
}

impl Drop for PipeEnd {
    fn drop(&mut self) {
        self.pipe.signal(&self.exchange, Kind::Close);
        self.exchange.forget(self.pipe.key);
    }
}
