//! The labels at the far ends of arcs, looked up many at a time so that their cache misses overlap.

use std::ops::Range;

use crate::runtime::{lanes, memory};

/// The most arcs that one call may ask for.
const PIECE: usize = 1 << 10;
/// The arcs that are looked up at once.
const BATCH: usize = 8 * PIECE;

/// Serves the arcs of a chunk of nodes in ascending order.
pub(super) struct NeighborLabels<'a> {
    labels: &'a [u32],
    /// The neighbors of all arcs up to the end of the chunk.
    neighbors: &'a [u32],
    /// The arcs whose labels are in `row`.
    held: Range<usize>,
    row: [u32; BATCH + lanes::PADDING],
}

impl<'a> NeighborLabels<'a> {
    #[inline(always)]
    pub(super) fn new(labels: &'a [u32], neighbors: &'a [u32]) -> Self {
        Self { labels, neighbors, held: 0..0, row: [0; _] }
    }

    /// Calls `visit` for each piece of a list with its arcs, and with a padded row that starts with
    /// their labels. Where a list is cut depends on the list alone.
    #[inline(always)]
    pub(super) fn for_each_piece(
        &mut self,
        mut list: Range<usize>,
        mut visit: impl FnMut(Range<usize>, &[u32]),
    ) {
        while !list.is_empty() {
            let piece = list.start..list.end.min(list.start + PIECE);
            if piece.end > self.held.end {
                self.held = piece.start..self.neighbors.len().min(piece.start + BATCH);
                let row = &mut self.row[..self.held.len()];
                memory::gather_into(self.labels, &self.neighbors[self.held.clone()], row);
            }
            list.start = piece.end;
            visit(piece.clone(), &self.row[piece.start - self.held.start..]);
        }
    }
}
