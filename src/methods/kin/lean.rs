//! A search with less memory than is sure to be enough.
//!
//! The usual reservation allows for a contracted level that has as many nodes as the graph. The graph
//! itself needs far less, and its contractions seldom keep half of its nodes. A *lean* search reserves
//! for that case and as much more as it can afford, and stops if it meets a larger level.

use super::groups::are_estimated;
use crate::methods::plan::spare_beside;
use crate::methods::{DetectOptions, Effort, Job, Method, Objective};
use crate::optimize::{BYTES_PER_NODE, lean_bytes_per_node};
use crate::store::Graph;

/// What a lean search takes less than the usual one, or 0 if these options allow none.
pub(in crate::methods) fn lean_saving(graph: &Graph, options: &DetectOptions) -> u64 {
    let kind = graph.kind();
    let has_totals = kind.weighted || kind.directed || kind.loops || graph.is_bipartite();
    let is_plain = options.method == Method::Kin
        && options.objective == Some(Objective::Modularity)
        && options.effort != Some(Effort::High)
        && options.resolution.is_some()
        && are_estimated(options)
        && !options.reweight
        && (options.min_size, options.max_size, options.consensus) == (None, None, None)
        && (options.rounds, options.time_limit, options.split_above) == (None, None, None);
    let per_node = BYTES_PER_NODE - lean_bytes_per_node(graph);
    u64::from(is_plain && !has_totals) * per_node * graph.node_count() as u64
}

/// What `job` reserves in place of the `usual` bytes, and what it adds for larger levels.
///
/// That is half of what is spare; the other half keeps the reads large. It is set aside at the start,
/// since otherwise a larger budget could spend it on keeping the graph in memory, and so fail where a
/// smaller one succeeds.
pub(super) fn share_out(usual: u64, job: &Job<'_>) -> (u64, u64) {
    let saving = job.sure_budget.map_or(0, |_| lean_saving(job.graph, job.options));
    let spare = spare_beside(job.graph, usual - saving, job.run.memory().0, job.run);
    (usual - saving, saving.min(spare / 2))
}
