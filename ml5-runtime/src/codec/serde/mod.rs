//! The format of foreign serde values: CBOR (RFC 8949), laid out as serde_json lays out JSON.
//!
//! Most serde types are tested only with JSON, so this format describes itself, calls itself human
//! readable, and names fields and variants. It also keeps what JSON loses: NaN, byte strings and
//! keys that are not text.
//!
//! It is written here because a library would need a wrapper as large as itself. ciborium is not
//! human readable, while serde's buffers are, so an `IpAddr` under `tag` is written one way and read
//! another. serde_json refuses NaN and tuple keys. Neither can say what a value will take once built.

mod access;
mod cbor;
mod fault;
mod heap;
mod json;
mod nesting;
mod reader;
mod writer;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use fault::Fault;
use reader::{Manner, Reader};
use writer::Writer;

/// Appends a value to `out`, or nothing if it fails.
#[inline]
pub fn write<T: Serialize + ?Sized>(value: &T, out: &mut Vec<u8>) -> Result<(), Fault> {
    let start = out.len();
    value.serialize(&mut Writer::new(out)).map_err(|error| {
        out.truncate(start);
        error.into()
    })
}

/// Reads all of `bytes` as one value, and takes from `budget` an estimate of the heap that it owns.
///
/// Reading stops as soon as the budget is spent. A failure leaves `budget` as it was.
#[inline]
pub fn read<T: DeserializeOwned>(bytes: &[u8], budget: &mut usize) -> Result<T, Fault> {
    Reader::new(bytes, *budget, Manner::Usual)
        .whole(budget)
        .or_else(|error| read_again(bytes, budget, error.into()))
}

/// Tries the other manners. If the type refuses them all, its first reason is the one to give.
#[cold]
fn read_again<T: DeserializeOwned>(
    bytes: &[u8],
    budget: &mut usize,
    first: Fault,
) -> Result<T, Fault> {
    if let Fault::Invalid(_) = first {
        for manner in [Manner::Binary, Manner::Json] {
            match Reader::new(bytes, *budget, manner)
                .whole(budget)
                .map_err(Fault::from)
            {
                Err(Fault::Invalid(_)) => {}
                outcome => return outcome,
            }
        }
    }
    Err(first)
}
