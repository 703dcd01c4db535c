//! Chooses the similarity pass that suits a graph and a request.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::overlap::Overlap;
use super::sketches::Sketches;
use super::{Similarity, SimilarityPass, Triangles};
use crate::runtime::{Error, Result, Run, Unit, memory, message, option};
use crate::store::{Adjacency, Graph};

/// What a node weighs as its own neighbor, in the weighted cosine.
#[derive(Clone, Copy)]
pub(crate) enum OwnWeight {
    /// 1, as Massaro and Bagnoli have it.
    One,
    /// The mean edge weight, so that scaling all weights changes nothing.
    Mean,
}

#[derive(Clone, Copy)]
pub(crate) struct Scoring<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) similarity: Similarity,
    pub(crate) approximate: bool,
    pub(crate) own_weight: OwnWeight,
}

impl Similarity {
    /// Refuses an index that sketches cannot estimate.
    pub(crate) fn check_approximate(self) -> Result<()> {
        if self.has_terms() || self == Self::PreferentialAttachment {
            let cause = message!(
                "{} estimates the number of common neighbors, which {self} does not use",
                option("approximate")
            );
            return Err(Error::invalid(cause));
        }
        Ok(())
    }
}

impl<'a> SimilarityPass<'a> {
    /// The memory that the caller must reserve.
    pub(crate) fn bytes(nodes: usize, similarity: Similarity, threads: usize) -> u64 {
        let per_node = match similarity {
            Similarity::Closeness => 9 + Triangles::BYTES_PER_NODE as usize,
            _ if similarity.has_terms() => 9,
            _ => 1,
        };
        (nodes * per_node + nodes / 8 * threads) as u64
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
}

impl Scoring<'_> {
    fn uses_weights(self) -> bool {
        self.graph.is_weighted() && self.similarity == Similarity::Cosine && !self.approximate
    }

    pub(crate) fn notice_unused_weights(self, run: &Run) {
        if self.graph.is_weighted() && !self.uses_weights() {
            run.notice("only the exact cosine uses edge weights; they are ignored");
        }
    }

    /// The memory that the caller must reserve for the pass.
    pub(crate) fn bytes(self, threads: usize) -> u64 {
        let more = if self.approximate {
            Sketches::BYTES_PER_NODE
        } else {
            8 * usize::from(self.uses_weights())
        };
        SimilarityPass::bytes(self.graph.node_count(), self.similarity, threads)
            + (more * self.graph.node_count()) as u64
    }

    pub(crate) fn adjacency(self, run: &Run) -> Result<Adjacency> {
        match (self.uses_weights(), self.own_weight) {
            (true, OwnWeight::One) => self.graph.weighted_adjacency(31, run),
            (true, OwnWeight::Mean) => self.graph.weighted_adjacency(20, run),
            (false, _) => self.graph.adjacency(run),
        }
    }

    pub(crate) fn pass<'a>(
        self,
        adjacency: &'a Adjacency,
        run: &'a Run,
    ) -> Result<SimilarityPass<'a>> {
        let overlap = if self.approximate {
            Overlap::Sketched(Sketches::new(adjacency, run)?)
        } else if self.uses_weights() {
            self.weighted(adjacency, run)?
        } else {
            return SimilarityPass::new(adjacency, self.similarity, run);
        };
        Ok(SimilarityPass::with(adjacency, self.similarity, overlap, run))
    }

    fn weighted(self, adjacency: &Adjacency, run: &Run) -> Result<Overlap> {
        let _phase = run.phase("weigh", adjacency.arc_count(), Unit::Arcs);
        let (lists, total) = (adjacency.lists(), AtomicU64::new(0));
        let mut squares = memory::zeroed::<f64>(adjacency.node_count());
        adjacency.fill_by_chunk(&mut squares, run, |nodes, part| {
            for (sum, node) in part.iter_mut().zip(nodes.clone()) {
                lists.for_each_arc(node, |_, weight| *sum += weight as f64 * weight as f64);
            }
            total.fetch_add(nodes.map(|node| lists.strength(node)).sum(), Relaxed);
        })?;
        let own = match self.own_weight {
            OwnWeight::One => self.graph.weight_scale(31, run)?.of_one().min(1e70),
            OwnWeight::Mean => total.into_inner() as f64 / adjacency.arc_count().max(1) as f64,
        };
        Ok(Overlap::Weighted { own, squares })
    }
}
