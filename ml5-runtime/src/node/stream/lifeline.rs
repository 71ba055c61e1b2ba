//! The nodes of [`local`](crate::local) last for one computation, but a stream that it gives is read later.
//! So such a stream keeps them.

use std::any::Any;
use std::sync::Arc;

pub(super) type Lifeline = Arc<dyn Any + Send + Sync>;

tokio::task_local!(static LIFELINE: Lifeline);

/// Each stream that passes from ML5 to Rust in `work` keeps `nodes`.
pub(in crate::node) fn keeping<F: Future>(
    nodes: Lifeline,
    work: F,
) -> impl Future<Output = F::Output> {
    LIFELINE.scope(nodes, work)
}

pub(super) fn current() -> Option<Lifeline> {
    LIFELINE.try_with(Lifeline::clone).ok()
}

/// For streams among the items of another.
pub(super) fn passing_on<T>(lifeline: &Option<Lifeline>, work: impl FnOnce() -> T) -> T {
    match lifeline {
        Some(lifeline) => LIFELINE.sync_scope(lifeline.clone(), work),
        None => work(),
    }
}
