//! One round of the search: finds another partition, and improves the better of the two by moving
//! the parts on which they agree.

use crate::optimize::{Gain, Level, Objective, Optimizer, SMALL_WORK, connected_where};
use crate::runtime::random::Rng;
use crate::runtime::{BitSet, Result, Step};
use crate::store::{Column, compact};

/// How often a thorough round groups the parts afresh. They are few, so that costs little. With the
/// count held, it does so twice as often, unless they are many.
const ATTEMPTS: u64 = 4;

pub(super) struct Round<'a> {
    pub(super) number: u64,
    /// If false, the round is quick: it runs one cycle to find the other partition, and one over
    /// the parts.
    pub(super) is_thorough: bool,
    pub(super) optimizer: Optimizer<'a>,
}

impl Round<'_> {
    /// Returns the combined partition, or `None` if the other partition has exactly the value of
    /// `best`. The two are then nearly always the same, and there is nothing to combine.
    pub(super) fn run(
        &self,
        level: &mut Level,
        best: &Scored,
        step: &Step<'_>,
    ) -> Result<Option<Vec<u32>>> {
        let optimizer = self.optimizer;
        let other = step.child("other").result(|step| self.find_other(level, best, step))?;
        let value = optimizer.value(level, &other)?;
        if value == best.value {
            return Ok(None);
        }
        let (mut better, worse) = match value > best.value {
            true => (other, best.labels()?),
            false => (best.labels()?, other),
        };
        compact(&mut better);
        let agree = |first: u32, second: u32| worse[first as usize] == worse[second as usize];
        let parts = connected_where(&level.adjacency, &better, Some(&agree), optimizer.run)?;
        drop(worse);
        let combine = |coarse: &mut Level, labels, step: &Step<'_>| {
            Ok((self.group_parts(coarse, labels, step)?, Gain::default()))
        };
        let (labels, _) =
            optimizer.aggregate(level, parts, Some(better), &step.child("combine"), combine)?;
        if !self.is_thorough {
            return Ok(Some(optimizer.move_nodes(level, labels, u32::MAX, &step.child("down"))?.0));
        }
        Ok(Some(optimizer.optimize(level, labels, &step.child("last"))?.0))
    }

    /// Finds the other partition. Depending on its number, a round starts from single nodes, or
    /// disturbs `best` in one of three ways: by noise on all levels, by noise on the contracted
    /// levels only, or by optimizing at half to four times the resolution.
    fn find_other(&self, level: &mut Level, best: &Scored, step: &Step<'_>) -> Result<Vec<u32>> {
        let optimizer = self.optimizer;
        let strength = libm::exp2(Rng::new(optimizer.seed, 0).unit() * 3.0 - 1.0);
        let (labels, _) = match self.number % 6 {
            0 => {
                let louvain = optimizer.without_refinement();
                (louvain.afresh(level, step, Optimizer::move_and_cycle)?, Gain::default())
            }
            3 if optimizer.goal.factor().is_some() => optimizer
                .with_goal(optimizer.goal.at(strength))
                .move_and_cycle(level, best.labels()?, step)?,
            1 | 4 => {
                let noisy = optimizer.with_noise((2.0 * strength).sqrt());
                noisy.move_and_cycle(level, best.labels()?, step)?
            }
            _ => {
                optimizer.with_noise((strength / 2.0).sqrt()).cycle(level, best.labels()?, step)?
            }
        };
        if !self.is_thorough {
            return Ok(labels);
        }
        Ok(optimizer.reseeded(3).move_and_cycle(level, labels, &step.child("again"))?.0)
    }

    /// The best labels for the contracted `parts`, from their present `labels` or afresh.
    pub(super) fn group_parts(
        &self,
        parts: &mut Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let (labels, _) = self.optimizer.move_and_cycle(parts, labels, step)?;
        let mut best = Scored::new(&self.optimizer, parts, labels)?;
        let attempts = match self.optimizer.held_count {
            _ if !self.is_thorough => 1,
            Some(_) => (SMALL_WORK / parts.work().max(1)).min(2 * ATTEMPTS),
            None => ATTEMPTS,
        };
        for attempt in 0..attempts {
            let optimizer = self.optimizer.reseeded(4 + attempt);
            let step = step.child(format_args!("attempt {attempt}"));
            let fresh = optimizer.afresh(parts, &step, Optimizer::optimize)?;
            best = best.or(Scored::new(&optimizer, parts, fresh)?);
        }
        best.into_labels()
    }
}

/// A partition with its value, on disk if memory is short.
pub(super) struct Scored {
    labels: Column<u32>,
    pub(super) value: f64,
    /// How far it is from a count that is held. That matters more than the value.
    pub(super) miss: usize,
}

impl Scored {
    pub(super) fn new(optimizer: &Optimizer<'_>, level: &Level, labels: Vec<u32>) -> Result<Self> {
        let value = optimizer.value(level, &labels)?;
        let count = || BitSet::of_numbers(&labels, labels.len()).member_count();
        let miss = optimizer.held_count.map_or(0, |held| held.abs_diff(count()));
        Ok(Self { labels: Column::keep_or_spill(labels, optimizer.run)?, value, miss })
    }

    /// The better of the two, or this one if they are equal.
    pub(super) fn or(self, other: Self) -> Self {
        if (other.miss, self.value) < (self.miss, other.value) { other } else { self }
    }

    pub(super) fn labels(&self) -> Result<Vec<u32>> {
        self.labels.to_vec()
    }

    pub(super) fn into_labels(self) -> Result<Vec<u32>> {
        self.labels.into_vec()
    }
}
