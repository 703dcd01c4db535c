//! A row for each community.
//!
//! The arcs that leave a community go through an external sort, which brings those of each community
//! together; the heaviest sum among them is the nearest community.
//!
//! Memory: 72 bytes a community, and 16 for each top node. Reads: one pass.

use super::arcs::{Memberships, Node, Pass, Sums, Tally, check_finite};
use super::values::{CommonValue, CommonValues};
use super::{DescribeOptions, TASK};
use crate::quality::Grouping;
use crate::quality::evaluation::ratio;
use crate::runtime::{Error, Result, Run, message, option};
use crate::store::{Graph, Sorter};

/// What is in one community. Edges count whatever their direction. In a signed graph, the positive ones
/// count unless a field says otherwise.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CommunityDescription {
    /// Its number, for [`Partition::name`](crate::Partition::name) or
    /// [`Cover::name`](crate::Cover::name).
    pub community: u32,
    /// The number of its members.
    pub size: u32,
    /// The weight of the edges with both ends in it, loops included.
    pub inner_weight: f64,
    /// The weight of the edges with one end in it.
    pub outer_weight: f64,
    /// Its inner edges as a share of those that it could have, without weights and loops. Each direction
    /// counts, and in a bipartite graph only the pairs of two kinds.
    pub density: f64,
    /// `outer_weight` over the smaller of its volume and that of all other nodes; 0 if that is 0.
    pub conductance: f64,
    /// The numbers of the members with the most weight inside it, less any negative weight; the first
    /// has the most.
    pub top_nodes: Vec<u32>,
    /// The community that most of `outer_weight` leads to. Ties go to the larger one.
    pub nearest_community: Option<u32>,
    /// The weight of the negative edges with both ends in it, without its sign.
    pub negative_inner_weight: f64,
    /// The same for the negative edges with one end in it.
    pub negative_outer_weight: f64,
    /// The summed weights of its members, if nodes have weights.
    pub node_weight: Option<f64>,
    /// For each attribute in the table of nodes, its most common value, unless no member has one.
    pub common_values: Vec<Option<CommonValue>>,
}

#[derive(Clone, Copy, Default)]
struct Totals {
    /// These hold each inner edge twice.
    inner: Sums,
    outer: [f64; 2],
    node_weight: f64,
    /// Where its top nodes are, and how many there are so far.
    first_top: usize,
    top_count: u32,
    left_nodes: u32,
}

/// For `count` communities with `top_nodes` in all.
pub(super) fn bytes(graph: &Graph, count: usize, top_nodes: u64) -> u64 {
    let node_weights = 8 * graph.node_count() as u64 * u64::from(graph.has_node_weights());
    (size_of::<Totals>() as u64 + 8) * count as u64 + 16 * top_nodes + node_weights
}

