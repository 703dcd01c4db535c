//! Scores every edge once.
//!
//! The end of higher degree owns an edge: it is marked once, and the shorter lists of its
//! neighbors probe the marks. Those lists lie anywhere in the graph, so they are prefetched some
//! edges ahead. Past the budget, one block of lists is held while the graph streams by, and then
//! the next; each round scores the edges whose shorter list is in the block.
//!
//! Memory: 1 byte a node (9 for `aa` and `ra`, 25 for `closeness`), and a bit a node for each thread.
//! Reads: one pass for each block.

use std::ops::Range;

use rayon::prelude::*;

use super::intersect::Marks;
use super::sketches::Sketches;
use super::{Similarity, Triangles};
use crate::runtime::parallel::PerThread;
use crate::runtime::{Result, Run, Unit, memory};
use crate::store::{Adjacency, Lists};

/// Tasks are ranges of arcs, not of nodes, so that all threads share the edges of a hub.
const TASK_ARCS: usize = 1 << 12;
/// How many edges ahead a list is prefetched.
const LISTS_AHEAD: usize = 8;

/// A leaf owns its edge, since it shares nothing and so no list has to be read.
const LEAF: u8 = u8::MAX;

/// The exponent of a degree, and three bits of its mantissa.
fn class_of(degree: u32) -> u8 {
    if degree <= 1 { LEAF } else { (((degree as f32).to_bits() >> 20) - (127 << 3)).min(254) as u8 }
}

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

/// How the common neighbors of an edge's ends add up.
pub(super) enum Overlap {
    /// They do not matter.
    Ignored,
    Counted,
    /// Each adds its own term.
    Terms(Vec<u64>),
    /// They are estimated, without reading the shorter list.
    Sketched(Sketches),
    /// Each adds the product of its two weights. `squares` sums each node's squared weights, and
    /// a node has the weight `own` as its own neighbor.
    Weighted {
        own: f64,
        squares: Vec<f64>,
    },
}

pub(crate) struct SimilarityPass<'a> {
    adjacency: &'a Adjacency,
    similarity: Similarity,
    /// The degree of each node on a log scale; the higher class, then the higher id, owns an edge.
    classes: Vec<u8>,
    /// The nodes of higher classes are hubs, whose edges are left out.
    highest_class: u8,
    overlap: Overlap,
    run: &'a Run,
}

struct Worker {
    marks: Marks,
    marked: Option<u32>,
    edges: Vec<Edge>,
}

