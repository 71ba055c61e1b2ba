//! The task that moves one link's bytes.

use std::future::poll_fn;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::task::{Context as Task, Poll};
use std::time::Duration;

use bytes::Bytes;

use super::core::LINGER;
use super::link::Peer;
use super::{Core, Link, serve};
use crate::observe::{self, add};
use crate::protocol::{Event, Heartbeat, Pulse, Reply, Session};
use crate::sync::lock;
use crate::transport::Framed;
use crate::{BoxFuture, Error, ErrorKind, platform};

/// How much one peer may be served before the others get a turn.
const FRAMES_PER_TURN: usize = 128;
const BYTES_PER_TURN: usize = 1 << 20;
/// Answering a long batch in parts lets the peer work on one while this node works on the next.
const FRAMES_PER_WRITE: usize = 16;

pub(super) struct Driver {
    pub link: Arc<Link>,
    framed: Framed,
    heartbeat: Heartbeat,
    next_beat: BoxFuture<()>,
    /// Whether the last turn put off its write.
    has_waited: bool,
}

enum Ending {
    /// This end closes, and tells the peer why.
    Closing(Error),
    /// The peer has closed, having taken in this many calls.
    Closed(u64, Error),
    Broken(String),
}

impl Driver {
    /// Makes the link known to its node. It stays so until the driver ends or is dropped.
    pub(super) fn new(core: &Arc<Core>, peer: Peer, mut framed: Framed) -> Driver {
        framed.max_frame_bytes = Some(core.limits.max_frame_bytes);
        let heartbeat = Heartbeat::new(&core.limits, peer.terms);
        let link: Arc<Link> = Link::new(core, peer);
        core.add_link(&link);
        observe::connected(&link);
        Driver {
            link,
            framed,
            next_beat: core.executor.sleep(heartbeat.interval),
            heartbeat,
            has_waited: false,
        }
    }

    pub(super) async fn run(&mut self) {
        let ending: Ending = loop {
            match poll_fn(|task| self.poll_turn(task)).await {
                Ok(()) => platform::yield_now().await,
                Err(ending) => break ending,
            }
        };
        self.end(&ending);
        if matches!(ending, Ending::Closing(_)) {
            let core: &Core = &self.link.core;
            let linger: Duration =
                if core.stopped.is_raised() { core.limits.drain_time.max(LINGER) } else { LINGER };
            self.framed.queue(self.link.with_session(Session::take_output));
            Box::pin(core.within(linger, self.framed.finish(&core.executor, LINGER))).await;
        }
    }

    /// Ready with `Ok` if there is more to read than one turn allows.
    fn poll_turn(&mut self, task: &mut Task) -> Poll<Result<(), Ending>> {
        // Replies made during the turn are written at its end, so they need not wake this task.
        let waker = lock(&self.link.shared).driver.take();
        let more_to_read: bool = self.read(task)?;
        self.beat(task)?;
        let mut shared = lock(&self.link.shared);
        // A task that queues a call may hand its thread straight to this one. Going to the back of the
        // queue, once, lets the other tasks that are ready share the write.
        self.has_waited = !self.has_waited && !more_to_read && shared.session.expects_more_output();
        if self.has_waited {
            drop(shared);
            task.waker().wake_by_ref();
            return Poll::Pending;
        }
        shared.driver =
            waker.filter(|waker| waker.will_wake(task.waker())).or_else(|| Some(task.waker().clone()));
        if let Some(reason) = shared.session.closing() {
            return Poll::Ready(Err(Ending::Closing(reason.clone())));
        }
        drop(shared);
        self.write(task)?;
        if more_to_read { Poll::Ready(Ok(())) } else { Poll::Pending }
    }

