//! One interface to what is exported: a whole graph, one community, or the graph of communities.

use std::sync::Mutex;

use super::TASK;
use crate::optimize::{self, Level, contract};
use crate::output::lines::{Sink, push_integer, write_lines};
use crate::output::table::Row;
use crate::runtime::parallel::{self, into_inner, lock};
use crate::runtime::{Reservation, Result, Run, Unit};
use crate::store::{Adjacency, Graph, IdTable, Partition, ValueType, WideScale};

const LEFT_OUT: u32 = u32::MAX;
/// Where long ids or labels make an arc take more than this, each task gets fewer arcs.
const USUAL_ARC_BYTES: u64 = 160;

/// A neighbor, and the weight of the edge to it.
pub(super) type Arc = (u32, f64);

enum Weights {
    None,
    /// Those of the graph, with its directions and the weight of each node's loop.
    Stored(Vec<f64>),
    /// Those of the graph, with both directions summed and without loops.
    Undirected,
    /// The sums of a contracted graph, at this scale.
    Summed(WideScale),
}

/// The community of each exported node, as a rank in `partition`.
#[derive(Clone, Copy)]
pub(super) struct Communities<'a> {
    pub(super) partition: &'a Partition,
    pub(super) of_nodes: &'a [u32],
}

/// What is known of each node beside its id.
#[derive(Clone, Copy)]
pub(super) enum Attribute<'a> {
    Community(Communities<'a>),
    /// The size of the community that the node of a contracted graph stands for.
    Size(&'a [u32]),
}

impl Attribute<'_> {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Community(_) => "community",
            Self::Size(_) => "size",
        }
    }

    pub(super) fn value_type(self) -> ValueType {
        match self {
            Self::Community(communities) => communities.partition.name_type(),
            Self::Size(_) => ValueType::Signed,
        }
    }

    pub(super) fn fits_u32(self) -> bool {
        !matches!(self, Self::Community(communities) if !communities.partition.names_are_u32())
    }

    /// Appends the value for `node`.
    pub(super) fn write(self, node: u32, text: &mut Vec<u8>) -> Result<()> {
        match self {
            Self::Community(Communities { partition, of_nodes }) => {
                partition.write_name(of_nodes[node as usize], text)?
            }
            Self::Size(sizes) => push_integer(sizes[node as usize], text),
        }
        Ok(())
    }
}

/// The edges of a view, counted.
#[derive(Default)]
pub(super) struct Census {
    pub(super) edges: u64,
    /// The entries of the adjacency matrix.
    pub(super) entries: u64,
    pub(super) isolated: u64,
    pub(super) largest_weight: f64,
    pub(super) has_fractions: bool,
}

/// Where the left nodes of a bipartite graph end.
#[derive(Clone, Copy)]
pub(super) struct Sides {
    pub(super) first_right: u32,
    /// The number of left nodes that are exported.
    pub(super) left_count: u32,
}

pub(super) struct View<'a> {
    pub(super) run: &'a Run,
    graph: &'a Graph,
    adjacency: Adjacency,
    weights: Weights,
    /// The ids of the nodes. A contracted graph does not use them, and writes the labels of its
    /// communities.
    ids: IdTable<'a>,
    pub(super) communities: Option<Communities<'a>>,
    /// For a contracted graph, the partition whose communities are its nodes.
    contracted: Option<&'a Partition>,
    /// For one community, the number of each node in it, or `LEFT_OUT`.
    numbers: Option<Vec<u32>>,
    pub(super) node_count: usize,
    /// The weight of each node of the graph, or their sum in each community.
    pub(super) node_weights: Option<Vec<f64>>,
    pub(super) sides: Option<Sides>,
    _held: Reservation,
}

impl<'a> View<'a> {
    /// The memory for an arc, and for its row as text.
    fn arc_bytes(graph: &Graph, partition: Option<&Partition>) -> u64 {
        // The bytes for the numbers of a row also cover a short label.
        let label_len =
            partition.map_or(0, |partition| partition.longest_name().saturating_sub(20));
        100 + 2 * (IdTable::for_few_lookups(graph).typical_len() + label_len) as u64
    }

