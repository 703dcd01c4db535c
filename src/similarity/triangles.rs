//! The triangles at each node, and what Jiang et al. (2022) derive from them.
//!
//! Memory: 16 bytes a node. Reads: one similarity pass.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::{Edge, EdgeVisitor, Similarity, SimilarityPass};
use crate::runtime::{Result, Run, memory};
use crate::store::Adjacency;

#[derive(bytemuck::Zeroable)]
struct Sums {
    /// Common neighbors, summed over the node's edges: twice its triangles.
    all: AtomicU64,
    /// The same over the edges to nodes of lower degree.
    led: AtomicU64,
}

pub(crate) struct Triangles(Vec<Sums>);

impl EdgeVisitor for Triangles {
    fn prefetch(&self, node: u32) {
        memory::prefetch(&self.0, node as usize);
    }

    fn visit(&self, Edge { ends, degrees }: Edge, common: f64) -> Result<()> {
        for (own, other) in [(0, 1), (1, 0)].into_iter().filter(|_| common > 0.0) {
            let sums = &self.0[ends[own] as usize];
            sums.all.fetch_add(common as u64, Relaxed);
            if degrees[own] > degrees[other] {
                sums.led.fetch_add(common as u64, Relaxed);
            }
        }
        Ok(())
    }
}

impl Triangles {
    pub(crate) const BYTES_PER_NODE: u64 = size_of::<Sums>() as u64;

    pub(crate) fn count(adjacency: &Adjacency, run: &Run) -> Result<Self> {
        let triangles = Self(memory::zeroed(adjacency.node_count()));
        SimilarityPass::new(adjacency, Similarity::CommonNeighbors, run)?.run(&triangles)?;
        Ok(triangles)
    }

    pub(crate) fn total(&self) -> u64 {
        self.0.iter().map(|sums| sums.all.load(Relaxed)).sum::<u64>() / 6
    }

    /// Formula 6: the common neighbors that `node` has with its neighbors of lower degree.
    pub(crate) fn leadership(&self, node: u32) -> u64 {
        self.0[node as usize].led.load(Relaxed)
    }

    /// Formula 3: `-C log2 C` of the clustering coefficient.
    pub(super) fn clustering_entropy(&self, node: u32, degree: u32) -> f64 {
        let links = self.0[node as usize].all.load(Relaxed);
        let clustering = links as f64 / (f64::from(degree) * (f64::from(degree) - 1.0));
        if links == 0 { 0.0 } else { -clustering * libm::log2(clustering) }
    }
}