    fn read(&mut self, task: &mut Task) -> Result<bool, Ending> {
        let (mut frames, mut bytes): (usize, usize) = (0, 0);
        while frames < FRAMES_PER_TURN {
            if let Some(frame) = self.framed.next_frame().map_err(Ending::Closing)? {
                frames += 1;
                self.receive(frame)?;
                if frames.is_multiple_of(FRAMES_PER_WRITE) {
                    self.write(task)?;
                }
                continue;
            } else if bytes >= BYTES_PER_TURN {
                break;
            }
            let Poll::Ready(read) = self.framed.poll_fill(task).map_err(broken)? else { return Ok(false) };
            bytes += read;
            self.heartbeat.heard = true;
            add(&self.link.core.totals.bytes_received, read);
        }
        Ok(true)
    }

    fn receive(&self, frame: Bytes) -> Result<(), Ending> {
        let link: &Arc<Link> = &self.link;
        match link.with_session(|session| session.receive(frame)).map_err(Ending::Closing)? {
            Event::Nothing => {}
            Event::Call(id, call, registered, values) => {
                serve::start(link, id, call, registered, link.unpack(values))
            }
            Event::Reply(sender, reply, values) => {
                let reply = match link.unpack(values) {
                    Ok(values) => Reply { values, ..reply },
                    Err(failure) => Reply::failed(failure.after_starting()),
                };
                // If the caller has gone, dropping the reply releases its handles.
                drop(sender.map(|sender| sender.send(reply)));
            }
            Event::Released(handle) => drop(handle),
            Event::Draining => link.draining.store(true, Ordering::Relaxed),
            Event::Closed(calls, reason) => return Err(Ending::Closed(calls, reason)),
        }
        Ok(())
    }

    fn beat(&mut self, task: &mut Task) -> Result<(), Ending> {
        while self.next_beat.as_mut().poll(task).is_ready() {
            self.next_beat = self.link.core.executor.sleep(self.heartbeat.interval);
            match self.heartbeat.tick() {
                Pulse::Nothing => {}
                Pulse::Ping => self.link.with_session(Session::ping),
                Pulse::Pong => self.link.with_session(Session::pong),
                Pulse::Lost => {
                    let limit: Duration = self.link.core.limits.silence_time;
                    return Err(Ending::Broken(format!("it has been silent for `silence_time`, {limit:?}")));
                }
            }
        }
        Ok(())
    }

    /// Output stays in the session, where it gathers into large writes, until the last has been taken.
    fn write(&mut self, task: &mut Task) -> Result<(), Ending> {
        let mut written: usize = 0;
        loop {
            let mut shared = lock(&self.link.shared);
            shared.session.confirm_written(written);
            if self.framed.is_sent() {
                self.framed.queue(shared.session.take_output());
            }
            drop(shared);
            let Poll::Ready(more @ 1..) = self.framed.poll_write(task).map_err(broken)? else {
                return Ok(());
            };
            written = more;
            self.heartbeat.spoke = true;
            add(&self.link.core.totals.bytes_sent, written);
        }
    }

    fn end(&self, ending: &Ending) {
        let link: &Arc<Link> = &self.link;
        let (why, calls_taken): (String, u64) = match ending {
            Ending::Closing(reason) => (format!("was closed: {reason}"), u64::MAX),
            Ending::Closed(calls, reason) => (format!("was closed by that node: {reason}"), *calls),
            Ending::Broken(cause) => (format!("was lost: {cause}"), u64::MAX),
        };
        let message: String = format!("the connection to `{}` {why}", link.peer.world);
        observe::disconnected(link, &message);
        link.core.remove_link(link);
        let remains = link.with_session(|session| match ending {
            Ending::Closing(reason) => session.end(reason, true),
            _ => session.end(&Error::not_run(ErrorKind::Disconnected, &message), false),
        });
        link.ended.raise();
        remains.fail_calls(&message, calls_taken);
    }
}

/// The executor may drop the task, and no caller must be left waiting.
impl Drop for Driver {
    fn drop(&mut self) {
        if !self.link.ended.is_raised() {
            self.end(&Ending::Broken("its task has ended".into()));
        }
    }
}

fn broken(error: std::io::Error) -> Ending {
    Ending::Broken(error.to_string())
}
