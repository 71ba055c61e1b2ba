//! In a file of its own, since a snapshot has every block that is linked.

use ml5::{Client, api};
use tracker_api as _;

/// Add a line for each release, and remove it when nobody runs that client any more.
#[test]
fn released_clients_still_work() -> Result<(), api::Error> {
    api::check::<Client>("snapshots/client-1.0.0.txt")
}

#[test]
#[ignore = "run at each release"]
fn write_snapshot() -> Result<(), api::Error> {
    api::write::<Client>(format!(
        "snapshots/client-{}.txt",
        env!("CARGO_PKG_VERSION")
    ))
}
