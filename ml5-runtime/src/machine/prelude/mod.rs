//! The functions behind ML5's prelude, as generated code calls them.
//!
//! `bool`, `char` and `unit` are `i64`s here. The compiler's table gives each function's ML5 type.

mod data;
mod numbers;
mod tasks;
mod text;

pub use data::*;
pub use numbers::*;
pub use tasks::*;
pub use text::*;

use crate::machine::exception::Builtin;
use crate::machine::{Machine, Step};

#[inline]
fn or_raise<T>(machine: &mut Machine, result: Option<T>, exception: Builtin) -> Step<T> {
    match result {
        Some(result) => Ok(result),
        None => Err(machine.raise_builtin(exception)),
    }
}
