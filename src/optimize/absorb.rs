//! Merges communities that are too small into their neighbors.

use super::{Goal, Level, merge_groups_by};
use crate::runtime::{Result, Run, UnionFind, Unit, memory};

/// Each round at least halves the number of small communities that can merge.
const MOST_ROUNDS: u32 = 40;

/// Merges each community with fewer than `sizes[0]` nodes into the neighbor that costs the least
/// modularity, if together they have at most `sizes[1]`. A community without such a neighbor
/// remains.
///
/// The caller reserves the memory of an optimizer.
pub(crate) fn absorb_small(
    level: &mut Level,
    mut labels: Vec<u32>,
    sizes: [u32; 2],
    run: &Run,
) -> Result<Vec<u32>> {
    for _ in 0..MOST_ROUNDS {
        let mut merges = 0;
        labels = merge_groups_by(level, labels, run, |coarse| {
            absorb_once(coarse, sizes, run).map(|(labels, count)| {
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

/// Labels the nodes of `coarse` after one round, and counts the merges.
fn absorb_once(
    coarse: &Level,
    [min_size, max_size]: [u32; 2],
    run: &Run,
) -> Result<(Vec<u32>, u32)> {
    let _phase = run.phase("absorb", None, Unit::Nodes);
    let (goal, count) = (Goal::modularity(1.0, coarse.total_volume), coarse.node_count());
    let (view, merged, mut merges) = (coarse.view(), UnionFind::new(count), 0);
    let totals = |node: u32| view.totals(node, goal);
    let mut sizes = memory::tabulate(count, |node| view.size(node as u32));
    coarse.adjacency.scan(run, |window| {
        for node in window {
            let (root, mut best) = (merged.find(node), None::<(f64, u32)>);
            if sizes[root as usize] >= min_size {
                continue;
            }
            view.lists.for_each_arc(node, |neighbor, weight| {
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
