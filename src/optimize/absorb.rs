//! Merges communities that are too small into their neighbors.

use super::{Goal, Level, Objective, merge_groups_by};
use crate::runtime::{BitSet, Result, Run, UnionFind, Unit, memory};
use crate::store::Column;

/// Each round at least halves the number of small communities that can merge.
const MOST_ROUNDS: u32 = 40;

impl Level {
    /// Merges each community that is smaller than `sizes[0]` into the neighbor that costs the least
    /// modularity, if together they are at most `sizes[1]`. A community without such a neighbor
    /// remains. Negative edges do not count, since they would hide the positive ones beside them.
    ///
    /// The caller reserves the memory of an optimizer.
    pub(crate) fn absorb_small(
        &mut self,
        labels: Vec<u32>,
        sizes: [u64; 2],
        run: &Run,
    ) -> Result<Vec<u32>> {
        if self.is_signed() {
            let labels = Column::keep_or_spill(labels, run)?;
            let whole = Column::keep_or_spill(vec![0; labels.len()], run)?;
            let absorb = |positive: &mut Self, goal| {
                positive.absorb_by(goal, labels.into_vec()?, sizes, run)
            };
            return Ok(self.with_subgraphs(&whole, &BitSet::full(1), run, absorb)?.1);
        }
        self.absorb_by(Goal::modularity(self), labels, sizes, run)
    }

    fn absorb_by(
        &mut self,
        goal: Goal,
        mut labels: Vec<u32>,
        sizes: [u64; 2],
        run: &Run,
    ) -> Result<Vec<u32>> {
        for _ in 0..MOST_ROUNDS {
            let mut merges = 0;
            labels = merge_groups_by(self, labels, run, |coarse| {
                absorb_once(coarse, goal, sizes, run).map(|(labels, count)| {
                    merges = count;
                    labels
                })
            })?;
            if merges == 0 {
                break;
            }
        }
        Ok(labels)
    }
}

/// Labels the nodes of `coarse` after one round, and counts the merges.
fn absorb_once(
    coarse: &Level,
    goal: Goal,
    [min_size, max_size]: [u64; 2],
    run: &Run,
) -> Result<(Vec<u32>, u32)> {
    let _phase = run.phase("absorb", None, Unit::Nodes);
    let count = coarse.node_count();
    let (view, merged, mut merges) = (coarse.view(), UnionFind::new(count), 0);
    let totals = |node: u32| view.totals(node, goal.needs());
    let mut sizes = memory::tabulate(count, |node| view.size(node as u32));
    coarse.adjacency.scan(run, |window| {
        for node in window {
            let (root, mut best) = (merged.find(node), None::<(f64, u32)>);
            if sizes[root as usize] >= min_size {
                continue;
            }
            view.lists.for_each_signed_arc(node, |neighbor, weight| {
                let (other, gain) = (
                    merged.find(neighbor),
                    goal.merge_gain(totals(node), totals(neighbor), weight, 0),
                );
                let fits =
                    other != root && sizes[root as usize] + sizes[other as usize] <= max_size;
                if fits && best.is_none_or(|(best, _)| gain > best) {
                    best = Some((gain, other));
                }
            });
            if let Some((_, other)) = best {
                merged.join(root, other);
                sizes[root.min(other) as usize] += sizes[root.max(other) as usize];
                merges += 1;
            }
        }
        Ok(())
    })?;
    Ok((merged.into_labels(), merges))
}
