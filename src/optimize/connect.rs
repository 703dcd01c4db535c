//! Splits communities into their connected pieces.
//!
//! Two inner edges of each node already connect nearly all of a community (as in Sutton, Ben-Nun
//! and Barak's Afforest). Only the nodes left outside its main piece need their other edges read.
//! That takes a second pass, so it does not pay on a sparse graph or on one that comes from a disk.
//!
//! Memory: 8 bytes a node and 8 a community. Reads: two passes, or one if the graph is sparse or
//! past the budget.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use crate::runtime::{Result, Run, UnionFind, Unit, memory, parallel};
use crate::store::{Adjacency, Lists, label_bound};

/// Whether the edge between two nodes may connect them.
type Passable<'a> = dyn Fn(u32, u32) -> bool + Sync + 'a;

/// Joins the ends of all inner edges, each when its higher end is visited.
pub(super) struct Joining {
    pieces: UnionFind,
    /// For each node, the inner edges of which it is the higher end. Empty unless they are counted.
    counts: Vec<AtomicU32>,
}

impl Joining {
    pub(super) fn counting(nodes: usize) -> Self {
        Self { pieces: UnionFind::new(nodes), counts: memory::zeroed(nodes) }
    }

    /// Visits `nodes`. Their labels and those of all lower nodes must be final.
    pub(super) fn add(
        &self,
        lists: Lists<'_>,
        nodes: Range<u32>,
        labels: &[u32],
        passable: Option<&Passable<'_>>,
    ) {
        let count = |node: u32, is_inner: bool| {
            if let Some(count) = self.counts.get(node as usize) {
                count.store(count.load(Relaxed) + u32::from(is_inner), Relaxed);
            }
        };
        let join = |edges: &mut [[u32; 2]]| self.pieces.join_alike(edges, labels, count);
        match passable {
            None => lists.for_each_edge_batch(nodes, |node, other| other < node, join),
            Some(passable) => {
                let wanted = |node, other| other < node && passable(node, other);
                lists.for_each_edge_batch(nodes, wanted, join);
            }
        }
    }

    /// Visits all nodes, and [finishes](Self::finish).
    pub(super) fn scan(
        self,
        adjacency: &Adjacency,
        labels: &[u32],
        passable: Option<&Passable<'_>>,
        run: &Run,
    ) -> Result<(Vec<u32>, Vec<u32>)> {
        let _phase = run.phase("connect", adjacency.arc_count(), Unit::Arcs);
        adjacency.for_each_chunk(run, |nodes| {
            self.add(adjacency.lists(), nodes, labels, passable);
            Ok(())
        })?;
        Ok(self.finish())
    }

    /// The piece of each node, and the counts.
    pub(super) fn finish(self) -> (Vec<u32>, Vec<u32>) {
        (self.pieces.into_labels(), self.counts.into_iter().map(AtomicU32::into_inner).collect())
    }
}

/// Labels each node with the smallest node that it can reach without leaving its community.
/// Negative edges connect nothing.
pub(crate) fn connected_pieces(
    adjacency: &Adjacency,
    labels: &[u32],
    run: &Run,
) -> Result<Vec<u32>> {
    connected_where(adjacency, labels, None, run)
}

/// As [`connected_pieces`], using only the edges that are `passable`.
pub(crate) fn connected_where(
    adjacency: &Adjacency,
    labels: &[u32],
    passable: Option<&Passable<'_>>,
    run: &Run,
) -> Result<Vec<u32>> {
    let is_signed = adjacency.lists().weights.are_signed();
    let is_dense = adjacency.arc_count() > 4 * labels.len() as u64;
    let (lists, pieces) = (adjacency.lists(), UnionFind::new(labels.len()));
    if !adjacency.is_resident() || !is_dense || is_signed {
        let joining = Joining { pieces, counts: Vec::new() };
        return Ok(joining.scan(adjacency, labels, passable, run)?.0);
    }
    let _phase = run.phase("connect", 2 * adjacency.arc_count(), Unit::Arcs);
    let inner_edges = |node: u32| {
        let own = labels[node as usize];
        let inner = move |&[node, neighbor]: &[u32; 2]| {
            labels[neighbor as usize] == own && passable.is_none_or(|allows| allows(node, neighbor))
        };
        lists.arcs(node).map(move |arc| [node, lists.neighbor(arc)]).filter(inner)
    };
    adjacency.for_each_chunk(run, |chunk| {
        let mut edges = Vec::with_capacity(2 * chunk.len());
        for node in chunk.clone() {
            if node + 8 < chunk.end {
                let later = lists.arcs(node + 8).take(3);
                later.for_each(|arc| memory::prefetch(labels, lists.neighbor(arc) as usize));
            }
            edges.extend(inner_edges(node).take(2));
        }
        pieces.join_all(&edges);
        Ok(())
    })?;

    // The main piece of a community is the one with its node of highest degree. Any choice would be
    // correct, but this piece is usually the largest.
    let mut centers = memory::zeroed::<u64>(label_bound(labels));
    let shared = memory::atomic_u64(&mut centers);
    parallel::for_each_index(labels.len(), |node| {
        let node = node as u32;
        let (center, rank) = (
            &shared[labels[node as usize] as usize],
            u64::from(lists.degree(node)) << 32 | u64::from(node),
        );
        if rank > center.load(Relaxed) {
            center.fetch_max(rank, Relaxed);
        }
    });
    adjacency.for_each_node(run, |node| {
        let center = || centers[labels[node as usize] as usize] as u32;
        if lists.degree(node) > 2 && pieces.find(node) != pieces.find(center()) {
            inner_edges(node).for_each(|[node, neighbor]| pieces.join(node, neighbor));
        }
    })?;
    Ok(pieces.into_labels())
}
