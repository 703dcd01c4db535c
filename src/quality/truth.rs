//! Known communities, which may overlap and may leave nodes out.

use std::path::Path;

use crate::input::{LabelOptions, NO_LABELS, read_memberships};
use crate::runtime::{BitSet, Error, Result, Run};
use crate::store::{Column, ColumnWriter, Graph, IdTable, Members, Partition, Sorter};

/// Ends each community in the list of members.
pub(super) const END: u32 = u32::MAX;

/// The ground truth of a graph. Its list of members goes to disk if it is long.
pub struct Truth {
    /// The members of one community after another.
    pub(super) members: Column<u32>,
    pub(super) covered: BitSet,
    /// The nodes that are in more than one community.
    pub(super) overlapping: BitSet,
    pub(super) graph_nodes: usize,
}

impl Truth {
    pub(crate) fn of_partition(partition: &Partition, run: &Run) -> Result<Self> {
        let (nodes, count) = (partition.labels().len(), partition.community_count());
        let _held = run.reserve(16 * nodes as u64, "comparing two partitions")?;
        let (lists, mut members) = (
            Members::new(partition.labels(), count),
            ColumnWriter::new(nodes + count, run.spare() / 4, run),
        );
        for community in 0..count as u32 {
            members.extend(lists.of(community)).and_then(|()| members.extend(&[END]))?;
        }
        let (covered, overlapping) = (BitSet::full(nodes), BitSet::empty(nodes));
        Ok(Self { members: members.finish()?, covered, overlapping, graph_nodes: nodes })
    }

    /// From the node numbers of each community's members.
    ///
    /// ```
    /// use nearkin::{ArrayOptions, EdgeWeights, Graph, Partition, Run, RunOptions, Truth};
    ///
    /// let run = Run::new(&RunOptions::default())?;
    /// let pairs = Graph::from_edges(&[0, 2], &[1, 3], EdgeWeights::None, &ArrayOptions::default(), &run)?;
    /// let truth = Truth::from_communities(&[[0, 1], [2, 3]], &pairs, &run)?;
    /// let partition = Partition::from_labels(vec![1, 1, 0, 0], &run)?;
    /// assert_eq!(truth.compare(&partition, &run)?.f1, 1.0);
    /// # Ok::<(), nearkin::Error>(())
    /// ```
    pub fn from_communities(
        communities: &[impl AsRef<[u32]> + Sync],
        graph: &Graph,
        run: &Run,
    ) -> Result<Self> {
        let _sets = run.reserve(graph.node_count() as u64 / 2, "reading the ground truth")?;
        run.install(|| {
            let (sorter, mut known) = (Sorter::new(run.spare() / 2, run), 0);
            for (label, members) in (0u64..).zip(communities) {
                let members = members.as_ref();
                members.iter().try_for_each(|&node| graph.check_node(node).map(drop))?;
                known += members.len();
                sorter.extend(members.iter().map(|&node| membership(label, node)))?;
            }
            if known == 0 && graph.node_count() > 0 {
                return Err(Error::refused("the ground truth gives no node a community"));
            }
            Self::of_memberships(sorter, known, graph, run)
        })
    }

    /// Reads node-label lines, or one community a line.
    ///
    /// Ids that are not nodes of `graph` are left out, with a notice.
    pub fn read(
        path: impl AsRef<Path>,
        options: &LabelOptions,
        graph: &Graph,
        run: &Run,
    ) -> Result<Self> {
        let path = path.as_ref();
        let _sets = run.reserve(graph.node_count() as u64 / 2, "reading the ground truth")?;
        run.install(|| {
            let ids = IdTable::new(graph, run)?;
            let sorter = Sorter::new(run.spare() / 2, run);
            let (mut known, mut unknown) = (0, 0u64);
            let (mut last_label, mut are_alone) = (None, options.format.is_none());
            read_memberships(path, options, &ids, run, |read| {
                are_alone &=
                    read.name.is_none() && last_label.replace(read.label) != Some(read.label);
                let Some(node) = read.node else {
                    unknown += 1;
                    return Ok(());
                };
                known += 1;
                sorter.extend([membership(read.label, node)])
            })?;
            if known == 0 && (unknown > 0 || graph.node_count() > 0) {
                return Err(Error::input(path, None, "it gives no node of the graph a community"));
            } else if known > 1 && are_alone {
                return Err(Error::input(path, None, NO_LABELS));
            } else if unknown > 0 {
                run.notice(format!(
                    "{}: left out {unknown} ids that are not nodes of the graph",
                    path.display()
                ));
            }
            Self::of_memberships(sorter, known, graph, run)
        })
    }

    /// From the `known` memberships in `sorter`.
    fn of_memberships(
        sorter: Sorter<'_, Vec<[u32; 3]>>,
        known: usize,
        graph: &Graph,
        run: &Run,
    ) -> Result<Self> {
        let (mut covered, mut overlapping) =
            (BitSet::empty(graph.node_count()), BitSet::empty(graph.node_count()));
        let mut merge = sorter.finish()?;
        let mut members = ColumnWriter::new(2 * known, run.spare() / 4, run);
        let mut next = merge.pop()?;
        while let Some(membership @ [.., node]) = next {
            next = merge.pop()?;
            if next == Some(membership) {
                continue;
            }
            overlapping.insert_if(covered.contains(node as usize), node as usize);
            covered.insert_if(true, node as usize);
            let continues = next.is_some_and(|next| next[..2] == membership[..2]);
            members.extend(&[node, END][..if continues { 1 } else { 2 }])?;
        }
        Ok(Self {
            members: members.finish()?,
            covered,
            overlapping,
            graph_nodes: graph.node_count(),
        })
    }
}

/// A record that sorts by the label, and then by the node.
fn membership(label: u64, node: u32) -> [u32; 3] {
    [(label >> 32) as u32, label as u32, node]
}
