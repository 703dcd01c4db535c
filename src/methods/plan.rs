//! What a run will need, worked out before it starts.

use super::{DetectOptions, Objective, kin, least_bytes};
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
}

/// Plans a detection without reading the graph.
pub fn plan(graph: &Graph, options: &DetectOptions, run: &Run) -> Result<Plan> {
    let options = options.resolved()?;
    let least_memory = run.least_budget(least_bytes(graph, &options, run));
    let budget = run.memory().0.max(least_memory);
    let spare_beside = |bytes: u64| budget - run.used_memory() - graph.adjacency_bytes() - bytes;
    let lists = 4 * graph.arc_count();
    let blocks =
        |spare: u64, block: u64| if 2 * lists <= spare { 0 } else { lists.div_ceil(block) };

    // Each block is read once more, to be held.
    let spare = spare_beside(kin::grouping_bytes(graph, &options, run));
    let similarity_passes = blocks(spare, SimilarityPass::block_bytes(spare)) + 1;
    let (mut passes, mut scratch_disk) = (similarity_passes + 1, 0);
    if options.objective != Some(Objective::None) {
        let spare = spare_beside(kin::optimizing_bytes(graph));
        let contraction = blocks(spare, spare / 2).max(1);
        passes += kin::least_cycles(&options) * (contraction + 6) + 2;
        // Contracted graphs have weights, and keep most arcs between communities for several levels.
        scratch_disk = (4 * lists + 32 * graph.node_count() as u64).saturating_sub(spare / 3);
    }
    Ok(Plan {
        memory_budget: run.memory().0,
        least_memory,
        in_memory_from: least_memory + 2 * lists,
        scratch_disk,
        similarity_passes,
        passes,
    })
}
