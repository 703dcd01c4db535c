//! Adjacency lists as plain slices, for hot loops.

use std::ops::Range;

use super::wide_weights;
use crate::runtime::{TINY_PIECES, memory};

#[derive(Clone, Copy)]
pub(crate) struct Lists<'a> {
    pub(crate) offsets: &'a [u64],
    pub(crate) neighbors: &'a [u32],
    pub(crate) weights: Weights<&'a [u32]>,
    /// The number of the first arc in `neighbors`.
    pub(crate) first_arc: u64,
}

/// Where the weights of the arcs are.
#[derive(Clone, Copy)]
pub(crate) enum Weights<C> {
    /// Every arc weighs 1.
    Unit,
    /// In a column of their own.
    Apart(C),
    /// In a column of their own, as the words of [`wide_weights`].
    Wide(C),
    /// As `Wide`, with a [sign](wide_weights::SIGN).
    Signed(C),
    /// In the high bits of each neighbor's word, above its node number.
    Packed(Packing),
}

impl<C> Weights<C> {
    pub(crate) fn column(&self) -> Option<&C> {
        match self {
            Self::Apart(column) | Self::Wide(column) | Self::Signed(column) => Some(column),
            Self::Unit | Self::Packed(_) => None,
        }
    }

    #[inline(always)]
    pub(crate) fn are_signed(&self) -> bool {
        matches!(self, Self::Signed(_))
    }

    /// The same weights, with what `convert` makes of their column.
    pub(crate) fn map<'a, D>(&'a self, convert: impl FnOnce(&'a C) -> D) -> Weights<D> {
        match self {
            Self::Unit => Weights::Unit,
            Self::Apart(column) => Weights::Apart(convert(column)),
            Self::Wide(column) => Weights::Wide(convert(column)),
            Self::Signed(column) => Weights::Signed(convert(column)),
            Self::Packed(packing) => Weights::Packed(*packing),
        }
    }
}

/// How a neighbor and a weight share a word.
#[derive(Clone, Copy)]
pub(crate) struct Packing {
    id_bits: u32,
}

impl Packing {
    /// The packing for this many nodes, unless their numbers need the whole word.
    pub(crate) fn of(nodes: usize) -> Option<Self> {
        let id_bits = nodes.next_power_of_two().ilog2();
        (id_bits < 32).then_some(Self { id_bits })
    }

    #[inline(always)]
    pub(crate) fn id_bits(self) -> u32 {
        self.id_bits
    }

    #[inline(always)]
    pub(crate) fn id_mask(self) -> u32 {
        (1 << self.id_bits) - 1
    }

    #[inline(always)]
    pub(crate) fn heaviest(self) -> u32 {
        (u32::MAX >> self.id_bits).min(wide_weights::LARGEST_PLAIN)
    }

    #[inline(always)]
    pub(crate) fn word(self, neighbor: u32, weight: u32) -> u32 {
        weight << self.id_bits | neighbor
    }
}

impl<'a> Lists<'a> {
    #[inline(always)]
    pub(crate) fn arcs(&self, node: u32) -> Range<usize> {
        let at = |index: usize| (self.offsets[index] - self.first_arc) as usize;
        at(node as usize)..at(node as usize + 1)
    }

    #[inline(always)]
    pub(crate) fn degree(&self, node: u32) -> u32 {
        (self.offsets[node as usize + 1] - self.offsets[node as usize]) as u32
    }

    /// The bits of a word of `neighbors` that hold a node.
    #[inline(always)]
    pub(crate) fn id_mask(&self) -> u32 {
        if let Weights::Packed(packing) = self.weights { packing.id_mask() } else { u32::MAX }
    }

    #[inline(always)]
    pub(crate) fn neighbor(&self, arc: usize) -> u32 {
        self.neighbors[arc] & self.id_mask()
    }

    /// Prefetches the item of `array` for the neighbor some places after `arc`.
    #[inline(always)]
    pub(crate) fn prefetch_ahead<T>(&self, array: &[T], arc: usize) {
        if let Some(word) = self.neighbors.get(arc + memory::AHEAD) {
            memory::prefetch_far(array, (word & self.id_mask()) as usize);
        }
    }

