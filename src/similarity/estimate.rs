//! Estimates each node's best neighbor, at a fixed cost for each arc.
//!
//! One pass gives every node a MinHash sketch of its neighbors. A second pass compares the sketches
//! at the two ends of each arc; the share of equal buckets estimates their Jaccard index. No list is
//! read at random, so a graph past the budget takes these two passes too.
//!
//! Memory: 32 bytes a node. Reads: two passes.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u16x16, u32x16};
use rayon::prelude::*;

use crate::runtime::random::Rng;
use crate::runtime::{Result, Run, Unit, memory};
use crate::store::{Adjacency, Lists};

const BUCKETS: usize = 16;

/// For each hash function, the low half of the least hash among a node's neighbors.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(align(32))]
struct Sketch([u16; BUCKETS]);

/// Calls `visit` with pairs of a node and its best neighbor, from all threads.
///
/// An edge scores its weight once for itself and once for each triangle that it closes. A node
/// whose best edge scores less than `least_share` of all its weight has no pair. Ties go by a hash
/// of the edge, which both ends agree on, so that they do not link nodes into long chains.
pub(crate) fn estimate_best_neighbors(
    adjacency: &Adjacency,
    least_share: f32,
    run: &Run,
    visit: impl Fn(&[[u32; 2]]) + Sync,
) -> Result<()> {
    let _phase = run.phase("similarity", 2 * adjacency.arc_count(), Unit::Arcs);
    let sketches = sketch_all(adjacency, run)?;
    adjacency.for_each_chunk(run, |nodes| {
        let lists = adjacency.lists();
        visit(&dispatch!(run.vectors(), simd => best_pairs(simd, lists, &sketches, nodes, least_share)));
        Ok(())
    })
}

fn sketch_all(adjacency: &Adjacency, run: &Run) -> Result<Vec<Sketch>> {
    let (lists, mut rng) = (adjacency.lists(), Rng::new(run.seed(), 0));
    let multipliers = [(); BUCKETS].map(|()| rng.next_u64() as u32 | 1);
    let mut sketches = memory::zeroed::<Sketch>(adjacency.node_count());
    adjacency.scan(run, |window| {
        let mut rest = &mut sketches[window.start as usize..window.end as usize];
        let with_sketches =
            |nodes: Range<u32>| (rest.split_off_mut(..nodes.len()).unwrap_or_default(), nodes);
        let chunks: Vec<_> = adjacency.chunks(window).into_iter().map(with_sketches).collect();
        chunks.into_par_iter().for_each(|(sketches, nodes)| {
            run.advance(adjacency.arcs_of(&nodes).len() as u64);
            dispatch!(run.vectors(), simd => {
                for (sketch, node) in sketches.iter_mut().zip(nodes) {
                    *sketch = sketch_of(simd, lists.neighbors(node), &multipliers);
                }
            });
        });
        Ok(())
    })?;
    Ok(sketches)
}

#[inline(always)]
fn sketch_of<S: Simd>(simd: S, neighbors: &[u32], multipliers: &[u32; BUCKETS]) -> Sketch {
    let (multipliers, mut least) =
        (u32x16::from_slice(simd, multipliers), u32x16::splat(simd, u32::MAX));
    for &neighbor in neighbors {
        least = least.min(multipliers * scramble(neighbor));
    }
    Sketch(least.to_array().map(|hash| hash as u16))
}

#[inline(always)]
fn scramble(number: u32) -> u32 {
    let product = (number ^ 0x5bd1_e995).wrapping_mul(0x9e37_79b1);
    product ^ (product >> 15)
}

#[inline(always)]
fn best_pairs<S: Simd>(
    simd: S,
    lists: Lists<'_>,
    sketches: &[Sketch],
    nodes: Range<u32>,
    least_share: f32,
) -> Vec<[u32; 2]> {
    let mut pairs = Vec::with_capacity(nodes.len());
    for node in nodes {
        let own = u16x16::from_slice(simd, &sketches[node as usize].0);
        // Two lists of this length with a small Jaccard index share twice that index of it.
        let triangles_per_match = 2.0 * lists.degree(node) as f32 / BUCKETS as f32;
        let (mut best, mut strength, mut arc) = ((0, node), 0, lists.arcs(node).start);
        lists.for_each_arc(
            node,
            #[inline(always)]
            |neighbor, weight| {
                memory::prefetch_ahead(sketches, lists.neighbors, arc);
                let other = u16x16::from_slice(simd, &sketches[neighbor as usize].0);
                let matches = own.simd_eq(other).to_bitmask().count_ones();
                let score = weight as i64 as f32 * (1.0 + matches as f32 * triangles_per_match);
                let standing = u64::from(score.to_bits()) << 32
                    | u64::from(scramble(node.wrapping_add(neighbor)));
                best =
                    std::hint::select_unpredictable(standing > best.0, (standing, neighbor), best);
                (strength, arc) = (strength + weight, arc + 1);
            },
        );
        if strength > 0
            && f32::from_bits((best.0 >> 32) as u32) >= least_share * strength as i64 as f32
        {
            pairs.push([node, best.1]);
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use proptest::prelude::*;

    use super::*;
    use crate::testing::{PlainGraph, any_graph, cases, every_run};

    /// The pairs, which must be the same in every run.
    fn pairs(plain: &PlainGraph, least_share: f32) -> Vec<[u32; 2]> {
        let [first, others @ ..] = every_run().map(|run| {
            let (graph, found) = (plain.stored(&run), Mutex::new(Vec::new()));
            let collect = |pairs: &[[u32; 2]]| found.lock().unwrap().extend(pairs);
            run.install(|| {
                estimate_best_neighbors(&graph.adjacency(&run)?, least_share, &run, collect)
            })
            .unwrap();
            let mut found = found.into_inner().unwrap();
            found.sort_unstable();
            found
        });
        assert!(others.iter().all(|other| *other == first), "the runs differ");
        first
    }

    #[test]
    fn nodes_pair_within_their_cliques_and_not_without_triangles() {
        // Two cliques of 20 nodes, joined by a perfect matching.
        let cliques =
            PlainGraph::new(40, |first, second| first % 2 == second % 2 || first / 2 == second / 2);
        let found = pairs(&cliques, 0.125);
        assert!(found.len() == 40 && found.iter().all(|[node, best]| node % 2 == best % 2));
        let bipartite = PlainGraph::new(40, |first, second| first % 2 != second % 2);
        assert!(pairs(&bipartite, 0.125).is_empty());
    }

    proptest! {
        #![proptest_config(cases(40))]
        #[test]
        fn each_node_with_edges_picks_one_neighbor(plain in any_graph()) {
            let found = pairs(&plain, 1e-3);
            let linked = plain.nodes().filter(|&node| plain.degree(node) > 0);
            prop_assert!(found.iter().map(|pair| pair[0]).eq(linked));
            prop_assert!(found.iter().all(|&[node, best]| plain.lists[node as usize].contains(&best)));
        }
    }
}
