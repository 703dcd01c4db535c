//! Swaps pairs of spare stubs into a graph: a pair `a b` takes an edge `x y`, and they become the
//! edges `a y` and `x b`.
//!
//! A hash offers every edge to one pair. The pair takes a random one of those that give its end of
//! higher degree a new neighbor, which the list of that neighbor tells, so one pass decides all. If
//! the other new edge is a repeat, its stubs are spare in the next round. That costs no edge, and
//! moves the spare stubs from the hubs to nodes that easily find a partner.

use std::sync::atomic::Ordering::Relaxed;

use super::stubs::Pairing;
use super::{add_edges, is_listed, whole};
use crate::input::Spool;
use crate::runtime::random::{Rng, mix};
use crate::runtime::{Result, Run, memory, parallel};
use crate::store::{Graph, Section};
use crate::transform::selection::Selection;

/// A round takes as many pairs as the graph has nodes, or this many.
const LEAST_PAIRS: u64 = 1 << 15;

pub(super) struct Swaps<'a> {
    edges: Selection<'a>,
    salt: u64,
    pairs: Vec<[u32; 2]>,
    /// For each pair, the highest [`Offer::key`] that suits it, or 0.
    taken: Vec<u64>,
}

/// An edge as it is offered to a pair.
struct Offer {
    /// An undirected edge is turned at random.
    ends: [u32; 2],
    pair: usize,
    /// Random, and different for each edge.
    key: u64,
}

fn most_pairs(original: &Graph) -> u64 {
    (original.node_count() as u64).max(LEAST_PAIRS).min(original.edge_count())
}

impl<'a> Swaps<'a> {
    pub(super) fn bytes(original: &Graph) -> u64 {
        16 * most_pairs(original)
    }

    /// Finds edges of `graph`, which has the nodes of the `original`, for the `spare` stubs.
    pub(super) fn find(
        graph: &'a Graph,
        spare: &Pairing,
        original: &Graph,
        rng: &mut Rng,
        run: &'a Run,
    ) -> Result<Self> {
        let len = spare.len().min(most_pairs(original)) as usize;
        let pairs = memory::tabulate(len, |number| spare.pair(number as u64));
        let swaps =
            Self { edges: whole(graph, run)?, salt: rng.next_u64(), pairs, taken: Vec::new() };
        let mut taken = memory::zeroed::<u64>(len);
        let (slots, lists) = (memory::atomic_u64(&mut taken), swaps.edges.adjacency.lists());
        swaps.edges.for_each_chunk("rewire", |chunk| {
            let arcs = swaps.edges.adjacency.arcs_of(&chunk);
            let neighbors = graph.column::<u32>(Section::Neighbors).copy(arcs.clone())?;
            let weights =
                graph.is_directed().then(|| graph.arc_weights(arcs.clone())).transpose()?;
            for node in chunk {
                let own = lists.arcs(node).start - arcs.start..lists.arcs(node).end - arcs.start;
                // `end` is 0 for an edge that starts at this node, and 1 for one that ends there.
                let exists = |place: usize, end: usize| {
                    weights.as_ref().is_none_or(|weights| weights[place][end] > 0.0)
                };
                let has_edge = |other: u32, end: usize| {
                    let found = neighbors[own.clone()].binary_search(&other);
                    found.is_ok_and(|place| exists(own.start + place, end))
                };
                for (place, end) in own.clone().flat_map(|place| [(place, 0), (place, 1)]) {
                    let mut ends = [neighbors[place]; 2];
                    ends[end] = node;
                    let offer = swaps.offer(ends);
                    let pair = swaps.pairs[offer.pair];
                    let heavier = usize::from(lists.degree(pair[1]) > lists.degree(pair[0]));
                    if exists(place, end)
                        && offer.ends == ends
                        && heavier != end
                        && pair[heavier] != node
                        && !has_edge(pair[heavier], end)
                    {
                        slots[offer.pair].fetch_max(offer.key, Relaxed);
                    }
                }
            }
            run.advance(arcs.len() as u64)
        })?;
        Ok(Self { taken, ..swaps })
    }

    #[inline]
    fn offer(&self, mut ends: [u32; 2]) -> Offer {
        let is_directed = self.edges.graph.is_directed();
        if !is_directed {
            ends.sort_unstable();
        }
        let key = mix((u64::from(ends[0]) << 32 | u64::from(ends[1])) ^ self.salt);
        if !is_directed && key & 1 == 1 {
            ends.reverse();
        }
        Offer { ends, pair: Rng::new(key, 0).below(self.pairs.len() as u64) as usize, key }
    }

    /// Adds the edges of the graph after the swaps. A pair that took no edge becomes one itself.
    pub(super) fn add_edges(&self, spool: &Spool<'_>) -> Result<()> {
        self.edges.for_each_chunk("rewire", |chunk| {
            let mut edges = Vec::new();
            self.edges.for_each_arc(&chunk, |node, neighbor, weights| {
                if is_listed(self.edges.graph, node, neighbor, weights) {
                    let Offer { ends: [x, y], pair, key } = self.offer([node, neighbor]);
                    match self.pairs[pair] {
                        [a, b] if key == self.taken[pair] && key != 0 => {
                            edges.extend([[a, y], [x, b]])
                        }
                        _ => edges.push([x, y]),
                    }
                }
            })?;
            add_edges(edges, spool)
        })?;
        parallel::try_for_each(
            self.pairs.chunks(1 << 14).zip(self.taken.chunks(1 << 14)),
            |(pairs, taken)| {
                let alone = pairs.iter().zip(taken).filter(|&(_, &key)| key == 0);
                add_edges(alone.map(|(&pair, _)| pair), spool)
            },
        )
    }
}
