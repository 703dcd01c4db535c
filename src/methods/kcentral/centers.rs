//! Where the centers start, and where they move.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::nearness::{NEAREST, Scorer};
use crate::methods::louvain;
use crate::optimize::Level;
use crate::runtime::{Result, Run, Step, parallel};
use crate::store::{Members, renumber};

/// A medoid is the best of the center and this many other members; in a community no larger than
/// that, it is exact.
const CANDIDATES: usize = 12;

/// The node of highest degree in each of the `k` largest communities of a quick search for
/// modularity.
pub(super) fn leaders(level: &mut Level, k: usize, step: &Step<'_>, run: &Run) -> Result<Vec<u32>> {
    let mut labels = step.result(|_| louvain::communities(level, run))?;
    let (count, lists) = (renumber(&mut labels), level.adjacency.lists());
    let members = Members::new(&labels, count);
    let mut largest: Vec<u32> = (0..count as u32).collect();
    keep_first(&mut largest, k, |&community| (Reverse(members.of(community).len()), community));
    let leader = |community: u32| {
        members.of(community).iter().copied().min_by_key(|&node| Reverse(lists.degree(node)))
    };
    Ok(largest.into_iter().filter_map(leader).collect())
}

/// Fills `centers` up to `k`, each time with the node that has the highest degree times its
/// distance from the centers so far, to the power of `distance_power`.
pub(super) fn seed(
    scorer: &Scorer<'_>,
    mut centers: Vec<u32>,
    k: usize,
    distance_power: i32,
) -> Vec<u32> {
    let (lists, nodes) = (scorer.space.lists, scorer.space.node_count());
    let mut nearest = vec![0; nodes];
    let priority = |node: u32, nearness: u32| {
        let distance = 1.0 - f64::from(nearness) / f64::from(NEAREST);
        (
            (f64::from(lists.degree(node) + 1) * libm::pow(distance, distance_power.into()))
                .to_bits(),
            Reverse(node),
        )
    };
    // A priority only falls, so it is recomputed only when its node reaches the top of the queue.
    let mut queue: BinaryHeap<_> = (0..nodes as u32).map(|node| priority(node, 0)).collect();
    let place = |center, nearest: &mut [u32]| {
        scorer.around(center, |near, nearness| {
            nearest[near as usize] = nearest[near as usize].max(nearness)
        });
    };
    centers.iter().for_each(|&center| place(center, &mut nearest));
    while centers.len() < k
        && let Some(entry @ (_, Reverse(node))) = queue.pop()
    {
        if nearest[node as usize] == NEAREST {
            continue;
        } else if entry == priority(node, nearest[node as usize]) {
            centers.push(node);
            place(node, &mut nearest);
        } else {
            queue.push(priority(node, nearest[node as usize]));
        }
    }
    centers.sort_unstable();
    centers
}

/// For each center, the member that is nearest to its whole community, among the center and the
/// members with most neighbors inside. `labels` name each node's center.
pub(super) fn medoids(scorer: &Scorer<'_>, centers: &[u32], labels: &[u32]) -> Vec<u32> {
    let (lists, members) = (scorer.space.lists, Members::new(labels, labels.len()));
    let medoid = |&center: &u32| {
        let inside = |node: u32| labels[node as usize] == center;
        let inner_degree = |node: u32| {
            lists.neighbors(node).iter().filter(|&&neighbor| inside(neighbor)).count() as u32
        };
        // Counting inner neighbors is costly, so it is done only for the members of highest degree.
        let mut candidates = members.of(center).to_vec();
        keep_first(&mut candidates, 16 * CANDIDATES, |&node| (Reverse(lists.degree(node)), node));
        let mut candidates: Vec<_> =
            candidates.into_iter().map(|node| (Reverse(inner_degree(node)), node)).collect();
        keep_first(&mut candidates, CANDIDATES, |&candidate| candidate);
        let closeness = |candidate: u32| {
            let mut sum = 0;
            scorer.around(candidate, |node, nearness| {
                sum += u64::from(nearness) * u64::from(inside(node))
            });
            (sum, candidate == center, Reverse(candidate))
        };
        let others = candidates.into_iter().map(|(_, node)| node).filter(|&node| node != center);
        others.chain([center]).max_by_key(|&candidate| closeness(candidate)).unwrap_or(center)
    };
    let mut medoids: Vec<u32> = parallel::map(centers, medoid).collect();
    medoids.sort_unstable();
    medoids
}

fn keep_first<T, K: Ord>(items: &mut Vec<T>, count: usize, key: impl Fn(&T) -> K) {
    if items.len() > count {
        items.select_nth_unstable_by_key(count, key);
        items.truncate(count);
    }
}
