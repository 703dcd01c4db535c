//! Moves nodes between communities, in parallel and always to the same result.
//!
//! A sweep takes the waiting nodes in batches whose size depends on the graph alone. All nodes of
//! a batch propose a move against frozen state; the moves are then applied in order. A proposal is
//! corrected for the neighbors that moved earlier in the batch, and its gain is checked against the
//! current totals, so every move truly gains. Only the neighbors of moved nodes wait for another
//! visit.
//!
//! Memory: 16 bytes a node for labels and totals, and 8 for the tally of a hub.
//! Reads: one pass for each sweep.

use rayon::prelude::*;

use super::level::LevelView;
use super::propose::{ALONE, Desk, Exposed, Proposal, Proposals};
use super::tally::Tallies;
use super::{Communities, Goal, Level, singletons};
use crate::runtime::parallel::PerThread;
use crate::runtime::{AtomicBitSet, Result, Run, Unit, memory};
use crate::store::Graph;

/// A batch with fewer arcs is not worth waking another thread for.
const PARALLEL_ARCS: u64 = 1 << 12;

/// What a move must respect.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub(super) goal: Goal,
    pub(super) max_size: u32,
    /// Only nodes that are still alone move, so that every community stays connected.
    pub(super) only_alone: bool,
    /// Nodes move only within these communities. Labels must then be numbers of members.
    pub(super) within: Option<&'a [u32]>,
}

pub(super) struct Mover<'a> {
    pub(super) level: &'a Level,
    pub(super) view: LevelView<'a>,
    pub(super) rules: Rules<'a>,
    pub(super) labels: Vec<u32>,
    pub(super) communities: Communities,
    pub(super) waiting: AtomicBitSet,
    pub(super) tallies: Tallies,
    /// Some labels that no node has.
    pub(super) unused: Vec<u32>,
    desks: PerThread<Desk>,
    pub(super) run: &'a Run,
}

impl<'a> Mover<'a> {
    /// A mover for which every node waits.
    pub(super) fn new(
        level: &'a Level,
        labels: Vec<u32>,
        communities: Communities,
        rules: Rules<'a>,
        run: &'a Run,
    ) -> Self {
        Self {
            level,
            view: level.view(),
            rules,
            waiting: AtomicBitSet::full(labels.len()),
            labels,
            tallies: Tallies::new(communities.len(), run),
            communities,
            unused: Vec::new(),
            desks: PerThread::new(),
            run,
        }
    }

    /// Visits each waiting node once, and returns the gain.
    pub(super) fn sweep(&mut self, phase: &'static str) -> Result<f64> {
        let (adjacency, run) = (&self.level.adjacency, self.run);
        let _phase = run.phase(phase, adjacency.arc_count(), Unit::Arcs);
        let empty = (0..self.communities.len() as u32)
            .rev()
            .filter(|&label| self.communities.size(label) == 0);
        self.unused =
            if self.rules.only_alone { Vec::new() } else { empty.take(1 << 12).collect() };
        // Once communities have formed, few nodes move, and they seldom get in each other's way.
        let batches = if self.communities.len() < self.labels.len() / 4 { 16 } else { 64 };
        let batch_nodes = (self.labels.len() / batches).clamp(16, 1 << 14);
        let (mut batch, mut proposals, mut gain) = (Vec::new(), Vec::new(), 0.0);
        adjacency.scan(run, |window| {
            for stripe in adjacency.stripes(window) {
                let mut next = stripe.start as usize;
                while next < stripe.end as usize {
                    batch.clear();
                    next = self.waiting.take(next..stripe.end as usize, batch_nodes, &mut batch);
                    if !batch.is_empty() {
                        self.propose_all(&batch, &mut proposals);
                        gain += self.apply_all(&proposals);
                    }
                }
                run.advance(adjacency.arcs_of(&stripe).len() as u64);
            }
            Ok(())
        })?;
        Ok(gain)
    }

    /// Fills `proposals` with the moves that the nodes of `batch` want, in order, in parts.
    fn propose_all(&self, batch: &[u32], proposals: &mut Vec<Proposals>) {
        let arcs = batch.len() as u64 * self.level.adjacency.arc_count() / self.labels.len() as u64;
        let parts = (arcs / PARALLEL_ARCS * 2).clamp(1, 16 * self.run.threads() as u64) as usize;
        proposals.iter_mut().for_each(Proposals::clear);
        proposals.resize_with(parts.max(proposals.len()), Proposals::default);
        let propose = |(nodes, proposals): (&[u32], &mut Proposals)| {
            // Neighboring vectors share a cache line, so fill this one elsewhere.
            let mut own = std::mem::take(proposals);
            let movable: Vec<u32> =
                nodes.iter().copied().filter(|&node| self.may_move(node)).collect();
            self.desks.with(Desk::new, |desk| self.propose(&movable, batch[0], desk, &mut own));
            *proposals = own;
        };
        batch
            .par_chunks(batch.len().div_ceil(parts))
            .zip(proposals)
            .with_max_len(1)
            .for_each(propose);
    }

