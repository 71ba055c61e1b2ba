//! The calls that are timed. Each result is the next call's argument, so nothing is timed but the call.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use bytes::Bytes;
use tokio::task::JoinSet;

use crate::Fallible;
use crate::orders::{Order, order, revenue};
use crate::streams::{CHUNK_BYTES, beside_uploads, per_item};

pub const IN_FLIGHT: i64 = 64;
pub const BLOB_BYTES: usize = 1 << 20;
const RECORDS: i64 = 10_000;
const FLOATS: u32 = 250_000;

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

#[derive(Clone, PartialEq, ml5::Mobile, serde::Serialize, serde::Deserialize, prost::Message)]
pub struct Samples {
    #[prost(float, repeated, tag = "1")]
    values: Vec<f32>,
}

/// Repeats a step until its end, and gives its last result and how many there were.
macro_rules! repeat {
    ($end:expr, $first:expr, |$value:ident| $step:expr) => {{
        let (mut $value, mut calls) = ($first, 0);
        while calls == 0 || !End::is_reached($end, calls) {
            $value = $step.await?;
            calls += 1;
        }
        ($value, calls)
    }};
}

/// A client of one of the systems compared. Clones share its connection.
pub trait System: Clone + Send + 'static {
    /// Whichever buffer the system handles best.
    type Blob: From<Vec<u8>> + AsRef<[u8]> + Send;
    type Order: From<Order> + Clone + PartialEq + Send + Sync + 'static;

    /// Prints its address, and serves for good.
    async fn serve() -> Fallible;

    async fn connect(address: SocketAddr) -> Fallible<Self>;

    /// The server adds one.
    fn small(&mut self, number: i64) -> impl Future<Output = Fallible<i64>> + Send;

    /// The server calls the client, which adds one.
    fn callback(&mut self, _: i64) -> impl Future<Output = Fallible<i64>> + Send {
        unsupported()
    }

    /// The server returns its argument.
    fn blob(&mut self, _: Self::Blob) -> impl Future<Output = Fallible<Self::Blob>> + Send {
        unsupported()
    }

    /// A Rust function on the server takes the records and returns them. So with orders and floats.
    fn records(&mut self, _: Vec<Record>) -> impl Future<Output = Fallible<Vec<Record>>> + Send {
        unsupported()
    }

    fn order(&mut self, _: Self::Order) -> impl Future<Output = Fallible<Self::Order>> + Send {
        unsupported()
    }

    fn orders(&mut self, _: Orders<Self>) -> impl Future<Output = Fallible<Orders<Self>>> + Send {
        unsupported()
    }

    fn floats(&mut self, _: Samples) -> impl Future<Output = Fallible<Samples>> + Send {
        unsupported()
    }

    /// The server adds up the orders' totals, and returns the sum with the orders.
    fn revenue(
        &mut self,
        _: Orders<Self>,
    ) -> impl Future<Output = Fallible<(u64, Orders<Self>)>> + Send {
        unsupported()
    }

    /// The server gives the length.
    fn upload(&mut self, _: Bytes) -> impl Future<Output = Fallible<i64>> + Send {
        unsupported()
    }

    /// Reads a stream of this many from the server, and gives how many came. So with the next three.
    fn numbers(&mut self, _: i64) -> impl Future<Output = Fallible<i64>> + Send {
        unsupported()
    }

    fn quotes(&mut self, _: i64) -> impl Future<Output = Fallible<i64>> + Send {
        unsupported()
    }

    fn events(&mut self, _: i64) -> impl Future<Output = Fallible<i64>> + Send {
        unsupported()
    }

    fn chunks(&mut self, _: i64) -> impl Future<Output = Fallible<i64>> + Send {
        unsupported()
    }

    /// The reader keeps pausing, and each chunk is new memory.
    fn chunks_slowly(&mut self, _: i64) -> impl Future<Output = Fallible<i64>> + Send {
        unsupported()
    }

    /// Keeps `IN_FLIGHT` calls of `order` going. Gives their last results, and how many calls there were.
    fn orders_in_flight(
        self,
        order: Self::Order,
        end: End,
    ) -> impl Future<Output = Fallible<(Orders<Self>, i64)>> + Send {
        side_by_side(end, move |end| {
            let (mut client, order) = (self.clone(), order.clone());
            async move { Ok(repeat!(end, order, |order| client.order(order))) }
        })
    }
}

type Orders<S> = Vec<<S as System>::Order>;

async fn unsupported<T>() -> Fallible<T> {
    Err("this system does not do that work".into())
}

/// When to stop making calls.
#[derive(Clone, Copy)]
pub enum End {
    At(Instant),
    AfterCalls(i64),
}

impl End {
    pub fn is_reached(self, calls: i64) -> bool {
        match self {
            End::At(time) => Instant::now() >= time,
            End::AfterCalls(most) => calls >= most,
        }
    }
}

