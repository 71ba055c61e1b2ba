//! Programs that the checker accepts, run with every world on a node of its own.
#![deny(warnings)]

/// Each case is a block at the client and the value that it must give.
macro_rules! cases {
    ($($name:ident => $expected:expr, { $($block:tt)* })*) => {$(
        #[tokio::test]
        async fn $name() {
            let program = ml5::ml5! { #![allow(unused_imports)] @client use crate::{on_client, on_db, on_server}; $($block)* };
            assert_eq!(ml5::local(program).await.unwrap(), $expected);
        }
    )*};
}

mod concurrency;
mod containers;
mod declarations;
mod everyday;
mod fragments;
mod ml;
mod prelude;
mod recursion;
mod regressions;
mod rules;
mod standard_ml;
mod travel;

use ml5::world;

ml5::worlds!(db);

#[world(client)]
fn on_client(n: i64) -> i64 {
    n
}

#[world(server)]
fn on_server(n: i64) -> i64 {
    n
}

#[world(db)]
fn on_db(n: i64) -> i64 {
    n
}
