//! How often `kin` runs the optimizer's cycle, and from where.
//!
//! ```text
//! contract the groups; one cycle over them without refinement
//! split the communities that have swallowed others, if a trial on the largest ones pays
//! full cycles over the groups while they pay
//! move the nodes; full cycles over them while they pay
//! rounds: find another partition, and combine it with the best
//! ```
//!
//! A graph without useful groups starts from single nodes instead (`first_cycle.rs`). A low
//! resolution is approached from above (`descent.rs`).
//!
//! Unless the options ask for rounds (`rounds.rs`), only small graphs and high effort get them.

use std::time::Duration;

use super::round::Scored;
use super::rounds::Rounds;
use crate::methods::{Effort, Job};
use crate::optimize::{Gain, Goal, Improved, Level, Optimizer, SMALL_WORK, connected_pieces};
use crate::runtime::{Result, Step};

/// The modularity that the work of one pass over the graph must gain. High effort asks for less.
pub(super) const GAIN_PER_PASS: f64 = 2e-3;
const HIGH_EFFORT_DISCOUNT: f64 = 100.0;
/// The most rounds of the default effort. High effort has four to eight times as many.
pub(super) const ROUNDS: u64 = 8;
/// A small graph gets a quick round if more than this share of the gain came on the way down.
const LATE_SHARE: f32 = 0.004;
/// At the default effort, the search ends once this many rounds have found the best partition again.
const CONFIRMATIONS: u64 = 2;
/// In an update, a node or a community moves only for a gain of this share of its volume.
const INERTIA: f64 = 0.02;

pub(super) enum Start {
    /// The map equation's own start.
    Strict,
    /// These groups are contracted first.
    Groups(Vec<u32>),
    /// The partition of an earlier graph, which is to change little.
    Earlier(Vec<u32>),
    /// This partition is improved, and the result is no worse.
    Partition(Vec<u32>),
}

#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    pub(super) optimizer: Optimizer<'a>,
    pub(super) effort: Effort,
    /// How many times the usual gain work must bring, because a round will follow.
    pub(super) saving: f64,
}

impl<'a> Search<'a> {
    /// A search on `level`, which is the graph itself.
    pub(super) fn new(goal: Goal, level: &Level, job: &Job<'a>) -> Self {
        let effort = job.options.effort.unwrap_or(Effort::Default);
        let discount = if effort == Effort::High { HIGH_EFFORT_DISCOUNT } else { 1.0 };
        let mut optimizer = Optimizer::new(goal, level, job.run);
        optimizer.repeats = effort != Effort::Fast;
        optimizer.max_size = job.options.max_size.map(|limit| level.size_scale.at_most(limit));
        // The work of a pass counts for a little more, so that small graphs are optimized further.
        optimizer.least_gain_per_work =
            GAIN_PER_PASS / discount / (level.work() + SMALL_WORK) as f64;
        Self { optimizer, effort, saving: 1.0 }
    }

    /// On a graph that can get a quick round, that round finds more than the extra sweeps and cycles of a
    /// small graph would. So its work must pay as much as on a large graph.
    fn saving_for_a_round(mut self, level: &Level) -> Self {
        if self.plan_rounds(level, Gain { total: 1.0, down: 1.0 }) == (1, false) {
            self.saving = (level.work() + SMALL_WORK) as f64 / level.work() as f64;
            self.optimizer.least_gain_per_work *= self.saving;
        }
        self
    }