    /// The arrays of a view, and its longest list. That of a contracted graph is written once the
    /// arrays are free.
    fn own_bytes(graph: &Graph, partition: Option<&Partition>, is_contracted: bool) -> u64 {
        let nodes = graph.node_count() as u64;
        if is_contracted {
            return optimize::bytes_per_node(graph) * nodes;
        }
        let per_node = if graph.keeps_self_loops() { 12 } else { 4 };
        let per_node = per_node + 8 * u64::from(graph.has_node_weights());
        per_node * nodes + u64::from(graph.max_degree()) * Self::arc_bytes(graph, partition)
    }

    /// The memory of a view, as far as it is known before the labels are read.
    pub(super) fn least_bytes(graph: &Graph, is_contracted: bool) -> u64 {
        Self::own_bytes(graph, None, is_contracted)
            + graph.adjacency_bytes()
            + IdTable::least_bytes(graph)
    }

    fn reserve(
        graph: &Graph,
        partition: Option<&Partition>,
        is_contracted: bool,
        run: &Run,
    ) -> Result<Reservation> {
        run.require(Self::least_bytes(graph, is_contracted), TASK)?;
        run.reserve(Self::own_bytes(graph, partition, is_contracted), TASK)
    }

    pub(super) fn whole(
        graph: &'a Graph,
        communities: Option<Communities<'a>>,
        run: &'a Run,
    ) -> Result<Self> {
        Self::stored(graph, communities, None, run)
    }

    /// The graph of the communities of `partition`, which `merged` is already.
    pub(super) fn merged(
        merged: &'a Graph,
        partition: &'a Partition,
        run: &'a Run,
    ) -> Result<Self> {
        Self::stored(merged, None, Some(partition), run)
    }

    fn stored(
        graph: &'a Graph,
        communities: Option<Communities<'a>>,
        contracted: Option<&'a Partition>,
        run: &'a Run,
    ) -> Result<Self> {
        let partition = contracted.or(communities.map(|communities| communities.partition));
        let _held = Self::reserve(graph, partition, false, run)?;
        let (ids, loops) = (IdTable::new(graph, run)?, graph.loops(run)?);
        let is_plain = !(graph.is_weighted() || graph.is_directed() || graph.keeps_self_loops());
        graph.check_arc_weights(run)?;
        let left_count = graph.first_right()?;
        Ok(Self {
            run,
            graph,
            adjacency: graph.adjacency(run)?,
            weights: if is_plain { Weights::None } else { Weights::Stored(loops) },
            ids,
            communities,
            contracted,
            numbers: None,
            node_count: graph.node_count(),
            node_weights: graph.node_weights()?,
            sides: left_count.map(|left_count| Sides { first_right: left_count, left_count }),
            _held,
        })
    }

    pub(super) fn community(
        graph: &'a Graph,
        communities: Communities<'a>,
        community: u32,
        run: &'a Run,
    ) -> Result<Self> {
        let size = communities.partition.sizes()[community as usize];
        let view = Self::whole(graph, Some(communities), run)?;
        let mut next = 0..;
        let numbers = communities.of_nodes.iter().map(|&label| {
            if label == community { next.next().unwrap_or(LEFT_OUT) } else { LEFT_OUT }
        });
        let sides = view.sides.map(|sides| {
            let left = communities.of_nodes[..sides.first_right as usize].iter();
            Sides { left_count: left.filter(|&&label| label == community).count() as u32, ..sides }
        });
        Ok(Self { numbers: Some(numbers.collect()), node_count: size as usize, sides, ..view })
    }

    pub(super) fn contracted(
        graph: &'a Graph,
        partition: &'a Partition,
        run: &'a Run,
    ) -> Result<Self> {
        let count = partition.community_count();
        let mut held = Self::reserve(graph, Some(partition), true, run)?;
        let (level, scale) = Level::of_graph(graph, run)?;
        let mut adjacency = contract(&level, partition.labels(), count, run)?.adjacency;
        drop(level);
        let longest =
            (0..count as u32).map(|node| adjacency.lists().degree(node)).max().unwrap_or(0);
        let node_weights = graph.community_weights(partition)?;
        held.shrink_to(8 * count as u64 * (1 + u64::from(node_weights.is_some())));
        held.absorb(
            run.reserve(u64::from(longest) * Self::arc_bytes(graph, Some(partition)), TASK)?,
        );
        adjacency.load_pages(run)?;
        Ok(Self {
            run,
            graph,
            adjacency,
            weights: Weights::Summed(scale),
            ids: IdTable::for_few_lookups(graph),
            communities: None,
            contracted: Some(partition),
            numbers: None,
            node_count: count,
            node_weights,
            sides: None,
            _held: held,
        })
    }

