//! How often `kin` runs the optimizer's cycle, and from where.
//!
//! ```text
//! one cycle from the start; from groups, without refinement
//! full cycles, while the last one suggests that another pays
//! rounds: find another partition, and combine it with the best
//! ```
//!
//! Only small graphs and `--effort high` get rounds (`round.rs`).

use super::round::{Round, Scored};
use crate::methods::{Effort, Job};
use crate::optimize::{Gain, Goal, Improved, Level, Optimizer, singletons};
use crate::runtime::{Result, Step};
use crate::store::compact;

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
/// Groups are no head start if they save less than this share of the nodes, or if one sweep over
/// them reaches less than this modularity. Where there is so little structure, best neighbors are
/// picked by chance, and contracting them only binds the search.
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
}

impl<'a> Search<'a> {
    /// A search on `level`, which is the graph itself.
    pub(super) fn new(goal: Goal, level: &Level, job: &Job<'a>) -> Self {
        let effort = job.options.effort.unwrap_or(Effort::Default);
        let discount = if effort == Effort::High { HIGH_EFFORT_DISCOUNT } else { 1.0 };
        let mut optimizer = Optimizer::new(goal, level, job.run);
        optimizer.max_size = job.options.max_size;
        optimizer.price = GAIN_PER_PASS / discount / (level.work() + SMALL_WORK) as f64;
        Self { optimizer, effort }
    }

    pub(super) fn run(&self, level: &mut Level, start: Start, step: &Step<'_>) -> Result<Vec<u32>> {
        let (optimizer, first) = (self.optimizer, step.child("first"));
        let given = match &start {
            Start::Partition(labels) => Some(Scored::new(&optimizer, level, labels.clone())?),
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
                let rounds = self.plan_rounds(level, improved.1);
                let labels = optimizer.repeat_cycle(level, improved, step)?;
                self.run_rounds(rounds, level, labels, step)?
            }
        };
        // Neighbors that move at once can lose what each of them would have gained alone.
        if let Some(given) = given {
            labels = given.or(Scored::new(&optimizer, level, labels)?).into_labels()?;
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
            let mut one_sweep = optimizer;
            one_sweep.price = f64::INFINITY;
            let (labels, moved) = one_sweep.move_nodes(coarse, labels, &step.child("once"))?;
            // The value is at least the gain, so only a small gain needs a pass to tell.
            let total = if moved < WEAK_STRUCTURE {
                optimizer.value(coarse, &labels)? as f32
            } else {
                moved
            };
            if total < WEAK_STRUCTURE {
                return Ok((labels, Gain { total, down: 0.0 }));
            }
            let (labels, gain) = optimizer.move_and_cycle(coarse, labels, step)?;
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
            Ok((self.optimizer.repeat_cycle(coarse, improved, step)?, Gain::default()))
        };
        Ok(self.optimizer.aggregate(level, parts, None, step, merge)?.0)
    }

    /// How many rounds to run, and whether they are thorough. Where a search ends is partly luck,
    /// most of all on small graphs, whose communities are few. Tiny graphs get more rounds the
    /// smaller they are. Small ones get a quick round if the `first` cycle left much in doubt.
    fn plan_rounds(&self, level: &Level, first: Gain) -> (u64, bool) {
        match SMALL_WORK / level.work().max(1) {
            _ if self.effort == Effort::High => (8 * ROUNDS, true),
            times @ ROUNDS.. => ((times / ROUNDS).min(ROUNDS), true),
            times => (u64::from(times > 0 && f64::from(first.down) > GAIN_PER_PASS), false),
        }
    }

    fn run_rounds(
        &self,
        (rounds, is_thorough): (u64, bool),
        level: &mut Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        if rounds == 0 {
            return Ok(labels);
        }
        let least_gain = self.optimizer.price * level.work() as f64;
        let (mut best, mut fruitless) = (Scored::new(&self.optimizer, level, labels)?, 0);
        for number in 0..rounds {
            let round = Round { number, is_thorough, optimizer: self.optimizer.reseeded(!number) };
            let step = step.child(format_args!("round {number}"));
            let labels = step.result(|step| round.run(level, &best, step))?;
            let found = Scored::new(&self.optimizer, level, labels)?;
            fruitless = if found.value > best.value + least_gain { 0 } else { fruitless + 1 };
            best = best.or(found);
            if fruitless == FRUITLESS_ROUNDS {
                break;
            }
        }
        best.into_labels()
    }
}
