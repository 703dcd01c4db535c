//! Finds the few labels that a node could gain by joining, without summing them all.
//!
//! Arcs are added to a small table by the hash of their label, and collisions are left unresolved.
//! That takes a few instructions and no branch, and the running sum at a label's last arc is an
//! upper bound of its weight. Only labels whose bound is promising need their true sum.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::stage::{Row, Stage, ZEROS};
use crate::runtime::lanes;

const MOST_SLOTS: usize = 1 << 12;

/// The arcs of some staged nodes that leave their communities, each with its bound.
pub(super) struct Shortlist {
    pub(super) labels: Row,
    pub(super) weights: Row,
    pub(super) bounds: Row,
    /// All zeros between calls.
    table: [u32; MOST_SLOTS],
}

/// One node's part of a shortlist.
pub(super) struct Entry {
    pub(super) places: Range<usize>,
    /// The highest bound; zero if there are no places.
    pub(super) highest: u32,
    /// A label that has it, once the caller has looked.
    pub(super) favorite: u32,
}

impl Shortlist {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self { labels: ZEROS, weights: ZEROS, bounds: ZEROS, table: [0; _] })
    }

    /// Lists those staged `arcs` whose label is not `own`, from place `start` on. Their weights
    /// must add up within 32 bits.
    #[inline(always)]
    pub(super) fn add<S: Simd>(
        &mut self,
        simd: S,
        stage: &Stage,
        arcs: Range<usize>,
        own: u32,
        start: usize,
    ) -> Entry {
        let mut end = start;
        for place in lanes::starts(simd, &arcs) {
            let labels = lanes::load(simd, &stage.labels, place);
            let leaves = labels.simd_ne(own) & lanes::before(simd, place, arcs.end);
            let weights = lanes::load(simd, &stage.weights, place);
            lanes::store::<S>(labels.compress(leaves), &mut self.labels, end);
            lanes::store::<S>(weights.compress(leaves), &mut self.weights, end);
            end += leaves.to_bitmask().count_ones() as usize;
        }
        let (places, zeros) = (start..end, S::u32s::splat(simd, 0));
        let slots = (8 * places.len()).next_power_of_two().clamp(128, MOST_SLOTS);
        for place in lanes::starts(simd, &places) {
            let hashes = lanes::load(simd, &self.labels, place) * 0x9e37_79b1;
            lanes::store::<S>(hashes >> (32 - slots.ilog2()), &mut self.bounds, place);
        }
        let mut highest = 0;
        for (bound, weight) in self.bounds[start..end].iter_mut().zip(&self.weights[start..end]) {
            let sum = &mut self.table[*bound as usize % MOST_SLOTS];
            *sum += weight;
            (*bound, highest) = (*sum, highest.max(*sum));
        }
        for chunk in self.table[..slots].as_chunks_mut::<128>().0 {
            lanes::starts(simd, &(0..128)).for_each(|place| lanes::store::<S>(zeros, chunk, place));
            // Keeps the compiler from calling `memset`, which is slower at this size.
            std::hint::black_box(());
        }
        Entry { places, highest, favorite: own }
    }

    /// The true weight of the arcs of `label` among `places`.
    #[inline(always)]
    pub(super) fn sum<S: Simd>(&self, simd: S, places: &Range<usize>, label: u32) -> u32 {
        lanes::sum_where(simd, [&self.labels, &self.weights], places, label).0
    }

    /// Calls `visit` with each of `places` whose bound is above `least`.
    #[inline(always)]
    pub(super) fn for_each_above<S: Simd>(
        &self,
        simd: S,
        places: &Range<usize>,
        least: u32,
        visit: impl FnMut(usize),
    ) {
        lanes::for_each_where(
            simd,
            places.clone(),
            #[inline(always)]
            |place| lanes::load(simd, &self.bounds, place).simd_gt(least),
            visit,
        );
    }
}
