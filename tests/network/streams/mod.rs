//! Streams: where they can go, how they end, and how far they run ahead.

mod ending;
mod flow;
mod hostile;
mod ml;
mod simulation;

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};

use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt, stream};
use ml5::{Callback, Client, Error, Io, Mobile, Node, Server, State, Stream, get, ml5, world};
use tokio::io::AsyncReadExt;

use crate::Db;
use crate::support::*;

/// Counts what its producers have made, and how many of them are alive.
#[derive(Clone, Default)]
pub struct Meter(Arc<(AtomicI64, AtomicI64)>);

struct Alive(Meter);

impl Alive {
    fn count(&self) {
        self.0.count();
    }
}

impl Drop for Alive {
    fn drop(&mut self) {
        self.0.0.1.fetch_sub(1, SeqCst);
    }
}

impl Meter {
    pub fn made(&self) -> i64 {
        self.0.0.load(SeqCst)
    }

    pub fn alive(&self) -> i64 {
        self.0.1.load(SeqCst)
    }

    pub fn count(&self) {
        self.0.0.fetch_add(1, SeqCst);
    }

    pub fn watch<T>(&self, items: impl stream::Stream<Item = T> + Send + 'static) -> Stream<T> {
        self.0.1.fetch_add(1, SeqCst);
        let alive = Alive(self.clone());
        Stream::new(items.inspect(move |_| alive.count()))
    }
}

#[world(any)]
pub fn numbers(meter: State<Meter>, count: i64) -> Stream<i64> {
    meter.watch(stream::iter(0..count))
}

/// One item, and then nothing for good.
#[world(any)]
fn quiet(meter: State<Meter>) -> ml5::Stream<i64> {
    meter.watch(stream::iter([1]).chain(stream::pending()))
}

#[world(any)]
async fn total(items: Stream<i64>) -> Result<i64, Error> {
    items.try_fold(0, async |sum, item| Ok(sum + item)).await
}

#[world(any)]
pub fn same_bytes(chunks: Stream<Bytes>) -> Stream<Bytes> {
    chunks
}

/// Reads each chunk here, where `same_bytes` only hands the stream back.
#[world(any)]
pub fn inverted(chunks: Stream<Bytes>) -> Stream<Bytes> {
    Stream::try_new(chunks.map_ok(|chunk| chunk.iter().map(|byte| !byte).collect()))
}

pub fn count_to(counted: i64) -> Io<Client, Stream<i64>> {
    ml5! { @client use numbers; from server get numbers (shift counted) }
}

fn subscribe() -> Io<Client, Stream<i64>> {
    ml5! { @client use quiet; from server get quiet () }
}

async fn metered() -> (Node<Client>, Node<Server>, Meter) {
    let meter = Meter::default();
    let (client, server) = pair(Node::builder().state(meter.clone())).await;
    (client, server, meter)
}

pub async fn all<T>(items: Stream<T>) -> Vec<T> {
    items.try_collect().await.unwrap()
}

pub fn noise(length: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(length as u64);
    std::iter::repeat_with(|| random.u8(..))
        .take(length)
        .collect()
}

/// Sends more than a window there and back at once, for the tests of each transport.
pub async fn assert_streams_both_ways(invert: impl AsyncFnOnce(Stream<Bytes>) -> Stream<Vec<u8>>) {
    let (sent, mut received) = (noise(5 << 20), Vec::new());
    let back = invert(Stream::from_reader(std::io::Cursor::new(sent.clone()))).await;
    back.into_reader().read_to_end(&mut received).await.unwrap();
    assert!(received.into_iter().map(|byte| !byte).eq(sent));
}

pub fn invert_at_server(chunks: Stream<Bytes>) -> Io<Client, Stream<Vec<u8>>> {
    ml5! { @client use inverted; from server get inverted (shift chunks) }
}

