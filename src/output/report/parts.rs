//! The sub-communities of the listed communities, from the next finer level of a hierarchy.
//!
//! Memory: 4 bytes for each community of that level.

use super::{MOST_LISTED, TASK};
use crate::runtime::{Reservation, Result, Run};
use crate::store::Partition;

/// The most sub-communities that are shown of a community.
pub(super) const MOST_PARTS: usize = 10;

pub(super) struct Parts<'a> {
    pub(super) finer: &'a Partition,
    /// For each listed community, how many it has, and the largest.
    pub(super) of: Vec<(u32, Vec<u32>)>,
    /// For each community of the finer level, the one that holds it.
    parents: Vec<u32>,
    _held: Reservation,
}

impl<'a> Parts<'a> {
    pub(super) fn new(partition: &Partition, finer: &'a Partition, run: &Run) -> Result<Self> {
        let _held = run.reserve(4 * finer.community_count() as u64, TASK)?;
        let mut parents = vec![0; finer.community_count()];
        for (&part, &parent) in finer.labels().iter().zip(partition.labels()) {
            parents[part as usize] = parent;
        }
        let mut of = vec![(0, Vec::new()); partition.community_count().min(MOST_LISTED)];
        for (part, &parent) in (0..).zip(&parents) {
            if let Some((count, largest)) = of.get_mut(parent as usize) {
                *count += 1;
                largest.extend((largest.len() < MOST_PARTS).then_some(part));
            }
        }
        Ok(Self { finer, of, parents, _held })
    }

    /// The place of the sub-community of `node` among those that are shown of its community.
    pub(super) fn place_of(&self, node: u32) -> Option<usize> {
        let part = self.finer.labels()[node as usize];
        self.of.get(self.parents[part as usize] as usize)?.1.binary_search(&part).ok()
    }
}
