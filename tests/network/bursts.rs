//! Load waits its turn, and short messages pass long ones.

use std::time::Duration;

use bytes::Bytes;
use futures_util::future::try_join_all;
use ml5::{Client, ErrorKind, Io, Node, NodeBuilder, Server, State, World, ml5, world};
use tokio::io::AsyncWriteExt;
use tokio::time::{Instant, sleep};

use crate::streams::Meter;
use crate::support::raw::{self, CLOSE, Call, RawPeer, assert_says};
use crate::support::wire::wired;
use crate::support::*;

const FILE_BYTES: usize = 50_000;

/// Makes the file after a wait, as a handler that reads a disk does.
#[world(any)]
async fn file(meter: State<Meter>, wait_ms: i64) -> Bytes {
    if wait_ms > 0 {
        sleep(Duration::from_millis(wait_ms as u64)).await;
    }
    meter.count();
    vec![1; FILE_BYTES].into()
}

fn fetch(wait_ms: i64) -> Io<Client, Vec<u8>> {
    ml5! { @client use file; from server get file (shift wait_ms) }
}

/// Room for four files in the queue and in a message, and for twenty in running calls.
fn cramped<W: World>() -> NodeBuilder<W> {
    Node::builder().limits(|limits| {
        (limits.max_queued_bytes, limits.max_frame_bytes) = (4 * FILE_BYTES, 4 * FILE_BYTES);
        limits.max_decoded_bytes = 20 * FILE_BYTES;
    })
}

#[tokio::test(start_paused = true)]
async fn replies_wait_for_room_and_are_not_made_meanwhile() {
    for wait_ms in [0, 10] {
        let meter = Meter::default();
        let (client, _server, wire) = wired(cramped(), cramped().state(meter.clone())).await;
        wire.block(false, true);
        let burst = tokio::spawn(try_join_all((0..100).map(|_| client.run(fetch(wait_ms)))));
        sleep(Duration::from_millis(400)).await;
        assert!(meter.made() <= 6, "{} were made", meter.made());
        wire.block(false, false);
        let files = burst.await.unwrap().unwrap();
        assert!(files.iter().all(|file| file.len() == FILE_BYTES));
    }
}

#[tokio::test(start_paused = true)]
async fn calls_wait_until_the_peer_has_room_for_them() {
    let (client, _server, _wire) = wired(cramped(), cramped()).await;
    let slow = |text: String| ml5! { @client let put t : string = text in from server get (Task.sleep 300; size t) end };
    for size in [2000, FILE_BYTES] {
        let uploads = (0..3_000_000 / size).map(|_| client.run(slow("x".repeat(size))));
        let sizes = try_join_all(uploads).await.unwrap();
        assert!(sizes.iter().all(|found| *found as usize == size));
    }
}

#[tokio::test(start_paused = true)]
async fn nested_calls_in_a_burst_do_not_wait_for_each_other() {
    let (client, _server, _wire) = wired(cramped(), cramped()).await;
    let bounce = |text: String| {
        ml5! { @client let put t : string = text in from server get from client get from server get from client get t end }
    };
    let start = Instant::now();
    let burst = (0..40).map(|_| client.run(bounce("x".repeat(FILE_BYTES))));
    assert_eq!(try_join_all(burst).await.unwrap().len(), 40);
    assert!(start.elapsed() < Duration::from_secs(1));
}

#[tokio::test(start_paused = true)]
async fn calls_that_never_end_do_not_keep_later_ones_out() {
    let stalls = Stalls::default();
    let (client, _server, _wire) = wired(cramped(), cramped().state(stalls.clone())).await;
    let text = "x".repeat(3 * FILE_BYTES);
    let occupy =
        ml5! { @client use stall; let put t : string = text in from server get (stall (); t) end };
    let _stuck = tokio::spawn(client.run(occupy));
    until("it has begun", || stalls.live() == 1).await;
    let hasty = client.run_within(Duration::from_secs(1), echo("x".repeat(FILE_BYTES)));
    assert_eq!(hasty.await.unwrap_err().kind(), ErrorKind::Deadline);
    assert!(client.run(echo("x".repeat(FILE_BYTES))).await.is_ok());
}

