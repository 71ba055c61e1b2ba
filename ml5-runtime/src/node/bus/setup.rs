//! From a builder's bus addresses to running connections.

use std::sync::Arc;

use tokio::sync::{Notify, watch};

use super::directory::{Dials, OnBus};
use super::{Bus, Status, next_outcome};
use crate::base::sync::Latch;
use crate::base::{Error, ErrorKind};
use crate::node::Core;
use crate::node::builder::{Credentials, credentials_for};
use crate::node::core::Settings;
use crate::transport::Transports;
use crate::transport::address::without_secrets;
use crate::transport::nats::Broker;

/// The buses of a node that is about to start.
pub(in crate::node) struct Buses(Vec<(Arc<Bus>, watch::Sender<Status>)>);

/// A world that is found on the bus at an address. For a `listen`, it is the node's own.
pub(in crate::node) struct BusUse {
    pub world: &'static str,
    pub address: String,
    pub listens: bool,
}

fn cannot_use(address: &str, fault: &str) -> Error {
    Error::not_run(
        ErrorKind::Unreachable,
        format!("cannot use `{}`: {fault}", without_secrets(address)),
    )
}

impl Buses {
    /// Uses of one address share a connection.
    pub(in crate::node) fn new(
        uses: &[BusUse],
        transports: &Transports,
        credentials: &Credentials,
        settings: &mut Settings,
    ) -> Result<Buses, Error> {
        let mut buses = Vec::new();
        for (index, BusUse { address, .. }) in uses.iter().enumerate() {
            if uses[..index]
                .iter()
                .any(|earlier| earlier.address == *address)
            {
                continue;
            }
            let same = uses.iter().filter(|other| other.address == *address);
            // One connection serves all these worlds, so the first with settings of its own decides.
            let own_tls = same
                .clone()
                .find_map(|other| transports.own_tls(other.world));
            let tls = own_tls.or(transports.tls.as_ref());
            let broker = Broker::new(address, tls, &transports.nats);
            let (report, status) = watch::channel(None);
            let bus = Arc::new(Bus {
                broker: broker.map_err(|fault| cannot_use(address, &fault))?,
                is_replica: same.clone().any(|other| other.listens),
                status,
                wanted: Notify::new(),
                leaving: Latch::default(),
                dials: Dials::default(),
            });
            let known = settings.directories.len();
            for &BusUse { world, .. } in same {
                match settings
                    .directories
                    .iter()
                    .position(|(serves, _)| *serves == Some(world))
                {
                    Some(at) if at >= known => {}
                    Some(_) => {
                        let fault = format!(
                            "`{world}` has another address too; list a cluster's servers in one, with commas"
                        );
                        return Err(cannot_use(address, &fault));
                    }
                    None => {
                        let credentials = Arc::new(credentials_for(credentials, world));
                        let directory = OnBus {
                            bus: bus.clone(),
                            world,
                            credentials,
                        };
                        settings
                            .directories
                            .push((Some(world), Arc::new(directory)));
                    }
                }
            }
            buses.push((bus, report));
        }
        Ok(Buses(buses))
    }

    /// A replica that cannot join would wait for work in vain, so its first failure is an error.
    pub(in crate::node) async fn start(self, core: &Arc<Core>) -> Result<(), Error> {
        for (bus, report) in self.0 {
            let (running, shared) = (bus.clone(), core.clone());
            let mut status = bus.status.clone();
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
