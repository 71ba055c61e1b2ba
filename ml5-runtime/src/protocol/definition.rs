//! Which code a message is for, and what its sender says about that code.

use std::any::Any;
use std::sync::OnceLock;

use hmac_sha256::Hash;

use super::CodeId;
use crate::base::wire::first_half;

pub const MAX_ABOUT_BYTES: usize = 256 * 1024;

pub struct Definition {
    pub id: CodeId,
    /// Above all, the sender's types. If it is empty, they are taken to be the receiver's.
    pub about: Vec<u8>,
    /// A hash of both.
    pub(super) key: u128,
    pub(super) is_received: bool,
    /// What the receiver has made of it, kept here so that it is worked out once.
    pub meaning: OnceLock<Box<dyn Any + Send + Sync>>,
}

impl Definition {
    pub fn new(id: CodeId, about: Vec<u8>) -> Definition {
        let mut hash = Hash::new();
        hash.update(&id.to_le_bytes()[..]);
        hash.update(&about[..]);
        Definition {
            id,
            about,
            key: first_half(hash.finalize()),
            is_received: false,
            meaning: OnceLock::new(),
        }
    }
}
