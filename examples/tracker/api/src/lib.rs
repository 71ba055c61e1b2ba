//! All that the tracker's server and its clients agree on.
//!
//! Both link this crate. Only the server turns on the feature `ml5-server`, so a client has the
//! functions' signatures, but not their bodies or the `store` behind them.

pub mod accounts;
mod error;
#[cfg(feature = "ml5-server")]
pub mod store;
pub mod streams;
pub mod tasks;
mod types;

pub use error::{Result, TrackerError};
pub use types::{Change, Details, Event, Status, Task};

/// Where a server listens, and a client looks for it, unless told otherwise.
pub const DEFAULT_ADDRESS: &str = "127.0.0.1:7500";
