//! Nodes and the runtimes, threads and destructors around them.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use ml5::{Client, ErrorKind, Handle, Node, Server, State, ml5, world};
use tokio::runtime::Runtime;

use crate::support::*;

#[tokio::test]
async fn a_dropped_nodes_port_is_free_at_once() {
    let (client, server) = pair(Node::builder()).await;
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
    let address = server.local_addr().unwrap();
    drop(server);
    // No other task has run since.
    std::net::TcpListener::bind(address).unwrap();
}

#[derive(Clone, Default)]
struct Explosions(Arc<AtomicUsize>);

impl Explosions {
    fn count(&self) -> usize {
        self.0.load(Ordering::SeqCst)
    }
}

#[world(client)]
struct Bomb(Explosions);

impl Drop for Bomb {
    fn drop(&mut self) {
        self.0.0.fetch_add(1, Ordering::SeqCst);
        panic!("on purpose");
    }
}

#[world(client)]
fn bomb(explosions: State<Explosions>) -> Bomb {
    Bomb(Explosions::clone(&explosions))
}

type Shelf = Arc<std::sync::Mutex<Option<Handle<Bomb>>>>;

#[world(server)]
fn keep(shelf: State<Shelf>, kept: Handle<Bomb>) {
    *shelf.lock().unwrap() = Some(kept);
}

#[tokio::test]
async fn a_destructor_that_panics_ends_neither_the_connection_nor_reconnection() {
    let (explosions, shelf) = (Explosions::default(), Shelf::default());
    let server = listen(Node::<Server>::builder().state(shelf.clone())).await;
    let client = Node::<Client>::builder()
        .state(explosions.clone())
        .peer::<Server>(url(&server));
    let client = client.start().await.unwrap();
    let lend =
        || ml5! { @client use {bomb, keep}; from server get keep (from client get hold (bomb ())) };

    let cell = client
        .run(ml5! { @client from server get hold (ref 7) })
        .await
        .unwrap();
    client.run(lend()).await.unwrap();
    *shelf.lock().unwrap() = None;
    until("the release drops it", || explosions.count() == 1).await;
    let read = ml5! { @client from server get !(unat (cell : int ref at server)) };
    assert_eq!(client.run(read).await.unwrap(), 7);

    client.run(lend()).await.unwrap();
    let address = url(&server);
    drop(server);
    let _server = Node::<Server>::builder()
        .listen(address)
        .start()
        .await
        .unwrap();
    until("the lost connection drops it", || explosions.count() == 2).await;
    assert_eq!(client.run(double(1)).await.unwrap(), 2);
}

/// Its tasks run only inside `block_on`.
fn current_thread() -> Runtime {
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()
        .unwrap()
}

#[test]
fn whatever_is_asked_of_a_node_whose_runtime_has_ended_says_so() {
    let (client, server) = current_thread().block_on(pair(Node::builder()));
    std::net::TcpListener::bind(server.local_addr().unwrap()).unwrap();
    current_thread().block_on(async {
        let outcomes = [
            client.run(double(1)).await.map(drop),
            client
                .run_within(Duration::from_secs(3600), double(1))
                .await
                .map(drop),
            client.run(ml5! { @client Task.sleep 1 }).await,
            client.connect::<Server>().await,
        ];
        for outcome in outcomes {
            assert_fails(
                outcome,
                ErrorKind::Refused,
                NOT_RUN,
                "runtime that it was started on has ended",
            );
        }
        client.shutdown().await;
        server.shutdown().await;
    });
}

#[test]
fn computations_on_another_runtime_end_properly_when_their_nodes_does() {
    let (first, second, stalls) = (Runtime::new().unwrap(), current_thread(), Stalls::default());
    let server = second.block_on(listen(Node::builder().state(stalls.clone())));
    let client = first.block_on(client_of(&server, "ann"));
    let waiting = second.spawn(client.run_within(Duration::from_secs(3600), stall_at_server()));
    let sleeping = second.spawn(client.run(ml5! { @client use stall;
        (from server get stall ()) handle MayHaveRun _ => (Task.sleep 1; from server get ())
    }));
    second.block_on(until("both run", || stalls.live() == 2));
    drop(first);
    let [waiting, sleeping] = [waiting, sleeping].map(|run| second.block_on(run).unwrap());
    assert_fails(
        waiting,
        ErrorKind::Disconnected,
        MAY_HAVE_RUN,
        "runtime has ended",
    );
    assert_fails(
        sleeping,
        ErrorKind::Refused,
        NOT_RUN,
        "runtime that it was started on has ended",
    );
}

#[test]
fn a_client_whose_runtime_was_idle_finds_out_that_it_was_dropped_before_it_calls() {
    let hasty = |limits: &mut ml5::Limits| {
        limits.heartbeat_interval = Duration::from_millis(50);
        limits.silence_time = Duration::from_secs(1);
    };
    let (serving, calling) = (Runtime::new().unwrap(), current_thread());
    let server = serving.block_on(listen(Node::<Server>::builder().limits(hasty)));
    let client = Node::builder().limits(hasty).peer::<Server>(url(&server));
    let client = calling.block_on(client.start()).unwrap();
    assert_eq!(calling.block_on(client.run(double(1))).unwrap(), 2);
    serving.block_on(until("it is given up", || {
        server.counters().connections == 0
    }));
    assert_eq!(calling.block_on(client.run(double(2))).unwrap(), 4);
}

#[test]
fn a_client_whose_runtime_was_idle_keeps_a_connection_that_has_survived() {
    let frequent = |limits: &mut ml5::Limits| limits.heartbeat_interval = Duration::from_millis(5);
    let (serving, calling) = (Runtime::new().unwrap(), current_thread());
    let server = serving.block_on(listen(Node::<Server>::builder()));
    let client = Node::<Client>::builder()
        .limits(frequent)
        .peer::<Server>(url(&server));
    let client = calling.block_on(client.start()).unwrap();
    let cell = calling
        .block_on(client.run(ml5! { @client from server get hold (ref 7) }))
        .unwrap();
    std::thread::sleep(Duration::from_millis(20));
    let read =
        ml5! { @client (from server get ()); from server get !(unat (cell : int ref at server)) };
    assert_eq!(calling.block_on(client.run(read)).unwrap(), 7);
}
