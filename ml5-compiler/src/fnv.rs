//! FNV-1a, which unlike the standard library's hasher is the same in every release of Rust.

#[derive(Clone, Copy)]
pub struct Hasher(u128);

pub fn hash(text: &str) -> u128 {
    let mut hasher = Hasher::new();
    hasher.write(text.as_bytes());
    hasher.finish()
}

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

    /// One step for the whole number, which is much quicker in an unoptimized macro.
    pub fn number(&mut self, number: u128) {
        // The number may itself be a hash of all that came before, which must not cancel the state.
        let state = self
            .0
            .rotate_left(41)
            .wrapping_add(0x243f_6a88_85a3_08d3_1319_8a2e_0370_7344);
        let product = (state ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
        self.0 = product ^ (product >> 64);
    }

    /// With its length, so that neighbours cannot run together.
    pub fn word(&mut self, word: &str) {
        self.number(word.len() as u128);
        self.write(word.as_bytes());
    }

    pub fn finish(self) -> u128 {
        self.0
    }
}
