//! Runs one [`Round`] after another, and keeps the best partition.

use std::time::{Duration, Instant};

use super::round::{Round, Scored};
use crate::methods::round_clock::RoundClock;
use crate::optimize::{Level, Optimizer};
use crate::runtime::{Result, Step};

/// Makes labels fit to be a result.
pub(super) type Settle<'a> = dyn Fn(&mut Level, Vec<u32>) -> Result<Vec<u32>> + 'a;

pub(super) struct Rounds<'a> {
    pub(super) optimizer: Optimizer<'a>,
    pub(super) count: u64,
    pub(super) is_thorough: bool,
    /// The rounds end early once this many have found the best partition again since it last
    /// improved.
    pub(super) confirmations: u64,
    /// When the search began, and how long it may take. Only the rounds that the options ask for
    /// have this, and only they are logged.
    pub(super) asked_for: Option<(Instant, Duration)>,
}

/// What a checkpoint saves with the best labels.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Progress {
    clock: RoundClock,
    confirmed: u64,
}

impl Rounds<'_> {
    /// The best labels, and the number of rounds that were done. Labels compete as `settle` leaves
    /// them, so that one more round never makes the result worse.
    pub(super) fn run(
        &self,
        level: &mut Level,
        labels: Vec<u32>,
        settle: &Settle<'_>,
        step: &Step<'_>,
    ) -> Result<(Vec<u32>, u64)> {
        if self.count == 0 {
            return Ok((labels, 0));
        }
        let (began, limit) = self.asked_for.unwrap_or((Instant::now(), Duration::MAX));
        let first = Progress { clock: RoundClock::after_search(began), confirmed: 0 };
        let (labels, Progress { mut clock, mut confirmed }) =
            step.saved_state().unwrap_or((labels, first));
        let score = |level: &mut Level, labels| {
            let labels = settle(level, labels)?;
            Scored::new(&self.optimizer, level, labels)
        };
        let mut best = score(level, labels)?;
        self.log(level, &best, clock);
        while clock.done < self.count && confirmed < self.confirmations && clock.has_time(limit) {
            let (number, round_began, before) = (clock.done, Instant::now(), best.value);
            let mut round = Round {
                number,
                is_thorough: self.is_thorough,
                optimizer: self.optimizer.reseeded(!number),
            };
            round.optimizer.round = number + 1;
            match round.run(level, &best, &step.child(format_args!("round {number}")))? {
                Some(labels) => best = best.or(score(level, labels)?),
                None => confirmed += 1,
            }
            clock.end_round(round_began);
            if best.value > before {
                confirmed = 0;
                self.log(level, &best, clock);
            }
            if step.is_worth_saving() {
                step.save_state(&[&best.labels()?], Progress { clock, confirmed });
            }
        }
        Ok((best.into_labels()?, clock.done))
    }

    fn log(&self, level: &Level, best: &Scored, clock: RoundClock) {
        if self.asked_for.is_some() {
            clock.log(clock.done, &self.optimizer.describe(best.value, level), self.optimizer.run);
        }
    }
}
