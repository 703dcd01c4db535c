//! The converter: edges in any order, with any ids, become sorted adjacency lists.
//!
//! 1. Readers put edges on the [`Spool`] as they come.
//! 2. A pass over the spool finds the distinct ids and numbers them in ascending order.
//! 3. A second pass turns each edge into two arcs and deals them into buckets of source nodes.
//! 4. Each bucket is sorted in memory, rid of repeats and written.
//!
//! Spool and buckets stay in memory while the budget allows, and take one scratch file each beyond
//! that: 8 and at most 16 bytes an edge.

mod buckets;
mod ids;
mod key_table;
mod lists;
mod names;
mod numbering;
mod radix;
mod record;
mod segment;
mod spool;
mod spooled;

use std::fs::File;
use std::path::Path;

pub(super) use spool::{EdgeSink, Spool};
pub(super) use spooled::Spooled;

use self::buckets::Buckets;
use self::ids::Ids;
use self::numbering::Numbering;
use self::record::{Record, Shape, Weighted};
use super::Duplicates;
use crate::runtime::{Result, Run, Unit, system};
use crate::store::{GraphWriter, Section};

/// What converting found.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct ConvertSummary {
    /// Nodes in the graph.
    pub nodes: u64,
    /// Undirected edges in the graph.
    pub edges: u64,
    /// Self-loops, which were dropped. Their nodes stay.
    pub self_loops: u64,
    /// Edges that were given in both directions.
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
    run: &Run,
) -> Result<ConvertSummary> {
    if spooled.edge_count() == 0 {
        run.notice("the input is empty; if it came from another program, that may have failed");
    }
    let (numbering, ids) = Numbering::of(&mut spooled, run)?;
    let shape = Shape::new(numbering.node_count(), 2 * spooled.edge_count(), spooled.weighted, run);
    let narrow = shape.narrowed();
    let fit_f32 = spooled.segments.iter().all(|segment| segment.label.weights_fit_f32);
    let write = match (spooled.weighted, narrow) {
        (false, Some(_)) => sort_and_write::<u32>,
        (false, None) => sort_and_write::<u64>,
        (true, Some(_)) if fit_f32 => sort_and_write::<Weighted<2>>,
        (true, Some(_)) => sort_and_write::<Weighted<3>>,
        (true, None) => sort_and_write::<Weighted<4>>,
    };
    write(Numbered { spooled, numbering, ids }, narrow.unwrap_or(shape), target, duplicates, run)
}

struct Numbered {
    spooled: Spooled,
    numbering: Numbering,
    ids: Ids,
}

fn sort_and_write<R: Record>(
    Numbered { spooled, numbering, ids }: Numbered,
    shape: Shape,
    target: &Target<'_>,
    duplicates: Duplicates,
    run: &Run,
) -> Result<ConvertSummary> {
    let (nodes, self_loops) = (shape.nodes, spooled.self_loops);
    check_disk::<R>(&spooled, nodes, target, run)?;
    let buckets = Buckets::<R>::deal(spooled, numbering, shape, run)?;

    let mut writer = GraphWriter::new(target.file, target.path, target.will_sync);
    let _phase = run.phase("sort", buckets.arc_count(), Unit::Arcs);
    let lists = lists::write(buckets, duplicates, &mut writer, run)?;
    writer.section(Section::Offsets, &lists.offsets, run)?;
    ids.write(&mut writer, run)?;
    writer.last_section(Section::Weights, lists.weights, run)?;
    let file_bytes = writer.finish(lists.max_degree, R::WEIGHTED, matches!(ids, Ids::Names(..)))?;
    Ok(ConvertSummary {
        nodes: nodes as u64,
        edges: lists.arcs / 2,
        self_loops,
        reversed: lists.reversed / 2,
        repeated: lists.repeated / 2,
        file_bytes,
    })
}

/// Refuses now a conversion that would fill a disk later.
fn check_disk<R: Record>(
    spooled: &Spooled,
    nodes: usize,
    target: &Target<'_>,
    run: &Run,
) -> Result<()> {
    let arcs = 2 * spooled.edge_count();
    let weights = if R::WEIGHTED { 8 * arcs } else { 0 };
    let scratch = (arcs * size_of::<R>() as u64 + weights).saturating_sub(run.spare() / 2);
    let graph = 4 * arcs + weights + 16 * nodes as u64;
    if system::same_disk(run.temp_dir(), target.folder) {
        return run.require_disk(target.folder, scratch + graph, "converting");
    }
    run.require_disk(run.temp_dir(), scratch, "sorting the edges")?;
    run.require_disk(target.folder, graph, "the CSR file")
}

#[cfg(test)]
mod tests;
