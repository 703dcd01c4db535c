//! `kin`: nearest kin first, then an objective.
//!
//! Each node joins its most similar neighbor, which gives small, tight groups. The groups are
//! contracted and optimized over levels, and the cycle is repeated from its own result.
//!
//! Memory: 48 bytes a node. Reads: one similarity pass, and about ten passes for each cycle.

use rayon::prelude::*;

use super::{DetectOptions, Effort, Objective};
use crate::optimize::{Goal, Level, Optimizer, connected_pieces, knob};
use crate::runtime::checkpoint::Step;
use crate::runtime::random::mix;
use crate::runtime::{Result, Run, UnionFind};
use crate::similarity::{BestNeighbors, Similarity};
use crate::store::Graph;

fn similarity(options: &DetectOptions) -> Similarity {
    options.similarity.unwrap_or(Similarity::Cosine)
}

pub(super) fn grouping_bytes(graph: &Graph, options: &DetectOptions, run: &Run) -> u64 {
    4 * graph.node_count() as u64
        + BestNeighbors::bytes(graph.node_count(), similarity(options), run)
}

pub(super) fn optimizing_bytes(graph: &Graph) -> u64 {
    Optimizer::BYTES_PER_NODE * graph.node_count() as u64
}

pub(super) fn least_bytes(graph: &Graph, options: &DetectOptions, run: &Run) -> u64 {
    graph.adjacency_bytes() + grouping_bytes(graph, options, run).max(optimizing_bytes(graph))
}

pub(super) fn least_cycles(options: &DetectOptions) -> u64 {
    if options.effort == Some(Effort::Fast) { 1 } else { knob("CYCLES", 2.0) as u64 }
}

pub(super) fn detect(
    graph: &Graph,
    options: &DetectOptions,
    step: &Step<'_>,
    run: &Run,
) -> Result<Vec<u32>> {
    let mut labels = step.child("groups").result(|_| tight_groups(graph, options, run))?;
    if options.objective == Some(Objective::None) || graph.edge_count() == 0 {
        return Ok(labels);
    }
    let _held = run.reserve(optimizing_bytes(graph), "optimizing")?;
    let mut level = Level::of_graph(graph, run)?;
    let goal = Goal::modularity(options.resolution.unwrap_or(1.0), level.total_volume);
    for cycle in 1..=least_cycles(options) {
        let optimizer = Optimizer {
            goal,
            max_size: u32::MAX,
            tolerance: knob("TOL", 1e-5),
            seed: mix(run.seed()) ^ cycle,
            run,
        };
        labels = step.child(format_args!("cycle {cycle}")).result(|step| match cycle {
            1 => optimizer.merge_groups(&mut level, labels, step),
            _ => optimizer.improve(&mut level, labels, step),
        })?;
    }
    connected_pieces(&level.adjacency, &labels, run)
}

/// Joins each node with its most similar neighbor.
fn tight_groups(graph: &Graph, options: &DetectOptions, run: &Run) -> Result<Vec<u32>> {
    let _held = run.reserve(grouping_bytes(graph, options, run), "finding similar neighbors")?;
    let (adjacency, similarity) = (graph.adjacency(run)?, similarity(options));
    let best = BestNeighbors::find(&adjacency, similarity, run)?;
    let lists = adjacency.lists();
    let joins_all = options.objective == Some(Objective::None) || knob("ALL", 0.0) > 0.0;
    let groups = UnionFind::new(graph.node_count());
    (0..graph.node_count() as u32).into_par_iter().with_min_len(1 << 14).for_each(|node| {
        let Some((neighbor, rank)) = best.of(node) else { return };
        let degrees = [node, neighbor].map(|end| lists.degree(end));
        // An edge that closes no triangle says little, so the optimizer is left to judge it.
        if joins_all || degrees[0] == 1 || rank > similarity.rank(0.0, degrees) {
            groups.join(node, neighbor);
        }
    });
    Ok(groups.into_labels())
}
