//! What every other layer uses: errors, limits, worlds, the platform and buffers.

pub mod buffer_pool;
mod error;
pub mod limits;
pub mod linking;
pub mod log;
#[cfg(any(test, all(target_family = "wasm", target_os = "unknown")))]
mod notify;
pub mod number_map;
mod panic;
pub mod platform;
pub mod provider;
pub mod show;
pub mod sync;
pub mod wire;
mod world;

pub(crate) use error::{CAUSES, ProgramException, Raised};
pub use error::{Error, ErrorKind};
pub use limits::Limits;
pub use panic::{Panic, catch_panic};
pub use world::{Client, Server, World, hash_name};

/// Runs a user's code where a panic would take a connection with it. The panic hook has reported it.
#[inline]
pub fn guarded<T>(run: impl FnOnce() -> T) -> Option<T> {
    catch_panic(run).ok()
}

/// A list that is usually short. A page gains more from being small than from sparing an allocation.
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub type Few<T, const N: usize> = smallvec::SmallVec<[T; N]>;
#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub type Few<T, const N: usize> = Vec<T>;

pub type BoxFuture<T> = std::pin::Pin<Box<dyn Future<Output = T> + Send>>;
