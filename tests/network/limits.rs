//! Each limit refuses by name, and one peer cannot hold up the rest.

use std::sync::{Mutex, mpsc};
use std::time::Duration;

use ml5::{Client, ErrorKind, Io, Node, Ref, Server, State, ml5, world};
use tokio::io::AsyncWriteExt;
use tokio::time::Instant;

use crate::support::raw::{self, Call, RawPeer};
use crate::support::wire::{Wire, wired};
use crate::support::*;

#[world(any)]
fn blank(size: i64) -> String {
    " ".repeat(size as usize)
}

fn download(wanted_size: i64) -> Io<Client, String> {
    ml5! { @client use blank; from server get blank (shift wanted_size) }
}

#[tokio::test]
async fn a_message_over_the_size_limit_fails_alone() {
    let (client, _server) =
        pair(Node::builder().limits(|limits| limits.max_frame_bytes = 100_000)).await;
    let beside = tokio::spawn(client.run(ml5! { @client from server get (Task.sleep 50; 1) }));
    let error = client.run(echo("x".repeat(5_000_000))).await.unwrap_err();
    assert!(
        error.to_string().starts_with("a message of 50000"),
        "{error}"
    );
    assert_fails(
        Err::<(), _>(error),
        ErrorKind::Limit,
        NOT_RUN,
        "`max_frame_bytes` is 100000",
    );
    assert_fails(
        client.run(download(150_000)).await,
        ErrorKind::Limit,
        MAY_HAVE_RUN,
        "`max_frame_bytes` is 100000",
    );
    assert_eq!(beside.await.unwrap().unwrap(), 1);
    assert_eq!(
        client.run(echo("x".repeat(99_000))).await.unwrap().len(),
        99_000
    );
}

#[tokio::test]
async fn both_ends_can_send_large_values_at_once() {
    let (client, _server) = pair(Node::builder()).await;
    let size = 24 << 20;
    let (up, down, again) = tokio::join!(
        client.run(download(size)),
        client.run(echo("x".repeat(size as usize))),
        client.run(download(size))
    );
    assert_eq!(
        [up, down, again].map(|text| text.unwrap().len() as i64),
        [size; 3]
    );
}

#[tokio::test]
async fn a_get_past_the_recursion_limit_is_not_sent() {
    let server = listen(Node::<Server>::builder()).await;
    let client = Node::<Client>::builder().limits(|limits| limits.max_recursion = 20);
    let client = client.peer::<Server>(url(&server)).start().await.unwrap();
    let get_below = |depth: i64| {
        ml5! { @client
            let fun go 0 = (from server get 0) | go n = 1 + go (n - 1) in go depth handle StackOverflow => ~1 end
        }
    };
    for (depth, expected) in [(10, 10), (30, -1), (15, 15)] {
        assert_eq!(client.run(get_below(depth)).await.unwrap(), expected);
    }
    assert_eq!(server.counters().gets_served, 2);
}

#[tokio::test]
async fn nested_calls_at_the_cap_are_refused_rather_than_stuck() {
    let (client, server) =
        pair(Node::builder().limits(|limits| limits.max_running_calls = 8)).await;
    let bounce = |depth: i64| {
        ml5! { @client
            let fun go 0 = 0 | go n = let put m = n - 1 in 1 + (from server get from client get go m) end in go depth end
        }
    };
    assert_fails(
        client.run(bounce(9)).await,
        ErrorKind::Limit,
        MAY_HAVE_RUN,
        "`max_running_calls` is 8",
    );
    assert_eq!(client.run(bounce(8)).await.unwrap(), 8);
    assert_eq!(server.counters().gets_refused, 1);
}

#[tokio::test]
async fn the_arguments_of_running_calls_share_one_allowance() {
    let stalls = Stalls::default();
    let server = Node::builder()
        .state(stalls.clone())
        .limits(|limits| limits.max_decoded_bytes = 250_000);
    let (client, server) = pair(server).await;
    let occupy = |text: String| ml5! { @client use stall; let put t = text in from server get (stall (); size t) end };
    let first = tokio::spawn(client.run(occupy("x".repeat(200_000))));
    until("it has begun", || stalls.live() == 1).await;
    assert_fails(
        client.run(echo("x".repeat(100_000))).await,
        ErrorKind::Limit,
        NOT_RUN,
        "max_decoded_bytes",
    );
    assert!(
        client_of(&server, "bob")
            .await
            .run(echo("x".repeat(100_000)))
            .await
            .is_ok()
    );
    first.abort();
    until("it has stopped", || holds_nothing(&server)).await;
    assert!(client.run(echo("x".repeat(100_000))).await.is_ok());
}

