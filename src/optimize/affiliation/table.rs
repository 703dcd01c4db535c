//! The communities of each node, in a row of fixed size that never crosses a cache line.

use crate::runtime::{Result, Run, memory, parallel};
use crate::store::{Column, Cover, CoverBuilder, Graph, Partition};

/// The most communities of one node. It bounds the memory of a node and the work of an arc.
pub(crate) const MOST_MEMBERSHIPS: usize = 8;
const NONE: u32 = u32::MAX;
const TASK_NODES: usize = 1 << 12;

/// The communities of one node, the one that it gains most from first.
#[derive(Clone, Copy, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(crate) struct Row([u32; MOST_MEMBERSHIPS]);

impl Row {
    pub(crate) const EMPTY: Self = Self([NONE; MOST_MEMBERSHIPS]);

    #[inline(always)]
    pub(crate) fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().copied().take_while(|&community| community != NONE)
    }

    /// The communities, and then numbers that are no community.
    #[inline(always)]
    pub(super) fn slots(&self) -> &[u32; MOST_MEMBERSHIPS] {
        &self.0
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.0.iter().map(|&community| u32::from(community != NONE)).sum::<u32>() as usize
    }

    #[inline(always)]
    pub(crate) fn first(&self) -> Option<u32> {
        self.iter().next()
    }

    #[inline(always)]
    pub(crate) fn contains(&self, community: u32) -> bool {
        self.0.iter().fold(false, |found, &own| found | (own == community))
    }

    /// Whether the two have a community in common.
    #[inline(always)]
    pub(crate) fn meets(&self, other: &Self) -> bool {
        self.0.iter().fold(false, |found, &own| found | ((own != NONE) & other.contains(own)))
    }

    /// Adds `community`, unless the row has it or is full.
    #[inline(always)]
    pub(crate) fn push(&mut self, community: u32) {
        if let Some(slot) = self.0.iter_mut().find(|own| **own == NONE || **own == community) {
            *slot = community;
        }
    }
}

impl FromIterator<u32> for Row {
    #[inline(always)]
    fn from_iter<I: IntoIterator<Item = u32>>(communities: I) -> Self {
        let mut row = Self::EMPTY;
        communities.into_iter().for_each(|community| row.push(community));
        row
    }
}

/// A row for each node.
pub(crate) struct Affiliations {
    pub(crate) rows: Vec<Row>,
}

impl Affiliations {
    pub(crate) fn none(nodes: usize) -> Self {
        Self { rows: memory::tabulate(nodes, |_| Row::EMPTY) }
    }

    #[inline(always)]
    pub(crate) fn of(&self, node: u32) -> &Row {
        &self.rows[node as usize]
    }

    /// Each node with each of its communities, in the order of the nodes.
    pub(crate) fn memberships(&self) -> impl Iterator<Item = (u32, usize)> {
        let of_node = |(node, row)| Row::iter(row).map(move |community| (node, community as usize));
        (0..).zip(&self.rows).flat_map(of_node)
    }

    /// The least number that is above all communities.
    pub(crate) fn bound(&self) -> usize {
        let last = |rows: &[Row]| rows.iter().filter_map(|row| row.iter().max()).max();
        parallel::map(self.rows.chunks(TASK_NODES), last)
            .flatten()
            .max()
            .map_or(0, |last| last as usize + 1)
    }

    /// Replaces the row of each node, in parallel.
    pub(crate) fn rewrite(&mut self, new: impl Fn(u32, &Row) -> Row + Sync) {
        parallel::update(&mut self.rows, |node, row| *row = new(node as u32, row));
    }

    /// Dissolves the communities that are not `kept`, and numbers the others from 0 in their order.
    pub(crate) fn retain(&mut self, kept: impl Iterator<Item = bool>) {
        let mut numbers = 0..;
        let numbers: Vec<_> =
            kept.map(|is_kept| is_kept.then(|| numbers.next()).flatten().unwrap_or(NONE)).collect();
        self.rewrite(|_, row| {
            let numbers = row.iter().map(|community| numbers[community as usize]);
            numbers.filter(|&number| number != NONE).collect()
        });
    }

    /// Gives the communities of `partition`, which has each node in the first of its row, the numbers
    /// that they have in `rows`.
    pub(crate) fn number(partition: &mut Partition, rows: &Column<Row>, run: &Run) -> Result<()> {
        let count = partition.community_count();
        let mut held = run.reserve(12 * count as u64, "numbering the communities")?;
        let (mut numbers, mut labels) = (vec![0; count], partition.labels().iter());
        rows.for_each_window(run, |rows| {
            rows.iter()
                .zip(&mut labels)
                .for_each(|(row, &label)| numbers[label as usize] = row.0[0]);
            Ok(())
        })?;
        held.shrink_to(8 * count as u64);
        partition.set_numbers(&numbers, 0, held);
        Ok(())
    }

    /// The cover of rows that were set aside, with the order of their communities.
    pub(crate) fn cover(rows: &Column<Row>, graph: &Graph, run: &Run) -> Result<Cover> {
        run.install(|| {
            let builder = CoverBuilder::new(graph, run)?;
            parallel::try_for_each(parallel::ranges(rows.len(), TASK_NODES), |nodes| {
                let (start, part) = (nodes.start, Self { rows: rows.copy(nodes)? });
                let membership = |(node, community)| (community as u64, start as u32 + node);
                builder.extend(part.memberships().map(membership))
            })?;
            builder.finish()
        })
    }
}
