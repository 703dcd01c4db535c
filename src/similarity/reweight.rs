//! Weighs each edge by the Jaccard index of its ends' closed neighborhoods, at a fixed cost for each
//! arc.
//!
//! The common neighbors are estimated by one-permutation hashing (Li, Owen and Zhang 2012): a hash
//! deals the neighbors of a node into bins, and its sketch keeps the least in each. Short lists
//! rarely fill a bin twice, so their counts are nearly exact. No list is read at random. The 16
//! hashes of `estimate.rs` are enough to pick a best neighbor, but too coarse to weigh every edge.
//!
//! Memory: 68 bytes a node. Reads: two passes, and the weights are written once.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u8x64};

use crate::runtime::random::mix;
use crate::runtime::{Result, Run, Unit, memory, parallel};
use crate::store::{Adjacency, ColumnWriter, Lists, Packing, Weights, wide_weights};

const BINS: usize = 64;
/// The weight of an edge of weight 1 whose ends have the same neighborhood, where there is room.
const FULL_WEIGHT: u32 = (1 << 12) - 1;
/// All new weights add up to less than this.
const MOST_TOTAL: f64 = (1u64 << 60) as f64;

/// The memory that the caller reserves for each node.
pub(crate) const SKETCH_BYTES: u64 = (BINS + size_of::<u32>()) as u64;

/// For each bin, 0 if it is empty, and else a byte of the least hash in it.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Sketch([u8; BINS]);

/// Multiplies each weight of `adjacency` by the similarity of its ends, and by a common factor. A
/// weight counts as `heaviest` at most, and none becomes 0.
pub(crate) fn reweight(adjacency: &mut Adjacency, heaviest: u64, run: &Run) -> Result<()> {
    let _phase = run.phase("similarity", 2 * adjacency.arc_count(), Unit::Arcs);
    let (sketches, total) = sketch_all(adjacency, heaviest, run)?;
    let lists = adjacency.lists();
    let degrees = memory::tabulate(sketches.len(), |node| lists.degree(node as u32));
    // Packing halves the bytes of every later pass. It must be as fine as the sketches are.
    let packing = Packing::of(sketches.len()).filter(|packing| {
        matches!(lists.weights, Weights::Unit) && packing.heaviest() + 1 >= BINS as u32
    });
    let factor = match packing {
        Some(packing) => packing.heaviest().min(FULL_WEIGHT).into(),
        None => f64::from(FULL_WEIGHT).min(MOST_TOTAL / total.max(1) as f64),
    };
    let weigh = |nodes: Range<u32>| {
        let arcs = adjacency.arcs_of(&nodes);
        let mut words = Vec::with_capacity(arcs.len());
        dispatch!(run.vectors(), simd => {
            for node in nodes {
                let (own, degree) = (&sketches[node as usize], degrees[node as usize]);
                lists.for_each_arc(node, #[inline(always)] |neighbor, weight| {
                    lists.prefetch_ahead(&sketches, arcs.start + words.len());
                    lists.prefetch_ahead(&degrees, arcs.start + words.len());
                    let bins = compare(simd, own, &sketches[neighbor as usize]);
                    let index = closed_jaccard(bins, [degree, degrees[neighbor as usize]]);
                    let scaled = weight.min(heaviest) as i64 as f64 * factor * f64::from(index);
                    let weight = ((scaled + 0.5) as i64).max(1) as u64;
                    words.push(match packing {
                        Some(packing) => packing.word(neighbor, weight as u32),
                        None => wide_weights::encode(weight),
                    });
                });
            }
        });
        run.advance(arcs.len() as u64).map(|()| words)
    };
    let mut words = ColumnWriter::new(adjacency.arc_count() as usize, run.spare() / 2, run);
    adjacency.scan(run, |window| {
        let chunks = adjacency.chunks(window);
        let bytes: Vec<_> =
            chunks.iter().map(|nodes| 4 * adjacency.arcs_of(nodes).len() as u64).collect();
        let weigh = |task: usize| weigh(chunks[task].clone());
        parallel::ordered_in_batches(run, &bytes, weigh, |parts| {
            words.extend_all(parts, |part| part)
        })
    })?;
    match packing {
        Some(packing) => {
            adjacency.replace_arcs(Some(words.finish()?), Weights::Packed(packing), run)
        }
        None => adjacency.replace_arcs(None, Weights::Wide(words.finish()?), run),
    }
}

