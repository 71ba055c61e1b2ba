//! Staying on a NATS bus, as a replica or only as a caller.

mod directory;

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Notify, watch};

use self::directory::{Dials, OnBus};
use super::Core;
use super::builder::credentials_for;
use super::core::Settings;
use super::dialer::{FIRST_DELAY, SETTLED, jittered, next_delay};
use crate::platform::Instant;
use crate::sync::{Latch, unless};
use crate::transport::Transports;
use crate::transport::nats::{Broker, Exchange, Line};
use crate::{Error, ErrorKind, observe};

/// The outcome of the latest attempt to connect.
type Status = Option<Result<Arc<Exchange>, Error>>;

struct Bus {
    broker: Broker,
    is_replica: bool,
    status: watch::Receiver<Status>,
    /// Cuts the pause between attempts short.
    wanted: Notify,
    leaving: Latch,
    dials: Dials,
}

/// The buses of a node that is about to start.
pub(super) struct Buses(Vec<(Arc<Bus>, watch::Sender<Status>)>);

/// A world that is found on the bus at an address. For a `listen`, it is the node's own.
pub(super) struct BusUse {
    pub world: &'static str,
    pub address: String,
    pub listens: bool,
}

pub(super) fn is_bus(address: &str) -> bool {
    matches!(address.split_once("://"), Some(("nats" | "nats+tls", _)))
}

fn cannot_use(address: &str, fault: &str) -> Error {
    let (scheme, rest) = address.split_once("://").unwrap_or_default();
    let without_login: &str = rest.rsplit('@').next().unwrap_or_default();
    Error::not_run(ErrorKind::Unreachable, format!("cannot use `{scheme}://{without_login}`: {fault}"))
}

impl Buses {
    /// Uses of one address share a connection.
    pub(super) fn new(
        uses: &[BusUse],
        transports: &Transports,
        credentials: &[(&'static str, Vec<u8>)],
        settings: &mut Settings,
    ) -> Result<Buses, Error> {
        let mut buses: Vec<(Arc<Bus>, watch::Sender<Status>)> = Vec::new();
        for (index, BusUse { address, .. }) in uses.iter().enumerate() {
            if uses[..index].iter().any(|earlier| earlier.address == *address) {
                continue;
            }
            let same = uses.iter().filter(|other| other.address == *address);
            let broker = Broker::new(address, transports.tls.as_ref(), transports.nats_key.as_deref());
            let (report, status) = watch::channel(None);
            let bus = Arc::new(Bus {
                broker: broker.map_err(|fault| cannot_use(address, &fault))?,
                is_replica: same.clone().any(|other| other.listens),
                status,
                wanted: Notify::new(),
                leaving: Latch::default(),
                dials: Dials::default(),
            });
            let known: usize = settings.directories.len();
            for &BusUse { world, .. } in same {
                match settings.directories.iter().position(|(serves, _)| *serves == Some(world)) {
                    Some(at) if at >= known => {}
                    Some(_) => {
                        let fault: String = format!(
                            "`{world}` has another address too; list a cluster's servers in one, with commas"
                        );
                        return Err(cannot_use(address, &fault));
                    }
                    None => {
                        let credentials: Arc<[u8]> = credentials_for(credentials, world).into();
                        let directory = OnBus { bus: bus.clone(), world, credentials };
                        settings.directories.push((Some(world), Arc::new(directory)));
                    }
                }
            }
            buses.push((bus, report));
        }
        Ok(Buses(buses))
    }

    /// A replica that cannot join would wait for work in vain, so its first failure is an error.
    pub(super) async fn start(self, core: &Arc<Core>) -> Result<(), Error> {
        for (bus, report) in self.0 {
            let (running, shared): (Arc<Bus>, Arc<Core>) = (bus.clone(), core.clone());
            let mut status: watch::Receiver<Status> = bus.status.clone();
            core.executor.spawn(Box::pin(async move {
                running.maintain(&shared, &report).await;
            }));
            if bus.is_replica {
                next_outcome(&mut status, core).await?;
            }
        }
        Ok(())
    }
}

async fn next_outcome(status: &mut watch::Receiver<Status>, core: &Core) -> Result<Arc<Exchange>, Error> {
    let outcome: Status = status.changed().await.ok().and_then(|()| status.borrow().clone());
    outcome.unwrap_or_else(|| Err(core.shutting_down()))
}

impl Bus {
    /// The present connection, or why the next attempt to make one failed.
    async fn exchange(&self, core: &Core) -> Result<Arc<Exchange>, Error> {
        let mut status: watch::Receiver<Status> = self.status.clone();
        let latest: Status = status.borrow_and_update().clone();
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
            core.within(core.limits.drain_time, core.connections.emptied()).await;
        });
        let mut delay: Duration = Duration::ZERO;
        loop {
            let start = Instant::now();
            let attempt = async {
                let failure: Error = self.attend(core, report).await;
                observe::cannot_connect(&failure);
                delay = next_delay(if start.elapsed() >= SETTLED { Duration::ZERO } else { delay }, core);
                core.executor.sleep(FIRST_DELAY).await;
                core.within(jittered(delay, core), self.wanted.notified()).await;
            };
            unless(&mut finished, attempt).await?;
        }
    }

    /// Connects, reports how that went, and serves until the connection is lost.
    async fn attend(&self, core: &Arc<Core>, report: &watch::Sender<Status>) -> Error {
        let refuse = |failure: Error| {
            let message: String = format!("cannot join the bus at {}: {failure}", self.broker);
            let failure = Error::not_run(failure.kind(), message);
            report.send_replace(Some(Err(failure.clone())));
            failure
        };
        let connecting = Line::connect(&self.broker, core, self.is_replica);
        let mut line: Line = match core.in_handshake_time(connecting).await {
            Ok(line) => line,
            Err(failure) => return refuse(failure),
        };
        let exchange: Arc<Exchange> = line.exchange.clone();
        let mut running = pin!(line.run(core, &self.leaving));
        tokio::select! {
            biased;
            failure = &mut running => return refuse(failure),
            confirmed = core.in_handshake_time(Line::confirm(&exchange, core)) => if let Err(failure) = confirmed {
                return refuse(failure);
            },
        }
        report.send_replace(Some(Ok(exchange)));
        running.await
    }
}
