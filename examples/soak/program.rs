//! The program under test: clients call a server over TCP, which calls workers over NATS.

use std::error::Error;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use futures_util::{StreamExt, stream};

use ml5::{Client, Io, Node, Server, State, Stream, ml5, world};

ml5::worlds!(worker);

/// A worker reports each run on its standard output, which no fault of the network can touch.
#[world(worker)]
fn note(call: i64) {
    println!("{call}");
}

/// Gives `call + 1`, by way of a worker, a handle that is the client's to read, and a call back to the client.
/// Gives 0 if the server is told that the worker did not run it.
pub fn successor(call: i64) -> Io<Client, i64> {
    ml5! { @client
        use note;
        let put call : int = call
            put one = hold (ref 1)
        in from server get
            (from worker get (note call; call + (from client get !(unat one)))) handle NotRun _ => 0
        end
    }
}

type Souvenirs = (ml5::Ref<Server, i64>, ml5::Ref<Worker, i64>);

/// Leaves a handle to the server's memory with the client, and another to a worker's.
pub fn souvenirs() -> Io<Client, Souvenirs> {
    ml5! { @client from server get (hold (ref 0), from worker get hold (ref 0)) }
}

/// Each producer keeps a clone, so that those which were never dropped can be counted.
#[derive(Clone, Default)]
struct Producers(Arc<()>);

/// The numbers from 0, without end.
#[world(worker)]
fn ticks(producers: State<Producers>) -> Stream<i64> {
    let alive = Producers::clone(&producers);
    Stream::new(stream::iter(0..).then(move |tick| {
        let _alive = &alive;
        async move {
            tokio::time::sleep(Duration::from_millis(80)).await;
            tick
        }
    }))
}

pub fn subscription() -> Io<Client, Stream<i64>> {
    ml5! { @client use ticks; from server get from worker get ticks () }
}

/// Uploads the numbers below `count` to a worker, and gets them back doubled.
pub fn doubles(count: i64) -> Io<Client, Vec<i64>> {
    let numbers = Stream::new(stream::iter(0..count));
    ml5! { @client
        let put numbers : int stream = numbers
        in Stream.toList (from server get from worker get Stream.map (fn n => 2 * n) numbers) end
    }
}

type Slot<W> = Arc<OnceLock<Node<W>>>;

/// What a node holds for its peers, apart from the call that asks.
fn held<W: ml5::World>(slot: &Slot<W>) -> usize {
    slot.get().map(Node::counters).map_or(0, |now| {
        now.calls_running + now.calls_waiting + now.handles_exported + now.handles_imported - 1
    })
}

#[world(server)]
fn held_at_server(slot: State<Slot<Server>>) -> usize {
    held(&slot)
}

#[world(worker)]
fn held_at_worker(slot: State<Slot<Worker>>, producers: State<Producers>) -> usize {
    held(&slot) + Arc::strong_count(&producers.0.0) - 1
}

/// What the server and each worker hold.
pub fn leftovers() -> Io<Client, Vec<i64>> {
    ml5! { @client
        use {held_at_server, held_at_worker};
        from server get held_at_server () :: Task.map (fn w => from w get held_at_worker ()) (Node.replicas worker)
    }
}

pub async fn server(bus: &str) -> Result<(), Box<dyn Error>> {
    let slot = Slot::<Server>::default();
    let node = Node::<Server>::builder()
        .state(slot.clone())
        .peer::<Worker>(bus);
    let node = node.listen("127.0.0.1:0").start().await?;
    println!(
        "{}",
        slot.get_or_init(|| node).local_addr().ok_or("no address")?
    );
    std::future::pending().await
}

pub async fn worker(bus: &str) -> Result<(), Box<dyn Error>> {
    let slot = Slot::<Worker>::default();
    let node = Node::builder()
        .state(Producers::default())
        .state(slot.clone())
        .listen(bus)
        .start()
        .await?;
    slot.get_or_init(|| node);
    println!("ready");
    std::future::pending().await
}
