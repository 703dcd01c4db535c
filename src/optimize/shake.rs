//! Ways out of a local optimum, which first make the partition worse.

use super::local_moving::LocalMoving;
use super::{Gain, Improved, Level, Objective, Optimizer};
use crate::runtime::{Result, Step};
use crate::store::Column;

/// With much less noise hardly a node moves, and with much more, communities dissolve.
const NOISE: f64 = 1.0 / 3.0;
/// Noise goes on while it gains this share of what would pay for a pass.
const LEAST_TREND: f64 = 1.0 / 4.0;
/// However small the graph, noise is given up after this many tries without a gain.
const MOST_PATIENCE: f64 = 32.0;
/// At this many times the resolution, a community sheds the nodes that are only its guests.
const SHEDDING: f64 = 1.5;

impl Optimizer<'_> {
    /// Runs two sweeps in which each node disregards a random share of what it gains by staying, so
    /// that it may move at a loss. The share is drawn from an exponential distribution and capped
    /// at 1. The distribution's mean is `noise` in the first sweep, and half of that in the second.
    pub(super) fn perturb(&self, level: &Level, labels: Vec<u32>, noise: f64) -> Result<Vec<u32>> {
        let mut moving = LocalMoving::new(self, level, labels, None)?;
        for (number, noise) in [(2, noise), (1, noise / 2.0)] {
            (moving.visits_all, moving.noise) = (true, noise);
            moving.sweep(self.reseeded(!number).seed, 0.0)?;
        }
        Ok(moving.into_labels())
    }

    /// Looks for communities that are too faint for plain moves. The result is no worse, and if it
    /// is better, it leaves nothing to expect of another cycle.
    pub(crate) fn shake(
        &self,
        level: &mut Level,
        (labels, gain): Improved,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let (labels, more) =
            self.keep_if_better(level, labels, &step.child("noise"), &|level, labels, step| {
                self.stir(level, labels, step)
            })?;
        if !self.pays_for_a_cycle(more, level.work()) {
            let down = if more > 0.0 { 0.0 } else { gain.down };
            return Ok((labels, Gain { total: gain.total + more, down }));
        }
        // Noise founds no community, so one that emerged late is scattered over the others.
        let (labels, last) =
            self.retry(level, labels, step, |optimizer, level, labels, step| {
                let strict = optimizer.with_goal(self.goal.at(SHEDDING));
                let (labels, _) =
                    strict.move_nodes(level, labels, u32::MAX, &step.child("shed"))?;
                Ok(optimizer.without_refinement().move_and_cycle(level, labels, step)?.0)
            })?;
        Ok((labels, Gain { total: gain.total + more + last, down: 0.0 }))
    }

    /// Perturbs `labels` again and again, and then lets the nodes settle.
    ///
    /// Near the limit of detection, communities emerge slowly at first and then ever faster. So the
    /// noise goes on at a loss, until that has used up an allowance, which later gains refill. It is
    /// about as much as the value varies by chance.
    fn stir(&self, level: &Level, mut labels: Vec<u32>, step: &Step<'_>) -> Result<Vec<u32>> {
        let allowance = 2.0 / (level.adjacency.arc_count().max(1) as f64).sqrt();
        let cost = (LEAST_TREND * self.least_gain_of_a_pass(level)).max(allowance / MOST_PATIENCE);
        let (mut last, mut left) = (None, allowance);
        for number in 0.. {
            let reached: f32;
            (labels, reached) = step.child(number).result_with(|_| {
                let labels = self.reseeded(number).perturb(level, labels, NOISE)?;
                self.value(level, &labels).map(|value| (labels, value as f32))
            })?;
            let gain = last.replace(reached).map(|last| f64::from(reached - last));
            left = allowance.min(left + gain.map_or(0.0, |gain| gain - cost));
            // If the value has not changed at all, the noise moves no node.
            if left <= 0.0 || gain == Some(0.0) {
                break;
            }
        }
        Ok(self.move_nodes(level, labels, u32::MAX, &step.child("settle"))?.0)
    }

    /// Repeats `attempt` with new random choices while it pays for a cycle. Returns the best labels,
    /// and their gain.
    pub(super) fn retry(
        &self,
        level: &mut Level,
        mut labels: Vec<u32>,
        step: &Step<'_>,
        attempt: impl Fn(Self, &mut Level, Vec<u32>, &Step<'_>) -> Result<Vec<u32>>,
    ) -> Result<(Vec<u32>, f32)> {
        let mut total = 0.0;
        for number in 0.. {
            let gain;
            (labels, gain) =
                self.keep_if_better(level, labels, &step.child(number), &|level, labels, step| {
                    attempt(self.reseeded(number), level, labels, step)
                })?;
            total += gain;
            if !self.pays_for_a_cycle(gain, level.work()) {
                break;
            }
        }
        Ok((labels, total))
    }

    /// What `attempt` makes of `labels` and its gain, or else `labels` and 0.
    fn keep_if_better(
        &self,
        level: &mut Level,
        labels: Vec<u32>,
        step: &Step<'_>,
        attempt: &Attempt<'_>,
    ) -> Result<(Vec<u32>, f32)> {
        step.result_with(|step| {
            let value = self.value(level, &labels)?;
            let before = Column::keep_or_spill(labels.clone(), self.run)?;
            let after = attempt(level, labels, step)?;
            let gain = (self.value(level, &after)? - value) as f32;
            Ok(if gain > 0.0 { (after, gain) } else { (before.into_vec()?, 0.0) })
        })
    }
}

type Attempt<'a> = dyn Fn(&mut Level, Vec<u32>, &Step<'_>) -> Result<Vec<u32>> + 'a;