#[tokio::test(start_paused = true)]
async fn a_peer_that_talks_but_never_reads_is_cut_off() {
    let meter = Meter::default();
    let server = cramped::<Server>()
        .state(meter.clone())
        .start()
        .await
        .unwrap();
    let mut deaf = RawPeer::admitted(&server, "client", 1).await;
    let call = raw::frame(&Call::new(raw::block("wait_ms"), &[0]).bytes());
    deaf.0.write_all(&call.repeat(500)).await.unwrap();
    let start = Instant::now();
    while server.counters().connections == 1 {
        deaf.send(&[raw::PING]).await;
        sleep(Duration::from_millis(500)).await;
        assert!(start.elapsed() < Duration::from_secs(45));
    }
    assert!(meter.made() < 10, "{} were made", meter.made());
    assert_says(&deaf.next(CLOSE).await, "max_queued_bytes");
}

#[tokio::test(start_paused = true)]
async fn short_calls_and_cancellations_pass_a_long_message() {
    let (client, server, wire) = wired(Node::builder(), Node::builder()).await;
    wire.delay(2);
    let upload = tokio::spawn(client.run(echo("x".repeat(16 << 20))));
    sleep(Duration::from_millis(20)).await;
    assert_eq!(client.run(double(2)).await.unwrap(), 4);
    assert!(client.counters().bytes_sent < 1 << 20);
    upload.abort();
    sleep(Duration::from_secs(60)).await;
    assert!(client.counters().bytes_sent < 1 << 20);
    assert_eq!(server.counters().gets_served, 1);

    let download = ml5! { @client let fun go (0, t) = t | go (n, t) = go (n - 1, t ^ t) in from server get go (24, "x") end };
    let download = tokio::spawn(client.run(download));
    sleep(Duration::from_millis(100)).await;
    download.abort();
    sleep(Duration::from_secs(60)).await;
    assert!((1 << 16..1 << 20).contains(&client.counters().bytes_received));
    assert_eq!(
        client.run(echo("x".repeat(2 << 20))).await.unwrap().len(),
        2 << 20
    );
}

#[tokio::test(start_paused = true)]
async fn a_long_call_that_was_cut_off_did_not_run() {
    let (client, _server, wire) = wired(Node::builder(), Node::builder()).await;
    wire.delay(2);
    let upload = tokio::spawn(client.run(echo("x".repeat(4 << 20))));
    sleep(Duration::from_millis(200)).await;
    wire.cut();
    assert_fails(
        upload.await.unwrap(),
        ErrorKind::Disconnected,
        NOT_RUN,
        "was lost",
    );
}

#[tokio::test]
async fn pieces_that_fit_no_message_end_the_connection() {
    const PIECE: u8 = 11;
    let server = Node::<Server>::builder().start().await.unwrap();
    let long = |length: u64| {
        let mut call = Call::new(raw::block("echoed"), &raw::number(length)).bytes();
        call[0] |= 128;
        call
    };
    for (frames, words) in [
        (vec![vec![PIECE, 0, 1]], "does not fit"),
        (vec![long(2), vec![PIECE, 0, 1, 2, 3]], "does not fit"),
        (
            vec![long(9), long(9), vec![PIECE, 0, 1], vec![PIECE, 1, 1]],
            "does not fit",
        ),
        (vec![long(1 << 40)], "max_frame_bytes"),
    ] {
        let mut peer = RawPeer::admitted(&server, "client", 1).await;
        for frame in frames {
            peer.send(&frame).await;
        }
        assert_says(&peer.next(CLOSE).await, words);
    }
    let mut peer = RawPeer::admitted(&server, "client", 1).await;
    for frame in [long(3), vec![PIECE, 0, 2, b'o'], vec![PIECE, 0, b'k']] {
        peer.send(&frame).await;
    }
    assert!(peer.next(raw::REPLY).await.ends_with(b"\x02ok"));
}
