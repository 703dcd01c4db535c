//! Reads the arcs of many nodes, each with the label of its neighbor.
//!
//! Looking up a label usually misses the cache. In a loop that does nothing else, dozens of misses
//! overlap; inside the loop that sums the labels, each waits for the last, which measures three
//! times slower. So the reader copies a batch of lists into a buffer and looks up all their labels
//! first. A list that is longer than the buffer comes in several pieces.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level as Vectors, dispatch};

use crate::runtime::{TINY_PIECES, lanes, memory};
use crate::store::{Lists, Weights, wide_weights};

/// The arcs in a buffer: few enough to stay in the first-level cache. Unit tests have a tiny
/// buffer, so that their graphs have long lists too.
pub(super) const BUFFER_ARCS: usize = if TINY_PIECES { 40 } else { 2048 };

/// How many lists ahead the copying prefetches.
const LISTS_AHEAD: usize = 8;

/// Arcs are summed this many at a time.
pub(super) const BLOCK: usize = 4;

pub(super) type Row = [u32; BUFFER_ARCS + lanes::PADDING];

/// A batch of lists. Each thread keeps one.
pub(super) struct ArcBuffer {
    neighbors: Row,
    labels: Row,
    /// The weights, encoded by [`wide_weights`].
    weights: Row,
    /// Where each list starts, and where the last ends.
    starts: Row,
    /// Whether all weights are small enough to need no decoding.
    are_plain: bool,
    are_signed: bool,
}

impl ArcBuffer {
    /// A buffer for the lists of one graph.
    pub(super) fn new() -> Box<Self> {
        Box::new(Self {
            neighbors: [0; _],
            labels: [0; _],
            weights: [1; _],
            starts: [0; _],
            are_plain: true,
            are_signed: false,
        })
    }

    /// Copies the first lists of `nodes` that fit, and returns how many they are.
    #[inline(always)]
    fn copy_lists(&mut self, lists: Lists<'_>, nodes: &[u32]) -> usize {
        let (mut total, mut count) = (0, 0);
        for (&node, end) in nodes.iter().zip(&mut self.starts[1..=BUFFER_ARCS]) {
            memory::prefetch_ahead(lists.offsets, nodes, count);
            if let Some(&later) = nodes.get(count + LISTS_AHEAD) {
                lists.prefetch_for_copy(later);
            }
            let (arcs, place) = (lists.arcs(node), total);
            total += arcs.end - arcs.start;
            if total > BUFFER_ARCS {
                break;
            }
            (*end, count) = (total as u32, count + 1);
            copy_arcs(lists, arcs, [&mut self.neighbors, &mut self.weights], place);
        }
        count
    }

    /// Unpacks the weights of the first `len` arcs, and looks up the labels of their neighbors.
    #[inline(always)]
    fn look_up<S: Simd>(&mut self, simd: S, lists: Lists<'_>, labels: &[u32], len: usize) {
        if let Weights::Packed(packing) = lists.weights {
            for place in lanes::starts(simd, &(0..len)) {
                let words = lanes::load(simd, &self.neighbors, place);
                lanes::store::<S>(words >> packing.id_bits(), &mut self.weights, place);
                lanes::store::<S>(words & packing.id_mask(), &mut self.neighbors, place);
            }
        }
        if let Weights::Wide(_) = lists.weights {
            let bits = self.weights[..len].iter().fold(0, |bits, word| bits | word);
            self.are_plain = bits <= wide_weights::LARGEST_PLAIN;
        }
        self.are_signed = lists.weights.are_signed();
        memory::gather_into(labels, &self.neighbors[..len], &mut self.labels[..len]);
    }
}

#[inline(always)]
fn copy_arcs(
    lists: Lists<'_>,
    arcs: Range<usize>,
    [neighbors, weights]: [&mut Row; 2],
    place: usize,
) {
    lanes::copy(lists.neighbors, arcs.clone(), neighbors, place);
    if let Weights::Wide(words) | Weights::Signed(words) = lists.weights {
        lanes::copy(words, arcs, weights, place);
    }
}

