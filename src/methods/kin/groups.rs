//! The first step of `kin`: each node joins its most similar neighbor.

use std::cmp::Reverse;

use rayon::prelude::*;

use crate::methods::{DetectOptions, Job, Objective};
use crate::runtime::{Result, Run, UnionFind, Unit, memory};
use crate::similarity::{BestNeighbors, OwnWeight, Scoring, Similarity};
use crate::store::Graph;

/// A hub has more neighbors than this, and more than twice the mean.
const LEAST_HUB_DEGREE: u64 = 63;
/// This many nodes tell whether a graph has few triangles.
const SAMPLE: usize = 10_000;

fn scoring<'a>(graph: &'a Graph, options: &DetectOptions) -> Scoring<'a> {
    let similarity = options.similarity.unwrap_or(Similarity::Cosine);
    Scoring { graph, similarity, approximate: options.approximate, own_weight: OwnWeight::Mean }
}

pub(in crate::methods) fn grouping_bytes(graph: &Graph, options: &DetectOptions, run: &Run) -> u64 {
    let per_node = BestNeighbors::BYTES_PER_NODE + if options.max_size.is_some() { 12 } else { 4 };
    options
        .similarity
        .map_or(0, |_| per_node * graph.node_count() as u64 + scoring(graph, options).bytes(run))
}

/// Where an optimizer follows, it is left the edges that say little: those of hubs, and on a graph
/// with few triangles, best edges that close none.
pub(super) fn tight_groups(job: &Job<'_>) -> Result<Vec<u32>> {
    let (graph, options, run) = (job.graph, job.options, job.run);
    let _held = run.reserve(grouping_bytes(graph, options, run), "finding similar neighbors")?;
    let scoring = scoring(graph, options);
    let adjacency = scoring.adjacency(run)?;
    let optimizes = options.objective.is_some_and(|objective| objective != Objective::None);
    let hub_degree =
        (2 * graph.arc_count() / graph.node_count().max(1) as u64).max(LEAST_HUB_DEGREE) as u32;
    let pass = scoring.pass(&adjacency, run)?;
    let best = BestNeighbors::find(&if optimizes { pass.without_hubs(hub_degree) } else { pass })?;

    let _phase = run.phase("group", None, Unit::Nodes);
    let (lists, nodes) = (adjacency.lists(), 0..graph.node_count() as u32);
    let is_guess = |node: u32| {
        best.of(node).is_some_and(|(neighbor, rank)| {
            let degrees = [node, neighbor].map(|end| lists.degree(end));
            degrees[0] > 1 && rank <= scoring.similarity.rank(0.0, degrees)
        })
    };
    let sample =
        || nodes.clone().step_by(nodes.len() / SAMPLE + 1).filter(|&node| lists.degree(node) > 1);
    let few_triangles = optimizes
        && !scoring.uses_weights()
        && 3 * sample().filter(|&node| is_guess(node)).count() > 2 * sample().count();
    let joining = nodes
        .clone()
        .into_par_iter()
        .with_min_len(1 << 14)
        .filter(|&node| !(few_triangles && is_guess(node)));
    let groups = UnionFind::new(nodes.len());
    match options.max_size {
        Some(max_size) => join_up_to(max_size, joining.collect(), &best, &groups, nodes.len()),
        None => joining.for_each(|node| {
            best.of(node.saturating_add(16).min(nodes.end - 1))
                .inspect(|&(later, _)| groups.prefetch(later));
            best.of(node).inspect(|&(neighbor, _)| groups.join(node, neighbor));
        }),
    }
    Ok(groups.into_labels())
}

/// Joins the most similar pairs first, as long as their groups stay within `max_size`.
fn join_up_to(
    max_size: u32,
    mut joining: Vec<u32>,
    best: &BestNeighbors,
    groups: &UnionFind,
    nodes: usize,
) {
    joining.par_sort_unstable_by_key(|&node| {
        (Reverse(best.of(node).map(|(_, rank)| rank.to_bits())), node)
    });
    let mut sizes = memory::tabulate(nodes, |_| 1u32);
    for (node, (neighbor, _)) in joining.into_iter().filter_map(|node| Some((node, best.of(node)?)))
    {
        let [first, second] = [node, neighbor].map(|end| groups.find(end) as usize);
        if first != second && sizes[first] + sizes[second] <= max_size {
            groups.join(node, neighbor);
            sizes[first.min(second)] += sizes[first.max(second)];
        }
    }
}

/// Takes the communities that are larger than `max_size` apart into single nodes.
pub(super) fn dissolve_larger(mut labels: Vec<u32>, max_size: Option<u32>) -> Vec<u32> {
    let Some(max_size) = max_size else { return labels };
    let (mut sizes, mut members) = (vec![0; labels.len()], vec![0; labels.len()]);
    for (node, &label) in (0..).zip(&labels) {
        sizes[label as usize] += 1;
        members[label as usize] = node;
    }
    for (node, label) in (0..).zip(&mut labels) {
        *label = if sizes[*label as usize] > max_size { node } else { members[*label as usize] };
    }
    labels
}
