//! Improves balanced parts round by round: each finds parts afresh, and combines them with the best.

use std::time::{Duration, Instant};

use super::measures::Target;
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

/// How far the rounds have come. A checkpoint saves this with the best labels.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Progress {
    done: u64,
    /// The time since the search began, without the time between an interruption and its resuming.
    seconds: f64,
    /// The time that the next round will probably take.
    round_seconds: f64,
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
        let seconds = self.began.elapsed().as_secs_f64();
        let first = Progress { done: 0, seconds, round_seconds: 3.0 * seconds };
        let (labels, mut progress) = step.saved_state().unwrap_or((labels, first));
        let mut cut = self.partitioner.cut(level, &labels)?;
        let mut best = Column::keep_or_spill(labels, self.run)?;
        let has_time = |progress: Progress| {
            progress.seconds + progress.round_seconds < self.time_limit.as_secs_f64()
        };
        while cut > 0
            && (progress.done < sure || progress.done - sure < further && has_time(progress))
        {
            let (number, began) = (progress.done + 1, Instant::now());
            let labels = self.round(
                level,
                (&best, cut),
                number,
                &step.child(format_args!("round {number}")),
            )?;
            let new_cut = self.partitioner.cut(level, &labels)?;
            let seconds = began.elapsed().as_secs_f64();
            progress = Progress {
                done: number,
                seconds: progress.seconds + seconds,
                round_seconds: seconds,
            };
            if new_cut < cut && self.target.is_met(level, &labels) {
                (cut, best) = (new_cut, Column::keep_or_spill(labels, self.run)?);
                if number > sure {
                    let (done, seconds, cut) =
                        (number - sure, progress.seconds, self.scale.original(cut as f64));
                    self.run.announce_improvement(&format!(
                        "best after round {done}, at {seconds:.1} s: cut {cut}"
                    ));
                }
            }
            if step.is_worth_saving() {
                step.save_state(&[&best.to_vec()?], progress);
            }
        }
        Ok((best.into_vec()?, progress.done.saturating_sub(sure)))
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
