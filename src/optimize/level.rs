//! The graph itself, or a contraction of it in which each node stands for a group.

use std::borrow::BorrowMut;
use std::sync::atomic::Ordering::Relaxed;

use super::connect::connected_pieces;
use super::totals::{Mass, Needs, Totals};
use super::trail::Trail;
use super::{BYTES_PER_NODE, SizeScale};
use crate::runtime::{Result, Run, Unit, memory, parallel};
use crate::store::{Adjacency, Column, Graph, Lists, Weights, WideScale, compact};

/// Contracted graphs list no loops: inner weight shows only in a node's volume. A neighbor may be
/// listed more than once, where its weight overflows the bits that it has.
pub(crate) struct Level {
    pub(crate) adjacency: Adjacency,
    /// The volume of each node. If absent, a node's volume is its degree.
    pub(super) volumes: Option<Column<u64>>,
    /// How many nodes of the graph itself each node stands for. If absent, each stands for one.
    pub(super) counts: Option<Column<u32>>,
    /// The sizes of the nodes instead, if their weights count.
    pub(super) node_weights: Option<Column<u64>>,
    pub(crate) size_scale: SizeScale,
    /// In a directed, bipartite or signed graph, the [balance](Totals::balance) of each node.
    pub(super) balances: Option<Column<i64>>,
    /// The volume of the whole graph, which every level shares.
    pub(crate) total_volume: u64,
    /// As `total_volume`, but negative arcs are subtracted.
    pub(super) net_volume: i64,
    /// As `total_volume`, but without the excess of a few very heavy edges. Gains are measured
    /// against it, so that such edges do not make all other moves look negligible.
    pub(super) ordinary_volume: u64,
    /// The number of contractions between the graph and this level.
    pub(super) depth: u32,
    /// Whether this level has more than two thirds of the work of the one that it was made from.
    pub(super) is_barely_smaller: bool,
    /// Present while sweeps are [followed](Self::follow_sweeps).
    pub(super) trail: Option<Trail>,
    pub(super) lean: Option<Lean>,
}

/// Says that less than [`BYTES_PER_NODE`] is reserved for a level.
#[derive(Clone, Copy)]
pub(super) struct Lean {
    /// The most nodes of a level that is made from it.
    most_nodes: usize,
    /// The budget that is sure to be enough.
    sure_budget: u64,
}

/// A level as plain slices, for hot loops.
#[derive(Clone, Copy)]
pub(crate) struct LevelView<'a> {
    pub(crate) lists: Lists<'a>,
    volumes: Option<&'a [u64]>,
    counts: Option<&'a [u32]>,
    pub(super) node_weights: Option<&'a [u64]>,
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
    pub(super) fn totals(&self, node: u32, needs: Needs) -> Totals {
        let balances = self.balances.filter(|_| needs.balances);
        Totals {
            mass: if needs.mass == Mass::Size { self.size(node) } else { self.volume(node) },
            cut: 0,
            balance: balances.map_or(0, |balances| balances[node as usize]),
            size: if needs.sizes { self.size(node) } else { 0 },
        }
    }

    #[inline(always)]
    pub(super) fn prefetch_totals(&self, node: u32) {
        memory::prefetch(self.volumes.unwrap_or(self.lists.offsets), node as usize);
        self.counts.inspect(|counts| memory::prefetch(counts, node as usize));
    }

    /// How many nodes of the graph itself `node` stands for.
    #[inline(always)]
    pub(crate) fn count(&self, node: u32) -> u32 {
        self.counts.map_or(1, |counts| counts[node as usize])
    }

    /// Their weight if that counts, and else their number.
    #[inline(always)]
    pub(crate) fn size(&self, node: u32) -> u64 {
        self.node_weights.map_or_else(|| self.count(node).into(), |sizes| sizes[node as usize])
    }
}

