//! `cnm`: greedy merging from single nodes (Clauset, Newman and Moore 2004).
//!
//! Memory: 48 bytes a node, and about 140 for each link that is merged exactly.

use super::greedy::{MOST_EXACT_LINKS, greedy_bytes, merge_greedily};
use super::{DetectOptions, Job, Passes, Recipe};
use crate::optimize::{self, Level, singletons};
use crate::runtime::{Result, message, option};
use crate::store::Graph;

pub(super) const RECIPE: Recipe = Recipe {
    fill_defaults: |_| Ok(()),
    least_bytes,
    passes: |_| Passes { similarities: 0, contractions: 1, plain: 0 },
    detect,
    uses_weights: false,
    is_connected: true,
};

fn most_links(options: &DetectOptions) -> u64 {
    if options.exact_merging { u64::MAX } else { MOST_EXACT_LINKS }
}

pub(super) fn least_bytes(graph: &Graph, options: &DetectOptions, _: usize) -> u64 {
    let nodes = graph.node_count() as u64;
    optimize::BYTES_PER_NODE * nodes
        + greedy_bytes(nodes, graph.arc_count() / 2, most_links(options))
}

fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    merge(singletons(job.graph.node_count()), job)
}

/// Merges the pair of `groups` with the largest gain in modularity, while any gains.
pub(super) fn merge(groups: Vec<u32>, job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, run) = (job.graph, job.run);
    let _held = run.reserve(least_bytes(graph, job.options, run.threads()), "greedy merging")?;
    let level = Level::of_adjacency(graph.adjacency(run)?, run)?;
    let (labels, batches) = merge_greedily(level, groups, most_links(job.options), &job.step, run)?;
    if batches > 0 {
        run.notice(message!(
            "merged in batches while there were over {MOST_EXACT_LINKS} links between \
             communities; {} takes one pair at a time throughout",
            option("exact_merging")
        ));
    }
    job.report("merge_batches", batches);
    Ok(labels)
}
