//! What a page has in place of tokio's `Notify`, which is five times the size for the sake of threads.

use std::pin::Pin;
use std::sync::Mutex;
use std::task::{Context as Task, Poll, Waker};

use super::sync::lock;

#[derive(Default)]
pub struct Notify(Mutex<Waiters>);

#[derive(Default)]
struct Waiters {
    /// How many tickets have been given out, and how many had been when all were last woken.
    issued: u64,
    woken: u64,
    /// By ticket.
    queue: Vec<(u64, Waker)>,
}

pub struct Notified<'a> {
    notify: &'a Notify,
    ticket: u64,
    is_waiting: bool,
}

impl Notify {
    /// Completes at the next `notify_waiters`, even if that comes before it is polled.
    pub fn notified(&self) -> Notified<'_> {
        let mut waiters = lock(&self.0);
        waiters.issued += 1;
        Notified {
            notify: self,
            ticket: waiters.issued,
            is_waiting: false,
        }
    }

    pub fn notify_waiters(&self) {
        let mut waiters = lock(&self.0);
        waiters.woken = waiters.issued;
        let queue = std::mem::take(&mut waiters.queue);
        drop(waiters);
        queue.iter().for_each(|(_, waker)| waker.wake_by_ref());
    }

    /// Wakes whoever has waited longest. With one thread nobody is about to wait, so no permit is kept.
    pub fn notify_one(&self) {
        let first = lock(&self.0).take(0);
        first.into_iter().for_each(Waker::wake);
    }
}

impl Waiters {
    fn take(&mut self, position: usize) -> Option<Waker> {
        (position < self.queue.len()).then(|| self.queue.remove(position).1)
    }

    fn find(&self, ticket: u64) -> Result<usize, usize> {
        self.queue.binary_search_by_key(&ticket, |(own, _)| *own)
    }
}

impl Future for Notified<'_> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, task: &mut Task) -> Poll<()> {
        let (mut waiters, ticket) = (lock(&self.notify.0), self.ticket);
        match waiters.find(ticket) {
            Ok(position) => waiters.queue[position].1 = task.waker().clone(),
            Err(_) if self.is_waiting || ticket <= waiters.woken => {
                self.is_waiting = false;
                return Poll::Ready(());
            }
            Err(position) => waiters
                .queue
                .insert(position, (ticket, task.waker().clone())),
        }
        self.is_waiting = true;
        Poll::Pending
    }
}

impl Drop for Notified<'_> {
    fn drop(&mut self) {
        let mut waiters = lock(&self.notify.0);
        if !self.is_waiting || self.ticket <= waiters.woken {
            return;
        }
        // A waker may be the last to hold its task, whose other futures could be waiting here too.
        let own = waiters
            .find(self.ticket)
            .ok()
            .and_then(|at| waiters.take(at));
        drop(waiters);
        if own.is_none() {
            self.notify.notify_one();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::task::Wake;

    use super::*;

    #[derive(Default)]
    struct Count(AtomicUsize);

    impl Wake for Count {
        fn wake(self: Arc<Self>) {
            self.0.fetch_add(1, Ordering::Relaxed);
        }
    }

    #[test]
    fn those_who_still_wait_are_woken_and_the_others_take_no_room() {
        let (notify, count) = (Notify::default(), Arc::<Count>::default());
        let waker = count.clone().into();
        let is_ready = |notified: &mut Notified| {
            let poll = Pin::new(notified).poll(&mut Task::from_waker(&waker));
            poll.is_ready()
        };
        let (mut polled, mut unpolled) = (notify.notified(), notify.notified());
        for _ in 0..100 {
            assert!(!is_ready(&mut polled) && !is_ready(&mut notify.notified()));
        }
        assert_eq!(lock(&notify.0).queue.len(), 1);

        notify.notify_waiters();
        assert_eq!(count.0.load(Ordering::Relaxed), 1);
        let mut later = notify.notified();
        assert!(is_ready(&mut polled) && is_ready(&mut unpolled) && !is_ready(&mut later));
        drop(polled);
        notify.notify_waiters();
        assert_eq!(count.0.load(Ordering::Relaxed), 2);
    }

    #[test]
    fn a_notice_for_one_goes_to_the_oldest_that_stays_to_take_it() {
        let notify = Notify::default();
        let is_ready = |notified: &mut Notified| {
            let poll = Pin::new(notified).poll(&mut Task::from_waker(Waker::noop()));
            poll.is_ready()
        };
        let [mut first, mut second, mut third] = [(); 3].map(|()| notify.notified());
        assert!(!is_ready(&mut third) && !is_ready(&mut first) && !is_ready(&mut second));
        notify.notify_one();
        assert!(!is_ready(&mut second));
        drop(first);
        assert!(is_ready(&mut second));
        drop(second);
        assert!(!is_ready(&mut third));
    }
}
