//! What generated programs link to: nodes to run on, and journals of what ran where.
//!
//! It uses only the public API of `ml5`, so that it can be built against any checkout.

mod cable;
mod journal;
mod network;
pub mod residents;
mod three_nodes;
pub mod trace;

use std::time::Duration;

pub use journal::{Journal, lose_connection};
pub use network::{Network, User, run_applications};
pub use three_nodes::run_programs;

ml5::worlds!(db);

/// Only a program that hangs takes this long.
const PATIENCE: Duration = Duration::from_secs(30);

/// Prints one line for each program. The process's argument says how many to skip, so that a batch
/// can go on after one of its programs has crashed it.
fn report_each<P>(programs: &[P], run: impl AsyncFn(usize, &P) -> String) {
    let skipped = std::env::args().nth(1).and_then(|count| count.parse().ok());
    for (index, program) in programs.iter().enumerate().skip(skipped.unwrap_or(0)) {
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build();
        println!(
            "{}",
            runtime
                .expect("a runtime starts")
                .block_on(run(index, program))
        );
    }
}
