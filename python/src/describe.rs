//! The rows of a description or of the changes, as columns.

use std::sync::Arc;

use nearkin::{
    Change, CommunityDescription, DescribeOptions, Graph, Grouping, NodeDescription, NodeTable,
    Partition, Result, Run,
};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The names of the nodes, and the title and the values of each attribute, by node number.
pub(crate) type NodeColumns = (Option<Vec<String>>, Vec<(String, Vec<String>)>);

pub(crate) fn node_table(
    columns: Option<NodeColumns>,
    graph: &Graph,
    run: &Run,
) -> Result<Option<Arc<NodeTable>>> {
    let table = |(names, attributes): NodeColumns| {
        NodeTable::from_columns(names.as_deref(), &attributes, graph, run).map(Arc::new)
    };
    columns.map(table).transpose()
}

pub(crate) fn columns_of(table: &NodeTable, graph: &Graph) -> Result<NodeColumns> {
    let mut columns = vec![Vec::new(); 1 + table.attributes().len()];
    for node in 0..graph.node_count() as u32 {
        columns.iter_mut().zip(table.row(node)?).for_each(|(column, value)| column.push(value));
    }
    let names = Some(columns.remove(0)).filter(|_| table.has_names());
    Ok((names, table.attributes().iter().cloned().zip(columns).collect()))
}

/// A negative number stands for none.
fn or_missing(number: Option<u32>) -> i64 {
    number.map_or(-1, i64::from)
}

/// Puts an array into `$columns` for each field of `$rows`.
macro_rules! add_columns {
    ($columns:expr, $rows:expr, $convert:expr, $($field:ident)+) => {$(
        let values = $rows.iter().map(|row| row.$field).map($convert);
        $columns.set_item(stringify!($field), numpy::PyArray1::from_iter($columns.py(), values))?;
    )+};
}

/// The members of `lists` in ascending order, and the partition of them that the lists are.
pub(crate) fn partition_of(lists: &[&[u32]], run: &Run) -> Result<(Vec<u32>, Partition)> {
    let rows = (0..)
        .zip(lists)
        .flat_map(|(label, members)| members.iter().map(move |&node| (node, label)));
    let mut rows = Vec::from_iter(rows);
    rows.sort_unstable();
    let (nodes, labels) = rows.into_iter().unzip();
    Ok((nodes, Partition::from_labels(labels, run)?))
}

pub(crate) fn columns_of_changes<'py>(
    py: Python<'py>,
    rows: &[Change],
) -> PyResult<Bound<'py, PyDict>> {
    let columns = PyDict::new(py);
    add_columns!(columns, rows, or_missing, old new);
    columns.set_item("event", Vec::from_iter(rows.iter().map(|row| row.event.name())))?;
    add_columns!(columns, rows, i64::from, shared);
    add_columns!(columns, rows, f64::from, jaccard);
    Ok(columns)
}

pub(crate) enum Rows {
    Communities(Vec<CommunityDescription>),
    Nodes(Vec<NodeDescription>),
}

impl Rows {
    /// Without `options`, the rows are of nodes.
    pub(crate) fn of(
        graph: &Graph,
        communities: Grouping<'_>,
        options: Option<&DescribeOptions>,
        run: &Run,
    ) -> Result<Self> {
        fn into<T: Send>(rows: &mut Vec<T>) -> impl FnMut(T) -> Result<()> + Send {
            |row| {
                rows.push(row);
                Ok(())
            }
        }
        let (mut of_communities, mut of_nodes) = (Vec::new(), Vec::new());
        match options {
            Some(options) => nearkin::describe_communities(
                graph,
                communities,
                options,
                run,
                into(&mut of_communities),
            )
            .map(|()| Self::Communities(of_communities)),
            None => nearkin::describe_nodes(graph, communities, run, into(&mut of_nodes))
                .map(|()| Self::Nodes(of_nodes)),
        }
    }

    /// `common_values` has two arrays for each attribute: a node that has the value, and the count.
    pub(crate) fn columns<'py>(
        &self,
        py: Python<'py>,
        attributes: usize,
    ) -> PyResult<Bound<'py, PyDict>> {
        let columns = PyDict::new(py);
        match self {
            Self::Communities(rows) => {
                add_columns!(columns, rows, i64::from, community size);
                add_columns!(columns, rows, f64::from, inner_weight outer_weight density conductance);
                columns
                    .set_item("top_nodes", Vec::from_iter(rows.iter().map(|row| &row.top_nodes)))?;
                add_columns!(columns, rows, or_missing, nearest_community);
                add_columns!(columns, rows, f64::from, negative_inner_weight negative_outer_weight);
                add_columns!(columns, rows, Option::unwrap_or_default, node_weight);
                let common = |attribute: usize| {
                    let values = rows.iter().map(|row| row.common_values[attribute].as_ref());
                    let nodes =
                        values.clone().map(|value| or_missing(value.map(|value| value.first_node)));
                    let counts = values.map(|value| value.map_or(0, |value| value.count));
                    (PyArray1::from_iter(py, nodes), PyArray1::from_iter(py, counts))
                };
                columns.set_item("common_values", Vec::from_iter((0..attributes).map(common)))?;
            }
            Self::Nodes(rows) => {
                add_columns!(columns, rows, i64::from, node);
                add_columns!(columns, rows, or_missing, community);
                add_columns!(columns, rows, f64::from, degree inner_degree participation within_z);
                add_columns!(columns, rows, or_missing, second_community);
                add_columns!(columns, rows, f64::from, negative_degree negative_inner_degree);
            }
        }
        Ok(columns)
    }
}
