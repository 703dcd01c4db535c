//! A start for the map equation in which the most tightly linked nodes join first.
//!
//! If any gain is enough, the ends of a heavy edge between two groups pair up at once, and then draw
//! both groups into one community, node by node. Refinement cannot undo that. So nodes begin beside
//! their most similar neighbors, and the first sweep runs under a [stricter](Objective::stricter) form
//! of the goal. A flow starts from single nodes, with more such sweeps.

use super::local_moving::LocalMoving;
use super::{Improved, Level, Objective, Optimizer, singletons};
use crate::runtime::{Result, Step, Unit, memory};
use crate::similarity::estimate_best_neighbors;

/// The strictness of each sweep, from groups and from single nodes.
const FROM_GROUPS: [f64; 1] = [0.75];
const FROM_NODES: [f64; 4] = [1.0, 0.75, 0.5, 0.25];

impl Optimizer<'_> {
    /// Labels `level` by strict sweeps, and then by as many cycles as pay.
    pub(crate) fn start_strictly(&self, level: &mut Level, step: &Step<'_>) -> Result<Improved> {
        // Common neighbors say nothing of which way a flow runs.
        let is_flow = self.goal.needs().balances;
        let labels = step.child("strict").result(|_| match is_flow {
            true => self.sweep_strictly(level, singletons(level.node_count()), &FROM_NODES),
            false => self.sweep_strictly(level, self.paired_groups(level)?, &FROM_GROUPS),
        })?;
        let first = if is_flow { *self } else { self.without_refinement() };
        first.optimize(level, labels, step)
    }

    /// A group is two nodes that are each other's best neighbors, and those whose best neighbor is one of
    /// them. If it took in all who point to a member, rising weights would chain a whole graph.
    fn paired_groups(&self, level: &Level) -> Result<Vec<u32>> {
        let best = estimate_best_neighbors(&level.adjacency, u64::MAX, self.run)?.best;
        let phase = self.run.phase("group", None, Unit::Nodes);
        let groups = memory::tabulate(best.len(), |node| {
            let (first, second) = (best[node], best[best[node] as usize]);
            if best[second as usize] == first { first.min(second) } else { node as u32 }
        });
        drop((best, phase));
        if self.max_size.is_some() { self.dissolve_large(level, groups) } else { Ok(groups) }
    }

    fn sweep_strictly(&self, level: &Level, labels: Vec<u32>, shares: &[f64]) -> Result<Vec<u32>> {
        let mut moving = LocalMoving::new(self, level, labels, None)?;
        let goals = shares.iter().filter_map(|&share| self.goal.stricter(share, level));
        for (number, goal) in (0..).zip(goals) {
            (moving.visits_all, moving.optimizer.goal) = (true, goal);
            moving.sweep(self.reseeded(!number).seed, 0.0)?;
        }
        Ok(moving.into_labels())
    }
}
