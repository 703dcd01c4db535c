//! The cycle over levels: move nodes, split communities into well-connected pieces, contract the
//! pieces (as in Traag, Waltman and van Eck's Leiden), and move again at each level on the way back.

use rayon::prelude::*;

use super::connect::connected_where;
use super::contract::contract;
use super::moves::{Mover, Rules};
use super::{Communities, Goal, Level};
use crate::runtime::checkpoint::Step;
use crate::runtime::random::Rng;
use crate::runtime::{AtomicBitSet, Result, Run, Unit, memory};
use crate::store::{Column, renumber};

const MOST_LEVELS: u32 = 48;
const MOST_SWEEPS: u32 = 32;

#[derive(Clone, Copy)]
pub(crate) struct Optimizer<'a> {
    pub(crate) goal: Goal,
    pub(crate) max_size: u32,
    /// Sweeps stop when one gains less than this share of the total weight.
    pub(crate) tolerance: f64,
    /// Whether communities are split into pieces before contracting. Without that, levels shrink
    /// much faster, but a community can never come apart again.
    pub(crate) refines: bool,
    /// Orders the nodes of contracted graphs.
    pub(crate) seed: u64,
    pub(crate) run: &'a Run,
}

pub(crate) fn singletons(nodes: usize) -> Vec<u32> {
    memory::tabulate(nodes, |node| node as u32)
}

