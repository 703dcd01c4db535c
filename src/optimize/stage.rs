//! Looks up the labels of many nodes' neighbors in one flat loop.
//!
//! A lookup usually misses the cache. In a loop that does nothing else, dozens of misses overlap;
//! inside the loop that sums the labels, each waits for the last, which measures three times
//! slower.

use std::ops::Range;

use fearless_simd::prelude::*;

use crate::runtime::{lanes, memory};
use crate::store::{Lists, Weights};

/// The arcs that are staged together: few enough to stay in the first-level cache. Unit tests
/// have a tiny stage, so that their graphs have hubs too.
pub(super) const ARCS: usize = if cfg!(test) { 40 } else { 2048 };

/// A number for each staged arc.
pub(super) type Row = [u32; ARCS + lanes::PADDING];

pub(super) const ZEROS: Row = [0; _];

/// Some lists, with the label and the weight of each arc.
pub(super) struct Stage {
    pub(super) neighbors: Row,
    pub(super) labels: Row,
    pub(super) weights: Row,
    /// Where each list starts, and where the last ends.
    starts: Row,
}

impl Stage {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self { neighbors: ZEROS, labels: ZEROS, weights: ZEROS, starts: ZEROS })
    }

    /// Stages the lists of `list_at(0..count)` until it is full, and returns how many it took. It
    /// takes none if the first is too long; see [`for_each_piece`](Self::for_each_piece).
    #[inline(always)]
    pub(super) fn load<S: Simd>(
        &mut self,
        simd: S,
        Source { lists, label_of }: Source<'_>,
        count: usize,
        list_at: impl Fn(usize) -> u32,
    ) -> usize {
        let (mut total, mut taken) = (0, 0);
        while taken < count.min(ARCS) {
            if taken + 48 < count {
                memory::prefetch_far(lists.offsets, list_at(taken + 48) as usize);
            }
            total += lists.degree(list_at(taken)) as usize;
            if total > ARCS {
                break;
            }
            lists.prefetch(list_at(taken));
            taken += 1;
            self.starts[taken] = total as u32;
        }
        // Lists that follow each other are copied in one go.
        let (mut run, total) = (0..0, self.starts[taken] as usize);
        for list in 0..taken {
            let arcs = lists.arcs(list_at(list));
            if arcs.start != run.end {
                let end = self.starts[list] as usize;
                self.copy(simd, lists, std::mem::replace(&mut run, arcs.clone()), end);
            }
            run.end = arcs.end;
        }
        self.copy(simd, lists, run, total);
        self.look_up(simd, Source { lists, label_of }, total);
        taken
    }

    /// Stages one list of any length, piece by piece. `visit` finds each piece as list 0.
    #[inline(always)]
    pub(super) fn for_each_piece<S: Simd>(
        &mut self,
        simd: S,
        source: Source<'_>,
        list: u32,
        mut visit: impl FnMut(&Self),
    ) {
        let arcs = source.lists.arcs(list);
        for start in arcs.clone().step_by(ARCS) {
            let len = ARCS.min(arcs.end - start);
            self.starts[1] = len as u32;
            self.copy(simd, source.lists, start..start + len, len);
            self.look_up(simd, source, len);
            visit(self);
        }
    }

    /// Copies `arcs` so that they end at place `end`.
    #[inline(always)]
    fn copy<S: Simd>(&mut self, simd: S, lists: Lists<'_>, arcs: Range<usize>, end: usize) {
        lanes::copy(simd, lists.neighbors, arcs.clone(), &mut self.neighbors, end - arcs.len());
        if let Weights::Apart(weights) = lists.weights {
            lanes::copy(simd, weights, arcs.clone(), &mut self.weights, end - arcs.len());
        }
    }

    #[inline(always)]
    fn look_up<S: Simd>(&mut self, simd: S, source: Source<'_>, len: usize) {
        match source.lists.weights {
            Weights::Unit => self.weights[..len].fill(1),
            Weights::Apart(_) => {}
            Weights::Packed(packing) => {
                for place in lanes::starts(simd, &(0..len)) {
                    let words = lanes::load(simd, &self.neighbors, place);
                    lanes::store::<S>(words >> packing.id_bits(), &mut self.weights, place);
                    lanes::store::<S>(words & packing.id_mask(), &mut self.neighbors, place);
                }
            }
        }
        memory::gather_into(source.label_of, &self.neighbors[..len], &mut self.labels[..len]);
    }

    /// The places of the arcs of some consecutive staged lists.
    #[inline(always)]
    pub(super) fn arcs(&self, lists: Range<usize>) -> Range<usize> {
        self.starts[lists.start] as usize..self.starts[lists.end] as usize
    }

    /// The weight of those `arcs` that have `label`, and of all. Both must fit 32 bits.
    #[inline(always)]
    pub(super) fn share_of<S: Simd>(&self, simd: S, arcs: Range<usize>, label: u32) -> (u32, u32) {
        lanes::sum_where(simd, [&self.labels, &self.weights], &arcs, label)
    }

    /// The weight from staged `list`, which is that of `node`, to labels other than its own.
    #[inline(always)]
    pub(super) fn cut_of<S: Simd>(
        &self,
        simd: S,
        list: usize,
        source: Source<'_>,
        node: u32,
    ) -> u64 {
        let (own, arcs) = (source.label_of[node as usize], self.arcs(list..list + 1));
        if let Weights::Unit = source.lists.weights {
            let (share, all) = self.share_of(simd, arcs, own);
            return (all - share).into();
        }
        self.labelled(arcs).map(|(label, weight)| u64::from(weight * u32::from(label != own))).sum()
    }

    /// The label and the weight of each of `arcs`.
    #[inline(always)]
    pub(super) fn labelled(&self, arcs: Range<usize>) -> impl Iterator<Item = (u32, u32)> {
        self.labels[arcs.clone()].iter().copied().zip(self.weights[arcs].iter().copied())
    }
}

/// What a stage is loaded from.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) lists: Lists<'a>,
    pub(super) label_of: &'a [u32],
}
