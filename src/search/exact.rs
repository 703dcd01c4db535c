//! The exact index: counts the paths of two steps from the query.
//!
//! Every node that shares anything with the query is met on the way, and the others rank by their
//! degrees alone. A query costs the summed degrees of its neighbors, so hubs make it slow.
//!
//! Memory: 8 bytes a node for each thread. Reads lists at random.

use super::{Nearest, Searcher, Space};
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{Result, Run, memory};
use crate::store::{Adjacency, Graph, Lists, RandomLists};

/// What each node within two steps of a start has in common with it.
pub(crate) struct TwoHops {
    /// Twice the common neighbors, plus one if adjacent.
    counts: Vec<u32>,
    met: Vec<u32>,
    len: usize,
}

impl TwoHops {
    pub(crate) const BYTES_PER_NODE: u64 = 8;

    pub(crate) fn new(nodes: usize) -> Self {
        Self { counts: memory::zeroed(nodes), met: memory::zeroed(nodes + 1), len: 0 }
    }

    #[inline(always)]
    fn add(&mut self, nodes: &[u32], amount: u32) {
        let (counts, met, mut len) = (&mut self.counts[..], &mut self.met[..], self.len);
        for (place, &node) in nodes.iter().enumerate() {
            memory::prefetch_ahead(counts, nodes, place);
            let count = counts[node as usize];
            counts[node as usize] = count + amount;
            met[len] = node;
            len += usize::from(count == 0);
        }
        self.len = len;
    }

    fn walk(&mut self, start: u32, lists: &mut RandomLists<'_>) -> Result<()> {
        let neighbors = lists.of(start)?;
        self.add(neighbors, 1);
        neighbors.iter().try_for_each(|&neighbor| lists.of(neighbor).map(|list| self.add(list, 2)))
    }

    /// Calls `visit` with each other node, its common neighbors and whether it is adjacent.
    #[inline(always)]
    fn drain(&mut self, start: u32, mut visit: impl FnMut(u32, u32, bool)) {
        for &node in &self.met[..std::mem::take(&mut self.len)] {
            let count = std::mem::take(&mut self.counts[node as usize]);
            if node != start {
                visit(node, count / 2, count % 2 == 1);
            }
        }
    }

    /// Visits all nodes within two steps of `start`, in resident lists.
    pub(crate) fn around(
        &mut self,
        start: u32,
        lists: Lists<'_>,
        visit: impl FnMut(u32, u32, bool),
    ) {
        self.add(lists.neighbors(start), 1);
        lists.neighbors(start).iter().for_each(|&neighbor| self.add(lists.neighbors(neighbor), 2));
        self.drain(start, visit);
    }
}

pub(super) struct Exact<'a> {
    graph: &'a Graph,
    adjacency: &'a Adjacency,
    space: &'a Space<'a>,
    hops: PerThread<TwoHops>,
}

impl<'a> Exact<'a> {
    pub(super) fn bytes(nodes: usize, threads: usize) -> u64 {
        TwoHops::BYTES_PER_NODE * (nodes * threads) as u64
    }

    pub(super) fn new(graph: &'a Graph, adjacency: &'a Adjacency, space: &'a Space<'a>) -> Self {
        Self { graph, adjacency, space, hops: PerThread::new() }
    }

    fn search_part(&self, queries: &[u32], found: &mut [Nearest], run: &Run) -> Result<()> {
        let (space, mut lists) = (self.space, RandomLists::new(self.graph, self.adjacency, run));
        self.hops.with(
            || TwoHops::new(space.node_count()),
            |hops| {
                for (&query, nearest) in queries.iter().zip(found) {
                    run.check_cancelled()?;
                    hops.walk(query, &mut lists)?;
                    let row = space.row(query);
                    let unrelated = space
                        .unrelated()
                        .filter(|&node| node != query && hops.counts[node as usize] == 0);
                    unrelated.take(nearest.k()).for_each(|node| {
                        nearest.offer(node, space.rank([row, space.row(node)], 0, false))
                    });
                    hops.drain(query, |node, common, adjacent| {
                        nearest.offer(node, space.rank([row, space.row(node)], common, adjacent))
                    });
                }
                run.advance(queries.len() as u64)
            },
        )
    }
}

impl Searcher for Exact<'_> {
    fn search(&self, queries: &[u32], found: &mut [Nearest], run: &Run) -> Result<()> {
        // Lists that are not resident are read by one thread, which maps and releases them.
        let part = if self.adjacency.is_resident() { 16 } else { queries.len() };
        let parts = queries.chunks(part).zip(found.chunks_mut(part));
        parallel::try_for_each(parts, |(queries, found)| self.search_part(queries, found, run))
    }
}
