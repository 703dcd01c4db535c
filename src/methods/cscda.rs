//! `cscda`: leaders recruit their closest neighbors, and the groups merge greedily (Jiang et al.
//! 2022).
//!
//! Memory: 61 bytes a node, and that of greedy merging. Reads: two similarity passes and a
//! contraction.

use super::recruit::{by_priority, recruit};
use super::{DetectOptions, Job, Passes, Recipe, cnm};
use crate::runtime::{Result, Run, Step, memory};
use crate::similarity::{BestNeighbors, Similarity, SimilarityPass, Triangles};
use crate::store::Graph;

pub(super) const RECIPE: Recipe = Recipe {
    fill_defaults: |_| Ok(()),
    least_bytes,
    passes: |_| Passes { similarities: 2, contractions: 1, plain: 0 },
    detect,
    uses_weights: false,
    is_connected: true,
};

fn picking_bytes(graph: &Graph, threads: usize) -> u64 {
    let pass = SimilarityPass::bytes(graph.node_count(), Similarity::Closeness, threads);
    (12 + BestNeighbors::BYTES_PER_NODE) * graph.node_count() as u64 + pass
}

fn least_bytes(graph: &Graph, options: &DetectOptions, threads: usize) -> u64 {
    picking_bytes(graph, threads).max(cnm::least_bytes(graph, options, threads))
}

fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let groups =
        job.step.child("groups").result(|step| initial_communities(job.graph, step, job.run))?;
    cnm::merge(groups, job)
}

fn initial_communities(graph: &Graph, step: &Step<'_>, run: &Run) -> Result<Vec<u32>> {
    let _held = run.reserve(picking_bytes(graph, run.threads()), "cscda")?;
    let (adjacency, nodes) = (graph.adjacency(run)?, graph.node_count());
    let triangles = Triangles::of_step(&step.child("triangles"), &adjacency, run)?;
    let lists = adjacency.lists();
    // Ties in closeness go to leadership, then degree, then the smaller id.
    let mut tie_ranks = memory::zeroed::<u32>(nodes);
    let ranked = by_priority(nodes, |node| (triangles.leadership(node), lists.degree(node)));
    (0u32..).zip(ranked).for_each(|(place, node)| tie_ranks[node as usize] = !place);
    let order = by_priority(nodes, |node| triangles.leadership(node));
    let pass = SimilarityPass::of_closeness(&adjacency, triangles, run);
    let best =
        BestNeighbors::find_by(&pass, |rank, _| rank, |neighbor, _| tie_ranks[neighbor as usize])?;
    Ok(recruit(&order, &best))
}
