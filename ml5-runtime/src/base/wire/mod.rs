//! Reading and writing the primitives that frames and values are made of.

mod reader;
mod writer;

pub use reader::Reader;
pub use writer::Writer;

use crate::base::{Error, ErrorKind};

/// Buffers at least this long are shared rather than copied.
pub const SHARED_BYTES: usize = 16 * 1024;

#[cold]
pub fn malformed(what: &str) -> Error {
    Error::not_run(ErrorKind::Refused, format!("malformed message: {what}"))
}

pub fn first_half(digest: [u8; 32]) -> u128 {
    u128::from_le_bytes(std::array::from_fn(|index| digest[index]))
}
