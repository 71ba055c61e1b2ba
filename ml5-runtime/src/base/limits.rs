//! What a node allows each peer, and how long it waits.

use std::time::Duration;

use crate::base::{Error, ErrorKind};

const MIB: usize = 1 << 20;

/// Longer times are cut to this, so that no clock overflows.
pub(crate) const LONGEST_TIME: Duration = Duration::from_secs(365 * 24 * 60 * 60);

/// A node's limits, changed with [`NodeBuilder::limits`](crate::NodeBuilder::limits).
///
/// An error of kind [`ErrorKind::Limit`] names the field that was exceeded.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// The encoded size of one call or reply. The smaller of the two ends' settings applies. 64 MiB.
    pub max_frame_bytes: usize,
    /// The memory that one reply, or all of a peer's running calls, may decode to. 256 MiB.
    pub max_decoded_bytes: usize,
    /// How deeply a decoded value may nest. A list is one level, however long. 2,000,000.
    pub max_depth: usize,
    /// How many calls from one peer may be running. 65,536.
    pub max_running_calls: usize,
    /// How many handles one peer may hold from this node, and this node from one peer. 1,000,000.
    pub max_handles: usize,
    /// How much may wait to be written to one peer before calls in both directions wait their turn. 128 MiB.
    pub max_queued_bytes: usize,
    /// How many of this node's streams one peer may be reading, and this node of one peer's. 4,096.
    pub max_streams: usize,
    /// How far the producer of a stream that this node reads may run ahead, in encoded bytes. 2 MiB.
    pub stream_window_bytes: usize,
    /// The same in items. 65,536.
    pub stream_window_items: usize,
    /// How many connections may be open. Those that have sent no greeting yet give way to others. 65,536.
    pub max_connections: usize,
    /// How many of them may come from one IPv4 address, or one IPv6 network of 64 bits. No limit.
    pub max_connections_per_address: usize,
    /// How many function calls one computation may have pending before `StackOverflow`. 2,000,000.
    pub max_recursion: usize,
    /// The time to connect, negotiate TLS and authenticate. 10 seconds.
    pub handshake_time: Duration,
    /// How often the peer of an idle connection is pinged. 10 seconds.
    pub heartbeat_interval: Duration,
    /// How long a peer may stay silent before it counts as lost. 30 seconds.
    pub silence_time: Duration,
    /// The longest pause between attempts to reconnect. 5 seconds.
    pub max_reconnect_delay: Duration,
    /// How long [`Node::shutdown`](crate::Node::shutdown) waits for running calls. 30 seconds.
    pub drain_time: Duration,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            max_frame_bytes: 64 * MIB,
            max_decoded_bytes: 256 * MIB,
            max_depth: 2_000_000,
            max_running_calls: 65_536,
            max_handles: 1_000_000,
            max_queued_bytes: 128 * MIB,
            max_streams: 4096,
            stream_window_bytes: 2 * MIB,
            stream_window_items: 65_536,
            max_connections: 65_536,
            max_connections_per_address: usize::MAX,
            max_recursion: 2_000_000,
            handshake_time: Duration::from_secs(10),
            heartbeat_interval: Duration::from_secs(10),
            silence_time: Duration::from_secs(30),
            max_reconnect_delay: Duration::from_secs(5),
            drain_time: Duration::from_secs(30),
        }
    }
}

impl Limits {
    /// Refuses settings under which no connection could work.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let fault = if !(1024..=1024 * MIB).contains(&self.max_frame_bytes) {
            "`max_frame_bytes` must be between 1 KiB and 1 GiB"
        } else if self.stream_window_bytes == 0 || self.stream_window_items == 0 {
            "`stream_window_bytes` and `stream_window_items` must be at least 1"
        } else if self.heartbeat_interval < Duration::from_millis(1) {
            "`heartbeat_interval` must be at least a millisecond"
        } else if self.silence_time / 2 < self.heartbeat_interval {
            "`silence_time` must be at least twice `heartbeat_interval`"
        } else {
            return Ok(());
        };
        Err(Error::not_run(ErrorKind::Limit, fault))
    }
}

/// The error for going past the limit called `name`.
#[cold]
pub(crate) fn exceeded(what: &str, name: &str, limit: usize) -> Error {
    Error::not_run(ErrorKind::Limit, format!("{what}: `{name}` is {limit}"))
}
