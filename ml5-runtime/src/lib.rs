//! The runtime behind the `ml5` crate. Depend on `ml5`, not on this crate.

#[doc(hidden)]
pub mod code;
#[doc(hidden)]
pub mod context;
mod error;
#[doc(hidden)]
pub mod exception;
#[doc(hidden)]
pub mod machine;
#[doc(hidden)]
pub mod rust;
#[doc(hidden)]
pub mod shape;
#[doc(hidden)]
pub mod value;
mod world;

pub use error::{Error, ErrorKind};
pub use rust::Io;
pub use world::{Client, Server, World};

type BoxFuture<T> = std::pin::Pin<Box<dyn Future<Output = T> + Send>>;
