//! The protocol of one connection, without I/O, tasks or clocks. `docs/protocol.md` specifies it.

mod arrivals;
mod contact;
mod definition;
mod frame;
mod handshake;
mod heartbeat;
mod message;
mod metadata;
mod session;
mod stream;

pub use arrivals::Arrivals;
pub use contact::{Contact, NodeId, NodeName};
pub use definition::{Definition, MAX_ABOUT_BYTES};
pub use frame::{
    Call, CallId, Change, CodeId, HandleRef, Home, LENGTH_BYTES, MAX_WORLDS, Outcome, Reply, Token,
    WATCH, write_close,
};
pub use handshake::{Hello, MAX_HANDSHAKE_BYTES, Terms, Welcome, id_from_proof};
pub use heartbeat::{Heartbeat, Pulse};
pub use message::{Parcel, Payload};
pub use metadata::Metadata;
pub use session::{Event, Incoming, LONG_BYTES, Session};
pub use stream::{Credit, NoteKind, StreamNote};
