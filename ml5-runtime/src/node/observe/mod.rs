//! Seeing what a node does: counters, traces, a listing of its get bodies, and diagrams.

mod connections;
mod counters;
mod listing;
#[cfg(all(feature = "metrics", not(target_family = "wasm")))]
pub mod measures;
mod names;
mod recorder;
mod refusals;
#[cfg_attr(not(feature = "tracing"), path = "untraced.rs")]
mod traces;

pub use connections::{connected, disconnected};
pub use counters::{Counters, Totals, add};
pub use listing::{Block, blocks};
pub use names::name;
pub use recorder::Recorder;
pub use refusals::{not_admitted, refused};
pub use traces::{Scope, Span, panicked, turned_away};
