//! Moves nodes between communities, in parallel and always to the same result.
//!
//! A sweep takes the waiting nodes in batches whose size depends on the graph alone. All nodes of
//! a batch propose a move against frozen state; the moves are then applied in order. A proposal is
//! made again if a neighbor moved earlier in the batch, and its gain is checked against the current
//! totals, so every move truly gains. Only the neighbors of moved nodes wait for another visit.
//!
//! Memory: 16 bytes a node for labels and totals, and 8 for the tally of a hub.
//! Reads: one pass for each sweep.

use rayon::prelude::*;

use super::level::{LevelView, Totals};
use super::stage::{LabelledArcs, Stage};
use super::tally::{Tallies, Tally};
use super::{Communities, Goal, Level};
use crate::runtime::{AtomicBitSet, Result, Run, Unit, memory};

/// The target of a node that is better off alone.
const ALONE: u32 = u32::MAX;
/// A batch with fewer arcs is not worth waking another thread for.
const PARALLEL_ARCS: u64 = 1 << 12;

/// What a move must respect.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub(super) goal: Goal,
    pub(super) max_size: u32,
    /// Only nodes that are still alone move, so that every community stays connected.
    pub(super) only_alone: bool,
    /// Nodes move only within these communities.
    pub(super) within: Option<&'a [u32]>,
}

#[derive(Clone, Copy)]
struct Proposal {
    node: u32,
    totals: Totals,
    target: u32,
    weight_to_own: u64,
    weight_to_target: u64,
    /// Whether a neighbor comes earlier in the batch.
    exposed: bool,
}

