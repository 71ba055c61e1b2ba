//! A stream that is cut short never looks complete.

use std::time::Duration;

use ml5::{ErrorKind, Here};
use tokio::time::{Instant, sleep};

use super::*;
use crate::support::wire::{Wire, wired};

async fn on_a_wire() -> (Node<Client>, Node<Server>, Wire, Meter) {
    let meter = Meter::default();
    let (client, server, wire) = wired(Node::builder(), Node::builder().state(meter.clone())).await;
    (client, server, wire, meter)
}

#[world(server)]
fn breaks(panics: bool) -> Stream<i64> {
    Stream::try_new(stream::iter(0..9).map(move |n| match n {
        3 if panics => panic!("a secret"),
        3 => Err(Error::fail("the disk is full")),
        n => Ok(n),
    }))
}

#[tokio::test]
async fn an_error_or_a_panic_comes_after_the_items_before_it() {
    let (client, _server) = pair(Node::builder()).await;
    for (panics, kind, words) in [
        (false, ErrorKind::Exception, "the disk is full"),
        (true, ErrorKind::Internal, "has logged why"),
    ] {
        let call = ml5! { @client use breaks; from server get breaks (shift panics) };
        let mut items: Vec<_> = client.run(call).await.unwrap().collect().await;
        assert_fails(items.pop().unwrap(), kind, MAY_HAVE_RUN, words);
        assert!(items.into_iter().map(Result::unwrap).eq(0..3));
    }
}

#[tokio::test]
async fn a_reader_of_a_failed_stream_keeps_failing() {
    let chunks = [Ok(Bytes::from("ab")), Err(Error::fail("lost"))];
    let (mut reader, mut text) = (
        Stream::try_new(stream::iter(chunks)).into_reader(),
        Vec::new(),
    );
    for _ in 0..2 {
        let error = reader.read_to_end(&mut text).await.unwrap_err();
        assert_eq!(error.downcast::<Error>().unwrap().exception_name(), "Fail");
    }
    assert_eq!(text, b"ab");
}

#[tokio::test(start_paused = true)]
async fn a_lost_connection_is_an_error_whether_or_not_it_was_open() {
    let (client, _server, wire, meter) = on_a_wire().await;
    let mut open = client.run(subscribe()).await.unwrap();
    let mut unopened = client.run(subscribe()).await.unwrap();
    assert_eq!(open.next().await.unwrap().unwrap(), 1);
    wire.cut();
    for items in [&mut open, &mut unopened] {
        let end = items.next().await.unwrap();
        assert_fails(end, ErrorKind::Disconnected, MAY_HAVE_RUN, "connection");
        assert!(items.next().await.is_none());
    }
    until("the producers have gone", || meter.alive() == 0).await;
}

#[tokio::test(start_paused = true)]
async fn dropping_the_reader_drops_the_producer() {
    let (client, _server, _wire, meter) = on_a_wire().await;
    let unopened = client.run(subscribe()).await.unwrap();
    let mut idle = client.run(subscribe()).await.unwrap();
    let mut busy = client.run(count_to(i64::MAX)).await.unwrap();
    assert!(idle.next().await.is_some() && busy.next().await.is_some());
    assert_eq!(meter.alive(), 3);
    drop((unopened, idle, busy));
    sleep(Duration::from_millis(1)).await;
    assert_eq!(meter.alive(), 0);
}

#[tokio::test(start_paused = true)]
async fn shutdown_ends_an_idle_subscription_at_once() {
    let (client, server, _wire, _) = on_a_wire().await;
    let mut events = client.run(subscribe()).await.unwrap();
    assert_eq!(events.next().await.unwrap().unwrap(), 1);
    sleep(Duration::from_secs(1)).await;
    let start = Instant::now();
    server.shutdown().await;
    assert!(start.elapsed() < Duration::from_millis(100));
    let end = events.next().await.unwrap();
    assert_fails(end, ErrorKind::Refused, MAY_HAVE_RUN, "shutting down");
}

