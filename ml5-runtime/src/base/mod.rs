//! What every other layer uses: errors, limits, worlds, the platform and buffers.

pub mod buffer_pool;
mod error;
pub mod limits;
pub mod log;
pub mod number_map;
pub mod platform;
pub mod sync;
pub mod wire;
mod world;

pub(crate) use error::{CAUSES, ProgramException, Raised};
pub use error::{Error, ErrorKind};
pub use limits::Limits;
pub use world::{Client, Server, World, hash_name};

/// Runs a user's code where a panic would take a connection with it. The panic hook has reported it.
#[inline]
pub fn guarded<T>(run: impl FnOnce() -> T) -> Option<T> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)).ok()
}

pub type BoxFuture<T> = std::pin::Pin<Box<dyn Future<Output = T> + Send>>;
