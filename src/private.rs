//! What generated code refers to. It is no part of the public interface.

pub use ml5_macros::resume;
#[cfg(target_family = "wasm")]
pub use ml5_runtime::inventory;
#[cfg(not(target_family = "wasm"))]
pub use ml5_runtime::linkme;
pub use ml5_runtime::machine::{self, code, exception, shape, value};
pub use ml5_runtime::rust::{glue, threads};

pub use crate::{
    __contents as contents, __no_signature as no_signature, __register as register,
    __some_signature as some_signature,
};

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

/// Adds a value to the program's list of those of its type.
#[cfg(not(target_family = "wasm"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __register {
    ($item:ident $fields:tt) => {
        const _: () = {
            #[$crate::__private::linkme::distributed_slice($crate::__private::machine::lists::slices::$item)]
            #[linkme(crate = $crate::__private::linkme)]
            static __ITEM: $crate::__private::machine::lists::$item = $crate::__private::machine::lists::$item $fields;
        };
    };
}

#[cfg(target_family = "wasm")]
#[doc(hidden)]
#[macro_export]
macro_rules! __register {
    ($item:ident $fields:tt) => {
        $crate::__private::inventory::submit! { $crate::__private::machine::lists::$item $fields }
    };
}

/// Expands to its contents, which rustc does not look at until it has found this macro.
#[doc(hidden)]
#[macro_export]
macro_rules! __contents {
    ($($contents:tt)*) => { $($contents)* };
}

/// A carrier whose answer only says that the name exists.
#[doc(hidden)]
#[macro_export]
macro_rules! __some_signature {
    ([$($next:tt)*] $($rest:tt)*) => { $($next)*! { $($rest)* { yes } } };
}
