//! Keeping a connection to each configured peer.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::{Notify, oneshot};

use super::connect::Slot;
use super::route::Directory;
use super::{Core, Link};
use crate::base::platform::Instant;
use crate::base::sync::{lock, unless};
use crate::base::{BoxFuture, Error, log};
use crate::protocol::{CodeId, Contact};
use crate::transport::Connector;

/// The pause after a failure. A waiting call cuts any longer pause down to this.
pub(super) const FIRST_DELAY: Duration = Duration::from_millis(50);
/// A connection that lasts this long resets the pause. An attempt that takes this long to fail also fails
/// the calls that came meanwhile, rather than keeping them waiting through another.
pub(super) const SETTLED: Duration = Duration::from_secs(1);

type Waiter = oneshot::Sender<Result<Arc<Link>, Error>>;

/// Connects to one address, and again whenever the connection is lost.
pub(super) struct Dialer {
    world: Box<str>,
    connector: Box<dyn Connector>,
    credentials: Vec<u8>,
    /// Whether it connects even when no call is waiting, so that the peer can call this node.
    eager: bool,
    status: Mutex<Status>,
    wanted: Notify,
}

#[derive(Default)]
struct Status {
    link: Option<Arc<Link>>,
    waiters: Vec<Waiter>,
    ended: bool,
}

/// Lets the waiters go when the dialer's task ends, even if that is because its executor has.
struct Running(Arc<Dialer>);

impl Drop for Running {
    fn drop(&mut self) {
        *lock(&self.0.status) = Status {
            ended: true,
            ..Status::default()
        };
    }
}

impl Dialer {
    pub(super) fn new(
        world: &str,
        connector: Box<dyn Connector>,
        credentials: Vec<u8>,
        eager: bool,
    ) -> Arc<Dialer> {
        let (status, wanted) = (Mutex::default(), Notify::new());
        Arc::new(Dialer {
            world: world.into(),
            connector,
            credentials,
            eager,
            status,
            wanted,
        })
    }

    pub(super) fn start(self: &Arc<Self>, core: &Arc<Core>) {
        let (running, shared) = (Running(self.clone()), core.clone());
        core.executor.spawn(Box::pin(async move {
            running.0.maintain(&shared).await;
        }));
    }

    /// The link, if it takes new work.
    #[inline]
    fn serving(&self) -> Option<Arc<Link>> {
        lock(&self.status)
            .link
            .as_ref()
            .filter(|link| !link.ended.is_raised() && !link.is_draining())
            .cloned()
    }

    /// The link, or why the next attempt to make one failed. The request is made before it is awaited.
    pub(super) fn link(
        &self,
        core: &Arc<Core>,
    ) -> impl Future<Output = Result<Arc<Link>, Error>> + use<> {
        let (waiter, outcome) = oneshot::channel();
        let mut status = lock(&self.status);
        if let Some(link) = status.link.as_ref().filter(|link| !link.ended.is_raised()) {
            let _ = waiter.send(Ok(link.clone()));
        } else if !status.ended {
            status.waiters.push(waiter);
            self.wanted.notify_one();
        }
        let core = core.clone();
        async move { outcome.await.unwrap_or_else(|_| Err(core.shutting_down())) }
    }

    async fn maintain(&self, core: &Arc<Core>) -> Option<()> {
        let mut delay = Duration::ZERO;
        loop {
            unless(core.stopped.raised(), self.pause(core, delay)).await?;
            // This attempt answers only those who have asked so far. The peer may come up just after it
            // has failed, so those who ask from now on get the next.
            let (mut waiters, start) = (
                std::mem::take(&mut lock(&self.status).waiters),
                Instant::now(),
            );
            let attempt = core.dial(&self.world, &*self.connector, &self.credentials);
            match Box::pin(unless(core.stopped.raised(), attempt)).await? {
                Ok(mut driver) => {
                    let _slot = Slot::take(core);
                    let status = Status {
                        link: Some(driver.link.clone()),
                        ..Status::default()
                    };
                    waiters.extend(std::mem::replace(&mut *lock(&self.status), status).waiters);
                    waiters
                        .into_iter()
                        .for_each(|waiter| drop(waiter.send(Ok(driver.link.clone()))));
                    driver.run().await;
                    lock(&self.status).link = None;
                    if start.elapsed() >= SETTLED {
                        delay = Duration::ZERO;
                    }
                }
                Err(failure) => {
                    log::cannot_connect(&failure);
                    if start.elapsed() >= SETTLED {
                        waiters.append(&mut lock(&self.status).waiters);
                    }
                    waiters
                        .into_iter()
                        .for_each(|waiter| drop(waiter.send(Err(failure.clone()))));
                }
            }
            delay = next_delay(delay, core);
        }
    }

