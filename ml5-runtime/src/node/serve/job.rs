//! Driving an accepted call to its reply.

use std::any::Any;
use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::task::{Context as Task, Poll, Waker};
use std::time::Duration;

use crate::code::Code;
use crate::codec::Payload;
use crate::limits::exceeded;
use crate::node::{Core, Link};
use crate::platform::Instant;
use crate::protocol::{CallId, Reply};
use crate::sync::unless;
use crate::value::Value;
use crate::{BoxFuture, Error, ErrorKind, observe};

/// A block runs in its link's own task, which saves spawning one, once it has returned or begun to wait
/// this quickly this many times in a row. Any other would hold up the peer's other calls and heartbeats.
const QUICK: Duration = Duration::from_micros(200);
const QUICK_RUNS: u8 = 4;

/// A call's share of its peer's limits, held for as long as it takes up resources.
pub(super) struct Ticket {
    pub link: Arc<Link>,
    memory: usize,
    /// Whether a draining node waits for it.
    is_work: bool,
}

impl Ticket {
    pub(super) fn new(link: &Arc<Link>, is_work: bool) -> Ticket {
        link.running.fetch_add(1, Ordering::Relaxed);
        if is_work {
            link.core.work.enter();
        }
        Ticket { link: link.clone(), memory: 0, is_work }
    }

    pub(super) fn hold(&mut self, memory: usize) -> Result<(), Error> {
        let limit: usize = self.link.core.limits.max_decoded_bytes;
        self.memory += memory;
        if memory > 0 && self.link.decoded.fetch_add(memory, Ordering::Relaxed) + memory > limit {
            return Err(exceeded(
                "this peer's running calls take too much memory",
                "max_decoded_bytes",
                limit,
            ));
        }
        Ok(())
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.link.decoded.fetch_sub(self.memory, Ordering::Relaxed);
        self.link.running.fetch_sub(1, Ordering::Relaxed);
        if self.is_work {
            self.link.core.work.leave();
        }
    }
}

pub(super) struct Job {
    pub future: BoxFuture<Reply<Payload>>,
    pub ticket: Ticket,
    pub time_limit: Option<Duration>,
    /// Which registered block it runs, unless it only relays.
    pub block: Option<usize>,
}

impl Job {
    pub(super) fn launch(mut self, id: CallId, trace: u64) {
        let inline: bool = self.quick_runs().is_none_or(|runs| runs.load(Ordering::Relaxed) >= QUICK_RUNS);
        // No wake-up is lost to the idle waker, since the task spawned below polls again.
        if inline && let Poll::Ready(reply) = self.poll_timed(&mut Task::from_waker(Waker::noop())) {
            return self.ticket.link.reply(id, reply);
        }
        let link: Arc<Link> = self.ticket.link.clone();
        let cancelled = link.with_session(|session| session.keep_running(id, trace));
        link.core.executor.spawn(Box::pin(async move {
            if let Some(reply) = unless(cancelled, self.finish(inline)).await {
                self.ticket.link.reply(id, reply);
            }
        }));
    }

    async fn finish(&mut self, mut has_started: bool) -> Reply<Payload> {
        let timer: Option<BoxFuture<()>> =
            self.time_limit.map(|limit| self.ticket.link.core.executor.sleep(limit));
        let work = poll_fn(|task| {
            if std::mem::replace(&mut has_started, true) {
                self.future.as_mut().poll(task)
            } else {
                self.poll_timed(task)
            }
        });
        let Some(timer) = timer else { return work.await };
        unless(timer, work).await.unwrap_or_else(|| {
            let message: String = format!("the time limit ran out at `{}`", self.ticket.link.core.me.world);
            Reply::failed(Error::interrupted(ErrorKind::Deadline, message))
        })
    }

    fn quick_runs(&self) -> Option<&AtomicU8> {
        self.ticket.link.core.quick_runs.get(self.block?)
    }

    fn poll_timed(&mut self, task: &mut Task) -> Poll<Reply<Payload>> {
        let start = Instant::now();
        let poll: Poll<Reply<Payload>> = self.future.as_mut().poll(task);
        if let Some(runs) = self.quick_runs() {
            match runs.load(Ordering::Relaxed) {
                _ if start.elapsed() > QUICK => runs.store(0, Ordering::Relaxed),
                count @ ..QUICK_RUNS => runs.store(count + 1, Ordering::Relaxed),
                _ => {}
            }
        }
        poll
    }
}

/// Turns a panic into an error. Its text may hold secrets, so that stays in this node's log.
pub(super) fn catch_panic(
    core: &Core,
    code: &Code,
    mut block: Pin<&mut impl Future<Output = Result<Value, Error>>>,
) -> impl Future<Output = Result<Value, Error>> {
    poll_fn(move |task| {
        catch_unwind(AssertUnwindSafe(|| block.as_mut().poll(task))).unwrap_or_else(|panic| {
            observe::panicked(code, text_of(&*panic));
            let message: String =
                format!("a function panicked at `{}`; its log has the details", core.me.world);
            Poll::Ready(Err(Error::interrupted(ErrorKind::Internal, message)))
        })
    })
}

fn text_of(panic: &(dyn Any + Send)) -> &str {
    panic
        .downcast_ref::<String>()
        .map(String::as_str)
        .or(panic.downcast_ref::<&str>().copied())
        .unwrap_or_default()
}
