//! The cycle over levels: move nodes, split communities into well-connected pieces, contract the
//! pieces (as in Traag, Waltman and van Eck's Leiden), and move again at each level on the way
//! back.

use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::connect::connected_where;
use super::contract::contract_packed;
use super::moves::{Mover, Rules};
use super::{Communities, Goal, Level};
use crate::runtime::random::{Rng, mix};
use crate::runtime::{Result, Run, Step, Unit, memory};
use crate::store::{Column, compact};

const MOST_LEVELS: u32 = 48;

#[derive(Clone, Copy)]
pub(crate) struct Optimizer<'a> {
    pub(crate) goal: Goal,
    pub(crate) max_size: u32,
    /// Sweeps stop when one gains less than this share of the total weight.
    pub(crate) tolerance: f64,
    /// See [`quick`](Self::quick).
    pub(crate) is_quick: bool,
    /// Orders the nodes of contracted graphs.
    pub(crate) seed: u64,
    pub(crate) run: &'a Run,
}

pub(crate) fn singletons(nodes: usize) -> Vec<u32> {
    memory::tabulate(nodes, |node| node as u32)
}

impl<'a> Optimizer<'a> {
    /// What the caller must reserve for each node, beside the offsets of the graph: the totals of a
    /// contracted node and of a community, two labels, and a slot in the tally of a hub.
    pub(crate) const BYTES_PER_NODE: u64 = 40;

    pub(crate) fn new(goal: Goal, run: &'a Run) -> Self {
        let tolerance = 3e-4 * goal.unit();
        Self { goal, max_size: u32::MAX, tolerance, is_quick: false, seed: mix(run.seed()), run }
    }

    /// An optimizer for a rough first answer. It stops sweeping early, and contracts whole
    /// communities instead of their pieces.
    pub(crate) fn quick(self) -> Self {
        Self { is_quick: true, tolerance: 10.0 * self.tolerance, ..self }
    }