impl Worker {
    #[inline(always)]
    fn marks_of(&mut self, node: u32, lists: Lists<'_>) -> &Marks {
        if self.marked != Some(node) {
            self.mark(Some(node), lists);
        }
        &self.marks
    }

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
        let per_node = match similarity {
            Similarity::Closeness => 9 + Triangles::BYTES_PER_NODE as usize,
            _ if similarity.has_terms() => 9,
            _ => 1,
        };
        (nodes * per_node + nodes / 8 * run.threads()) as u64
    }

    /// The size of a block, when `spare` bytes are spare.
    pub(crate) fn block_bytes(spare: u64) -> u64 {
        spare / 4 * 3
    }

    /// An exact pass that ignores weights.
    pub(crate) fn new(
        adjacency: &'a Adjacency,
        similarity: Similarity,
        run: &'a Run,
    ) -> Result<Self> {
        let term = |node| similarity.term(adjacency.lists().degree(node as u32));
        let overlap = match similarity {
            Similarity::Closeness => {
                return Ok(Self::of_closeness(adjacency, Triangles::count(adjacency, run)?, run));
            }
            Similarity::PreferentialAttachment => Overlap::Ignored,
            _ if similarity.has_terms() => {
                Overlap::Terms(memory::tabulate(adjacency.node_count(), term))
            }
            _ => Overlap::Counted,
        };
        Ok(Self::with(adjacency, similarity, overlap, run))
    }

    pub(crate) fn of_closeness(
        adjacency: &'a Adjacency,
        triangles: Triangles,
        run: &'a Run,
    ) -> Self {
        let entropy =
            |node: u32| triangles.clustering_entropy(node, adjacency.lists().degree(node));
        let terms = memory::tabulate(adjacency.node_count(), |node| {
            Similarity::fixed_term(entropy(node as u32))
        });
        Self::with(adjacency, Similarity::Closeness, Overlap::Terms(terms), run)
    }

    pub(super) fn with(
        adjacency: &'a Adjacency,
        similarity: Similarity,
        overlap: Overlap,
        run: &'a Run,
    ) -> Self {
        let lists = adjacency.lists();
        let classes =
            memory::tabulate(adjacency.node_count(), |node| class_of(lists.degree(node as u32)));
        Self { adjacency, similarity, classes, highest_class: LEAF, overlap, run }
    }

    /// Leaves out the edges of nodes with more than about `degree` neighbors, which cost the most
    /// by far, except those to leaves.
    pub(crate) fn without_hubs(self, degree: u32) -> Self {
        Self { highest_class: class_of(degree), ..self }
    }

    pub(crate) fn node_count(&self) -> usize {
        self.classes.len()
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
            let (own, class) = (lists.arcs(node), self.classes[node as usize]);
            if class > self.highest_class && class != LEAF {
                continue;
            }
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
            let is_weighted = matches!(self.overlap, Overlap::Weighted { .. });
            visitor.wants(
                *edge,
                if is_weighted { f64::MAX } else { self.similarity.highest_rank(edge.degrees) },
            )
        });
        for (index, &edge) in edges.iter().enumerate() {
            match (edges.get(index + LISTS_AHEAD), &self.overlap) {
                (None | Some(Edge { degrees: [1, _], .. }), _) | (_, Overlap::Ignored) => {}
                (Some(later), Overlap::Sketched(sketches)) => sketches.prefetch(later.ends[1]),
                (Some(later), _) => {
                    let arcs = held.arcs(later.ends[1]);
                    (0..4).for_each(|line| {
                        memory::prefetch(held.neighbors, arcs.end.min(arcs.start + 16 * line))
                    });
                }
            }
            visitor.visit(edge, self.rank(edge, held, worker))?;
        }
        worker.edges = edges;
        Ok(())
    }

    #[inline(always)]
    fn rank(
        &self,
        edge @ Edge { ends: [owner, other], degrees }: Edge,
        held: Lists<'_>,
        worker: &mut Worker,
    ) -> f64 {
        let lists = self.adjacency.lists();
        let shared = match &self.overlap {
            Overlap::Ignored => 0.0,
            Overlap::Counted | Overlap::Terms(_) | Overlap::Sketched(_) if degrees[0] == 1 => 0.0,
            Overlap::Counted => worker.marks_of(owner, lists).count(held.neighbors(other)).into(),
            Overlap::Terms(terms) => {
                let (list, mut sum) = (held.neighbors(other), 0);
                worker
                    .marks_of(owner, lists)
                    .for_each_marked(list, |place| sum += u128::from(terms[list[place] as usize]));
                Similarity::sum_of_terms(sum)
            }
            Overlap::Sketched(sketches) => match sketches.whole(other, degrees[1]) {
                Some(list) => worker.marks_of(owner, lists).count(list).into(),
                None => sketches.common(edge),
            },
            Overlap::Weighted { own, squares } => {
                let (list, mut product) =
                    (if degrees[0] == 1 { &[] } else { held.neighbors(other) }, 0.0);
                let owner_weight = |node| lists.weight_to(owner, node);
                let weights = held.weights.map_or(&[][..], |weights| &weights[held.arcs(other)]);
                worker.marks_of(owner, lists).for_each_marked(list, |place| {
                    product += owner_weight(list[place]) * f64::from(weights[place])
                });
                product += 2.0 * own * owner_weight(other);
                return product * product
                    / ((squares[owner as usize] + own * own)
                        * (squares[other as usize] + own * own));
            }
        };
        self.similarity.rank(shared, degrees)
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
