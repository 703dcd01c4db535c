//! The flow of a random walk along the edges of a directed graph.
//!
//! The walk follows an edge out of its node, chosen by weight. In 15% of its steps, and wherever
//! there is no such edge, it jumps to the start of any edge, chosen by weight too (Lambiotte and
//! Rosvall 2012). Its PageRank gives each edge a flow; the jumps are not counted.
//!
//! Each node sums what arrives in the order of its list, so the threads change nothing.
//!
//! Memory: 32 bytes a node. Reads: two passes, and up to 85 over the edges' sources, which are
//! copied to lists of their own.

use std::ops::Range;

use super::Level;
use crate::runtime::parallel::{self, sum_in_blocks};
use crate::runtime::{Result, Run, Step, Unit, memory};
use crate::store::{Adjacency, Column, ColumnWriter, Graph, Lists, Weights, wide_weights};

/// The chance that the walk follows an edge.
const DAMPING: f64 = 0.85;
/// PageRank stops when a pass moves less than this share of the rank. Code lengths are then right to
/// about four decimals.
const TOLERANCE: f64 = 1e-6;
/// A node whose edges weigh less than this share of the heaviest edge counts as a dead end.
const LIGHTEST: f64 = 1e-300;
/// In a level, the lightest edge has about this flow if its source has the mean rank, and never
/// less than 15% of it.
const LEAST_FLOW: f64 = 64.0;
const MOST_TOTAL_FLOW: f64 = (1u64 << 58) as f64;

pub(crate) struct Flow {
    /// For each node, the flow along its edges for each unit of their relative weight.
    rates: Column<f64>,
    /// The weights of the lightest and the heaviest edge. Relative weights are shares of the second.
    extremes: [f64; 2],
    checksum: u64,
}

impl Flow {
    /// About how often PageRank reads as many bytes as the lists and their weights have.
    pub(crate) const USUAL_PASSES: u64 = 20;

    /// What the longest list takes while it is read.
    pub(crate) fn list_bytes(graph: &Graph) -> u64 {
        32 * u64::from(graph.max_degree())
    }

    /// The caller reserves 32 bytes a node, and the [longest list](Self::list_bytes).
    pub(crate) fn of(graph: &Graph, step: &Step<'_>, run: &Run) -> Result<Self> {
        let extremes = graph.weight_extremes(run)?;
        let rates = step.result(|_| page_rank(graph, extremes[1], run))?;
        Ok(Self { rates: Column::keep_or_spill(rates, run)?, extremes, checksum: graph.checksum() })
    }

    pub(crate) fn belongs_to(&self, graph: &Graph) -> bool {
        self.checksum == graph.checksum()
    }

