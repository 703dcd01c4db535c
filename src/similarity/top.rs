//! The neighbors with which each node has most neighbors in common.
//!
//! Each node has a short descending array of atomic keys. A new key is inserted by an atomic
//! maximum at each place in turn, and the smaller of the two keys goes on to the next place. No
//! lock is needed.
//!
//! Memory: 16 bytes a node, and 8 for each neighbor kept.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::{Edge, EdgeVisitor, Similarity, SimilarityPass};
use crate::runtime::{Result, Run, memory};
use crate::store::{Adjacency, Graph};

pub(crate) struct TopNeighbors {
    starts: Vec<u64>,
    /// The number of common neighbors in the high half, and the neighbor's tie rank in the low
    /// half.
    keys: Vec<AtomicU64>,
    /// The nodes by falling degree, then falling id. A node's tie rank is its place here.
    order: Vec<u32>,
    tie_ranks: Vec<u32>,
}

impl EdgeVisitor for TopNeighbors {
    fn prefetch(&self, node: u32) {
        memory::prefetch(&self.starts, node as usize);
        memory::prefetch(&self.tie_ranks, node as usize);
    }

    fn wants(&self, edge: Edge, highest: f64) -> bool {
        let lowest_kept =
            |end: u32| self.keys[self.starts[end as usize + 1] as usize - 1].load(Relaxed) >> 32;
        highest as u64 >= lowest_kept(edge.ends[0]).min(lowest_kept(edge.ends[1]))
    }

    fn visit(&self, Edge { ends: [first, second], .. }: Edge, common: f64) -> Result<()> {
        for (node, neighbor) in [(first, second), (second, first)] {
            let mut key = (common as u64) << 32 | u64::from(self.tie_ranks[neighbor as usize]);
            let keys = self.keys_of(node);
            if key > keys[keys.len() - 1].load(Relaxed) {
                for kept in keys {
                    if key > kept.load(Relaxed) {
                        key = key.min(kept.fetch_max(key, Relaxed));
                    }
                }
            }
        }
        Ok(())
    }
}

impl TopNeighbors {
    /// The memory that the caller must reserve.
    pub(crate) fn bytes(graph: &Graph, most: u32, threads: usize) -> u64 {
        let nodes = graph.node_count() as u64;
        let kept = graph.arc_count().min(nodes * u64::from(most));
        16 * nodes
            + 8 * kept
            + SimilarityPass::bytes(graph.node_count(), Similarity::CommonNeighbors, threads)
    }

    /// Keeps the first `most` neighbors of each node; ties go to the lower degree, then the
    /// smaller id.
    pub(crate) fn find(adjacency: &Adjacency, most: u32, run: &Run) -> Result<Self> {
        let (lists, nodes) = (adjacency.lists(), adjacency.node_count());
        let mut ranked = memory::tabulate(nodes, |node| {
            !(u64::from(lists.degree(node as u32)) << 32 | node as u64)
        });
        ranked.par_sort_unstable();
        let order = memory::tabulate(nodes, |place| !ranked[place] as u32);
        drop(ranked);
        let mut tie_ranks = memory::zeroed(nodes);
        (0..).zip(&order).for_each(|(place, &node)| tie_ranks[node as usize] = place);
        let mut starts = memory::zeroed::<u64>(nodes + 1);
        (0..nodes).for_each(|node| {
            starts[node + 1] = starts[node] + u64::from(lists.degree(node as u32).min(most))
        });
        let top = Self { keys: memory::zeroed(starts[nodes] as usize), starts, order, tie_ranks };
        SimilarityPass::new(adjacency, Similarity::CommonNeighbors, run)?.run(&top)?;
        Ok(top)
    }

    fn keys_of(&self, node: u32) -> &[AtomicU64] {
        &self.keys[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }

    /// The kept neighbors of `node`, most similar first.
    pub(crate) fn of(&self, node: u32) -> impl DoubleEndedIterator<Item = u32> {
        self.keys_of(node).iter().map(|key| self.order[key.load(Relaxed) as u32 as usize])
    }
}
