//! The runtime behind the `ml5` crate. Depend on `ml5`, not on this crate.

mod bindings;
mod caller;
#[doc(hidden)]
pub mod code;
mod codec;
#[doc(hidden)]
pub mod context;
mod error;
#[doc(hidden)]
pub mod exception;
mod handle;
mod limits;
#[doc(hidden)]
pub mod machine;
mod node;
mod observe;
mod place;
mod platform;
#[doc(hidden)]
pub mod prelude;
#[doc(hidden)]
pub mod probe;
mod protocol;
mod registry;
#[doc(hidden)]
pub mod rust;
mod seal;
#[doc(hidden)]
pub mod shape;
mod spare;
mod sync;
mod tables;
#[doc(hidden)]
pub mod transport;
#[doc(hidden)]
pub mod value;
mod wire;
mod world;

pub use caller::Caller;
pub use error::{Error, ErrorKind};
#[doc(hidden)]
pub use inventory;
pub use limits::Limits;
#[cfg(all(feature = "axum", not(target_family = "wasm")))]
pub use node::web::WebSocketRoute;
pub use node::{Admission, Applicant, LocalNetwork, Node, NodeBuilder, local};
pub use observe::{Block, Counters, Recorder, blocks};
pub use rust::{Addr, Callback, Handle, Here, Io, Mobile, Opaque, Ref, Resource, State, Sum};
#[cfg(feature = "tls")]
pub use transport::Tls;
pub use world::{Client, Server, World};

#[cfg(all(feature = "tls", target_family = "wasm"))]
compile_error!("a browser does its own TLS: turn on ml5's `tls` feature only for other targets");

type BoxFuture<T> = std::pin::Pin<Box<dyn Future<Output = T> + Send>>;
