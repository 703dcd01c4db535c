//! The measures of a partition that need only the graph.
//!
//! Memory: 44 bytes a node at most. Reads: three passes, and two more for a signed graph.

use super::communication::CommunicationVolume;
use super::flow::{flow_bytes, flow_code_length};
use super::signed::{Layer, frustration, signed_modularity};
use super::totals::{Pass, Sign, Totals, bits};
use super::weight_sum::WeightSum;
use crate::optimize::connected_pieces;
use crate::runtime::parallel::sum_in_blocks;
use crate::runtime::{Error, Result, Run};
use crate::store::{Column, Graph, Partition};

/// The quality of a partition. A graph without edges scores 0 on every measure.
///
/// In a signed graph, only `signed_modularity` and `frustration` see the negative edges. All other
/// measures are those of the positive edges alone.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// The number of communities.
    pub communities: usize,
    /// Newman and Girvan's modularity, at resolution 1.
    pub modularity: f64,
    /// Barber's modularity, at resolution 1, if the graph is bipartite.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bipartite_modularity: Option<f64>,
    /// For a signed graph, the modularity of Gómez, Jensen and Arenas, at resolution 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub signed_modularity: Option<f64>,
    /// For a signed graph, the negative weight inside communities plus the positive weight between
    /// them. Less is better.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frustration: Option<f64>,
    /// The share of the edge weight that lies inside communities.
    pub coverage: f64,
    /// The sum of cut weight over inner weight, for the communities that have inner edges.
    pub min_max_cut: f64,
    /// The mean of cut weight over the smaller of the volumes inside and outside, for the
    /// communities that have edges.
    pub conductance: f64,
    /// The two-level map equation, in bits for each step of a random walk. Less is better.
    pub code_length: f64,
    /// The same for a walk that follows the directions of the edges, if the graph has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub flow_code_length: Option<f64>,
    /// The number of communities that fall into several pieces.
    pub disconnected: usize,
    /// The weight of the edges between communities.
    #[serde(serialize_with = "whole_if_it_is")]
    pub edge_cut: f64,
    /// By what share the largest community exceeds the mean, in nodes or in their weights. It is 0 if
    /// all are equal.
    pub imbalance: f64,
    /// The sum over the nodes of the number of other communities that hold a neighbor, as in METIS.
    pub communication_volume: u64,
    /// The sizes of the communities.
    pub sizes: Sizes,
}

/// A count of edges is written without decimals.
fn whole_if_it_is<S: serde::Serializer>(&amount: &f64, to: S) -> Result<S::Ok, S::Error> {
    let is_whole = amount.fract() == 0.0 && amount < 9e15;
    if is_whole { to.serialize_u64(amount as u64) } else { to.serialize_f64(amount) }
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
    /// The least sum of node weights in a community, if the nodes have weights.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lightest: Option<f64>,
    /// The largest such sum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub heaviest: Option<f64>,
}

impl Sizes {
    /// From the `sizes` in falling order. With node weights, `sums` has that of each community.
    pub(super) fn of(sizes: &[u32], sums: &[f64]) -> Self {
        let sum: u64 = sizes.iter().copied().map(u64::from).sum();
        let at = |index: usize| sizes.get(index).copied().unwrap_or(0);
        Self {
            smallest: sizes.last().copied().unwrap_or(0),
            median: at(sizes.len() / 2),
            mean: ratio(sum as f64, sizes.len() as f64),
            largest: at(0),
            singletons: sizes.len() - sizes.partition_point(|&size| size > 1),
            lightest: sums.iter().copied().reduce(f64::min),
            heaviest: sums.iter().copied().reduce(f64::max),
        }
    }
}

