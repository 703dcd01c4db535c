//! Estimates each node's best neighbor, at a fixed cost for each arc.
//!
//! One pass gives every node a MinHash sketch of its neighbors. A second pass compares the sketches
//! at the two ends of each arc; the share of hashes that match estimates their Jaccard index. No
//! list is read at random. A graph without weights that comes from a disk is read only once: the later
//! end of each edge scores it for both.
//!
//! Memory: 40 bytes a node. Without weights, 8 and the sketches of one block of nodes will do.
//! Reads: two passes, or that one. Each further block adds half a pass.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u16x16, u32x16};

use crate::runtime::random::Rng;
use crate::runtime::{Result, Run, Unit, memory, parallel};
use crate::store::{Adjacency, Lists, Weights};

const HASHES: usize = 16;

/// For each hash function, the low half of the least hash among a node's neighbors.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Sketch([u16; HASHES]);

/// Each node's best neighbor, and how sure that choice is.
pub(crate) struct Estimates {
    /// The best neighbor of each node, or the node itself if it has no edges.
    pub(crate) best: Vec<u32>,
    /// The score of the best edge as a share of all the node's weight, in 256ths up to 255.
    pub(crate) shares: Vec<u8>,
}

/// An edge scores its weight once for itself and once for each triangle that it closes. Ties go by
/// a hash of the edge, which both ends agree on, so that they do not link nodes into long chains.
///
/// The caller has reserved `room`, which only without weights may be less than 40 bytes a node.
pub(crate) fn estimate_best_neighbors(
    adjacency: &Adjacency,
    room: u64,
    run: &Run,
) -> Result<Estimates> {
    let (lists, nodes) = (adjacency.lists(), adjacency.node_count());
    let held_nodes = room.saturating_sub(8 * nodes as u64) / size_of::<Sketch>() as u64;
    if matches!(lists.weights, Weights::Unit)
        && (!adjacency.is_resident() || held_nodes < nodes as u64)
    {
        return estimate_from_higher_ends(adjacency, held_nodes.min(nodes as u64) as usize, run);
    }
    let _phase = run.phase("similarity", 2 * adjacency.arc_count(), Unit::Arcs);
    let mut sketches = memory::tabulate(nodes, |_| Sketch([0; HASHES]));
    adjacency.fill_by_chunk(&mut sketches, run, |nodes, part| sketch(lists, nodes, part, run))?;
    let (mut best, mut shares) = (memory::zeroed(nodes), memory::zeroed(nodes));
    adjacency.scan(run, |window| {
        let chunks = adjacency.chunks(window);
        let results =
            Adjacency::parts_of(&mut best, &chunks).zip(Adjacency::parts_of(&mut shares, &chunks));
        parallel::try_for_each(results.zip(&chunks), |((best, shares), nodes)| {
            dispatch!(run.vectors(), simd => {
                for ((best, share), node) in best.iter_mut().zip(shares).zip(nodes.clone()) {
                    (*best, *share) = best_neighbor(simd, lists, &sketches, node);
                }
            });
            run.advance(adjacency.arcs_of(nodes).len() as u64)
        })
    })?;
    Ok(Estimates { best, shares })
}

