//! `msn`: joins every node with its most similar neighbors (Pan et al. 2010).
//!
//! Memory: 37 bytes a node. Reads: two similarity passes, the second only over the edges that
//! could reach the threshold, and one plain pass.

use super::{DetectOptions, Job, Passes, Recipe};
use crate::runtime::{Result, UnionFind, Unit};
use crate::similarity::{BestNeighbors, Edge, EdgeVisitor, Similarity, SimilarityPass};
use crate::store::Graph;

pub(super) const RECIPE: Recipe = Recipe {
    fill_defaults: |options| {
        options.similarity = Some(similarity(options));
        options.epsilon.get_or_insert(1.0);
        Ok(())
    },
    least_bytes,
    passes: |_| Passes { similarities: 2, contractions: 0, plain: 1 },
    detect,
    uses_weights: false,
    is_connected: true,
};

fn similarity(options: &DetectOptions) -> Similarity {
    options.similarity.unwrap_or(Similarity::ResourceAllocation)
}

fn least_bytes(graph: &Graph, options: &DetectOptions, threads: usize) -> u64 {
    let pass = SimilarityPass::bytes(graph.node_count(), similarity(options), threads);
    (4 + BestNeighbors::BYTES_PER_NODE) * graph.node_count() as u64 + pass
}

/// Joins the ends of each edge that scores nearly as high as the best of either.
struct NearlyBest<'a> {
    best: &'a BestNeighbors,
    /// Epsilon as a ratio of ranks, slightly lowered so that rounding breaks no tie.
    share: f64,
    groups: &'a UnionFind,
}

impl EdgeVisitor for NearlyBest<'_> {
    fn prefetch(&self, node: u32) {
        self.best.prefetch(node);
    }

    fn wants(&self, edge: Edge, rank: f64) -> bool {
        let reaches = |end| {
            self.best.of(end).is_some_and(|(_, best)| best > 0.0 && rank >= self.share * best)
        };
        reaches(edge.ends[0]) | reaches(edge.ends[1])
    }

    fn visit(&self, edge: Edge, rank: f64) -> Result<()> {
        if self.wants(edge, rank) {
            self.groups.join(edge.ends[0], edge.ends[1]);
        }
        Ok(())
    }
}

fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, similarity, run) = (job.graph, similarity(job.options), job.run);
    let _held = run.reserve(least_bytes(graph, job.options, run.threads()), "msn")?;
    let adjacency = graph.adjacency(run)?;
    let pass = SimilarityPass::new(&adjacency, similarity, run)?;
    let best = BestNeighbors::of_step(&job.step.child("best"), || BestNeighbors::find(&pass))?;
    let groups = UnionFind::new(graph.node_count());
    let share = similarity.rank_ratio(job.options.epsilon.unwrap_or(1.0)) * (1.0 - 1e-12);
    pass.run(&NearlyBest { best: &best, share, groups: &groups })?;

    // A node that has nothing in common with any neighbor joins those of highest degree.
    let _phase = run.phase("group", graph.arc_count(), Unit::Arcs);
    let lists = adjacency.lists();
    adjacency.for_each_node(run, |node| {
        if let Some((largest, 0.0)) = best.of(node) {
            let peers = lists
                .neighbors(node)
                .iter()
                .filter(|&&neighbor| lists.degree(neighbor) == lists.degree(largest));
            peers.for_each(|&neighbor| groups.join(node, neighbor));
        }
    })?;
    Ok(groups.into_labels())
}
