//! Moving a session's output to its connection.

use std::io;
use std::sync::MutexGuard;
use std::task::{Context as Task, Poll, Waker};

use super::Session;
use super::{Link, Shared};
use crate::base::linking::IN_BROWSER;
use crate::base::sync::lock;
use crate::node::observe::add;
use crate::transport::Framed;

/// How much is written before the link's task lets others run, and reads again.
const BYTES_PER_FLUSH: usize = 1 << 20;

impl Link {
    /// Sees that a queued message leaves. One that has no others to share a write with leaves at once,
    /// which saves waking the link's task.
    #[inline]
    pub(in crate::node) fn dispatch<'a>(&'a self, mut shared: MutexGuard<'a, Shared>) {
        self.measure_queue(&shared.session);
        if shared.session.needs_attention()
            && let Some(driver) = shared.driver.take()
        {
            self.write_or_wake(shared, driver);
        }
    }

    fn write_or_wake<'a>(&'a self, mut shared: MutexGuard<'a, Shared>, driver: Waker) {
        // In a browser, waking costs next to nothing.
        if !IN_BROWSER
            && shared.session.has_lone_message()
            && let Ok(mut guard) = self.framed.try_lock()
            && let Some(framed) = guard.as_mut().filter(|framed| framed.is_flushed())
        {
            take_output(&mut shared.session, framed);
            drop(shared);
            // The link's task gets what others queue meanwhile, and is woken for what the stream cannot take.
            let is_sound = self
                .flush(framed, &mut Task::from_waker(&driver), false)
                .is_ok();
            shared = lock(&self.shared);
            if is_sound && !shared.session.needs_attention() {
                shared.driver = Some(driver);
                return;
            }
        }
        drop(shared);
        driver.wake();
    }

    /// Takes the session's output, unless the last is still on its way, and writes as much as can be.
    /// Output that stays in the session gathers into large writes. True if it stopped only to give way.
    pub(in crate::node) fn write(
        &self,
        mut shared: MutexGuard<Shared>,
        framed: &mut Framed,
        task: &mut Task,
    ) -> io::Result<bool> {
        take_output(&mut shared.session, framed);
        drop(shared);
        self.flush(framed, task, true)
    }

    /// Writes what `framed` holds and, if it `refills`, what is queued in the meantime.
    fn flush(&self, framed: &mut Framed, task: &mut Task, refills: bool) -> io::Result<bool> {
        let mut total = 0;
        while !framed.is_flushed()
            && let Poll::Ready(written @ 1..) = framed.poll_write(task)?
        {
            add(&self.core.totals.bytes_sent, written);
            let session = &mut lock(&self.shared).session;
            session.confirm_written(written);
            self.measure_queue(session);
            total += written;
            if refills && total > BYTES_PER_FLUSH && framed.is_sent() && session.has_output() {
                return Ok(true);
            } else if refills {
                take_output(session, framed);
            }
        }
        Ok(false)
    }
}

#[inline]
fn take_output(session: &mut Session, framed: &mut Framed) {
    if framed.is_sent() && session.has_output() {
        framed.queue(session.take_output());
    }
}
