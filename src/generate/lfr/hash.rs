//! Hashing for tables keyed by edges or stubs, which no outside input chooses.

use std::hash::{BuildHasherDefault, Hasher};

use crate::runtime::random::mix;

pub(super) type Fast = BuildHasherDefault<MixHasher>;

#[derive(Default)]
pub(super) struct MixHasher(u64);

impl Hasher for MixHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, key: u64) {
        self.0 = mix(self.0 ^ key);
    }

    fn finish(&self) -> u64 {
        self.0
    }
}
