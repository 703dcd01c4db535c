//! Improves a partition whose communities are at a size limit.
//!
//! A full community cannot take a node that belongs to it until another has left, and a stranger
//! has nowhere to go if the others are full too. So the limit is lifted a little, and each
//! community that outgrows the true one then gives up the nodes that are least tied to it.
//!
//! Memory: 20 bytes a node. Reads: two cycles and three passes each time.

use super::{Goal, Level, Mass, Optimizer, connected_pieces};
use crate::runtime::{Result, Step, Unit, memory, parallel};

/// The limit is lifted by one part in this many.
const SLACK: u64 = 8;

impl Optimizer<'_> {
    /// Improves the `labels` of the graph itself while that pays, if any community is nearly full.
    pub(crate) fn make_room(
        &self,
        level: &mut Level,
        mut labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let Some(limit) = self.max_size else { return Ok(labels) };
        let slack = limit.div_ceil(SLACK);
        if !self.repeats || level.sizes_of(&mut labels).iter().all(|&size| size <= limit - slack) {
            return Ok(labels);
        }
        let attempt = |strict: Self, level: &mut Level, labels, step: &Step<'_>| {
            let mut loose = strict;
            loose.max_size = Some(limit.saturating_add(slack));
            let (labels, _) = loose.move_and_cycle(level, labels, &step.child("loose"))?;
            let labels = self.evict(level, labels, limit)?;
            Ok(strict.without_refinement().move_and_cycle(level, labels, step)?.0)
        };
        Ok(self.retry(level, labels, step, attempt)?.0)
    }

    /// Merges the `parts` of the graph itself to the count that is held, and evens out their sizes
    /// until each has at least the size `least` and keeps to the limit. If that fails, only the limit
    /// holds.
    ///
    /// The Potts model charges for the squares of the sizes. Its resolution rises from where a whole
    /// community of excess weighs as much as an edge, to where one node outweighs all its edges.
    pub(crate) fn even_out(
        &self,
        level: &mut Level,
        mut labels: Vec<u32>,
        least: u64,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let (count, limit) = (self.held_count.unwrap_or(1), self.max_size.unwrap_or(u64::MAX));
        let (volume, nodes) = (level.total_volume.max(1) as f64, labels.len() as f64);
        let mut factor = volume / level.adjacency.arc_count().max(1) as f64 * count as f64 / nodes;
        for number in 0.. {
            let goal = Goal::charging(Mass::Size, factor / level.size_scale.mean().powi(2));
            let mut even = self.reseeded(number).with_goal(goal);
            even.max_size = None;
            labels = step.child(number).result(|step| {
                let merged = even.merge_to_count(level, labels, count)?;
                let (moved, _) = even.optimize(level, merged, step)?;
                let pieces = connected_pieces(&level.adjacency, &moved, self.run)?;
                even.merge_to_count(level, pieces, count)
            })?;
            let is_even =
                level.sizes_of(&mut labels).iter().all(|size| (least..=limit).contains(size));
            if is_even || factor > 2.0 * volume / nodes {
                break;
            }
            factor *= 2.0;
        }
        self.evict(level, labels, limit)
    }

    /// Leaves alone those members of each community above `limit` that have the least weight to it,
    /// for their size.
    fn evict(&self, level: &Level, mut labels: Vec<u32>, limit: u64) -> Result<Vec<u32>> {
        let _phase = self.run.phase("move", level.adjacency.arc_count(), Unit::Arcs);
        let (mut sizes, view) = (level.sizes_of(&mut labels), level.view());
        let is_crowded = |node: u32| sizes[labels[node as usize] as usize] > limit;
        let mut ties = memory::zeroed::<u64>(labels.len());
        let shared = memory::atomic_u64(&mut ties);
        level.adjacency.for_each_node(self.run, |node| {
            if is_crowded(node) {
                let (own, mut inside) = (labels[node as usize], 0);
                view.lists.for_each_signed_arc(node, |neighbor, weight| {
                    inside += weight * i64::from(labels[neighbor as usize] == own);
                });
                let tie = inside.max(0) as f64 / view.size(node) as f64;
                shared[node as usize].store(tie.to_bits(), std::sync::atomic::Ordering::Relaxed);
            }
        })?;
        let mut crowded: Vec<u32> =
            (0..labels.len() as u32).filter(|&node| is_crowded(node)).collect();
        parallel::sort_nodes(&mut crowded, |node| ties[node as usize]);
        let mut unused = sizes.len() as u32;
        for node in crowded {
            let label = &mut labels[node as usize];
            if sizes[*label as usize] > limit {
                sizes[*label as usize] -= view.size(node);
                (*label, unused) = (unused, unused + 1);
            }
        }
        Ok(labels)
    }
}
