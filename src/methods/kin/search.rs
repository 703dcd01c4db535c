//! How often `kin` runs the optimizer's cycle, and from where.
//!
//! ```text
//! one cycle from the start; from groups, without refinement
//! full cycles, while the last one suggests that another pays
//! rounds: find another partition, and combine it with the best
//! ```
//!
//! Only small graphs and `--effort high` get rounds.

use crate::methods::{Effort, Job};
use crate::optimize::{Gain, Goal, Improved, Level, Optimizer, connected_where, singletons};
use crate::runtime::random::Rng;
use crate::runtime::{Result, Run, Step};
use crate::store::{Column, compact};

/// The modularity that the work of one pass over the graph must gain. High effort asks for less.
const GAIN_PER_PASS: f64 = 2e-3;
const HIGH_EFFORT_DISCOUNT: f64 = 100.0;
/// Less work than this takes a few milliseconds. It is added to the work of a pass, so that small
/// graphs are optimized further.
const SMALL_WORK: u64 = 1 << 20;
/// The most rounds of the default effort. High effort has eight times as many.
const ROUNDS: u64 = 8;
/// The search ends after this many rounds in a row that do not pay for a pass.
const FRUITLESS_ROUNDS: u64 = 2 * ROUNDS;
/// Groups are no head start if they save less than this share of the nodes, or if moving them
/// reaches less than this modularity. Where there is so little structure, best neighbors are picked
/// by chance, and contracting them only binds the search.
const WEAK_STRUCTURE: f32 = 0.1;

pub(super) enum Start {
    /// Every node begins alone.
    Nodes,
    /// These groups are contracted first.
    Groups(Vec<u32>),
    /// This partition is improved, and the result is no worse.
    Partition(Vec<u32>),
}

pub(super) struct Search<'a> {
    optimizer: Optimizer<'a>,
    effort: Effort,
    run: &'a Run,
}

impl<'a> Search<'a> {
    /// A search on `level`, which is the graph itself.
    pub(super) fn new(goal: Goal, level: &Level, job: &Job<'a>) -> Self {
        let effort = job.options.effort.unwrap_or(Effort::Default);
        let discount = if effort == Effort::High { HIGH_EFFORT_DISCOUNT } else { 1.0 };
        let mut optimizer = Optimizer::new(goal, level, job.run);
        optimizer.max_size = job.options.max_size;
        optimizer.price = GAIN_PER_PASS / discount / (level.work() + SMALL_WORK) as f64;
        Self { optimizer, effort, run: job.run }
    }

    pub(super) fn run(&self, level: &mut Level, start: Start, step: &Step<'_>) -> Result<Vec<u32>> {
        let (optimizer, first) = (self.optimizer, step.child("first"));
        let given = match &start {
            Start::Partition(labels) => {
                Some(Best::of(&optimizer, level, labels.clone(), self.run)?)
            }
            _ => None,
        };
        let improved = first.result_with(|step| match start {
            Start::Nodes => optimizer.move_and_cycle(level, singletons(level.node_count()), step),
            Start::Groups(groups) => self.start_from_groups(level, groups, step),
            Start::Partition(labels) => optimizer.move_and_cycle(level, labels, step),
        })?;
        let mut labels = match self.effort {
            Effort::Fast => improved.0,
            _ => {
                let labels = repeat_cycle(&optimizer, level, improved, step)?;
                self.rounds(level, labels, step)?
            }
        };
        // Neighbors that move at once can lose what each of them would have gained alone.
        if let Some(given) = given {
            labels = given.or(Best::of(&optimizer, level, labels, self.run)?).labels()?;
        }
        optimizer.or_one_community(level, labels)
    }

    fn start_from_groups(
        &self,
        level: &mut Level,
        groups: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let optimizer = self.optimizer.without_refinement();
        let from_nodes = |level: &mut Level| {
            optimizer.move_and_cycle(level, singletons(level.node_count()), &step.child("nodes"))
        };
        let mut groups = optimizer.dissolve_large(level, groups)?;
        let joined = 1.0 - compact(&mut groups) as f32 / groups.len() as f32;
        if joined < WEAK_STRUCTURE {
            drop(groups);
            return from_nodes(level);
        }
        let improved = optimizer.aggregate(level, groups, None, step, |coarse, labels, step| {
            let (labels, moved) = optimizer.move_nodes(coarse, labels, &step.child("up"))?;
            // The value is at least the gain, so only a small gain needs a pass to tell.
            let total = if moved < WEAK_STRUCTURE {
                optimizer.value(coarse, &labels)? as f32
            } else {
                moved
            };
            if total < WEAK_STRUCTURE {
                return Ok((labels, Gain { total, down: 0.0 }));
            }
            let (labels, gain) = optimizer.cycle(coarse, labels, step)?;
            Ok((labels, Gain { total: total + gain.total, ..gain }))
        })?;
        if improved.1.total < WEAK_STRUCTURE {
            drop(improved);
            return from_nodes(level);
        }
        optimizer.move_on_the_way_down(level, improved, step)
    }

