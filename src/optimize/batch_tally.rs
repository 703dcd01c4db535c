//! Sums many short lists by label at once, with loops over all their arcs.
//!
//! A [`Tally`](super::tally::Tally) spends most of its time on a short list in starting and ending
//! loops. Here the lists lie end to end. One loop finds for each arc the latest earlier one whose label
//! has the same hash. Vector code picks the few for which that arc is in the same list, and only those
//! are compared and added up. No table is ever cleared.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::arc_reader::{Arcs, BUFFER_ARCS, Row};
use super::communities::Communities;
use crate::runtime::{TINY_PIECES, lanes, memory};
use crate::store::{Lists, Packing, Weights};

/// Unit tests have a tiny table, so that labels often share a slot.
const SLOT_BITS: u32 = if TINY_PIECES { 3 } else { 13 };

pub(super) struct BatchTally {
    labels: Row,
    /// After [`merge`](Self::merge), the first arc of a list to each label has the sum, and the
    /// others 0.
    weights: Row,
    /// How many arcs of the same list come before each arc.
    depths: Row,
    /// How far back the latest arc with the same hash is. Beyond the depth it means nothing.
    gaps: Row,
    /// The bits of an `f32` for each arc's label.
    masses: Row,
    /// For each hash, the value that `clock` had at its latest arc.
    latest: [u16; 1 << SLOT_BITS],
    clock: u16,
    /// Where each list ends.
    ends: Vec<u32>,
    /// The arcs of the list that is being added.
    open: Range<usize>,
}

