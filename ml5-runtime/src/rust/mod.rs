//! What Rust code sees of ML5: computations, handles and the conversion of values.

mod addr;
mod ambient;
mod callback;
mod chain;
mod compiled;
pub mod convert;
pub mod glue;
mod inject;
mod io;
mod metadata;
mod misuse;
mod mobile;
mod opaque;
mod reference;
mod resource;
mod side_by_side;
mod spelling;
pub mod threads;
mod uncancellable;

pub use addr::Addr;
pub use callback::Callback;
pub use inject::{Here, State};
pub(crate) use inject::{Inject, Shareable};
pub use io::Io;
pub use mobile::{Mobile, Sum};
pub use opaque::Opaque;
pub use reference::Ref;
pub use resource::{Handle, Resource};