    /// Merges the communities `parts` as far as that gains, and moves no single node.
    pub(super) fn merge(
        &self,
        level: &mut Level,
        parts: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let merge = |coarse: &mut Level, labels, step: &Step<'_>| {
            let improved = self.optimizer.move_and_cycle(coarse, labels, step)?;
            Ok((repeat_cycle(&self.optimizer, coarse, improved, step)?, Gain::default()))
        };
        Ok(self.optimizer.aggregate(level, parts, None, step, merge)?.0)
    }

    /// Where a search ends is partly luck, most of all on small graphs, whose communities are few.
    /// Those get a round, and more if they are tiny. High effort goes on until it stalls.
    fn rounds(&self, level: &mut Level, labels: Vec<u32>, step: &Step<'_>) -> Result<Vec<u32>> {
        let rounds = match SMALL_WORK / level.work().max(1) {
            _ if self.effort == Effort::High => 8 * ROUNDS,
            0 => return Ok(labels),
            times => (times / ROUNDS).clamp(1, ROUNDS),
        };
        let least_gain = self.optimizer.price * level.work() as f64;
        let (mut best, mut fruitless) = (Best::of(&self.optimizer, level, labels, self.run)?, 0);
        for round in 0..rounds {
            let step = step.child(format_args!("round {round}"));
            let labels = step.result(|step| self.round(round, level, &best, step))?;
            let found = Best::of(&self.optimizer, level, labels, self.run)?;
            fruitless = if found.value > best.value + least_gain { 0 } else { fruitless + 1 };
            best = best.or(found);
            if fruitless == FRUITLESS_ROUNDS {
                break;
            }
        }
        best.labels()
    }

    /// Finds another partition, and improves the better of the two by moving the parts on which
    /// they agree.
    fn round(
        &self,
        round: u64,
        level: &mut Level,
        best: &Best,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let optimizer = self.optimizer.reseeded(!round);
        // Every third round starts afresh. The others shake the best, at half to four times the
        // resolution.
        let stretch = libm::exp2(Rng::new(optimizer.seed, 0).unit() * 3.0 - 1.0);
        let shaken = optimizer.goal.stretched(stretch).filter(|_| !round.is_multiple_of(3));
        let other = step.child("other").result(|step| {
            let (labels, _) = match shaken {
                Some(goal) => {
                    optimizer.with_goal(goal).move_and_cycle(level, best.copy()?, step)?
                }
                None => optimizer.without_refinement().move_and_cycle(
                    level,
                    singletons(level.node_count()),
                    step,
                )?,
            };
            Ok(optimizer.reseeded(3).move_and_cycle(level, labels, &step.child("again"))?.0)
        })?;
        let (mut better, worse) = match optimizer.value(level, &other)? > best.value {
            true => (other, best.copy()?),
            false => (best.copy()?, other),
        };
        compact(&mut better);
        let agree = |first: u32, second: u32| worse[first as usize] == worse[second as usize];
        let parts = connected_where(&level.adjacency, &better, agree, self.run)?;
        drop(worse);
        let combine = |coarse: &mut Level, labels, step: &Step<'_>| {
            let (labels, _) = optimizer.move_and_cycle(coarse, labels, step)?;
            let mut best = Best::of(&optimizer, coarse, labels, self.run)?;
            // The parts are few, so grouping them afresh costs little, and gets out of dead ends.
            for attempt in 0..if self.effort == Effort::High { 4 } else { 1 } {
                let (optimizer, step) = (
                    optimizer.reseeded(4 + attempt),
                    step.child(format_args!("attempt {attempt}")),
                );
                let fresh =
                    optimizer.move_and_cycle(coarse, singletons(coarse.node_count()), &step)?;
                let fresh = repeat_cycle(&optimizer, coarse, fresh, &step)?;
                best = best.or(Best::of(&optimizer, coarse, fresh, self.run)?);
            }
            Ok((best.labels()?, Gain::default()))
        };
        let (labels, _) =
            optimizer.aggregate(level, parts, Some(better), &step.child("combine"), combine)?;
        if self.effort == Effort::High {
            let improved = optimizer.move_and_cycle(level, labels, &step.child("last"))?;
            return repeat_cycle(&optimizer, level, improved, step);
        }
        Ok(optimizer.move_nodes(level, labels, &step.child("down"))?.0)
    }
}

/// Runs full cycles while what the last one gained on its way down would pay for a pass. Gains
/// fall from cycle to cycle, so each needs twice as much as the one before.
fn repeat_cycle(
    optimizer: &Optimizer<'_>,
    level: &mut Level,
    mut improved: Improved,
    step: &Step<'_>,
) -> Result<Vec<u32>> {
    let mut cycles = 0;
    while f64::from(improved.1.down)
        > optimizer.price * level.work() as f64 * libm::exp2(cycles as f64)
    {
        cycles += 1;
        let (optimizer, step) =
            (optimizer.reseeded(cycles << 32), step.child(format_args!("cycle {cycles}")));
        improved = step.result_with(|step| optimizer.cycle(level, improved.0, step))?;
    }
    Ok(improved.0)
}

/// A partition with its value, on disk if memory is short.
struct Best {
    labels: Column<u32>,
    value: f64,
}

impl Best {
    fn of(optimizer: &Optimizer<'_>, level: &Level, labels: Vec<u32>, run: &Run) -> Result<Self> {
        Ok(Self { value: optimizer.value(level, &labels)?, labels: Column::park(labels, run)? })
    }

    /// The better of the two, or this one if they are equal.
    fn or(self, other: Self) -> Self {
        if other.value > self.value { other } else { self }
    }

    fn copy(&self) -> Result<Vec<u32>> {
        let mut labels = vec![0; self.labels.len()];
        self.labels.read_at(0, &mut labels).map(|()| labels)
    }

    fn labels(self) -> Result<Vec<u32>> {
        self.labels.unpark()
    }
}
