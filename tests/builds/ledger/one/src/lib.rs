//! The source of two major versions of one library.

use ml5::{Client, Io, ml5, world};

#[world(server)]
pub fn version() -> String {
    env!("CARGO_PKG_VERSION").into()
}

pub fn ask() -> Io<Client, String> {
    ml5! { @client use version; from server get version () }
}
