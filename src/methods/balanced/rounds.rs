//! Improves balanced parts round by round: each finds parts afresh, and combines them with the best.

use std::time::{Duration, Instant};

use super::measures::Target;
use crate::methods::round_clock::RoundClock;
use crate::optimize::{Level, Partitioner};
use crate::runtime::{Result, Run, Step};
use crate::store::{Column, WideScale};

pub(super) struct Rounds<'a> {
    pub(super) partitioner: Partitioner<'a>,
    pub(super) target: Target,
    /// The rounds that are done in any case, and those that are done if time allows.
    pub(super) counts: [u64; 2],
    pub(super) began: Instant,
    pub(super) time_limit: Duration,
    pub(super) scale: WideScale,
    pub(super) run: &'a Run,
}

impl Rounds<'_> {
    /// Improves valid `labels`. Also returns how many rounds were done beyond those of any case.
    pub(super) fn run(
        &self,
        level: &mut Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<(Vec<u32>, u64)> {
        let [sure, further] = self.counts;
        if self.counts == [0, 0] {
            return Ok((labels, 0));
        }
        let first = (labels, RoundClock::after_search(self.began));
        let (labels, mut clock) = step.saved_state().unwrap_or(first);
        let mut cut = self.partitioner.cut(level, &labels)?;
        let mut best = Column::keep_or_spill(labels, self.run)?;
        while cut > 0
            && (clock.done < sure || clock.done - sure < further && clock.has_time(self.time_limit))
        {
            let (number, began) = (clock.done + 1, Instant::now());
            let own_step = step.child(format_args!("round {number}"));
            let labels = self.round(level, (&best, cut), number, &own_step)?;
            let new_cut = self.partitioner.cut(level, &labels)?;
            clock.end_round(began);
            if new_cut < cut && self.target.is_met(level, &labels) {
                (cut, best) = (new_cut, Column::keep_or_spill(labels, self.run)?);
                if number > sure {
                    let value = format!("cut {}", self.scale.original(cut as f64));
                    clock.log(number - sure, &value, self.run);
                }
            }
            if step.is_worth_saving() {
                step.save_state(&[&best.to_vec()?], clock);
            }
        }
        Ok((best.into_vec()?, clock.done.saturating_sub(sure)))
    }

    fn round(
        &self,
        level: &mut Level,
        (best, cut): (&Column<u32>, u64),
        number: u64,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let partitioner = self.partitioner.in_round(number);
        let fresh = partitioner.search(level, &step.child("fresh"))?;
        let is_better = partitioner.cut(level, &fresh)? < cut && self.target.is_met(level, &fresh);
        let (first, second) =
            if is_better { (fresh, best.to_vec()?) } else { (best.to_vec()?, fresh) };
        let labels =
            partitioner.reseeded(0).combine(level, first, second, &step.child("combine"))?;
        partitioner.settle(level, labels, self.target.promised)
    }
}
