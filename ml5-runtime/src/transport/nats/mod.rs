//! NATS: questions to a world's replicas, and reliable streams between nodes, over a bus that may lose
//! any message but keeps the order of the rest.

mod broker;
mod exchange;
mod line;
mod packet;
mod pipe;
mod subjects;

pub use broker::Broker;
pub use exchange::{Answer, Exchange, Question};
pub use line::Line;
pub use subjects::{ANY_BLOCK, Audience};

use crate::{Error, ErrorKind};

fn unreachable(message: impl Into<String>) -> Error {
    Error::not_run(ErrorKind::Unreachable, message)
}
