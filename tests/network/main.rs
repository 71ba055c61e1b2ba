//! The runtime on a network: many nodes, failure, memory, trust, limits and what can be observed.

mod addresses;
mod codec;
mod failure;
mod hostile;
mod lifecycle;
mod limits;
mod memory;
#[cfg(feature = "nats")]
mod nats;
mod nodes;
mod observe;
mod processes;
mod simulation;
mod support;
#[cfg(feature = "tls")]
mod tls;
mod trust;
#[cfg(unix)]
mod unix;
#[cfg(feature = "axum")]
mod websocket;
mod writes;

ml5::worlds!(db, worker);
