//! Nodes, functions and waiting that the tests share.

pub mod changing;
pub mod once;
pub mod raw;
pub mod wire;

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};
use std::time::Duration;

use ml5::{Client, Error, ErrorKind, Io, Node, NodeBuilder, Server, State, World, ml5, world};

use crate::Db;

/// Tells the nodes of one world apart.
pub struct Name(pub &'static str);

#[world(any)]
pub fn name(name: State<Name>) -> String {
    name.0.0.into()
}

/// Counts the calls of `stall` that have begun and that have not yet been dropped.
#[derive(Clone, Default)]
pub struct Stalls(Arc<(AtomicI64, AtomicI64)>);

impl Stalls {
    pub fn begun(&self) -> i64 {
        self.0.0.load(SeqCst)
    }

    pub fn live(&self) -> i64 {
        self.0.1.load(SeqCst)
    }
}

struct Stalled(Stalls);

impl Drop for Stalled {
    fn drop(&mut self) {
        self.0.0.1.fetch_sub(1, SeqCst);
    }
}

#[world(any)]
pub async fn stall(stalls: State<Stalls>) {
    let stalled = Stalled(Stalls::clone(&stalls));
    stalled.0.0.0.fetch_add(1, SeqCst);
    stalled.0.0.1.fetch_add(1, SeqCst);
    std::future::pending::<()>().await;
}

pub fn stall_at_server() -> Io<Client, ()> {
    ml5! { @client use stall; from server get stall () }
}

pub fn double(doubled: i64) -> Io<Client, i64> {
    ml5! { @client from server get shift doubled * 2 }
}

pub fn echo(echoed: String) -> Io<Client, String> {
    ml5! { @client from server get shift (echoed : string) }
}

pub fn url<W: World>(node: &Node<W>) -> String {
    format!("tcp://{}", node.local_addr().unwrap())
}

pub async fn listen<W: World>(builder: NodeBuilder<W>) -> Node<W> {
    builder.listen("127.0.0.1:0").start().await.unwrap()
}

pub async fn client_of(server: &Node<Server>, name: &'static str) -> Node<Client> {
    Node::builder()
        .state(Name(name))
        .peer::<Server>(url(server))
        .start()
        .await
        .unwrap()
}

pub async fn pair(server: NodeBuilder<Server>) -> (Node<Client>, Node<Server>) {
    let server = listen(server).await;
    (client_of(&server, "ann").await, server)
}

/// A client, a server and a db, in which only neighbours are connected.
pub async fn chain(stalls: &Stalls) -> (Node<Client>, Node<Server>, Node<Db>) {
    let db = listen(
        Node::<Db>::builder()
            .admit::<Server>()
            .state(Name("db"))
            .state(stalls.clone()),
    )
    .await;
    let (client, server) = pair(Node::builder().peer::<Db>(url(&db)).state(Name("server"))).await;
    (client, server, db)
}

/// Waits for something that other tasks bring about. The bound only turns a hang into a failure.
pub async fn until(what: &str, mut holds: impl FnMut() -> bool) {
    for _ in 0..30_000 {
        if holds() {
            return;
        }
        tokio::time::sleep(Duration::from_millis(2)).await;
    }
    panic!("it never came about that {what}");
}

pub fn holds_nothing<W: World>(node: &Node<W>) -> bool {
    let now = node.counters();
    now.calls_running + now.calls_waiting + now.handles_exported + now.handles_imported == 0
}

/// A simulation's first seed and how many to run, from `ML5_FIRST_SEED` and `ML5_SEEDS`.
pub fn chosen_seeds(usual_count: u64) -> (u64, u64) {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    (
        setting("ML5_FIRST_SEED", 0),
        setting("ML5_SEEDS", usual_count),
    )
}

pub const NOT_RUN: bool = false;
pub const MAY_HAVE_RUN: bool = true;

#[track_caller]
pub fn assert_fails<T>(result: Result<T, Error>, kind: ErrorKind, may_have_run: bool, words: &str) {
    let error = result.err().expect("it should have failed");
    assert_eq!(
        (error.kind(), error.may_have_run()),
        (kind, may_have_run),
        "{error}"
    );
    assert!(
        error.to_string().contains(words),
        "`{words}` is not in: {error}"
    );
}