    /// The neighbors of `node`, in lists that are not packed.
    #[inline(always)]
    pub(crate) fn neighbors(&self, node: u32) -> &'a [u32] {
        debug_assert!(!matches!(self.weights, Weights::Packed(_)));
        &self.neighbors[self.arcs(node)]
    }

    /// Calls `visit` with each neighbor of `node` and the weight of the arc, which may be negative.
    #[inline(always)]
    pub(crate) fn for_each_signed_arc(&self, node: u32, mut visit: impl FnMut(u32, i64)) {
        let Weights::Signed(weights) = self.weights else {
            return self.for_each_arc(node, |neighbor, weight| visit(neighbor, weight as i64));
        };
        for arc in self.arcs(node) {
            visit(self.neighbors[arc], wide_weights::decode_signed(weights[arc]));
        }
    }

    #[inline(always)]
    pub(crate) fn is_negative(&self, arc: usize) -> bool {
        matches!(self.weights, Weights::Signed(weights) if weights[arc] & wide_weights::SIGN != 0)
    }

    /// Calls `visit` with each neighbor of `node` and the weight of the arc. A negative arc weighs 0.
    #[inline(always)]
    pub(crate) fn for_each_arc(&self, node: u32, mut visit: impl FnMut(u32, u64)) {
        let arcs = self.arcs(node);
        let words = &self.neighbors[arcs.clone()];
        match self.weights {
            Weights::Unit => {
                for &neighbor in words {
                    visit(neighbor, 1);
                }
            }
            Weights::Apart(weights) => {
                for (&neighbor, &weight) in words.iter().zip(&weights[arcs]) {
                    visit(neighbor, weight.into());
                }
            }
            Weights::Wide(weights) => {
                for (&neighbor, &word) in words.iter().zip(&weights[arcs]) {
                    visit(neighbor, wide_weights::decode(word));
                }
            }
            Weights::Signed(weights) => {
                for (&neighbor, &word) in words.iter().zip(&weights[arcs]) {
                    visit(neighbor, wide_weights::decode_signed(word).max(0) as u64);
                }
            }
            Weights::Packed(packing) => {
                for &word in words {
                    visit(word & packing.id_mask(), (word >> packing.id_bits).into());
                }
            }
        }
    }

    /// Visits the edges from `nodes` to those of their neighbors that are `wanted`, some hundred at a
    /// time, so that `visit` can overlap their cache misses. Negative edges are left out.
    #[inline(always)]
    pub(crate) fn for_each_edge_batch(
        &self,
        nodes: Range<u32>,
        wanted: impl Fn(u32, u32) -> bool,
        mut visit: impl FnMut(&mut [[u32; 2]]),
    ) {
        let (mut edges, mut len) = ([[0; 2]; if TINY_PIECES { 4 } else { 1 << 10 }], 0);
        for node in nodes {
            for arc in self.arcs(node) {
                let neighbor = self.neighbor(arc);
                edges[len] = [node, neighbor];
                len += usize::from(wanted(node, neighbor) & !self.is_negative(arc));
                if len == edges.len() {
                    visit(&mut edges[..std::mem::take(&mut len)]);
                }
            }
        }
        visit(&mut edges[..len]);
    }

    /// The weight of the arc from `node` to its `neighbor`. The list must be sorted, and the weights
    /// neither wide nor packed.
    pub(crate) fn weight_to(&self, node: u32, neighbor: u32) -> f64 {
        let place = self.neighbors(node).partition_point(|&other| other < neighbor);
        self.weights.column().map_or(1, |weights| weights[self.arcs(node).start + place]).into()
    }

    /// The summed weight of `node`'s arcs. Without weights this reads no list.
    #[inline]
    pub(crate) fn strength(&self, node: u32) -> u64 {
        if let Weights::Unit = self.weights {
            return self.degree(node).into();
        }
        let mut sum = 0;
        self.for_each_arc(node, |_, weight| sum += weight);
        sum
    }

    /// Prefetches up to five cache lines of `node`'s list, whose length is rounded up to 32 arcs.
    #[inline(always)]
    pub(crate) fn prefetch(&self, node: u32) {
        let arcs = self.arcs(node);
        let last = arcs.start + (arcs.len().saturating_sub(1) | 31);
        for line in 0..5 {
            let arc = last.min(arcs.start + 16 * line);
            memory::prefetch_far(self.neighbors, arc);
            if let Weights::Apart(weights) = self.weights {
                memory::prefetch_far(weights, arc);
            }
        }
    }

    /// Prefetches up to four cache lines of `node`'s list and of its weights into the first-level cache.
    #[inline(always)]
    pub(crate) fn prefetch_for_copy(&self, node: u32) {
        let arcs = self.arcs(node);
        let lines = [0, 16, 32, 48].map(|ahead| arcs.end.min(arcs.start + ahead));
        lines.iter().for_each(|&arc| memory::prefetch(self.neighbors, arc));
        if let Some(weights) = self.weights.column() {
            lines.iter().for_each(|&arc| memory::prefetch(weights, arc));
        }
    }
}
