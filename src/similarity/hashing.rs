//! Hashes a list of nodes with many functions at once, for MinHash and random hyperplanes.
//!
//! Each node is scrambled once; each function is then one multiplication, which the compiler does
//! for a vector of functions at a time.

use fearless_simd::{Level, dispatch};

use crate::runtime::Run;
use crate::runtime::random::{Rng, mix};

/// Functions are applied in groups that fit the vector registers.
const GROUP: usize = 32;

pub(crate) struct Hashes {
    multipliers: Vec<[u32; GROUP]>,
    salt: u64,
    vectors: Level,
}

impl Hashes {
    /// At least `count` functions, drawn from the seed of `run`.
    pub(crate) fn new(count: usize, run: &Run) -> Self {
        let mut rng = Rng::new(run.seed(), 0x6c73_6800);
        let multipliers = (0..count.div_ceil(GROUP))
            .map(|_| [(); GROUP].map(|()| rng.next_u64() as u32 | 1))
            .collect();
        Self { multipliers, salt: rng.next_u64(), vectors: run.vectors() }
    }

    pub(crate) fn len(&self) -> usize {
        self.multipliers.len() * GROUP
    }

    /// For each function, the least hash of `nodes`.
    pub(crate) fn minima(&self, nodes: &[u32], minima: &mut [u32]) {
        self.fold(nodes, u32::MAX, u32::min, minima);
    }

    /// For each function, how many of `nodes` fall on its upper side.
    pub(crate) fn upper_counts(&self, nodes: &[u32], counts: &mut [u32]) {
        self.fold(nodes, 0, |count, hash| count + (hash >> 31), counts);
    }

    fn fold(&self, nodes: &[u32], start: u32, step: impl Fn(u32, u32) -> u32, results: &mut [u32]) {
        dispatch!(self.vectors, _ => self.fold_inlined(nodes, start, step, results));
    }

    #[inline(always)]
    fn fold_inlined(
        &self,
        nodes: &[u32],
        start: u32,
        step: impl Fn(u32, u32) -> u32,
        results: &mut [u32],
    ) {
        for (multipliers, results) in
            self.multipliers.iter().zip(results.as_chunks_mut::<GROUP>().0)
        {
            let mut folded = [start; GROUP];
            for &node in nodes {
                let scrambled = mix(self.salt ^ u64::from(node)) as u32;
                for (folded, multiplier) in folded.iter_mut().zip(multipliers) {
                    *folded = step(*folded, scrambled.wrapping_mul(*multiplier));
                }
            }
            *results = folded;
        }
    }
}
