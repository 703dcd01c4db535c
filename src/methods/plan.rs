//! What a run will need, worked out before it starts.

use super::{DetectOptions, Method, kin, least_bytes};
use crate::runtime::{Result, Run};
use crate::similarity::SimilarityPass;
use crate::store::Graph;

/// The needs of [`detect`](crate::detect) on one graph, with the threads and budget of one run.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The budget that the plan is for, in bytes.
    pub memory_budget: u64,
    /// The smallest budget that will do.
    pub least_memory: u64,
    /// The budget from which the graph stays in memory between passes.
    pub in_memory_from: u64,
    /// An estimate of the scratch disk at this budget, or at the least one if that is larger.
    pub scratch_disk: u64,
    /// How often the similarity phase reads the graph at that budget.
    pub similarity_passes: u64,
    /// An estimate of all passes over the graph at that budget.
    pub passes: u64,
    /// An estimate of the bytes that those passes read, from the graph and from scratch files.
    pub bytes_read: u64,
}

/// How often a method usually reads the graph. A pass over a contracted graph counts as the share of
/// the graph that it keeps.
pub(super) struct Passes {
    pub(super) similarities: u64,
    pub(super) contractions: u64,
    pub(super) plain: u64,
}

/// Plans a detection without reading the graph.
pub fn plan(graph: &Graph, options: &DetectOptions, run: &Run) -> Result<Plan> {
    let options = options.resolved()?;
    options.check_against(graph)?;
    let least_memory = graph.least_budget(&|threads| least_bytes(graph, &options, threads), run);
    let budget = run.memory().0.max(least_memory);
    let threads = run.threads_under(budget);
    let taken = run.used_memory() - graph.held_bytes(run) + graph.adjacency_bytes();
    let spare_beside = |bytes: u64| budget.saturating_sub(taken + bytes).max(1 << 20);
    let (nodes, neighbors) = (graph.node_count() as u64, 4 * graph.arc_count());
    // Only `kin` streams weights, which it first turns from 8 bytes into 4.
    let weights = if options.method == Method::Kin && graph.is_weighted() { neighbors } else { 0 };
    let lists = neighbors + weights;
    let blocks =
        |spare: u64, block: u64| if 2 * lists <= spare { 0 } else { lists.div_ceil(block) };

    let spare = spare_beside((options.method.recipe().least_bytes)(graph, &options, threads));
    // Past the budget, contraction writes the lists to a scratch file and reads them back.
    let spilled = u64::from(2 * lists > spare);
    let spare_for_blocks = match options.method {
        Method::Kin => spare_beside(kin::grouping_bytes(graph, &options, threads)),
        _ => spare,
    };
    // Each block is read once more, to be held.
    let similarity = if options.approximate || kin::are_estimated(&options) {
        2
    } else {
        blocks(spare_for_blocks, SimilarityPass::block_bytes(spare_for_blocks)) + 1
    };
    let Passes { similarities, contractions, plain } = (options.method.recipe().passes)(&options);
    let similarity_passes = similarities * similarity;
    let passes = similarity_passes + contractions * (1 + spilled) + plain + 1;
    // The dealt lists make way for the contracted graph, which keeps about half of the arcs. The
    // contracted graphs of the other methods always have weights.
    let contracted = if options.method == Method::Kin { lists / 2 } else { lists };
    let largest = contracted.saturating_sub(spare / 3).max(spilled * lists);
    let scratch_disk = contractions.min(1) * (largest + spilled * (12 * nodes + weights));
    Ok(Plan {
        memory_budget: run.memory().0,
        least_memory,
        in_memory_from: least_memory + 2 * lists,
        scratch_disk,
        similarity_passes,
        passes,
        bytes_read: passes * lists + 7 * weights + 8 * nodes,
    })
}