/// Times some work for a span of milliseconds, or of calls as in `50x`, and then checks its last result.
async fn time<T, Work: Future<Output = Fallible<(T, i64)>>>(
    span: &str,
    work: impl FnOnce(End) -> Work,
    is_right: impl FnOnce(T, i64) -> bool,
) -> Fallible<f64> {
    let start = Instant::now();
    let end = match span.strip_suffix('x') {
        Some(calls) => End::AfterCalls(calls.parse()?),
        None => End::At(start + Duration::from_millis(span.parse()?)),
    };
    let (last, calls) = work(end).await?;
    let elapsed = start.elapsed();
    if !is_right(last, calls) {
        return Err("the result is wrong".into());
    }
    Ok(elapsed.as_secs_f64() / calls as f64)
}

pub async fn seconds_per_call<S: System>(
    mut client: S,
    work: String,
    span: String,
) -> Fallible<f64> {
    macro_rules! echo {
        ($method:ident, $sent:expr) => {{
            let sent = $sent;
            let first = sent.clone();
            let work = |end| async move { Ok(repeat!(end, first, |value| client.$method(value))) };
            time(&span, work, |last, _| last == sent).await
        }};
    }
    macro_rules! stream {
        ($method:ident, $count:expr) => {{
            let work = |end| async move { Ok(repeat!(end, $count, |count| client.$method(count))) };
            Ok(time(&span, work, |read, _| read == $count).await? / $count as f64)
        }};
    }
    let orders = |count| {
        (0..count)
            .map(order)
            .map(S::Order::from)
            .collect::<Vec<_>>()
    };
    match work.as_str() {
        "small" => {
            time(
                &span,
                |end| count_up(client, end),
                |total, calls| total == calls,
            )
            .await
        }
        "concurrent" => {
            let work = |end| side_by_side(end, move |end| count_up(client.clone(), end));
            time(&span, work, |totals, calls| {
                totals.iter().sum::<i64>() == calls
            })
            .await
        }
        "callback" => {
            let work = |end| async move { Ok(repeat!(end, 0, |number| client.callback(number))) };
            time(&span, work, |total, calls| total == calls).await
        }
        "blob" => {
            let sent: Vec<_> = (0..BLOB_BYTES).map(|index| (index % 251) as u8).collect();
            let first = S::Blob::from(sent.clone());
            let work = |end| async move { Ok(repeat!(end, first, |blob| client.blob(blob))) };
            time(&span, work, |last, _| last.as_ref() == sent).await
        }
        "records" => echo!(records, (0..RECORDS).map(record).collect::<Vec<_>>()),
        "order" => {
            let sent = S::Order::from(order(0));
            let work = |end| client.orders_in_flight(sent.clone(), end);
            time(&span, work, |last, _| {
                last.iter().all(|order| *order == sent)
            })
            .await
        }
        "orders-20" => echo!(orders, orders(20)),
        "orders-2000" => echo!(orders, orders(2000)),
        "field" => {
            let sum = revenue(&(0..2000).map(order).collect::<Vec<_>>());
            let (first, expected) = ((0, orders(2000)), (sum, orders(2000)));
            let work = |end| async move { Ok(repeat!(end, first, |last| client.revenue(last.1))) };
            time(&span, work, |last, _| last == expected).await
        }
        "floats" => {
            let values = (0..FLOATS).map(|index| index as f32 / 8.0).collect();
            echo!(floats, Samples { values })
        }
        "beside" => beside_uploads(client).await,
        "numbers" => stream!(numbers, 500_000),
        "quotes" => stream!(quotes, 500_000),
        "events" => stream!(events, 200_000),
        "chunks" => stream!(chunks, 4000),
        "far" => per_item(800, client.chunks(800)).await,
        "slow-reader" => {
            let count = 10_000_000_000 / CHUNK_BYTES as i64;
            per_item(count, client.chunks_slowly(count)).await
        }
        _ => Err(
            "the work is one of small, concurrent, callback, blob, records, order, orders-20, \
                  orders-2000, field, floats, beside, numbers, quotes, events, chunks, far and slow-reader"
                .into(),
        ),
    }
}

/// Runs `IN_FLIGHT` tasks. Gives the last result of each, and how many calls they made in all.
async fn side_by_side<T: Send + 'static, Task>(
    end: End,
    mut task: impl FnMut(End) -> Task,
) -> Fallible<(Vec<T>, i64)>
where
    Task: Future<Output = Fallible<(T, i64)>> + Send + 'static,
{
    let share = match end {
        End::AfterCalls(calls) => End::AfterCalls(calls / IN_FLIGHT),
        at_a_time => at_a_time,
    };
    let mut tasks: JoinSet<_> = (0..IN_FLIGHT).map(|_| task(share)).collect();
    let (mut results, mut all_calls) = (Vec::new(), 0);
    while let Some(task) = tasks.join_next().await {
        let (result, calls) = task??;
        results.push(result);
        all_calls += calls;
    }
    Ok((results, all_calls))
}

async fn count_up<S: System>(mut client: S, end: End) -> Fallible<(i64, i64)> {
    Ok(repeat!(end, 0, |number| client.small(number)))
}

pub fn record(id: i64) -> Record {
    Record {
        id,
        name: format!("player-{id}"),
        score: id as f64 / 8.0,
        active: id % 3 == 0,
    }
}
