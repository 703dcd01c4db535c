//! Writes a planned graph and its communities as text, under shuffled ids.

use super::lines::{Decimal, Lines, line_bytes};
use super::model::{Model, Purpose, reserve_buffers, stream};
use crate::runtime::parallel::{ordered, results_in_flight};
use crate::runtime::permutation::Permutation;
use crate::runtime::{Output, Reservation, Result, Run, Unit};

const TRUTH_LINES_PER_PIECE: u64 = 1 << 14;

/// A generated graph, planned and ready to be written.
///
/// Its nodes are `0..node_count()`. Each has an edge, and no edge is a loop or is repeated.
pub struct StandIn {
    model: Box<dyn Model>,
    /// From the model's nodes to ids.
    ids: Permutation,
    /// The command line that makes this graph.
    command: String,
    _memory: Reservation,
}

impl StandIn {
    /// `arguments` names the model and its parameters; `memory` is what `model` holds.
    pub(super) fn new(
        model: impl Model + 'static,
        arguments: &str,
        memory: Reservation,
        run: &Run,
    ) -> Self {
        let nodes = model.planted().node_count();
        Self {
            model: Box::new(model),
            ids: Permutation::new(nodes.into(), &mut stream(run.seed(), Purpose::Ids, 0)),
            command: format!("nearkin generate {arguments} --seed {}", run.seed()),
            _memory: memory,
        }
    }

    /// The number of nodes.
    pub fn node_count(&self) -> u64 {
        self.model.planted().node_count().into()
    }

    /// The exact number of edges.
    pub fn edge_count(&self) -> u64 {
        self.model.extent().edges
    }

    /// The number of planted communities.
    pub fn community_count(&self) -> u64 {
        self.model.planted().community_count() as u64
    }

    /// The share of the edges whose ends share no planted community.
    pub fn mixing(&self) -> f64 {
        self.model.extent().external_edges as f64 / self.edge_count() as f64
    }

    /// Writes a `#` comment header, then each edge once as `u<TAB>v`.
    pub fn write_edges(&self, output: &mut Output, run: &Run) -> Result<()> {
        let extent = self.model.extent();
        run.install(|| {
            let text =
                extent.largest_piece * line_bytes(self.node_count()) * results_in_flight() as u64;
            let working = extent.working_bytes * run.threads() as u64;
            let _memory = reserve_buffers(text + working, "writing the edges", run)?;
            let _phase = run.phase("write edges", extent.edges, Unit::Edges);
            output.write(self.header().as_bytes())?;
            let produce = |piece| {
                let edges = self.model.edges(piece);
                Ok((edges.len() as u64, self.edge_lines(edges)))
            };
            ordered(run, extent.pieces, produce, |(edges, text)| {
                run.advance(edges)?;
                output.write(&text)
            })
        })
    }

    /// Writes `node<TAB>community` for every membership, in ascending order.
    pub fn write_truth(&self, output: &mut Output, run: &Run) -> Result<()> {
        let (nodes, planted) = (self.node_count(), self.model.planted());
        let (most, largest) =
            (u64::from(planted.most_memberships()), nodes.max(self.community_count()));
        let (step, piece_bytes) =
            (TRUTH_LINES_PER_PIECE / most, TRUTH_LINES_PER_PIECE * line_bytes(largest));
        run.install(|| {
            let text = piece_bytes * results_in_flight() as u64;
            let _memory = reserve_buffers(text, "writing the communities", run)?;
            let _phase = run.phase("write truth", nodes, Unit::Nodes);
            let produce = |piece: usize| {
                let first = piece as u64 * step;
                let end = nodes.min(first + step);
                let (mut lines, mut own) =
                    (Lines::new((step * most) as usize, largest), Vec::new());
                for id in first..end {
                    planted.list_communities(self.ids.invert(id) as u32, &mut own);
                    own.sort_unstable();
                    for community in own.drain(..) {
                        lines.push(Decimal::new(id as u32), Decimal::new(community));
                    }
                }
                Ok((end - first, lines.finish()))
            };
            ordered(run, nodes.div_ceil(step) as usize, produce, |(lines, text)| {
                run.advance(lines)?;
                output.write(&text)
            })
        })
    }

    fn header(&self) -> String {
        format!(
            "# Undirected graph: a generated stand-in, not real data\n# {}\n# Nodes: {} Edges: \
             {}\n# FromNodeId\tToNodeId\n",
            self.command,
            self.node_count(),
            self.edge_count(),
        )
    }

    fn edge_lines(&self, mut edges: Vec<(u32, u32)>) -> Vec<u8> {
        let id = |slot: u32| self.ids.apply(slot.into()) as u32;
        let mut lines = Lines::new(edges.len(), self.node_count());
        for edge in &mut edges {
            edge.1 = id(edge.1);
        }
        for row in edges.chunk_by(|a, b| a.0 == b.0) {
            let source = Decimal::new(id(row[0].0));
            row.iter().for_each(|&(_, target)| lines.push(source, Decimal::new(target)));
        }
        lines.finish()
    }
}
