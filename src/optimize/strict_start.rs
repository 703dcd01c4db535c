//! A start from single nodes in which the most tightly linked ones join first.
//!
//! If any gain is enough, the ends of a heavy edge between two groups pair up at once, and then draw
//! both groups into one community, node by node. Refinement cannot undo that. So the first sweeps
//! run under [stricter](Objective::stricter) forms of the goal.

use super::local_moving::LocalMoving;
use super::{Level, Objective, Optimizer, singletons};
use crate::runtime::Result;

/// The strictness of each sweep.
const SHARES: [f64; 4] = [1.0, 0.75, 0.5, 0.25];

impl Optimizer<'_> {
    pub(crate) fn strict_start(&self, level: &Level) -> Result<Vec<u32>> {
        let mut moving = LocalMoving::new(self, level, singletons(level.node_count()), None)?;
        let goals = SHARES.into_iter().filter_map(|share| self.goal.stricter(share, level));
        for (number, goal) in (0..).zip(goals) {
            (moving.visits_all, moving.optimizer.goal) = (true, goal);
            moving.sweep(self.reseeded(!number).seed, 0.0)?;
        }
        Ok(moving.into_labels())
    }
}
