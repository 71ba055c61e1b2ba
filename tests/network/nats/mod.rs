//! Replicas on a real `nats-server`, which must be installed.

mod access;
mod broker;
mod faults;
mod replicas;
mod tap;

use std::sync::{Arc, Mutex};

use ml5::{Io, Node, NodeBuilder, Ref, Server, State, ml5, world};

use crate::Worker;
use crate::support::*;
use broker::Broker;

/// Every job that has started, on any worker that shares it.
#[derive(Clone, Default)]
struct Runs(Arc<Mutex<Vec<String>>>);

impl Runs {
    fn all(&self) -> Vec<String> {
        self.0.lock().unwrap().clone()
    }
}

#[world(worker)]
fn note(runs: State<Runs>, job: String) {
    runs.0.0.lock().unwrap().push(job);
}

fn replica(address: &str, name: &'static str) -> NodeBuilder<Worker> {
    Node::builder()
        .state(Name(name))
        .state(Stalls::default())
        .state(Runs::default())
        .listen(address)
}

async fn worker(address: &str, name: &'static str) -> Node<Worker> {
    replica(address, name).start().await.unwrap()
}

async fn workers(broker: &Broker) -> [Node<Worker>; 3] {
    [
        worker(&broker.url, "a").await,
        worker(&broker.url, "b").await,
        worker(&broker.url, "c").await,
    ]
}

fn caller(address: &str) -> NodeBuilder<Server> {
    Node::builder()
        .state(Name("server"))
        .peer::<Worker>(address)
}

async fn server(address: &str) -> Node<Server> {
    caller(address).start().await.unwrap()
}

fn which() -> Io<Server, String> {
    ml5! { @server use name; from worker get name () }
}

fn job(job: &str) -> Io<Server, String> {
    let job = job.to_string();
    ml5! { @server use note; let put job : string = job in from worker get (note job; job ^ " done") end }
}

fn stall_at_worker() -> Io<Server, ()> {
    ml5! { @server use stall; from worker get stall () }
}

fn roll_call() -> Io<Server, Vec<String>> {
    ml5! { @server use name;
        List.sort String.compare (Task.map (fn a => from a get name ()) (Node.replicas worker))
    }
}

/// A reference that holds the name of its home.
fn make() -> Io<Server, Ref<Worker, String>> {
    ml5! { @server use name; from worker get hold (ref (name ())) }
}

fn read(r: &Ref<Worker, String>) -> Io<Server, String> {
    let r = r.clone();
    ml5! { @server let put r : string ref at worker = r in from worker get !(unat r) end }
}

/// The workers that many new computations reach. A fair pick misses one of three once in 10^10 tries.
async fn reached(server: &Node<Server>) -> Vec<String> {
    let runs: Vec<_> = (0..60).map(|_| tokio::spawn(server.run(which()))).collect();
    let mut names = std::collections::BTreeSet::new();
    for run in runs {
        names.insert(run.await.unwrap().unwrap());
    }
    names.into_iter().collect()
}

/// Waits for workers that are joining or leaving.
async fn until_listed(server: &Node<Server>, names: &[&str]) {
    for _ in 0..1000 {
        if server
            .run(roll_call())
            .await
            .is_ok_and(|listed| listed == names)
        {
            return;
        }
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
    }
    panic!(
        "the replicas are not {names:?}: {:?}",
        server.run(roll_call()).await
    );
}
