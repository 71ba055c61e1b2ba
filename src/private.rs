//! What generated code refers to. It is no part of the public interface.

pub use ml5_macros::resume;
pub use ml5_runtime::inventory;
pub use ml5_runtime::machine::{self, code, exception, shape, value};
pub use ml5_runtime::rust::{glue, threads};

pub use crate::{__no_signature as no_signature, __some_signature as some_signature};

pub mod convert {
    pub use ml5_runtime::rust::convert::*;
    pub use ml5_runtime::stream::Streaming;
}

pub mod prelude {
    pub use ml5_runtime::machine::prelude::*;
    pub use ml5_runtime::stream::prelude::*;
}

/// The macros read this variable. Naming it here makes cargo rebuild their users when it changes.
pub const BUILT_WORLDS: Option<&str> = option_env!("ML5_WORLDS");

/// A carrier is a macro that gives a block the signature of an import. This one stands in for a name that
/// has none, and gives an empty answer.
#[doc(hidden)]
#[macro_export]
macro_rules! __no_signature {
    ([$($next:tt)*] $($rest:tt)*) => { $($next)*! { $($rest)* {} } };
}

/// A carrier whose answer only says that the name exists.
#[doc(hidden)]
#[macro_export]
macro_rules! __some_signature {
    ([$($next:tt)*] $($rest:tt)*) => { $($next)*! { $($rest)* { yes } } };
}