    /// Reads the graph once, and calls `visit` in parallel with chunks of nodes and their flows,
    /// which add up to 1 in all. `collect` gets the results in order.
    pub(crate) fn scan<T: Send>(
        &self,
        graph: &Graph,
        adjacency: &Adjacency,
        run: &Run,
        visit: impl Fn(Flows<'_>) -> T + Sync,
        mut collect: impl FnMut(T) -> Result<()> + Send,
    ) -> Result<()> {
        let (rates, heaviest, lists) = (self.rates.items(), self.extremes[1], adjacency.lists());
        let loops = graph.loops(run)?;
        let visit_chunk = |nodes: Range<u32>| {
            run.advance(adjacency.arcs_of(&nodes).len() as u64)?;
            let mut arcs = graph.arc_weights(adjacency.arcs_of(&nodes))?;
            let mut flows = arcs.iter_mut();
            for node in nodes.clone() {
                for (&neighbor, [out, back]) in lists.neighbors(node).iter().zip(flows.by_ref()) {
                    *out = *out / heaviest * rates[node as usize];
                    *back = *back / heaviest * rates[neighbor as usize];
                }
            }
            let looping = |node: u32| {
                loops.get(node as usize).map_or(0.0, |own| own / heaviest * rates[node as usize])
            };
            let loops = nodes.clone().map(looping).collect();
            Ok(visit(Flows { nodes, lists, arcs, loops }))
        };
        let scanned = adjacency.scan(run, |window| {
            let chunks = adjacency.chunks(window);
            let visit = |task: usize| visit_chunk(chunks[task].clone());
            parallel::ordered(run, chunks.len(), visit, &mut collect)
        });
        self.rates.release_all();
        scanned
    }

    /// The graph with these flows as integer weights. It takes no more memory than finding them.
    pub(crate) fn level(&self, graph: &Graph, run: &Run) -> Result<Level> {
        let (mut adjacency, nodes) = (graph.adjacency(run)?, graph.node_count());
        let _phase = run.phase("weigh", graph.arc_count(), Unit::Arcs);
        let spread = self.extremes[1] / self.extremes[0];
        let total = (LEAST_FLOW * spread * graph.edge_count() as f64).min(MOST_TOTAL_FLOW);
        let integer = |flow: f64| (flow * total + 0.5) as i64;
        let weigh = |flows: Flows<'_>| {
            let (mut words, mut totals) = (Vec::with_capacity(flows.arcs.len()), Vec::new());
            flows.for_each_node(|_, looping, _, arcs| {
                let (mut volume, mut balance) = (2 * integer(looping) as u64, 0);
                for &[out, back] in arcs {
                    let (out, back) = (integer(out), integer(back));
                    let word = wide_weights::encode((out + back).max(1) as u64);
                    words.push(word);
                    (volume, balance) = (volume + wide_weights::decode(word), balance + out - back);
                }
                totals.push((volume, balance));
            });
            (words, totals)
        };
        let mut words = ColumnWriter::new(graph.arc_count() as usize, run.spare() / 4, run);
        let mut totals = (memory::with_capacity(nodes), memory::with_capacity(nodes));
        self.scan(graph, &adjacency, run, weigh, |(more_words, more_totals)| {
            totals.extend(more_totals);
            words.extend(&more_words)
        })?;
        adjacency.replace_arcs(None, Weights::Wide(words.finish()?), run)?;
        Level::with_totals(adjacency, Some(totals.0), Some(totals.1), run)
    }
}

/// The flows at some consecutive nodes.
pub(crate) struct Flows<'a> {
    nodes: Range<u32>,
    lists: Lists<'a>,
    arcs: Vec<[f64; 2]>,
    loops: Vec<f64>,
}

impl Flows<'_> {
    /// Visits each node with the flow along its loop, its neighbors, and the flows to and from each.
    pub(crate) fn for_each_node(&self, mut visit: impl FnMut(u32, f64, &[u32], &[[f64; 2]])) {
        let mut rest = &self.arcs[..];
        for (node, &looping) in self.nodes.clone().zip(&self.loops) {
            let neighbors = self.lists.neighbors(node);
            let arcs = rest.split_off(..neighbors.len()).unwrap_or_default();
            visit(node, looping, neighbors, arcs);
        }
    }
}

/// The [rates](Flow::rates) of all nodes.
///
/// A dead end passes nothing on, so its rank is left out. That only scales the ranks of the others.
fn page_rank(graph: &Graph, heaviest: f64, run: &Run) -> Result<Vec<f64>> {
    let (outs, sources) = sources_of(graph, heaviest, run)?;
    let (nodes, lists) = (outs.len(), sources.lists());
    let total = sum_in_blocks(nodes, |node| outs[node]).max(f64::MIN_POSITIVE);
    // What a node sends along an edge: its rank, times the stored chance of that edge, or else
    // divided by the number of its edges.
    let parts = |node: usize| if graph.is_weighted() { 1.0 } else { outs[node].max(1.0) };
    let mut sent = memory::tabulate(nodes, |node| outs[node] / total / parts(node));
    let (mut arriving, mut change) = (memory::zeroed_in_parallel::<f64>(nodes), 1.0);
    while change > TOLERANCE {
        let _phase = run.phase("rank", sources.arc_count(), Unit::Arcs);
        sources.scan(run, |window| {
            let chunks = sources.chunks(window);
            parallel::try_for_each(
                Adjacency::parts_of(&mut arriving, &chunks).zip(&chunks),
                |(sums, nodes)| {
                    for (sum, node) in sums.iter_mut().zip(nodes.clone()) {
                        *sum = DAMPING * arriving_at(node, lists, &sent);
                    }
                    run.advance(sources.arcs_of(nodes).len() as u64)
                },
            )
        })?;
        let jumping = (1.0 - sum_in_blocks(nodes, |node| arriving[node])) / total;
        let blocks = sent.chunks_mut(1 << 14).zip(arriving.chunks_mut(1 << 14)).enumerate();
        parallel::for_each(blocks, |(block, (sent, arriving))| {
            for ((sent, arriving), node) in sent.iter_mut().zip(arriving).zip(block << 14..) {
                let rank = *arriving + jumping * outs[node];
                (*sent, *arriving) = (rank / parts(node), (rank - *sent * parts(node)).abs());
            }
        });
        change = sum_in_blocks(nodes, |node| arriving[node]);
    }
    parallel::update(&mut sent, |node, sent| *sent *= parts(node) / outs[node].max(LIGHTEST));
    Ok(sent)
}