#[tokio::test(start_paused = true)]
async fn shutdown_ends_an_idle_upload_and_a_stalled_download() {
    let (client, server, _wire, meter) = on_a_wire().await;
    let items = Stream::new(stream::iter([1]).chain(stream::pending()));
    let upload =
        tokio::spawn(client.run(ml5! { @client use total; from server get total (shift items) }));
    let mut download = client.run(count_to(i64::MAX)).await.unwrap();
    download.next().await.unwrap().unwrap();
    let start = Instant::now();
    server.shutdown().await;
    assert!(start.elapsed() < Duration::from_secs(6));
    assert_fails(
        upload.await.unwrap(),
        ErrorKind::Refused,
        MAY_HAVE_RUN,
        "shutting down",
    );
    assert!(download.try_collect::<Vec<_>>().await.is_err());
    assert_eq!(meter.alive(), 0);
}

#[world(server)]
fn ticks(count: i64) -> Stream<i64> {
    Stream::new(stream::iter(0..count).then(async |n| {
        sleep(Duration::from_millis(200)).await;
        n
    }))
}

#[tokio::test(start_paused = true)]
async fn shutdown_lets_a_moving_transfer_finish_within_the_drain_time() {
    for (count, finishes) in [(100, true), (200, false)] {
        let (client, server, _wire, _) = on_a_wire().await;
        let call = ml5! { @client use ticks; from server get ticks (shift count) };
        let items = client.run(call).await.unwrap();
        let ((), items) = tokio::join!(server.shutdown(), items.try_collect::<Vec<_>>());
        assert_eq!(items.ok(), finishes.then(|| (0..count).collect()));
    }
}

#[world(any)]
async fn count_slowly(mut items: Stream<i64>) -> Result<i64, Error> {
    let mut count = 0;
    while let Some(item) = items.try_next().await? {
        count += 1;
        if item % 100 == 0 {
            sleep(Duration::from_millis(99)).await;
        }
    }
    Ok(count)
}

/// A batch of this many keeps `count_slowly` busy for longer than a stalled reader is given.
fn narrow<W: ml5::World>() -> ml5::NodeBuilder<W> {
    Node::builder().limits(|limits| limits.stream_window_items = 7000)
}

#[tokio::test(start_paused = true)]
async fn shutdown_waits_for_a_reader_that_is_slow_over_each_batch() {
    let download =
        ml5! { @client use {count_slowly, numbers}; count_slowly (from server get numbers 22000) };
    let upload = ml5! { @client use {count_slowly, numbers}; let put n = numbers 22000 in from server get count_slowly n end };
    let relayed = ml5! { @client use {count_slowly, numbers}; count_slowly (from server get from db get numbers 22000) };
    for (transfer, is_relayed) in [(download, false), (upload, false), (relayed, true)] {
        let meter = Meter::default();
        let db = narrow::<Db>().admit::<Server>().state(meter.clone());
        let (db, to_db) = (db.start().await.unwrap(), Wire::new(1));
        to_db.plug(&db);
        let server = narrow().state(meter.clone()).peer_over::<Db>(to_db);
        let (client, server, _wire) = wired(narrow().state(meter), server).await;
        let transfer = tokio::spawn(client.run(transfer));
        sleep(Duration::from_millis(500)).await;
        match is_relayed {
            true => db.shutdown().await,
            false => server.shutdown().await,
        }
        assert_eq!(transfer.await.unwrap().unwrap(), 22_000);
    }
}

#[world(server)]
async fn work_until_told(here: Here<Server>) -> (bool, bool) {
    let before = here.is_draining();
    here.draining().await;
    (before, here.is_draining())
}

#[tokio::test(start_paused = true)]
async fn a_function_learns_that_its_node_is_draining() {
    let (client, server, _wire, _) = on_a_wire().await;
    let call = ml5! { @client use work_until_told; from server get work_until_told () };
    let call = tokio::spawn(client.run(call));
    sleep(Duration::from_secs(1)).await;
    server.shutdown().await;
    assert_eq!(call.await.unwrap().unwrap(), (false, true));
}
