//! The communication volume of METIS: for each node, the number of other communities that hold a
//! neighbor of it. A node's data must be sent once to each of them.
//!
//! It is counted in the pass that sums the totals, while the labels of a chunk are in the cache.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::neighbor_labels::NeighborLabels;
use crate::runtime::TINY_PIECES;
use crate::runtime::parallel::PerThread;
use crate::store::Adjacency;

/// This many of the largest communities are marked in a table. The labels of the others are sorted.
const MARKED: u32 = if TINY_PIECES { 3 } else { 1 << 14 };

pub(super) struct CommunicationVolume {
    total: AtomicU64,
    /// For each marked community, the last node that had a neighbor in it.
    marks: PerThread<Vec<u32>>,
}

impl CommunicationVolume {
    pub(super) fn new() -> Self {
        Self { total: AtomicU64::new(0), marks: PerThread::new() }
    }

    /// Adds the nodes of `chunk`, each of which may be added only once. If its arcs have `weights`,
    /// only those above 0 count.
    pub(super) fn add(
        &self,
        adjacency: &Adjacency,
        labels: &[u32],
        chunk: &Range<u32>,
        weights: Option<&[f64]>,
    ) {
        let (lists, all) = (adjacency.lists(), adjacency.arcs_of(chunk));
        let mut far = NeighborLabels::new(labels, &lists.neighbors[..all.end]);
        let count = |marks: &mut Vec<u32>| {
            let (mut count, mut unmarked) = (0, Vec::new());
            for node in chunk.clone() {
                let own = labels[node as usize];
                far.for_each_piece(lists.arcs(node), |arcs, row| {
                    for (arc, &label) in arcs.zip(row) {
                        if weights.is_some_and(|weights| weights[arc - all.start] <= 0.0) {
                            continue;
                        }
                        match marks.get_mut(label as usize) {
                            Some(mark) => {
                                count += u64::from(
                                    (std::mem::replace(mark, node) != node) & (label != own),
                                )
                            }
                            None if label != own => unmarked.push(label),
                            None => {}
                        }
                    }
                });
                unmarked.sort_unstable();
                unmarked.dedup();
                count += unmarked.drain(..).len() as u64;
            }
            count
        };
        self.total.fetch_add(self.marks.with(|| vec![u32::MAX; MARKED as usize], count), Relaxed);
    }

    pub(super) fn total(self) -> u64 {
        self.total.into_inner()
    }
}
