//! The runtime on a network: many nodes, failure, memory, trust, limits and what can be observed.

mod addresses;
mod bursts;
mod codec;
mod connections;
mod failure;
mod hostile;
mod interceptors;
mod lifecycle;
mod limits;
mod memory;
mod metadata;
#[cfg(feature = "metrics")]
mod metrics;
#[cfg(feature = "nats")]
mod nats;
mod nodes;
mod observe;
mod processes;
mod providers;
#[cfg(feature = "rate-limit")]
mod rate_limit;
mod simulation;
mod streams;
mod support;
#[cfg(feature = "tls")]
mod tls;
mod trust;
mod uncancellable;
#[cfg(unix)]
mod unix;
#[cfg(feature = "axum")]
mod websocket;
mod writes;

ml5::worlds!(db, worker);