    #[inline(always)]
    fn may_move(&self, node: u32) -> bool {
        !self.rules.only_alone
            || (self.labels[node as usize] == node
                && self.communities.size(node) == self.view.size(node))
    }

    #[inline(always)]
    pub(super) fn has_room(&self, label: u32, size: u32) -> bool {
        self.rules.max_size == u32::MAX
            || self.communities.size(label) + size <= self.rules.max_size
    }

    /// What the node gains by being in its community instead of alone, with a margin that keeps
    /// rounding from moving it; and the total cut if it were alone.
    #[inline(always)]
    pub(super) fn gain_of_staying(&self, proposal: &Proposal) -> (f64, u64) {
        let own = self.communities.get_for(self.rules.goal, self.labels[proposal.node as usize]);
        let rest = own.without(proposal.totals, proposal.weight_to_own);
        let total_cut = self.communities.total_cut() + 2 * proposal.weight_to_own;
        let gain =
            self.rules.goal.merge_gain(proposal.totals, rest, proposal.weight_to_own, total_cut);
        (gain + 1e-11 * proposal.totals.volume as i64 as f64, total_cut)
    }

    /// Makes the moves in order, and returns their gain.
    fn apply_all(&mut self, proposals: &[Proposals]) -> f64 {
        let (mut gain, mut again) = (0.0, Proposals::default());
        for part in proposals {
            for (index, (proposal, exposed)) in part.moves.iter().enumerate() {
                memory::prefetch(&part.moves, index + 48);
                if let Some((later, _)) = part.moves.get(index + 24) {
                    self.communities.prefetch(later.target);
                    self.communities.prefetch(self.labels[later.node as usize]);
                }
                if !self.may_move(proposal.node) {
                    continue;
                }
                let corrected = self.corrected(*proposal, &part.exposed[exposed.clone()]);
                let Some(proposal) =
                    corrected.or_else(|| self.propose_again(proposal.node, &mut again))
                else {
                    continue;
                };
                match self.apply(proposal) {
                    Some(gained) => gain += gained,
                    None => self.waiting.insert(proposal.node as usize),
                }
            }
        }
        gain
    }

    /// `proposal` with the weights that hold now, unless its target has lost a neighbor.
    #[inline(always)]
    fn corrected(&self, mut proposal: Proposal, exposed: &[Exposed]) -> Option<Proposal> {
        let (own, target) = (self.labels[proposal.node as usize], proposal.target);
        for &Exposed { neighbor, label: before, weight } in exposed {
            let (now, weight) = (self.labels[neighbor as usize], u64::from(weight));
            if (before == target) & (now != target) {
                return None;
            }
            proposal.weight_to_own += weight * u64::from(now == own);
            proposal.weight_to_own -= weight * u64::from(before == own);
            proposal.weight_to_target += weight * u64::from((before != target) & (now == target));
        }
        Some(proposal)
    }

    #[inline(never)]
    fn propose_again(&self, node: u32, again: &mut Proposals) -> Option<Proposal> {
        again.clear();
        self.desks.with(Desk::new, |desk| self.propose(&[node], node, desk, again));
        again.moves.pop().map(|(proposal, _)| proposal)
    }

    /// Makes the move if it still gains, and returns the gain.
    #[inline(always)]
    fn apply(&mut self, proposal: Proposal) -> Option<f64> {
        let Proposal { node, totals, weight_to_own, weight_to_target, .. } = proposal;
        let target = if proposal.target == ALONE { *self.unused.last()? } else { proposal.target };
        let (staying, total_cut) = self.gain_of_staying(&proposal);
        let joined = self.communities.get(target);
        let gain =
            self.rules.goal.merge_gain(totals, joined, weight_to_target, total_cut) - staying;
        if gain <= 0.0 || !self.has_room(target, totals.size) {
            return None;
        }
        if proposal.target == ALONE {
            self.unused.pop();
        }
        let own = std::mem::replace(&mut self.labels[node as usize], target);
        self.communities.set(own, self.communities.get(own).without(totals, weight_to_own));
        self.communities.set(target, joined.joined(totals, weight_to_target));
        Some(gain)
    }
}

/// One sweep of modularity moves from single nodes. Returns the gain. It serves the benchmarks.
pub fn sweep_from_singletons(graph: &Graph, run: &Run) -> Result<f64> {
    run.install(|| {
        let level = Level::of_graph(graph, run)?;
        let labels = singletons(level.node_count());
        let totals = Communities::singletons(&level, &labels, false, run)?;
        let goal = Goal::modularity(1.0, level.total_volume);
        let rules = Rules { goal, max_size: u32::MAX, only_alone: false, within: None };
        Mover::new(&level, labels, totals, rules, run).sweep("move")
    })
}
