//! The communities of a partition or a cover by falling size, as outputs list them.

use std::borrow::Cow;
use std::cmp::Reverse;

use super::{CommunityNames, Cover, Partition};
use crate::runtime::{Reservation, Result, Run};

/// Communities of one size are ranked by their smallest member.
pub(crate) struct Ranking<'a> {
    sizes: Cow<'a, [u32]>,
    /// The community of each rank, unless the two are the same.
    order: Option<(Vec<u32>, Reservation)>,
    names: CommunityNames<'a>,
}

impl<'a> Ranking<'a> {
    pub(crate) fn of_partition(partition: &'a Partition) -> Self {
        Self { sizes: partition.sizes().into(), order: None, names: partition.into() }
    }

    /// Memory: 8 bytes a community, and 12 more while they are sorted.
    pub(crate) fn of_cover(cover: &'a Cover, run: &Run) -> Result<Self> {
        let count = cover.community_count();
        let mut held = run.reserve(20 * count as u64, "sorting the communities")?;
        let mut keys = Vec::with_capacity(count);
        cover.for_each(run, |community, members| {
            keys.push((Reverse(members.len() as u32), members[0], community as u32));
            Ok(())
        })?;
        keys.sort_unstable();
        let (sizes, order): (Vec<_>, Vec<_>) =
            keys.into_iter().map(|(Reverse(size), _, community)| (size, community)).unzip();
        held.shrink_to(8 * count as u64);
        Ok(Self { sizes: sizes.into(), order: Some((order, held)), names: cover.into() })
    }

    pub(crate) fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    pub(crate) fn community(&self, rank: usize) -> u32 {
        self.order.as_ref().map_or(rank as u32, |(order, _)| order[rank])
    }

    pub(crate) fn name(&self, rank: usize) -> Result<String> {
        self.names.name(self.community(rank))
    }

    /// The community that has this name.
    pub(crate) fn find(&self, name: &str) -> Result<Option<u32>> {
        self.names.find(name, self.sizes.len())
    }

    /// Whether any community is called otherwise than by its rank.
    pub(crate) fn has_names(&self) -> Result<bool> {
        for rank in 0..self.sizes.len() {
            if self.names.number(self.community(rank))? != Some(rank as u64) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
