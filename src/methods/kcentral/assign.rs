//! Gives each node its nearest center.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::nearness::{NEAREST, Scorer};
use crate::optimize::connected_pieces;
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{BitSet, Result, Run, memory};
use crate::search::{Index, MTree, Nearest, Prober, SearchOptions, Signatures};
use crate::store::Adjacency;

const NONE: u32 = u32::MAX;
const NEIGHBOR_ROUNDS: u32 = 2;

/// The center that most of `neighbors` have, if any has one. `votes` is a buffer.
fn vote(neighbors: &[u32], labels: &[u32], votes: &mut Vec<u32>) -> u32 {
    votes.clear();
    votes.extend_from_slice(neighbors);
    memory::gather(labels, votes);
    votes.retain(|&label| label != NONE);
    votes.sort_unstable();
    votes
        .chunk_by(u32::eq)
        .max_by_key(|votes| (votes.len(), Reverse(votes[0])))
        .map_or(NONE, |votes| votes[0])
}

pub(super) struct Assigner<'a> {
    adjacency: &'a Adjacency,
    scorer: &'a Scorer<'a>,
    options: &'a SearchOptions,
    signatures: Option<Signatures>,
    run: &'a Run,
}

/// The best center of each node so far. The nearness is in the high half and the inverted center in
/// the low half, so an atomic maximum keeps the nearest, and ties go to the smaller center.
struct BestCenters(Vec<AtomicU64>);

impl BestCenters {
    fn labels(&self) -> Vec<u32> {
        memory::tabulate(self.0.len(), |node| !(self.0[node].load(Relaxed) as u32))
    }

    fn offer(&self, node: u32, center: u32, nearness: u32) {
        let (packed, slot) =
            (u64::from(nearness) << 32 | u64::from(!center), &self.0[node as usize]);
        if nearness > 0 && packed > slot.load(Relaxed) {
            slot.fetch_max(packed, Relaxed);
        }
    }
}

impl<'a> Assigner<'a> {
    pub(super) fn new(
        adjacency: &'a Adjacency,
        scorer: &'a Scorer<'a>,
        options: &'a SearchOptions,
        run: &'a Run,
    ) -> Result<Self> {
        let signatures = (options.index == Some(Index::Lsh))
            .then(|| Signatures::new(adjacency, scorer.space, options, run));
        Ok(Self { adjacency, scorer, options, signatures: signatures.transpose()?, run })
    }

    /// Each node's center, and the cost. A component without a center is labelled by its first
    /// node.
    pub(super) fn assign(&self, centers: &[u32]) -> Result<(Vec<u32>, f64)> {
        let nodes = self.adjacency.node_count();
        let best = BestCenters(memory::zeroed(nodes));
        centers.iter().for_each(|&center| best.offer(center, center, NEAREST));
        match (&self.signatures, self.options.index) {
            (Some(signatures), _) => self.offer_by_buckets(centers, signatures, &best)?,
            (_, Some(Index::MTree)) => self.offer_by_tree(centers, &best),
            _ => parallel::for_each(centers, |&center| {
                self.scorer.around(center, |node, nearness| best.offer(node, center, nearness));
            }),
        }
        let nearness: u64 = parallel::sum_in_blocks(nodes, |node| best.0[node].load(Relaxed) >> 32);
        let mut labels = best.labels();
        drop(best);
        self.propagate_labels(&mut labels)?;
        self.run.advance(nodes as u64)?;
        Ok((labels, nodes as f64 - nearness as f64 / f64::from(NEAREST)))
    }

    /// Asks a tree of the centers for each node that shares anything with one.
    fn offer_by_tree(&self, centers: &[u32], best: &BestCenters) {
        let (space, lists) = (self.scorer.space, self.adjacency.lists());
        let tree =
            MTree::new(space, centers.to_vec(), self.options.epsilon.unwrap_or(0.0), self.run);
        let beside = BitSet::empty(space.node_count());
        let is_beside = |node: &u32| beside.contains(*node as usize);
        centers
            .iter()
            .flat_map(|center| lists.neighbors(*center).iter().chain([center]))
            .for_each(|&node| beside.insert(node as usize));
        (0..space.node_count() as u32)
            .into_par_iter()
            .filter(|&node| lists.neighbors(node).iter().any(is_beside))
            .for_each(|node| {
                let mut nearest = Nearest::new(1);
                tree.offer_to(node, &mut nearest, self.run);
                nearest.into_neighbors(space).iter().for_each(|center| {
                    best.offer(node, center.node, Scorer::of_distance(center.distance))
                });
            });
    }

