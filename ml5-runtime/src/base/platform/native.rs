//! Tasks and time on tokio.

use std::task::Poll;
use std::time::Duration;

pub use tokio::task::coop::consume_budget;
pub use tokio::task::yield_now;
pub use tokio::time::Instant;

use crate::base::{BoxFuture, Error, ErrorKind};

/// Where a node's tasks and timers run. It works from any thread.
#[derive(Clone)]
pub struct Executor(tokio::runtime::Handle);

impl Executor {
    pub fn current() -> Result<Executor, Error> {
        let missing = |_| {
            Error::not_run(
                ErrorKind::Internal,
                "a node must be started inside a tokio runtime",
            )
        };
        tokio::runtime::Handle::try_current()
            .map(Executor)
            .map_err(missing)
    }

    pub fn spawn(&self, task: BoxFuture<()>) {
        self.0.spawn(task);
    }

    pub fn sleep(&self, duration: Duration) -> BoxFuture<()> {
        let _inside = self.0.enter();
        Box::pin(tokio::time::sleep(duration))
    }
}

/// Lets other tasks run in the middle of a long computation.
pub async fn yield_turn() {
    let mut yielded = false;
    std::future::poll_fn(|task| {
        if std::mem::replace(&mut yielded, true) {
            return Poll::Ready(());
        }
        task.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

pub fn log_error(text: &str) {
    // Tests capture only the macro, which panics if standard error has been closed.
    let _ = std::panic::catch_unwind(|| eprintln!("{text}"));
}
