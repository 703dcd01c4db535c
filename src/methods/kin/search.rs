//! How often `kin` runs the optimizer's cycle, and from where.

use crate::methods::{Effort, Job};
use crate::optimize::{Goal, Level, Optimizer, singletons};
use crate::runtime::random::Rng;
use crate::runtime::{Result, Step};
use crate::store::Column;

/// Small graphs have few, large communities, and where a search ends there is largely luck. They
/// get as many starts as fit in the work of one start on this many arcs.
const ARCS_OF_ALL_STARTS: u64 = 1 << 21;
const MOST_STARTS: u64 = 8;
/// The gain in modularity that is worth another cycle on any graph.
const WORTHWHILE_GAIN: f64 = 0.005;
/// After two cycles over groups, a third finds most in sparse graphs: this much will do for each
/// neighbor of the average node. After one from single nodes, it is this much for each arc.
const WORTHWHILE_GAIN_PER_DEGREE: f64 = 3e-4;
const WORTHWHILE_GAIN_PER_ARC: f64 = 1e-10;
/// High effort ends after some rounds in a row that gain next to nothing: as many as fit in the
/// work of one round on this many arcs, within these bounds.
const ARCS_OF_IDLE_ROUNDS: u64 = 1 << 26;
const IDLE_ROUNDS: [u64; 2] = [3, 20];
const MOST_ROUNDS: u64 = 100;
const NEXT_TO_NOTHING: f64 = 1e-5;

pub(super) enum Start {
    /// Single nodes move first.
    Nodes,
    /// These groups are contracted first.
    Groups(Vec<u32>),
    /// This partition is improved.
    Partition(Vec<u32>),
}

pub(super) struct Search<'a> {
    first: Optimizer<'a>,
    effort: Effort,
}

impl<'a> Search<'a> {
    pub(super) fn new(goal: Goal, job: &Job<'a>) -> Self {
        let effort = job.options.effort.unwrap_or(Effort::Default);
        let mut first = Optimizer::new(goal, job.run);
        first.max_size = job.options.max_size.unwrap_or(u32::MAX);
        if effort == Effort::High {
            first.tolerance /= 100.0;
        }
        Self { first, effort }
    }

    /// Each round visits the nodes of contracted graphs in another order.
    pub(super) fn optimizer(&self, round: u64) -> Optimizer<'a> {
        Optimizer { seed: self.first.seed ^ round, ..self.first }
    }

    pub(super) fn run(&self, level: &mut Level, start: Start, step: &Step<'_>) -> Result<Vec<u32>> {
        if level.total_volume == 0 {
            return Ok(singletons(level.node_count()));
        }
        let size = level.adjacency.arc_count() + level.node_count() as u64;
        let starts = if matches!(start, Start::Partition(_)) {
            1
        } else {
            (ARCS_OF_ALL_STARTS / size).min(MOST_STARTS)
        };
        let arcs = level.adjacency.arc_count() as f64;
        let worthwhile = match start {
            Start::Groups(_) => arcs / level.node_count() as f64 * WORTHWHILE_GAIN_PER_DEGREE,
            _ => arcs * WORTHWHILE_GAIN_PER_ARC,
        };
        let (mut labels, gain_of_nodes) =
            step.child("cycles").result_with(|step| self.first_cycles(level, start, step))?;
        if self.effort != Effort::Fast {
            for start in 1..starts {
                labels = step
                    .child(format_args!("start {start}"))
                    .result(|step| self.restart(start, false, level, labels, step))?;
            }
            // A cycle over single nodes costs as much as all before it, and gains at most about as
            // much as their moves just did.
            let worthwhile = worthwhile.min(WORTHWHILE_GAIN) * self.first.goal.unit();
            if starts > 1 || f64::from(gain_of_nodes) >= worthwhile {
                labels = step
                    .child("last cycle")
                    .result(|step| self.optimizer(MOST_STARTS).improve(level, labels, step))?;
            }
        }
        if self.effort == Effort::High {
            labels = self.until_idle(
                (ARCS_OF_IDLE_ROUNDS / size).clamp(IDLE_ROUNDS[0], IDLE_ROUNDS[1]),
                level,
                labels,
                step,
            )?;
        }
        self.first.or_one_community(level, labels)
    }

    /// Also returns what single nodes gained at the end, where that says whether to go on.
    fn first_cycles(
        &self,
        level: &mut Level,
        start: Start,
        step: &Step<'_>,
    ) -> Result<(Vec<u32>, f32)> {
        let labels = match start {
            Start::Groups(groups) if self.effort == Effort::Fast => {
                self.first.merge_groups(level, groups, step)?
            }
            Start::Groups(groups) => {
                let labels = self.first.merge_groups_twice(level, groups, step)?;
                return self.first.settle(level, labels, &step.child("down"));
            }
            Start::Nodes => return self.first.start_from_nodes(level, step),
            Start::Partition(labels) => self.first.climb(level, labels, 0, step)?,
        };
        Ok((labels, f32::INFINITY))
    }

    /// Searches afresh from single nodes in a new order, and combines what it finds with `best`.
    /// A thorough search gets a second cycle, and two times in three starts from `best` under
    /// another resolution instead.
    fn restart(
        &self,
        round: u64,
        is_thorough: bool,
        level: &mut Level,
        best: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let optimizer = self.optimizer(round);
        let to_beat = optimizer.value(level, &best)?;
        let stretch = libm::exp2(Rng::new(optimizer.seed, 0).unit() * 4.0 - 1.5);
        let shaken =
            optimizer.goal.stretched(stretch).filter(|_| is_thorough && !round.is_multiple_of(3));
        let start = shaken.map(|goal| (Optimizer { goal, ..optimizer }, best.clone()));
        let best = Column::park(best, optimizer.run)?;
        let fresh = match start {
            Some((shaker, start)) => shaker.improve_shuffled(level, start, &step.child("fresh"))?,
            None => optimizer.merge_groups(
                level,
                singletons(level.node_count()),
                &step.child("fresh"),
            )?,
        };
        let fresh = if is_thorough { self.repeat(round, level, fresh, step)? } else { fresh };
        let better_first = match optimizer.value(level, &fresh)? > to_beat {
            true => [fresh, best.unpark()?],
            false => [best.unpark()?, fresh],
        };
        let attempts = if is_thorough { 4 } else { 1 };
        optimizer.recombine(level, better_first, attempts, &step.child("combine"))
    }

    /// One more cycle, in a new order.
    fn repeat(
        &self,
        round: u64,
        level: &mut Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        self.optimizer(round ^ 1 << 32).improve_shuffled(level, labels, &step.child("repeat"))
    }

    fn until_idle(
        &self,
        most_idle: u64,
        level: &mut Level,
        mut labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let (mut value, mut idle) = (self.first.value(level, &labels)?, 0);
        for round in 1..=MOST_ROUNDS {
            labels = step.child(format_args!("round {round}")).result(|step| {
                let labels = self.restart(MOST_STARTS + round, true, level, labels, step)?;
                self.repeat(!round, level, labels, &step.child("combined"))
            })?;
            let before = std::mem::replace(&mut value, self.first.value(level, &labels)?);
            idle = if value - before < NEXT_TO_NOTHING * level.total_volume as f64 / 2.0 {
                idle + 1
            } else {
                0
            };
            if idle == most_idle {
                break;
            }
        }
        Ok(labels)
    }
}
