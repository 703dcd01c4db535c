//! The partition file, and the overlapping memberships of `ida`.

use super::escape::quote_for_csv;
use super::lines::{push_integer, push_real, write_lines};
use crate::methods::Detection;
use crate::runtime::{Error, Output, Result, Run, Unit, choice};
use crate::store::{Graph, IdTable, Members, Partition};

choice! {
    /// The layout of a partition file.
    PartitionFormat {
        /// `node<TAB>community` for every node, in ascending order of the ids, with no header.
        Tsv = "tsv",
        /// The same with commas and a header, safe to open in a spreadsheet.
        Csv = "csv",
        /// One community on each line, as in SNAP's `.cmty` files.
        Cmty = "cmty",
    }
}

/// Writes a partition file. Several `columns` give each node several communities, which `cmty` has
/// no place for.
pub fn write_partition(
    graph: &Graph,
    columns: &[&Partition],
    format: PartitionFormat,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    columns.iter().try_for_each(|partition| partition.check_fits(graph))?;
    match (format, columns) {
        (PartitionFormat::Cmty, [partition]) => {
            return write_communities(graph, partition, output, run);
        }
        (PartitionFormat::Cmty, _) => {
            return Err(Error::Options("--output-format cmty holds one level only".into()));
        }
        (PartitionFormat::Csv, _) => {
            let levels: String =
                (1..columns.len()).map(|level| format!("level_{level},")).collect();
            output.write(format!("node,{levels}community\n").as_bytes())?;
        }
        _ => {}
    }
    let is_csv = format == PartitionFormat::Csv;
    write_nodes(graph, output, run, |node, ids, text| {
        if is_csv {
            quote_for_csv(text, |text| ids.write(node, text))
        } else {
            ids.write(node, text)
        }?;
        for partition in columns {
            text.push(if is_csv { b',' } else { b'\t' });
            push_integer(partition.labels()[node as usize], text);
        }
        text.push(b'\n');
        Ok(())
    })
}

fn write_communities(
    graph: &Graph,
    partition: &Partition,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    let _held = run.reserve(16 * graph.node_count() as u64, "listing the communities")?;
    let (labels, members) = (
        partition.labels(),
        run.install(|| Members::new(partition.labels(), partition.community_count())),
    );
    write_nodes(graph, output, run, |place, ids, text| {
        let node = members.nodes()[place as usize];
        ids.write(node, text)?;
        text.push(if members.of(labels[node as usize]).last() == Some(&node) {
            b'\n'
        } else {
            b'\t'
        });
        Ok(())
    })
}

/// Writes `node<TAB>community<TAB>share` for each community that a node belongs to, the largest
/// share first. `found` must come from `ida` with
/// [`memberships`](crate::DetectOptions::memberships).
pub fn write_memberships(
    graph: &Graph,
    found: &Detection,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    found.partition.check_fits(graph)?;
    let missing = || Error::Options("only ida with the memberships option has memberships".into());
    let memberships = found.memberships.as_ref().ok_or_else(missing)?;
    write_nodes(graph, output, run, |node, ids, text| {
        memberships.of(node).try_for_each(|(member, share)| {
            ids.write(node, text)?;
            text.push(b'\t');
            push_integer(found.partition.labels()[member as usize], text);
            text.push(b'\t');
            push_real((share * 1e6).round() / 1e6, text);
            text.push(b'\n');
            Ok(())
        })
    })
}

fn write_nodes(
    graph: &Graph,
    output: &mut Output,
    run: &Run,
    format: impl Fn(u32, &IdTable<'_>, &mut Vec<u8>) -> Result<()> + Sync,
) -> Result<()> {
    run.install(|| {
        let _phase = run.phase("write", graph.node_count() as u64, Unit::Nodes);
        let ids = IdTable::new(graph, run)?;
        write_lines(graph.node_count(), &ids, output, run, |node, text| {
            format(node as u32, &ids, text)
        })
    })
}
