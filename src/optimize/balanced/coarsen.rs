//! Finds the clusters that become the nodes of the next level.
//!
//! They come from one sweep of the optimizer's refinement, under modularity and a size limit, so they
//! follow the communities of the graph. A hub whose cluster is full leaves its other neighbors alone. If that
//! stalls the contraction, nodes that would join the same cluster are grouped with each other (LaSalle
//! et al. 2015), and so are nodes without neighbors.

use std::sync::atomic::Ordering::Relaxed;

use super::Partitioner;
use crate::optimize::{Level, singletons};
use crate::runtime::{BitSet, Result, Run, Step, TINY_PIECES, Unit, memory};
use crate::store::{Members, compact};

const NONE: u32 = u32::MAX;

/// The class of each node, and the number of classes.
type Bounds<'a> = Option<(&'a [u32], usize)>;

/// A level with so few nodes, or so little work, is not contracted further.
const COARSEST: (usize, u64) = if TINY_PIECES { (8, 0) } else { (400, 10_000) };
/// A cluster weighs at most this many times the mean node of its level.
const MOST_GROWTH: u64 = 16;
/// A part has room for at least this many clusters.
const CLUSTERS_PER_PART: u64 = if TINY_PIECES { 2 } else { 16 };

impl Partitioner<'_> {
    /// The clusters of `level` for a next level with the parts at `depth`, and their *grain*: the slack
    /// that a part needs so that clusters can move. `None` if `level` is the last.
    pub(super) fn coarsen(
        &self,
        level: &Level,
        depth: u32,
        bounds: Bounds<'_>,
        step: &Step<'_>,
    ) -> Result<Option<(Vec<u32>, u64)>> {
        let (nodes, total) = (level.node_count(), level.size_scale.total);
        let mean_part = total / self.parts.count_at(depth) as u64;
        // Parts that exist already need no even bisection, so their clusters may be larger.
        let per_part = CLUSTERS_PER_PART / if bounds.is_some() { 2 } else { 1 };
        let max_size =
            (mean_part / per_part).min(total.div_ceil(nodes as u64).saturating_mul(MOST_GROWTH));
        let is_small = nodes <= COARSEST.0 || level.work() <= COARSEST.1;
        if max_size <= total / nodes as u64 || is_small && bounds.is_none() {
            return Ok(None);
        }
        let mut optimizer = self.optimizer;
        optimizer.max_size = Some(max_size);
        let mut clusters = step.child("cluster").result(|_| {
            let mut clusters = match bounds {
                Some((classes, count)) => optimizer.join_lone_nodes(level, classes, count)?,
                None => optimizer.join_lone_nodes(level, &memory::zeroed(nodes), 1)?,
            };
            if 2 * compact(&mut clusters) > nodes {
                group_lone_nodes(level, &mut clusters, max_size, bounds, self.run)?;
            }
            Ok(clusters)
        })?;
        Ok((10 * compact(&mut clusters) < 9 * nodes).then_some((clusters, max_size / 2)))
    }
}

/// Groups the nodes that are alone in `clusters` by the cluster of their heaviest arc.
fn group_lone_nodes(
    level: &Level,
    clusters: &mut [u32],
    max_size: u64,
    bounds: Bounds<'_>,
    run: &Run,
) -> Result<()> {
    let view = level.view();
    let _phase = run.phase("group", level.adjacency.arc_count(), Unit::Arcs);
    let mut sizes = level.sizes_of(clusters);
    let (seen, shared) = (BitSet::empty(sizes.len()), BitSet::empty(sizes.len()));
    for &cluster in &*clusters {
        if seen.contains(cluster as usize) { &shared } else { &seen }.insert(cluster as usize);
    }
    let class_of = |node: u32| bounds.map_or(0, |(classes, _)| classes[node as usize]);
    let is_free = |node: u32| {
        !shared.contains(clusters[node as usize] as usize) && view.size(node) <= max_size / 2
    };
    // A node that has no neighbor in its class goes by the class.
    let mut keys = vec![NONE; clusters.len()];
    let slots = memory::atomic_u32(&mut keys);
    level.adjacency.for_each_node(run, |node| {
        if is_free(node) {
            let mut heaviest = (0, sizes.len() as u32 + class_of(node));
            view.lists.for_each_arc(node, |neighbor, weight| {
                if weight > heaviest.0 && class_of(neighbor) == class_of(node) {
                    heaviest = (weight, clusters[neighbor as usize]);
                }
            });
            slots[node as usize].store(heaviest.1, Relaxed);
        }
    })?;
    // For each key, the cluster that its next node joins. Until that is full, it is the key itself.
    let mut open = singletons(sizes.len());
    open.resize(sizes.len() + bounds.map_or(1, |(_, count)| count), NONE);
    for (node, key) in (0..).zip(keys).filter(|&(_, key)| key != NONE) {
        let (own, size) = (clusters[node as usize], view.size(node));
        if shared.contains(own as usize) {
            continue;
        }
        let joined = &mut open[key as usize];
        if *joined != NONE && sizes[*joined as usize] + size <= max_size {
            sizes[*joined as usize] += size;
            shared.insert(*joined as usize);
            clusters[node as usize] = *joined;
            // The node's own cluster is gone, so those that would have joined it follow the node.
            if open[own as usize] == own {
                open[own as usize] = open[key as usize];
            }
        } else {
            *joined = own;
        }
    }
    Ok(())
}

/// Numbers the pairs of labels that the nodes have in `first` and `second`, which are below `count`.
/// Returns the pair of each node, and the first label of each pair.
pub(super) fn overlay(first: Vec<u32>, mut second: Vec<u32>, count: usize) -> (Vec<u32>, Vec<u32>) {
    let (members, mut firsts, mut latest) =
        (Members::new(&first, count), Vec::new(), vec![NONE; count]);
    for &node in members.nodes() {
        let (label, pair) = (first[node as usize], &mut latest[second[node as usize] as usize]);
        if firsts.get(*pair as usize) != Some(&label) {
            *pair = firsts.len() as u32;
            firsts.push(label);
        }
        second[node as usize] = *pair;
    }
    (second, firsts)
}
