//! Keeping a node connected to a NATS broker, as a replica that takes work or only as a caller.

mod directory;
mod setup;

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Notify, watch};

use self::directory::Dials;
pub(super) use self::setup::{BusUse, Buses};
use super::Core;
use super::backoff::{FIRST_DELAY, SETTLED, jittered, next_delay};
use crate::base::platform::Instant;
use crate::base::sync::{Latch, unless};
use crate::base::{Error, log};

use crate::machine::registry;
use crate::transport::nats::{Broker, Exchange, Line, Replica};

/// The outcome of the latest attempt to connect.
type Status = Option<Result<Arc<Exchange>, Error>>;

struct Bus {
    broker: Broker,
    is_replica: bool,
    status: watch::Receiver<Status>,
    /// Notified when a call is waiting, to cut short the pause between attempts to connect.
    wanted: Notify,
    /// Raised when the node begins to shut down, and wants no new work.
    leaving: Latch,
    dials: Dials,
}

async fn next_outcome(
    status: &mut watch::Receiver<Status>,
    core: &Core,
) -> Result<Arc<Exchange>, Error> {
    let outcome = status
        .changed()
        .await
        .ok()
        .and_then(|()| status.borrow().clone());
    outcome.unwrap_or_else(|| Err(core.shutting_down()))
}

/// Each get body has a subject of its own, so that the broker itself picks among the builds that have it.
fn replica(world: &str) -> Replica {
    let runs_here = registry::all()
        .iter()
        .filter(|entry| entry.code.is_get() && entry.code.world.is_none_or(|own| own == world));
    Replica {
        offers: runs_here.map(|entry| entry.name.id).collect(),
        has_code: registry::has,
    }
}

impl Bus {
    /// The present connection, or why the next attempt to make one failed.
    async fn exchange(&self, core: &Core) -> Result<Arc<Exchange>, Error> {
        let mut status = self.status.clone();
        let latest = status.borrow_and_update().clone();
        if let Some(Ok(exchange)) = latest
            && !exchange.has_ended()
        {
            return Ok(exchange);
        }
        self.wanted.notify_one();
        next_outcome(&mut status, core).await
    }

    async fn maintain(&self, core: &Arc<Core>, report: &watch::Sender<Status>) -> Option<()> {
        // The links' last replies leave after the node has stopped.
        let mut finished = pin!(async {
            core.stopped.raised().await;
            let delivered = async {
                core.connections.emptied().await;
                let latest = self.status.borrow().clone();
                if let Some(Ok(exchange)) = latest {
                    let _ = exchange.flush(core.new_token() as u64).await;
                }
            };
            core.within(core.limits.drain_time, delivered).await;
        });
        let mut delay = Duration::ZERO;
        loop {
            let start = Instant::now();
            let attempt = async {
                let failure = self.attend(core, report).await;
                log::cannot_connect(&failure);
                delay = next_delay(
                    if start.elapsed() >= SETTLED {
                        Duration::ZERO
                    } else {
                        delay
                    },
                    core,
                );
                core.executor.sleep(FIRST_DELAY).await;
                core.within(jittered(delay, core), self.wanted.notified())
                    .await;
            };
            unless(&mut finished, attempt).await?;
        }
    }

    /// Connects, reports how that went, and serves until the connection is lost.
    async fn attend(&self, core: &Arc<Core>, report: &watch::Sender<Status>) -> Error {
        let refuse = |failure: Error| {
            let message = format!("cannot join the bus at {}: {failure}", self.broker);
            let failure = Error::not_run(failure.kind(), message);
            report.send_replace(Some(Err(failure.clone())));
            failure
        };
        let connecting = Line::connect(
            &self.broker,
            core.me.name(),
            &core.limits,
            self.is_replica.then(|| replica(&core.me.world)),
        );
        let line = match core.in_handshake_time(connecting).await {
            Ok(line) => line,
            Err(failure) => return refuse(failure),
        };
        let exchange = line.exchange.clone();
        let accept = |connection| core.accept(connection);
        let mut running = pin!(line.run(&core.executor, &self.leaving, accept));
        let confirming = Line::confirm(&exchange, || core.new_token() as u64);
        tokio::select! {
            biased;
            failure = &mut running => return refuse(failure),
            confirmed = core.in_handshake_time(confirming) => if let Err(failure) = confirmed {
                return refuse(failure);
            },
        }
        report.send_replace(Some(Ok(exchange.clone())));
        running.await
    }
}
