//! Reading and writing the primitives that frames and values are made of.

mod input;
mod integer;
mod reader;
mod word;
mod writer;

pub use input::{Input, detach};
pub use integer::Integer;
pub use reader::{Reader, as_text};
pub use writer::Writer;

use crate::base::{Error, ErrorKind};

/// Buffers at least this long are shared rather than copied.
pub const SHARED_BYTES: usize = 16 * 1024;

/// How many derived types may nest in a Rust value. Reading, writing and dropping one use the native stack.
pub const MAX_RUST_DEPTH: u32 = 256;

/// What a list says about itself beside its length.
#[derive(Clone, Copy, PartialEq)]
pub enum ListForm {
    Ordered = 0,
    /// It is a hash table, whose order means nothing.
    Unordered = 1,
    /// Its items are `real`s of four bytes each.
    Singles = 2,
}

#[cold]
pub fn malformed(what: &str) -> Error {
    Error::not_run(ErrorKind::Refused, format!("malformed message: {what}"))
}

/// As much of `text` as fits in `limit` bytes.
pub fn clip(text: &str, limit: usize) -> &str {
    // Indexing would link Unicode's tables into a page, for the text of its panic.
    text.get(..text.floor_char_boundary(limit))
        .unwrap_or_default()
}

pub fn first_half(digest: [u8; 32]) -> u128 {
    u128::from_le_bytes(std::array::from_fn(|index| digest[index]))
}
