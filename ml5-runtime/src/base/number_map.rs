//! Hash maps with a fast hasher, for keys that the runtime itself picks.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// Its hash is easy to predict, so a peer that could choose the keys could make them all collide.
pub type NumberMap<T, Key = u64> = HashMap<Key, T, BuildHasherDefault<NumberHasher>>;

/// For keys that a peer picks. In a browser the standard library has no randomness for its hasher, which is
/// then only larger.
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub type PeerHasher = std::hash::RandomState;
#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub type PeerHasher = BuildHasherDefault<NumberHasher>;

#[derive(Default)]
pub struct NumberHasher(u64);

impl Hasher for NumberHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, number: u64) {
        let product = (self.0 ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.0 = product ^ (product >> 32);
    }

    fn write_u128(&mut self, number: u128) {
        self.write_u64(number as u64);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// Gives back a map's memory once it is empty, so that an idle connection stays small.
#[inline]
pub fn shrink_if_empty<K, V, S: Default>(table: &mut HashMap<K, V, S>) {
    if table.is_empty() && table.capacity() > 16 {
        *table = HashMap::default();
    }
}
