//! The nodes and edges of a graph that are kept so far.
//!
//! Lists are copied out of the file as they are needed, so they can be read in any order and
//! nothing stays resident.

use std::ops::Range;

use rayon::prelude::*;

use crate::runtime::{BitSet, Reservation, Result, Run, Unit};
use crate::store::{Adjacency, Graph, GraphKind, Section};

pub(super) struct Selection<'a> {
    pub(super) graph: &'a Graph,
    pub(super) adjacency: Adjacency,
    pub(super) nodes: BitSet,
    least_weight: Option<f64>,
    loops: Vec<f64>,
    pub(super) run: &'a Run,
    _held: Reservation,
}

impl<'a> Selection<'a> {
    /// These `nodes`, and the edges among them that weigh at least `least_weight`. This reserves
    /// `per_node` bytes for each node of the graph as well.
    pub(super) fn new(
        graph: &'a Graph,
        nodes: BitSet,
        least_weight: Option<f64>,
        per_node: u64,
        run: &'a Run,
    ) -> Result<Self> {
        let _phase = run.phase("check", None, Unit::Bytes);
        let per_node = per_node + 1 + 8 * u64::from(graph.keeps_self_loops());
        // Room for a copy of the longest list with its weights, and for what the caller makes of
        // it.
        let bytes = per_node * graph.node_count() as u64 + 40 * u64::from(graph.max_degree());
        let _held = graph.reserve_for(bytes, "making a new graph of this one", run)?;
        graph.check_all(run)?;
        graph.check_arc_weights(run)?;
        let (adjacency, loops) = (graph.unloaded_adjacency(run)?, graph.loops(run)?);
        Ok(Self { graph, adjacency, nodes, least_weight, loops, run, _held })
    }

    #[inline(always)]
    fn kept(&self, weight: f64) -> f64 {
        if self.least_weight.is_none_or(|least| weight >= least) { weight } else { 0.0 }
    }

    /// The kind of the graph that is left.
    pub(super) fn kind(&self) -> GraphKind {
        let signed = self.graph.is_signed() && self.least_weight.is_none_or(|least| least < 0.0);
        GraphKind { signed, ..self.graph.kind() }
    }

    /// The weight of the loop of `node`, or 0.
    pub(super) fn loop_of(&self, node: u32) -> f64 {
        self.loops.get(node as usize).map_or(0.0, |&weight| self.kept(weight))
    }

    pub(super) fn chunks(&self) -> Vec<Range<u32>> {
        self.adjacency.chunks(0..self.graph.node_count() as u32)
    }

    /// Calls `work` with all nodes, in parallel chunks.
    pub(super) fn for_each_chunk(
        &self,
        phase: &'static str,
        work: impl Fn(Range<u32>) -> Result<()> + Sync,
    ) -> Result<()> {
        let _phase = self.run.phase(phase, self.graph.arc_count(), Unit::Arcs);
        // Threads take the chunks in order, which keeps the reads of the file sequential.
        self.chunks().into_iter().par_bridge().try_for_each(&work)
    }

    /// Visits each arc from one of `sources` to a selected node, with its
    /// [weights](Graph::arc_weights). `sources` ascend, and lie within `span`.
    #[inline(always)]
    pub(super) fn for_each_arc_from(
        &self,
        span: &Range<u32>,
        sources: impl Iterator<Item = u32>,
        mut visit: impl FnMut(u32, u32, [f64; 2]),
    ) -> Result<()> {
        let (graph, lists, arcs) =
            (self.graph, self.adjacency.lists(), self.adjacency.arcs_of(span));
        let neighbors = graph.column::<u32>(Section::Neighbors).copy(arcs.clone())?;
        let has_weights = graph.is_weighted() || graph.is_directed();
        let weights = if has_weights { graph.arc_weights(arcs.clone())? } else { Vec::new() };
        self.run.count_read(size_of_val(&neighbors[..]) as u64);
        self.run.advance(arcs.len() as u64)?;
        for node in sources {
            for place in lists.arcs(node).map(|arc| arc - arcs.start) {
                let both = weights
                    .get(place)
                    .map_or([1.0, 0.0], |both| both.map(|weight| self.kept(weight)));
                if both != [0.0; 2] && self.nodes.contains(neighbors[place] as usize) {
                    visit(node, neighbors[place], both);
                }
            }
        }
        Ok(())
    }

    /// Visits the arcs among the selected nodes that start in `chunk`.
    #[inline(always)]
    pub(super) fn for_each_arc(
        &self,
        chunk: &Range<u32>,
        visit: impl FnMut(u32, u32, [f64; 2]),
    ) -> Result<()> {
        self.for_each_arc_from(chunk, self.nodes_in(chunk), visit)
    }

    pub(super) fn nodes_in(&self, chunk: &Range<u32>) -> impl Iterator<Item = u32> {
        chunk.clone().filter(|&node| self.nodes.contains(node as usize))
    }
}

/// How many edges an arc with these [weights](Graph::arc_weights) stands for.
#[inline(always)]
pub(super) fn edges_in([out, back]: [f64; 2]) -> u32 {
    u32::from(out != 0.0) + u32::from(back != 0.0)
}
