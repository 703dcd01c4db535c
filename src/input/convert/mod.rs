//! The converter: edges in any order, with any ids, become sorted adjacency lists.
//!
//! 1. Readers put edges on the [`Spool`] as they come.
//! 2. A pass over the spool finds the distinct ids and numbers them in ascending order.
//! 3. A second pass turns each edge into two arcs and deals them into buckets of source nodes.
//! 4. Each bucket is sorted in memory, rid of repeats and written.
//!
//! Spool and buckets stay in memory while the budget allows, and share a scratch file beyond that.
//! The spool takes 8 bytes an edge, and is freed as the buckets grow to between 8 and 12.

mod bucket_lists;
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
mod spool;
mod spooled;

use std::fs::File;
use std::path::Path;

pub(super) use spool::{EdgeSink, Spool};
pub(super) use spooled::Spooled;

use self::bucket_lists::Rules;
use self::deal::deal;
use self::ids::Ids;
use self::numbering::Numbering;
use self::record::{Record, Shape, Weighted};
use self::spooled::Totals;
use super::Duplicates;
use crate::runtime::{Result, Run, Step, Unit, system};
use crate::store::{Graph, GraphKind, GraphWriter, Section};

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
    /// The size of the CSR file.
    pub file_bytes: u64,
}

/// The file to write a graph to.
pub(super) struct Target<'a> {
    pub(super) file: &'a File,
    pub(super) path: &'a Path,
    pub(super) folder: &'a Path,
    pub(super) will_sync: bool,
}

/// Writes the graph of the spooled edges.
pub(super) fn build(
    mut spooled: Spooled,
    target: &Target<'_>,
    duplicates: Duplicates,
    step: &Step<'_>,
    run: &Run,
) -> Result<ConvertSummary> {
    if spooled.edge_count() == 0 {
        run.notice("the input is empty; if it came from another program, that may have failed");
    }
    let (numbering, ids) = Numbering::of(&mut spooled, run)?;
    let Totals { edges, kind, weights_fit_f32, .. } = spooled.totals;
    let shape = match &spooled.dealt {
        Some(dealt) => dealt.shape,
        None => Shape::new(numbering.node_count(), 2 * edges, kind.weighted, run).narrowed(),
    };
    let write = match (kind.weighted, shape.record_bits() <= 32) {
        (false, true) => sort_and_write::<u32>,
        (false, false) => sort_and_write::<u64>,
        (true, true) if weights_fit_f32 => sort_and_write::<Weighted<2>>,
        (true, true) => sort_and_write::<Weighted<3>>,
        (true, false) => sort_and_write::<Weighted<4>>,
    };
    write(
        Numbered { spooled, numbering, ids },
        Rules { shape, kind, duplicates },
        target,
        step,
        run,
    )
}

/// The graph of the edges that `fill` puts on a spool, in scratch space and called `name`.
pub(crate) fn build_in_scratch(
    kind: GraphKind,
    name: &Path,
    run: &Run,
    fill: impl FnOnce(&Spool<'_>) -> Result<()>,
) -> Result<Graph> {
    let (step, scratch) = (run.unsaved_step(), run.scratch_file()?);
    let spool = Spool::new(kind, &step, run)?;
    fill(&spool)?;
    let target = Target {
        file: scratch.file(),
        path: scratch.path(),
        folder: run.temp_dir(),
        will_sync: false,
    };
    scratch.claim(build(spool.finish()?, &target, Duplicates::Sum, &step, run)?.file_bytes);
    Graph::from_scratch(scratch, name)
}

struct Numbered {
    spooled: Spooled,
    numbering: Numbering,
    ids: Ids,
}

fn sort_and_write<R: Record>(
    Numbered { spooled, numbering, ids }: Numbered,
    rules @ Rules { shape, kind, .. }: Rules,
    target: &Target<'_>,
    step: &Step<'_>,
    run: &Run,
) -> Result<ConvertSummary> {
    let (nodes, self_loops) = (shape.nodes, spooled.totals.self_loops);
    check_disk::<R>(&spooled, &ids, shape, target, run)?;
    let buckets = deal::<R>(spooled, (numbering, &ids), shape, step, run)?;

    let mut writer = GraphWriter::new(target.file, target.path, kind, target.will_sync);
    let _phase = run.phase("sort", buckets.arc_count(), Unit::Arcs);
    let lists = lists::write(buckets, rules, &mut writer, run)?;
    writer.section(Section::Offsets, &lists.offsets, run)?;
    ids.write(&mut writer, run)?;
    writer.section_from(Section::Weights, lists.weights, run)?;
    if kind.loops || kind.directed {
        writer.section_from(Section::Loops, lists.loops, run)?;
        writer.section_from(Section::Directions, lists.directions, run)?;
    }
    let merged = if kind.directed { 0 } else { lists.reversed };
    let edges = (lists.arcs + lists.reversed - merged) / 2 + lists.loop_count;
    let file_bytes = writer.finish(lists.max_degree, edges, matches!(ids, Ids::Names(..)))?;
    Ok(ConvertSummary {
        nodes: nodes as u64,
        edges,
        self_loops: if kind.loops { 0 } else { self_loops },
        reversed: merged / 2,
        repeated: lists.repeated / 2,
        file_bytes,
    })
}

/// Refuses now a conversion that would fill a disk later.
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
    // With numeric ids, the segments on disk make way for their records.
    let on_disk =
        spooled.file.as_ref().filter(|_| ids.numbers().is_some()).map_or(0, |file| file.len());
    let records = (arcs * record_bits as u64 / 8).saturating_sub(on_disk);
    let scratch = (records + weights).saturating_sub(run.spare() / 2);
    let graph = 4 * arcs + weights + 16 * shape.nodes as u64;
    if system::same_disk(run.temp_dir(), target.folder) {
        return run.require_disk(target.folder, scratch + graph, "converting");
    }
    run.require_disk(run.temp_dir(), scratch, "sorting the edges")?;
    run.require_disk(target.folder, graph, "the CSR file")
}

#[cfg(test)]
mod tests;
