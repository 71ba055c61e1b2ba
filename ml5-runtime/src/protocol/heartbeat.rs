//! Deciding when to probe a peer and when to give it up.

use std::time::Duration;

use super::Terms;
use crate::base::Limits;

/// A peer cannot make this node wake more often than this.
const SHORTEST_ASKED_INTERVAL: Duration = Duration::from_secs(1);

/// It counts ticks rather than reading a clock, so a process that was paused does not blame its peers.
pub struct Heartbeat {
    pub interval: Duration,
    /// Whether any byte has arrived since the last tick.
    pub heard: bool,
    /// How many bytes had left at the last tick.
    written: u64,
    silence: Duration,
    /// How long nothing has left a full queue.
    stall: Duration,
    silence_time: Duration,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Pulse {
    Nothing,
    /// Ask for a sign of life.
    Ping,
    /// Give one unasked: the peer's question may be stuck behind a long frame.
    Pong,
    Lost,
    /// It still sends, but does not read.
    Deaf,
}

impl Heartbeat {
    pub fn new(limits: &Limits, peer: Terms) -> Heartbeat {
        let interval = limits
            .heartbeat_interval
            .min(peer.heartbeat_interval.max(SHORTEST_ASKED_INTERVAL));
        Heartbeat {
            interval,
            heard: false,
            written: 0,
            silence: Duration::ZERO,
            stall: Duration::ZERO,
            silence_time: limits.silence_time,
        }
    }

    /// `written` is how many bytes have ever left.
    pub fn tick(&mut self, written: u64, is_queue_full: bool) -> Pulse {
        let heard = std::mem::take(&mut self.heard);
        let spoke = std::mem::replace(&mut self.written, written) != written;
        self.silence = if heard {
            Duration::ZERO
        } else {
            self.silence.saturating_add(self.interval)
        };
        self.stall = if spoke || !is_queue_full {
            Duration::ZERO
        } else {
            self.stall.saturating_add(self.interval)
        };
        match (heard, spoke) {
            _ if self.silence >= self.silence_time => Pulse::Lost,
            _ if self.stall >= self.silence_time => Pulse::Deaf,
            (false, _) => Pulse::Ping,
            (true, false) => Pulse::Pong,
            (true, true) => Pulse::Nothing,
        }
    }
}