/// Calls `visit` for each community of a [`Partition`](crate::Partition) or a [`Cover`](crate::Cover), by
/// falling size.
///
/// ```
/// use nearkin::{ArrayOptions, DescribeOptions, EdgeWeights, Graph, Partition, Run, RunOptions};
///
/// let run = Run::new(&RunOptions::default())?;
/// let path = Graph::from_edges(&[0, 1, 2], &[1, 2, 3], EdgeWeights::None, &ArrayOptions::default(), &run)?;
/// let partition = Partition::from_labels(vec![0, 0, 0, 1], &run)?;
/// let mut rows = Vec::new();
/// nearkin::describe_communities(&path, &partition, &DescribeOptions::default(), &run, |row| {
///     Ok(rows.push(row))
/// })?;
/// assert_eq!((rows[0].inner_weight, rows[0].top_nodes[0]), (2.0, 1));
/// # Ok::<(), nearkin::Error>(())
/// ```
pub fn describe_communities<'a>(
    graph: &Graph,
    communities: impl Into<Grouping<'a>>,
    options: &DescribeOptions,
    run: &Run,
    mut visit: impl FnMut(CommunityDescription) -> Result<()> + Send,
) -> Result<()> {
    let (communities, table) = (communities.into(), options.nodes_table.as_deref());
    table.map_or(Ok(()), |table| table.check_fits(graph))?;
    if options.top == 0 {
        return Err(Error::invalid(message!("{} must be at least 1", option("top"))));
    }
    run.install(|| {
        let memberships = Memberships::new(graph, communities, run)?;
        let sizes = memberships.ranking.sizes();
        let top_nodes = sizes.iter().map(|&size| options.top.min(size as usize) as u64).sum();
        let own_bytes = bytes(graph, sizes.len(), top_nodes) + memberships.pass_bytes(graph);
        let _held = graph.reserve_for(own_bytes, TASK, run)?;
        let mut pass = Pass::new(graph, &memberships, run)?;
        let ranks = |node: u32| memberships.of(node).iter().map(|&own| memberships.rank(own));
        let mut values = table
            .map(|table| CommonValues::count((table, usize::MAX), graph, ranks, run))
            .transpose()?;
        let (mut census, leaving) =
            (Census::new(&memberships, options.top), Sorter::new(run.spare() / 3, run));
        census.take(graph, &mut pass, &leaving)?;
        drop(pass);

        let mut leaving = leaving.finish()?;
        let (mut next, mut weights, mut touched) =
            (leaving.pop()?, vec![0.0; sizes.len()], Vec::new());
        for rank in 0..sizes.len() as u32 {
            run.check_cancelled()?;
            while let Some([ends, weight]) = next.filter(|arc| arc[0] >> 32 == u64::from(rank)) {
                let end = [ends as u32];
                for &other in if memberships.is_partition() { &end } else { memberships.of(end[0]) }
                {
                    touched.extend((weights[other as usize] == 0.0).then_some(other));
                    weights[other as usize] += f64::from_bits(weight);
                }
                next = leaving.pop()?;
            }
            let linked = touched
                .drain(..)
                .map(|other| (other, std::mem::take(&mut weights[other as usize])));
            let mut row = census.row(graph, rank as usize);
            row.nearest_community = memberships.heaviest(linked);
            if let Some(values) = &mut values {
                let common = values.of(rank, 1)?.into_iter();
                row.common_values = common.map(|mut most| most.pop()).collect();
            }
            visit(row)?;
        }
        Ok(())
    })
}

/// The totals of the communities, by rank.
struct Census<'a> {
    memberships: &'a Memberships<'a>,
    totals: Vec<Totals>,
    most_top: usize,
    /// The top nodes of one community after another, each with its net weight inside.
    top: Vec<(f64, u32)>,
    volume: f64,
}

/// What a thread makes of a chunk of nodes.
#[derive(Default)]
struct Chunk {
    /// Each node with all its arcs.
    nodes: Vec<(u32, Sums)>,
    /// The inner arcs of each of their memberships.
    inner: Vec<Sums>,
    /// Arcs that leave a community: its rank with the far end, and the bits of the weight. In a
    /// partition, the far end is the community there.
    leaving: Vec<[u64; 2]>,
    tally: Tally,
}

impl<'a> Census<'a> {
    fn new(memberships: &'a Memberships<'a>, most_top: usize) -> Self {
        let mut end = 0;
        let empty = |&size: &u32| {
            let first_top = end;
            end += most_top.min(size as usize);
            Totals { first_top, ..Totals::default() }
        };
        let totals = memberships.ranking.sizes().iter().map(empty).collect();
        Self { memberships, totals, most_top, top: vec![(0.0, 0); end], volume: 0.0 }
    }

