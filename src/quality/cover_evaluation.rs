//! The measures of a cover that need only the graph.
//!
//! Threads sum the arcs of each node for each of its communities, and these sums are added up in the
//! order of the nodes.
//!
//! Memory: 24 bytes a node, 4 a membership and 32 a community. Reads: one pass.

use std::ops::Range;

use super::evaluation::{Sizes, ratio};
use super::totals::ArcWeights;
use super::weight_sum::WeightSum;
use crate::runtime::parallel::sum_in_blocks;
use crate::runtime::{Result, Run, Unit, memory, parallel};
use crate::store::{Adjacency, Cover, CoverIndex, Graph, shared_places};

const TASK: &str = "evaluating this cover";

/// The quality of a cover. The fields that an [`Evaluation`](super::Evaluation) has too are the same
/// for a cover that is a partition.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct CoverEvaluation {
    /// The number of communities.
    pub communities: usize,
    /// The share of the edge weight whose ends have a community in common.
    pub coverage: f64,
    /// The sum of cut weight over inner weight, for the communities that have inner edges.
    pub min_max_cut: f64,
    /// The mean of cut weight over the smaller of the volumes inside and outside, for the
    /// communities that have edges.
    pub conductance: f64,
    /// The sizes of the communities.
    pub sizes: Sizes,
    /// The share of the nodes that are in a community.
    pub covered: f64,
    /// The share of the nodes that are in several.
    pub overlapping: f64,
    /// The sum of the sizes.
    pub memberships: u64,
}

/// Measures `cover`, using the weights of `graph` if it has any. Of a signed graph, only the positive
/// edges count.
pub fn evaluate_cover(graph: &Graph, cover: &Cover, run: &Run) -> Result<CoverEvaluation> {
    Ok(evaluate_cover_listing(graph, cover, &[], run)?.0)
}

/// As [`evaluate_cover`], with the conductance of each `listed` community.
pub(crate) fn evaluate_cover_listing(
    graph: &Graph,
    cover: &Cover,
    listed: &[u32],
    run: &Run,
) -> Result<(CoverEvaluation, Vec<f64>)> {
    cover.check_fits(graph)?;
    let (census, count) = (&cover.census, cover.community_count());
    // The loops, and later the node weights.
    let node_bytes = 8 * census.graph_nodes as u64;
    let own_bytes = 28 * count as u64 + node_bytes + 17 * u64::from(graph.max_degree());
    let index_bytes = CoverIndex::bytes(cover) + 4 * census.memberships;
    graph.require(own_bytes + index_bytes + graph.adjacency_bytes(), TASK, run)?;
    run.install(|| {
        let index = CoverIndex::new(cover, run)?.pinned(run)?;
        let _held = run.reserve(own_bytes, TASK)?;
        let (all, communities) = weigh(graph, &index, run)?;
        let conductance = |community: usize| {
            let ArcWeights { cut, .. } = communities[community];
            let own = communities[community].volume();
            match own.over(all.volume()) {
                ..=0.5 => cut.over(own),
                // Subtracting may leave only rounding errors, but the rest holds at least the cut.
                share => {
                    let cut = cut.over(all.volume());
                    ratio(cut, (1.0 - share).max(cut))
                }
            }
        };
        let with_edges = communities.iter().filter(|arcs| !arcs.volume().is_zero()).count();
        let mut sizes = index.sizes().to_vec();
        sizes.sort_unstable_by(|first, second| second.cmp(first));
        let share = |nodes: usize| ratio(nodes as f64, census.graph_nodes as f64);
        let measures = CoverEvaluation {
            communities: count,
            coverage: all.inner.over(all.volume()),
            min_max_cut: sum_in_blocks(count, |at| {
                2.0 * communities[at].cut.over(communities[at].inner)
            }),
            conductance: ratio(sum_in_blocks(count, conductance), with_edges as f64),
            sizes: Sizes::of(&sizes, &community_weights(graph, &index)?),
            covered: share(census.covered.member_count()),
            overlapping: share(census.overlapping.member_count()),
            memberships: census.memberships,
        };
        Ok((measures, listed.iter().map(|&community| conductance(community as usize)).collect()))
    })
}

/// The summed node weights of each community; empty if the graph has none.
fn community_weights(graph: &Graph, index: &CoverIndex) -> Result<Vec<f64>> {
    let Some(weights) = graph.node_weights()? else { return Ok(Vec::new()) };
    let mut sums = vec![0.0; index.sizes().len()];
    for (node, weight) in (0..).zip(weights) {
        index.of(node).iter().for_each(|&community| sums[community as usize] += weight);
    }
    Ok(sums)
}

/// The arcs of the whole graph, which are inner if any community holds them, and those of each
/// community.
fn weigh(graph: &Graph, index: &CoverIndex, run: &Run) -> Result<(ArcWeights, Vec<ArcWeights>)> {
    graph.check_arc_weights(run)?;
    let (loops, adjacency) = (graph.loops(run)?, graph.adjacency(run)?);
    let _phase = run.phase("evaluate", graph.arc_count(), Unit::Arcs);
    let mut all = ArcWeights::default();
    let mut communities = memory::zeroed::<ArcWeights>(index.sizes().len());
    adjacency.scan(run, |window| {
        let chunks = adjacency.chunks(window);
        let weigh_chunk = |task: usize| {
            run.advance(adjacency.arcs_of(&chunks[task]).len() as u64)?;
            Ok((task, weigh_nodes((graph, &adjacency, &loops), index, chunks[task].clone())?))
        };
        parallel::ordered(run, chunks.len(), weigh_chunk, |(task, sums)| {
            let mut sums = sums.into_iter();
            for node in chunks[task].clone() {
                for (&community, arcs) in index.of(node).iter().zip(&mut sums) {
                    communities[community as usize] = communities[community as usize] + arcs;
                }
                all = all + sums.next().unwrap_or_default();
            }
            Ok(())
        })
    })?;
    Ok((all, communities))
}

/// For each of `nodes`, its arcs as each of its communities sees them, and then as the cover does.
fn weigh_nodes(
    (graph, adjacency, loops): (&Graph, &Adjacency, &[f64]),
    index: &CoverIndex,
    nodes: Range<u32>,
) -> Result<Vec<ArcWeights>> {
    let positive = |weight: f64| WeightSum::of(weight.max(0.0));
    let weights = graph.arc_weights(adjacency.arcs_of(&nodes))?;
    let mut weights = weights.into_iter().map(|[out, back]| positive(out + back));
    let (lists, mut sums) = (adjacency.lists(), Vec::new());
    for node in nodes {
        let (own, first) = (index.of(node), sums.len());
        sums.resize(first + own.len() + 1, ArcWeights::default());
        let (sums, mut volume) = (&mut sums[first..], WeightSum::default());
        let own_loop = loops.get(node as usize).map(|&weight| (&node, positive(weight)));
        let arcs = lists.neighbors(node).iter().zip(&mut weights);
        let arcs = arcs.chain(own_loop).chain(own_loop);
        for (arc, (&neighbor, weight)) in (lists.arcs(node).start..).zip(arcs) {
            index.prefetch_ahead(lists.neighbors, arc);
            volume = volume + weight;
            let mut is_inner = false;
            for place in shared_places(own, index.of(neighbor)) {
                (sums[place].inner, is_inner) = (sums[place].inner + weight, true);
            }
            if is_inner {
                sums[own.len()].inner = sums[own.len()].inner + weight;
            }
        }
        // Visiting each community at each arc would be quadratic at a hub.
        sums.iter_mut().for_each(|sum| sum.cut = volume.less(sum.inner));
    }
    Ok(sums)
}
