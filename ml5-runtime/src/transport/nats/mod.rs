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
pub use line::{Line, Replica};
pub use subjects::{ANY_CODE, Audience};

use crate::base::{Error, ErrorKind};

fn unreachable(message: impl Into<String>) -> Error {
    Error::not_run(ErrorKind::Unreachable, message)
}
