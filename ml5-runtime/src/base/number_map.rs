//! Hash tables for the runtime's own numbers.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// A table keyed by numbers that no peer can choose.
pub type NumberMap<T, Key = u64> = HashMap<Key, T, BuildHasherDefault<NumberHasher>>;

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

/// Gives back a table's memory once it is empty, so that an idle connection stays small.
#[inline]
pub fn shrink_if_empty<K, V, S: Default>(table: &mut HashMap<K, V, S>) {
    if table.is_empty() && table.capacity() > 16 {
        *table = HashMap::default();
    }
}
