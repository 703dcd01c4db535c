//! The converter: edges in any order, with any ids, become sorted adjacency lists.
//!
//! 1. Readers put edges on the [`Spool`] as they come.
//! 2. A pass over the spool finds the distinct ids and numbers them in ascending order.
//! 3. A second pass turns each edge into two arcs and *deals* them: each arc goes to the bucket for
//!    the range of nodes that holds its source.
//! 4. Each bucket is sorted in memory, rid of repeats and written.
//!
//! The spool and the buckets stay in memory while the budget allows, and share a scratch file
//! beyond that. Without weights and with 32-bit ids, the spool takes 8 bytes an edge. It is freed
//! while the buckets fill, which take 8 to 12.

mod bucket_lists;
mod bucket_sort;
mod buckets;
mod deal;
mod ids;
mod key_table;
mod lists;
mod names;
mod numbering;
mod packing;
mod radix;
mod record;
mod segment;
mod sides;
mod spool;
mod spooled;

use std::path::Path;

pub(crate) use spool::Spool;
pub(super) use spool::{EdgeSink, IdType};
pub(super) use spooled::Spooled;

use self::bucket_lists::Rules;
use self::deal::deal;
use self::ids::Ids;
use self::lists::Counts;
use self::numbering::Numbering;
use self::record::{Record, Shape, Weighted};
use self::sides::SidedNames;
use self::spooled::Totals;
use super::Duplicates;
use crate::runtime::{Result, Run, Step, Unit, system};
use crate::store::{Column, Graph, GraphKind, GraphWriter, Image, Medium, Section};

/// What converting found.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct ConvertSummary {
    /// Nodes in the graph.
    pub nodes: u64,
    /// Edges in the graph, as [`Graph::edge_count`] counts them.
    pub edges: u64,
    /// Self-loops that were dropped. Their nodes stay.
    pub self_loops: u64,
    /// Undirected edges that were given in both directions.
    pub reversed: u64,
    /// Further repeats of an edge.
    pub repeated: u64,
    /// In a signed graph, the edges that were dropped because their weights add up to 0.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cancelled: Option<u64>,
    /// The size of the CSR file.
    pub file_bytes: u64,
}

/// Where to write a graph.
pub(super) struct Target<'a> {
    pub(super) medium: Medium<'a>,
    pub(super) path: &'a Path,
    pub(super) folder: &'a Path,
}

