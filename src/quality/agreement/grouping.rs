//! A partition or a cover, read by community or by node.

use super::TASK;
use crate::runtime::{Result, Run, memory};
use crate::store::{CommunityNames, Cover, CoverIndex, Members, Partition, shared_places};

/// The communities of a partition or a cover, for the functions that take either.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Grouping<'a> {
    /// Each node is in one community.
    Partition(&'a Partition),
    /// A node is in any number of them.
    Cover(&'a Cover),
}

impl<'a> From<&'a Partition> for Grouping<'a> {
    fn from(partition: &'a Partition) -> Self {
        Self::Partition(partition)
    }
}

impl<'a> From<&'a Cover> for Grouping<'a> {
    fn from(cover: &'a Cover) -> Self {
        Self::Cover(cover)
    }
}

impl<'a> Grouping<'a> {
    pub(crate) fn names(self) -> CommunityNames<'a> {
        match self {
            Self::Partition(partition) => partition.into(),
            Self::Cover(cover) => cover.into(),
        }
    }

    pub(crate) fn count(self) -> usize {
        match self {
            Self::Partition(partition) => partition.community_count(),
            Self::Cover(cover) => cover.community_count(),
        }
    }

    pub(super) fn node_count(self) -> usize {
        match self {
            Self::Partition(partition) => partition.labels().len(),
            Self::Cover(cover) => cover.census.graph_nodes,
        }
    }

    pub(super) fn overlaps(self) -> bool {
        matches!(self, Self::Cover(cover) if cover.overlaps())
    }

    #[inline]
    pub(super) fn overlaps_at(self, node: u32) -> bool {
        matches!(self, Self::Cover(cover) if cover.census.overlapping.contains(node as usize))
    }

    /// Visits the members of one community after another, in ascending order.
    pub(super) fn for_each(
        self,
        run: &Run,
        mut visit: impl FnMut(&[u32]) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Cover(cover) => cover.for_each(run, |_, members| visit(members)),
            Self::Partition(partition) => {
                let (labels, count) = (partition.labels(), partition.community_count());
                let _held = run.reserve(12 * labels.len() as u64 + 4 * count as u64, TASK)?;
                let members = Members::new(labels, count);
                (0..count as u32).try_for_each(|community| {
                    run.check_cancelled().and_then(|()| visit(members.of(community)))
                })
            }
        }
    }
}

/// Gives the communities of each node.
pub(super) enum Lookup<'a> {
    Labels(&'a Partition),
    Index(CoverIndex),
}

impl<'a> Lookup<'a> {
    pub(super) fn new(grouping: Grouping<'a>, run: &Run) -> Result<Self> {
        match grouping {
            Grouping::Partition(partition) => Ok(Self::Labels(partition)),
            Grouping::Cover(cover) => CoverIndex::new(cover, run).map(Self::Index),
        }
    }

    pub(super) fn sizes(&self) -> &[u32] {
        match self {
            Self::Labels(partition) => partition.sizes(),
            Self::Index(index) => index.sizes(),
        }
    }

    /// Visits each of `nodes` with its communities, in ascending order.
    #[inline]
    pub(super) fn for_each_of(
        &self,
        nodes: impl Iterator<Item = u32> + Clone,
        mut visit: impl FnMut(u32, &[u32]),
    ) -> Result<()> {
        match self {
            Self::Labels(partition) => {
                let labels = partition.labels();
                let mut ahead = nodes.clone().skip(16);
                for node in nodes {
                    ahead.next().inspect(|&later| memory::prefetch(labels, later as usize));
                    visit(node, &labels[node as usize..][..1]);
                }
            }
            Self::Index(index) => {
                let mut buffer = Vec::new();
                for node in nodes {
                    visit(node, index.read(node, &mut buffer)?);
                }
            }
        }
        Ok(())
    }

    /// The number of communities that hold both nodes.
    #[inline]
    pub(super) fn count_shared(
        &self,
        [first, second]: [u32; 2],
        [one, other]: &mut [Vec<u32>; 2],
    ) -> Result<usize> {
        Ok(match self {
            Self::Labels(partition) => {
                let labels = partition.labels();
                usize::from(labels[first as usize] == labels[second as usize])
            }
            Self::Index(index) => {
                shared_places(index.read(first, one)?, index.read(second, other)?).count()
            }
        })
    }
}
