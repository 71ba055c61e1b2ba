//! Tasks and time on tokio.

use std::future::poll_fn;
use std::pin::pin;
use std::task::Poll;
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot};
pub use tokio::task::coop::consume_budget;
pub use tokio::task::yield_now;
pub use tokio::time::Instant;

use crate::base::{BoxFuture, Error, ErrorKind};

/// Where a node's tasks and timers run. It works from any thread.
#[derive(Clone)]
pub struct Executor {
    runtime: Handle,
    /// A task holds the other end, so it closes when the runtime drops its tasks.
    lifeline: mpsc::Sender<()>,
}

impl Executor {
    pub fn current() -> Result<Executor, Error> {
        let missing = |_| {
            Error::not_run(
                ErrorKind::Internal,
                "a node must be started inside a tokio runtime",
            )
        };
        let runtime = Handle::try_current().map_err(missing)?;
        let (lifeline, mut held) = mpsc::channel(1);
        runtime.spawn(async move { held.recv().await });
        Ok(Executor { runtime, lifeline })
    }

    pub fn has_ended(&self) -> bool {
        self.lifeline.is_closed()
    }

    pub fn spawn(&self, task: BoxFuture<()>) {
        self.runtime.spawn(task);
    }

    pub fn sleep(&self, duration: Duration) -> BoxFuture<()> {
        let _inside = self.runtime.enter();
        let (timer, lifeline) = (tokio::time::sleep(duration), self.lifeline.clone());
        Box::pin(async move {
            let mut timer = pin!(timer);
            // A computation may run on another runtime, and a timer panics once its own has ended.
            let has_rung = poll_fn(|task| match lifeline.is_closed() {
                true => Poll::Ready(false),
                false => timer.as_mut().poll(task).map(|()| true),
            });
            if !has_rung.await {
                let left = timer.deadline().saturating_duration_since(Instant::now());
                Box::pin(sleep_without_runtime(left)).await;
            }
        })
    }
}

/// It takes a thread, which ends early if the future is dropped.
async fn sleep_without_runtime(duration: Duration) {
    let (_waiting, given_up) = std::sync::mpsc::channel::<()>();
    let (bell, rung) = oneshot::channel::<()>();
    let _ = std::thread::Builder::new().spawn(move || {
        let _ = given_up.recv_timeout(duration);
        drop(bell);
    });
    let _ = rung.await;
}

/// Lets other tasks run in the middle of a long computation.
pub async fn yield_turn() {
    let mut yielded = false;
    poll_fn(|task| {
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
