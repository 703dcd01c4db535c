//! The partition file, and the overlapping memberships of `ida`.

use super::escape::quote_for_csv;
use super::lines::{Sink, push_integer, push_real, write_lines};
use super::parquet::{self, Kind};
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
        /// Parquet, with the columns `node` and `community`. Needs the feature `arrow`.
        Parquet = "parquet",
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
    let levels = (1..columns.len()).map(|level| format!("level_{level}"));
    let names: Vec<_> = levels.chain(["community".to_owned()]).collect();
    match (format, columns) {
        (PartitionFormat::Cmty, [partition]) => write_communities(graph, partition, output, run),
        (PartitionFormat::Cmty, _) => Err(Error::invalid("the format cmty holds one level only")),
        (PartitionFormat::Csv, _) => {
            output.write(format!("node,{}\n", names.join(",")).as_bytes())?;
            write_rows(graph, columns, format, output, run)
        }
        (PartitionFormat::Parquet, _) => {
            let mut fields = vec![("node".to_owned(), Kind::of_ids(graph)?)];
            fields.extend(names.into_iter().zip(columns).map(|(name, _)| (name, Kind::Signed)));
            let _held = parquet::reserve(graph, graph.node_count() as u64, fields.len(), run)?;
            parquet::write_table(&fields, output, &mut |table| {
                write_rows(graph, columns, format, table, run)
            })
        }
        (PartitionFormat::Tsv, _) => write_rows(graph, columns, format, output, run),
    }
}

/// Writes a line for each node: with commas for CSV, and else with tabs.
fn write_rows(
    graph: &Graph,
    columns: &[&Partition],
    format: PartitionFormat,
    output: &mut dyn Sink,
    run: &Run,
) -> Result<()> {
    let is_csv = format == PartitionFormat::Csv;
    write_nodes(graph, output, run, |node, ids, text| {
        if is_csv {
            quote_for_csv(text, |text| ids.write(node, text))
        } else {
            ids.write(node, text)
        }?;
        for partition in columns {
            text.push(if is_csv { b',' } else { b'\t' });
            push_integer(partition.number(partition.labels()[node as usize]), text);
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
    let missing = || Error::invalid("only ida with the memberships option has memberships");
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
    output: &mut dyn Sink,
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
