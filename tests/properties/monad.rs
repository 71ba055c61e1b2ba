//! The monad laws for `Io`, on random computations that log, fail, recover, wait and travel.

use std::sync::{Arc, Mutex};

use fastrand::Rng;
use ml5::{Client, Error, Io, LocalNetwork, Server, get};

type Log = Arc<Mutex<Vec<i64>>>;
type Arrow = Box<dyn Fn(i64) -> Io<Client, i64> + Send>;
type Side = fn([Arrow; 3]) -> Io<Client, i64>;

/// A function from numbers to computations, which the seed chooses.
fn arrow(seed: u64, depth: u32, log: &Log) -> Arrow {
    let log = log.clone();
    Box::new(move |n: i64| -> Io<Client, i64> {
        let (mut random, log) = (Rng::with_seed(seed), log.clone());
        let (first, second) = (random.u64(..), random.u64(..));
        match random.u32(..if depth == 0 { 8 } else { 20 }) {
            0 => Io::fail(Error::fail(n.to_string())),
            1..=2 => Io::pure(n + random.i64(0..100)),
            3..=4 => get!(|n: i64| -> Io<Server, i64> { Io::pure(n * 2) }),
            5..=7 => Io::from_future(async move {
                tokio::task::yield_now().await;
                log.lock().unwrap().push(n);
                Ok(n + 1)
            }),
            8..=10 => arrow(first, depth - 1, &log)(n)
                .or_else(move |_| arrow(second, depth - 1, &log)(-n)),
            _ => arrow(first, depth - 1, &log)(n).and_then(arrow(second, depth - 1, &log)),
        }
    })
}

/// Both sides must give the same result, after the same effects and as many messages.
async fn law(sides: [Side; 2]) {
    let network = LocalNetwork::new();
    let messages = || network.node::<Client>().unwrap().counters().gets_sent;
    let mut failures = 0;
    for seed in 0..300 {
        let mut seen = Vec::new();
        for side in sides {
            let (log, before) = (Log::default(), messages());
            let arrows = [0, 1, 2].map(|index| arrow(seed * 3 + index, 3, &log));
            let result = network
                .run(side(arrows))
                .await
                .map_err(|error| error.to_string());
            let effects = log.lock().unwrap().clone();
            seen.push((result, effects, messages() - before));
        }
        assert_eq!(seen[0], seen[1], "seed {seed}");
        failures += usize::from(seen[0].0.is_err());
    }
    assert!(
        (10..290).contains(&failures) && messages() > 100,
        "the computations are too alike"
    );
}

#[tokio::test]
async fn pure_is_a_left_identity() {
    law([|[f, ..]| Io::pure(7).and_then(f), |[f, ..]| f(7)]).await;
}

#[tokio::test]
async fn pure_is_a_right_identity() {
    law([|[f, ..]| f(7).and_then(Io::pure), |[f, ..]| f(7)]).await;
}

#[tokio::test]
async fn bind_is_associative() {
    law([
        |[f, g, h]| f(7).and_then(g).and_then(h),
        |[f, g, h]| f(7).and_then(move |n| g(n).and_then(h)),
    ])
    .await;
}

#[tokio::test]
async fn map_is_bind_then_pure() {
    law([
        |[f, ..]| f(7).map(|n| n - 3),
        |[f, ..]| f(7).and_then(|n| Io::pure(n - 3)),
    ])
    .await;
}
