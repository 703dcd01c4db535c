//! The communities of each node in a cover.
//!
//! Memory: 8 bytes a node and 4 a community. The memberships take 4 bytes each, on disk if need be.

use std::ops::Range;

use super::{Column, ColumnWriter, Cover, Sorter};
use crate::runtime::{Reservation, Result, Run, memory};

const TASK: &str = "listing the communities of each node";

pub(crate) struct CoverIndex {
    /// Where the communities of each node start, and where those of the last end.
    starts: Vec<u64>,
    communities: Column<u32>,
    sizes: Vec<u32>,
    held: Reservation,
}

impl CoverIndex {
    pub(crate) fn bytes(cover: &Cover) -> u64 {
        8 * cover.census.graph_nodes as u64 + 4 * cover.community_count() as u64
    }

    pub(crate) fn new(cover: &Cover, run: &Run) -> Result<Self> {
        let (nodes, held) = (cover.census.graph_nodes, run.reserve(Self::bytes(cover), TASK)?);
        let mut sizes = Vec::with_capacity(cover.community_count());
        // The pass reserves a buffer for the largest community, which the sorter must not take.
        let room = run.spare().saturating_sub(4 * cover.census.largest + nodes as u64 / 2);
        let sorter = Sorter::<Vec<u64>>::new(room / 4, run);
        cover.for_each(run, |community, members| {
            sizes.push(members.len() as u32);
            sorter.extend(members.iter().map(|&node| u64::from(node) << 32 | community as u64))
        })?;
        let (mut merge, mut starts) = (sorter.finish()?, memory::zeroed::<u64>(nodes + 1));
        let mut communities = ColumnWriter::new(merge.word_count, run.spare() / 3, run);
        let mut batch = Vec::new();
        while merge.next_batch(&mut batch)? {
            run.check_cancelled()?;
            for &membership in &batch {
                starts[(membership >> 32) as usize + 1] += 1;
                communities.extend(&[membership as u32])?;
            }
        }
        (0..nodes).for_each(|node| starts[node + 1] += starts[node]);
        Ok(Self { starts, communities: communities.finish()?, sizes, held })
    }

    /// Brings the memberships into memory, for work that looks them up at every arc.
    pub(crate) fn pinned(mut self, run: &Run) -> Result<Self> {
        if !self.communities.is_in_memory() {
            self.held.absorb(run.reserve(4 * self.communities.len() as u64, TASK)?);
            self.communities = Column::Memory { items: self.communities.to_vec()?, _held: None };
        }
        Ok(self)
    }

    /// The number of nodes in each community.
    pub(crate) fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    #[inline]
    fn places(&self, node: u32) -> Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    /// The communities of `node` in ascending order. They are copied to `buffer` if they are on disk.
    #[inline]
    pub(crate) fn read<'a>(&'a self, node: u32, buffer: &'a mut Vec<u32>) -> Result<&'a [u32]> {
        self.communities.read(self.places(node), buffer)
    }

    /// Prefetches, in two steps, the communities of the neighbors some places after `arc`. The index
    /// must be [pinned](Self::pinned).
    #[inline(always)]
    pub(crate) fn prefetch_ahead(&self, neighbors: &[u32], arc: usize) {
        memory::prefetch_ahead(&self.starts, neighbors, arc);
        let sooner = neighbors.get(arc + memory::AHEAD / 2);
        if let Some(&start) = sooner.and_then(|&node| self.starts.get(node as usize)) {
            memory::prefetch(self.communities.items(), start as usize);
        }
    }

    /// As [`read`](Self::read), in an index that is [pinned](Self::pinned).
    #[inline]
    pub(crate) fn of(&self, node: u32) -> &[u32] {
        &self.communities.items()[self.places(node)]
    }
}

/// The places in `first` of the communities that are also in `second`. Both ascend. The time follows
/// the shorter list, so a node in very many communities slows down no other.
#[inline]
pub(crate) fn shared_places<'a>(
    first: &'a [u32],
    second: &'a [u32],
) -> impl Iterator<Item = usize> + 'a {
    let first_is_shorter = first.len() <= second.len();
    let (short, long) = if first_is_shorter { (first, second) } else { (second, first) };
    short.iter().enumerate().filter_map(move |(place, community)| {
        long.binary_search(community).ok().map(|found| if first_is_shorter { place } else { found })
    })
}
