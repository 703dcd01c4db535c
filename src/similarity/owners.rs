//! Gives each edge to one of its ends: the one of higher degree, roughly.
//!
//! Degrees are compared on a log scale, which takes a byte a node and so mostly stays in the cache.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use crate::runtime::{lanes, memory};
use crate::store::Lists;

/// The most arcs that are looked at in one go.
pub(super) const TASK_ARCS: usize = 1 << 12;

/// The class of a leaf. It is the highest, so a leaf owns its edge: it has no common neighbors, and
/// then no list has to be read.
const LEAF: u8 = u8::MAX;

/// The class of a degree on a log scale: its exponent as a float, and three bits of its mantissa.
fn class_of(degree: u32) -> u8 {
    if degree <= 1 { LEAF } else { (((degree as f32).to_bits() >> 20) - (127 << 3)).min(254) as u8 }
}

/// The class of each node. The end of higher class owns an edge, and ties go to the higher id.
pub(super) struct Owners {
    classes: Vec<u8>,
}

type Row = [u32; TASK_ARCS + lanes::PADDING];

/// Some arcs, in columns.
pub(super) struct Arcs {
    owners: Row,
    others: Row,
    /// At first the owner's class. `compare_classes` replaces it by whether the other end's class
    /// is lower (0), equal (1) or higher (2).
    classes: Row,
    len: usize,
}

impl Arcs {
    pub(super) fn new() -> Box<Self> {
        Box::new(Self { owners: [0; _], others: [0; _], classes: [0; _], len: 0 })
    }

    pub(super) fn owners(&self) -> &[u32] {
        &self.owners[..self.len]
    }

    pub(super) fn others(&self) -> &[u32] {
        &self.others[..self.len]
    }
}

impl Owners {
    pub(super) fn new(lists: Lists<'_>) -> Self {
        let classes =
            memory::tabulate(lists.offsets.len() - 1, |node| class_of(lists.degree(node as u32)));
        Self { classes }
    }

    /// Fills `found` with those of `arcs` that lead from an owner into `block`.
    pub(super) fn find(
        &self,
        vectors: Level,
        lists: Lists<'_>,
        arcs: Range<usize>,
        block: &Range<u32>,
        found: &mut Arcs,
    ) {
        dispatch!(vectors, simd => {
            self.list(simd, lists, arcs, block, found);
            self.compare_classes(found);
            keep_owned(simd, found);
        });
    }

    #[inline(always)]
    fn list<S: Simd>(
        &self,
        simd: S,
        lists: Lists<'_>,
        arcs: Range<usize>,
        block: &Range<u32>,
        found: &mut Arcs,
    ) {
        let first = lists.offsets.partition_point(|&offset| offset <= arcs.start as u64) as u32 - 1;
        let mut len = 0;
        for node in first..self.classes.len() as u32 {
            let (own, class) = (lists.arcs(node), self.classes[node as usize]);
            if own.start >= arcs.end {
                break;
            }
            let mut own = own.start.max(arcs.start)..own.end.min(arcs.end);
            if block.len() < self.classes.len() {
                let neighbors = &lists.neighbors[own.clone()];
                let place_of =
                    |bound| own.start + neighbors.partition_point(|&other| other < bound);
                own = place_of(block.start)..place_of(block.end);
            }
            lanes::copy(lists.neighbors, own.clone(), &mut found.others, len);
            for place in lanes::starts(simd, &(len..len + own.len())) {
                lanes::store::<S>(S::u32s::splat(simd, node), &mut found.owners, place);
                lanes::store::<S>(S::u32s::splat(simd, class.into()), &mut found.classes, place);
            }
            len += own.len();
        }
        found.len = len;
    }

    #[inline(never)]
    fn compare_classes(&self, Arcs { others, classes, len, .. }: &mut Arcs) {
        for (place, class) in classes[..*len].iter_mut().enumerate() {
            others
                .get(place + 96)
                .inspect(|&&later| memory::prefetch_far(&self.classes, later as usize));
            let other = u32::from(self.classes[others[place] as usize]);
            *class = u32::from(other >= *class) + u32::from(other > *class);
        }
    }
}

#[inline(always)]
fn keep_owned<S: Simd>(simd: S, arcs: &mut Arcs) {
    let mut kept = 0;
    for place in lanes::starts(simd, &(0..arcs.len)) {
        let owners = lanes::load(simd, &arcs.owners, place);
        let others = lanes::load(simd, &arcs.others, place);
        let order = lanes::load(simd, &arcs.classes, place);
        let owned = (order.simd_eq(0) | (order.simd_eq(1) & others.simd_lt(owners)))
            & lanes::before(simd, place, arcs.len);
        lanes::store::<S>(owners.compress(owned), &mut arcs.owners, kept);
        lanes::store::<S>(others.compress(owned), &mut arcs.others, kept);
        kept += owned.to_bitmask().count_ones() as usize;
    }
    arcs.len = kept;
}