/// Holds the sketches of up to `held_nodes` at a time, and reads the lists from the first of them on.
fn estimate_from_higher_ends(
    adjacency: &Adjacency,
    held_nodes: usize,
    run: &Run,
) -> Result<Estimates> {
    let (lists, nodes) = (adjacency.lists(), adjacency.node_count() as u32);
    let firsts = (0..nodes).step_by(held_nodes.max(1));
    let arcs = firsts.clone().map(|first| adjacency.arcs_of(&(first..nodes)).len() as u64);
    let _phase = run.phase("similarity", arcs.sum::<u64>(), Unit::Arcs);
    let ranks = memory::zeroed::<AtomicU64>(nodes as usize);
    let mut sketches = memory::tabulate(held_nodes.max(1), |_| Sketch([0; HASHES]));
    for first in firsts {
        let held = first..nodes.min(first.saturating_add(sketches.len() as u32));
        adjacency.scan_from(first, run, |window| {
            let middle = held.end.clamp(window.start, window.end);
            let [inside, beyond] =
                [window.start..middle, middle..window.end].map(|nodes| adjacency.chunks(nodes));
            let places =
                Vec::from_iter(inside.iter().map(|own| own.start - first..own.end - first));
            let parts = Adjacency::parts_of(&mut sketches, &places).zip(&inside);
            parallel::for_each(parts, |(part, nodes)| sketch(lists, nodes.clone(), part, run));
            parallel::try_for_each(inside.into_iter().chain(beyond), |nodes| {
                let mut fresh = Vec::new();
                let own = if nodes.start < held.end {
                    &sketches[(nodes.start - first) as usize..]
                } else {
                    fresh.resize(nodes.len(), Sketch([0; HASHES]));
                    sketch(lists, nodes.clone(), &mut fresh, run);
                    &fresh
                };
                let ends = [(own, nodes.start), (&sketches[..], first)];
                let is_held = |node: u32, other| (other >= first) & (other < node.min(held.end));
                dispatch!(run.vectors(), simd => lists.for_each_edge_batch(
                    nodes.clone(),
                    is_held,
                    #[inline(always)]
                    |edges| rank_edges(simd, edges, ends, &ranks),
                ));
                run.advance(adjacency.arcs_of(&nodes).len() as u64)
            })
        })?;
    }
    drop(sketches);
    let estimate = |node: usize| {
        let (best, degree) = (ranks[node].load(Relaxed), lists.degree(node as u32));
        let by_score = rank(score(1, (best >> 32) as u32, degree).to_bits(), best as u32);
        outcome(node as u32, by_score, degree.into())
    };
    let best = memory::tabulate(ranks.len(), |node| estimate(node).0);
    Ok(Estimates { best, shares: memory::tabulate(ranks.len(), |node| estimate(node).1) })
}

/// Raises the `ranks` of both ends by each of `edges`. Without weights, the count of matches orders the
/// edges of a node as their scores do. The higher and the lower ends each have their sketches,
/// with the node that the first belongs to.
#[inline(always)]
fn rank_edges<S: Simd>(
    simd: S,
    edges: &[[u32; 2]],
    [(high, first_high), (low, first_low)]: [(&[Sketch], u32); 2],
    ranks: &[AtomicU64],
) {
    for (place, &ends @ [node, neighbor]) in edges.iter().enumerate() {
        if let Some(&[_, later]) = edges.get(place + memory::AHEAD) {
            memory::prefetch_far(low, (later - first_low) as usize);
            memory::prefetch_far(ranks, later as usize);
        }
        let own = &high[(node - first_high) as usize];
        let matches = matches(simd, own, &low[(neighbor - first_low) as usize]);
        let rank = rank(matches, scramble(node.wrapping_add(neighbor)));
        for best in ends.map(|end| &ranks[end as usize]) {
            if rank > best.load(Relaxed) {
                best.fetch_max(rank, Relaxed);
            }
        }
    }
}

/// Fills in the `sketches` of `nodes`.
fn sketch(lists: Lists<'_>, nodes: Range<u32>, sketches: &mut [Sketch], run: &Run) {
    let mut rng = Rng::new(run.seed(), 0);
    let multipliers = [(); HASHES].map(|()| rng.next_u64() as u32 | 1);
    dispatch!(run.vectors(), simd => {
        for (sketch, node) in sketches.iter_mut().zip(nodes) {
            *sketch = sketch_of(simd, lists, node, &multipliers);
        }
    });
}

#[inline(always)]
fn sketch_of<S: Simd>(simd: S, lists: Lists<'_>, node: u32, multipliers: &[u32; HASHES]) -> Sketch {
    let (multipliers, mut least) =
        (u32x16::from_slice(simd, multipliers), u32x16::splat(simd, u32::MAX));
    for &word in &lists.neighbors[lists.arcs(node)] {
        least = least.min(multipliers * scramble(word & lists.id_mask()));
    }
    Sketch(least.to_array().map(|hash| hash as u16))
}

#[inline(always)]
fn scramble(number: u32) -> u32 {
    let product = (number ^ 0x5bd1_e995).wrapping_mul(0x9e37_79b1);
    product ^ (product >> 15)
}

