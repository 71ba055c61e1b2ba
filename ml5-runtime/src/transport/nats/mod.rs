//! Byte streams over NATS.
//!
//! A node needs a stream to one particular peer. NATS has only messages to subjects, and may lose any of
//! them, though it keeps the rest in order. So a node first asks a [`Question`] to learn which replicas
//! exist, and then opens a *pipe* to one: numbered packets, in which a gap ends the stream.
//!
//! A [`Line`] is the node's connection to a [`Broker`], and its [`Exchange`] gives each incoming message to the
//! question or pipe that it belongs to.

mod address;
mod broker;
mod exchange;
mod line;
#[cfg(unix)]
mod own_roots;
mod packet;
mod pipe;
mod sequence;
mod subjects;
mod subscriptions;

pub use address::is_nats;
pub use broker::{Broker, Secrets};
pub use exchange::{Answer, Exchange, Question};
pub use line::{Line, Replica};
pub use subjects::{ANY_CODE, Audience};

use crate::base::{Error, ErrorKind};

fn unreachable(message: impl Into<String>) -> Error {
    Error::not_run(ErrorKind::Unreachable, message)
}

fn lost() -> Error {
    unreachable("this node's connection to the broker ended")
}

fn failed(error: impl ToString) -> Error {
    unreachable(error.to_string())
}