pub(super) struct Mover<'a> {
    level: &'a Level,
    view: LevelView<'a>,
    rules: Rules<'a>,
    pub(super) labels: Vec<u32>,
    communities: Communities,
    pub(super) waiting: AtomicBitSet,
    tallies: Tallies,
    /// Some labels that no node has.
    unused: Vec<u32>,
    run: &'a Run,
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
        let batch_nodes = (self.labels.len() / 64).clamp(16, 1 << 14);
        let (mut batch, mut proposals, mut gain) = (Vec::new(), Vec::new(), 0.0);
        let mut moved = Vec::new();
        adjacency.scan(run, |window| {
            for stripe in adjacency.stripes(window) {
                let mut next = stripe.start as usize;
                while next < stripe.end as usize {
                    batch.clear();
                    next = self.waiting.take(next..stripe.end as usize, batch_nodes, &mut batch);
                    if !batch.is_empty() {
                        self.propose_all(&batch, &mut proposals);
                        gain += self.apply_all(&batch, &proposals, &mut moved);
                    }
                }
                run.advance(adjacency.arcs_of(&stripe).len() as u64);
            }
            Ok(())
        })?;
        Ok(gain)
    }

    /// Fills `proposals` with the moves that the nodes of `batch` want, in order, in parts.
    fn propose_all(&self, batch: &[u32], proposals: &mut Vec<Vec<Proposal>>) {
        let arcs = batch.len() as u64 * self.level.adjacency.arc_count() / self.labels.len() as u64;
        let parts = (arcs / PARALLEL_ARCS * 2).clamp(1, 8 * self.run.threads() as u64) as usize;
        proposals.iter_mut().for_each(Vec::clear);
        proposals.resize_with(parts.max(proposals.len()), Vec::new);
        let propose = |(nodes, proposals): (&[u32], &mut Vec<Proposal>)| {
            // Neighboring vectors share a cache line, so fill this one elsewhere.
            let mut own = std::mem::take(proposals);
            let movable: Vec<u32> =
                nodes.iter().copied().filter(|&node| self.may_move(node)).collect();
            self.tallies.with_own(|stage, tally| {
                self.propose_each(&movable, batch[0], stage, tally, |proposal| own.push(proposal))
            });
            *proposals = own;
        };
        batch
            .par_chunks(batch.len().div_ceil(parts))
            .zip(proposals)
            .with_max_len(1)
            .for_each(propose);
    }

    /// Passes the best move of each of `nodes` to `take`, if any gains. `first` is the first node
    /// of the batch.
    fn propose_each(
        &self,
        mut nodes: &[u32],
        first: u32,
        stage: &mut Stage,
        tally: &mut Tally,
        mut take: impl FnMut(Proposal),
    ) {
        while !nodes.is_empty() {
            let count = stage.load(self.view.lists, nodes.len(), |index| nodes[index]);
            let (staged, rest) = nodes.split_at(count.max(1));
            staged.iter().for_each(|&node| self.communities.prefetch(self.labels[node as usize]));
            self.label(stage, staged);
            for (index, &node) in staged.iter().enumerate() {
                let arcs = (count > 0).then(|| stage.arcs(index..index + 1));
                let Some(mut proposal) = (match arcs {
                    Some(arcs) => self.best_move(node, arcs, tally),
                    None => self.best_move_of_hub(node, &mut Stage::default(), tally),
                }) else {
                    continue;
                };
                let neighbors = self.view.lists.neighbors(node);
                proposal.exposed = neighbors.iter().fold(false, |any, neighbor| {
                    any | (neighbor.wrapping_sub(first) < node - first)
                });
                if !self.rules.only_alone {
                    self.wake(neighbors, arcs.map(|arcs| arcs.labels), proposal.target);
                }
                take(proposal);
            }
            nodes = rest;
        }
    }

    #[inline(always)]
    fn label(&self, stage: &mut Stage, nodes: &[u32]) {
        self.rules.within.inspect(|within| stage.keep_within(within, nodes));
        stage.look_up(&self.labels);
    }

    /// Has the neighbors wait for a visit, except those that the move joins.
    #[inline(always)]
    fn wake(&self, neighbors: &[u32], labels: Option<&[u32]>, target: u32) {
        for (index, &neighbor) in neighbors.iter().enumerate() {
            let label =
                labels.map_or_else(|| self.labels[neighbor as usize], |labels| labels[index]);
            if (label != target) & !self.waiting.contains(neighbor as usize) {
                self.waiting.insert(neighbor as usize);
            }
        }
    }

    #[inline(always)]
    fn may_move(&self, node: u32) -> bool {
        !self.rules.only_alone
            || (self.labels[node as usize] == node
                && self.communities.size(node) == self.view.size(node))
    }

    /// The proposal that `node` stay where it is.
    #[inline(always)]
    fn staying(&self, node: u32, weight_to_own: u64) -> Proposal {
        let cut = if self.rules.goal.needs_cuts() { self.view.lists.strength(node) } else { 0 };
        let totals = Totals { volume: self.view.volume(node), cut, size: self.view.size(node) };
        Proposal {
            node,
            totals,
            target: self.labels[node as usize],
            weight_to_own,
            weight_to_target: 0,
            exposed: false,
        }
    }

    #[inline(always)]
    fn best_move(&self, node: u32, arcs: LabelledArcs<'_>, tally: &mut Tally) -> Option<Proposal> {
        let (weight_to_own, weight) = arcs.share_of(self.labels[node as usize]);
        let staying = self.staying(node, weight_to_own);
        // Most nodes could not gain even if all their other arcs led to one community.
        let (to_beat, total_cut) = self.gain_of_staying(&staying);
        if self.rules.goal.highest_gain(staying.totals, weight - weight_to_own, total_cut)
            <= to_beat
        {
            return None;
        }
        self.communities.prefetch_all(arcs.labels);
        self.tallies.begin(tally, arcs.labels.len());
        tally.add(arcs);
        self.choose(staying, tally)
    }

    #[inline(never)]
    fn best_move_of_hub(
        &self,
        node: u32,
        stage: &mut Stage,
        tally: &mut Tally,
    ) -> Option<Proposal> {
        self.tallies.count(tally, self.view.lists.arcs(node).len(), |tally| {
            stage.for_each_piece(self.view.lists, node, |piece| {
                self.label(piece, &[node]);
                tally.add(piece.arcs(0..1));
            });
            self.choose(self.staying(node, tally.sum(self.labels[node as usize])), tally)
        })
    }

    /// Drains `tally` to find a move that is better than `staying`.
    #[inline(always)]
    fn choose(&self, staying: Proposal, tally: &mut Tally) -> Option<Proposal> {
        let (goal, Proposal { totals, target: own, .. }) = (self.rules.goal, staying);
        let (mut best, total_cut) = self.gain_of_staying(&staying);
        let (mut target, mut weight_to_target) = (own, 0);
        if best < 0.0 && !self.unused.is_empty() {
            (best, target) = (0.0, ALONE);
        }
        let (communities, mut hopeless) = (&self.communities, 0);
        // One loop for each goal, so that no candidate has to ask which it is.
        macro_rules! consider_all {
            ($goal:expr) => {
                tally.drain(
                    #[inline(always)]
                    |label, weight| {
                        if weight <= hopeless || label == own {
                            return;
                        }
                        if $goal.highest_gain(totals, weight, total_cut) <= best {
                            hopeless = weight;
                        } else {
                            let gain =
                                $goal.merge_gain(totals, communities.get(label), weight, total_cut);
                            if gain > best && self.has_room(label, totals.size) {
                                (best, target, weight_to_target) = (gain, label, weight);
                            }
                        }
                    },
                )
            };
        }
        match goal {
            Goal::Modularity { factor } => consider_all!(Goal::Modularity { factor }),
            Goal::Potts { factor } => consider_all!(Goal::Potts { factor }),
            Goal::Map(entropy) => consider_all!(Goal::Map(entropy)),
        }
        (target != own).then_some(Proposal { target, weight_to_target, ..staying })
    }

    #[inline(always)]
    fn has_room(&self, label: u32, size: u32) -> bool {
        self.rules.max_size == u32::MAX
            || self.communities.size(label) + size <= self.rules.max_size
    }

    /// What the node gains by being in its community instead of alone, with a margin that keeps
    /// rounding from moving it; and the total cut if it were alone.
    #[inline(always)]
    fn gain_of_staying(&self, proposal: &Proposal) -> (f64, u64) {
        let own = self.communities.get(self.labels[proposal.node as usize]);
        let rest = own.without(proposal.totals, proposal.weight_to_own);
        let total_cut = self.communities.total_cut() + 2 * proposal.weight_to_own;
        let gain =
            self.rules.goal.merge_gain(proposal.totals, rest, proposal.weight_to_own, total_cut);
        (gain + 1e-11 * proposal.totals.volume as i64 as f64, total_cut)
    }

    /// `moved` is all false, one flag for each node from the first of the batch on.
    fn apply_all(
        &mut self,
        batch: &[u32],
        proposals: &[Vec<Proposal>],
        moved: &mut Vec<bool>,
    ) -> f64 {
        let first = batch[0];
        let moved = memory::at_least(moved, (batch[batch.len() - 1] - first) as usize + 1);
        let mut gain = 0.0;
        for part in proposals {
            for (index, &proposal) in part.iter().enumerate() {
                if let Some(later) = part.get(index + 16) {
                    self.communities.prefetch(later.target);
                    self.communities.prefetch(self.labels[later.node as usize]);
                }
                let node = proposal.node;
                let has_moved = |neighbor: &u32| {
                    moved.get(neighbor.wrapping_sub(first) as usize) == Some(&true)
                };
                if !self.may_move(node) {
                    continue;
                }
                let is_stale =
                    proposal.exposed && self.view.lists.neighbors(node).iter().any(has_moved);
                let proposal =
                    if is_stale { self.propose_again(node, first) } else { Some(proposal) };
                if let Some(proposal) = proposal {
                    match self.apply(proposal) {
                        Some(gained) => {
                            (gain, moved[(node - first) as usize]) = (gain + gained, true)
                        }
                        None => self.waiting.insert(node as usize),
                    }
                }
            }
        }
        proposals
            .iter()
            .flatten()
            .for_each(|proposal| moved[(proposal.node - first) as usize] = false);
        gain
    }

    #[inline(never)]
    fn propose_again(&self, node: u32, first: u32) -> Option<Proposal> {
        let mut again = None;
        self.tallies.with_own(|stage, tally| {
            self.propose_each(&[node], first, stage, tally, |proposal| again = Some(proposal))
        });
        again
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
