//! How many connections a node keeps, in all and from one address.
//!
//! Opening a socket proves nothing, so a connection counts against the limits only once it has sent its
//! greeting. Until then it is *silent*, and when room runs out it gives way to a newer one. The oldest from the
//! address that has the most goes first, so a flood mostly displaces itself.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};
use std::time::Duration;

use crate::base::Error;
use crate::base::limits::exceeded;
use crate::base::platform::Instant;
use crate::base::sync::{Latch, lock};
use crate::node::Core;
use crate::node::connect::Slot;

/// Room for silent connections beyond each limit, so that a peer can be told why it is refused.
const SPARE: usize = 64;
const SPARE_FOR_ONE_ADDRESS: usize = 16;

/// `None` if the transport has no addresses.
type Source = Option<IpAddr>;

/// Behind a `dyn` and made on first use, so that a page, which accepts nobody, is linked without it.
#[derive(Default)]
pub(in crate::node) struct Lobby(OnceLock<Box<dyn AsRef<Mutex<Places>> + Send + Sync>>);

#[derive(Default)]
struct Places {
    by_source: HashMap<Source, Crowd>,
    /// The sources that have silent connections, by how many.
    by_silence: BTreeSet<(usize, Source)>,
    silent: usize,
    /// The silent ones, and those that have been told to leave and have yet to.
    unseated: usize,
    next_number: u64,
}

#[derive(Default)]
struct Crowd {
    seated: usize,
    /// Oldest first.
    silent: BTreeMap<u64, (Instant, Arc<Latch>)>,
}

/// An accepted connection's place, until it is dropped.
pub(in crate::node) struct Ticket {
    core: Arc<Core>,
    slot: Option<Slot>,
    source: Source,
    number: u64,
    is_seated: bool,
    /// Raised when it must give way.
    pub displaced: Arc<Latch>,
}

/// One machine usually has a whole IPv6 network of 64 bits.
pub(in crate::node) fn source_of(address: SocketAddr) -> IpAddr {
    match address.ip().to_canonical() {
        IpAddr::V6(ip) => Ipv6Addr::from_bits(ip.to_bits() >> 64 << 64).into(),
        ip => ip,
    }
}

impl Lobby {
    fn places(&self) -> MutexGuard<'_, Places> {
        let empty = || Box::new(Box::<Mutex<Places>>::default()) as _;
        lock((**self.0.get_or_init(empty)).as_ref())
    }

    /// Frees a file descriptor, unless the connection to go is younger than `age`.
    pub fn displace_one(&self, age: Duration) -> bool {
        let mut places = self.places();
        let is_old = |(since, _): &(Instant, _)| since.elapsed() >= age;
        let source = places.most_silent().filter(|source| {
            let crowd = places.by_source.get(source);
            crowd.is_some_and(|crowd| crowd.silent.values().next().is_some_and(is_old))
        });
        source.inspect(|source| places.displace(*source)).is_some()
    }
}

impl Places {
    /// Changes one source's crowd, and keeps the totals in step.
    fn change<T>(&mut self, source: Source, change: impl FnOnce(&mut Crowd) -> T) -> T {
        let crowd = self.by_source.entry(source).or_default();
        let before = crowd.silent.len();
        let result = change(crowd);
        let after = crowd.silent.len();
        if crowd.seated + after == 0 {
            self.by_source.remove(&source);
        }
        self.by_silence.remove(&(before, source));
        self.by_silence
            .extend((after > 0).then_some((after, source)));
        self.silent = self.silent - before + after;
        result
    }

    fn most_silent(&self) -> Option<Source> {
        self.by_silence.last().map(|(_, source)| *source)
    }

    fn displace(&mut self, source: Source) {
        if let Some((_, (_, displaced))) = self.change(source, |crowd| crowd.silent.pop_first()) {
            displaced.raise();
        }
    }

    /// Connections that this node made count too.
    fn seated(&self, core: &Core) -> usize {
        core.connections.get().saturating_sub(self.unseated)
    }
}

impl Ticket {
    pub fn take(core: &Arc<Core>, address: Option<SocketAddr>) -> Ticket {
        let mut places = core.policy.lobby.places();
        places.next_number += 1;
        let ticket = Ticket {
            core: core.clone(),
            slot: Some(Slot::take(core)),
            source: address.map(source_of),
            number: places.next_number,
            is_seated: false,
            displaced: Arc::default(),
        };
        ticket.join_the_silent(&mut places);
        ticket
    }

    fn join_the_silent(&self, places: &mut Places) {
        let (limits, entry) = (&self.core.limits, (Instant::now(), self.displaced.clone()));
        places.unseated += 1;
        let from_source = places.change(self.source, |crowd| {
            crowd.silent.insert(self.number, entry);
            crowd.seated + crowd.silent.len()
        });
        let in_all = places.seated(&self.core).min(limits.max_connections) + places.silent;
        if self.source.is_some()
            && from_source.saturating_sub(SPARE_FOR_ONE_ADDRESS)
                > limits.max_connections_per_address
        {
            places.displace(self.source);
        } else if in_all.saturating_sub(SPARE) > limits.max_connections
            && let Some(source) = places.most_silent()
        {
            places.displace(source);
        }
    }

    /// Counts the connection against the limits, if they have room. It can then no longer be displaced.
    pub fn seat(&mut self) -> Result<(), Error> {
        let (limits, mut places) = (&self.core.limits, self.core.policy.lobby.places());
        let from_source = places.by_source.get(&self.source);
        let from_source = from_source.map_or(0, |crowd| crowd.seated);
        if self.displaced.is_raised() || places.seated(&self.core) >= limits.max_connections {
            let what = "it has too many connections";
            return Err(exceeded(what, "max_connections", limits.max_connections));
        } else if self.source.is_some() && from_source >= limits.max_connections_per_address {
            return Err(exceeded(
                "it has too many connections from this address",
                "max_connections_per_address",
                limits.max_connections_per_address,
            ));
        }
        places.change(self.source, |crowd| {
            crowd.silent.remove(&self.number);
            crowd.seated += 1;
        });
        (places.unseated, self.is_seated) = (places.unseated - 1, true);
        Ok(())
    }

    /// A peer that has been refused keeps no place while it is told so.
    pub fn unseat(&mut self) {
        if std::mem::take(&mut self.is_seated) {
            let mut places = self.core.policy.lobby.places();
            places.change(self.source, |crowd| crowd.seated -= 1);
            self.join_the_silent(&mut places);
        }
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        let mut places = self.core.policy.lobby.places();
        places.change(self.source, |crowd| {
            crowd.silent.remove(&self.number);
            crowd.seated -= usize::from(self.is_seated);
        });
        places.unseated -= usize::from(!self.is_seated);
        // Under the lock, so that the two counts agree.
        self.slot = None;
    }
}

#[cfg(test)]
mod tests {
    use super::source_of;

    #[test]
    fn one_machines_addresses_are_one_source() {
        let source = |address: &str| source_of(address.parse().unwrap());
        assert_eq!(source("[2001:db8::1]:1"), source("[2001:db8::f:2]:2"));
        assert_ne!(source("[2001:db8::1]:1"), source("[2001:db8:0:1::1]:1"));
        assert_eq!(source("[::ffff:192.0.2.1]:1"), source("192.0.2.1:2"));
        assert_ne!(
            source("[::ffff:192.0.2.1]:1"),
            source("[::ffff:192.0.2.2]:1")
        );
    }
}
