//! The graph itself, or a contraction of it in which each node stands for a group.

use crate::runtime::{Result, Run, Unit, memory};
use crate::store::{Adjacency, Column, Graph, Lists, Weights};

/// What a node or a community amounts to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Totals {
    /// The weight of all arcs of its members, inner ones included.
    pub(crate) volume: u64,
    /// The weight of the arcs that leave it. Only the map equation keeps this up to date.
    pub(crate) cut: u64,
    /// How many nodes of the graph itself it holds.
    pub(crate) size: u32,
}

/// Contracted graphs list no loops: inner weight shows only in a node's volume. A neighbor may be
/// listed more than once, where its weight overflows the bits that it has.
pub(crate) struct Level {
    pub(crate) adjacency: Adjacency,
    /// Without them, a node's volume is its degree.
    pub(super) volumes: Option<Column<u64>>,
    /// Without them, every node has size 1.
    pub(super) sizes: Option<Column<u32>>,
    /// The volume of the whole graph, which every level shares.
    pub(crate) total_volume: u64,
}

/// A level as plain slices, for hot loops.
#[derive(Clone, Copy)]
pub(crate) struct LevelView<'a> {
    pub(crate) lists: Lists<'a>,
    volumes: Option<&'a [u64]>,
    sizes: Option<&'a [u32]>,
}

impl LevelView<'_> {
    #[inline(always)]
    pub(crate) fn volume(&self, node: u32) -> u64 {
        self.volumes
            .map_or_else(|| self.lists.degree(node).into(), |volumes| volumes[node as usize])
    }

    #[inline(always)]
    pub(super) fn prefetch_totals(&self, node: u32) {
        memory::prefetch(self.volumes.unwrap_or(self.lists.offsets), node as usize);
        self.sizes.inspect(|sizes| memory::prefetch(sizes, node as usize));
    }

    #[inline(always)]
    pub(crate) fn size(&self, node: u32) -> u32 {
        self.sizes.map_or(1, |sizes| sizes[node as usize])
    }
}

impl Level {
    /// The bits of a mean weight: precise enough to optimize, and small enough to add up in
    /// contracted graphs.
    pub(crate) const WEIGHT_BITS: u32 = 20;

    /// The graph itself. A weighted one takes 8 bytes a node that the caller must reserve.
    pub(crate) fn of_graph(graph: &Graph, run: &Run) -> Result<Self> {
        Self::of_adjacency(graph.weighted_adjacency(Self::WEIGHT_BITS, run)?, run)
    }

    pub(crate) fn of_adjacency(adjacency: Adjacency, run: &Run) -> Result<Self> {
        let lists = adjacency.lists();
        if let Weights::Unit = lists.weights {
            return Ok(Self {
                total_volume: adjacency.arc_count(),
                adjacency,
                volumes: None,
                sizes: None,
            });
        }
        let _phase = run.phase("weigh", adjacency.arc_count(), Unit::Arcs);
        let mut volumes = memory::zeroed::<u64>(adjacency.node_count());
        let shared = memory::atomic_u64(&mut volumes);
        adjacency.for_each_node(run, |node| {
            shared[node as usize].store(lists.strength(node), std::sync::atomic::Ordering::Relaxed);
        })?;
        let total_volume = volumes.iter().sum();
        Ok(Self {
            adjacency,
            volumes: Some(Column::park(volumes, run)?),
            sizes: None,
            total_volume,
        })
    }

    pub(crate) fn node_count(&self) -> usize {
        self.adjacency.node_count()
    }

    pub(crate) fn view(&self) -> LevelView<'_> {
        LevelView {
            lists: self.adjacency.lists(),
            volumes: self.volumes.as_ref().map(Column::items),
            sizes: self.sizes.as_ref().map(Column::items),
        }
    }

    /// Releases all mapped pages while another level is at work.
    pub(crate) fn rest(&mut self) {
        self.adjacency.rest();
        self.volumes.iter().for_each(Column::release_all);
        self.sizes.iter().for_each(Column::release_all);
    }
}
