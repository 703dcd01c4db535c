//! Passes over the edges of a view, list by list.

use std::sync::Mutex;

use super::view::{LEFT_OUT, View, Weights};
use crate::output::lines::Sink;
use crate::runtime::{Result, Unit, into_inner, lock, parallel};

/// Where long ids or labels make an arc take more than this, each task gets fewer arcs.
const USUAL_ARC_BYTES: u64 = 160;

/// A neighbor, and the weight of the edge to it.
pub(super) type Arc = (u32, f64);

/// The edges of a view, counted.
#[derive(Default)]
pub(super) struct Census {
    pub(super) edges: u64,
    /// The entries of the adjacency matrix.
    pub(super) entries: u64,
    pub(super) isolated: u64,
    /// Without its sign.
    pub(super) largest_weight: f64,
    pub(super) has_fractions: bool,
}

impl View<'_> {
    /// The part of the `arcs` of `node` to write, so that each edge is written once.
    pub(super) fn edges_among<'l>(&self, node: u32, arcs: &'l [Arc]) -> &'l [Arc] {
        if self.is_directed() { arcs } else { &arcs[arcs.partition_point(|arc| arc.0 < node)..] }
    }

    /// Writes what `format` appends for each node and its arcs, which ascend. In a directed graph they
    /// are its edges out.
    pub(super) fn write_lists(
        &self,
        output: &mut dyn Sink,
        format: impl Fn(u32, &[Arc], &mut Vec<u8>) -> Result<()> + Sync,
    ) -> Result<()> {
        let _phase = self.run.phase("write", self.adjacency.arc_count(), Unit::Arcs);
        let parts = Self::arc_bytes(self.graph, self.partition()).div_ceil(USUAL_ARC_BYTES);
        self.adjacency.scan(self.run, |window| {
            let chunks = self.adjacency.chunks(window).into_iter();
            let chunks =
                Vec::from_iter(chunks.flat_map(|nodes| self.adjacency.split(nodes, parts)));
            let format_chunk = |task: usize| {
                let mut text = Vec::new();
                self.run.advance(self.adjacency.arcs_of(&chunks[task]).len() as u64)?;
                self.for_each_list(chunks[task].clone(), |node, arcs, _| {
                    format(node, arcs, &mut text)
                })
                .map(|()| text)
            };
            parallel::ordered(self.run, chunks.len(), format_chunk, |text| output.write(&text))
        })
    }

    pub(super) fn census(&self) -> Result<Census> {
        let (_phase, total) = (
            self.run.phase("count", self.adjacency.arc_count(), Unit::Arcs),
            Mutex::new(Census::default()),
        );
        self.adjacency.for_each_chunk(self.run, |chunk| {
            let mut part = Census::default();
            self.for_each_list(chunk, |node, arcs, is_isolated| {
                part.isolated += u64::from(is_isolated);
                part.entries += arcs.len() as u64;
                for &(_, weight) in self.edges_among(node, arcs) {
                    (part.edges, part.largest_weight) =
                        (part.edges + 1, part.largest_weight.max(weight.abs()));
                    part.has_fractions |= weight.fract() != 0.0;
                }
                Ok(())
            })?;
            let mut total = lock(&total);
            (total.edges, total.isolated) =
                (total.edges + part.edges, total.isolated + part.isolated);
            total.largest_weight = total.largest_weight.max(part.largest_weight);
            total.entries += part.entries;
            total.has_fractions |= part.has_fractions;
            Ok(())
        })?;
        Ok(into_inner(total))
    }

    /// Visits each node with its arcs, and with whether it has no edge in either direction.
    fn for_each_list(
        &self,
        nodes: std::ops::Range<u32>,
        mut visit: impl FnMut(u32, &[Arc], bool) -> Result<()>,
    ) -> Result<()> {
        let (lists, chunk) = (self.adjacency.lists(), self.adjacency.arcs_of(&nodes));
        let stored = match self.weights {
            Weights::Stored(_) | Weights::Undirected => self.graph.arc_weights(chunk.clone())?,
            _ => Vec::new(),
        };
        let (mut arcs, is_directed) = (Vec::<Arc>::new(), self.is_directed());
        for node in nodes.filter(|&node| self.number(node) != LEFT_OUT) {
            arcs.clear();
            let mut stored = stored.iter().skip(lists.arcs(node).start - chunk.start);
            lists.for_each_arc(node, |other, weight| {
                let own = |&[out, back]: &[f64; 2]| if is_directed { out } else { out + back };
                arcs.push((other, stored.next().map_or(weight as f64, own)))
            });
            arcs.retain(|arc| self.number(arc.0) != LEFT_OUT);
            if let Weights::Stored(loops) = &self.weights
                && let Some(&weight) = loops.get(node as usize).filter(|&&weight| weight != 0.0)
            {
                arcs.insert(arcs.partition_point(|arc| arc.0 < node), (node, weight));
            }
            let is_isolated = arcs.is_empty();
            if is_directed {
                arcs.retain(|arc| arc.1 > 0.0);
            }
            if let Weights::Summed(scale) = self.weights {
                arcs.sort_by_key(|arc| arc.0);
                arcs.dedup_by(|arc, kept| (arc.0 == kept.0).then(|| kept.1 += arc.1).is_some());
                // The stored weights have about seven digits, unless all are whole numbers, so a
                // scaled sum is rounded to six.
                let rounded = |sum: f64| match scale.original(sum) {
                    whole if whole == sum => whole,
                    real => format!("{real:.5e}").parse().unwrap_or(real),
                };
                arcs.iter_mut().for_each(|arc| arc.1 = rounded(arc.1));
            }
            visit(node, &arcs, is_isolated)?;
        }
        Ok(())
    }
}
