//! Driving an accepted call to its reply.

use std::future::poll_fn;
use std::sync::atomic::{AtomicU8, Ordering};
use std::task::{Context as Task, Poll, Waker, ready};
use std::time::Duration;

use super::get_body::Served;
use super::quota::QuotaShare;
use crate::base::platform::Instant;
use crate::base::sync::unless;
use crate::base::{BoxFuture, Error, ErrorKind};
use crate::codec::Payload;
use crate::protocol::{CallId, Reply};

/// A block runs in its link's own task, which saves spawning one, once it has returned or begun to wait
/// this quickly this many times in a row. Any other would hold up the peer's other calls and heartbeats.
const QUICK: Duration = Duration::from_micros(200);
const QUICK_RUNS: u8 = 4;

/// Writes what the link's session has queued, if there is no reason to hold it back.
pub(in crate::node) type Flush<'a> = &'a mut dyn FnMut();

pub(super) struct Job {
    /// The block, until it has begun to wait. A relay has none.
    pub served: Option<Served>,
    pub future: Option<BoxFuture<Reply<Payload>>>,
    pub share: QuotaShare,
    pub time_limit: Option<Duration>,
    /// Which registered block it runs, unless it only relays.
    pub code_index: Option<usize>,
}

impl Job {
    /// Replies, or spawns a task that will. `flush` is called as soon as there may be something to write.
    #[cfg_attr(not(target_family = "wasm"), inline(always))]
    pub(super) fn launch(mut self, id: CallId, trace: u64, flush: Flush) {
        let inline = self
            .quick_runs()
            .is_none_or(|runs| runs.load(Ordering::Relaxed) >= QUICK_RUNS)
            && !self.share.link.is_congested();
        if inline && let Poll::Ready(reply) = &mut self.poll_timed(None) {
            self.share.reply(id, reply);
            return flush();
        }
        flush();
        self.spawn(id, trace, inline);
    }

    #[inline(never)]
    fn spawn(mut self, id: CallId, trace: u64, has_started: bool) {
        let link = self.share.link.clone();
        let cancelled = link.with_session(|session| session.keep_running(id, trace));
        link.core.executor.spawn(Box::pin(async move {
            if let Some(reply) = &mut unless(cancelled, self.finish(has_started)).await {
                self.share.reply(id, reply);
            }
        }));
    }

    async fn finish(&mut self, mut has_started: bool) -> Reply<Payload> {
        let timer = self
            .time_limit
            .map(|limit| self.share.link.core.executor.sleep(limit));
        let (mut pause, mut may_pause) = (None, true);
        let work = poll_fn(|task| {
            if may_pause && pause.is_none() && self.share.link.is_congested() {
                let link = self.share.link.clone();
                pause = Some(Box::pin(link.room_for_reply(has_started)));
            }
            if let Some(room) = &mut pause {
                may_pause = ready!(room.as_mut().poll(task));
                pause = None;
            }
            if std::mem::replace(&mut has_started, true) {
                self.poll_rest(task)
            } else {
                self.poll_timed(Some(task))
            }
        });
        let Some(timer) = timer else {
            return work.await;
        };
        unless(timer, work).await.unwrap_or_else(|| {
            let message = format!(
                "the time limit ran out at `{}`",
                self.share.link.core.me.world
            );
            Reply::failed(Error::interrupted(ErrorKind::Deadline, message))
        })
    }

    #[inline]
    fn quick_runs(&self) -> Option<&AtomicU8> {
        self.share.link.core.quick_runs.get(self.code_index?)
    }

    /// The first poll, which has no task of its own if it is made in the link's.
    #[inline]
    fn poll_timed(&mut self, task: Option<&mut Task>) -> Poll<Reply<Payload>> {
        let start = Instant::now();
        let poll = match self.served.as_mut().and_then(Served::begin) {
            Some(reply) => Poll::Ready(reply),
            // A `get` that has only just left is not worth polling here.
            None if task.is_none()
                && self
                    .served
                    .as_ref()
                    .is_some_and(|served| served.machine.awaits_reply()) =>
            {
                Poll::Pending
            }
            // No wake-up is lost to the idle waker, since the task polls again.
            None => self.poll_rest(task.unwrap_or(&mut Task::from_waker(Waker::noop()))),
        };
        if let Some(runs) = self.quick_runs() {
            match runs.load(Ordering::Relaxed) {
                _ if start.elapsed() > QUICK => runs.store(0, Ordering::Relaxed),
                count @ ..QUICK_RUNS => runs.store(count + 1, Ordering::Relaxed),
                _ => {}
            }
        }
        poll
    }

    #[inline(never)]
    fn poll_rest(&mut self, task: &mut Task) -> Poll<Reply<Payload>> {
        if let Some(served) = self.served.take() {
            self.future = Some(served.rest());
        }
        self.future
            .as_mut()
            .map_or(Poll::Pending, |future| future.as_mut().poll(task))
    }
}
