//! How long to pause between attempts to connect.

use std::time::Duration;

use super::Core;

/// The pause after a failure. A waiting call cuts any longer pause down to this.
pub(super) const FIRST_DELAY: Duration = Duration::from_millis(50);
/// A connection that lasts this long resets the pause. An attempt that takes this long to fail also fails
/// the calls that came meanwhile, rather than keeping them waiting through another.
pub(super) const SETTLED: Duration = Duration::from_secs(1);

pub(super) fn next_delay(delay: Duration, core: &Core) -> Duration {
    delay
        .saturating_add(delay)
        .min(core.limits.max_reconnect_delay)
        .max(FIRST_DELAY)
}

/// What is left of a pause after [`FIRST_DELAY`]. Jitter keeps the clients of a restarted server from all
/// coming back at once.
pub(super) fn jittered(delay: Duration, core: &Core) -> Duration {
    let rest = delay.saturating_sub(FIRST_DELAY);
    let micros = rest
        .as_secs()
        .saturating_mul(1_000_000)
        .saturating_add(rest.subsec_micros().into());
    Duration::from_micros(micros / 256 * (128 + (core.new_number() >> 57)))
}
