//! The names in generated code.
//!
//! Every name starts with `__`, and every path with `::core` or `__rt`, so that nothing of the user's
//! can interfere. They are short, since the time that rustc takes to read the output grows with it.

use super::template::{Numbered, Rust, rust};
use crate::ir::{FunctionId, SealId};

pub fn preamble() -> Rust {
    rust! {
        use ::core::{
            clone::Clone as _,
            option::Option::{self as __O, None as __None, Some as __Some},
            primitive::{f64 as __R, i64 as __I, str as __T},
            result::Result::{Err as __Err, Ok as __Ok},
        };
        use __rt::{
            code as __C,
            machine::{
                Fresh as __Fresh, Machine as __M, Saved as __Saved, Start as __Start, Step as __S,
                Stop as __Stop,
            },
            prelude as __P,
            shape::StaticShape as __H,
            value::{UNIT as __U, Value::{self as __V, Int as __i}},
        };
        const __FILE: &__T = ::core::file!();
    }
}

pub fn variable(slot: usize) -> Numbered {
    Numbered("__", slot)
}

pub fn function(id: FunctionId) -> Numbered {
    Numbered("__f", id.0)
}

/// The static that says how to call a closure which stays at home.
pub fn closure_entry(id: FunctionId) -> Numbered {
    Numbered("__e", id.0)
}

/// The static that describes a function which messages can name.
pub fn code(id: FunctionId) -> Numbered {
    Numbered("__c", id.0)
}

pub fn shape(index: usize) -> Numbered {
    Numbered("__h", index)
}

pub fn seal(id: SealId) -> Numbered {
    Numbered("__seal", id.0)
}

pub fn seal_entry(id: SealId) -> Numbered {
    Numbered("__l", id.0)
}

pub fn exception(index: usize) -> Numbered {
    Numbered("__x", index)
}

pub fn import(index: usize) -> Numbered {
    Numbered("__import", index)
}

/// The type whose `Provides` says what else is known of an import.
pub fn provider(index: usize) -> Rust {
    let key = Numbered("__Import", index);
    rust!(<#key as __rt::glue::Provides<_>>)
}
