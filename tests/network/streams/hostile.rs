//! Peers that write a stream's frames by hand, from `docs/protocol.md`.

use super::*;
use crate::support::raw::{self, CLOSE, Call, REPLY, RawPeer, assert_says, number};

const STREAM: u8 = 12;
const OPEN: u8 = 0;
const TYPE: u8 = 3;
const ITEMS: u8 = 4;
const END: u8 = 5;
const FAILED: u8 = 6;

fn note(kind: u8, count: u64, values: &[u8]) -> Vec<u8> {
    [&[STREAM, 0, kind][..], &number(count), &[0], values].concat()
}

#[derive(Mobile)]
struct Reading {
    level: i64,
    #[mobile(default)]
    spare: i64,
}

#[world(server, open(client))]
async fn sum_levels(readings: Stream<Reading>, waits: bool) -> Result<i64, Error> {
    let mut readings = readings.map_ok(|reading| reading.level + reading.spare);
    let first = readings.try_next().await?.unwrap_or(0);
    if waits {
        std::future::pending::<()>().await;
    }
    readings
        .try_fold(first, async |sum, level| Ok(sum + level))
        .await
}

/// A producer whose stream the server has just opened.
async fn producer(waits: bool, item_type: &str) -> (Node<Server>, RawPeer) {
    let server = Node::<Server>::builder().limits(|limits| limits.stream_window_items = 4);
    let server = server.start().await.unwrap();
    let mut peer = RawPeer::admitted(&server, "client", 1).await;
    let call = Call {
        handles: vec![[&[7; 16][..], &[0]].concat()],
        ..Call::new(raw::block("readings"), &[0, waits.into()])
    };
    peer.send(&call.bytes()).await;
    let credit_and_token = [number(2 << 20), vec![7; 16]].concat();
    assert_eq!(peer.next(STREAM).await, note(OPEN, 4, &credit_and_token));
    peer.send(&note(TYPE, 0, item_type.as_bytes())).await;
    (server, peer)
}

const OLD_READING: &str = "record Reading|gone 1|level 2;string;int i64";

#[tokio::test]
async fn items_of_another_build_are_matched_by_name() {
    let (_server, mut peer) = producer(false, OLD_READING).await;
    peer.send(&note(ITEMS, 2, &[1, b'a', 10, 0, 12])).await;
    peer.send(&note(END, 0, &[])).await;
    assert_eq!(peer.next(REPLY).await, [REPLY, 0, 0, 0, 0, 22]);
}

#[tokio::test]
async fn items_that_cannot_be_read_fail_only_their_stream() {
    for (item_type, count, items, words) in [
        ("string", 1, &[0][..], "a stream's item is `string`"),
        ("list 9", 1, &[0], "not valid"),
        (OLD_READING, 2, &[0, 2], "does not have the type"),
        (OLD_READING, 1, &[0, 2, 2], "goes on after"),
    ] {
        let (_server, mut peer) = producer(false, item_type).await;
        peer.send(&note(ITEMS, count, items)).await;
        assert_says(&peer.next(REPLY).await, words);
    }
}

#[tokio::test]
async fn a_producer_that_ignores_its_credit_is_cut_off() {
    let (_server, mut peer) = producer(true, OLD_READING).await;
    let flood = raw::frame(&note(ITEMS, 1, &[0, 2])).repeat(7);
    tokio::io::AsyncWriteExt::write_all(&mut peer.0, &flood)
        .await
        .unwrap();
    assert_says(&peer.next(CLOSE).await, "sends what it may not");
}

#[tokio::test]
async fn only_the_peer_that_was_given_a_stream_can_open_it() {
    let server = Node::<Server>::builder().state(Meter::default());
    let server = server.start().await.unwrap();
    let mut ann = RawPeer::admitted(&server, "client", 1).await;
    let mut eve = RawPeer::admitted(&server, "client", 2).await;
    let reply = ann.call(Call::new(raw::block("counted"), &[4])).await;
    let open = note(OPEN, 9, &[&[99], &reply.returned()[1..17]].concat());
    eve.send(&open).await;
    let refusal = eve.next(STREAM).await;
    assert_eq!(refusal[2], FAILED);
    assert_says(&refusal, "not one that this peer was given");

    ann.send(&open).await;
    assert_eq!(ann.next(STREAM).await, note(TYPE, 0, b"int"));
    assert_eq!(ann.next(STREAM).await[2], ITEMS);
    ann.send(&open).await;
    assert_says(&ann.next(CLOSE).await, "out of turn");
}