    /// The optimizer that this search would have at high effort.
    pub(super) fn at_high_effort(&self) -> Optimizer<'a> {
        let mut optimizer = self.optimizer;
        optimizer.repeats = true;
        if self.effort != Effort::High {
            optimizer.least_gain_per_work /= HIGH_EFFORT_DISCOUNT;
        }
        optimizer
    }

    pub(super) fn run(&self, level: &mut Level, start: Start, step: &Step<'_>) -> Result<Vec<u32>> {
        let search =
            if let Start::Groups(_) = start { self.saving_for_a_round(level) } else { *self };
        let (optimizer, first) = (search.optimizer, step.child("start"));
        let given = match &start {
            Start::Partition(labels) => Some(Scored::new(&optimizer, level, labels.clone())?),
            _ => None,
        };
        let keeps_labels = matches!(start, Start::Earlier(_));
        let (mut labels, gain) = first.result_with(|step| match start {
            Start::Strict => optimizer.start_strictly(level, step),
            Start::Groups(groups) => match optimizer.goal.forerunner(level) {
                None => search.start_from_groups(level, groups, step),
                Some(goal) => self.approach_from_above(goal, level, groups, step),
            },
            Start::Earlier(labels) => {
                let labels = self.group_lone_nodes(level, labels, &step.child("lone"))?;
                optimizer.with_inertia(INERTIA).optimize(level, labels, step)
            }
            Start::Partition(labels) => {
                let labels = self.group_lone_nodes(level, labels, &step.child("lone"))?;
                let improved = optimizer.optimize(level, labels, step)?;
                optimizer.split_swallowed(level, improved, step)
            }
        })?;
        if !keeps_labels || self.effort == Effort::High {
            labels = search.polish(level, (labels, gain), step)?;
        }
        // Neighbors that move at once can lose together although each would gain alone, so the
        // result may be worse than the given partition.
        if let Some(given) = given {
            labels = given.or(Scored::new(&optimizer, level, labels)?).into_labels()?;
        }
        optimizer.or_one_community(level, labels)
    }

    /// What follows the cycles: the rounds of this effort, and work on communities that are full.
    pub(super) fn polish(
        &self,
        level: &mut Level,
        (labels, gain): Improved,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let (optimizer, (count, is_thorough)) = (self.optimizer, self.plan_rounds(level, gain));
        let confirmations = if self.effort == Effort::High { u64::MAX } else { CONFIRMATIONS };
        let rounds = Rounds { optimizer, count, is_thorough, confirmations, asked_for: None };
        let (labels, _) =
            rounds.run(level, labels, &|_, labels| Ok(labels), &step.child("rounds"))?;
        step.child("room").result(|step| optimizer.make_room(level, labels, step))
    }

    /// Improves the `labels` that this search found for as many rounds, or as long, as the options ask.
    pub(super) fn run_further(
        &self,
        level: &mut Level,
        labels: Vec<u32>,
        job: &mut Job<'_>,
    ) -> Result<Vec<u32>> {
        let (count, time_limit) = (job.options.rounds, job.options.time_limit);
        if count.is_none() && time_limit.is_none() {
            return Ok(labels);
        }
        let rounds = Rounds {
            optimizer: self.at_high_effort().reseeded(u64::MAX / 2),
            // A graph without edges has nothing to improve.
            count: if level.adjacency.arc_count() == 0 { 0 } else { count.unwrap_or(u64::MAX) },
            is_thorough: true,
            confirmations: u64::MAX,
            asked_for: Some((job.began, time_limit.unwrap_or(Duration::MAX))),
        };
        let connect = |level: &mut Level, labels: Vec<u32>| {
            connected_pieces(&level.adjacency, &labels, job.run)
        };
        let (labels, done) = rounds.run(level, labels, &connect, &job.step.child("further"))?;
        job.report("rounds", done);
        Ok(labels)
    }

    /// The rounds that improve a partition into `count` communities. They are thorough, and a few
    /// more than usual, since much depends on which communities were merged.
    pub(super) fn rounds_holding(&self, count: usize, level: &Level) -> Rounds<'a> {
        let mut optimizer = self.at_high_effort();
        optimizer.held_count = Some(count);
        let more = if self.effort == Effort::Fast { 0 } else { ROUNDS / 2 };
        let count = more + self.plan_rounds(level, Gain::default()).0;
        Rounds { optimizer, count, is_thorough: true, confirmations: u64::MAX, asked_for: None }
    }

    /// Merges the communities `parts` as far as that gains, and moves no single node.
    pub(super) fn merge(
        &self,
        level: &mut Level,
        parts: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let merge = |coarse: &mut Level, labels, step: &Step<'_>| {
            self.optimizer.optimize(coarse, labels, step)
        };
        Ok(self.optimizer.aggregate(level, parts, None, step, merge)?.0)
    }

    /// How many rounds to run, and whether they are thorough. The result of a search is partly
    /// luck, most of all on small graphs, whose communities are few. Tiny graphs get more rounds
    /// the smaller they are, and one more with signs, whose local optima lie further apart. Small
    /// ones get one quick round if the `first` search gained much on its way down.
    pub(super) fn plan_rounds(&self, level: &Level, first: Gain) -> (u64, bool) {
        // `times` is how many passes over this graph fit into `SMALL_WORK`.
        match SMALL_WORK / level.work().max(1) {
            _ if self.effort == Effort::Fast => (0, false),
            times if self.effort == Effort::High => ((4 * ROUNDS + times).min(8 * ROUNDS), true),
            times @ ROUNDS.. => ((times / ROUNDS + u64::from(level.is_signed())).min(ROUNDS), true),
            times => (u64::from(times > 0 && first.down > LATE_SHARE * first.total), false),
        }
    }
}
