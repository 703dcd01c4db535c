//! Each node's most similar neighbor, with no array over the edges.
//!
//! A node keeps a running maximum. An edge whose degrees bound it below both ends' maxima is never
//! scored; which edges those are depends on the schedule, but the maxima do not.
//!
//! Memory: 16 bytes a node.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU32, AtomicU64};

use super::{Edge, EdgeVisitor, Similarity, SimilarityPass};
use crate::runtime::{Result, Run, memory};
use crate::store::Adjacency;

/// A node's best offer so far. All zeros is "none".
#[derive(bytemuck::Zeroable)]
#[repr(C, align(16))]
struct Slot {
    /// The bits of a rank, which is never negative, so they order as it does. It only rises.
    rank: AtomicU64,
    preference: AtomicU32,
    /// The neighbor, counted down from `LOCKED - 1` so that more is better; or `LOCKED`.
    neighbor: AtomicU32,
}

const LOCKED: u32 = u32::MAX;

impl Slot {
    /// Most offers end at the first comparison; the few that might win take the lock.
    #[inline(always)]
    fn offer(&self, rank: u64, neighbor: u32, preference: impl FnOnce() -> u32) {
        if rank < self.rank.load(Relaxed) {
            return;
        }
        let offer = (rank, preference(), LOCKED - 1 - neighbor);
        let backoff = crossbeam::utils::Backoff::new();
        let holder = loop {
            match self.neighbor.swap(LOCKED, Acquire) {
                LOCKED => backoff.snooze(),
                holder => break holder,
            }
        };
        let best = offer.max((self.rank.load(Relaxed), self.preference.load(Relaxed), holder));
        self.rank.store(best.0, Relaxed);
        self.preference.store(best.1, Relaxed);
        self.neighbor.store(best.2, Release);
    }
}

pub(crate) struct BestNeighbors {
    slots: Vec<Slot>,
}

struct Offers<'a, P> {
    slots: &'a [Slot],
    preference: P,
}

impl<P: Fn(u32, u32) -> u32 + Sync> EdgeVisitor for Offers<'_, P> {
    #[inline(always)]
    fn prefetch(&self, node: u32) {
        memory::prefetch(self.slots, node as usize);
    }

    #[inline(always)]
    fn wants(&self, edge: Edge, highest: f64) -> bool {
        let [first, second] = edge.ends.map(|end| self.slots[end as usize].rank.load(Relaxed));
        highest.to_bits() >= first.min(second)
    }

    #[inline(always)]
    fn visit(&self, Edge { ends, degrees }: Edge, rank: f64) -> Result<()> {
        for (own, other) in [(0, 1), (1, 0)] {
            let preference = || (self.preference)(ends[other], degrees[other]);
            self.slots[ends[own] as usize].offer(rank.to_bits(), ends[other], preference);
        }
        Ok(())
    }
}

impl BestNeighbors {
    /// The memory that the caller must reserve.
    pub(crate) fn bytes(nodes: usize, similarity: Similarity, run: &Run) -> u64 {
        16 * nodes as u64 + SimilarityPass::bytes(nodes, similarity, run)
    }

    /// Ties go to the neighbor of higher degree, then to the smaller id.
    pub(crate) fn find(adjacency: &Adjacency, similarity: Similarity, run: &Run) -> Result<Self> {
        Self::find_preferring(adjacency, similarity, run, |_, degree| degree)
    }

    /// As [`find`](Self::find), for the nodes of degree at most `limit` only. The others, whose
    /// edges to each other cost the most by far, get no best neighbor.
    pub(crate) fn find_up_to(
        limit: u32,
        adjacency: &Adjacency,
        similarity: Similarity,
        run: &Run,
    ) -> Result<Self> {
        let lists = adjacency.lists();
        let slots = memory::tabulate(adjacency.node_count(), |node| {
            let unbeatable = if lists.degree(node as u32) > limit { u64::MAX } else { 0 };
            Slot { rank: unbeatable.into(), preference: 0.into(), neighbor: 0.into() }
        });
        let offers = Offers { slots: &slots, preference: |_, degree| degree };
        SimilarityPass::new(adjacency, similarity, run).run(&offers)?;
        Ok(Self { slots })
    }

    /// Ties go to the higher `preference(neighbor, its degree)`, then to the smaller id.
    pub(crate) fn find_preferring(
        adjacency: &Adjacency,
        similarity: Similarity,
        run: &Run,
        preference: impl Fn(u32, u32) -> u32 + Sync,
    ) -> Result<Self> {
        let slots = memory::zeroed(adjacency.node_count());
        SimilarityPass::new(adjacency, similarity, run)
            .run(&Offers { slots: &slots, preference })?;
        Ok(Self { slots })
    }

    /// The best neighbor of `node` and its [rank](Similarity::rank), unless `node` has none.
    #[inline]
    pub(crate) fn of(&self, node: u32) -> Option<(u32, f64)> {
        let slot = &self.slots[node as usize];
        let neighbor = slot.neighbor.load(Relaxed);
        (neighbor != 0).then(|| (LOCKED - 1 - neighbor, f64::from_bits(slot.rank.load(Relaxed))))
    }
}
