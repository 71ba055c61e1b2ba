//! Counting and logging what a node turns down.

use std::sync::Mutex;
use std::time::Duration;

use super::{add, traces};
use crate::base::platform::Instant;
use crate::base::sync::lock;
use crate::base::{Error, ErrorKind};
use crate::machine::registry::About;
use crate::node::{Core, Link};
use crate::protocol::{Definition, Outcome};

/// Old clients can be many, and must not fill the log.
const WARNINGS_PER_PERIOD: u32 = 10;
const PERIOD: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct Pace(Mutex<Period>);

#[derive(Default)]
struct Period {
    start: Option<Instant>,
    logged: u32,
    unlogged: u64,
}

impl Pace {
    /// If there is room for a warning now, how many have been left out since the last.
    fn admit(&self) -> Option<u64> {
        let (mut period, now) = (lock(&self.0), Instant::now());
        if period
            .start
            .is_none_or(|start| now.saturating_duration_since(start) >= PERIOD)
        {
            (period.start, period.logged) = (Some(now), 0);
        }
        if period.logged == WARNINGS_PER_PERIOD {
            period.unlogged += 1;
            return None;
        }
        period.logged += 1;
        Some(std::mem::take(&mut period.unlogged))
    }
}

#[cold]
pub fn refused(link: &Link, definition: &Definition, refusal: &Outcome) {
    let reason = || match refusal {
        Outcome::Failed(failure) => failure.to_string(),
        Outcome::UnknownCrate => "this build does not include its crate".into(),
        _ => "this build has no such block or function".into(),
    };
    traces::refused(link, &reason);
    #[cfg(all(feature = "metrics", not(target_family = "wasm")))]
    super::measures::refused(link, definition, refusal);
    if !matches!(refusal, Outcome::Failed(failure) if failure.kind() != ErrorKind::Version)
        && let Some(unlogged) = count_version_refusal(&link.core)
    {
        let name = About::read(definition.id, &definition.about).map_or("", |about| about.label);
        traces::version_refused(Some(link), name, &reason(), unlogged);
    }
}

pub fn not_admitted(core: &Core, failure: &Error) {
    traces::turned_away(failure);
    #[cfg(all(feature = "metrics", not(target_family = "wasm")))]
    super::measures::not_admitted(core, failure);
    if failure.kind() == ErrorKind::Version
        && let Some(unlogged) = count_version_refusal(core)
    {
        traces::version_refused(None, "the handshake", &failure.to_string(), unlogged);
    }
}

fn count_version_refusal(core: &Core) -> Option<u64> {
    add(&core.totals.version_refusals, 1);
    cfg!(feature = "tracing")
        .then(|| core.totals.version_warnings.admit())
        .flatten()
}
