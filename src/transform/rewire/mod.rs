//! A random graph in which every node has the degree that it has in a given one.
//!
//! Each node gets a *stub* for each of its edges, and the stubs are paired at random (the
//! configuration model). The converter merges the repeats and drops the loops, which can cost hubs
//! a large part of their edges. So the stubs that are left over are paired again and swapped into
//! the graph (`swaps.rs`), until at most one edge in a thousand is missing. Last, the weights of the
//! given graph are dealt out in a random order (`weights.rs`).
//!
//! Memory: 70 bytes a node, and that of converting. Reads: one pass, and a conversion for each
//! round. A sparse graph without hubs needs one round.

mod complement;
mod stubs;
mod swaps;
#[cfg(test)]
mod tests;
mod weights;

use std::sync::atomic::Ordering::Relaxed;

use self::complement::Possible;
use self::stubs::Pairing;
use self::swaps::Swaps;
use super::selection::Selection;
use crate::input::{Duplicates, Spool, build_graph};
use crate::runtime::random::Rng;
use crate::runtime::{BitSet, Result, Run, memory};
use crate::store::{Graph, GraphKind};

const TASK: &str = "making a random graph with these degrees";
/// Rounds go on while more than one edge in this many is missing.
const TOLERANCE: u64 = 1000;
/// The last edges among many hubs may take very long to find their places.
const MOST_ROUNDS: usize = 24;

/// For each node, the edges that it has. In a directed graph, the edges out and then the edges in.
type Degrees = Vec<Vec<u32>>;

/// Makes random graphs with the degrees of one graph.
///
/// Self-loops stay where they are. A bipartite graph becomes a directed one whose edges go from left
/// to right, so that its modularity is Barber's.
pub(crate) struct Rewirer<'a> {
    graph: &'a Graph,
    run: &'a Run,
}

impl<'a> Rewirer<'a> {
    pub(crate) fn new(graph: &'a Graph, run: &'a Run) -> Self {
        Self { graph, run }
    }

    /// What this reserves, beside what the converter takes of the rest.
    pub(crate) fn bytes(graph: &Graph) -> u64 {
        let passes = graph.adjacency_bytes() + 40 * u64::from(graph.max_degree());
        2 * passes + Self::own_bytes(graph) + 30 * graph.node_count() as u64
    }

    fn own_bytes(graph: &Graph) -> u64 {
        let sides = 1 + u64::from(graph.is_directed() || graph.is_bipartite());
        let nodes = graph.node_count() as u64;
        sides * (8 + Pairing::BYTES_PER_NODE) * nodes + Swaps::bytes(graph)
    }

    /// A random graph, and the share by which its number of edges is off.
    pub(crate) fn draw(&self, rng: &mut Rng) -> Result<(Graph, f64)> {
        let Self { graph, run } = *self;
        let held = graph.reserve_for(Self::own_bytes(graph), TASK, run)?;
        let (mut wanted, possible) = (self.degrees_in(graph)?, Possible::in_kind_of(graph)?);
        let all = wanted.iter().flatten().copied().map(u64::from).sum::<u64>() / 2;
        let is_complement = possible.prefer_complement(&mut wanted);
        let pairing = Pairing::new(&wanted, rng);
        let edges = pairing.len();
        let mut drawn = self.build(|spool| pairing.add_all(spool, run))?;
        drop(pairing);
        for _ in 0..MOST_ROUNDS {
            if (edges - drawn.edge_count()) * TOLERANCE <= edges {
                break;
            }
            let mut lacking = self.degrees_in(&drawn)?;
            let pairs = lacking.iter_mut().flatten().zip(wanted.iter().flatten());
            pairs.for_each(|(own, wanted)| *own = wanted - *own);
            let swaps = Swaps::find(&drawn, &Pairing::new(&lacking, rng), graph, rng, run)?;
            let next = self.build(|spool| swaps.add_edges(spool))?;
            drop(swaps);
            drawn = next;
        }
        drop((wanted, held));
        let amiss = (edges - drawn.edge_count()) as f64 / all.max(1) as f64;
        if is_complement {
            drawn = self.build(|spool| possible.add_all_but(&drawn, spool, run))?;
        }
        if graph.is_weighted() || graph.keeps_self_loops() {
            drawn = weights::with_weights_and_loops(&drawn, graph, rng, run)?;
        }
        Ok((drawn, amiss))
    }

    fn is_directed(&self) -> bool {
        self.graph.is_directed() || self.graph.is_bipartite()
    }

    fn build(&self, fill: impl FnOnce(&Spool<'_>) -> Result<()>) -> Result<Graph> {
        let kind = GraphKind { directed: self.is_directed(), ..GraphKind::default() };
        let nodes = Some(self.graph.node_count());
        build_graph((kind, Duplicates::Sum), nodes, self.graph.path(), self.run, fill)
    }

    fn degrees_in(&self, graph: &Graph) -> Result<Degrees> {
        let all = whole(graph, self.run)?;
        let (nodes, lists) = (graph.node_count(), all.adjacency.lists());
        if !graph.is_directed() {
            let first_right = graph.first_right()?;
            let side = |is_right: bool| {
                memory::tabulate(nodes, |node| {
                    let is_own = first_right.is_none_or(|first| (node as u32 >= first) == is_right);
                    if is_own { lists.degree(node as u32) } else { 0 }
                })
            };
            return Ok([false, true][..1 + first_right.iter().len()]
                .iter()
                .map(|&r| side(r))
                .collect());
        }
        let mut degrees = [(); 2].map(|()| memory::zeroed::<u32>(nodes));
        let counts = degrees.each_mut().map(|counts| memory::atomic_u32(counts));
        all.for_each_chunk("count", |chunk| {
            // Only this chunk counts for its nodes.
            all.for_each_arc(&chunk, |node, _, weights| {
                for (count, weight) in
                    counts.map(|counts| &counts[node as usize]).iter().zip(weights)
                {
                    count.store(count.load(Relaxed) + u32::from(weight != 0.0), Relaxed);
                }
            })
        })?;
        Ok(degrees.into())
    }
}

fn whole<'a>(graph: &'a Graph, run: &'a Run) -> Result<Selection<'a>> {
    Selection::new(graph, BitSet::full(graph.node_count()), None, 0, run)
}

/// Whether an arc with these [weights](Graph::arc_weights) is the one that stands for its edge.
fn is_listed(graph: &Graph, node: u32, neighbor: u32, [weight, _]: [f64; 2]) -> bool {
    if graph.is_directed() { weight > 0.0 } else { node < neighbor }
}

fn add_edges(edges: impl IntoIterator<Item = [u32; 2]>, spool: &Spool<'_>) -> Result<()> {
    spool.with_sink(|sink| {
        edges
            .into_iter()
            .try_for_each(|[source, target]| sink.numeric_edge(source.into(), target.into(), 1.0))
    })
}
