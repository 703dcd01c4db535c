//! Known communities, which may overlap and may leave nodes out.

use std::path::Path;

use crate::input::{LabelOptions, NO_LABELS, read_memberships};
use crate::runtime::{Error, Result, Run};
use crate::store::{Cover, CoverBuilder, Graph, IdTable};

/// The ground truth of a graph. Its communities go to disk if they are large.
pub struct Truth(pub(super) Cover);

impl Truth {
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
        let cover = Cover::from_communities(communities, graph, run)?;
        if cover.community_count() == 0 && graph.node_count() > 0 {
            return Err(Error::refused("the ground truth gives no node a community"));
        }
        Ok(Self(cover))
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
        run.install(|| {
            let ids = IdTable::new(graph, run)?;
            let builder = CoverBuilder::new(graph, run)?;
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
                builder.extend([(read.label, node)])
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
            builder.finish().map(Self)
        })
    }
}
