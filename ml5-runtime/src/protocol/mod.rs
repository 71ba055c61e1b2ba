//! The protocol of one connection, without I/O, tasks or clocks. `docs/protocol.md` specifies it.

mod frame;
mod handshake;
mod heartbeat;
mod session;

pub use frame::{Call, CallId, HandleRef, Home, LENGTH_BYTES, Outcome, Reply, WATCH, write_close};
pub use handshake::{Hello, MAX_HANDSHAKE_BYTES, Terms, Welcome, id_from_proof};
pub use heartbeat::{Heartbeat, Pulse};
pub use session::{Event, Incoming, Session};
