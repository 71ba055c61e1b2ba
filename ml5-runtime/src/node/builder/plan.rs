//! Starting a node from its description.

use std::sync::Arc;

use crate::base::provider::Setting;
use crate::base::{Error, ErrorKind};
#[cfg(feature = "nats")]
use crate::node::bus::{BusUse, Buses};
use crate::node::core::Settings;
use crate::node::dialer::{Addresses, Dialer};
use crate::node::{Core, Owner};
#[cfg(feature = "nats")]
use crate::transport::nats::is_nats;
use crate::transport::{Connector, Transports};

/// Credentials must fit in the handshake beside the names of two worlds.
const MAX_CREDENTIAL_BYTES: usize = 15 * 1024;

#[derive(Default)]
pub(super) struct Plan {
    pub settings: Settings,
    pub transports: Transports,
    pub listeners: Vec<String>,
    pub peers: Vec<(&'static str, Endpoint)>,
    pub credentials: Credentials,
    pub network: Option<Box<Enrol>>,
    /// What was wrong with a setting, which only `start` can say.
    #[cfg(all(feature = "rate-limit", not(target_family = "wasm")))]
    pub fault: Option<Error>,
}

/// By the world that they are shown to.
pub(in crate::node) type Credentials = Vec<(&'static str, Setting<Vec<u8>>)>;

/// A `LocalNetwork` and its `enrol`, behind a pointer so that a program which joins no network is linked without it.
type Enrol = dyn Fn(&str, Settings, Credentials) -> Result<Arc<Core>, Error> + Send + Sync;

pub(super) enum Endpoint {
    Address(String),
    Custom(Box<dyn Connector>),
}

impl Plan {
    pub(super) async fn start(self, world: &'static str) -> Result<Arc<Owner>, Error> {
        let Plan {
            mut settings,
            transports,
            listeners,
            peers,
            credentials,
            network,
            #[cfg(all(feature = "rate-limit", not(target_family = "wasm")))]
            fault,
        } = self;
        #[cfg(all(feature = "rate-limit", not(target_family = "wasm")))]
        fault.map_or(Ok(()), Err)?;
        crate::base::platform::Executor::current()?;
        crate::machine::registry::check_names()?;
        for (_, setting) in &credentials {
            if let Setting::Fixed(bytes) = setting {
                check_credentials(bytes)?;
            }
        }
        #[cfg(feature = "nats")]
        let mut bus_uses = Vec::new();
        let mut by_world: Vec<(&'static str, Vec<Arc<Dialer>>)> = Vec::new();
        for (peer, endpoint) in peers {
            let connector: Box<dyn Connector> = match endpoint {
                #[cfg(feature = "nats")]
                Endpoint::Address(address) if is_nats(&address) => {
                    bus_uses.push(BusUse {
                        world: peer,
                        address,
                        listens: false,
                    });
                    continue;
                }
                Endpoint::Address(address) => transports.connector(peer, &address)?,
                Endpoint::Custom(connector) => connector,
            };
            let dialer = Dialer::new(peer, connector, credentials_for(&credentials, peer), true);
            match by_world.iter_mut().find(|(known, _)| *known == peer) {
                Some((_, dialers)) => dialers.push(dialer),
                None => by_world.push((peer, vec![dialer])),
            }
        }
        for (peer, dialers) in &by_world {
            settings.directories.push((
                Some(peer),
                Arc::new(Addresses {
                    dialers: dialers.clone(),
                    turn: 0.into(),
                }),
            ));
        }
        #[cfg(all(target_family = "wasm", target_os = "unknown"))]
        if !listeners.is_empty() {
            let message = "a page cannot listen; it has only the `ws://` and `wss://` connections that it makes";
            return Err(Error::not_run(ErrorKind::Unreachable, message));
        }
        #[cfg(all(target_family = "wasm", target_os = "unknown"))]
        let bound = Vec::<crate::transport::Listener>::new();
        #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
        let mut bound = Vec::new();
        #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
        for address in listeners {
            #[cfg(feature = "nats")]
            if is_nats(&address) {
                bus_uses.push(BusUse {
                    world,
                    address,
                    listens: true,
                });
                continue;
            }
            bound.push(transports.listen(&address).await?);
        }
        #[cfg(feature = "nats")]
        let buses = Buses::new(&bus_uses, &transports, &credentials, &mut settings)?;
        let core = match &network {
            Some(enrol) => enrol(world, settings, credentials)?,
            None => Core::new(world, settings)?,
        };
        let local_addr = bound.iter().find_map(|listener| listener.local_addr);
        // A page cannot listen, and its bundle is smaller without the code.
        if cfg!(not(target_family = "wasm")) {
            bound.into_iter().for_each(|listener| core.serve(listener));
        }
        by_world
            .iter()
            .flat_map(|(_, dialers)| dialers)
            .for_each(|dialer| dialer.start(&core));

        let owner = Arc::new(Owner {
            core,
            local_addr,
            stops_core: true,
            _network: network.map(|network| Box::new(network) as _),
        });
        #[cfg(feature = "nats")]
        buses.start(&owner.core).await?;
        Ok(owner)
    }
}

pub(in crate::node) fn credentials_for(all: &Credentials, world: &str) -> Setting<Vec<u8>> {
    all.iter()
        .rfind(|(wanted, _)| *wanted == world)
        .map_or(Setting::Fixed(Vec::new()), |(_, setting)| setting.clone())
}

pub(in crate::node) fn check_credentials(bytes: &[u8]) -> Result<(), Error> {
    if bytes.len() > MAX_CREDENTIAL_BYTES {
        let message = format!("credentials may take at most {MAX_CREDENTIAL_BYTES} bytes");
        return Err(Error::not_run(ErrorKind::Limit, message));
    }
    Ok(())
}