impl Level {
    /// The graph itself, and how its weights became integers. The caller reserves 8 bytes a node for
    /// each of weights, loops and balances.
    pub(crate) fn of_graph(graph: &Graph, run: &Run) -> Result<(Self, WideScale)> {
        let (adjacency, scale) = graph.wide_adjacency(run)?;
        let (mut volumes, mut balances) = weigh(&adjacency, run)?;
        let lists = adjacency.lists();
        let volume = |volumes: &Option<Vec<u64>>, node: usize| {
            volumes.as_ref().map_or_else(|| lists.degree(node as u32).into(), |all| all[node])
        };
        if graph.keeps_self_loops() {
            let loops = graph.loops(run)?;
            let twice = |node: usize| 2 * scale.integer(loops[node]);
            let with_loop = |node: usize| volume(&volumes, node) + twice(node).unsigned_abs();
            volumes = Some(memory::tabulate(loops.len(), with_loop));
            (0..).zip(balances.iter_mut().flatten()).for_each(|(node, net)| *net += twice(node));
        }
        if graph.is_directed() {
            let balance = |[out, back]: [f64; 2]| scale.integer(out) - scale.integer(back);
            balances = Some(graph.sum_by_node(&adjacency, balance, run)?);
        } else if graph.is_bipartite() {
            let left = graph.left_count()? as usize;
            let balance = |node| volume(&volumes, node) as i64 * if node < left { 1 } else { -1 };
            balances = Some(memory::tabulate(graph.node_count(), balance));
        }
        let mut level = Self::with_totals(adjacency, volumes, balances, run)?;
        let ends = graph.arc_count().max(2 * graph.edge_count());
        level.ordinary_volume = level.total_volume.min(scale.ordinary.saturating_mul(ends));
        Ok((level, scale))
    }

    pub(crate) fn of_adjacency(adjacency: Adjacency, run: &Run) -> Result<Self> {
        let (volumes, balances) = weigh(&adjacency, run)?;
        Self::with_totals(adjacency, volumes, balances, run)
    }

    /// A first level, whose nodes count 1 each.
    pub(super) fn with_totals(
        adjacency: Adjacency,
        volumes: Option<Vec<u64>>,
        balances: Option<Vec<i64>>,
        run: &Run,
    ) -> Result<Self> {
        let total_volume = volumes.as_ref().map_or(adjacency.arc_count(), |all| all.iter().sum());
        let nets = balances.as_ref().filter(|_| adjacency.lists().weights.are_signed());
        Ok(Self {
            net_volume: nets.map_or(total_volume as i64, |nets| nets.iter().sum()),
            volumes: volumes.map(|volumes| Column::keep_or_spill(volumes, run)).transpose()?,
            counts: None,
            node_weights: None,
            size_scale: SizeScale::counting(adjacency.node_count()),
            balances: balances.map(|balances| Column::keep_or_spill(balances, run)).transpose()?,
            adjacency,
            total_volume,
            ordinary_volume: total_volume,
            depth: 0,
            is_barely_smaller: false,
            trail: None,
            lean: None,
        })
    }

    /// Has sweeps leave a [`Trail`] from now on, if this level comes from a disk. That takes the 8 bytes
    /// a node that refinement would.
    pub(crate) fn follow_sweeps(&mut self) {
        self.trail = (!self.adjacency.is_resident()).then(Trail::default);
    }

    /// The [connected pieces](connected_pieces) of `labels`. If sweeps were followed, each node's count
    /// of lower neighbors in its piece comes with them.
    pub(crate) fn pieces(
        &mut self,
        labels: Vec<u32>,
        run: &Run,
    ) -> Result<(Vec<u32>, Option<Column<u32>>)> {
        let Some(trail) = self.trail.take() else {
            return Ok((connected_pieces(&self.adjacency, &labels, run)?, None));
        };
        let (pieces, inner_edges) = trail.into_pieces(&self.adjacency, &labels, run)?;
        Ok((pieces, Some(inner_edges)))
    }

    /// Says that the caller has reserved only [`lean_bytes_per_node`](super::lean_bytes_per_node), and
    /// `more` bytes. The first covers a search on this level, and on levels of up to half its nodes.
    pub(crate) fn make_lean(&mut self, more: u64, sure_budget: u64) {
        let most_nodes = self.node_count() / 2 + (more / BYTES_PER_NODE) as usize;
        self.lean = Some(Lean { most_nodes, sure_budget });
    }

    /// Fails unless the memory that is reserved for this level covers another of so many `nodes`.
    pub(super) fn check_room_for(&self, nodes: usize, run: &Run) -> Result<()> {
        const TASK: &str = "this graph, which shrinks little when it is contracted,";
        match self.lean.filter(|lean| nodes > lean.most_nodes) {
            Some(lean) => Err(run.refuse_memory(lean.sure_budget, TASK)),
            None => Ok(()),
        }
    }