#[tokio::test]
async fn a_result_arrives_whole_and_in_order() {
    let (client, server, meter) = metered().await;
    for count in [0, 1, 4096, 50_000] {
        let items = client.run(count_to(count)).await.unwrap();
        assert!(all(items).await.into_iter().eq(0..count));
    }
    until("all is freed", || {
        holds_nothing(&client) && holds_nothing(&server) && meter.alive() == 0
    })
    .await;
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn one_call_streams_both_ways_at_once() {
    let (client, _server) = pair(Node::builder()).await;
    assert_streams_both_ways(async |chunks| client.run(invert_at_server(chunks)).await.unwrap())
        .await;
}

#[derive(Mobile, Debug, PartialEq)]
struct Row {
    id: u64,
    note: Option<String>,
}

#[derive(Mobile)]
struct Report {
    title: String,
    rows: Stream<Row>,
}

#[world(server, open(client))]
fn renumber(report: Report, offset: u64) -> Result<Report, String> {
    let rows = report.rows.map_ok(move |row| Row {
        id: row.id + offset,
        ..row
    });
    Ok(Report {
        title: report.title + "!",
        rows: Stream::try_new(rows),
    })
}

#[tokio::test]
async fn a_field_crosses_in_an_open_function() {
    let (client, _server) = pair(Node::builder()).await;
    let row = |id| Row {
        id,
        note: Some("n".into()),
    };
    let report = Report {
        title: "all".into(),
        rows: Stream::new(stream::iter([row(0), row(1)])),
    };
    let sent = client.run(renumber::get(report, u64::MAX - 1));
    let report = sent.await.unwrap().unwrap();
    assert_eq!(report.title, "all!");
    assert_eq!(all(report.rows).await, [row(u64::MAX - 1), row(u64::MAX)]);
}

#[tokio::test]
async fn a_rust_get_takes_one() {
    let (client, _server) = pair(Node::builder()).await;
    let items = Stream::new(stream::iter(1..=4));
    let sum = get!(|items: Stream<i64>| -> Io<Server, i64> { total(items) });
    assert_eq!(client.run(sum).await.unwrap(), 10);
}

#[tokio::test]
async fn one_that_returns_home_unread_does_not_cross() {
    let (client, _server) = pair(Node::builder()).await;
    let chunks = Stream::new(stream::iter([Bytes::from(noise(1 << 20))]));
    let back = ml5! { @client use same_bytes; from server get same_bytes (shift chunks) };
    assert!(all(client.run(back).await.unwrap()).await == [noise(1 << 20)]);
    assert!(client.counters().bytes_sent < 1000);
}

#[tokio::test]
async fn a_third_node_passes_it_on_in_both_directions() {
    let meter = Meter::default();
    let db = listen(Node::<Db>::builder().admit::<Server>().state(meter.clone())).await;
    let (client, server) = pair(Node::builder().peer::<Db>(url(&db))).await;

    let nested = ml5! { @client use numbers; from server get from db get numbers 40000 };
    assert!(
        all(client.run(nested).await.unwrap())
            .await
            .into_iter()
            .eq(0..40_000)
    );

    // The server relays this call without reading it.
    let items = Stream::new(stream::iter(0..40_000));
    let relayed = ml5! { @client use total; (from server get from db get (); from db get total (shift items)) };
    assert_eq!(client.run(relayed).await.unwrap(), 39_999 * 20_000);
    assert_eq!(server.counters().gets_relayed, 1);

    let idle = ml5! { @client use quiet; from server get from db get quiet () };
    let mut idle = client.run(idle).await.unwrap();
    assert_eq!(idle.next().await.unwrap().unwrap(), 1);
    drop(idle);
    until("the producer has gone", || {
        meter.alive() == 0 && holds_nothing(&server) && holds_nothing(&db)
    })
    .await;
}

#[ml5::alias]
type Adder = Callback<Server, i64, i64>;

#[world(server, open(client))]
fn nested_streams() -> Stream<Option<(Stream<i64>, Adder)>> {
    let item = |n: i64| {
        let add = Callback::new(move |m| Io::pure(m + n));
        (n % 2 == 1).then(|| (Stream::new(stream::iter(0..n)), add))
    };
    Stream::new(stream::iter(0..6).map(item))
}

#[tokio::test]
async fn items_can_hold_streams_and_callbacks() {
    let (client, _server) = pair(Node::builder()).await;
    let outer = all(client.run(nested_streams::get()).await.unwrap()).await;
    assert_eq!(outer.len(), 6);
    for (n, item) in (0..).zip(outer) {
        assert_eq!(item.is_some(), n % 2 == 1);
        let Some((inner, add)) = item else { continue };
        assert!(all(inner).await.into_iter().eq(0..n));
        let call = get!(|add: Callback<Server, i64, i64>| -> Io<Server, i64> { add.call(10) });
        assert_eq!(client.run(call).await.unwrap(), 10 + n);
    }
}

#[tokio::test]
async fn one_from_local_outlasts_its_computation() {
    let outer = ml5! { @client from server get Stream.fromList [Stream.fromList [1, 2]] };
    let inner = all(ml5::local(outer).await.unwrap()).await.remove(0);
    let sum = ml5! { @client use total; from server get total (shift inner) };
    assert_eq!(ml5::local(sum).await.unwrap(), 3);
}

mod own_type_of_that_name {
    use ml5::*;

    #[derive(Mobile)]
    pub struct Stream<T>(pub T);

    #[world(server)]
    pub fn unwrap(stream: Stream<i64>) -> i64 {
        stream.0
    }

    #[tokio::test]
    async fn is_still_the_programs_own() {
        let (client, _server) = crate::support::pair(Node::builder()).await;
        let wrapped = Stream(7);
        let call = ml5! { @client use {Stream, unwrap}; from server get unwrap (shift wrapped) };
        assert_eq!(client.run(call).await.unwrap(), 7);
    }
}
