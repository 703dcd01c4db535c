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
const TASK_ARCS: usize = 1 << 12;
/// How many edges ahead a list is prefetched.
const LISTS_AHEAD: usize = 8;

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
    edges: Vec<Edge>,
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
            edges: Vec::with_capacity(TASK_ARCS),
        };
        self.adjacency.scan(self.run, |window| {
            let arcs = self.adjacency.arcs_of(&window);
            let starts = arcs.clone().into_par_iter().step_by(TASK_ARCS).with_max_len(16);
            starts.try_for_each(|start| {
                let task = start..arcs.end.min(start + TASK_ARCS);
                self.run.advance(task.len() as u64);
                workers.with(make, |worker| {
                    self.find_owned(task, &block, &mut worker.edges);
                    self.score(held, worker, visitor)
                })
            })?;
            // Clearing needs the marked list, which is about to be released.
            workers.values_mut().for_each(|worker| worker.mark(None, lists));
            Ok(())
        })
    }

    /// Fills `edges` with the arcs that lead from an owner into `block`.
    fn find_owned(&self, arcs: Range<usize>, block: &Range<u32>, edges: &mut Vec<Edge>) {
        let lists = self.adjacency.lists();
        let first = lists.offsets.partition_point(|&offset| offset <= arcs.start as u64) as u32 - 1;
        edges.clear();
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
            edges.extend(
                neighbors.iter().map(|&neighbor| Edge {
                    ends: [node, neighbor],
                    degrees: [own.len() as u32, 0],
                }),
            );
        }
        let standing = |node: u32| u64::from(self.classes[node as usize]) << 32 | u64::from(node);
        let prefetch = |edge: &Edge| memory::prefetch(&self.classes, edge.ends[1] as usize);
        keep(edges, prefetch, |edge| standing(edge.ends[1]) < standing(edge.ends[0]));
    }

    fn score(
        &self,
        held: Lists<'_>,
        worker: &mut Worker,
        visitor: &impl EdgeVisitor,
    ) -> Result<()> {
        let lists = self.adjacency.lists();
        let mut edges = std::mem::take(&mut worker.edges);
        let prefetch = |edge: &Edge| {
            memory::prefetch(lists.offsets, edge.ends[1] as usize);
            visitor.prefetch(edge.ends[1]);
        };
        keep(&mut edges, prefetch, |edge| {
            edge.degrees[1] = lists.degree(edge.ends[1]);
            visitor.wants(*edge, self.similarity.highest_rank(edge.degrees))
        });
        for (index, &edge) in edges.iter().enumerate() {
            let mut shared = 0.0;
            if self.similarity != Similarity::PreferentialAttachment {
                if let Some(later) = edges.get(index + LISTS_AHEAD) {
                    let arcs = held.arcs(later.ends[1]);
                    (0..4).for_each(|line| {
                        memory::prefetch(held.neighbors, arcs.end.min(arcs.start + 16 * line))
                    });
                }
                if worker.marked != Some(edge.ends[0]) {
                    worker.mark(Some(edge.ends[0]), lists);
                }
                shared = self.shared(&worker.marks, held.neighbors(edge.ends[1]));
            }
            visitor.visit(edge, self.similarity.rank(shared, edge.degrees))?;
        }
        worker.edges = edges;
        Ok(())
    }

    #[inline(always)]
    fn shared(&self, marks: &Marks, list: &[u32]) -> f64 {
        let Some(terms) = &self.terms else { return marks.count(list).into() };
        let common = list.iter().filter(|&&node| marks.contains(node));
        Similarity::sum_of_terms(common.map(|&node| u128::from(terms[node as usize])).sum())
    }
}

/// Keeps the edges that pass `test`, with no branch on it, calling `prefetch` well ahead of it.
#[inline(always)]
fn keep(edges: &mut Vec<Edge>, prefetch: impl Fn(&Edge), test: impl Fn(&mut Edge) -> bool) {
    const AHEAD: usize = 32;
    edges.iter().take(AHEAD).for_each(&prefetch);
    let mut kept = 0;
    for start in (0..edges.len()).step_by(64) {
        // Testing apart from moving keeps each test from waiting for the place of the last store.
        let mut passed = 0u64;
        for index in start..edges.len().min(start + 64) {
            edges.get(index + AHEAD).inspect(|later| prefetch(later));
            passed |= u64::from(test(&mut edges[index])) << (index % 64);
        }
        while passed != 0 {
            edges[kept] = edges[start + passed.trailing_zeros() as usize];
            kept += 1;
            passed &= passed - 1;
        }
    }
    edges.truncate(kept);
}
