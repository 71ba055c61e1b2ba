//! The ML5 compiler: tokens, syntax, typed core, closure-converted functions, Rust.
//!
//! This crate is the inside of the `ml5` macros and has no stable interface.

pub mod interface;
pub mod types;