#[tokio::test]
async fn handles_are_limited_in_both_directions() {
    let (client, server) = pair(Node::builder().limits(|limits| limits.max_handles = 3)).await;
    let take = || -> Io<Client, Ref<Server, i64>> {
        ml5! { @client from server get hold (ref 0) }
    };
    let mut taken = Vec::new();
    for _ in 0..3 {
        taken.push(client.run(take()).await.unwrap());
    }
    assert_fails(
        client.run(take()).await,
        ErrorKind::Limit,
        MAY_HAVE_RUN,
        "`max_handles` is 3",
    );
    taken.clear();
    assert!(client.run(take()).await.is_ok());

    let give = ml5! { @client let put all = map (fn n => hold (ref n)) [1, 2, 3, 4] in from server get length all end };
    assert_fails(
        client.run(give).await,
        ErrorKind::Limit,
        NOT_RUN,
        "`max_handles` is 3",
    );
    until("all is freed", || {
        holds_nothing(&client) && holds_nothing(&server)
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_full_queue_holds_calls_back_until_it_has_emptied() {
    let client = Node::builder().limits(|limits| limits.max_queued_bytes = 150_000);
    let (client, _server, wire) = wired(client, Node::builder()).await;
    wire.block(true, false);
    let first = tokio::spawn(client.run(echo("x".repeat(100_000))));
    until("it is queued", || client.counters().calls_waiting == 1).await;
    let second = tokio::spawn(client.run(echo("x".repeat(100_000))));
    tokio::time::sleep(Duration::from_secs(1)).await;
    assert_eq!(client.counters().calls_waiting, 1);
    wire.block(false, false);
    assert!(first.await.unwrap().is_ok() && second.await.unwrap().is_ok());
    assert!(
        client.run(echo("x".repeat(200_000))).await.is_ok(),
        "a message alone is not held to the queue's limit"
    );
}

#[tokio::test]
async fn a_peer_that_floods_and_never_reads_is_cut_off_while_others_are_served() {
    let (client, server) = pair(Node::builder().limits(|limits| {
        (limits.max_queued_bytes, limits.max_frame_bytes) = (100_000, 100_000);
        (limits.max_handles, limits.max_running_calls) = (100, 100);
    }))
    .await;
    client.connect::<Server>().await.unwrap();
    let mut flooder = RawPeer::admitted(&server, "client", 1).await;
    let burst = raw::frame(&Call::new(raw::block("wanted_size"), &raw::number(2 * 1000)).bytes())
        .repeat(1000);
    let flood = tokio::spawn(async move {
        for _ in 0..200 {
            flooder.0.write_all(&burst).await?;
        }
        std::io::Result::Ok(flooder)
    });
    let mut served = 0;
    while server.counters().connections == 2 {
        assert_eq!(client.run(double(served)).await.unwrap(), 2 * served);
        served += 1;
        assert!(
            !flood.is_finished() || server.counters().connections == 1,
            "the whole flood was taken in"
        );
    }
    assert!(
        served > 3,
        "only {served} calls were served during the flood"
    );
    assert!(flood.await.unwrap().is_err());
}

struct Gate(Mutex<mpsc::Receiver<()>>);

#[world(server)]
fn wait_at_gate(gate: State<Gate>) -> bool {
    gate.0
        .0
        .lock()
        .unwrap()
        .recv_timeout(Duration::from_secs(60))
        .is_ok()
}

#[tokio::test(flavor = "multi_thread", worker_threads = 2)]
async fn a_function_that_blocks_its_thread_does_not_block_its_connection() {
    let (open, gate) = mpsc::channel();
    let (client, server) = pair(Node::builder().state(Gate(gate.into()))).await;
    let blocked = tokio::spawn(
        client.run(ml5! { @client use wait_at_gate; from server get wait_at_gate () }),
    );
    while server.counters().gets_served == 0 {
        std::thread::yield_now();
    }
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
    open.send(()).unwrap();
    assert!(blocked.await.unwrap().unwrap());
}

#[tokio::test]
async fn an_endless_loop_does_not_starve_other_calls_and_can_be_cancelled() {
    let (client, server) = pair(Node::builder()).await;
    let spin = ml5! { @client from server get let fun go (n : int) : int = go n in go 0 end };
    let spinning = tokio::spawn(client.run(spin));
    until("it has begun", || server.counters().calls_running == 1).await;
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
    spinning.abort();
    until("it has stopped", || holds_nothing(&server)).await;
}

#[tokio::test(start_paused = true)]
async fn a_slow_handshake_is_given_up_at_both_ends() {
    let (server, wire) = (
        Node::<Server>::builder().start().await.unwrap(),
        Wire::new(0),
    );
    let (start, mut mute) = (Instant::now(), RawPeer::open(&server));
    assert!(mute.receive().await.is_none());
    assert_eq!(start.elapsed().as_secs(), 10);

    wire.plug(&server);
    wire.block(false, true);
    let client = Node::<Client>::builder()
        .peer_over::<Server>(wire)
        .start()
        .await
        .unwrap();
    assert_fails(
        client.run(double(1)).await,
        ErrorKind::Unreachable,
        NOT_RUN,
        "`handshake_time`, 10s",
    );
}

#[tokio::test]
async fn connections_are_limited() {
    let (ann, server) = pair(Node::builder().limits(|limits| limits.max_connections = 1)).await;
    ann.connect::<Server>().await.unwrap();
    let bob = client_of(&server, "bob").await;
    assert_fails(
        bob.run(double(1)).await,
        ErrorKind::Limit,
        NOT_RUN,
        "`max_connections` is 1",
    );
    drop(ann);
    until("bob has got in", || bob.counters().connections == 1).await;
}

#[tokio::test]
async fn settings_that_cannot_work_are_refused() {
    let start = Node::<Server>::builder()
        .limits(|limits| limits.silence_time = Duration::from_secs(1))
        .start();
    assert_fails(
        start.await,
        ErrorKind::Limit,
        NOT_RUN,
        "twice `heartbeat_interval`",
    );
}