impl BatchTally {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self {
            labels: [0; _],
            weights: [0; _],
            depths: [0; _],
            gaps: [0; _],
            masses: [0; _],
            latest: [0; _],
            clock: 0,
            ends: Vec::new(),
            open: 0..0,
        })
    }

    /// A list is *short* if it has fewer arcs than this. Its sums then fit into 31 bits.
    #[inline(always)]
    pub(super) fn limit(lists: Lists<'_>) -> usize {
        match lists.weights {
            Weights::Unit => BUFFER_ARCS,
            Weights::Packed(packing) => {
                BUFFER_ARCS.min((i32::MAX as u32 / packing.heaviest()) as usize)
            }
            _ => 0,
        }
    }

    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.ends.clear();
        self.open = 0..0;
    }

    /// The number of arcs that are held.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.open.end
    }

    #[inline(always)]
    pub(super) fn labels(&self) -> &[u32] {
        &self.labels[..self.len()]
    }

    /// Adds those of `arcs` to the open list whose labels are `allowed` and not `own`. Returns the
    /// weight to `own`, and that to all other labels.
    #[inline(always)]
    pub(super) fn add<S: Simd>(
        &mut self,
        simd: S,
        arcs: &Arcs<'_>,
        own: u32,
        allowed: Range<u32>,
    ) -> [u32; 2] {
        let (zeros, Range { start, mut end }) = (S::u32s::splat(simd, 0), self.open.clone());
        let (mut inside, mut outside) = (zeros, zeros);
        arcs.for_each_vector(
            simd,
            #[inline(always)]
            |labels, weights, are_listed| {
                let are_own = labels.simd_eq(own);
                let are_allowed = (labels - allowed.start).simd_lt(allowed.end - allowed.start);
                let are_kept = are_listed & are_allowed & !are_own;
                inside += (are_listed & are_own).select(weights, zeros);
                outside += (are_listed & !are_own).select(weights, zeros);
                lanes::store::<S>(labels.compress(are_kept), &mut self.labels, end);
                lanes::store::<S>(weights.compress(are_kept), &mut self.weights, end);
                lanes::store::<S>(lanes::from(simd, end - start), &mut self.depths, end);
                end += are_kept.to_bitmask().count_ones() as usize;
            },
        );
        self.open.end = end;
        [inside.reduce_sum(), outside.reduce_sum()]
    }

    /// Ends the open list, and begins another.
    #[inline(always)]
    pub(super) fn end_list(&mut self) {
        self.ends.push(self.open.end as u32);
        self.open.start = self.open.end;
    }

    /// Empties the open list.
    #[inline(always)]
    pub(super) fn drop_list(&mut self) {
        self.open.end = self.open.start;
    }

    /// The places of the lists that were ended.
    #[inline(always)]
    pub(super) fn lists(&self) -> impl Iterator<Item = Range<usize>> {
        let mut start = 0;
        self.ends.iter().map(move |&end| std::mem::replace(&mut start, end as usize)..end as usize)
    }

    /// Sums each list by label.
    #[inline(always)]
    pub(super) fn merge<S: Simd>(&mut self, simd: S) {
        self.find_gaps();
        // From the back, so that each sum is passed on to the first arc of its label.
        for start in (0..self.len()).step_by(64).rev() {
            let (end, mut may_repeat) = (self.len().min(start + 64), 0);
            for place in lanes::starts(simd, &(start..end)) {
                let steps = lanes::load(simd, &self.gaps, place) - 1;
                let depths = lanes::load(simd, &self.depths, place);
                may_repeat |= steps.simd_lt(depths).to_bitmask() << (place - start);
            }
            let mut from_last = may_repeat.reverse_bits() >> (64 - (end - start));
            while from_last != 0 {
                self.pass_back(end - 1 - from_last.trailing_zeros() as usize);
                from_last &= from_last - 1;
            }
        }
    }

    #[inline(never)]
    fn find_gaps(&mut self) {
        let mut clock = self.clock;
        for (&label, gap) in self.labels[..self.open.end].iter().zip(&mut self.gaps) {
            let slot = label.wrapping_mul(0x9e37_79b1) >> (32 - SLOT_BITS);
            clock = clock.wrapping_add(1);
            let before = std::mem::replace(&mut self.latest[slot as usize], clock);
            *gap = clock.wrapping_sub(before).into();
        }
        self.clock = clock;
    }

    /// Moves the weight at `place` to the latest earlier arc of its list that has the same label.
    #[inline(always)]
    fn pass_back(&mut self, place: usize) {
        let mut earlier = place - self.gaps[place] as usize;
        while self.labels[earlier] != self.labels[place] {
            if self.gaps[earlier].wrapping_sub(1) >= self.depths[earlier] {
                return;
            }
            earlier -= self.gaps[earlier] as usize;
        }
        self.weights[earlier] += std::mem::take(&mut self.weights[place]);
    }

    /// Each label of a merged `list` with its sum, in the order that they first came.
    #[inline(always)]
    pub(super) fn sums(&self, list: Range<usize>) -> impl Iterator<Item = (u32, i64)> {
        let arcs = self.labels[list.clone()].iter().zip(&self.weights[list]);
        arcs.filter(|(_, sum)| **sum > 0).map(|(&label, &sum)| (label, sum.into()))
    }

    /// Writes the [`sums`](Self::sums) of `list` to the start of `words`, which has room for its arcs and
    /// a vector more, and counts them. `None` if one is too heavy for `packing`.
    #[inline(always)]
    pub(super) fn pack<S: Simd>(
        &self,
        simd: S,
        list: Range<usize>,
        packing: Packing,
        words: &mut [u32],
    ) -> Option<usize> {
        let mut len = 0;
        for place in lanes::starts(simd, &list) {
            let sums = lanes::load(simd, &self.weights, place);
            let are_kept = lanes::before(simd, place, list.end) & !sums.simd_eq(0);
            if (are_kept & sums.simd_gt(packing.heaviest())).any_true() {
                return None;
            }
            let packed = sums << packing.id_bits() | lanes::load(simd, &self.labels, place);
            lanes::store::<S>(packed.compress(are_kept), words, len);
            len += are_kept.to_bitmask().count_ones() as usize;
        }
        Some(len)
    }

    /// Looks up the mass of each label, for [`best`](Self::best). The masses `are_far` if they exceed
    /// the cache.
    #[inline(never)]
    pub(super) fn weigh(&mut self, communities: &Communities, are_far: bool) {
        let (labels, mut done) = (&self.labels[..self.open.end], 0);
        let mass = |label: u32| (communities.mass(label) as i64 as f32).to_bits();
        if are_far {
            let (first, later) = labels.split_at(labels.len().min(4 * memory::AHEAD));
            first.iter().for_each(|&label| communities.prefetch(label));
            for ((&label, &later), slot) in labels.iter().zip(later).zip(&mut self.masses) {
                communities.prefetch(later);
                *slot = mass(label);
            }
            done = later.len();
        }
        labels[done..]
            .iter()
            .zip(&mut self.masses[done..])
            .for_each(|(&label, slot)| *slot = mass(label));
    }

    /// The first label of a merged `list` that has the highest sum less `charge` times its mass, and that
    /// sum. The scores have single precision, and the same bits on every processor.
    #[inline(always)]
    pub(super) fn best<S: Simd>(
        &self,
        simd: S,
        list: Range<usize>,
        charge: f64,
    ) -> Option<(u32, i64)> {
        if list.is_empty() {
            return None;
        }
        // No product overflows.
        let charge = (charge as f32).min(1e18);
        let (mut best, mut places) = (S::f32s::splat(simd, f32::MIN), S::u32s::splat(simd, 0));
        for place in lanes::starts(simd, &list) {
            let sums: S::f32s = lanes::load(simd, &self.weights, place).cast_signed().to_float();
            let scores = sums - S::f32s::from_bits(lanes::load(simd, &self.masses, place)) * charge;
            let are_better = scores.simd_gt(best) & lanes::before(simd, place, list.end);
            best = are_better.select(scores, best);
            places = are_better.select(lanes::from(simd, place), places);
        }
        let are_best = best.simd_eq(best.reduce_max());
        let place = are_best.select(places, S::u32s::splat(simd, u32::MAX)).reduce_min() as usize;
        Some((self.labels[place], self.weights[place].into()))
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;
    use proptest::prelude::*;

    use super::*;
    use crate::optimize::arc_reader::{ArcBuffer, ArcReader};
    use crate::testing::{cases, every_run};

    proptest! {
        #![proptest_config(cases(100))]
        #[test]
        fn merged_lists_are_the_plain_sums_in_order(
            lists in prop::collection::vec(prop::collection::vec((0u32..24, 1u32..9), 0..13), 1..12),
        ) {
            let (packing, own, allowed) = (Packing::of(1 << 28).unwrap(), 5, 2..22);
            let plain = |list: &Vec<(u32, u32)>| {
                let mut sums: Vec<(u32, i64)> = Vec::new();
                for &(label, weight) in list.iter().filter(|arc| arc.0 != own && allowed.contains(&arc.0)) {
                    match sums.iter_mut().find(|sum| sum.0 == label) {
                        Some(sum) => sum.1 += i64::from(weight),
                        None => sums.push((label, weight.into())),
                    }
                }
                sums
            };
            let (labels, mut buffer, mut batch) = (Vec::from_iter(0..24), ArcBuffer::new(), BatchTally::new());
            for (run, lists) in every_run().iter().flat_map(|run| lists.chunks(3).map(move |lists| (run, lists))) {
                batch.clear();
                dispatch!(run.vectors(), simd => {
                    for list in lists {
                        let words = Vec::from_iter(list.iter().map(|arc| packing.word(arc.0, arc.1)));
                        let (offsets, weights) = (&[0, words.len() as u64], Weights::Packed(packing));
                        let one = Lists { offsets, neighbors: &words, weights, first_arc: 0 };
                        ArcReader::new(&mut buffer, one, &labels, &[0], run.vectors()).read(0..1, |arcs| {
                            let inside: u32 = list.iter().filter(|arc| arc.0 == own).map(|arc| arc.1).sum();
                            let outside = list.iter().map(|arc| arc.1).sum::<u32>() - inside;
                            assert_eq!(batch.add(simd, &arcs, own, allowed.clone()), [inside, outside]);
                        });
                        batch.end_list();
                    }
                    batch.merge(simd);
                    for (places, sums) in batch.lists().zip(lists.iter().map(plain)) {
                        assert_eq!(Vec::from_iter(batch.sums(places.clone())), sums);
                        let mut words = [0; 16 + lanes::PADDING];
                        let packed = batch.pack(simd, places, packing, &mut words).map(|len| words[..len].to_vec());
                        let word = |sum: &(u32, i64)| (sum.1 < 16).then(|| packing.word(sum.0, sum.1 as u32));
                        assert_eq!(packed, sums.iter().map(word).collect());
                    }
                });
            }
        }
    }
}