impl Optimizer<'_> {
    /// What the caller must reserve for each node, beside the offsets of the graph: the totals of a
    /// contracted node and of a community, two labels, and a slot in the tally of a hub.
    pub(crate) const BYTES_PER_NODE: u64 = 40;

    fn rules<'a>(&self, within: Option<&'a [u32]>) -> Rules<'a> {
        Rules { goal: self.goal, max_size: self.max_size, within }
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

    /// Improves `labels`, in which no single node of `level` has much to gain by moving.
    pub(crate) fn improve(
        &self,
        level: &mut Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        self.improve_at(level, labels, 0, step)
    }

    /// Improves `best` by moving the pieces on which it agrees with `other`.
    pub(crate) fn recombine(
        &self,
        level: &mut Level,
        mut best: Vec<u32>,
        other: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        renumber(&mut best);
        let agree = |first: u32, second: u32| other[first as usize] == other[second as usize];
        let pieces = connected_where(&level.adjacency, &best, agree, self.run)?;
        drop(other);
        self.ascend(level, pieces, Some(best), 0, step)
    }

    fn improve_at(
        &self,
        level: &mut Level,
        mut labels: Vec<u32>,
        depth: u32,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let communities = renumber(&mut labels);
        if communities == labels.len() || depth == MOST_LEVELS {
            return Ok(labels);
        }
        let mut pieces = match self.refines {
            true => step.child("refine").result(|_| self.refine(level, &labels))?,
            false => labels.clone(),
        };
        if pieces.iter().zip(0..).all(|(&piece, node)| piece == node) {
            pieces.copy_from_slice(&labels);
        }
        self.ascend(level, pieces, Some(labels), depth, step)
    }

    /// Optimizes the level that has one node for each of `pieces`, starting from `labels` or else
    /// from single nodes, and then `level` itself.
    fn ascend(
        &self,
        level: &mut Level,
        mut pieces: Vec<u32>,
        labels: Option<Vec<u32>>,
        depth: u32,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let count = self.number_pieces(&mut pieces, depth);
        let mut start = singletons(count);
        pieces
            .iter()
            .zip(labels.into_iter().flatten())
            .for_each(|(&piece, label)| start[piece as usize] = label);
        let mut parked = None;
        let coarse_labels = step.child(depth + 1).result(|step| {
            let mut coarse = contract(level, &pieces, count, self.run)?;
            level.rest();
            parked = Some(Column::park(std::mem::take(&mut pieces), self.run)?);
            coarse.adjacency.wake(self.run)?;
            let labels = self.move_nodes(&coarse, start, &step.child("up"))?;
            self.improve_at(&mut coarse, labels, depth + 1, step)
        })?;
        let mut labels = parked.map_or(Ok(pieces), Column::unpark)?;
        labels
            .par_iter_mut()
            .with_min_len(1 << 14)
            .for_each(|label| *label = coarse_labels[*label as usize]);
        drop(coarse_labels);
        level.adjacency.wake(self.run)?;
        self.move_nodes(level, labels, &step.child("down"))
    }

    /// Numbers the pieces from 0 in a seeded order, in which the next level will visit them.
    fn number_pieces(&self, pieces: &mut [u32], depth: u32) -> usize {
        let count = renumber(pieces);
        let mut order = singletons(count);
        Rng::new(self.seed, depth.into()).shuffle(&mut order);
        pieces
            .par_iter_mut()
            .with_min_len(1 << 14)
            .for_each(|piece| *piece = order[*piece as usize]);
        count
    }

    /// Splits each community into connected pieces, by merging single nodes inside it.
    fn refine(&self, level: &Level, labels: &[u32]) -> Result<Vec<u32>> {
        let pieces = singletons(labels.len());
        let totals =
            self.totals(|with_cuts| Communities::singletons(level, &pieces, with_cuts, self.run))?;
        let mut mover = Mover::new(level, pieces, totals, self.rules(Some(labels)), self.run);
        mover.sweep("refine")?;
        Ok(mover.labels)
    }

    fn totals(&self, sum: impl FnOnce(bool) -> Result<Communities>) -> Result<Communities> {
        let _phase = self.run.phase("move", None, Unit::Arcs);
        sum(self.goal.needs_cuts())
    }

    /// Sweeps until little is gained. Labels must be below the number of nodes.
    pub(crate) fn move_nodes(
        &self,
        level: &Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        step.result(|step| {
            let state =
                SweepState::load(step, labels.len()).unwrap_or_else(|| SweepState::fresh(labels));
            let SweepState { labels, waiting, bound, sweeps } = state;
            let totals = self.totals(|with_cuts| {
                Communities::of(level, &labels, bound as usize, with_cuts, self.run)
            })?;
            let mut mover = Mover::new(level, labels, totals, self.rules(None), self.run);
            mover.waiting = waiting;
            for sweeps in sweeps + 1..=MOST_SWEEPS {
                let gain = mover.sweep("move")?;
                if gain <= self.tolerance * level.total_volume as f64 / 2.0 {
                    break;
                }
                if step.is_due() {
                    let waiting: Vec<u64> = mover.waiting.words().collect();
                    step.save_parts(
                        "sweep",
                        &[&mover.labels, bytemuck::cast_slice(&waiting), &[bound, sweeps]],
                    )?;
                }
            }
            Ok(mover.labels)
        })
    }

    /// The objective of `labels`, up to a constant. More is better.
    pub(crate) fn value(&self, level: &Level, labels: &[u32]) -> Result<f64> {
        let bound = labels.iter().max().map_or(0, |&label| label as usize + 1);
        Ok(self
            .goal
            .value(&self.totals(|_| Communities::of(level, labels, bound, true, self.run))?))
    }
}

/// All that a sweep depends on.
struct SweepState {
    labels: Vec<u32>,
    waiting: AtomicBitSet,
    /// Labels stay below this; those that no node has are for nodes that split off.
    bound: u32,
    sweeps: u32,
}

impl SweepState {
    fn fresh(labels: Vec<u32>) -> Self {
        let used =
            labels.par_iter().with_min_len(1 << 16).max().map_or(0, |&label| label as usize + 1);
        let bound = (used + 256).min(labels.len()) as u32;
        Self { waiting: AtomicBitSet::full(labels.len()), labels, bound, sweeps: 0 }
    }

    fn load(step: &Step<'_>, nodes: usize) -> Option<Self> {
        let mut labels = step.load::<u32>("sweep")?;
        let (sweeps, bound) = (labels.pop()?, labels.pop()?);
        let waiting = AtomicBitSet::from_words(bytemuck::pod_collect_to_vec(labels.get(nodes..)?));
        labels.truncate(nodes);
        step.child(format_args!("sweep {sweeps}")).announce_resume();
        Some(Self { labels, waiting, bound, sweeps })
    }
}