/// The sketch of each node, and the sum of the weights that count.
fn sketch_all(adjacency: &Adjacency, heaviest: u64, run: &Run) -> Result<(Vec<Sketch>, u64)> {
    let (lists, salt, total) = (adjacency.lists(), mix(!run.seed()), AtomicU64::new(0));
    let mut sketches = memory::tabulate(adjacency.node_count(), |_| Sketch([0; BINS]));
    adjacency.fill_by_chunk(&mut sketches, run, |nodes, part| {
        let mut sum = 0;
        for (sketch, node) in part.iter_mut().zip(nodes) {
            *sketch = sketch_of(lists, node, salt);
            lists.for_each_arc(node, |_, weight| sum += weight.min(heaviest));
        }
        total.fetch_add(sum, Relaxed);
    })?;
    Ok((sketches, total.into_inner()))
}

#[inline(always)]
fn sketch_of(lists: Lists<'_>, node: u32, salt: u64) -> Sketch {
    let mut least = [u32::MAX; BINS];
    for &neighbor in lists.neighbors(node) {
        let hash = mix(salt ^ u64::from(neighbor));
        let bin = &mut least[(hash >> 32) as usize % BINS];
        *bin = (*bin).min(hash as u32 >> 1);
    }
    Sketch(least.map(|hash| if hash == u32::MAX { 0 } else { (hash as u8).max(1) }))
}

/// The bins in which two sketches have the same neighbor, and those in which either has one.
#[inline(always)]
fn compare<S: Simd>(simd: S, first: &Sketch, second: &Sketch) -> [u32; 2] {
    let (first, second) = (u8x64::from_slice(simd, &first.0), u8x64::from_slice(simd, &second.0));
    let empty = (first | second).simd_eq(0).to_bitmask().count_ones();
    [first.simd_eq(second).to_bitmask().count_ones() - empty, BINS as u32 - empty]
}

/// The Jaccard index of two linked nodes, each of which counts as its own neighbor.
#[inline(always)]
fn closed_jaccard([equal, filled]: [u32; 2], degrees: [u32; 2]) -> f32 {
    let sum = degrees[0] as f32 + degrees[1] as f32;
    let most = degrees[0].min(degrees[1]).saturating_sub(1) as f32;
    let common = (sum * equal as f32 / (filled + equal).max(1) as f32).min(most);
    ((common + 2.0) / (sum - common)).min(1.0)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{PlainGraph, any_graph, cases, every_run};

    /// The similarity of each arc, which must be the same in every run.
    fn similarities(plain: &PlainGraph) -> Vec<(u32, u32, f64)> {
        let [first, others @ ..] = every_run().map(|run| {
            let (graph, mut arcs) = (plain.stored(&run), Vec::new());
            run.install(|| {
                let mut adjacency = graph.adjacency(&run)?;
                reweight(&mut adjacency, u64::MAX, &run)?;
                adjacency.scan(&run, |window| {
                    for node in window {
                        adjacency.lists().for_each_arc(node, |neighbor, weight| {
                            arcs.push((node, neighbor, weight as f64 / f64::from(FULL_WEIGHT)));
                        });
                    }
                    Ok(())
                })
            })
            .unwrap();
            arcs
        });
        assert!(others.iter().all(|other| *other == first), "the runs differ");
        first
    }

    fn exact(plain: &PlainGraph, first: u32, second: u32) -> f64 {
        let [own, other] = [first, second].map(|node| &plain.lists[node as usize]);
        let common = own.iter().filter(|&node| other.contains(node)).count();
        (common + 2) as f64 / (own.len() + other.len() - common) as f64
    }

    #[test]
    fn lists_far_longer_than_a_sketch_are_estimated_well() {
        // A ring in which each node has the 200 nearest as its neighbors.
        let ring =
            PlainGraph::new(600, |first, second| !(101..500).contains(&first.abs_diff(second)));
        let arcs = similarities(&ring);
        let sample = arcs.iter().step_by(97);
        let errors = sample.map(|&(node, other, index)| (index - exact(&ring, node, other)).abs());
        let errors: Vec<_> = errors.collect();
        assert!(errors.iter().sum::<f64>() < 0.08 * errors.len() as f64);
    }

    proptest! {
        #![proptest_config(cases(30))]
        #[test]
        fn both_arcs_of_an_edge_get_about_its_jaccard_index(plain in any_graph()) {
            let (arcs, mut error) = (similarities(&plain), 0.0);
            for &(node, other, index) in &arcs {
                let back = arcs.binary_search_by_key(&(other, node), |arc| (arc.0, arc.1));
                prop_assert_eq!(arcs[back.unwrap()].2, index);
                prop_assert!(index > 0.0 && index <= 1.0);
                error += (index - exact(&plain, node, other)).abs();
            }
            prop_assert!(error <= 2.0 + 0.1 * arcs.len() as f64);
        }
    }
}
