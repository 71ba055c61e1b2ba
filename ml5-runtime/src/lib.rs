//! The runtime behind the `ml5` crate. Depend on `ml5`, not on this crate.

// The layers, from the bottom up. Each imports only from those before it, and `tests/layers.rs` checks that.
mod base;

mod protocol;

#[doc(hidden)]
pub mod machine;

mod codec;

#[doc(hidden)]
pub mod rust;

#[doc(hidden)]
pub mod transport;

mod node;

pub use base::provider::Provider;
pub use base::{Client, Error, ErrorKind, Limits, Server, World};
#[doc(hidden)]
#[cfg(target_family = "wasm")]
pub use inventory;
#[doc(hidden)]
#[cfg(not(target_family = "wasm"))]
pub use linkme;
// Tests use it from here. A dev-dependency cannot be optional, so every test run would build it.
#[doc(hidden)]
#[cfg(all(feature = "metrics", not(target_family = "wasm")))]
pub use metrics;
pub use node::stream::Stream;
#[cfg(all(feature = "axum", not(target_family = "wasm")))]
pub use node::web::WebSocketRoute;
pub use node::{
    Admission, Answer, Applicant, Block, Call, Caller, Counters, LocalNetwork, Node, NodeBuilder,
    Recorder, api, blocks, local,
};
#[doc(hidden)]
pub use node::{stream, test_hooks};
pub use protocol::Metadata;
pub use rust::{Addr, Callback, Handle, Here, Io, Mobile, Opaque, Ref, Resource, State, Sum};
#[cfg(feature = "tls")]
pub use transport::Tls;

#[cfg(all(feature = "tls", target_family = "wasm"))]
compile_error!("a browser does its own TLS: turn on ml5's `tls` feature only for other targets");
