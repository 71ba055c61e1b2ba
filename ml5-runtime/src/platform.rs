//! Everything the runtime needs from its host apart from sockets: tasks, time and randomness.

use std::time::Duration;

pub use tokio::task::yield_now;
pub use tokio::time::Instant;

use crate::{BoxFuture, Error, ErrorKind};

/// Where a node's tasks and timers run. It works from any thread.
#[derive(Clone)]
pub struct Executor(tokio::runtime::Handle);

impl Executor {
    pub fn current() -> Result<Executor, Error> {
        let missing =
            |_| Error::not_run(ErrorKind::Internal, "a node must be started inside a tokio runtime");
        tokio::runtime::Handle::try_current().map(Executor).map_err(missing)
    }

    pub fn spawn(&self, task: BoxFuture<()>) {
        self.0.spawn(task);
    }

    pub fn sleep(&self, duration: Duration) -> BoxFuture<()> {
        let _inside = self.0.enter();
        Box::pin(tokio::time::sleep(duration))
    }
}

pub fn random_secret() -> Result<[u8; 32], Error> {
    let mut secret: [u8; 32] = [0; 32];
    match getrandom::fill(&mut secret) {
        Ok(()) => Ok(secret),
        Err(error) => Err(Error::not_run(ErrorKind::Internal, format!("no source of randomness: {error}"))),
    }
}