    fn partition(&self) -> Option<&Partition> {
        self.contracted.or(self.communities.map(|communities| communities.partition))
    }

    pub(super) fn is_weighted(&self) -> bool {
        self.graph.is_weighted() || matches!(self.weights, Weights::Summed(_))
    }

    pub(super) fn is_directed(&self) -> bool {
        self.graph.is_directed() && matches!(self.weights, Weights::Stored(_))
    }

    /// This view for a format that has neither directions nor loops.
    pub(super) fn undirected(mut self) -> Self {
        if let Weights::Stored(_) = self.weights {
            self.weights = Weights::Undirected;
        }
        self
    }

    /// The part of the `arcs` of `node` to write, so that each edge is written once.
    pub(super) fn edges_among<'l>(&self, node: u32, arcs: &'l [Arc]) -> &'l [Arc] {
        if self.is_directed() { arcs } else { &arcs[arcs.partition_point(|arc| arc.0 < node)..] }
    }

    /// The number of `node` among the exported nodes, counted from 0.
    #[inline]
    pub(super) fn number(&self, node: u32) -> u32 {
        self.numbers.as_ref().map_or(node, |numbers| numbers[node as usize])
    }

    /// The rows and the columns of the matrix. Those of a bipartite graph are its two sides.
    pub(super) fn shape(&self) -> [u64; 2] {
        let nodes = self.node_count as u64;
        let left = self.sides.map(|sides| u64::from(sides.left_count));
        left.map_or([nodes; 2], |left| [left, nodes - left])
    }

    pub(super) fn is_right(&self, node: u32) -> bool {
        self.sides.is_some_and(|sides| node >= sides.first_right)
    }

    /// The row or the column of `node` in the matrix, counted from 0.
    #[inline]
    pub(super) fn place(&self, node: u32) -> u32 {
        let before = self.sides.filter(|_| self.is_right(node)).map_or(0, |sides| sides.left_count);
        self.number(node) - before
    }

    /// The weights of the exported nodes, if they have any.
    pub(super) fn exported_weights(&self) -> impl Iterator<Item = f64> + Clone {
        let all = (0..).zip(self.node_weights.iter().flatten());
        all.filter(|&(node, _)| self.number(node) != LEFT_OUT).map(|(_, &weight)| weight)
    }

    #[inline]
    pub(super) fn write_id(&self, node: u32, text: &mut Vec<u8>) -> Result<()> {
        match self.contracted {
            Some(partition) => partition.write_name(node, text),
            None => self.ids.write(node, text),
        }
    }

    #[inline(always)]
    pub(super) fn push_id(&self, node: u32, row: &mut Row<'_>) -> Result<()> {
        match self.contracted {
            Some(partition) => row.community(partition, node),
            None => row.node(&self.ids, node),
        }
    }

    pub(super) fn id_type(&self) -> Result<ValueType> {
        self.contracted.map_or_else(|| self.graph.id_type(), |partition| Ok(partition.name_type()))
    }

    pub(super) fn attribute(&self) -> Option<Attribute<'a>> {
        let sizes = self.contracted.map(|partition| Attribute::Size(partition.sizes()));
        self.communities.map(Attribute::Community).or(sizes)
    }

    /// Whether the ids are 1, 2, 3 and so on.
    pub(super) fn counts_from_one(&self) -> bool {
        self.contracted.is_none()
            && self.numbers.is_none()
            && self.ids.first_if_consecutive() == Some(1)
    }

    /// Writes what `format` appends for each node.
    pub(super) fn write_nodes(
        &self,
        output: &mut dyn Sink,
        format: impl Fn(u32, &mut Vec<u8>) -> Result<()> + Sync,
    ) -> Result<()> {
        let nodes = self.adjacency.node_count();
        let _phase = self.run.phase("write", nodes as u64, Unit::Nodes);
        let width =
            2 * self.ids.typical_len() + self.partition().map_or(0, Partition::longest_name);
        let width =
            width + 50 * (usize::from(self.sides.is_some()) + self.node_weights.iter().len());
        write_lines(nodes, width, output, self.run, |node, text| match self.number(node as u32) {
            LEFT_OUT => Ok(()),
            _ => format(node as u32, text),
        })
    }

    /// Writes what `format` appends for each node and its arcs, which ascend. In a directed graph they
    /// are its edges out.
    pub(super) fn write_lists(
        &self,
        output: &mut dyn Sink,
        format: impl Fn(u32, &[Arc], &mut Vec<u8>) -> Result<()> + Sync,
    ) -> Result<()> {
        let _phase = self.run.phase("write", self.adjacency.arc_count(), Unit::Arcs);
        let parts = Self::arc_bytes(self.graph, self.partition()).div_ceil(USUAL_ARC_BYTES);
        self.adjacency.scan(self.run, |window| {
            let chunks = self.adjacency.chunks(window).into_iter();
            let chunks =
                Vec::from_iter(chunks.flat_map(|nodes| self.adjacency.split(nodes, parts)));
            let format_chunk = |task: usize| {
                let mut text = Vec::new();
                self.run.advance(self.adjacency.arcs_of(&chunks[task]).len() as u64)?;
                self.for_each_list(chunks[task].clone(), |node, arcs, _| {
                    format(node, arcs, &mut text)
                })
                .map(|()| text)
            };
            parallel::ordered(self.run, chunks.len(), format_chunk, |text| output.write(&text))
        })
    }

    pub(super) fn census(&self) -> Result<Census> {
        let (_phase, total) = (
            self.run.phase("count", self.adjacency.arc_count(), Unit::Arcs),
            Mutex::new(Census::default()),
        );
        self.adjacency.for_each_chunk(self.run, |chunk| {
            let mut part = Census::default();
            self.for_each_list(chunk, |node, arcs, is_isolated| {
                part.isolated += u64::from(is_isolated);
                part.entries += arcs.len() as u64;
                for &(_, weight) in self.edges_among(node, arcs) {
                    (part.edges, part.largest_weight) =
                        (part.edges + 1, part.largest_weight.max(weight));
                    part.has_fractions |= weight.fract() != 0.0;
                }
                Ok(())
            })?;
            let mut total = lock(&total);
            (total.edges, total.isolated) =
                (total.edges + part.edges, total.isolated + part.isolated);
            total.largest_weight = total.largest_weight.max(part.largest_weight);
            total.entries += part.entries;
            total.has_fractions |= part.has_fractions;
            Ok(())
        })?;
        Ok(into_inner(total))
    }

    /// Visits each node with its arcs, and with whether it has no edge in either direction.
    fn for_each_list(
        &self,
        nodes: std::ops::Range<u32>,
        mut visit: impl FnMut(u32, &[Arc], bool) -> Result<()>,
    ) -> Result<()> {
        let (lists, chunk) = (self.adjacency.lists(), self.adjacency.arcs_of(&nodes));
        let stored = match self.weights {
            Weights::Stored(_) | Weights::Undirected => self.graph.arc_weights(chunk.clone())?,
            _ => Vec::new(),
        };
        let (mut arcs, is_directed) = (Vec::<Arc>::new(), self.is_directed());
        for node in nodes.filter(|&node| self.number(node) != LEFT_OUT) {
            arcs.clear();
            let mut stored = stored.iter().skip(lists.arcs(node).start - chunk.start);
            lists.for_each_arc(node, |other, weight| {
                let own = |&[out, back]: &[f64; 2]| if is_directed { out } else { out + back };
                arcs.push((other, stored.next().map_or(weight as f64, own)))
            });
            arcs.retain(|arc| self.number(arc.0) != LEFT_OUT);
            if let Weights::Stored(loops) = &self.weights
                && let Some(&weight) = loops.get(node as usize).filter(|&&weight| weight != 0.0)
            {
                arcs.insert(arcs.partition_point(|arc| arc.0 < node), (node, weight));
            }
            let is_isolated = arcs.is_empty();
            if is_directed {
                arcs.retain(|arc| arc.1 > 0.0);
            }
            if let Weights::Summed(scale) = self.weights {
                arcs.sort_by_key(|arc| arc.0);
                arcs.dedup_by(|arc, kept| (arc.0 == kept.0).then(|| kept.1 += arc.1).is_some());
                // The stored weights have about seven digits, unless all are whole numbers, so a
                // scaled sum is rounded to six.
                let rounded = |sum: f64| match scale.original(sum) {
                    whole if whole == sum => whole,
                    real => format!("{real:.5e}").parse().unwrap_or(real),
                };
                arcs.iter_mut().for_each(|arc| arc.1 = rounded(arc.1));
            }
            visit(node, &arcs, is_isolated)?;
        }
        Ok(())
    }
}
