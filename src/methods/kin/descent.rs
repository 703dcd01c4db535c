//! Lowers the resolution of a result, once or many times.
//!
//! The communities are refined into small parts, which are contracted once. Each lower resolution
//! is optimized over the parts, from the labels of the last, and then single nodes move.

use super::search::Search;
use crate::optimize::{Gain, Goal, Improved, Level, contract_packed};
use crate::runtime::{Result, Step, memory};
use crate::store::{Column, compact};

impl Search<'_> {
    /// Below the resolution at which chance alone links communities, any community gains by growing,
    /// and the first to form would swallow the others. So they are found under that `goal` first.
    pub(super) fn approach_from_above(
        &self,
        goal: Goal,
        level: &mut Level,
        groups: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Improved> {
        let above = Self { optimizer: self.optimizer.with_goal(goal), ..*self };
        let first = |step: &Step<'_>| above.start_from_groups(level, groups, step);
        let (labels, _) = step.child("above").result_with(first)?;
        Ok(Descent::new(&above, level, labels)?.lower(self, level, step)?.0)
    }
}

pub(super) struct Descent {
    /// The part of each node.
    parts: Column<u32>,
    /// The contracted parts. Its pages are released between two resolutions.
    coarse: Level,
    labels: Column<u32>,
}

impl Descent {
    /// Begins at the `labels` that `search` has found.
    pub(super) fn new(search: &Search<'_>, level: &Level, mut labels: Vec<u32>) -> Result<Self> {
        let (optimizer, count) = (search.optimizer, compact(&mut labels));
        let mut parts = optimizer.refine(level, &labels, count)?;
        let labels = optimizer.label_parts(level, &mut parts, Some(labels));
        let coarse = contract_packed(level, &parts, labels.len(), optimizer.run)?;
        let set_aside = |items| Column::keep_or_spill(items, optimizer.run);
        Ok(Self { parts: set_aside(parts)?, coarse, labels: set_aside(labels)? })
    }

    /// The labels of the nodes under the goal of `search`. Also returns this descent, unless the
    /// nodes gained so much by leaving their parts that new parts would pay.
    pub(super) fn lower(
        mut self,
        search: &Search<'_>,
        level: &mut Level,
        step: &Step<'_>,
    ) -> Result<(Improved, Option<Self>)> {
        let (optimizer, run) = (search.optimizer, search.optimizer.run);
        let (of_parts, value) = step.child("parts").result_with(|step| {
            level.swapped_for(&mut self.coarse, run, |coarse| {
                let (labels, _) = optimizer.optimize(coarse, self.labels.to_vec()?, step)?;
                optimizer.value(coarse, &labels).map(|value| (labels, value as f32))
            })
        })?;
        let mut labels = self.parts.to_vec()?;
        memory::gather(&of_parts, &mut labels);
        self.labels = Column::keep_or_spill(of_parts, run)?;

        let (labels, moved) =
            optimizer.move_nodes(level, labels, u32::MAX, &step.child("nodes"))?;
        let gain = Gain { total: value + moved.gain, down: moved.gain };
        if optimizer.pays_for_a_cycle(gain.down, level.work()) || search.is_faint(level, gain.total)
        {
            drop(self);
            return Ok((search.look_closer(level, (labels, gain), step)?, None));
        }
        Ok(((labels, gain), Some(self)))
    }
}