    async fn pause(&self, core: &Core, delay: Duration) {
        let demand = async {
            while lock(&self.status).waiters.is_empty() {
                self.wanted.notified().await;
            }
        };
        if delay.is_zero() {
            return;
        }
        core.executor.sleep(FIRST_DELAY).await;
        if !self.eager {
            return demand.await;
        }
        core.within(jittered(delay, core), demand).await;
    }
}

pub(super) fn next_delay(delay: Duration, core: &Core) -> Duration {
    delay
        .saturating_mul(2)
        .min(core.limits.max_reconnect_delay)
        .max(FIRST_DELAY)
}

/// What is left of a pause after [`FIRST_DELAY`]. Jitter keeps the clients of a restarted server from all
/// coming back at once.
pub(super) fn jittered(delay: Duration, core: &Core) -> Duration {
    (delay - FIRST_DELAY) / 256 * (128 + (core.new_number() >> 57) as u32)
}

/// The addresses configured for one world. New computations take turns among those that are up.
pub(super) struct Addresses {
    pub dialers: Vec<Arc<Dialer>>,
    pub turn: AtomicUsize,
}

impl Addresses {
    /// Waits for every dialer's next outcome, or just until `is_enough` accepts a link.
    fn gather(
        &self,
        core: &Arc<Core>,
        is_enough: impl Fn(&Link) -> bool + Send + 'static,
    ) -> BoxFuture<Result<Vec<Arc<Link>>, Error>> {
        let mut attempts: Vec<_> = self
            .dialers
            .iter()
            .map(|dialer| Box::pin(dialer.link(core)))
            .collect();
        let (mut links, mut failure) = (Vec::new(), None);
        Box::pin(std::future::poll_fn(move |task| {
            attempts.retain_mut(|attempt| {
                let outcome = attempt.as_mut().poll(task);
                outcome
                    .map(|outcome| {
                        outcome
                            .map(|link| links.push(link))
                            .map_err(|e| failure = Some(e))
                    })
                    .is_pending()
            });
            if !attempts.is_empty() && !links.iter().any(|link| is_enough(link)) {
                return std::task::Poll::Pending;
            }
            failure
                .take()
                .filter(|_| links.is_empty())
                .map_or_else(|| Ok(std::mem::take(&mut links)), Err)
                .into()
        }))
    }
}

impl Directory for Addresses {
    fn ready(&self, _: &str) -> Option<Arc<Link>> {
        if let [only] = &*self.dialers {
            return only.serving();
        }
        (0..self.dialers.len()).find_map(|_| {
            self.dialers[self.turn.fetch_add(1, Ordering::Relaxed) % self.dialers.len()].serving()
        })
    }

    fn choose(
        &self,
        core: &Arc<Core>,
        world: &str,
        _: Option<CodeId>,
    ) -> BoxFuture<Result<Arc<Link>, Error>> {
        let (links, none) = (
            self.gather(core, |link| !link.is_draining()),
            core.no_peer(world),
        );
        Box::pin(async move {
            links
                .await?
                .into_iter()
                .min_by_key(|link| link.is_draining())
                .ok_or(none)
        })
    }

    fn find(
        &self,
        core: &Arc<Core>,
        node: &Contact,
    ) -> BoxFuture<Result<Option<Arc<Link>>, Error>> {
        let (wanted, node) = (node.clone(), node.clone());
        let links = self.gather(core, move |link| link.peer == wanted);
        Box::pin(async move { Ok(links.await?.into_iter().find(|link| link.peer == node)) })
    }

    fn replicas(&self, core: &Arc<Core>, _: &str) -> BoxFuture<Result<Vec<Contact>, Error>> {
        let links = self.gather(core, |_| false);
        Box::pin(async move {
            Ok(links
                .await?
                .iter()
                .filter(|link| !link.is_draining())
                .map(|link| link.peer.clone())
                .collect())
        })
    }
}
