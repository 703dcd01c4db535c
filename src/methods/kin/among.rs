//! Starts in which some nodes find their communities among themselves, before the others can get
//! in their way.

use super::search::Search;
use crate::optimize::{Level, Mass, Objective, relabel, singletons};
use crate::runtime::{BitSet, Result, Step, memory};
use crate::store::{Column, compact, member_counts};

impl Search<'_> {
    /// Groups the nodes that `labels` leave alone, such as the new ones in an update. One by one,
    /// each would join an old community by a few stray edges, and they would never form their own.
    pub(super) fn group_lone_nodes(
        &self,
        level: &mut Level,
        mut labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<Vec<u32>> {
        let (sizes, lists) = (member_counts(&mut labels), level.adjacency.lists());
        let is_lone =
            |node: usize| sizes[labels[node] as usize] == 1 && lists.degree(node as u32) > 0;
        let lone = memory::tabulate(labels.len(), |node| u32::from(is_lone(node)));
        drop(sizes);
        let labels = Column::keep_or_spill(labels, self.optimizer.run)?;
        let (nodes, found) = self.search_among(level, lone, step)?;
        let mut labels = labels.into_vec()?;
        relabel(&mut labels, &nodes, &found);
        Ok(labels)
    }

    /// Where masses are sizes, labels the dense cores and leaves all other nodes alone, or returns no
    /// labels if there is no core.
    ///
    /// A node belongs to no community that costs it more than its volume. Yet a few light neighbors
    /// can fill the community of a hub until no other hub gains by joining it. A *core* is a
    /// community of hubs that is too large for any node of the mean volume.
    pub(super) fn find_cores(&self, level: &mut Level, step: &Step<'_>) -> Result<Vec<u32>> {
        let (goal, mean_size) = (self.optimizer.goal, level.size_scale.mean());
        let Some(factor) = goal.factor().filter(|_| goal.needs().mass == Mass::Size) else {
            return Ok(Vec::new());
        };
        let factor = factor * mean_size * mean_size;
        let (view, nodes) = (level.view(), level.node_count());
        let mean_volume = level.total_volume as f64 / nodes.max(1) as f64;
        let mean_weight = level.total_volume as f64 / level.adjacency.arc_count().max(1) as f64;
        // A hub has more neighbors than would fill its community.
        let least = mean_volume.max(mean_weight * mean_weight / factor);
        let hubs =
            memory::tabulate(nodes, |node| u32::from(view.volume(node as u32) as f64 > least));
        let (hubs, mut found) = self.search_among(level, hubs, step)?;
        let (view, mut sizes) = (level.view(), vec![0; compact(&mut found)]);
        hubs.iter().zip(&found).for_each(|(&hub, &label)| sizes[label as usize] += view.size(hub));
        let is_core =
            |label: u32| (sizes[label as usize] as f64 / mean_size - 1.0) * factor > mean_volume;
        if !found.iter().any(|&label| is_core(label)) {
            return Ok(Vec::new());
        }
        let (mut labels, mut firsts) = (singletons(nodes), vec![None; sizes.len()]);
        for (hub, label) in hubs.into_iter().zip(found).filter(|&(_, label)| is_core(label)) {
            labels[hub as usize] = *firsts[label as usize].get_or_insert(hub);
        }
        Ok(labels)
    }

    /// The nodes whose mark is 1, and their communities in the subgraph of them all.
    fn search_among(
        &self,
        level: &mut Level,
        marks: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<(Vec<u32>, Vec<u32>)> {
        if !marks.contains(&1) {
            return Ok(Default::default());
        }
        let (run, marked) = (self.optimizer.run, BitSet::of_numbers(&[1], 2));
        let marks = Column::keep_or_spill(marks, run)?;
        level.with_subgraphs(&marks, &marked, run, |subgraph, own| {
            // Sizes do not depend on the rest of the graph, as volumes do.
            let whole = self.optimizer.goal;
            let goal = if whole.needs().mass == Mass::Size { whole } else { own };
            let louvain = self.optimizer.with_goal(goal).without_refinement();
            let found =
                louvain.move_and_cycle(subgraph, singletons(subgraph.node_count()), step)?;
            Ok(louvain.split_swallowed(subgraph, found, step)?.0)
        })
    }
}
