//! Clients that come, make some calls, and leave in one way or another.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use futures_util::StreamExt;
use ml5::{Client, Error, Node, Server, Stream};
use tokio::time::{sleep, timeout};

use crate::ledger::{Ledger, Told};
use crate::program;

/// The pause between one client's calls, which keeps the soak light.
const PACE: Duration = Duration::from_millis(100);
/// Longer than `silence_time`, after which every call must have been answered or failed.
const HANG: Duration = Duration::from_secs(45);
/// How long after the broker's return calls may still fail.
const RECOVERY: Duration = Duration::from_secs(3);

pub struct Shared {
    pub ledger: Ledger,
    /// When the broker was last started. `None` while it is down.
    pub broker_since: Option<Instant>,
    pub visits: u64,
    pub stream_items: u64,
    pub streams_cut: u64,
}

#[derive(Clone)]
pub struct Run(pub Arc<Mutex<Shared>>);

impl Run {
    pub fn lock(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn fault(&self, fault: String) {
        self.lock().ledger.faults.push(fault);
    }

    /// Awaits `work`. It must not hang, and may fail only because the broker was away.
    async fn attempt<T>(&self, work: impl Future<Output = Result<T, Error>>) -> Result<T, Error> {
        let start = Instant::now();
        let Ok(result) = timeout(HANG, work).await else {
            self.fault("a call was never answered".into());
            return Err(Error::fail("hung"));
        };
        let was_calm = self
            .lock()
            .broker_since
            .is_some_and(|since| start > since + RECOVERY);
        if was_calm && let Err(error) = &result {
            self.fault(format!("a call failed though nothing was wrong: {error}"));
        }
        result
    }

    async fn call(&self, node: &Node<Client>) {
        let call = self.lock().ledger.begin();
        let told = match self.attempt(node.run(program::successor(call))).await {
            Ok(answer) if answer == call + 1 => Told::Answered,
            Ok(0) => Told::NotRun,
            Ok(answer) => {
                self.fault(format!("call {call} was answered with {answer}"));
                Told::Answered
            }
            Err(error) if error.may_have_run() => Told::MayHaveRun,
            Err(_) => Told::NotRun,
        };
        self.lock().ledger.told(call, told);
    }

    /// Gives the subscription back, unless it has been cut.
    async fn read(&self, mut ticks: Stream<i64>, expected: i64) -> Option<Stream<i64>> {
        match self.attempt(async { ticks.next().await.transpose() }).await {
            Ok(tick) if tick == Some(expected) => {
                self.lock().stream_items += 1;
                return Some(ticks);
            }
            Ok(other) => self.fault(format!("a subscription gave {other:?} for {expected}")),
            Err(_) => self.lock().streams_cut += 1,
        }
        None
    }

    async fn transfer(&self, node: &Node<Client>, count: i64) {
        match self.attempt(node.run(program::doubles(count))).await {
            Ok(doubles) if doubles.iter().copied().eq((0..count).map(|n| 2 * n)) => {
                self.lock().stream_items += doubles.len() as u64;
            }
            Ok(_) => self.fault(format!("a transfer of {count} items was not what was sent")),
            Err(_) => self.lock().streams_cut += 1,
        }
    }

    async fn visit(&self, server: &str, random: &mut fastrand::Rng) -> Result<(), Error> {
        let node = Node::<Client>::builder()
            .peer::<Server>(server)
            .start()
            .await?;
        let _souvenirs = self.attempt(node.run(program::souvenirs())).await;
        let mut subscription = self.attempt(node.run(program::subscription())).await.ok();
        self.transfer(&node, random.i64(0..200)).await;
        for turn in 0..random.i64(1..20) {
            if let Some(ticks) = subscription.take() {
                subscription = self.read(ticks, turn).await;
            }
            self.call(&node).await;
            sleep(PACE).await;
        }
        match random.u8(..3) {
            0 => {
                drop(subscription);
                node.shutdown().await;
            }
            1 => drop(node),
            _ => {
                let call = self.lock().ledger.begin();
                let patience = Duration::from_millis(random.u64(..3));
                let _ = timeout(patience, node.run(program::successor(call))).await;
                self.lock().ledger.told(call, Told::Nothing);
            }
        }
        self.lock().visits += 1;
        Ok(())
    }

    pub async fn churn(self, server: String, seed: u64, until: Instant) {
        let mut random = fastrand::Rng::with_seed(seed);
        while Instant::now() < until {
            if let Err(error) = self.visit(&server, &mut random).await {
                return self.fault(format!("a client did not start: {error}"));
            }
        }
    }
}
