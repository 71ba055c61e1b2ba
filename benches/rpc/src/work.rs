//! The calls that are timed. Each result is the next call's argument, so nothing is timed but the call.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use tokio::task::JoinSet;

use crate::Fallible;

const IN_FLIGHT: usize = 64;
pub const BLOB_BYTES: usize = 1 << 20;
const RECORDS: i64 = 10_000;

#[derive(Clone, PartialEq, ml5::Mobile, serde::Serialize, serde::Deserialize, prost::Message)]
pub struct Record {
    #[prost(int64, tag = "1")]
    pub id: i64,
    #[prost(string, tag = "2")]
    pub name: String,
    #[prost(double, tag = "3")]
    pub score: f64,
    #[prost(bool, tag = "4")]
    pub active: bool,
}

/// A client of one of the systems compared. Clones share its connection.
pub trait System: Clone + Send + 'static {
    /// Whichever buffer the system handles best.
    type Blob: From<Vec<u8>> + AsRef<[u8]> + Send;

    /// Prints its address, and serves for good.
    async fn serve() -> Fallible;

    async fn connect(address: SocketAddr) -> Fallible<Self>;

    /// The server adds one.
    fn small(&mut self, number: i64) -> impl Future<Output = Fallible<i64>> + Send;

    /// The server calls the client, which adds one.
    fn callback(&mut self, _: i64) -> impl Future<Output = Fallible<i64>> + Send {
        async { Err("this system's server cannot call back".into()) }
    }

    /// The server returns its argument.
    fn blob(&mut self, blob: Self::Blob) -> impl Future<Output = Fallible<Self::Blob>> + Send;

    /// A Rust function on the server takes the records and returns them.
    fn records(&mut self, _: Vec<Record>) -> impl Future<Output = Fallible<Vec<Record>>> + Send {
        async { Err("this system has no records".into()) }
    }
}

/// Repeats a step until a time, and gives its last result and how many there were.
macro_rules! repeat {
    ($end:expr, $first:expr, |$value:ident| $step:expr) => {{
        let (mut $value, mut calls) = ($first, 0_i64);
        while calls == 0 || Instant::now() < $end {
            $value = $step.await?;
            calls += 1;
        }
        ($value, calls)
    }};
}

pub async fn seconds_per_call<S: System>(
    mut client: S,
    work: String,
    span: Duration,
) -> Fallible<f64> {
    let sent_blob: Vec<u8> = (0..BLOB_BYTES).map(|index| (index % 251) as u8).collect();
    let sent_records: Vec<Record> = (0..RECORDS).map(record).collect();
    let (blob, records) = (sent_blob.clone().into(), sent_records.clone());
    let start = Instant::now();
    let end = start + span;
    let (calls, elapsed, is_right) = match work.as_str() {
        "small" => {
            let (total, calls) = count_up(client, end).await?;
            (calls, start.elapsed(), total == calls)
        }
        "concurrent" => {
            let mut tasks: JoinSet<_> = (0..IN_FLIGHT)
                .map(|_| count_up(client.clone(), end))
                .collect();
            let (mut total, mut calls): (i64, i64) = (0, 0);
            while let Some(task) = tasks.join_next().await {
                let (more, more_calls) = task??;
                (total, calls) = (total + more, calls + more_calls);
            }
            (calls, start.elapsed(), total == calls)
        }
        "callback" => {
            let (total, calls) = repeat!(end, 0, |number| client.callback(number));
            (calls, start.elapsed(), total == calls)
        }
        "blob" => {
            let (blob, calls) = repeat!(end, blob, |blob| client.blob(blob));
            (calls, start.elapsed(), blob.as_ref() == sent_blob)
        }
        "records" => {
            let (records, calls) = repeat!(end, records, |records| client.records(records));
            (calls, start.elapsed(), records == sent_records)
        }
        _ => return Err("the work is one of small, concurrent, callback, blob and records".into()),
    };
    if is_right {
        Ok(elapsed.as_secs_f64() / calls as f64)
    } else {
        Err("the result is wrong".into())
    }
}

async fn count_up<S: System>(mut client: S, end: Instant) -> Fallible<(i64, i64)> {
    Ok(repeat!(end, 0, |number| client.small(number)))
}

fn record(id: i64) -> Record {
    Record {
        id,
        name: format!("player-{id}"),
        score: id as f64 / 8.0,
        active: id % 3 == 0,
    }
}
