//! Merges communities that are too small into their neighbors.

use super::{Goal, Level, contract};
use crate::optimize::level::Totals;
use crate::runtime::{Result, Run, UnionFind, Unit, memory};
use crate::store::{Column, renumber};

/// Each round at least halves the number of small communities that can merge.
const MOST_ROUNDS: u32 = 40;

/// Merges each community below `min_size` into the neighbor that costs the least modularity and
/// stays within `max_size`. One without such a neighbor remains.
///
/// The caller reserves the memory of an optimizer.
pub(crate) fn absorb_small(
    level: &mut Level,
    mut labels: Vec<u32>,
    [min_size, max_size]: [u32; 2],
    run: &Run,
) -> Result<Vec<u32>> {
    let goal = Goal::modularity(1.0, level.total_volume);
    for _ in 0..MOST_ROUNDS {
        let count = renumber(&mut labels);
        let mut coarse = contract(level, &labels, count, run)?;
        level.rest();
        let parked = Column::park(labels, run)?;
        coarse.adjacency.wake(run)?;
        let _phase = run.phase("absorb", None, Unit::Nodes);
        let (view, merged, mut merges) = (coarse.view(), UnionFind::new(count), 0);
        let totals = |node: u32| Totals { volume: view.volume(node), ..Totals::default() };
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
                        goal.merge_gain(totals(node), totals(neighbor), weight.into(), 0),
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
        drop(coarse);
        labels = parked.unpark()?;
        memory::gather(&merged.into_labels(), &mut labels);
        level.adjacency.wake(run)?;
        if merges == 0 {
            break;
        }
    }
    Ok(labels)
}
