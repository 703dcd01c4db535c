//! Sweeps of moves on one level until little is gained, with a checkpoint between sweeps.

use rayon::prelude::*;

use super::moves::Mover;
use super::{Communities, Level, Optimizer};
use crate::runtime::{AtomicBitSet, Result, Step, Unit};

const MOST_SWEEPS: u32 = 32;

impl Optimizer<'_> {
    pub(super) fn totals(
        &self,
        sum: impl FnOnce(bool) -> Result<Communities>,
    ) -> Result<Communities> {
        let _phase = self.run.phase("move", None, Unit::Arcs);
        sum(self.goal.needs_cuts())
    }

    pub(super) fn move_nodes(
        &self,
        level: &Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        self.settle(level, labels, step).map(|(labels, _)| labels)
    }

    /// Sweeps until little is gained. Labels must be below the number of nodes. Also returns the
    /// gain, as a share of the total weight.
    pub(crate) fn settle(
        &self,
        level: &Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<(Vec<u32>, f32)> {
        step.result_with(|step| {
            let state =
                SweepState::load(step, labels.len()).unwrap_or_else(|| SweepState::fresh(labels));
            let SweepState { labels, waiting, bound, sweeps, mut gained } = state;
            let totals = self.totals(|with_cuts| {
                Communities::of(level, &labels, bound as usize, with_cuts, self.run)
            })?;
            let mut mover = Mover::new(level, labels, totals, self.rules(), self.run);
            mover.waiting = waiting;
            for sweeps in sweeps + 1..=MOST_SWEEPS {
                let gain = 2.0 * mover.sweep("move")? / level.total_volume as f64;
                gained += gain as f32;
                if gain <= self.tolerance {
                    break;
                }
                if step.is_due() {
                    let waiting: Vec<u64> = mover.waiting.words().collect();
                    step.save_parts(
                        "sweep",
                        &[
                            &mover.labels,
                            bytemuck::cast_slice(&waiting),
                            &[bound, sweeps, gained.to_bits()],
                        ],
                    )?;
                }
            }
            Ok((mover.labels, gained))
        })
    }
}

/// All that a sweep depends on.
struct SweepState {
    labels: Vec<u32>,
    waiting: AtomicBitSet,
    /// Labels stay below this; those that no node has are for nodes that split off.
    bound: u32,
    sweeps: u32,
    gained: f32,
}

impl SweepState {
    fn fresh(labels: Vec<u32>) -> Self {
        let used =
            labels.par_iter().with_min_len(1 << 16).max().map_or(0, |&label| label as usize + 1);
        let bound = (used + 256).min(labels.len()) as u32;
        Self { waiting: AtomicBitSet::full(labels.len()), labels, bound, sweeps: 0, gained: 0.0 }
    }

    fn load(step: &Step<'_>, nodes: usize) -> Option<Self> {
        let mut labels = step.load::<u32>("sweep")?;
        let (gained, sweeps, bound) = (f32::from_bits(labels.pop()?), labels.pop()?, labels.pop()?);
        let waiting = AtomicBitSet::from_words(bytemuck::pod_collect_to_vec(labels.get(nodes..)?));
        labels.truncate(nodes);
        step.child(format_args!("sweep {sweeps}")).announce_resume();
        Some(Self { labels, waiting, bound, sweeps, gained })
    }
}