    fn take(
        &mut self,
        graph: &Graph,
        pass: &mut Pass<'_>,
        sorter: &Sorter<'_, Vec<[u64; 2]>>,
    ) -> Result<()> {
        let (memberships, node_weights) = (self.memberships, graph.node_weights()?);
        let left_count = if graph.is_bipartite() { graph.left_count()? } else { 0 };
        let record = |own: u32, end: u32, weight: f64| {
            [u64::from(memberships.rank(own)) << 32 | u64::from(end), weight.to_bits()]
        };
        let gather = |chunk: &mut Chunk, node: &Node<'_>| {
            chunk.nodes.push((node.number, node.all));
            chunk.inner.extend_from_slice(node.inner);
            for &own in memberships.of(node.number) {
                let outer = node
                    .positive_arcs()
                    .filter(|arc| memberships.of(arc.0).binary_search(&own).is_err());
                if !memberships.is_partition() {
                    sorter.extend(outer.map(|(end, weight)| record(own, end, weight)))?;
                    continue;
                }
                chunk.tally.clear();
                outer.for_each(|(end, weight)| {
                    chunk.tally.add(memberships.of(end)[0], [weight, 0.0])
                });
                chunk.leaving.extend(
                    chunk.tally.sums().iter().map(|&(end, sums)| record(own, end, sums[0])),
                );
            }
            Ok(())
        };
        let finish = |Chunk { nodes, inner, mut leaving, .. }| {
            // Chunks follow the budget, but counts add up exactly in any order.
            if !graph.is_weighted() {
                leaving.sort_unstable_by_key(|arc| arc[0]);
                leaving.dedup_by(|[ends, weight], [kept, sum]| {
                    let add = || *sum = (f64::from_bits(*sum) + f64::from_bits(*weight)).to_bits();
                    (ends == kept).then(add).is_some()
                });
            }
            sorter.extend(leaving).map(|()| (nodes, inner))
        };
        pass.run(gather, finish, |(nodes, inner)| {
            let mut inner = inner.into_iter();
            for (node, all) in nodes {
                self.volume += all.positive;
                for (&own, inner) in memberships.of(node).iter().zip(&mut inner) {
                    let rank = memberships.rank(own) as usize;
                    let totals = &mut self.totals[rank];
                    totals.inner.add(inner);
                    totals.outer[0] += all.positive - inner.positive;
                    totals.outer[1] += all.negative - inner.negative;
                    totals.node_weight +=
                        node_weights.as_ref().map_or(0.0, |weights| weights[node as usize]);
                    totals.left_nodes += u32::from(node < left_count);
                    check_finite(self.volume + totals.inner.negative + totals.outer[1])?;
                    self.offer(rank, inner.positive - inner.negative, node);
                }
            }
            Ok(())
        })
    }

    /// Nodes come in ascending order, so a tie goes to the smaller one.
    fn offer(&mut self, rank: usize, weight: f64, node: u32) {
        let Totals { first_top, top_count, .. } = &mut self.totals[rank];
        let (top, count) = (&mut self.top[*first_top..], *top_count as usize);
        let place = top[..count].partition_point(|better| better.0 >= weight);
        if place < self.most_top {
            *top_count = self.most_top.min(count + 1) as u32;
            top.copy_within(place..*top_count as usize - 1, place + 1);
            top[place] = (weight, node);
        }
    }

    /// All of a description that the totals tell.
    fn row(&self, graph: &Graph, rank: usize) -> CommunityDescription {
        let Totals { inner, outer, node_weight, first_top, top_count, left_nodes } =
            self.totals[rank];
        let size = self.memberships.ranking.sizes()[rank];
        let pairs = match graph.is_bipartite() {
            true => f64::from(left_nodes) * f64::from(size - left_nodes),
            false => {
                f64::from(size) * f64::from(size - 1) / if graph.is_directed() { 1.0 } else { 2.0 }
            }
        };
        let volume = inner.positive + outer[0];
        // Subtracting may leave only rounding errors, but the rest holds at least the cut.
        let rest = (self.volume - volume).max(outer[0]);
        CommunityDescription {
            community: self.memberships.ranking.community(rank),
            size,
            inner_weight: inner.positive / 2.0,
            outer_weight: outer[0],
            density: ratio(inner.edges as f64 / 2.0, pairs),
            conductance: ratio(outer[0], volume.min(rest)),
            top_nodes: self.top[first_top..][..top_count as usize]
                .iter()
                .map(|top| top.1)
                .collect(),
            negative_inner_weight: inner.negative / 2.0,
            negative_outer_weight: outer[1],
            node_weight: graph.has_node_weights().then_some(node_weight),
            ..CommunityDescription::default()
        }
    }
}
