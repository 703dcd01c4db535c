//! Counts and times the rounds of a long search.

use std::time::{Duration, Instant};

use crate::runtime::Run;

/// How far the rounds have come. A checkpoint saves this with the best labels.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct RoundClock {
    pub(super) done: u64,
    /// The time since the search began, without the time between an interruption and its resuming.
    seconds: f64,
    /// The time that the next round will probably take.
    round_seconds: f64,
}

impl RoundClock {
    /// The clock at the end of a first search. A round takes about as long as four of those.
    pub(super) fn after_search(began: Instant) -> Self {
        let seconds = began.elapsed().as_secs_f64();
        Self { done: 0, seconds, round_seconds: 4.0 * seconds }
    }

    /// Whether another round would end within `limit`.
    pub(super) fn has_time(self, limit: Duration) -> bool {
        self.seconds + self.round_seconds < limit.as_secs_f64()
    }

    pub(super) fn end_round(&mut self, began: Instant) {
        self.round_seconds = began.elapsed().as_secs_f64();
        (self.done, self.seconds) = (self.done + 1, self.seconds + self.round_seconds);
    }

    /// Logs the best `value` so far, after this many `rounds` of those that the options asked for.
    pub(super) fn log(self, rounds: u64, value: &str, run: &Run) {
        let seconds = self.seconds;
        run.announce_improvement(&format!("best after round {rounds}, at {seconds:.1} s: {value}"));
    }
}
