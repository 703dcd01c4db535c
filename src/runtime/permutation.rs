//! A seeded permutation of `0..len` that is computed, not stored.
//!
//! It is a Feistel network over a grid just larger than `len`. A value that lands past `len` goes
//! through the network again (cycle walking), which happens about once in `sqrt(len)` times.

use super::random::Rng;

pub(crate) struct Permutation {
    len: u64,
    rows: u64,
    column_bits: u32,
    /// Each pair of keys drives two rounds: one changes the row, the other the column.
    keys: [[u64; 2]; 2],
}

impl Permutation {
    pub(crate) fn new(len: u64, rng: &mut Rng) -> Self {
        let column_bits = len.max(4).ilog2() / 2;
        let keys = [(); 2].map(|()| [rng.next_u64(), rng.next_u64()]);
        Self { len, rows: len.div_ceil(1 << column_bits), column_bits, keys }
    }

    /// Where `value`, which must be below the length, goes.
    #[inline]
    pub(crate) fn apply(&self, mut value: u64) -> u64 {
        loop {
            let (mut row, mut column) = self.split(value);
            for [row_key, column_key] in self.keys {
                row = self.wrap(row + self.row_shift(column, row_key));
                column ^= self.column_flips(row, column_key);
            }
            value = row << self.column_bits | column;
            if value < self.len {
                return value;
            }
        }
    }

    /// Undoes [`apply`](Self::apply).
    #[inline]
    pub(crate) fn invert(&self, mut value: u64) -> u64 {
        loop {
            let (mut row, mut column) = self.split(value);
            for [row_key, column_key] in self.keys.into_iter().rev() {
                column ^= self.column_flips(row, column_key);
                row = self.wrap(row + self.rows - self.row_shift(column, row_key));
            }
            value = row << self.column_bits | column;
            if value < self.len {
                return value;
            }
        }
    }

    fn split(&self, value: u64) -> (u64, u64) {
        (value >> self.column_bits, value & ((1 << self.column_bits) - 1))
    }

    /// Reduces a row below `2 * rows` without a branch.
    fn wrap(&self, row: u64) -> u64 {
        row.min(row.wrapping_sub(self.rows))
    }

    fn row_shift(&self, column: u64, key: u64) -> u64 {
        ((u128::from(scramble(column, key)) * u128::from(self.rows)) >> 64) as u64
    }

    fn column_flips(&self, row: u64, key: u64) -> u64 {
        scramble(row, key) >> (64 - self.column_bits)
    }
}

/// A cheap hash. Only its high bits are well mixed, and the callers use only those.
fn scramble(value: u64, key: u64) -> u64 {
    let product = (value ^ key).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (product ^ (product >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_length_is_permuted_and_inverted() {
        for len in (0..70).chain([1000, 4096, 4097]) {
            let permutation = Permutation::new(len, &mut Rng::new(len, 0));
            for value in 0..len {
                let image = permutation.apply(value);
                assert!(image < len);
                assert_eq!(permutation.invert(image), value);
            }
        }
    }
}
