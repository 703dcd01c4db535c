//! What partitioning will need, worked out before it starts.

use super::{PartitionOptions, least_partition_bytes, working_bytes};
use crate::methods::plan::spare_beside;
use crate::methods::scratch::Scratch;
use crate::methods::{DetectOptions, Effort, Plan};
use crate::runtime::{Result, Run};
use crate::store::Graph;

/// How often a search usually reads the graph. A pass over a contracted graph counts as the share of the
/// graph that it keeps.
const PASSES: u64 = 40;

/// Calls `work` with the scratch disk of a run that has this `budget`. Its levels shrink like those of a
/// thorough detection.
pub(super) fn with_scratch<T>(
    graph: &Graph,
    options: &PartitionOptions,
    budget: u64,
    run: &Run,
    work: impl FnOnce(Scratch<'_>) -> Result<T>,
) -> Result<T> {
    let thorough =
        DetectOptions { effort: Some(Effort::High), ..DetectOptions::default() }.resolved()?;
    work(Scratch {
        graph,
        options: &thorough,
        spare: spare_beside(graph, working_bytes(graph, options), budget, run),
    })
}

/// The needs of [`partition`](super::partition), from the size of the graph and a small sample of its edges.
pub fn plan_partition(graph: &Graph, options: &PartitionOptions, run: &Run) -> Result<Plan> {
    options.check(false)?;
    options.check_against(graph)?;
    let least_memory = graph.least_budget(&least_partition_bytes(graph, options), run);
    with_scratch(graph, options, run.memory().0.max(least_memory), run, |scratch| {
        let passes = match options.effort {
            Effort::Fast => PASSES / 2,
            Effort::Default => PASSES,
            Effort::High => 8 * PASSES,
        };
        let converted = if graph.is_in_scratch() { graph.file_bytes() } else { 0 };
        Ok(Plan {
            memory_budget: run.memory().0,
            least_memory,
            in_memory_from: least_memory + 2 * scratch.list_bytes(),
            scratch_disk: converted + scratch.bytes()?.max(converted / 2 * 3),
            similarity_passes: 0,
            passes,
            bytes_read: passes * scratch.list_bytes(),
        })
    })
}
