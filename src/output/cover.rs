//! The file of a cover.

use super::PartitionFormat;
use super::partition::write_nodes;
use super::table::{Column, Table};
use crate::runtime::{Output, Result, Run, Unit};
use crate::store::{Cover, CoverIndex, Graph, IdTable};

/// The text that is gathered before it is written.
const BUFFER_BYTES: usize = 256 << 10;

/// Writes a row of a node and a community's [name](Cover::name) for each membership, in the order of
/// the nodes; or as `cmty`, one community on each line.
pub fn write_cover(
    graph: &Graph,
    cover: &Cover,
    format: PartitionFormat,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    cover.check_fits(graph)?;
    if format == PartitionFormat::Vector {
        return Err(format.one_community_only());
    }
    let Some(format) = format.as_table() else {
        return run.install(|| write_lists(graph, cover, output, run));
    };
    let columns = [Column::nodes("node", graph)?, Column::communities("community", cover)];
    let table = Table::new(format, columns.into(), cover.census.memberships, run)?;
    let index = run.install(|| CoverIndex::new(cover, run))?;
    write_nodes(graph, &table, output, run, |ids, sink| {
        table.fill(graph.node_count(), sink, run, |node, row| {
            index.read(node as u32, &mut Vec::new())?.iter().try_for_each(|&community| {
                row.node(ids, node as u32)?;
                row.community(cover, community).map(|()| row.end())
            })
        })
    })
}

fn write_lists(graph: &Graph, cover: &Cover, output: &mut Output, run: &Run) -> Result<()> {
    let _phase = run.phase("write", cover.census.memberships, Unit::Nodes);
    let (ids, mut text) = (IdTable::new(graph, run)?, Vec::new());
    cover.for_each(run, |_, members| {
        for (place, &node) in (1..).zip(members) {
            ids.write(node, &mut text)?;
            text.push(if place == members.len() { b'\n' } else { b'\t' });
            if text.len() >= BUFFER_BYTES {
                output.write(&text)?;
                text.clear();
            }
        }
        run.advance(members.len() as u64)
    })?;
    output.write(&text)
}
