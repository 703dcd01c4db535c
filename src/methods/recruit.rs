//! The first stage of `cscda` and `nsa`.

use crate::runtime::{memory, parallel};
use crate::similarity::BestNeighbors;

/// The nodes by falling `priority`, then rising id.
pub(super) fn by_priority<K: Ord>(nodes: usize, priority: impl Fn(u32) -> K + Sync) -> Vec<u32> {
    let mut order = memory::tabulate(nodes, |node| node as u32);
    parallel::sort_nodes(&mut order, |node| std::cmp::Reverse(priority(node)));
    order
}

/// In `order`, each node that has no community yet joins that of its best neighbor, or starts one
/// with it. A node that was already recruited does not follow its own best neighbor, so this
/// differs from joining all such pairs.
pub(super) fn recruit(order: &[u32], best: &BestNeighbors) -> Vec<u32> {
    const NONE: u32 = u32::MAX;
    let mut labels = memory::tabulate(order.len(), |_| NONE);
    for &node in order {
        if labels[node as usize] == NONE {
            let pick = best.of(node).map_or(node, |(neighbor, _)| neighbor);
            if labels[pick as usize] == NONE {
                labels[pick as usize] = node;
            }
            labels[node as usize] = labels[pick as usize];
        }
    }
    labels
}
