//! What a page has in place of tokio's `Notify`, which is five times the size for the sake of threads.

use std::pin::Pin;
use std::sync::Mutex;
use std::task::{Context as Task, Poll, Waker};

use super::sync::lock;

#[derive(Default)]
pub struct Notify(Mutex<Waiters>);

#[derive(Default)]
struct Waiters {
    /// How many times they have been woken.
    round: u64,
    wakers: Vec<Option<Waker>>,
    /// The positions that waiters have given up.
    vacant: Vec<usize>,
}

pub struct Notified<'a> {
    notify: &'a Notify,
    round: u64,
    position: Option<usize>,
}

impl Notify {
    /// Completes at the next notice, even one that comes before it is polled.
    pub fn notified(&self) -> Notified<'_> {
        Notified {
            notify: self,
            round: lock(&self.0).round,
            position: None,
        }
    }

    pub fn notify_waiters(&self) {
        let mut waiters = lock(&self.0);
        waiters.round += 1;
        waiters.vacant.clear();
        let wakers = std::mem::take(&mut waiters.wakers);
        drop(waiters);
        wakers.iter().flatten().for_each(Waker::wake_by_ref);
    }
}

impl Future for Notified<'_> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, task: &mut Task) -> Poll<()> {
        let waiters = &mut *lock(&self.notify.0);
        if waiters.round != self.round {
            return Poll::Ready(());
        }
        let known = self.position.or_else(|| waiters.vacant.pop());
        let position = known.unwrap_or_else(|| {
            waiters.wakers.push(None);
            waiters.wakers.len() - 1
        });
        waiters.wakers[position] = Some(task.waker().clone());
        self.position = Some(position);
        Poll::Pending
    }
}

impl Drop for Notified<'_> {
    fn drop(&mut self) {
        let mut waiters = lock(&self.notify.0);
        if let Some(position) = self.position.filter(|_| waiters.round == self.round) {
            waiters.vacant.push(position);
            // It may be the last to hold its task, whose other futures could be waiting here too.
            let _waker = waiters.wakers[position].take();
            drop(waiters);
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
        assert_eq!(lock(&notify.0).wakers.len(), 2);

        notify.notify_waiters();
        assert_eq!(count.0.load(Ordering::Relaxed), 1);
        let mut later = notify.notified();
        assert!(is_ready(&mut polled) && is_ready(&mut unpolled) && !is_ready(&mut later));
        drop(polled);
        notify.notify_waiters();
        assert_eq!(count.0.load(Ordering::Relaxed), 2);
    }
}