    pub(super) fn rules(&self) -> Rules<'static> {
        Rules { goal: self.goal, max_size: self.max_size, only_alone: false, within: None }
    }

    /// Contracts `groups`, optimizes from there, and moves the nodes of `level` last.
    pub(crate) fn merge_groups(
        &self,
        level: &mut Level,
        groups: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        self.ascend(level, groups, None, 0, step)
    }

    /// As [`merge_groups`](Self::merge_groups) with two cycles over the groups, the first of them
    /// quick, and without the last moves.
    pub(crate) fn merge_groups_twice(
        &self,
        level: &mut Level,
        groups: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        self.on_contraction(level, groups, None, 0, step, |coarse, labels, step| {
            let quick = Self { seed: !self.seed, ..self.quick() };
            let labels = step.child("quick").result(|step| quick.climb(coarse, labels, 1, step))?;
            self.improve_at(coarse, labels, 1, step)
        })
    }

    /// One cycle from single nodes. Also returns what those gained at the end, as
    /// [`settle`](Self::settle) does.
    pub(crate) fn start_from_nodes(
        &self,
        level: &mut Level,
        step: &Step<'_>,
    ) -> Result<(Vec<u32>, f32)> {
        let mut labels =
            self.move_nodes(level, singletons(level.node_count()), &step.child("up"))?;
        compact(&mut labels);
        let pieces = step.child("refine").result(|_| self.refine(level, Some(&labels)))?;
        let labels =
            self.on_contraction(level, pieces, Some(labels), 0, step, |coarse, labels, step| {
                self.climb(coarse, labels, 1, step)
            })?;
        self.settle(level, labels, &step.child("down"))
    }

    /// Improves `labels`, in which no single node of `level` has much to gain by moving.
    pub(crate) fn improve(
        &self,
        level: &mut Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        self.improve_at(level, labels, 0, step)
    }

    /// As [`improve`](Self::improve), visiting even the nodes of `level` in a seeded order. Repeats
    /// in one order find the same pieces again, and stall.
    pub(crate) fn improve_shuffled(
        &self,
        level: &mut Level,
        mut labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        compact(&mut labels);
        self.on_contraction(
            level,
            singletons(labels.len()),
            Some(labels),
            0,
            step,
            |copy, labels, step| self.improve_at(copy, labels, 1, step),
        )
    }

    /// Improves `best` by moving the pieces on which it agrees with `other`. The pieces are few,
    /// so some `attempts` at grouping them afresh cost little, and get out of most dead ends.
    pub(crate) fn recombine(
        &self,
        level: &mut Level,
        [mut best, other]: [Vec<u32>; 2],
        attempts: u64,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        compact(&mut best);
        let agree = |first: u32, second: u32| other[first as usize] == other[second as usize];
        let pieces = connected_where(&level.adjacency, &best, agree, self.run)?;
        drop(other);
        let labels =
            self.on_contraction(level, pieces, Some(best), 0, step, |coarse, start, step| {
                let labels =
                    step.child("kept").result(|step| self.climb(coarse, start, 1, step))?;
                (0..attempts).try_fold(labels, |labels, attempt| {
                    let optimizer = Self { seed: mix(self.seed ^ !attempt), ..*self };
                    let step = step.child(format_args!("attempt {attempt}"));
                    step.result(|step| optimizer.challenge(coarse, labels, step))
                })
            })?;
        self.move_nodes(level, labels, &step.child("down"))
    }

    /// The better of `labels` and what two cycles find from single nodes.
    fn challenge(&self, level: &mut Level, labels: Vec<u32>, step: &Step<'_>) -> Result<Vec<u32>> {
        let to_beat = self.value(level, &labels)?;
        let parked = Column::park(labels, self.run)?;
        let fresh = self.merge_groups(level, singletons(level.node_count()), step)?;
        let fresh = self.improve_shuffled(level, fresh, &step.child("repeat"))?;
        if self.value(level, &fresh)? > to_beat { Ok(fresh) } else { parked.unpark() }
    }

    fn improve_at(
        &self,
        level: &mut Level,
        mut labels: Vec<u32>,
        depth: u32,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let communities = compact(&mut labels);
        if communities == labels.len() || depth == MOST_LEVELS {
            return Ok(labels);
        }
        let mut pieces = match self.is_quick {
            false => step.child("refine").result(|_| self.refine(level, Some(&labels)))?,
            true => labels.clone(),
        };
        if pieces.iter().zip(0..).all(|(&piece, node)| piece == node) {
            pieces.copy_from_slice(&labels);
        }
        self.ascend(level, pieces, Some(labels), depth, step)
    }

    /// Moves the nodes of `level`, which is `depth` contractions from the graph, then improves.
    pub(crate) fn climb(
        &self,
        level: &mut Level,
        labels: Vec<u32>,
        depth: u32,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let (mut labels, gain) = self.settle(level, labels, &step.child("up"))?;
        // Where nearly every node is a community, a further level would be this one again.
        let (lists, nodes) = (level.adjacency.lists(), labels.len());
        let linked = (0..nodes as u32).filter(|&node| lists.degree(node) > 0).count();
        if f64::from(gain) <= self.tolerance && nodes - compact(&mut labels) < linked / 32 {
            return Ok(labels);
        }
        self.improve_at(level, labels, depth, step)
    }

    /// Optimizes the level that has one node for each of `pieces`, and then `level` itself.
    fn ascend(
        &self,
        level: &mut Level,
        pieces: Vec<u32>,
        labels: Option<Vec<u32>>,
        depth: u32,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let climb = |coarse: &mut Level, labels, step: &Step<'_>| {
            self.climb(coarse, labels, depth + 1, step)
        };
        let labels = self.on_contraction(level, pieces, labels, depth, step, climb)?;
        self.move_nodes(level, labels, &step.child("down"))
    }

    /// Contracts `pieces` and lets `optimize` label the result, starting from `labels` or else from
    /// single nodes. Returns the labels that this gives the nodes of `level`.
    fn on_contraction(
        &self,
        level: &mut Level,
        mut pieces: Vec<u32>,
        labels: Option<Vec<u32>>,
        depth: u32,
        step: &Step<'_>,
        optimize: impl FnOnce(&mut Level, Vec<u32>, &Step<'_>) -> Result<Vec<u32>>,
    ) -> Result<Vec<u32>> {
        let phase = self.run.phase("contract", None, Unit::Arcs);
        let count = self.number_pieces(&mut pieces, depth);
        let mut start = singletons(count);
        if let Some(labels) = labels {
            let shared = memory::atomic_u32(&mut start);
            let members = pieces.par_iter().zip(labels).with_min_len(1 << 14);
            members.for_each(|(&piece, label)| shared[piece as usize].store(label, Relaxed));
        }
        drop(phase);
        let mut parked = None;
        let coarse_labels = step.child(depth + 1).result(|step| {
            let mut coarse = contract_packed(level, &pieces, count, self.run)?;
            level.rest();
            parked = Some(Column::park(std::mem::take(&mut pieces), self.run)?);
            coarse.adjacency.wake(self.run)?;
            optimize(&mut coarse, start, step)
        })?;
        let mut labels = parked.map_or(Ok(pieces), Column::unpark)?;
        labels.par_chunks_mut(1 << 14).for_each(|pieces| memory::gather(&coarse_labels, pieces));
        level.adjacency.wake(self.run)?;
        Ok(labels)
    }

    /// Numbers the pieces from 0 in a seeded order, in which the next level will visit them.
    fn number_pieces(&self, pieces: &mut [u32], depth: u32) -> usize {
        let count = compact(pieces);
        let mut order = singletons(count);
        Rng::new(self.seed, depth.into()).shuffle(&mut order);
        pieces.par_chunks_mut(1 << 14).for_each(|pieces| memory::gather(&order, pieces));
        count
    }

    /// Merges single nodes into connected pieces, each inside one of the communities `within`.
    pub(super) fn refine(&self, level: &Level, within: Option<&[u32]>) -> Result<Vec<u32>> {
        let pieces = singletons(level.node_count());
        let totals =
            self.totals(|with_cuts| Communities::singletons(level, &pieces, with_cuts, self.run))?;
        let mut mover = Mover::new(
            level,
            pieces,
            totals,
            Rules { only_alone: true, within, ..self.rules() },
            self.run,
        );
        mover.sweep("refine")?;
        Ok(mover.labels)
    }

    /// The map equation can be best with no split at all, which no single merge leads to.
    pub(crate) fn or_one_community(&self, level: &Level, mut labels: Vec<u32>) -> Result<Vec<u32>> {
        if let Goal::Map(entropy) = self.goal
            && labels.len() <= self.max_size as usize
            && self.value(level, &labels)? < -entropy.x_log_x(level.total_volume)
        {
            labels.fill(0);
        }
        Ok(labels)
    }

    /// The objective of `labels`, up to a constant. More is better.
    pub(crate) fn value(&self, level: &Level, labels: &[u32]) -> Result<f64> {
        let bound = labels.iter().max().map_or(0, |&label| label as usize + 1);
        Ok(self
            .goal
            .value(&self.totals(|_| Communities::of(level, labels, bound, true, self.run))?))
    }
}
