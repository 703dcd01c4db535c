//! Estimates each node's best neighbor, at a fixed cost for each arc.
//!
//! One pass gives every node a MinHash sketch of its neighbors. A second pass compares the sketches
//! at the two ends of each arc; the share of hashes that match estimates their Jaccard index. No
//! list is read at random, so a graph past the budget also takes only these two passes.
//!
//! Memory: 37 bytes a node. Reads: two passes.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u16x16, u32x16};
use rayon::prelude::*;

use crate::runtime::random::Rng;
use crate::runtime::{Result, Run, Unit, memory};
use crate::store::{Adjacency, Lists};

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
pub(crate) fn estimate_best_neighbors(adjacency: &Adjacency, run: &Run) -> Result<Estimates> {
    let _phase = run.phase("similarity", 2 * adjacency.arc_count(), Unit::Arcs);
    let (sketches, lists) = (sketch_all(adjacency, run)?, adjacency.lists());
    let (mut best, mut shares) =
        (memory::zeroed_in_parallel(sketches.len()), memory::zeroed_in_parallel(sketches.len()));
    adjacency.scan(run, |window| {
        let chunks = adjacency.chunks(window);
        let results =
            Adjacency::parts_of(&mut best, &chunks).zip(Adjacency::parts_of(&mut shares, &chunks));
        results.zip(&chunks).try_for_each(|((best, shares), nodes)| {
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

fn sketch_all(adjacency: &Adjacency, run: &Run) -> Result<Vec<Sketch>> {
    let (lists, mut rng) = (adjacency.lists(), Rng::new(run.seed(), 0));
    let multipliers = [(); HASHES].map(|()| rng.next_u64() as u32 | 1);
    let mut sketches = memory::tabulate(adjacency.node_count(), |_| Sketch([0; HASHES]));
    adjacency.scan(run, |window| {
        let chunks = adjacency.chunks(window);
        Adjacency::parts_of(&mut sketches, &chunks).zip(chunks).try_for_each(|(sketches, nodes)| {
            dispatch!(run.vectors(), simd => {
                for (sketch, node) in sketches.iter_mut().zip(nodes.clone()) {
                    *sketch = sketch_of(simd, lists, node, &multipliers);
                }
            });
            run.advance(adjacency.arcs_of(&nodes).len() as u64)
        })
    })?;
    Ok(sketches)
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

#[inline(always)]
fn best_neighbor<S: Simd>(simd: S, lists: Lists<'_>, sketches: &[Sketch], node: u32) -> (u32, u8) {
    let own = u16x16::from_slice(simd, &sketches[node as usize].0);
    // Two lists of length d with a small Jaccard index J have about 2dJ nodes in common, and each
    // match adds 1 / HASHES to J. The node's own degree stands in for d at both ends.
    let triangles_per_match = 2.0 * lists.degree(node) as f32 / HASHES as f32;
    let (mut best, mut strength, mut arc) = ((0, node), 0, lists.arcs(node).start);
    lists.for_each_arc(
        node,
        #[inline(always)]
        |neighbor, weight| {
            lists.prefetch_ahead(sketches, arc);
            let other = u16x16::from_slice(simd, &sketches[neighbor as usize].0);
            let matches = own.simd_eq(other).to_bitmask().count_ones();
            let score = weight as i64 as f32 * (1.0 + matches as f32 * triangles_per_match);
            let rank =
                u64::from(score.to_bits()) << 32 | u64::from(scramble(node.wrapping_add(neighbor)));
            best = std::hint::select_unpredictable(rank > best.0, (rank, neighbor), best);
            (strength, arc) = (strength + weight, arc + 1);
        },
    );
    let score = f32::from_bits((best.0 >> 32) as u32);
    (best.1, (256.0 * score / strength.max(1) as i64 as f32) as u8)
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
            let found = run.install(|| estimate_best_neighbors(&graph.adjacency(&run)?, &run));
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