    /// Measures each node against the centers that it is adjacent to or shares a bucket with, and
    /// then against the one that most of its neighbors have.
    fn offer_by_buckets(
        &self,
        centers: &[u32],
        signatures: &Signatures,
        best: &BestCenters,
    ) -> Result<()> {
        let (space, lists, probers) = (self.scorer.space, self.adjacency.lists(), PerThread::new());
        let measure = |center: u32, nodes: &mut dyn Iterator<Item = u32>| {
            probers.with(
                || Prober::new(space, self.run),
                |prober| {
                    let probe = prober.from(center, lists.neighbors(center), space);
                    for node in nodes
                        .filter(|&node| !(best.0[node as usize].load(Relaxed) as u32) != center)
                    {
                        best.offer(
                            node,
                            center,
                            Scorer::of_distance(space.distance(probe.rank(node))),
                        );
                    }
                },
            );
        };
        parallel::for_each(centers, |&center| {
            measure(center, &mut lists.neighbors(center).iter().copied())
        });
        for band in 0..signatures.bands {
            let keys = signatures.band(band)?;
            let filter = BitSet::empty(1 << 20);
            centers.iter().for_each(|&center| filter.insert(keys[center as usize] as usize >> 12));
            let entries_of = |nodes: Range<usize>| {
                let entries = nodes.map(|node| [keys[node], node as u32]);
                Vec::from_iter(entries.filter(|&[key, _]| filter.contains(key as usize >> 12)))
            };
            let mut entries =
                Vec::from_iter(parallel::map_ranges(keys.len(), entries_of).flatten());
            entries.par_sort_unstable();
            parallel::for_each(centers, |&center| {
                let key = keys[center as usize];
                let bucket = entries[entries.partition_point(|entry| entry[0] < key)..]
                    .iter()
                    .take_while(|entry| entry[0] == key);
                measure(center, &mut bucket.map(|entry| entry[1]));
            });
        }
        for _ in 0..NEIGHBOR_ROUNDS {
            let (labels, nodes) = (best.labels(), 0..best.0.len() as u32);
            let votes = nodes.into_par_iter().map_init(Vec::new, |votes, node| {
                [vote(lists.neighbors(node), &labels, votes), node]
            });
            let mut votes: Vec<_> = votes
                .filter(|&[center, node]| center != NONE && center != labels[node as usize])
                .collect();
            votes.par_sort_unstable();
            parallel::for_each(votes.chunk_by(|first, second| first[0] == second[0]), |votes| {
                measure(votes[0][0], &mut votes.iter().map(|vote| vote[1]));
            });
        }
        Ok(())
    }

    /// Layer by layer, each node without a center takes the one that most of its neighbors have.
    fn propagate_labels(&self, labels: &mut [u32]) -> Result<()> {
        let lists = self.adjacency.lists();
        let mut layer =
            Vec::from_iter((0..labels.len() as u32).filter(|&node| labels[node as usize] == NONE));
        let mut layers_are_large = true;
        while !layer.is_empty() {
            let votes: Vec<u32> = layer
                .par_iter()
                .map_init(Vec::new, |votes, &node| vote(lists.neighbors(node), labels, votes))
                .collect();
            layer.iter().zip(&votes).for_each(|(&node, &vote)| labels[node as usize] = vote);
            // While each layer labels many nodes, it is cheaper to retry all unlabelled nodes than
            // to list the neighbors of the layer.
            let before = layer.len();
            let decided: Vec<u32> =
                layer.extract_if(.., |node| labels[*node as usize] != NONE).collect();
            layers_are_large &= 8 * decided.len() > before;
            if !layers_are_large {
                let next = decided.par_iter().flat_map_iter(|&node| lists.neighbors(node)).copied();
                layer = next.filter(|&node| labels[node as usize] == NONE).collect();
                layer.par_sort_unstable();
                layer.dedup();
            }
        }
        if labels.contains(&NONE) {
            let unreached = memory::tabulate(labels.len(), |node| u32::from(labels[node] == NONE));
            let pieces = connected_pieces(self.adjacency, &unreached, self.run)?;
            labels
                .iter_mut()
                .zip(pieces)
                .filter(|(label, _)| **label == NONE)
                .for_each(|(label, piece)| *label = piece);
        }
        Ok(())
    }
}