/// The inverse of [`scramble`].
#[inline(always)]
fn unscramble(hash: u32) -> u32 {
    (hash ^ (hash >> 15) ^ (hash >> 30)).wrapping_mul(0x0e8b_2f51) ^ 0x5bd1_e995
}

#[inline(always)]
fn matches<S: Simd>(simd: S, first: &Sketch, second: &Sketch) -> u32 {
    let [first, second] = [first, second].map(
        #[inline(always)]
        |own| u16x16::from_slice(simd, &own.0),
    );
    first.simd_eq(second).to_bitmask().count_ones()
}

/// Two lists of length d with a small Jaccard index J have about 2dJ nodes in common, and each match adds
/// 1 / HASHES to J. The node's own `degree` stands in for d at both ends.
#[inline(always)]
fn score(weight: u64, matches: u32, degree: u32) -> f32 {
    weight as i64 as f32 * (1.0 + matches as i32 as f32 * (2.0 * degree as f32 / HASHES as f32))
}

/// The greater rank is the better edge. The `hash` of the sum of its ends tells which edge that is.
#[inline(always)]
fn rank(score: u32, hash: u32) -> u64 {
    u64::from(score) << 32 | u64::from(hash)
}

/// The neighbor that has the `best` rank, and its share of the node's `strength`.
#[inline(always)]
fn outcome(node: u32, best: u64, strength: u64) -> (u32, u8) {
    let share = 256.0 * f32::from_bits((best >> 32) as u32) / strength as i64 as f32;
    if strength == 0 {
        (node, 0)
    } else {
        (unscramble(best as u32).wrapping_sub(node), share as u8)
    }
}

#[inline(always)]
fn best_neighbor<S: Simd>(simd: S, lists: Lists<'_>, sketches: &[Sketch], node: u32) -> (u32, u8) {
    let (own, degree) = (sketches[node as usize], lists.degree(node));
    let (mut best, mut strength, mut arc) = (0, 0, lists.arcs(node).start);
    lists.for_each_arc(
        node,
        #[inline(always)]
        |neighbor, weight| {
            lists.prefetch_ahead(sketches, arc);
            let score = score(weight, matches(simd, &own, &sketches[neighbor as usize]), degree);
            best = rank(score.to_bits(), scramble(node.wrapping_add(neighbor))).max(best);
            (strength, arc) = (strength + weight, arc + 1);
        },
    );
    outcome(node, best, strength)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{PlainGraph, any_graph, cases, every_run};

    /// Each node's best neighbor and share, which must be the same in every run.
    fn estimates(plain: &PlainGraph) -> Vec<(u32, u8)> {
        let [first, others @ ..] = every_run().map(|run| {
            let graph = plain.stored(&run);
            let room =
                if run.threads() % 2 == 1 { u64::MAX } else { 17 * plain.lists.len() as u64 };
            let found =
                run.install(|| estimate_best_neighbors(&graph.adjacency(&run)?, room, &run));
            let Estimates { best, shares } = found.unwrap();
            best.into_iter().zip(shares).collect::<Vec<_>>()
        });
        assert!(others.iter().all(|other| *other == first), "the runs differ");
        first
    }

    #[test]
    fn nodes_are_sure_of_their_cliques_and_unsure_without_triangles() {
        // Two cliques of 20 nodes, joined by a perfect matching.
        let cliques =
            PlainGraph::new(40, |first, second| first % 2 == second % 2 || first / 2 == second / 2);
        let mut found = (0..).zip(estimates(&cliques));
        assert!(found.all(|(node, (best, share))| node % 2 == best % 2 && share > 128));
        let bipartite = PlainGraph::new(32, |first, second| first % 2 != second % 2);
        assert!(estimates(&bipartite).iter().all(|&(_, share)| share == 16));
    }

    proptest! {
        #![proptest_config(cases(40))]
        #[test]
        fn each_node_with_edges_picks_one_neighbor(plain in any_graph()) {
            for (node, (best, _)) in (0..).zip(estimates(&plain)) {
                let is_alone = plain.degree(node) == 0 && best == node;
                prop_assert!(is_alone || plain.lists[node as usize].contains(&best));
            }
        }
    }
}
