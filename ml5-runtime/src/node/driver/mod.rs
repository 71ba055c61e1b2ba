//! The task of one link. It reads frames and acts on them, writes what is queued, and ends the link.

mod receive;
mod turns;

use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Context as Task, Poll, Waker};

use super::core::LINGER;
use super::link::Peer;
use super::{Core, Link};
use crate::base::linking::STREAMS;
use crate::base::log::contain_panic;
use crate::base::sync::lock;
use crate::base::{Error, ErrorKind, platform};
use crate::node::observe;
use crate::transport::Framed;
use turns::{Turns, broken};

pub(super) struct Driver {
    pub link: Arc<Link>,
    turns: Turns,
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
        let turns = Turns::new(core, peer.terms);
        let link = Link::new(core, peer, framed);
        core.add_link(&link);
        observe::connected(&link);
        Driver { link, turns }
    }

    #[cfg(not(target_family = "wasm"))]
    pub(super) fn heartbeat_interval(&self) -> std::time::Duration {
        self.turns.heartbeat.interval
    }

    pub(super) async fn run(&mut self) {
        // This task may also be the one that reconnects, so it must outlive a panic.
        let mut turn = |task: &mut Task| {
            contain_panic(|| self.turns.poll(&self.link, task))
                .unwrap_or_else(|| Poll::Ready(Err(broken("a destructor panicked"))))
        };
        let ending = loop {
            match poll_fn(&mut turn).await {
                Ok(()) => platform::yield_now().await,
                Err(ending) => break *ending,
            }
        };
        let framed = self.end(&ending);
        if let (Ending::Closing(_), Some(framed)) = (ending, framed) {
            Box::pin(self.say_farewell(framed)).await;
        }
    }

    /// Delivers what is still queued, which ends with the reason for closing.
    async fn say_farewell(&mut self, mut framed: Framed) {
        let core = &self.link.core;
        let linger = if core.stopped.is_raised() {
            core.limits.drain_time.max(LINGER)
        } else {
            LINGER
        };
        framed.queue(lock(&self.link.shared).session.take_output());
        core.within(linger, framed.finish(&core.executor, LINGER))
            .await;
    }

    /// Fails the link's calls and frees what its peer held. Gives back the connection.
    fn end(&mut self, ending: &Ending) -> Option<Framed> {
        let link = &self.link;
        // After this nobody else writes, so the session knows which calls have left.
        let framed = lock(&link.framed).take();
        let (why, calls_taken) = match ending {
            Ending::Closing(reason) => (format!("was closed: {reason}"), u64::MAX),
            Ending::Closed(calls, reason) => (format!("was closed by that node: {reason}"), *calls),
            Ending::Broken(cause) => (format!("was lost: {cause}"), u64::MAX),
        };
        let message = format!("the connection to `{}` {why}", link.peer.world);
        observe::disconnected(link, &message);
        link.core.remove_link(link);
        let remains = link.with_session(|session| match ending {
            Ending::Closing(reason) => session.end(reason, true),
            _ => session.end(&Error::not_run(ErrorKind::Disconnected, &message), false),
        });
        link.ended.raise();
        let callers = link.with_session(|session| session.fail_calls(&message, calls_taken));
        callers.into_iter().for_each(Waker::wake);
        if STREAMS.is_on()
            && let Some(streams) = link.streams.get()
        {
            streams.cut(&Error::interrupted(ErrorKind::Disconnected, message));
        }
        contain_panic(|| drop((remains, std::mem::take(&mut self.turns.arrivals))));
        framed
    }
}

/// The executor may drop the task, and no caller must be left waiting.
impl Drop for Driver {
    fn drop(&mut self) {
        if !self.link.ended.is_raised() {
            self.end(&Ending::Broken("this node's runtime has ended".into()));
        }
    }
}
