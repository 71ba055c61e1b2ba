//! Metrics, through the `metrics` facade. No label's value is a peer's to choose.

use metrics::{
    Gauge, Label, Unit, counter, describe_counter, describe_gauge, describe_histogram, gauge,
    histogram,
};

use super::names;
use crate::base::Error;
use crate::base::platform::Instant;
use crate::codec::Meaning;
use crate::node::{Answer, Call, Core, Link};
use crate::protocol::{Definition, Outcome};

const CALLS: &str = "ml5_calls_total";
const DURATION: &str = "ml5_call_duration_seconds";
const IN_PROGRESS: &str = "ml5_calls_in_progress";
const CONNECTIONS: &str = "ml5_connections";
const TURNED_AWAY: &str = "ml5_connections_refused_total";

pub fn describe() {
    describe_counter!(CALLS, "Calls that have ended");
    describe_histogram!(DURATION, Unit::Seconds, "How long calls took");
    describe_gauge!(IN_PROGRESS, "Calls that have not ended yet");
    describe_gauge!(CONNECTIONS, "Connections to admitted peers");
    describe_counter!(
        TURNED_AWAY,
        "Connections that ended before they were admitted"
    );
}

/// Records a call when it is dropped, so that a cancelled one is counted too.
struct Measurement {
    labels: Vec<Label>,
    in_progress: Gauge,
    start: Instant,
    outcome: &'static str,
}

impl Drop for Measurement {
    fn drop(&mut self) {
        self.in_progress.decrement(1);
        histogram!(DURATION, self.labels.clone()).record(self.start.elapsed());
        count(std::mem::take(&mut self.labels), self.outcome);
    }
}

fn labels(side: &'static str, world: &str, peer: &str, function: String) -> Vec<Label> {
    vec![
        Label::new("world", world.to_owned()),
        Label::new("side", side),
        Label::new("peer", peer.to_owned()),
        Label::new("function", function),
    ]
}

fn count(mut labels: Vec<Label>, outcome: &'static str) {
    labels.push(Label::new("outcome", outcome));
    counter!(CALLS, labels).increment(1);
}

/// An interceptor. `side` is `served` or `made`.
pub async fn measure(world: &str, side: &'static str, call: Call) -> Result<Answer, Error> {
    // A relay's word for another node's world is not checked against the program's.
    let is_relayed = side == "served" && call.caller().is_some_and(|caller| caller.is_relayed());
    let peer = if is_relayed { "(relayed)" } else { call.peer() };
    let labels = labels(side, world, peer, call.name());
    let mut measurement = Measurement {
        in_progress: gauge!(IN_PROGRESS, labels.clone()),
        labels,
        start: Instant::now(),
        outcome: "cancelled",
    };
    measurement.in_progress.increment(1);
    let result = call.proceed().await;
    measurement.outcome = names::outcome(result.as_ref().err());
    result
}

/// For a call that never came as far as the interceptors.
pub fn refused(link: &Link, definition: &Definition, refusal: &Outcome) {
    if !link.core.interceptors.is_measured {
        return;
    }
    let known = Meaning::of(definition).and_then(|meaning| meaning.found);
    let function = known.map_or_else(|| "(unknown)".into(), |known| names::name(known.code));
    let outcome = match refusal {
        Outcome::Failed(failure) => names::outcome(Some(failure)),
        _ => "version",
    };
    let labels = labels("served", &link.core.me.world, &link.peer.world, function);
    count(labels, outcome);
}

/// `change` is 1 or -1.
pub fn connections(link: &Link, change: f64) {
    if link.core.interceptors.is_measured {
        let (world, peer) = (link.core.me.world.to_string(), link.peer.world.to_string());
        gauge!(CONNECTIONS, "world" => world, "peer" => peer).increment(change);
    }
}

pub fn not_admitted(core: &Core, failure: &Error) {
    if core.interceptors.is_measured {
        let (world, outcome) = (core.me.world.to_string(), names::outcome(Some(failure)));
        counter!(TURNED_AWAY, "world" => world, "outcome" => outcome).increment(1);
    }
}
