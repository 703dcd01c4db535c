//! What a run will need, worked out before it starts.

use super::scratch::Scratch;
use super::{DetectOptions, Method, kin, least_bytes};
use crate::optimize::Flow;
use crate::runtime::{Result, Run};
use crate::similarity::SimilarityPass;
use crate::store::Graph;

/// The needs of [`detect`](crate::detect) on one graph, with the threads and budget of one run.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Plan {
    /// The budget that the plan is for, in bytes.
    pub memory_budget: u64,
    /// The smallest budget from which every budget will do.
    pub least_memory: u64,
    /// The budget from which the graph stays in memory between passes.
    pub in_memory_from: u64,
    /// A high estimate of the scratch disk at this budget, or at the least one if that is larger.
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

/// The memory that a run of `budget` has to spare beside the offsets and `bytes` of its own.
pub(super) fn spare_beside(graph: &Graph, bytes: u64, budget: u64, run: &Run) -> u64 {
    let taken = run.used_memory() - graph.held_bytes(run) + graph.adjacency_bytes();
    budget.saturating_sub(taken + bytes).max(1 << 20)
}

/// Plans a detection from the size of the graph and a small sample of its edges.
pub fn plan(graph: &Graph, options: &DetectOptions, run: &Run) -> Result<Plan> {
    let options = &options.resolved()?;
    options.check_against(graph)?;
    let least_memory = graph.least_budget(&|threads| least_bytes(graph, options, threads), run);
    let budget = run.memory().0.max(least_memory);
    let (threads, recipe) = (run.threads_under(budget), options.method.recipe());
    let spare = spare_beside(graph, (recipe.least_bytes)(graph, options, threads), budget, run);
    let scratch = Scratch { graph, options, spare };
    let lists = scratch.list_bytes();

    let spare_for_blocks = match options.method {
        Method::Kin => {
            spare_beside(graph, kin::grouping_bytes(graph, options, threads), budget, run)
        }
        _ => spare,
    };
    let similarity = if kin::are_estimated(options) {
        // Lists without weights that come from the disk are compared as they are sketched.
        2 - u64::from(scratch.spills_lists() && scratch.weight_bytes() == 0)
    } else if options.approximate {
        2
    } else if 2 * lists <= spare_for_blocks {
        1
    } else {
        // Each block is read once more, to be held.
        lists.div_ceil(SimilarityPass::block_bytes(spare_for_blocks)) + 1
    };
    let Passes { similarities, contractions, plain } = (recipe.passes)(options);
    let similarity_passes = similarities * similarity;
    let spilled = u64::from(scratch.spills_lists());
    let plain = plain + if kin::follows_flow(graph, options) { Flow::USUAL_PASSES } else { 0 };
    let passes = similarity_passes + contractions * (1 + spilled) + plain + 1;
    // A graph that was converted into scratch space stays there, and converting took some too.
    let converted = if graph.is_in_scratch() { graph.file_bytes() } else { 0 };
    Ok(Plan {
        memory_budget: run.memory().0,
        least_memory,
        in_memory_from: least_memory + 2 * lists,
        scratch_disk: converted + scratch.bytes()?.max(converted / 2 * 3),
        similarity_passes,
        passes,
        bytes_read: passes * lists + 7 * scratch.weight_bytes() + 8 * graph.node_count() as u64,
    })
}
