//! The graph itself, or a contraction of it in which each node stands for a group.

use rayon::prelude::*;

use super::Goal;
use super::objective::Totals;
use crate::runtime::{Result, Run, Unit, memory};
use crate::store::{Adjacency, Column, Graph, Lists, Weights, WideScale};

/// Contracted graphs list no loops: inner weight shows only in a node's volume. A neighbor may be
/// listed more than once, where its weight overflows the bits that it has.
pub(crate) struct Level {
    pub(crate) adjacency: Adjacency,
    /// The volume of each node. If absent, a node's volume is its degree.
    pub(super) volumes: Option<Column<u64>>,
    /// How many nodes of the graph itself each node stands for. If absent, each stands for one.
    pub(super) sizes: Option<Column<u32>>,
    /// In a directed graph, the [balance](Totals::balance) of each node.
    pub(super) balances: Option<Column<i64>>,
    /// The volume of the whole graph, which every level shares.
    pub(crate) total_volume: u64,
    /// As `total_volume`, but without the excess of a few very heavy edges. Gains are measured
    /// against it, so that such edges do not make all other moves look negligible.
    pub(super) ordinary_volume: u64,
    /// The number of contractions between the graph and this level.
    pub(super) depth: u32,
    /// Whether this level has more than two thirds of the work of the one that it was made from.
    pub(super) is_barely_smaller: bool,
}

/// A level as plain slices, for hot loops.
#[derive(Clone, Copy)]
pub(crate) struct LevelView<'a> {
    pub(crate) lists: Lists<'a>,
    volumes: Option<&'a [u64]>,
    sizes: Option<&'a [u32]>,
    pub(super) balances: Option<&'a [i64]>,
}

impl LevelView<'_> {
    #[inline(always)]
    pub(crate) fn volume(&self, node: u32) -> u64 {
        self.volumes
            .map_or_else(|| self.lists.degree(node).into(), |volumes| volumes[node as usize])
    }

    /// The totals of `node`, without its cut.
    #[inline(always)]
    pub(super) fn totals(&self, node: u32, goal: Goal) -> Totals {
        let size = self.size(node);
        let mass = if let Goal::Potts { .. } = goal { size.into() } else { self.volume(node) };
        let balances = self.balances.filter(|_| matches!(goal, Goal::Modularity { .. }));
        Totals {
            mass,
            cut: 0,
            balance: balances.map_or(0, |balances| balances[node as usize]),
            size,
        }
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
    /// The graph itself, and how its weights became integers. A weighted graph takes 8 bytes a node
    /// that the caller must reserve, and one with loops or directions 16.
    pub(crate) fn of_graph(graph: &Graph, run: &Run) -> Result<(Self, WideScale)> {
        let (adjacency, scale) = graph.wide_adjacency(run)?;
        let mut level = Self::of_adjacency(adjacency, run)?;
        if graph.keeps_self_loops() {
            let (loops, view) = (graph.loops(run)?, level.view());
            let volumes = memory::tabulate(loops.len(), |node| {
                view.volume(node as u32) + 2 * scale.integer(loops[node])
            });
            level.total_volume = volumes.iter().sum();
            level.volumes = Some(Column::keep_or_spill(volumes, run)?);
        }
        if graph.is_directed() {
            let balance =
                |[out, back]: [f64; 2]| scale.integer(out) as i64 - scale.integer(back) as i64;
            level.balances = Some(Column::keep_or_spill(
                graph.sum_by_node(&level.adjacency, balance, run)?,
                run,
            )?);
        }
        let ends = graph.arc_count().max(2 * graph.edge_count());
        level.ordinary_volume = level.total_volume.min(scale.ordinary.saturating_mul(ends));
        Ok((level, scale))
    }

    pub(crate) fn of_adjacency(adjacency: Adjacency, run: &Run) -> Result<Self> {
        let (lists, mut total_volume, mut volumes) =
            (adjacency.lists(), adjacency.arc_count(), None);
        if !matches!(lists.weights, Weights::Unit) {
            let _phase = run.phase("weigh", adjacency.arc_count(), Unit::Arcs);
            let mut strengths = memory::zeroed::<u64>(adjacency.node_count());
            let shared = memory::atomic_u64(&mut strengths);
            adjacency.for_each_node(run, |node| {
                shared[node as usize]
                    .store(lists.strength(node), std::sync::atomic::Ordering::Relaxed);
            })?;
            total_volume = strengths.iter().sum();
            volumes = Some(Column::keep_or_spill(strengths, run)?);
        }
        Ok(Self {
            adjacency,
            volumes,
            sizes: None,
            balances: None,
            total_volume,
            ordinary_volume: total_volume,
            depth: 0,
            is_barely_smaller: false,
        })
    }

    pub(crate) fn node_count(&self) -> usize {
        self.adjacency.node_count()
    }

    /// About the modularity that a random graph with these degrees has: each node can choose a
    /// community that has a standard deviation more of its edges than its share (Reichardt and
    /// Bornholdt 2006).
    pub(crate) fn modularity_by_chance(&self) -> f64 {
        let view = self.view();
        let surplus =
            |node: u32| view.volume(node) as f64 / f64::from(view.lists.degree(node).max(1)).sqrt();
        (0..self.node_count() as u32).map(surplus).sum::<f64>() / self.total_volume.max(1) as f64
    }

    pub(crate) fn is_directed(&self) -> bool {
        self.balances.is_some()
    }

    /// The number of nodes that have arcs.
    pub(crate) fn linked_count(&self) -> usize {
        let offsets = self.adjacency.lists().offsets.par_windows(2).with_min_len(1 << 16);
        offsets.filter(|ends| ends[0] < ends[1]).count()
    }

    /// The work of a pass over this level, in units of one visit to an arc.
    pub(crate) fn work(&self) -> u64 {
        Self::work_of(self.node_count(), self.adjacency.arc_count())
    }

    /// Estimates the share of this level's work that contracting `groups` saves, from a sample of
    /// the nodes. Each group is labelled by one of its members.
    pub(crate) fn saved_work_share(&self, groups: &[u32]) -> f32 {
        let (lists, step) = (self.adjacency.lists(), (groups.len() >> 14) | 1);
        // Joining a leaf to a hub saves only the leaf's work, whichever of them is the label.
        let saved = |(node, &label): (u32, &u32)| {
            let degree = lists.degree(node).min(lists.degree(label));
            u64::from(label != node) * Self::work_of(1, degree.into())
        };
        let sample = (0..groups.len() as u32).zip(groups).step_by(step);
        (step as u64 * sample.map(saved).sum::<u64>()) as f32 / self.work().max(1) as f32
    }

    /// Visiting a node takes about as long as visiting eight arcs.
    pub(super) fn work_of(nodes: usize, arcs: u64) -> u64 {
        8 * nodes as u64 + arcs
    }

    pub(crate) fn view(&self) -> LevelView<'_> {
        LevelView {
            lists: self.adjacency.lists(),
            volumes: self.volumes.as_ref().map(Column::items),
            sizes: self.sizes.as_ref().map(Column::items),
            balances: self.balances.as_ref().map(Column::items),
        }
    }

    /// Releases all mapped pages while another level is at work.
    pub(crate) fn release_pages(&mut self) {
        self.adjacency.release_pages();
        self.volumes.iter().for_each(Column::release_all);
        self.sizes.iter().for_each(Column::release_all);
        self.balances.iter().for_each(Column::release_all);
    }
}
