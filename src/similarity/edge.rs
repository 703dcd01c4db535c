//! An edge as a similarity pass sees it, and what takes its score.

use crate::runtime::Result;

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

    /// Takes an edge with its [rank](super::Similarity::rank).
    fn visit(&self, edge: Edge, rank: f64) -> Result<()>;

    /// Takes many edges, among which those with the same first end follow each other.
    fn visit_all(&self, edges: &[Edge], ranks: &[f64]) -> Result<()> {
        edges.iter().zip(ranks).try_for_each(|(&edge, &rank)| self.visit(edge, rank))
    }
}

impl<F: Fn(Edge, f64) -> Result<()> + Sync> EdgeVisitor for F {
    fn visit(&self, edge: Edge, rank: f64) -> Result<()> {
        self(edge, rank)
    }
}
