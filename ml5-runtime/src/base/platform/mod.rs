//! Everything the runtime needs from its host apart from sockets: tasks, time and randomness.

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
mod browser;
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
mod native;

use std::cell::Cell;

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub use browser::*;
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub use native::*;

use crate::base::linking::IN_BROWSER;
use crate::base::{Error, ErrorKind};

pub fn random_secret() -> Result<[u8; 32], Error> {
    let mut secret: [u8; 32] = [0; 32];
    match getrandom::fill(&mut secret) {
        Ok(()) => Ok(secret),
        Err(error) => Err(Error::not_run(
            ErrorKind::Internal,
            match IN_BROWSER {
                true => "no source of randomness: this page has no Web Crypto".into(),
                false => format!("no source of randomness: {error}"),
            },
        )),
    }
}

/// A number that is unlikely to recur in any process, but is no secret.
pub fn unique_number() -> u64 {
    thread_local! {
        // Without randomness no node starts, so nothing asks.
        static LAST: Cell<u64> = Cell::new(getrandom::u64().unwrap_or_default());
    }
    LAST.set(LAST.get().wrapping_add(0x9e37_79b9_7f4a_7c15));
    LAST.get()
}
