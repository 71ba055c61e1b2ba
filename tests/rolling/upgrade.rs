//! A rolling upgrade on NATS. `.ci/nats` builds this twice, the second time with `--cfg next`, and runs the
//! new build with the path of the old one.

#![allow(unexpected_cfgs)]

#[path = "../../examples/support/processes.rs"]
mod processes;

use std::collections::BTreeSet;
use std::process::Command;

use ml5::{ErrorKind, Io, Node, Server, ml5, world};
use processes::Process;

ml5::worlds!(worker);

#[world(worker)]
fn build() -> String {
    if cfg!(next) { "new" } else { "old" }.into()
}

fn shared() -> Io<Server, String> {
    ml5! { @server use build; from worker get build () }
}

#[cfg(not(next))]
fn changed() -> Io<Server, String> {
    ml5! { @server use build; from worker get "first edition, " ^ build () }
}

#[cfg(next)]
fn changed() -> Io<Server, String> {
    ml5! { @server use build; from worker get "second edition, " ^ build () }
}

async fn outcomes(node: &Node<Server>, program: fn() -> Io<Server, String>) -> Vec<String> {
    let mut seen = BTreeSet::new();
    for _ in 0..60 {
        seen.insert(node.run(program()).await.unwrap_or_else(|error| {
            assert!(
                error.kind() == ErrorKind::Version && !error.may_have_run(),
                "{error}"
            );
            assert!(
                error
                    .to_string()
                    .contains("does not have the block at tests/rolling/upgrade.rs")
            );
            "version error".into()
        }));
    }
    seen.into_iter().collect()
}

async fn server(bus: &str) -> Node<Server> {
    Node::builder().peer::<Worker>(bus).start().await.unwrap()
}

async fn upgrade(old_build: &str) {
    let (_broker, port) = Process::broker(processes::ANY_PORT).unwrap();
    let bus = format!("nats://127.0.0.1:{port}");
    let node = server(&bus).await;
    let old_worker = Process(
        Command::new(old_build)
            .args(["worker", &bus])
            .spawn()
            .unwrap(),
    );
    for _ in 0..3000 {
        if node.connect::<Worker>().await.is_ok() {
            break;
        }
        tokio::time::sleep(std::time::Duration::from_millis(10)).await;
    }
    assert_eq!(outcomes(&node, shared).await, ["old"]);
    assert_eq!(outcomes(&node, changed).await, ["version error"]);

    let _new_worker = Process::again(&["worker", &bus]).unwrap();
    assert_eq!(outcomes(&node, shared).await, ["new", "old"]);
    assert_eq!(outcomes(&node, changed).await, ["second edition, new"]);
    // A computation that has reached an old replica stays there.
    let both = || shared().and_then(|_| changed());
    assert_eq!(
        outcomes(&node, both).await,
        ["second edition, new", "version error"]
    );
    let old_server = || {
        Command::new(old_build)
            .args(["server", &bus])
            .output()
            .unwrap()
            .stdout
    };
    assert_eq!(
        String::from_utf8(old_server()).unwrap(),
        "new; old; first edition, old\n"
    );

    drop(old_worker);
    assert_eq!(
        String::from_utf8(old_server()).unwrap(),
        "new; version error\n"
    );
    println!("old and new builds serve side by side");
}

#[tokio::main]
async fn main() {
    match std::env::args().skip(1).collect::<Vec<_>>().as_slice() {
        [role, bus] if role == "worker" => {
            let _node = Node::<Worker>::builder().listen(bus).start().await.unwrap();
            println!("a worker is on the bus");
            std::future::pending().await
        }
        [role, bus] if role == "server" => {
            let node = server(bus).await;
            println!(
                "{}",
                [
                    outcomes(&node, shared).await,
                    outcomes(&node, changed).await
                ]
                .concat()
                .join("; ")
            );
        }
        [old_build] => upgrade(old_build).await,
        _ => panic!("usage: upgrade OLD_BUILD"),
    }
}