/// Some arcs in a buffer.
pub(super) struct Arcs<'a> {
    buffer: &'a ArcBuffer,
    places: Range<usize>,
}

impl Arcs<'_> {
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.places.end - self.places.start
    }

    #[inline(always)]
    pub(super) fn neighbors(&self) -> &[u32] {
        &self.buffer.neighbors[self.places.clone()]
    }

    #[inline(always)]
    pub(super) fn labels(&self) -> &[u32] {
        &self.buffer.labels[self.places.clone()]
    }

    #[inline(always)]
    pub(super) fn are_signed(&self) -> bool {
        self.buffer.are_signed
    }

    #[inline(always)]
    pub(super) fn labels_and_weights(&self) -> impl Iterator<Item = (u32, i64)> {
        let are_signed = self.are_signed();
        let decode = move |word| match are_signed {
            true => wide_weights::decode_signed(word),
            false => unsigned(word),
        };
        let weights = self.buffer.weights[self.places.clone()].iter();
        self.labels().iter().zip(weights).map(move |(&label, &word)| (label, decode(word)))
    }

    /// Visits the labels and weights, which have no signs, in blocks. The last block is padded with
    /// its first label at a weight of 0, so a list of a few arcs takes one call, with no branch on its
    /// length.
    #[inline(always)]
    pub(super) fn for_each_block(&self, mut visit: impl FnMut([u32; BLOCK], [i64; BLOCK])) {
        let Some(last) = self.places.len().checked_sub(1) else { return };
        let (whole, start) = (last / BLOCK, self.places.start);
        let [labels, words] = [&self.buffer.labels, &self.buffer.weights]
            .map(|row| &row[start..].as_chunks::<BLOCK>().0[..=whole]);
        let blocks = labels[..whole].iter().zip(words);
        if self.buffer.are_plain {
            for (&labels, words) in blocks {
                visit(labels, words.map(i64::from));
            }
        } else {
            for (&labels, words) in blocks {
                visit(labels, words.map(unsigned));
            }
        }
        let (mut labels, mut words) = (labels[whole], words[whole]);
        for at in 1..BLOCK {
            let kept = u32::from(at <= last % BLOCK).wrapping_neg();
            (labels[at], words[at]) = (labels[at] & kept | labels[0] & !kept, words[at] & kept);
        }
        visit(labels, words.map(unsigned));
    }

    /// Visits the labels and the plain weights a vector at a time, with the lanes that hold arcs.
    #[inline(always)]
    pub(super) fn for_each_vector<S: Simd>(
        &self,
        simd: S,
        mut visit: impl FnMut(S::u32s, S::u32s, S::mask32s),
    ) {
        let Range { start: mut place, end } = self.places;
        loop {
            let labels = lanes::load(simd, &self.buffer.labels, place);
            let weights = lanes::load(simd, &self.buffer.weights, place);
            visit(labels, weights, lanes::before(simd, place, end));
            place += S::u32s::LEN;
            if place >= end {
                return;
            }
        }
    }

    /// The weight of the arcs that have `label`, and the positive weight of the others. Both are in
    /// single precision, and their last digits depend on the processor. Negative weights count a
    /// little more than they are, so that rounding errs by a share of the positive ones at most.
    #[inline(always)]
    pub(super) fn estimate_split<S: Simd>(&self, simd: S, label: u32) -> [f32; 2] {
        let zeros = S::f32s::splat(simd, 0.0);
        let (mut inside, mut outside) = (zeros, zeros);
        for place in lanes::starts(simd, &self.places) {
            let words = lanes::load(simd, &self.buffer.weights, place);
            let magnitudes = if self.are_signed() { words & !wide_weights::SIGN } else { words };
            let mut weights = lanes::before(simd, place, self.places.end)
                .select(wide_weights::approximate::<S>(magnitudes), zeros);
            let has_label = lanes::load(simd, &self.buffer.labels, place).simd_eq(label);
            if self.are_signed() {
                let negative = has_label.select(weights * -1.01, zeros);
                weights = words.simd_eq(magnitudes).select(weights, negative);
            }
            inside += has_label.select(weights, zeros);
            outside += has_label.select(zeros, weights);
        }
        [inside.reduce_sum(), outside.reduce_sum()]
    }
}

