//! Refinement: splits each community into small parts, which the next level can move as a whole.
//!
//! Every node starts alone, and in one sweep each node that is still alone joins the part of its
//! community that gains most. The parts of a community have consecutive labels, so a comparison
//! tells whether a neighbor is inside it, and the next level has the community's nodes together.

use std::sync::atomic::Ordering::Relaxed;

use super::local_moving::{Bounds, LocalMoving};
use super::{Level, Optimizer};
use crate::runtime::{Result, Unit, memory, parallel};
use crate::store::{Members, compact};

impl Optimizer<'_> {
    /// Labels each node with its part. The `count` communities are numbered from 0, and so are the
    /// parts. There are fewer parts than nodes, unless every community is a single node.
    pub(crate) fn refine(
        &self,
        level: &Level,
        communities: &[u32],
        count: usize,
    ) -> Result<Vec<u32>> {
        let mut parts = self.join_lone_nodes(level, communities, count)?;
        // If nothing merged, the next level would equal this one, so whole communities become
        // parts.
        if compact(&mut parts) == parts.len() {
            parts.copy_from_slice(communities);
        }
        Ok(parts)
    }

    /// The one sweep of [`refine`](Self::refine). Its labels have gaps.
    pub(super) fn join_lone_nodes(
        &self,
        level: &Level,
        communities: &[u32],
        count: usize,
    ) -> Result<Vec<u32>> {
        self.announce(level);
        let phase = self.run.phase("refine", None, Unit::Arcs);
        let members = Members::new(communities, count);
        let mut parts = memory::zeroed_in_parallel::<u32>(communities.len());
        let (shared, nodes) = (memory::atomic_u32(&mut parts), members.nodes());
        parallel::for_each_index(nodes.len(), |place| {
            shared[nodes[place] as usize].store(place as u32, Relaxed);
        });
        let bounds = Bounds { communities, starts: members.into_starts() };
        drop(phase);
        let mut moving = LocalMoving::new(self, level, parts, Some(&bounds))?;
        moving.sweep(self.seed, 0.0)?;
        Ok(moving.into_labels())
    }
}
