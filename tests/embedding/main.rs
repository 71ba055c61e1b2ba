//! The Rust side of ml5, used as an application would use it.

#![deny(warnings)]

mod aliases;
mod attributes;
mod blocks;
mod borrows;
mod declarations;
mod derived;
mod direct;
mod fakes;
mod features;
mod forbidden;
#[cfg(feature = "serde")]
mod foreign;
mod fragments;
mod functions;
mod generic;
mod hl5;
mod hygiene;
mod identity;
mod l5;
mod links;
mod long_lists;
mod mended;
mod open;
mod released;
mod resources;
mod rust_data;
mod scale;
mod shared;
mod side_by_side;

use ml5::{Client, Error, Io, LocalNetwork, Node, Server};

async fn ok<T: Send + 'static>(io: Io<Client, T>) -> T {
    ml5::local(io).await.unwrap()
}

async fn failure<T: Send + std::fmt::Debug + 'static>(io: Io<Client, T>) -> Error {
    ml5::local(io).await.unwrap_err()
}

/// Nodes that outlive one computation, so that handles can be kept between runs.
struct Nodes {
    client: Node<Client>,
    server: Node<Server>,
}

async fn nodes() -> Nodes {
    let network = LocalNetwork::new();
    let server = Node::<Server>::builder()
        .join(&network)
        .start()
        .await
        .unwrap();
    let client = Node::<Client>::builder()
        .join(&network)
        .start()
        .await
        .unwrap();
    Nodes { client, server }
}

#[test]
fn mistakes_get_one_clear_error() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("tests/embedding/ui/*.rs");
    if cfg!(feature = "serde") {
        cases.compile_fail("tests/embedding/ui/serde/*.rs");
    } else {
        cases.compile_fail("tests/embedding/ui/no_serde/*.rs");
    }
}
