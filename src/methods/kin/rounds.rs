//! Runs one [`Round`] after another, and keeps the best partition.

use std::time::{Duration, Instant};

use super::round::{Round, Scored};
use crate::optimize::{Level, Optimizer};
use crate::runtime::{Result, Step};

/// A thorough round takes about as long as this many searches at the default effort.
const SEARCHES_IN_A_ROUND: f64 = 4.0;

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

/// How far the rounds have come. A checkpoint saves this with the best labels.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Progress {
    done: u64,
    confirmed: u64,
    /// The time since the search began, without the time between an interruption and its resuming.
    seconds: f64,
    /// The time that the next round will probably take.
    round_seconds: f64,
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
        let seconds = began.elapsed().as_secs_f64();
        let first = Progress {
            seconds,
            round_seconds: SEARCHES_IN_A_ROUND * seconds,
            ..Progress::default()
        };
        let (labels, mut progress) = step.saved_state().unwrap_or((labels, first));
        let score = |level: &mut Level, labels| {
            let labels = settle(level, labels)?;
            Scored::new(&self.optimizer, level, labels)
        };
        let mut best = score(level, labels)?;
        self.log(level, &best, progress);
        while progress.done < self.count
            && progress.confirmed < self.confirmations
            && progress.seconds + progress.round_seconds < limit.as_secs_f64()
        {
            let (number, round_began) = (progress.done, Instant::now());
            let mut round = Round {
                number,
                is_thorough: self.is_thorough,
                optimizer: self.optimizer.reseeded(!number),
            };
            round.optimizer.round = number + 1;
            let labels = round.run(level, &best, &step.child(format_args!("round {number}")))?;
            let (before, confirmed) =
                (best.value, progress.confirmed + u64::from(labels.is_none()));
            if let Some(labels) = labels {
                best = best.or(score(level, labels)?);
            }
            let seconds = round_began.elapsed().as_secs_f64();
            progress = Progress {
                done: number + 1,
                confirmed: if best.value > before { 0 } else { confirmed },
                seconds: progress.seconds + seconds,
                round_seconds: seconds,
            };
            if best.value > before {
                self.log(level, &best, progress);
            }
            if step.is_worth_saving() {
                step.save_state(&[&best.labels()?], progress);
            }
        }
        Ok((best.into_labels()?, progress.done))
    }

    fn log(&self, level: &Level, best: &Scored, Progress { done, seconds, .. }: Progress) {
        if self.asked_for.is_none() {
            return;
        }
        let value = self.optimizer.describe(best.value, level);
        self.optimizer
            .run
            .announce_improvement(&format!("best after round {done}, at {seconds:.1} s: {value}"));
    }
}
