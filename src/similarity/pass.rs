//! Scores every edge once.
//!
//! The end of higher degree owns an edge: it is marked once, and the shorter lists of its
//! neighbors probe the marks. Those lists lie anywhere in the graph, so they are prefetched some
//! edges ahead. Past the budget, one block of lists is held while the graph streams by, and then
//! the next; each round scores the edges whose shorter list is in the block.
//!
//! Memory: 1 byte a node (9 for `aa` and `ra`, 25 for `closeness`), and a bit a node for each
//! thread. Reads: one pass for each block.

use std::ops::Range;

use super::overlap::{Overlap, Ranker};
use super::owners::{Arcs, Owners, TASK_ARCS};
use super::{Edge, EdgeVisitor, Similarity};
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{Result, Run, Unit, memory};
use crate::store::{Adjacency, Lists};

pub(crate) struct SimilarityPass<'a> {
    adjacency: &'a Adjacency,
    similarity: Similarity,
    owners: Owners,
    overlap: Overlap,
    run: &'a Run,
}

struct Worker<'a> {
    ranker: Ranker<'a>,
    arcs: Box<Arcs>,
    edges: Vec<Edge>,
    ranks: Vec<f64>,
}

impl<'a> SimilarityPass<'a> {
    /// The size of a block, when `spare` bytes are spare.
    pub(crate) fn block_bytes(spare: u64) -> u64 {
        spare / 4 * 3
    }

    pub(super) fn with(
        adjacency: &'a Adjacency,
        similarity: Similarity,
        overlap: Overlap,
        run: &'a Run,
    ) -> Self {
        Self { adjacency, similarity, owners: Owners::new(adjacency.lists()), overlap, run }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.adjacency.node_count()
    }

    pub(crate) fn run(&self, visitor: &impl EdgeVisitor) -> Result<()> {
        let (adjacency, run) = (self.adjacency, self.run);
        let all = 0..adjacency.node_count() as u32;
        if adjacency.is_resident()
            || matches!(self.overlap, Overlap::Ignored | Overlap::Sketched(_))
        {
            let _phase = run.phase("similarity", adjacency.arc_count(), Unit::Arcs);
            return self.round(all, adjacency.lists(), visitor);
        }
        let held = run.take_spare(Self::block_bytes(run.spare()));
        let blocks = adjacency.blocks(held.bytes());
        let _phase =
            run.phase("similarity", adjacency.arc_count() * blocks.len() as u64, Unit::Arcs);
        let largest = blocks.iter().map(|block| adjacency.arcs_of(block).len()).max();
        let mut buffer =
            memory::with_capacity(largest.unwrap_or(0) * adjacency.arc_bytes() as usize / 4);
        blocks.into_iter().try_for_each(|block| {
            let held_lists = adjacency.copy_block(&block, &mut buffer, run)?;
            self.round(block, held_lists, visitor)
        })
    }

    /// Scores the edges whose other end, which is not the owner, is in `block`. `held` has the
    /// lists of that block.
    fn round(&self, block: Range<u32>, held: Lists<'_>, visitor: &impl EdgeVisitor) -> Result<()> {
        let (lists, vectors) = (self.adjacency.lists(), self.run.vectors());
        let mut workers = PerThread::new();
        let make = || Worker {
            ranker: Ranker::new(self.similarity, &self.overlap, [lists, held], vectors),
            arcs: Arcs::new(),
            edges: Vec::new(),
            ranks: Vec::new(),
        };
        self.adjacency.scan(self.run, |window| {
            // Tasks are ranges of arcs, not of nodes, so that all threads share the edges of a hub.
            let all = self.adjacency.arcs_of(&window);
            parallel::try_for_each(all.clone().step_by(TASK_ARCS), |start| {
                let task = start..all.end.min(start + TASK_ARCS);
                self.run.advance(task.len() as u64)?;
                workers.with(make, |Worker { ranker, arcs, edges, ranks }| {
                    self.owners.find(vectors, lists, task, &block, arcs);
                    self.find_wanted(arcs, visitor, edges);
                    ranker.rank_all(edges, ranks);
                    visitor.visit_all(edges, ranks)
                })
            })?;
            workers.values_mut().for_each(|worker| worker.ranker.unmark());
            Ok(())
        })
    }

    /// Fills `edges` with those of `arcs` that `visitor` wants, with no branch on its answer.
    #[inline(never)]
    fn find_wanted(&self, arcs: &Arcs, visitor: &impl EdgeVisitor, edges: &mut Vec<Edge>) {
        const AHEAD: usize = 64;
        let (lists, others) = (self.adjacency.lists(), arcs.others());
        let prefetch = |other: &u32| {
            memory::prefetch_far(lists.offsets, *other as usize);
            visitor.prefetch(*other);
        };
        others.iter().take(AHEAD).for_each(prefetch);
        edges.clear();
        edges.extend(arcs.owners().iter().zip(others).enumerate().map(
            |(place, (&owner, &other))| {
                others.get(place + AHEAD).map(prefetch);
                Edge { ends: [owner, other], degrees: [lists.degree(owner), lists.degree(other)] }
            },
        ));
        // The bound from the degrees does not hold for weighted scores, so every edge is kept.
        if matches!(self.overlap, Overlap::Weighted { .. }) {
            return;
        }
        let mut kept = 0;
        for place in 0..edges.len() {
            let edge = edges[place];
            edges[kept] = edge;
            kept += usize::from(visitor.wants(edge, self.similarity.highest_rank(edge.degrees)));
        }
        edges.truncate(kept);
    }
}
