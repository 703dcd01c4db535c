//! Splits communities into their connected pieces.
//!
//! Two inner edges of each node already connect nearly all of a community (as in Sutton, Ben-Nun
//! and Barak's Afforest). Only the nodes left outside its main piece need their other edges read.
//! That takes a second pass, so it does not pay on a sparse graph or on one that comes from a disk.
//!
//! Memory: 8 bytes a node and 8 a community. Reads: two passes, or one if the graph is sparse or
//! past the budget.

use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::runtime::{Result, Run, TINY_PIECES, UnionFind, Unit, memory};
use crate::store::{Adjacency, label_bound};

/// How many edges are handed to the union-find at once.
const BATCH: usize = if TINY_PIECES { 4 } else { 512 };

/// Labels each node with the smallest node that it can reach without leaving its community.
/// Negative edges connect nothing.
pub(crate) fn connected_pieces(
    adjacency: &Adjacency,
    labels: &[u32],
    run: &Run,
) -> Result<Vec<u32>> {
    connected_where(adjacency, labels, |_, _| true, run)
}

/// As [`connected_pieces`], using only the edges that `passable` allows.
pub(crate) fn connected_where(
    adjacency: &Adjacency,
    labels: &[u32],
    passable: impl Fn(u32, u32) -> bool + Sync,
    run: &Run,
) -> Result<Vec<u32>> {
    let is_signed = adjacency.lists().weights.are_signed();
    let is_dense = adjacency.arc_count() > 4 * labels.len() as u64;
    let samples = adjacency.is_resident() && is_dense && !is_signed;
    let _phase = run.phase("connect", (1 + u64::from(samples)) * adjacency.arc_count(), Unit::Arcs);
    let (lists, pieces) = (adjacency.lists(), UnionFind::new(labels.len()));
    if !samples {
        adjacency.for_each_chunk(run, |chunk| {
            let (mut edges, mut len) = ([[0; 2]; BATCH], 0);
            for node in chunk {
                for arc in lists.arcs(node) {
                    let neighbor = lists.neighbor(arc);
                    edges[len] = [node, neighbor];
                    len += usize::from(
                        (neighbor < node) & !lists.is_negative(arc) & passable(node, neighbor),
                    );
                    if len == BATCH {
                        pieces.join_alike(&mut edges[..std::mem::take(&mut len)], labels);
                    }
                }
            }
            pieces.join_alike(&mut edges[..len], labels);
            Ok(())
        })?;
        return Ok(pieces.into_labels());
    }
    let inner_edges = |node: u32| {
        let (own, passable) = (labels[node as usize], &passable);
        let inner = move |&[node, neighbor]: &[u32; 2]| {
            labels[neighbor as usize] == own && passable(node, neighbor)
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
    (0..labels.len() as u32).into_par_iter().with_min_len(1 << 14).for_each(|node| {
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