/// Builds the graph called `name` from the edges that `fill` puts on a spool. It is kept in memory
/// if there is room, and else in scratch space. With `nodes`, its ids are all the numbers below
/// that; otherwise they are the numbers that occur, as they always are in a bipartite graph.
pub(crate) fn build_graph(
    (kind, duplicates): (GraphKind, Duplicates),
    nodes: Option<usize>,
    name: &Path,
    run: &Run,
    fill: impl FnOnce(&Spool<'_>) -> Result<()>,
) -> Result<Graph> {
    let step = run.unsaved_step();
    let spool = Spool::new(kind, &step, run)?;
    fill(&spool)?;
    let numbered = Numbered::new(spool.finish()?, nodes, run)?;
    Ok(numbered.into_graph(duplicates, name, &step, run)?.0)
}

/// Edges whose ids have been numbered.
pub(super) struct Numbered {
    spooled: Spooled,
    numbering: Numbering,
    ids: Ids,
}

impl Numbered {
    pub(super) fn new(mut spooled: Spooled, nodes: Option<usize>, run: &Run) -> Result<Self> {
        let is_bipartite = spooled.totals.kind.bipartite;
        let (numbering, mut ids) = match nodes {
            Some(nodes) if !is_bipartite => Numbering::counting(nodes, run)?,
            _ => Numbering::of(&mut spooled, run)?,
        };
        let tagged = ids.numbers().filter(|_| is_bipartite);
        if let Some(names) = tagged.map(|ids| SidedNames::of(ids, numbering.node_count(), run)) {
            ids = Ids::Sided(Box::new(ids), names?);
        }
        Ok(Self { spooled, numbering, ids })
    }

    /// Writes the graph to a scratch file of `step`, or to memory if there is room and it would be
    /// quick to convert again.
    pub(super) fn into_graph(
        self,
        duplicates: Duplicates,
        name: &Path,
        step: &Step<'_>,
        run: &Run,
    ) -> Result<(Graph, ConvertSummary)> {
        let name_bytes = self.ids.names().map(Column::len);
        let (Totals { kind, edges, .. }, nodes) =
            (self.spooled.totals, self.numbering.node_count());
        let is_worth_saving =
            step.is_due() || step.has_entry("pipe") || self.spooled.file.is_some();
        let image =
            (!is_worth_saving).then(|| Image::new(kind, (nodes, name_bytes), 2 * edges, run));
        if let Some(mut image) = image.flatten() {
            let target = Target { medium: image.medium(), path: name, folder: run.temp_dir() };
            let summary = self.write(target, duplicates, step, run)?;
            return Ok((image.into_graph(summary.file_bytes, name)?, summary));
        }
        let scratch = step.scratch_file("graph")?;
        let target = Target {
            medium: Medium::File(scratch.file()),
            path: scratch.path(),
            folder: run.temp_dir(),
        };
        let summary = self.write(target, duplicates, step, run)?;
        scratch.claim(summary.file_bytes);
        step.save_json("summary", &summary);
        step.child("spill").forget();
        Ok((Graph::from_scratch(scratch, name)?, summary))
    }

    pub(super) fn write(
        self,
        target: Target<'_>,
        duplicates: Duplicates,
        step: &Step<'_>,
        run: &Run,
    ) -> Result<ConvertSummary> {
        let Totals { edges, kind, weights_fit_f32, .. } = self.spooled.totals;
        let shape = match &self.spooled.dealt {
            Some(dealt) => dealt.shape,
            None => {
                Shape::new(self.numbering.node_count(), 2 * edges, kind.weighted, run).narrowed()
            }
        };
        let write = match (kind.weighted, shape.record_bits() <= 32) {
            (false, true) => sort_and_write::<u32>,
            (false, false) => sort_and_write::<u64>,
            (true, true) if weights_fit_f32 => sort_and_write::<Weighted<2>>,
            (true, true) => sort_and_write::<Weighted<3>>,
            (true, false) => sort_and_write::<Weighted<4>>,
        };
        write(self, Rules { shape, kind, duplicates }, target, step, run)
    }
}

fn sort_and_write<R: Record>(
    Numbered { spooled, numbering, ids }: Numbered,
    rules @ Rules { shape, kind, .. }: Rules,
    target: Target<'_>,
    step: &Step<'_>,
    run: &Run,
) -> Result<ConvertSummary> {
    let (nodes, self_loops) = (shape.nodes, spooled.totals.self_loops);
    check_disk::<R>(&spooled, &ids, shape, &target, run)?;
    let node_weights = numbering.node_weights(&spooled, run)?;
    let buckets = deal::<R>(spooled, (numbering, &ids), shape, step, run)?;

    let mut writer = GraphWriter::new(target.medium, target.path, kind);
    let _phase = run.phase("sort", buckets.arc_count(), Unit::Arcs);
    let lists = lists::write(buckets, rules, &mut writer, run)?;
    writer.section(Section::Offsets, &lists.offsets, run)?;
    ids.write(&mut writer, run)?;
    writer.consume_section(Section::Weights, lists.weights, run)?;
    writer.consume_section(Section::Loops, lists.loops, run)?;
    writer.consume_section(Section::Directions, lists.directions, run)?;
    writer.consume_section(Section::NodeWeights, node_weights, run)?;
    let Counts { loops, arcs, max_degree, reversed, repeated, cancelled } = lists.counts;
    let merged = if kind.directed { 0 } else { reversed };
    let edges = (arcs + reversed - merged) / 2 + loops;
    let file_bytes = writer.finish(max_degree, edges, ids.names().is_some())?;
    Ok(ConvertSummary {
        nodes: nodes as u64,
        edges,
        self_loops: if kind.loops { 0 } else { self_loops },
        reversed: merged / 2,
        repeated: repeated / 2,
        cancelled: kind.signed.then_some(cancelled / 2),
        file_bytes,
    })
}

/// Refuses a conversion up front if it would fill a disk.
fn check_disk<R: Record>(
    spooled: &Spooled,
    ids: &Ids,
    shape: Shape,
    target: &Target<'_>,
    run: &Run,
) -> Result<()> {
    let arcs = 2 * spooled.edge_count();
    let weights = arcs * (8 * u64::from(R::WEIGHTED) + spooled.totals.kind.direction_bytes());
    let record_bits = if R::IS_PACKED { shape.record_bits() } else { 8 * size_of::<R>() };
    // With numeric ids, segments on disk are freed as their records are written.
    let on_disk =
        spooled.file.as_ref().filter(|_| ids.numbers().is_some()).map_or(0, |file| file.len());
    let records = (arcs * record_bits as u64 / 8).saturating_sub(on_disk);
    let scratch = (records + weights).saturating_sub(run.spare() / 2);
    let is_file = !matches!(target.medium, Medium::Memory(_));
    let graph = u64::from(is_file) * (4 * arcs + weights + 16 * shape.nodes as u64);
    if system::same_disk(run.temp_dir(), target.folder) {
        return run.require_disk(target.folder, scratch + graph, "converting");
    }
    run.require_disk(run.temp_dir(), scratch, "sorting the edges")?;
    run.require_disk(target.folder, graph, "the CSR file")
}

#[cfg(test)]
mod sides_tests;
#[cfg(test)]
mod tests;
