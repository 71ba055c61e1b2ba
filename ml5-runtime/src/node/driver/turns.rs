//! One turn of a link's task: reading, keeping the heartbeat, and writing.

use std::io;
use std::sync::Arc;
use std::task::{Context as Task, Poll};

use super::Ending;
use super::receive::{Arrivals, receive};
use crate::base::linking::IN_BROWSER;
use crate::base::show::Time;
use crate::base::sync::lock;
use crate::base::{BoxFuture, Error};

use crate::node::link::Session;
use crate::node::observe::add;
use crate::node::{Core, Link};
use crate::protocol::{Heartbeat, Pulse, Terms};
use crate::transport::{Framed, reason};

/// How much one peer may be served before the others get a turn.
const FRAMES_PER_TURN: usize = 128;
const BYTES_PER_TURN: usize = 1 << 20;
/// A turn ends after a frame of this size, so that it is used while the processor still has it cached.
const LARGE_FRAME_BYTES: usize = 128 * 1024;
/// When many calls arrive at once, replies are written after this many, so that the peer can work on
/// them while this node serves the rest. More would save writes, but each end would fall asleep in
/// between, and waking it can cost more.
const FRAMES_PER_WRITE: usize = 16;

/// What one turn of the task leaves for the next.
pub(super) struct Turns {
    pub heartbeat: Heartbeat,
    next_beat: BoxFuture<()>,
    /// Whether the last turn put off its write.
    has_waited: bool,
    pub arrivals: Arrivals,
}

impl Turns {
    pub(super) fn new(core: &Core, peer: Terms) -> Turns {
        let heartbeat = Heartbeat::new(&core.limits, peer);
        Turns {
            next_beat: core.executor.sleep(heartbeat.interval),
            heartbeat,
            has_waited: false,
            arrivals: Arrivals::default(),
        }
    }

    /// Ready with `Ok` if there is more to read or write than one turn allows.
    #[cfg_attr(target_family = "wasm", inline(never))]
    pub(super) fn poll(
        &mut self,
        link: &Arc<Link>,
        task: &mut Task,
    ) -> Poll<Result<(), Box<Ending>>> {
        let mut guard = lock(&link.framed);
        let framed = guard.as_mut().ok_or_else(|| broken("it has ended"))?;
        // Replies made during the turn are written in it, so they need not wake this task.
        let waker = lock(&link.shared).driver.take();
        let more_to_read = self.read(link, framed, task)?;
        self.beat(link, framed, task)?;
        let mut shared = lock(&link.shared);
        // Tokio may run this task straight after the one that queued a call, which would cost a write for
        // each call. Yielding once lets the other ready tasks queue theirs first.
        self.has_waited = !IN_BROWSER
            && !self.has_waited
            && !more_to_read
            && shared.session.expects_more_output();
        if self.has_waited {
            drop(shared);
            task.waker().wake_by_ref();
            return Poll::Pending;
        }
        shared.driver = waker
            .filter(|waker| waker.will_wake(task.waker()))
            .or_else(|| Some(task.waker().clone()));
        if let Some(reason) = shared.session.closing() {
            return Poll::Ready(Err(closing(reason.clone())));
        }
        if link.write(shared, framed, task).map_err(failed)? || more_to_read {
            Poll::Ready(Ok(()))
        } else {
            Poll::Pending
        }
    }

    #[inline]
    fn read(
        &mut self,
        link: &Arc<Link>,
        framed: &mut Framed,
        task: &mut Task,
    ) -> Result<bool, Box<Ending>> {
        let (mut frames, mut bytes) = (0, 0);
        while frames < FRAMES_PER_TURN {
            if let Some(frame) = framed.next_frame().map_err(closing)? {
                frames += 1;
                let is_large = frame.len() >= LARGE_FRAME_BYTES;
                let is_lone = !IN_BROWSER && frames == 1 && framed.is_drained();
                // The reply to a lone call is written before this node tidies up after it. If that write
                // fails, so will the next, which reports it.
                let mut flush =
                    || drop(is_lone.then(|| link.write(lock(&link.shared), framed, task)));
                receive(link, &mut self.arrivals, frame, &mut flush)?;
                if is_large {
                    break;
                } else if frames.is_multiple_of(FRAMES_PER_WRITE) {
                    link.write(lock(&link.shared), framed, task)
                        .map_err(failed)?;
                }
                continue;
            } else if bytes >= BYTES_PER_TURN {
                break;
            }
            let Poll::Ready(read) = framed.poll_fill(task).map_err(failed)? else {
                return Ok(false);
            };
            bytes += read;
            self.heartbeat.heard = true;
            add(&link.core.totals.bytes_received, read);
        }
        Ok(true)
    }

    #[inline]
    fn beat(&mut self, link: &Link, framed: &Framed, task: &mut Task) -> Result<(), Box<Ending>> {
        while self.next_beat.as_mut().poll(task).is_ready() {
            self.next_beat = link.core.executor.sleep(self.heartbeat.interval);
            if !IN_BROWSER && let Some(pings) = &framed.pings {
                self.heartbeat.heard |= pings.renew();
                task.waker().wake_by_ref();
            }
            let written = link.with_session(|session| session.written());
            match self.heartbeat.tick(written, link.is_congested()) {
                Pulse::Deaf => link.with_session(|session| session.close(session.queue_full())),
                Pulse::Nothing => {}
                Pulse::Ping => link.with_session(Session::ping),
                Pulse::Pong => link.with_session(Session::pong),
                Pulse::Lost => {
                    let limit = Time(link.core.limits.silence_time);
                    return Err(broken(format_args!(
                        "it has been silent for `silence_time`, {limit}"
                    )));
                }
            }
        }
        Ok(())
    }
}

#[cold]
pub(super) fn broken(cause: impl ToString) -> Box<Ending> {
    Box::new(Ending::Broken(cause.to_string()))
}

#[cold]
fn failed(error: io::Error) -> Box<Ending> {
    Box::new(Ending::Broken(reason(&error)))
}

#[cold]
pub(super) fn closing(reason: Error) -> Box<Ending> {
    Box::new(Ending::Closing(reason))
}
