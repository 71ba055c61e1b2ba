//! A limit on how often each caller may call.

use std::net::IpAddr;
use std::num::NonZeroU32;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use governor::clock::Clock;
use governor::middleware::NoOpMiddleware;
use governor::state::keyed::HashMapStateStore;
use governor::{Quota, RateLimiter};

use super::Call;
use crate::base::limits::LONGEST_TIME;
use crate::base::{Error, ErrorKind, platform};
use crate::node::admission::source_of;
use crate::protocol::NodeId;

/// Callers whose allowance is whole again are forgotten each time that the table has doubled.
const SMALLEST_SWEEP: usize = 1024;

pub(in crate::node) struct RateLimit {
    limiter: RateLimiter<Key, HashMapStateStore<Key>, RuntimeClock, NoOpMiddleware<Instant>>,
    calls: u32,
    period: Duration,
    sweep_at: AtomicUsize,
}

/// The first of these that is known. A node's identifier is last, since a peer can take a new one.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Key {
    Identity(String),
    Address(IpAddr),
    Node(Option<NodeId>),
}

/// tokio's, so that a test can pause it.
struct RuntimeClock;

impl Clock for RuntimeClock {
    type Instant = Instant;

    fn now(&self) -> Instant {
        platform::Instant::now().into_std()
    }
}

impl RateLimit {
    pub fn new(calls: u32, period: Duration) -> Result<RateLimit, Error> {
        let quota = NonZeroU32::new(calls).and_then(|burst| {
            Some(Quota::with_period(period.min(LONGEST_TIME) / calls)?.allow_burst(burst))
        });
        let message = "`rate_limit` must allow at least one call, and at most one a nanosecond";
        let quota = quota.ok_or_else(|| Error::not_run(ErrorKind::Limit, message))?;
        Ok(RateLimit {
            limiter: RateLimiter::hashmap_with_clock(quota, RuntimeClock),
            calls,
            period,
            sweep_at: SMALLEST_SWEEP.into(),
        })
    }

    pub fn check(&self, call: &Call) -> Result<(), Error> {
        let key = match (call.identity(), call.remote_addr()) {
            (Some(identity), _) => Key::Identity(identity.into()),
            (None, Some(address)) => Key::Address(source_of(address)),
            (None, None) => Key::Node(call.caller().map(|caller| caller.contact().id)),
        };
        if self.limiter.len() >= self.sweep_at.load(Ordering::Relaxed) {
            self.limiter.retain_recent();
            self.limiter.shrink_to_fit();
            let next = SMALLEST_SWEEP.max(2 * self.limiter.len());
            self.sweep_at.store(next, Ordering::Relaxed);
        }
        self.limiter.check_key(&key).map_err(|refusal| {
            let wait = refusal.wait_time_from(RuntimeClock.now());
            let (calls, period, wait) = (self.calls, self.period, wait.as_nanos().div_ceil(1_000_000));
            let message = format!(
                "this caller is calling too often: `rate_limit` is {calls} in {period:?}; try again in {wait} ms"
            );
            Error::not_run(ErrorKind::Limit, message)
        })
    }
}
