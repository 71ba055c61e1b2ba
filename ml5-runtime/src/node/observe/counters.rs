//! Counts of calls, bytes and handles.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::node::{Core, Link};

/// A node's totals since it started, and what it holds now.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// `get`s sent to other nodes. One to the node itself is a plain call and is not counted.
    pub gets_sent: u64,
    /// `get`s from other nodes that began to run here.
    pub gets_served: u64,
    /// `get`s from other nodes that were turned down.
    pub gets_refused: u64,
    /// Calls and connections that were turned down because the peer's build differs from this one.
    pub version_refusals: u64,
    /// `get`s passed on between two other nodes.
    pub gets_relayed: u64,
    /// Bytes written after the handshake, before encryption.
    pub bytes_sent: u64,
    /// Bytes read after the handshake, after decryption.
    pub bytes_received: u64,
    /// Calls from peers that are running now.
    pub calls_running: usize,
    /// Calls to peers that await a reply now.
    pub calls_waiting: usize,
    /// Objects of this node that other nodes keep alive.
    pub handles_exported: usize,
    /// Handles to other nodes' objects that this node holds over its live connections.
    pub handles_imported: usize,
    /// Connections to admitted peers.
    pub connections: usize,
}

#[derive(Default)]
pub struct Totals {
    pub gets_sent: AtomicU64,
    pub gets_served: AtomicU64,
    pub gets_refused: AtomicU64,
    pub version_refusals: AtomicU64,
    pub version_warnings: super::refusals::Pace,
    pub gets_relayed: AtomicU64,
    pub bytes_sent: AtomicU64,
    pub bytes_received: AtomicU64,
}

#[inline]
pub fn add(total: &AtomicU64, amount: usize) {
    total.fetch_add(amount as u64, Ordering::Relaxed);
}

impl Counters {
    pub(crate) fn of(core: &Core) -> Counters {
        let (totals, links) = (&core.totals, core.all_links());
        let read = |total: &AtomicU64| total.load(Ordering::Relaxed);
        let sum = |count: fn(&Link) -> usize| links.iter().map(|link| count(link)).sum();
        Counters {
            gets_sent: read(&totals.gets_sent),
            gets_served: read(&totals.gets_served),
            gets_refused: read(&totals.gets_refused),
            version_refusals: read(&totals.version_refusals),
            gets_relayed: read(&totals.gets_relayed),
            bytes_sent: read(&totals.bytes_sent),
            bytes_received: read(&totals.bytes_received),
            calls_running: sum(Link::calls_running),
            calls_waiting: sum(|link| link.with_session(|session| session.calls_waiting())),
            handles_exported: core.exports.count(),
            handles_imported: sum(|link| link.imported.load(Ordering::Relaxed)),
            connections: links.len(),
        }
    }
}
