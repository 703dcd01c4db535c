//! The first cycle of a search, which gives it a head start from the groups where they allow one.

use super::search::Search;
use crate::optimize::{Gain, Improved, Level, Mass, Objective, Optimizer, singletons};
use crate::runtime::{Result, Step};
use crate::store::{Column, compact};

/// Groups are contracted only if that saves this share of the work of each later sweep, since
/// contracting costs about a sweep itself.
const LEAST_SAVED_WORK: f32 = 1.0 / 16.0;
/// Less modularity than this is hardly any structure. If one sweep over the groups reaches no more,
/// their best neighbors were picked by chance, and contracting them only restricts the search.
pub(super) const WEAK_STRUCTURE: f32 = 0.1;

impl Search<'_> {
    /// Optimizes the contracted `groups`, and then the nodes themselves.
    pub(super) fn start_from_groups(
        &self,
        level: &mut Level,
        groups: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let optimizer = self.optimizer;
        let groups = Column::keep_or_spill(groups, optimizer.run)?;
        let cores = step.child("cores").result(|step| self.find_cores(level, step))?;
        if !cores.is_empty() {
            drop(groups);
            return self.start_from_nodes(level, cores, &step.child("nodes"));
        }
        let groups = optimizer.dissolve_large(level, groups.into_vec()?)?;
        let graph_work = level.work();
        let optimize = |coarse: &mut Level, labels, step: &Step<'_>| {
            self.optimize_groups(coarse, labels, graph_work, step)
        };
        let improved = (level.saved_work_share(&groups) >= LEAST_SAVED_WORK)
            .then(|| optimizer.aggregate(level, groups, None, step, optimize));
        let Some((labels, above)) =
            improved.transpose()?.filter(|(_, gain)| gain.total >= WEAK_STRUCTURE)
        else {
            let alone = singletons(level.node_count());
            return self.start_from_nodes(level, alone, &step.child("nodes"));
        };
        let (labels, gain) = optimizer.move_on_the_way_down(level, (labels, above), step)?;
        // A cycle over the nodes costs most of all. It pays only if nodes have left their groups,
        // and if cycles over the groups have paid.
        let expected_gain = (gain.total - above.total).min(above.down);
        optimizer.repeat_cycle(level, (labels, gain), expected_gain, step)
    }

    /// Optimizes the contracted `groups` by two sweeps, and then by cycles. With more sweeps,
    /// growing communities would swallow others node by node; the next level merges them at less
    /// cost and less risk.
    ///
    /// The total gain that is returned tells how much structure was found. If the first sweep stays
    /// below [`WEAK_STRUCTURE`], nothing more is done. The gain on the way down is all that the
    /// cycles with refinement gained.
    pub(super) fn optimize_groups(
        &self,
        groups: &mut Level,
        labels: Vec<u32>,
        graph_work: u64,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let louvain = self.optimizer.without_refinement();
        let (mut labels, once) = louvain.move_nodes(groups, labels, 1, &step.child("once"))?;
        let mut total = once.gain;
        // The modularity reached is the gain plus that of the groups themselves. Computing it takes
        // a pass, so that is done only if the gain alone is too small.
        if total < WEAK_STRUCTURE {
            total = louvain.value(groups, &labels)? as f32;
        }
        if total < WEAK_STRUCTURE {
            return Ok((labels, Gain { total, down: 0.0 }));
        }
        compact(&mut labels);
        let (labels, moved) =
            louvain.reseeded(0).move_nodes(groups, labels, 1, &step.child("up"))?;
        let merge = |coarse: &mut Level, alone, step: &Step<'_>| {
            let merged = louvain.reseeded(1).move_and_cycle(coarse, alone, step)?;
            louvain.split_swallowed(coarse, merged, step)
        };
        let (labels, above) = louvain.aggregate(groups, labels, None, step, merge)?;
        let (mut labels, mut first) =
            louvain.move_on_the_way_down(groups, (labels, above), step)?;
        // If the communities emerged only on the way down, that is where they may have swallowed.
        if first.down >= WEAK_STRUCTURE {
            (labels, first) = louvain.split_swallowed(groups, (labels, first), step)?;
        }
        first.total += total + moved.gain;
        // Gains on the way down through the coarser levels show that communities were merged
        // wrongly, which another cycle can mend. Without those, only borders have moved, and that
        // says less.
        let is_promising = match louvain.pays_for_a_pass(above.down, groups) {
            true => louvain.pays_for_a_cycle(first.down, groups.work()),
            false => louvain.pays_for_a_cycle(first.down, graph_work),
        };
        let expected = if is_promising { first.down } else { 0.0 };
        let (labels, all) = self.optimizer.repeat_cycle(groups, (labels, first), expected, step)?;
        Ok((labels, Gain { down: all.total - first.total, ..all }))
    }

    /// Optimizes a graph whose groups are no head start, from `labels` that leave most nodes alone.
    fn start_from_nodes(
        &self,
        level: &mut Level,
        labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let louvain = self.optimizer.without_refinement();
        let first = |step: &Step<'_>| louvain.move_and_cycle(level, labels, step);
        let first = step.child("first").result_with(first)?;
        self.look_closer(level, first, step)
    }

    /// Goes on from labels whose total gain is about their value. It finds faint communities,
    /// splits those that were swallowed, and runs the cycles that pay.
    pub(super) fn look_closer(
        &self,
        level: &mut Level,
        first: Improved,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let mut optimizer = self.optimizer;
        let closer = step.child("closer");
        let improved = match optimizer.goal.needs().mass {
            _ if !self.is_faint(level, first.1.total) => first,
            Mass::Size => {
                optimizer = in_proportion(optimizer, first.1.total);
                let (labels, moved) = optimizer.move_nodes(level, first.0, u32::MAX, &closer)?;
                (labels, Gain { total: first.1.total + moved.gain, ..first.1 })
            }
            _ if optimizer.repeats => {
                // No round makes up for faint communities that were given up too early.
                optimizer.least_gain_per_work /= self.saving;
                closer.result_with(|step| optimizer.shake(level, first, step))?
            }
            _ => first,
        };
        let improved = optimizer.split_swallowed(level, improved, step)?;
        let expected_gain = improved.1.down;
        optimizer.repeat_cycle(level, improved, expected_gain, step)
    }

    /// Whether this `value` is hardly above what a graph without communities has.
    pub(super) fn is_faint(&self, level: &Level, value: f32) -> bool {
        let chance = self.optimizer.goal.value_by_chance(level) as f32;
        value - chance < WEAK_STRUCTURE * (1.0 - chance)
    }
}

/// Where masses are sizes, all that there is to gain can be a tiny share of the graph's weight. Work
/// then pays in proportion to the `value` reached, and a sample would miss the few nodes that gain.
fn in_proportion(mut optimizer: Optimizer<'_>, value: f32) -> Optimizer<'_> {
    optimizer.least_gain_per_work *= f64::from((value / WEAK_STRUCTURE).max(f32::EPSILON));
    optimizer.samples = false;
    optimizer
}
