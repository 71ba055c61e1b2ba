//! Nodes and the runtimes, threads and destructors around them.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use ml5::{Client, Handle, Node, Server, State, ml5, world};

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
