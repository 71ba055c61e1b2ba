//! What the fuzz targets share.

use std::path::PathBuf;

use ml5::{Node, NodeBuilder, World};

/// Writes the inputs that fuzzing starts from, if `fuzz/run` has said where.
pub fn plant(seeds: impl FnOnce() -> Vec<Vec<u8>>) {
    let Some(corpus) = std::env::var_os("ML5_FUZZ_SEEDS").map(PathBuf::from) else {
        return;
    };
    for (index, seed) in seeds().into_iter().enumerate() {
        std::fs::write(corpus.join(format!("seed-{index}")), seed).expect("the corpus is writable");
    }
}

/// Runs on virtual time, so a wait costs nothing.
pub fn block_on<T>(work: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .start_paused(true)
        .build();
    runtime.expect("a runtime starts").block_on(work)
}

/// A node whose limits are far below libFuzzer's, so that an allocation which ignores them is reported.
/// The seed makes its handles the same in every run.
pub fn small_node<W: World>(seed: u64) -> NodeBuilder<W> {
    Node::builder().insecure_seed(seed).limits(|limits| {
        limits.max_frame_bytes = 1 << 16;
        limits.max_decoded_bytes = 1 << 20;
        limits.max_queued_bytes = 1 << 20;
        limits.max_running_calls = 16;
        limits.max_handles = 16;
    })
}
