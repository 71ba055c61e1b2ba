//! What a node reports to the `metrics` facade.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use ml5::operations::Call;
use ml5::{Client, Error, Node, Server, world};
use ml5_runtime::metrics::{
    self, Counter, CounterFn, Gauge, GaugeFn, Histogram, HistogramFn, Key, KeyName, Metadata,
    SharedString, Unit,
};

use crate::support::*;

/// Each series by its name and its labels' values. For a histogram it has the number of samples.
#[derive(Clone, Default)]
struct Board(Arc<Mutex<BTreeMap<String, f64>>>);

struct Series(Board, String);

impl Board {
    fn series(&self, key: &Key) -> Arc<Series> {
        let values = Vec::from_iter(key.labels().map(|label| label.value()));
        let name = format!("{} {}", key.name(), values.join(" "));
        Arc::new(Series(self.clone(), name))
    }

    fn read(&self, name: &str) -> Option<f64> {
        self.0.lock().unwrap().get(name).copied()
    }
}

impl Series {
    fn add(&self, amount: f64) {
        *self.0.0.lock().unwrap().entry(self.1.clone()).or_default() += amount;
    }
}

impl CounterFn for Series {
    fn increment(&self, amount: u64) {
        self.add(amount as f64);
    }

    fn absolute(&self, _: u64) {
        panic!("two nodes may share a series");
    }
}

impl GaugeFn for Series {
    fn increment(&self, amount: f64) {
        self.add(amount);
    }

    fn decrement(&self, amount: f64) {
        self.add(-amount);
    }

    fn set(&self, _: f64) {
        panic!("two nodes may share a series");
    }
}

impl HistogramFn for Series {
    fn record(&self, _: f64) {
        self.add(1.0);
    }
}

impl metrics::Recorder for Board {
    fn describe_counter(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn describe_gauge(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn describe_histogram(&self, _: KeyName, _: Option<Unit>, _: SharedString) {}

    fn register_counter(&self, key: &Key, _: &Metadata) -> Counter {
        Counter::from_arc(self.series(key))
    }

    fn register_gauge(&self, key: &Key, _: &Metadata) -> Gauge {
        Gauge::from_arc(self.series(key))
    }

    fn register_histogram(&self, key: &Key, _: &Metadata) -> Histogram {
        Histogram::from_arc(self.series(key))
    }
}

#[world(server, open(client), name = "half")]
fn half(number: i64) -> Result<i64, Error> {
    (number % 2 == 0)
        .then_some(number / 2)
        .ok_or_else(|| Error::fail("odd"))
}

#[tokio::test]
async fn calls_are_counted_by_function_peer_and_outcome() {
    let (board, stalls) = (Board::default(), Stalls::default());
    let _recording = metrics::set_default_local_recorder(&board);
    let server = Node::<Server>::builder()
        .state(stalls.clone())
        .limits(|limits| (limits.max_running_calls, limits.max_connections) = (1, 1))
        .intercept_served(async |call: Call| match call.metadata().is_empty() {
            true => call.proceed().await,
            false => Err(Error::denied("no")),
        });
    let server = listen(server.metrics().metrics()).await;
    let client = Node::<Client>::builder()
        .metrics()
        .peer::<Server>(url(&server));
    let client = client.start().await.unwrap();
    for call in [
        half::get(2),
        half::get(4),
        half::get(3),
        half::get(2).with_metadata("a", ""),
    ] {
        let _ = client.run(call).await;
    }
    let stalled = tokio::spawn(client.run(stall_at_server()));
    until("it stalls", || stalls.live() == 1).await;
    let in_progress = "ml5_calls_in_progress server served client block(stall)";
    assert_eq!(board.read(in_progress), Some(1.0));
    client.run(half::get(2)).await.unwrap_err();
    stalled.abort();
    until("it is dropped", || board.read(in_progress) == Some(0.0)).await;
    for side in ["server served client", "client made server"] {
        for (call, count) in [
            ("half ok", 2.0),
            ("half exception", 1.0),
            ("half denied", 1.0),
            ("half limit", 1.0),
            ("block(stall) cancelled", 1.0),
        ] {
            let name = format!("ml5_calls_total {side} {call}");
            assert_eq!(board.read(&name), Some(count), "{name}");
        }
    }
    let durations = board.read("ml5_call_duration_seconds server served client half");
    assert_eq!(durations, Some(4.0));

    let second = client_of(&server, "second").await;
    second.connect::<Server>().await.unwrap_err();
    let refused = || board.read("ml5_connections_refused_total server limit");
    until("the refusal is counted", || refused().is_some()).await;
    let connections = || board.read("ml5_connections server client");
    assert_eq!(connections(), Some(1.0));
    drop((client, second));
    until("it has left", || connections() == Some(0.0)).await;
}
