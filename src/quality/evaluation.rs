//! The measures of a partition that need only the graph.
//!
//! Memory: 44 bytes a node at most. Reads: three passes.

use crate::optimize::{Communities, Entropy, Goal, Level, connected_pieces};
use crate::runtime::{Result, Run, Unit};
use crate::store::{Graph, Partition};

/// The quality of a partition. A graph without edges scores 0 on every measure.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// The number of communities.
    pub communities: usize,
    /// Newman and Girvan's modularity, at resolution 1.
    pub modularity: f64,
    /// The share of the edge weight that lies inside communities.
    pub coverage: f64,
    /// The sum of cut weight over inner weight, for the communities that have inner edges.
    pub min_max_cut: f64,
    /// The mean of cut weight over the smaller of the volumes inside and outside, for the
    /// communities that have edges.
    pub conductance: f64,
    /// The two-level map equation, in bits for each step of a random walk. Less is better.
    pub code_length: f64,
    /// The number of communities that fall into several pieces.
    pub disconnected: usize,
    /// The sizes of the communities.
    pub sizes: Sizes,
}

/// How many nodes the communities hold.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Sizes {
    /// The smallest size.
    pub smallest: u32,
    /// The middle size, or the lower of the middle two.
    pub median: u32,
    /// The mean size.
    pub mean: f64,
    /// The largest size.
    pub largest: u32,
    /// The number of communities of one node.
    pub singletons: usize,
}

impl Sizes {
    fn of(partition: &Partition) -> Self {
        let sizes = partition.sizes();
        let at = |index: usize| sizes.get(index).copied().unwrap_or(0);
        Self {
            smallest: sizes.last().copied().unwrap_or(0),
            median: at(sizes.len() / 2),
            mean: ratio(partition.labels().len() as f64, sizes.len() as f64),
            largest: at(0),
            singletons: sizes.len() - sizes.partition_point(|&size| size > 1),
        }
    }
}

/// A quotient that is 0 where there is nothing to divide by.
pub(super) fn ratio(part: f64, whole: f64) -> f64 {
    if whole == 0.0 { 0.0 } else { part / whole }
}

fn working_bytes(graph: &Graph) -> u64 {
    graph.node_count() as u64 * if graph.is_weighted() { 28 } else { 20 }
}

/// The memory of an evaluation, its partition included.
pub(crate) fn least_bytes(graph: &Graph) -> u64 {
    graph.adjacency_bytes() + working_bytes(graph) + 8 * graph.node_count() as u64
}

/// Measures `partition`, using the weights of `graph` if it has any.
pub fn evaluate(graph: &Graph, partition: &Partition, run: &Run) -> Result<Evaluation> {
    let mut evaluation = evaluate_connected(graph, partition, run)?;
    run.install(|| {
        let _held = run.reserve(working_bytes(graph), "evaluating")?;
        let labels = partition.labels();
        let mut piece_counts = vec![0u8; partition.community_count()];
        for (node, piece) in
            connected_pieces(&graph.adjacency(run)?, labels, run)?.into_iter().enumerate()
        {
            let count = &mut piece_counts[labels[node] as usize];
            *count = count.saturating_add(u8::from(piece as usize == node));
        }
        evaluation.disconnected = piece_counts.iter().filter(|&&count| count > 1).count();
        Ok(evaluation)
    })
}

/// As [`evaluate`], in one pass, for a partition whose communities are known to be connected.
pub(crate) fn evaluate_connected(
    graph: &Graph,
    partition: &Partition,
    run: &Run,
) -> Result<Evaluation> {
    partition.check_fits(graph)?;
    run.install(|| {
        let _held = graph.reserve_for(working_bytes(graph), "evaluating", run)?;
        // Nothing is contracted here, so weights can be as precise as their total allows.
        let level = Level::of_adjacency(
            graph.weighted_adjacency(61 - graph.arc_count().max(1).ilog2(), run)?,
            run,
        )?;
        let _phase = run.phase("evaluate", graph.arc_count(), Unit::Arcs);
        let communities =
            Communities::of(&level, partition.labels(), partition.community_count(), true, run)?;
        let total = level.total_volume as f64;
        let coverage = ratio(total - communities.total_cut() as f64, total);
        let (mut expected, mut min_max_cut, mut conductance, mut with_edges) = (0.0, 0.0, 0.0, 0.0);
        for totals in communities.iter().filter(|totals| totals.volume > 0) {
            let (volume, cut) = (totals.volume as f64, totals.cut as f64);
            expected += (volume / total) * (volume / total);
            min_max_cut += ratio(cut, (totals.volume - totals.cut) as f64 / 2.0);
            conductance += ratio(cut, volume.min(total - volume));
            with_edges += 1.0;
        }
        let (view, entropy) = (level.view(), Entropy::new());
        let nodes: f64 =
            (0..graph.node_count() as u32).map(|node| entropy.x_log_x(view.volume(node))).sum();
        Ok(Evaluation {
            communities: partition.community_count(),
            modularity: coverage - expected,
            coverage,
            min_max_cut,
            conductance: ratio(conductance, with_edges),
            code_length: ratio(-Goal::map().value(&communities) - nodes, total).max(0.0),
            disconnected: 0,
            sizes: Sizes::of(partition),
        })
    })
}