#[inline(always)]
fn arriving_at(node: u32, lists: Lists<'_>, sent: &[f64]) -> f64 {
    let mut sum = 0.0;
    for arc in lists.arcs(node) {
        memory::prefetch_ahead(sent, lists.neighbors, arc);
        let chance = lists.weights.column().map_or(1.0, |chances| f32::from_bits(chances[arc]));
        sum += sent[lists.neighbors[arc] as usize] * f64::from(chance);
    }
    sum
}

/// The relative weight of the edges out of each node, and for each node that has any, the nodes
/// that have an edge to it. With weights, each comes with the bits of its chance as an `f32`.
fn sources_of(graph: &Graph, heaviest: f64, run: &Run) -> Result<(Vec<f64>, Adjacency)> {
    let adjacency = graph.adjacency(run)?;
    let _phase = run.phase("rank", graph.arc_count(), Unit::Arcs);
    let mut outs = graph.sum_by_node(&adjacency, |[out, _]| out / heaviest, run)?;
    let (loops, lists) = (graph.loops(run)?, adjacency.lists());
    outs.iter_mut().zip(&loops).for_each(|(out, own)| *out += own / heaviest);
    outs.iter_mut().filter(|out| **out < LIGHTEST).for_each(|out| *out = 0.0);

    let extract = |nodes: Range<u32>| {
        run.advance(adjacency.arcs_of(&nodes).len() as u64)?;
        let mut weights = graph.arc_weights(adjacency.arcs_of(&nodes))?.into_iter();
        let (mut ends, mut sources, mut chances) = (Vec::new(), Vec::new(), Vec::new());
        for node in nodes {
            let arcs = lists.neighbors(node).iter().zip(weights.by_ref());
            let own = loops.get(node as usize).map(|&weight| (node, weight));
            for (source, weight) in arcs.map(|(&source, [_, back])| (source, back)).chain(own) {
                if weight > 0.0 && outs[node as usize] > 0.0 {
                    sources.push(source);
                    if graph.is_weighted() {
                        let chance = weight / heaviest / outs[source as usize].max(LIGHTEST);
                        chances.push((chance as f32).to_bits());
                    }
                }
            }
            ends.push(sources.len() as u64);
        }
        Ok((ends, sources, chances))
    };
    let (edges, room) = (graph.edge_count() as usize, run.spare() / 4);
    let mut sources = ColumnWriter::new(edges, room, run);
    let mut chances = ColumnWriter::new(if graph.is_weighted() { edges } else { 0 }, room, run);
    let mut offsets = memory::with_capacity::<u64>(outs.len() + 1);
    offsets.push(0);
    adjacency.scan(run, |window| {
        let chunks = adjacency.chunks(window);
        let extract = |task: usize| extract(chunks[task].clone());
        parallel::ordered(run, chunks.len(), extract, |(ends, more_sources, more_chances)| {
            let first = offsets[offsets.len() - 1];
            offsets.extend(ends.into_iter().map(|end| first + end));
            sources.extend(&more_sources).and_then(|()| chances.extend(&more_chances))
        })
    })?;
    drop(adjacency);
    let chances =
        if graph.is_weighted() { Weights::Apart(chances.finish()?) } else { Weights::Unit };
    let offsets = Column::keep_or_spill(offsets, run)?;
    let mut sources = Adjacency::new(offsets, sources.finish()?, chances);
    sources.load_pages(run).map(|()| (outs, sources))
}
