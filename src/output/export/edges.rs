//! The edges as a table: an edge list, CSV or Parquet.

use super::Subject;
use super::view::{Communities, View};
use crate::output::table::{Column, Table, TableFormat};
use crate::runtime::{Output, Result, Run};
use crate::store::Graph;

/// What an edge list with tabs starts with.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Header {
    /// A comment that names the columns.
    Comment,
    None,
}

impl Header {
    /// Writes it, unless this `format` of `table` has a header of its own.
    pub(super) fn write(
        self,
        table: &Table,
        format: TableFormat,
        output: &mut Output,
    ) -> Result<()> {
        if self == Self::None || format != TableFormat::Tsv {
            return Ok(());
        }
        output.write(format!("# {}", table.header("\t")).as_bytes())
    }
}

pub(super) fn table(
    graph: &Graph,
    subject: Subject<'_>,
    format: TableFormat,
    run: &Run,
) -> Result<Table> {
    let mut columns = Vec::new();
    for end in ["source", "target"] {
        columns.push(match subject {
            Subject::Contracted(partition) => Column::communities(end, partition),
            _ => Column::nodes(end, graph)?,
        });
    }
    if graph.is_weighted() || matches!(subject, Subject::Contracted(_)) {
        columns.push(Column::reals("weight"));
    }
    if let Subject::Whole(Some(communities)) | Subject::Community(communities, _) = subject {
        let names = ["source_community", "target_community"];
        columns.extend(names.map(|name| Column::communities(name, communities.partition)));
    }
    Table::new(format, columns, graph.edge_count(), run).map(Table::into_edge_list)
}

/// What the [`table`] reserves at most, if the labels are short.
pub(super) fn table_bytes(graph: &Graph, format: TableFormat) -> Result<u64> {
    let mut columns = vec![Column::nodes("", graph)?, Column::nodes("", graph)?];
    columns.extend([""; 5].map(Column::integers));
    Ok(Table::bytes(format, &columns, graph.edge_count()))
}

/// Writes a row of `table` for each edge.
pub(super) fn write(view: &View<'_>, table: &Table, output: &mut Output) -> Result<()> {
    match view.census()?.isolated {
        0 => {}
        1 => view.run.notice("an edge list leaves out the 1 node that has no edge"),
        count => {
            view.run.notice(format!("an edge list leaves out the {count} nodes that have no edge"))
        }
    }
    let is_weighted = view.is_weighted();
    table.write(output, &mut |sink| {
        view.write_lists(sink, |node, arcs, buffer| {
            let mut row = table.row(buffer);
            for &(other, weight) in view.edges_among(node, arcs) {
                view.push_id(node, &mut row)?;
                view.push_id(other, &mut row)?;
                if is_weighted {
                    row.real(weight);
                }
                if let Some(Communities { partition, of_nodes }) = view.communities {
                    row.community(partition, of_nodes[node as usize])?;
                    row.community(partition, of_nodes[other as usize])?;
                }
                row.end();
            }
            Ok(())
        })
    })
}