    /// Gives the nodes of this first level the `sizes` that [`SizeScale::weigh`] found.
    pub(crate) fn weigh_nodes(
        &mut self,
        sizes: Option<Vec<u64>>,
        scale: SizeScale,
        run: &Run,
    ) -> Result<()> {
        self.node_weights = sizes.map(|sizes| Column::keep_or_spill(sizes, run)).transpose()?;
        self.size_scale = scale;
        Ok(())
    }

    /// Numbers `labels` from 0, and returns the size of each community.
    pub(crate) fn sizes_of(&self, labels: &mut [u32]) -> Vec<u64> {
        let (view, mut sizes) = (self.view(), memory::zeroed::<u64>(compact(labels)));
        (0..).zip(&*labels).for_each(|(node, &label)| sizes[label as usize] += view.size(node));
        sizes
    }

    pub(crate) fn node_count(&self) -> usize {
        self.adjacency.node_count()
    }

    pub(super) fn has_balances(&self) -> bool {
        self.balances.is_some()
    }

    pub(crate) fn is_signed(&self) -> bool {
        self.adjacency.lists().weights.are_signed()
    }

    /// The number of nodes that have arcs.
    pub(crate) fn linked_count(&self) -> usize {
        let lists = self.adjacency.lists();
        parallel::sum_in_blocks(self.node_count(), |node| {
            usize::from(lists.degree(node as u32) > 0)
        })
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
            counts: self.counts.as_ref().map(Column::items),
            node_weights: self.node_weights.as_ref().map(Column::items),
            balances: self.balances.as_ref().map(Column::items),
        }
    }

    /// Lets `work` use `other`, whose pages are in memory meanwhile in place of this level's.
    pub(crate) fn swapped_for<T>(
        &mut self,
        mut other: impl BorrowMut<Self>,
        run: &Run,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.release_pages();
        other.borrow_mut().adjacency.load_pages(run)?;
        let found = work(other.borrow_mut())?;
        other.borrow_mut().release_pages();
        drop(other);
        self.adjacency.load_pages(run).map(|()| found)
    }

    /// As [`swapped_for`](Self::swapped_for) with the contraction of `parts`, which are set aside too.
    pub(crate) fn with_coarse<T>(
        &mut self,
        coarse: Self,
        parts: &mut Vec<u32>,
        run: &Run,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.swapped_for(coarse, run, |coarse| {
            let set_aside = Column::keep_or_spill(std::mem::take(parts), run)?;
            let found = work(coarse)?;
            *parts = set_aside.into_vec()?;
            Ok(found)
        })
    }

    fn release_pages(&mut self) {
        self.adjacency.release_pages();
        self.volumes.iter().for_each(Column::release_all);
        self.counts.iter().for_each(Column::release_all);
        self.node_weights.iter().for_each(Column::release_all);
        self.balances.iter().for_each(Column::release_all);
    }
}

/// The volumes of the nodes unless they are their degrees, and their balances if there are signs.
type Weighed = (Option<Vec<u64>>, Option<Vec<i64>>);

fn weigh(adjacency: &Adjacency, run: &Run) -> Result<Weighed> {
    let (lists, nodes) = (adjacency.lists(), adjacency.node_count());
    if let Weights::Unit = lists.weights {
        return Ok((None, None));
    }
    let _phase = run.phase("weigh", adjacency.arc_count(), Unit::Arcs);
    let is_signed = lists.weights.are_signed();
    let [mut volumes, mut nets] = [nodes, nodes * usize::from(is_signed)].map(memory::zeroed);
    let shared = [&mut volumes, &mut nets].map(|sums| memory::atomic_u64(sums));
    adjacency.for_each_node(run, |node| {
        let (mut volume, mut net) = (0, 0);
        lists.for_each_signed_arc(node, |_, weight| {
            (volume, net) = (volume + weight.unsigned_abs(), net + weight);
        });
        shared[0][node as usize].store(volume, Relaxed);
        shared[1].get(node as usize).inspect(|sum| sum.store(net as u64, Relaxed));
    })?;
    Ok((Some(volumes), is_signed.then(|| bytemuck::cast_vec(nets))))
}
