//! The first step of `kin`: each node joins its most similar neighbor.

use std::cmp::Reverse;

use super::goal::node_sizes;
use crate::methods::{DetectOptions, Job, Objective};
use crate::optimize::Level;
use crate::runtime::{Result, Run, UnionFind, Unit, memory, parallel};
use crate::similarity::{
    BestNeighbors, Estimates, OwnWeight, Scoring, Similarity, estimate_best_neighbors,
};
use crate::store::{Adjacency, Graph};

/// A node joins its estimated best neighbor only if that edge's [share](Estimates::shares) reaches
/// the median over all nodes. The median is clamped to this range: an eighth to a third, in 256ths.
const LEAST_SHARES: [u8; 2] = [u8::MAX / 8 + 1, u8::MAX / 3];

/// Whether the groups are only a head start for the optimizer, so that an estimate will do. An
/// index other than the default is computed as asked.
pub(in crate::methods) fn are_estimated(options: &DetectOptions) -> bool {
    options.objective.is_some_and(|objective| objective != Objective::None)
        && options.similarity.is_none_or(|index| index == Similarity::Cosine)
}

/// The groups by estimated similarity. The caller has reserved `room`, the memory of an optimizer.
pub(super) fn estimated_groups(adjacency: &Adjacency, room: u64, run: &Run) -> Result<Vec<u32>> {
    let Estimates { best, shares } = estimate_best_neighbors(adjacency, room, run)?;
    let _phase = run.phase("group", None, Unit::Nodes);
    let (groups, least_share) = (UnionFind::new(best.len()), least_share(&shares));
    parallel::for_each(best.chunks(1 << 12).enumerate(), |(chunk, best)| {
        let pairs = ((chunk as u32) << 12..).zip(best).map(|(node, &best)| [node, best]);
        let is_sure = |&[node, _]: &[u32; 2]| shares[node as usize] >= least_share;
        groups.join_all(&pairs.filter(is_sure).collect::<Vec<_>>());
    });
    Ok(groups.into_labels())
}

/// The median of a sample of `shares`, within [`LEAST_SHARES`].
fn least_share(shares: &[u8]) -> u8 {
    let mut sample: Vec<u8> = shares.iter().copied().step_by((shares.len() / 4096) | 1).collect();
    sample.sort_unstable();
    sample.get(sample.len() / 2).map_or(0, |&median| median.clamp(LEAST_SHARES[0], LEAST_SHARES[1]))
}

fn scoring<'a>(graph: &'a Graph, options: &DetectOptions) -> Scoring<'a> {
    let similarity = options.similarity.unwrap_or(Similarity::Cosine);
    Scoring { graph, similarity, approximate: options.approximate, own_weight: OwnWeight::Mean }
}

/// What [`tight_groups`] reserves.
pub(in crate::methods) fn grouping_bytes(
    graph: &Graph,
    options: &DetectOptions,
    threads: usize,
) -> u64 {
    if are_estimated(options) || options.overlap {
        return 0;
    }
    let per_node = BestNeighbors::BYTES_PER_NODE + if options.max_size.is_some() { 16 } else { 4 };
    per_node * graph.node_count() as u64 + scoring(graph, options).bytes(threads)
}

/// The groups by the similarity index of the options.
pub(super) fn tight_groups(job: &Job<'_>) -> Result<Vec<u32>> {
    let (graph, options, run) = (job.graph, job.options, job.run);
    let _held =
        run.reserve(grouping_bytes(graph, options, run.threads()), "finding similar neighbors")?;
    let scoring = scoring(graph, options);
    if options.objective == Some(Objective::None) {
        scoring.notice_unused_weights(run);
    }
    let adjacency = scoring.adjacency(run)?;
    let best = BestNeighbors::find(&scoring.pass(&adjacency, run)?)?;

    let _phase = run.phase("group", None, Unit::Nodes);
    let (nodes, groups) = (graph.node_count() as u32, UnionFind::new(graph.node_count()));
    match options.max_size {
        Some(limit) => {
            let (sizes, scale) = node_sizes(job)?;
            let sizes = sizes.unwrap_or_else(|| memory::tabulate(nodes as usize, |_| 1));
            join_up_to(scale.at_most(limit), sizes, &best, &groups);
        }
        None => parallel::for_each_index(nodes as usize, |node| {
            let node = node as u32;
            best.of(node.saturating_add(16).min(nodes - 1))
                .inspect(|&(later, _)| groups.prefetch(later));
            best.of(node).inspect(|&(neighbor, _)| groups.join(node, neighbor));
        }),
    }
    Ok(groups.into_labels())
}

/// Joins the most similar pairs first, as long as their groups stay within `max_size`.
fn join_up_to(max_size: u64, mut sizes: Vec<u64>, best: &BestNeighbors, groups: &UnionFind) {
    let mut joining: Vec<u32> = (0..sizes.len() as u32).collect();
    parallel::sort_nodes(&mut joining, |node| {
        Reverse(best.of(node).map(|(_, rank)| rank.to_bits()))
    });
    for (node, (neighbor, _)) in joining.into_iter().filter_map(|node| Some((node, best.of(node)?)))
    {
        let [first, second] = [node, neighbor].map(|end| groups.find(end) as usize);
        if first != second && sizes[first] + sizes[second] <= max_size {
            groups.join(node, neighbor);
            sizes[first.min(second)] += sizes[first.max(second)];
        }
    }
}

/// Takes the communities that are larger than `limit` apart into single nodes.
pub(super) fn dissolve_oversized(
    mut labels: Vec<u32>,
    level: &Level,
    limit: Option<u32>,
) -> Vec<u32> {
    let Some(max_size) = limit.map(|limit| level.size_scale.at_most(limit)) else { return labels };
    let sizes = level.sizes_of(&mut labels);
    let mut members = vec![0; sizes.len()];
    (0..).zip(&labels).for_each(|(node, &label)| members[label as usize] = node);
    for (node, label) in (0..).zip(&mut labels) {
        *label = if sizes[*label as usize] > max_size { node } else { members[*label as usize] };
    }
    labels
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_least_share_is_the_median_between_an_eighth_and_a_third() {
        let least =
            [[0, 9, 200], [0, 50, 200], [0, 99, 200]].map(|shares| super::least_share(&shares));
        assert_eq!(least, [32, 50, 85]);
    }
}