#[inline(always)]
fn unsigned(word: u32) -> i64 {
    wide_weights::decode(word) as i64
}

/// Reads the lists of `nodes` from front to back.
pub(super) struct ArcReader<'a> {
    buffer: &'a mut ArcBuffer,
    lists: Lists<'a>,
    labels: &'a [u32],
    nodes: &'a [u32],
    vectors: Vectors,
    /// The indices of the nodes whose lists are in the buffer.
    buffered: Range<usize>,
}

impl<'a> ArcReader<'a> {
    pub(super) fn new(
        buffer: &'a mut ArcBuffer,
        lists: Lists<'a>,
        labels: &'a [u32],
        nodes: &'a [u32],
        vectors: Vectors,
    ) -> Self {
        Self { buffer, lists, labels, nodes, vectors, buffered: 0..0 }
    }

    /// Moves on to `nodes[first]`, and returns the indices that can be read in any order from now on.
    #[inline(always)]
    pub(super) fn batch_from(&mut self, first: usize) -> Range<usize> {
        self.load_lists(first);
        first..self.buffered.end.max(first + 1)
    }

    /// The arcs of a node of the [batch](Self::batch_from), unless they come in several pieces.
    #[inline(always)]
    pub(super) fn whole(&self, index: usize) -> Option<Arcs<'_>> {
        (index < self.buffered.end).then(|| {
            let ends = &self.buffer.starts[index - self.buffered.start..][..2];
            Arcs { buffer: self.buffer, places: ends[0] as usize..ends[1] as usize }
        })
    }

    /// Visits the arcs of `nodes[indices]`, in one piece or several. The last node that was read
    /// may be read again.
    #[inline(always)]
    pub(super) fn read(&mut self, mut indices: Range<usize>, mut visit: impl FnMut(Arcs<'_>)) {
        let mut arcs_done = 0;
        while !indices.is_empty() {
            let places = if indices.start < self.buffered.end || self.load_lists(indices.start) {
                let end = indices.end.min(self.buffered.end);
                let place = |index: usize| self.buffer.starts[index - self.buffered.start] as usize;
                place(std::mem::replace(&mut indices.start, end))..place(end)
            } else {
                let len = self.load_piece(self.nodes[indices.start], arcs_done);
                arcs_done += len;
                if len < BUFFER_ARCS {
                    (indices.start, arcs_done) = (indices.start + 1, 0);
                }
                0..len
            };
            visit(Arcs { buffer: self.buffer, places });
        }
    }

    /// Fills the buffer with the lists from `index` on. Returns false if the first is too long.
    #[inline(never)]
    fn load_lists(&mut self, index: usize) -> bool {
        let (lists, nodes) = (self.lists, &self.nodes[index..]);
        dispatch!(self.vectors, simd => {
            let count = self.buffer.copy_lists(lists, nodes);
            self.buffered = index..index + count;
            self.buffer.look_up(simd, lists, self.labels, self.buffer.starts[count] as usize);
        });
        !self.buffered.is_empty()
    }

    /// Fills the buffer with the arcs of `node` after the first `skipped`, and counts them.
    #[inline(never)]
    fn load_piece(&mut self, node: u32, skipped: usize) -> usize {
        let arcs = self.lists.arcs(node);
        let (start, len) = (arcs.start + skipped, BUFFER_ARCS.min(arcs.len() - skipped));
        dispatch!(self.vectors, simd => {
            let rows = [&mut self.buffer.neighbors, &mut self.buffer.weights];
            copy_arcs(self.lists, start..start + len, rows, 0);
            self.buffer.look_up(simd, self.lists, self.labels, len);
        });
        len
    }
}
