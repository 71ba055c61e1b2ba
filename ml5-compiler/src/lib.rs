//! The ML5 compiler: tokens, syntax, typed core, closure-converted functions, Rust.
//!
//! This crate is the inside of the `ml5` macros and has no stable interface.

extern crate proc_macro;

mod check;
mod close;
mod clue;
pub mod core;
mod diagnostic;
pub mod embed;
mod emit;
mod flow;
mod fnv;
mod identity;
pub mod interface;
mod ir;
mod limits;
mod lower;
mod pipeline;
pub mod prelude;
mod repair;
mod shape;
mod syntax;
pub mod types;
mod unbox;
pub mod wire_form;

pub use pipeline::{compile, elaborate, exports_of, imports_of, lint_levels_of};