/// The imbalance of communities with these `sizes`, or if there are any, these `sums` of node weights.
fn imbalance(sizes: &Sizes, sums: &[f64]) -> f64 {
    let mean = match sizes.heaviest {
        Some(heaviest) => {
            sums.iter().map(|&sum| ratio(sum, heaviest)).sum::<f64>() / sums.len() as f64
        }
        None => ratio(sizes.mean, sizes.largest.into()),
    };
    (ratio(1.0, mean) - 1.0).max(0.0)
}

/// A quotient that is 0 where there is nothing to divide by.
pub(super) fn ratio(part: f64, whole: f64) -> f64 {
    if whole == 0.0 { 0.0 } else { part / whole }
}

/// The memory of the totals, or of the search for connected pieces that follows them.
fn working_bytes(graph: &Graph) -> u64 {
    Totals::bytes(graph, graph.node_count()).max(20 * graph.node_count() as u64)
}

/// The memory of an evaluation, its partition included.
pub(crate) fn least_bytes(graph: &Graph) -> u64 {
    graph.adjacency_bytes()
        + working_bytes(graph).max(flow_bytes(graph))
        + 8 * graph.node_count() as u64
}

/// Measures `partition`, using the weights of `graph` if it has any.
pub fn evaluate(graph: &Graph, partition: &Partition, run: &Run) -> Result<Evaluation> {
    Ok(evaluate_listing(graph, partition, 0, run)?.0)
}

/// As [`evaluate`], with the conductance of each of the `listed` largest communities.
pub(crate) fn evaluate_listing(
    graph: &Graph,
    partition: &Partition,
    listed: usize,
    run: &Run,
) -> Result<(Evaluation, Vec<f64>)> {
    let (mut evaluation, conductances) = measure_with_volume(graph, partition, listed, run)?;
    evaluation.flow_code_length = flow_code_length(graph, partition, None, run)?;
    run.install(|| {
        let _held = run.reserve(working_bytes(graph), "evaluating")?;
        let labels = partition.labels();
        let mut piece_counts = vec![0u8; partition.community_count()];
        // Only lists with weights tell which edges are negative, and so connect nothing.
        let adjacency =
            if graph.is_signed() { graph.wide_adjacency(run)?.0 } else { graph.adjacency(run)? };
        for (node, piece) in connected_pieces(&adjacency, labels, run)?.into_iter().enumerate() {
            let count = &mut piece_counts[labels[node] as usize];
            *count = count.saturating_add(u8::from(piece as usize == node));
        }
        evaluation.disconnected = piece_counts.iter().filter(|&&count| count > 1).count();
        Ok((evaluation, conductances))
    })
}

/// As [`evaluate`], in one pass, for a partition whose communities are known to be connected. It
/// leaves out the flow.
pub(crate) fn evaluate_connected(
    graph: &Graph,
    partition: &Partition,
    run: &Run,
) -> Result<Evaluation> {
    Ok(measure_with_volume(graph, partition, 0, run)?.0)
}

/// As [`evaluate_connected`], but leaves out the communication volume too, which slows the pass.
/// If `inner_edges` counts the lower neighbors that each node has in its community, a graph without
/// weights is not read at all.
pub(crate) fn summarize(
    graph: &Graph,
    partition: &Partition,
    inner_edges: Option<&Column<u32>>,
    run: &Run,
) -> Result<Evaluation> {
    Ok(measure(graph, partition, 0, inner_edges.map_or(Pass::Plain, Pass::Counted), run)?.0)
}

fn measure_with_volume(
    graph: &Graph,
    partition: &Partition,
    listed: usize,
    run: &Run,
) -> Result<(Evaluation, Vec<f64>)> {
    let sent = run.install(CommunicationVolume::new);
    let (measures, conductances) = measure(graph, partition, listed, Pass::Sending(&sent), run)?;
    Ok((Evaluation { communication_volume: sent.total(), ..measures }, conductances))
}

