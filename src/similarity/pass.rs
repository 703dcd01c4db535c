//! Scores every edge once.
//!
//! The end of higher degree owns an edge: it is marked once, and the shorter lists of its
//! neighbors probe the marks. Those lists lie anywhere in the graph, so they are prefetched some
//! edges ahead. Past the budget, one block of lists is held while the graph streams by, and then
//! the next; each round scores the edges whose shorter list is in the block.
//!
//! Memory: 1 byte a node (9 for `aa` and `ra`), and a bit a node for each thread.
//! Reads: one pass for each block.

use std::ops::Range;

use rayon::prelude::*;

use super::Similarity;
use super::intersect::Marks;
use crate::runtime::parallel::PerThread;
use crate::runtime::{Result, Run, Unit, memory};
use crate::store::{Adjacency, Lists};

/// Tasks are ranges of arcs, not of nodes, so that all threads share the edges of a hub.
const TASK_ARCS: usize = 1 << 13;
/// How many edges ahead a list is prefetched; its offset is prefetched twice as far ahead.
const AHEAD: usize = 12;

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub(crate) ends: [u32; 2],
    pub(crate) degrees: [u32; 2],
}

/// What is done with the scores. Edges come in no fixed order, from all threads.
pub(crate) trait EdgeVisitor: Sync {
    /// Hints that an edge of `node` is coming.
    fn prefetch(&self, _node: u32) {}

    /// Whether an edge that ranks at most `highest` is worth scoring.
    fn wants(&self, _edge: Edge, _highest: f64) -> bool {
        true
    }

    /// Takes an edge with its [rank](Similarity::rank).
    fn visit(&self, edge: Edge, rank: f64) -> Result<()>;
}

impl<F: Fn(Edge, f64) -> Result<()> + Sync> EdgeVisitor for F {
    fn visit(&self, edge: Edge, rank: f64) -> Result<()> {
        self(edge, rank)
    }
}

pub(crate) struct SimilarityPass<'a> {
    adjacency: &'a Adjacency,
    similarity: Similarity,
    /// The degree of each node on a log scale; the higher class, then the higher id, owns an edge.
    classes: Vec<u8>,
    terms: Option<Vec<u64>>,
    run: &'a Run,
}

struct Worker {
    marks: Marks,
    marked: Option<u32>,
    edges: Vec<[u32; 2]>,
}

impl Worker {
    fn mark(&mut self, node: Option<u32>, lists: Lists<'_>) {
        if let Some(marked) = std::mem::replace(&mut self.marked, node) {
            self.marks.clear(lists.neighbors(marked));
        }
        if let Some(node) = node {
            self.marks.mark(lists.neighbors(node));
        }
    }
}

impl<'a> SimilarityPass<'a> {
    /// The memory that the caller must reserve.
    pub(crate) fn bytes(nodes: usize, similarity: Similarity, run: &Run) -> u64 {
        let per_node = if similarity.term().is_some() { 9 } else { 1 };
        (nodes * per_node + nodes / 8 * run.threads()) as u64
    }

    /// The size of a block, when `spare` bytes are spare.
    pub(crate) fn block_bytes(spare: u64) -> u64 {
        spare / 4 * 3
    }

    pub(crate) fn new(adjacency: &'a Adjacency, similarity: Similarity, run: &'a Run) -> Self {
        let (lists, nodes) = (adjacency.lists(), adjacency.node_count());
        let degree = |node: usize| lists.degree(node as u32);
        // The exponent and three bits of the mantissa.
        let class = |node| {
            ((degree(node).max(1) as f32).to_bits() >> 20).saturating_sub(127 << 3).min(255) as u8
        };
        let terms =
            similarity.term().map(|term| memory::tabulate(nodes, |node| term(degree(node))));
        Self { adjacency, similarity, classes: memory::tabulate(nodes, class), terms, run }
    }

    pub(crate) fn run(&self, visitor: &impl EdgeVisitor) -> Result<()> {
        let (adjacency, run) = (self.adjacency, self.run);
        let all = 0..adjacency.node_count() as u32;
        if adjacency.is_resident() || self.similarity == Similarity::PreferentialAttachment {
            let _phase = run.phase("similarity", adjacency.arc_count(), Unit::Arcs);
            return self.round(all, adjacency.lists(), visitor);
        }
        let held = run.take_spare(Self::block_bytes(run.spare()));
        let blocks = adjacency.blocks(held.bytes());
        let _phase =
            run.phase("similarity", adjacency.arc_count() * blocks.len() as u64, Unit::Arcs);
        let largest = blocks.iter().map(|block| adjacency.arcs_of(block).len()).max();
        let mut buffer = memory::with_capacity(largest.unwrap_or(0));
        blocks.into_iter().try_for_each(|block| {
            let held_lists = adjacency.copy_block(&block, &mut buffer, run)?;
            self.round(block, held_lists, visitor)
        })
    }

