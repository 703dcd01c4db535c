//! The triangles at each node, and what Jiang et al. (2022) derive from them.
//!
//! Memory: 16 bytes a node. Reads: one similarity pass.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::overlap::Overlap;
use super::{Edge, EdgeVisitor, Similarity, SimilarityPass};
use crate::runtime::{Result, Run, Step, memory};
use crate::store::Adjacency;

/// For each node, its common neighbors summed over its edges, which is twice its triangles; and the
/// same over the edges to nodes of lower degree.
pub(crate) struct Triangles(Vec<[u64; 2]>);

struct Counting<'a>(&'a [[AtomicU64; 2]]);

impl EdgeVisitor for Counting<'_> {
    fn prefetch(&self, node: u32) {
        memory::prefetch(self.0, node as usize);
    }

    fn visit(&self, Edge { ends, degrees }: Edge, common: f64) -> Result<()> {
        for (own, other) in [(0, 1), (1, 0)].into_iter().filter(|_| common > 0.0) {
            let [all, led] = &self.0[ends[own] as usize];
            all.fetch_add(common as u64, Relaxed);
            if degrees[own] > degrees[other] {
                led.fetch_add(common as u64, Relaxed);
            }
        }
        Ok(())
    }
}

impl Triangles {
    pub(crate) const BYTES_PER_NODE: u64 = 16;

    pub(crate) fn count(adjacency: &Adjacency, run: &Run) -> Result<Self> {
        let mut sums = memory::zeroed::<[u64; 2]>(adjacency.node_count());
        let counting = Counting(memory::atomic_u64(sums.as_flattened_mut()).as_chunks().0);
        let pass =
            SimilarityPass::with(adjacency, Similarity::CommonNeighbors, Overlap::Counted, run);
        pass.run(&counting)?;
        Ok(Self(sums))
    }

    /// The saved result of `step`, or else a new count.
    pub(crate) fn of_step(step: &Step<'_>, adjacency: &Adjacency, run: &Run) -> Result<Self> {
        step.result(|_| Ok(Self::count(adjacency, run)?.0)).map(Self)
    }

    pub(crate) fn total(&self) -> u64 {
        self.0.iter().map(|[all, _]| all).sum::<u64>() / 6
    }

    /// Formula 6: the common neighbors that `node` has with its neighbors of lower degree.
    pub(crate) fn leadership(&self, node: u32) -> u64 {
        self.0[node as usize][1]
    }

    /// Formula 3: `-C log2 C` of the clustering coefficient.
    pub(super) fn clustering_entropy(&self, node: u32, degree: u32) -> f64 {
        let [links, _] = self.0[node as usize];
        let clustering = links as f64 / (f64::from(degree) * (f64::from(degree) - 1.0));
        if links == 0 { 0.0 } else { -clustering * libm::log2(clustering) }
    }
}