/// The weight of the edges between the communities of `partition`, in one pass.
pub(crate) fn edge_cut(graph: &Graph, partition: &Partition, run: &Run) -> Result<f64> {
    let _held =
        graph.reserve_for(Totals::bytes(graph, partition.community_count()), "evaluating", run)?;
    Ok(Totals::of(graph, partition, Sign::Positive, Pass::Plain, run)?.all().cut.half())
}

/// As [`evaluate_listing`], without the flow and the search for connected pieces.
fn measure(
    graph: &Graph,
    partition: &Partition,
    listed: usize,
    pass: Pass<'_>,
    run: &Run,
) -> Result<(Evaluation, Vec<f64>)> {
    partition.check_fits(graph)?;
    run.install(|| {
        let bytes = Totals::bytes(graph, partition.community_count());
        let _held = graph.reserve_for(bytes, "evaluating", run)?;
        let measure_sign = |sign: Sign, pass| {
            let totals = Totals::of(graph, partition, sign, pass, run)?;
            let (measures, conductances) = measures_of(&totals, listed);
            let layer = Layer { arcs: totals.all(), modularity: measures.modularity };
            Ok::<_, Error>((layer, measures, conductances))
        };
        let (positive, mut measures, conductances) = measure_sign(Sign::Positive, pass)?;
        if graph.is_signed() {
            let negative = measure_sign(Sign::Negative, Pass::Plain)?.0;
            measures.signed_modularity = Some(signed_modularity(positive, negative));
            measures.frustration = Some(frustration(positive, negative));
        }
        let weights = graph.community_weights(partition)?.unwrap_or_default();
        let sizes = Sizes::of(partition.sizes(), &weights);
        Ok((Evaluation { imbalance: imbalance(&sizes, &weights), sizes, ..measures }, conductances))
    })
}

/// The measures that follow from the totals, and the conductance of the first `listed` communities.
///
/// The heaviest community may hold nearly all of the volume. What lies outside it is therefore
/// summed, since subtracting it from the whole would leave only rounding errors.
fn measures_of(totals: &Totals, listed: usize) -> (Evaluation, Vec<f64>) {
    let Totals { communities, node_entropy, direction_term, side_term } = totals;
    let count = communities.len();
    let volume = |label: usize| communities[label].volume();
    let Some(heaviest) = (0..count).max_by_key(|&label| volume(label).rank()) else {
        return (Evaluation { bipartite_modularity: *side_term, ..Default::default() }, Vec::new());
    };
    let outside_heaviest =
        sum_in_blocks(
            count,
            |label| if label == heaviest { WeightSum::of(0.0) } else { volume(label) },
        );
    let all = totals.all();
    let share = |weight: WeightSum| weight.over(all.volume());

    let modularity = sum_in_blocks(count, |label| {
        let (arcs, own) = (communities[label], share(volume(label)));
        if label == heaviest {
            own * share(outside_heaviest) - share(arcs.cut)
        } else {
            share(arcs.inner) - own * own
        }
    });
    let conductance = |label: usize| {
        let is_most = label == heaviest && outside_heaviest.rank() < volume(label).rank();
        communities[label].cut.over(if is_most { outside_heaviest } else { volume(label) })
    };
    let with_edges = sum_in_blocks(count, |label| usize::from(!volume(label).is_zero()));
    let codebooks = sum_in_blocks(count, |label| {
        let exits = share(communities[label].cut);
        2.0 * bits(exits) - bits(exits + share(volume(label)))
    });
    let measures = Evaluation {
        communities: count,
        modularity: modularity + direction_term,
        bipartite_modularity: side_term.map(|term| modularity + term),
        coverage: share(all.inner),
        edge_cut: all.cut.half(),
        min_max_cut: sum_in_blocks(count, |label| {
            2.0 * communities[label].cut.over(communities[label].inner)
        }),
        conductance: ratio(sum_in_blocks(count, conductance), with_edges as f64),
        code_length: node_entropy + codebooks - bits(share(all.cut)),
        ..Evaluation::default()
    };
    (measures, (0..listed.min(count)).map(conductance).collect())
}
