//! An arc on its way through the sort, and the bucket that it belongs to.

use bytemuck::Pod;

use super::radix;
use crate::runtime::{Run, memory};

/// The arcs in a bucket that, with a second copy, sorts inside a level-2 cache.
const BUCKET_ARCS: u64 = 1 << 15;
/// Dealing into more buckets than this costs more than it saves, unless memory demands it.
const USUAL_MOST_BUCKETS: u64 = 2048;

/// An arc. Its pair is its source within the bucket, then its target.
pub(super) trait Record: Pod + Ord + Send + Sync {
    const WEIGHTED: bool;

    /// `flipped` says that the input gave the edge the other way round.
    fn new(pair: u64, flipped: bool, weight_bits: u64) -> Self;
    fn pair(self) -> u64;
    fn flipped(self) -> bool;
    fn weight(self) -> f64;

    /// The records as plain words, if that is what they are.
    #[inline(always)]
    fn as_words(records: &[Self]) -> Option<&[u32]> {
        (size_of::<Self>() == 4).then(|| bytemuck::cast_slice(records))
    }

    /// Sorts by pair, and equal pairs by weight, so that sums do not depend on the input's order.
    fn sort<'a>(records: &'a mut [Self], spare: &'a mut Vec<Self>, pair_bits: u32) -> &'a [Self];
}

macro_rules! unweighted_record {
    ($word:ty) => {
        impl Record for $word {
            const WEIGHTED: bool = false;

            #[inline(always)]
            fn new(pair: u64, flipped: bool, _: u64) -> Self {
                (pair << 1 | u64::from(flipped)) as Self
            }

            #[inline(always)]
            fn pair(self) -> u64 {
                (self >> 1).into()
            }

            #[inline(always)]
            fn flipped(self) -> bool {
                self & 1 == 1
            }

            fn weight(self) -> f64 {
                1.0
            }

            #[inline(always)]
            fn sort<'a>(
                records: &'a mut [Self],
                spare: &'a mut Vec<Self>,
                pair_bits: u32,
            ) -> &'a [Self] {
                radix::sort(records, memory::at_least(spare, records.len()), pair_bits + 1)
            }
        }
    };
}

unweighted_record!(u32);
unweighted_record!(u64);

/// Weights are positive, so their bits order them and the sign bit is free.
impl Record for [u64; 2] {
    const WEIGHTED: bool = true;

    fn new(pair: u64, flipped: bool, weight_bits: u64) -> Self {
        [pair, weight_bits << 1 | u64::from(flipped)]
    }

    fn pair(self) -> u64 {
        self[0]
    }

    fn flipped(self) -> bool {
        self[1] & 1 == 1
    }

    fn weight(self) -> f64 {
        f64::from_bits(self[1] >> 1)
    }

    fn sort<'a>(records: &'a mut [Self], _: &'a mut Vec<Self>, _: u32) -> &'a [Self] {
        records.sort_unstable();
        records
    }
}

/// How nodes map to buckets and arcs to pairs.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) nodes: usize,
    /// A bucket holds 2^`source_bits` source nodes.
    pub(super) source_bits: u32,
    pub(super) target_bits: u32,
}

impl Shape {
    /// Buckets for `arcs` records of `record_bytes` each.
    pub(super) fn new(nodes: usize, arcs: u64, record_bytes: u64, run: &Run) -> Self {
        let for_memory = arcs * record_bytes * run.threads() as u64 * 16 / run.spare().max(1);
        let wanted_buckets =
            (arcs / BUCKET_ARCS).min(USUAL_MOST_BUCKETS).max(for_memory.min(1 << 16)).max(1);
        let target_bits = nodes.max(2).next_power_of_two().ilog2();
        // The bound keeps a bucket's array of degrees small.
        let source_bits =
            (nodes as u64).div_ceil(wanted_buckets).next_power_of_two().ilog2().min(16);
        Self { nodes, source_bits, target_bits }
    }

    /// A shape whose unweighted records take 32 bits, if that needs not too many more buckets.
    pub(super) fn narrowed(self) -> Option<Self> {
        let narrow = Self {
            source_bits: self.source_bits.min(31u32.checked_sub(self.target_bits)?),
            ..self
        };
        (narrow.source_bits + 2 >= self.source_bits).then_some(narrow)
    }

    pub(super) fn bucket_count(self) -> usize {
        self.nodes.div_ceil(1 << self.source_bits)
    }

    pub(super) fn nodes_in(self, bucket: usize) -> usize {
        (self.nodes - (bucket << self.source_bits)).min(1 << self.source_bits)
    }

    #[inline(always)]
    pub(super) fn bucket(self, source: u32) -> usize {
        source as usize >> self.source_bits
    }

    #[inline(always)]
    pub(super) fn pair(self, source: u32, target: u32) -> u64 {
        (u64::from(source) & ((1 << self.source_bits) - 1)) << self.target_bits | u64::from(target)
    }
}
