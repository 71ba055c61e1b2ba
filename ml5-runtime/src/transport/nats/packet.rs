//! The payload of a message on the bus.

use async_nats::Subject;
use bytes::{Buf, BufMut, Bytes};
use tokio::sync::mpsc::UnboundedSender;

use crate::protocol::NodeId;

pub const HEADER_BYTES: usize = 41;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// Are you a replica that has this code? The packet's body is the code's identifier.
    Ask,
    Here,
    /// The first packet of a pipe.
    Open,
    /// The next bytes of a pipe. Without any, it is a keepalive or an acknowledgement.
    Data,
    /// The last packet in one direction.
    Close,
    /// The sender is no replica, or has given the pipe up for the reason in the body.
    Reset,
}

const KINDS: [Kind; 6] = [
    Kind::Ask,
    Kind::Here,
    Kind::Open,
    Kind::Data,
    Kind::Close,
    Kind::Reset,
];

#[derive(Clone, Copy)]
pub struct Header {
    pub kind: Kind,
    pub sender: NodeId,
    /// The receiver's name for the question or pipe. The two ends' names differ in the lowest bit.
    pub key: u64,
    /// How many packets the sender has put into the pipe before this one.
    pub sequence: u64,
    /// The cost of all that the sender has read from the pipe.
    pub consumed: u64,
}

impl Header {
    /// For the end that knows the conversation as `own_key`.
    pub fn new(kind: Kind, sender: NodeId, own_key: u64) -> Header {
        Header {
            kind,
            sender,
            key: own_key ^ 1,
            sequence: 0,
            consumed: 0,
        }
    }

    pub fn pack(self, body: &[u8]) -> Bytes {
        let mut packet = Vec::with_capacity(HEADER_BYTES + body.len());
        packet.put_u8(self.kind as u8);
        packet.put_u128_le(self.sender);
        [self.key, self.sequence, self.consumed]
            .into_iter()
            .for_each(|number| packet.put_u64_le(number));
        packet.put_slice(body);
        packet.into()
    }

    /// Leaves the body in `packet`.
    pub fn unpack(packet: &mut Bytes) -> Option<Header> {
        (packet.len() >= HEADER_BYTES).then_some(())?;
        Some(Header {
            kind: *KINDS.get(usize::from(packet.get_u8()))?,
            sender: packet.get_u128_le(),
            key: packet.get_u64_le(),
            sequence: packet.get_u64_le(),
            consumed: packet.get_u64_le(),
        })
    }
}

/// A packet on its way to the broker.
pub struct Letter {
    pub subject: Subject,
    /// Where the broker says so if `subject` has no subscriber.
    pub bounce: Option<Subject>,
    pub packet: Bytes,
}

/// It needs no limit of its own, since each pipe stops sending when its window is full.
pub type Outbox = UnboundedSender<Letter>;
