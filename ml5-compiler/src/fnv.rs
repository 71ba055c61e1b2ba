//! FNV-1a, which unlike the standard library's hasher is the same in every release of Rust.

pub struct Hasher(u128);

impl Hasher {
    pub fn new() -> Hasher {
        Hasher(0x6c62_272e_07bb_0142_62b8_2175_6295_c58d)
    }

    pub fn write(&mut self, mut bytes: &[u8]) {
        while let [byte, rest @ ..] = bytes {
            self.0 = (self.0 ^ *byte as u128).wrapping_mul(0x0100_0000_0000_0000_0000_013b);
            bytes = rest;
        }
    }

    pub fn finish(self) -> u128 {
        self.0
    }
}
