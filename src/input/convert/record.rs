//! An arc on its way through the sort, and the bucket that it belongs to.

use std::cmp::Ordering;

use bytemuck::{Pod, Zeroable};

use super::segment::{join, split};
use crate::runtime::Run;

/// The arcs that a bucket should have, so that it and a second copy fit a level-2 cache.
const BUCKET_ARCS: u64 = 1 << 15;
/// The same for arcs with weights.
const WEIGHTED_BUCKET_ARCS: u64 = 1 << 14;
/// Dealing into more buckets than this costs more than it saves, unless memory demands it.
const USUAL_MOST_BUCKETS: u64 = 2048;

/// An arc. Its *pair* is the key that it is sorted by: the number of its source within the bucket
/// in the high bits, and its target in the low bits.
pub(super) trait Record: Pod + Ord + Send + Sync {
    const WEIGHTED: bool;
    /// The words of an edge before it is dealt: two nodes, and perhaps a weight.
    const EDGE_WORDS: usize = if Self::WEIGHTED { 4 } else { 2 };

    /// Whether the record is a 64-bit word, of which a file keeps only the bits in use.
    const IS_PACKED: bool = !Self::WEIGHTED && size_of::<Self>() == 8;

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

    /// Puts `records`, which are sorted by pair, in an order in which the sum of the weights of
    /// equal pairs does not depend on the input's order.
    #[inline(always)]
    fn order_repeats(_records: &mut [Self]) {}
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
        }
    };
}

unweighted_record!(u32);
unweighted_record!(u64);

/// An unweighted record followed by a weight, in as few words as hold both exactly.
///
/// Two words hold a 32-bit record and an `f32`, which is enough for counts and ratings. Three hold
/// a 32-bit record and an `f64`, and four a 64-bit record and an `f64`.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Weighted<const WORDS: usize>([u32; WORDS]);

impl<const WORDS: usize> Record for Weighted<WORDS> {
    const WEIGHTED: bool = true;

    #[inline(always)]
    fn new(pair: u64, flipped: bool, weight_bits: u64) -> Self {
        let mut words = [0; WORDS];
        words[..2].copy_from_slice(&split(u64::new(pair, flipped, 0)));
        match WORDS {
            2 => words[1] = (f64::from_bits(weight_bits) as f32).to_bits(),
            _ => words[WORDS - 2..].copy_from_slice(&split(weight_bits)),
        }
        Self(words)
    }

    #[inline(always)]
    fn pair(self) -> u64 {
        if WORDS == 4 { join(&self.0).pair() } else { self.0[0].pair() }
    }

    #[inline(always)]
    fn flipped(self) -> bool {
        self.0[0].flipped()
    }

    #[inline(always)]
    fn weight(self) -> f64 {
        match WORDS {
            2 => f32::from_bits(self.0[1]).into(),
            _ => f64::from_bits(join(&self.0[WORDS - 2..])),
        }
    }

    #[inline(always)]
    fn order_repeats(mut rest: &mut [Self]) {
        // Two weights have the same sum in either order, so only longer runs need sorting.
        while let Some(start) = rest.windows(3).position(|run| run[0].pair() == run[2].pair()) {
            let pair = rest[start].pair();
            let len = rest[start..].iter().take_while(|record| record.pair() == pair).count();
            let (run, later) = rest[start..].split_at_mut(len);
            run.sort_unstable();
            rest = later;
        }
    }
}

/// The bits of the weights order them by size, with the negative ones after the others.
impl<const WORDS: usize> Ord for Weighted<WORDS> {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |record: &Self| (record.pair(), record.weight().to_bits(), record.flipped());
        key(self).cmp(&key(other))
    }
}

impl<const WORDS: usize> PartialOrd for Weighted<WORDS> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// How nodes map to buckets and arcs to pairs.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(super) struct Shape {
    pub(super) nodes: usize,
    /// A bucket holds 2^`source_bits` source nodes.
    pub(super) source_bits: u32,
    pub(super) target_bits: u32,
}

impl Shape {
    /// Buckets for this many `arcs`, in records of the widest kind.
    pub(super) fn new(nodes: usize, arcs: u64, weighted: bool, run: &Run) -> Self {
        let (record_bytes, bucket_arcs) =
            if weighted { (16, WEIGHTED_BUCKET_ARCS) } else { (8, BUCKET_ARCS) };
        let for_memory = arcs * record_bytes * run.threads() as u64 * 16 / run.spare().max(1);
        let wanted_buckets =
            (arcs / bucket_arcs).min(USUAL_MOST_BUCKETS).max(for_memory.min(1 << 16)).max(1);
        let target_bits = nodes.max(2).next_power_of_two().ilog2();
        // The bound keeps a bucket's array of degrees small.
        let source_bits =
            (nodes as u64).div_ceil(wanted_buckets).next_power_of_two().ilog2().min(16);
        Self { nodes, source_bits, target_bits }
    }

    /// A shape whose unweighted records fit in 32 bits, if that takes at most four times as many
    /// buckets. Otherwise this shape.
    pub(super) fn narrowed(self) -> Self {
        match 31u32.checked_sub(self.target_bits) {
            Some(bits) if bits + 2 >= self.source_bits => {
                Self { source_bits: self.source_bits.min(bits), ..self }
            }
            _ => self,
        }
    }

    /// The bits of an unweighted record.
    pub(super) fn record_bits(self) -> usize {
        (self.source_bits + self.target_bits + 1) as usize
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

    /// A batch keeps the two halves of each bucket apart: the arcs that run as the input gave them,
    /// and then the flipped ones.
    #[inline(always)]
    pub(super) fn half(self, source: u32, flipped: bool) -> usize {
        2 * self.bucket(source) + usize::from(flipped)
    }

    #[inline(always)]
    pub(super) fn pair(self, source: u32, target: u32) -> u64 {
        (u64::from(source) & ((1 << self.source_bits) - 1)) << self.target_bits | u64::from(target)
    }
}
