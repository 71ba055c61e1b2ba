//! The functions behind ML5's prelude, as generated code calls them.
//!
//! `bool`, `char` and `unit` are `i64`s here. The compiler's table gives each function's ML5 type.

mod arrays;
mod basis;
mod channels;
mod data;
mod keys;
mod numbers;
mod slots;
mod statics;
mod tasks;
mod text;

pub use arrays::*;
pub use basis::*;
pub use channels::*;
pub use data::*;
pub use keys::*;
pub use numbers::*;
pub use statics::*;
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
