//! Handles are freed, and never too early.

use std::sync::Arc;
use std::time::Duration;

use ml5::{Client, Handle, Io, Node, Ref, Server, State, ml5, world};

use crate::support::wire::wired;
use crate::support::*;

/// Its count shows how many files are open.
#[derive(Clone, Default)]
pub struct Disk(Arc<()>);

impl Disk {
    pub fn files(&self, other_clones: usize) -> usize {
        Arc::strong_count(&self.0) - 1 - other_clones
    }
}

#[world(server)]
pub struct File {
    _disk: Disk,
}

#[world(server)]
pub fn open(disk: State<Disk>) -> File {
    File {
        _disk: Disk::clone(&disk),
    }
}

fn open_many(count: i64) -> Io<Client, Vec<Handle<File>>> {
    ml5! { @client use open;
        let put count = count in
          from server get let fun go (0, all) = all | go (n, all) = go (n - 1, (hold (open ())) :: all) in go (count, []) end
        end
    }
}

#[tokio::test]
async fn handles_are_freed_when_dropped_and_when_their_holder_dies() {
    let disk = Disk::default();
    let (client, server, wire) = wired(Node::builder(), Node::builder().state(disk.clone())).await;
    let files = client.run(open_many(100_000)).await.unwrap();
    assert_eq!(
        (
            server.counters().handles_exported,
            client.counters().handles_imported
        ),
        (100_000, 100_000)
    );
    assert_eq!(disk.files(1), 100_000);
    drop(files);
    until("they are closed", || {
        disk.files(1) == 0 && holds_nothing(&server) && holds_nothing(&client)
    })
    .await;

    let _kept = client.run(open_many(1000)).await.unwrap();
    wire.unplug();
    until("these are closed too", || {
        disk.files(1) == 0 && holds_nothing(&server)
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_release_cannot_overtake_a_copy_in_flight() {
    let (client, server, wire) = wired(Node::builder(), Node::builder()).await;
    let outer: Ref<Server, Ref<Server, i64>> = client
        .run(ml5! { @client from server get hold (ref (hold (ref 7))) })
        .await
        .unwrap();
    let fetch = |outer: Ref<Server, Ref<Server, i64>>| -> Io<Client, Ref<Server, i64>> {
        ml5! { @client let put o : (int ref at server) ref at server = outer in from server get !(unat o) end }
    };
    let first = client.run(fetch(outer.clone())).await.unwrap();
    // The server sends a second copy, and gets the release of the first before that one arrives.
    wire.block(false, true);
    let second = tokio::spawn(client.run(fetch(outer)));
    until("it has been sent", || server.counters().gets_served == 3).await;
    drop(first);
    tokio::time::sleep(Duration::from_secs(1)).await;
    wire.block(false, false);
    let second = second.await.unwrap().unwrap();
    let read =
        ml5! { @client let put r : int ref at server = second in from server get !(unat r) end };
    assert_eq!(client.run(read).await.unwrap(), 7);
    until("all is freed", || holds_nothing(&server)).await;
}

#[tokio::test(start_paused = true)]
async fn handles_in_a_reply_that_nobody_awaits_are_freed() {
    let disk = Disk::default();
    let (client, server, wire) = wired(Node::builder(), Node::builder().state(disk.clone())).await;
    wire.block(false, true);
    let call = tokio::spawn(client.run(open_many(3)));
    until("they are open", || server.counters().handles_exported == 3).await;
    call.abort();
    wire.block(false, false);
    until("they are closed", || disk.files(1) == 0).await;
}

#[tokio::test]
async fn handles_in_a_refused_call_are_freed() {
    let (client, server) =
        pair(Node::builder().limits(|limits| limits.max_running_calls = 0)).await;
    let program =
        ml5! { @client let put r = hold (ref 1) in from server get from client get !(unat r) end };
    assert!(!client.run(program).await.unwrap_err().may_have_run());
    until("it is freed", || {
        holds_nothing(&client) && holds_nothing(&server)
    })
    .await;
}

#[tokio::test(start_paused = true)]
async fn a_cycle_between_nodes_lasts_until_their_connection_ends() {
    let (client, server, wire) = wired(Node::builder(), Node::builder()).await;
    let knot = ml5! { @client
        let
          put here = hold (ref (fn () => 0))
          put there = from server get hold (fn () => from client get (!(unat here)) ())
        in unat here := (fn () => from server get unat there ()) end
    };
    client.run(knot).await.unwrap();
    tokio::time::sleep(Duration::from_secs(60)).await;
    assert_eq!(
        (
            client.counters().handles_exported,
            server.counters().handles_exported
        ),
        (1, 1)
    );
    wire.cut();
    until("it is freed", || {
        holds_nothing(&client) && holds_nothing(&server)
    })
    .await;
}

#[tokio::test]
async fn a_stopped_node_drops_its_state_and_background_work() {
    let (disk, stalls) = (Disk::default(), Stalls::default());
    let (client, server) = pair(Node::builder().state(disk.clone()).state(stalls.clone())).await;
    client
        .run(ml5! { @client use stall; from server get Task.spawn (fn () => stall ()) })
        .await
        .unwrap();
    until("it has begun", || stalls.live() == 1).await;
    drop(server);
    until("all is dropped", || {
        stalls.live() == 0 && disk.files(0) == 0
    })
    .await;
}