    /// Scores the edges whose owned end is in `block`, whose lists are `held`.
    fn round(&self, block: Range<u32>, held: Lists<'_>, visitor: &impl EdgeVisitor) -> Result<()> {
        let lists = self.adjacency.lists();
        let mut workers = PerThread::new();
        let make = || Worker {
            marks: Marks::new(self.classes.len(), self.run.portable()),
            marked: None,
            edges: vec![[0; 2]; TASK_ARCS],
        };
        self.adjacency.scan(self.run, |window| {
            let arcs = self.adjacency.arcs_of(&window);
            let starts = arcs.clone().into_par_iter().step_by(TASK_ARCS).with_max_len(16);
            starts.try_for_each(|start| {
                let task = start..arcs.end.min(start + TASK_ARCS);
                self.run.advance(task.len() as u64);
                workers.with(make, |worker| {
                    let owned = self.find_owned(task, &block, &mut worker.edges);
                    self.score(owned, held, worker, visitor)
                })
            })?;
            // Clearing needs the marked list, which is about to be released.
            workers.values_mut().for_each(|worker| worker.mark(None, lists));
            Ok(())
        })
    }

    /// Fills `edges` with the arcs that lead from an owner into `block`, and counts them.
    fn find_owned(&self, arcs: Range<usize>, block: &Range<u32>, edges: &mut [[u32; 2]]) -> usize {
        let lists = self.adjacency.lists();
        let standing = |node: u32| u64::from(self.classes[node as usize]) << 32 | u64::from(node);
        let first = lists.offsets.partition_point(|&offset| offset <= arcs.start as u64) as u32 - 1;
        let mut count = 0;
        for node in
            (first..self.classes.len() as u32).take_while(|&node| lists.arcs(node).start < arcs.end)
        {
            let own = lists.arcs(node);
            let mut neighbors = &lists.neighbors[own.start.max(arcs.start)..own.end.min(arcs.end)];
            if block.len() < self.classes.len() {
                neighbors =
                    &neighbors[neighbors.partition_point(|&neighbor| neighbor < block.start)..];
                neighbors =
                    &neighbors[..neighbors.partition_point(|&neighbor| neighbor < block.end)];
            }
            let own_standing = standing(node);
            for &neighbor in neighbors {
                edges[count] = [node, neighbor];
                count += usize::from(standing(neighbor) < own_standing);
            }
        }
        count
    }

    fn score(
        &self,
        count: usize,
        held: Lists<'_>,
        worker: &mut Worker,
        visitor: &impl EdgeVisitor,
    ) -> Result<()> {
        let lists = self.adjacency.lists();
        for index in 0..count + 2 * AHEAD {
            let edge_at = |lag: usize| worker.edges[..count].get(index.wrapping_sub(lag)).copied();
            if let Some([_, neighbor]) = edge_at(0) {
                memory::prefetch(lists.offsets, neighbor as usize);
                visitor.prefetch(neighbor);
            }
            if let Some([_, neighbor]) = edge_at(AHEAD) {
                let arcs = held.arcs(neighbor);
                (0..4).for_each(|line| {
                    memory::prefetch(held.neighbors, arcs.end.min(arcs.start + 16 * line))
                });
            }
            let Some(ends @ [owner, neighbor]) = edge_at(2 * AHEAD) else { continue };
            let edge = Edge { ends, degrees: ends.map(|end| lists.degree(end)) };
            if !visitor.wants(edge, self.similarity.highest_rank(edge.degrees)) {
                continue;
            }
            let mut shared = 0.0;
            if self.similarity != Similarity::PreferentialAttachment {
                if worker.marked != Some(owner) {
                    worker.mark(Some(owner), lists);
                }
                shared = self.shared(&worker.marks, held.neighbors(neighbor));
            }
            visitor.visit(edge, self.similarity.rank(shared, edge.degrees))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn shared(&self, marks: &Marks, list: &[u32]) -> f64 {
        let Some(terms) = &self.terms else { return marks.count(list).into() };
        let common = list.iter().filter(|&&node| marks.contains(node));
        Similarity::sum_of_terms(common.map(|&node| u128::from(terms[node as usize])).sum())
    }
}
