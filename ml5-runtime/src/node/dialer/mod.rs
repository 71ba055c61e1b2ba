//! Keeping a connection to one configured address.

mod addresses;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::sync::oneshot;

pub(super) use self::addresses::Addresses;
use super::backoff::{FIRST_DELAY, SETTLED, jittered, next_delay};
use super::connect::Slot;
use super::{Core, Link};
use crate::base::limits::LONGEST_TIME;
use crate::base::linking::IN_BROWSER;
use crate::base::platform::Instant;
use crate::base::provider::Setting;
use crate::base::sync::{Notify, lock, unless};
use crate::base::{Error, log};
use crate::transport::Connector;

type Waiter = oneshot::Sender<Result<Arc<Link>, Error>>;

fn tell(waiters: Vec<Waiter>, outcome: &Result<Arc<Link>, Error>) {
    for waiter in waiters {
        let _ = waiter.send(outcome.clone());
    }
}

/// Connects to one address, and again whenever the connection is lost.
pub(super) struct Dialer {
    world: Box<str>,
    connector: Box<dyn Connector>,
    credentials: Setting<Vec<u8>>,
    /// Whether it connects even when no call is waiting, so that the peer can call this node.
    eager: bool,
    status: Mutex<Status>,
    wanted: Notify,
}

#[derive(Default)]
struct Status {
    link: Option<Arc<Link>>,
    /// When the dialer's task should have run again. If it has not, the node's runtime has been idle, as one
    /// is between two `block_on`s, and the peer may have given the link up without this end knowing.
    overdue_at: Option<Instant>,
    waiters: Vec<Waiter>,
    ended: bool,
}

impl Status {
    /// The link, if it is known to be open.
    #[inline]
    fn live_link(&self) -> Option<&Arc<Link>> {
        let is_overdue =
            || !IN_BROWSER && self.overdue_at.is_some_and(|time| Instant::now() > time);
        self.link
            .as_ref()
            .filter(|link| !link.ended.is_raised() && !is_overdue())
    }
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
        credentials: Setting<Vec<u8>>,
        eager: bool,
    ) -> Arc<Dialer> {
        let (status, wanted) = (Mutex::default(), Notify::default());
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
            .live_link()
            .filter(|link| !link.is_draining())
            .cloned()
    }

    /// The link, or why the next attempt to make one failed. The request is made before it is awaited.
    pub(super) fn link(
        &self,
        core: &Arc<Core>,
    ) -> impl Future<Output = Result<Arc<Link>, Error>> + use<> {
        let (waiter, outcome) = oneshot::channel();
        let mut status = lock(&self.status);
        if let Some(link) = status.live_link() {
            let _ = waiter.send(Ok(link.clone()));
        } else if !status.ended {
            status.waiters.push(waiter);
            self.wanted.notify_waiters();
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
                    waiters
                        .append(&mut std::mem::replace(&mut *lock(&self.status), status).waiters);
                    tell(waiters, &Ok(driver.link.clone()));
                    // A page's event loop is never left idle, though its timers may be very late.
                    #[cfg(target_family = "wasm")]
                    driver.run().await;
                    #[cfg(not(target_family = "wasm"))]
                    let (link, interval) = (driver.link.clone(), driver.heartbeat_interval());
                    // The driver is polled first, so it has read what was waiting when the timer is looked at.
                    #[cfg(not(target_family = "wasm"))]
                    unless(driver.run(), self.vouch_for(&link, interval)).await;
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
                    tell(waiters, &Err(failure));
                }
            }
            delay = next_delay(delay, core);
        }
    }

    /// Keeps putting off `overdue_at`, and gives the link to those who found it overdue.
    #[cfg_attr(target_family = "wasm", expect(dead_code))]
    async fn vouch_for(&self, link: &Arc<Link>, interval: Duration) {
        while !link.ended.is_raised() {
            let interval = interval.min(LONGEST_TIME);
            let waiters = {
                let mut status = lock(&self.status);
                status.overdue_at = Some(Instant::now() + interval + interval / 8);
                std::mem::take(&mut status.waiters)
            };
            tell(waiters, &Ok(link.clone()));
            link.core.executor.sleep(interval).await;
        }
        std::future::pending().await
    }

    async fn pause(&self, core: &Core, delay: Duration) {
        let demand = async {
            loop {
                let wanted = self.wanted.notified();
                if !lock(&self.status).waiters.is_empty() {
                    return;
                }
                wanted.await;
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
