//! One interface to what is exported: a whole graph, one community, or the graph of communities.

use super::TASK;
use crate::optimize::{self, Level, contract};
use crate::output::lines::{Sink, write_lines};
use crate::output::table::Row;
use crate::runtime::{Reservation, Result, Run, Unit};
use crate::store::{Adjacency, Graph, IdTable, Partition, ValueType, WideScale};

pub(super) const LEFT_OUT: u32 = u32::MAX;

pub(super) enum Weights {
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

/// Where the left nodes of a bipartite graph end.
#[derive(Clone, Copy)]
pub(super) struct Sides {
    pub(super) first_right: u32,
    /// The number of left nodes that are exported.
    pub(super) left_count: u32,
}

pub(super) struct View<'a> {
    pub(super) run: &'a Run,
    pub(super) graph: &'a Graph,
    pub(super) adjacency: Adjacency,
    pub(super) weights: Weights,
    /// The ids of the nodes. A contracted graph does not use them, and writes the labels of its
    /// communities.
    ids: IdTable<'a>,
    pub(super) communities: Option<Communities<'a>>,
    /// For a contracted graph, the partition whose communities are its nodes.
    pub(super) contracted: Option<&'a Partition>,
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
    pub(super) fn arc_bytes(graph: &Graph, partition: Option<&Partition>) -> u64 {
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

    pub(super) fn partition(&self) -> Option<&Partition> {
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

    /// Whether the ids are `first` and the numbers that follow it.
    pub(super) fn counts_from(&self, first: u64) -> bool {
        self.contracted.is_none()
            && self.numbers.is_none()
            && self.ids.first_if_consecutive() == Some(first)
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
}
