//! WebSocket. The byte stream is cut into binary messages anywhere, so frames and their limits are
//! the same as on TCP.

#[cfg(target_family = "wasm")]
mod browser;
#[cfg(not(target_family = "wasm"))]
pub mod messages;
#[cfg(not(target_family = "wasm"))]
mod native;
#[cfg(not(target_family = "wasm"))]
pub mod page;
#[cfg(not(target_family = "wasm"))]
mod proxy;

use std::io;

#[cfg(target_family = "wasm")]
pub(super) use browser::connector;
#[cfg(not(target_family = "wasm"))]
pub use native::Header;
#[cfg(not(target_family = "wasm"))]
pub(super) use native::connector;

/// Part of the protocol. It bounds what a peer can have buffered before the node's own limits apply.
pub const MAX_MESSAGE_BYTES: usize = 64 * 1024;

/// As much of `slices` as fits in one message.
#[cfg(not(target_family = "wasm"))]
fn next_message(slices: &[io::IoSlice]) -> Vec<u8> {
    let total: usize = slices.iter().map(|slice| slice.len()).sum();
    let mut message = Vec::with_capacity(total.min(MAX_MESSAGE_BYTES));
    for slice in slices {
        message.extend_from_slice(&slice[..slice.len().min(MAX_MESSAGE_BYTES - message.len())]);
    }
    message
}

fn text_message() -> io::Error {
    super::fault("the other end sent a text message, so it does not speak ml5")
}
