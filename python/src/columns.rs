//! The library's choice among the columns of a table that Python holds.

use std::collections::HashMap;
use std::path::Path;

use nearkin::internal::{ColumnKind, ColumnSample, Columns};
use nearkin::{LabelOptions, NodeTableOptions};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::messages::{exception, with_keywords};
use crate::options::{self, all_of};

/// A column's name, its kind, whether it is a level of an index, and its first cells.
type Sample = (String, String, bool, Vec<String>);

/// What messages call a table in memory.
pub(crate) const TABLE: &str = "the table";

pub(crate) fn kind_of(name: &str) -> ColumnKind {
    match name {
        "number" => ColumnKind::Number,
        "text" => ColumnKind::Text,
        "flag" => ColumnKind::Flag,
        "list" => ColumnKind::List,
        _ => ColumnKind::Other,
    }
}

fn columns_of(samples: Vec<Sample>) -> Columns {
    let column = |(name, kind, is_index, cells): Sample| {
        let kind = kind_of(&kind);
        let values = cells.into_iter().map(String::into_bytes).collect();
        ColumnSample { name, kind, is_index, values }
    };
    Columns::new(Path::new(TABLE), samples.into_iter().map(column).collect())
}

/// Returns the places of the two ends, of the weights and of the directions; whether the names of
/// the ends mark them as such; and what else to tell the user.
#[pyfunction]
pub(crate) fn edge_columns(
    samples: Vec<Sample>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<([Option<usize>; 4], bool, Option<String>)> {
    let options = all_of(keywords, options::reading)?;
    let chosen = columns_of(samples).edges(&options).map_err(exception)?;
    let [source, target] = chosen.ends.map(Some);
    let places = [source, target, chosen.weight, chosen.direction];
    Ok((places, chosen.are_named, chosen.doubt.map(with_keywords)))
}

/// Returns the places of the nodes and of their labels, and what else to tell the user. `nodes` has
/// the cells of the samples that name a node.
#[pyfunction]
pub(crate) fn label_columns(
    samples: Vec<Sample>,
    nodes: HashMap<String, u32>,
) -> PyResult<(usize, usize, Option<String>)> {
    let mut find = |id: &[u8]| Ok(nodes.get(&*String::from_utf8_lossy(id)).copied());
    let chosen =
        columns_of(samples).labels(&LabelOptions::default(), &mut find).map_err(exception)?;
    Ok((chosen.node, chosen.labels[0], chosen.doubt.map(with_keywords)))
}

pub(crate) fn node_table_options([id, name]: [Option<String>; 2]) -> NodeTableOptions {
    let mut options = NodeTableOptions::default();
    (options.id_column, options.name_column) = (id, name);
    options
}

/// Returns the places of the ids, of the names and of the attributes. `nodes` is as for
/// [`label_columns`], and `chosen` has the numbers of the first two where they are given.
#[pyfunction]
pub(crate) fn node_columns(
    samples: Vec<Sample>,
    nodes: HashMap<String, u32>,
    chosen: [Option<String>; 2],
) -> PyResult<(usize, Option<usize>, Vec<usize>)> {
    let mut find = |id: &[u8]| Ok(nodes.get(&*String::from_utf8_lossy(id)).copied());
    let chosen =
        columns_of(samples).of_nodes(&node_table_options(chosen), &mut find).map_err(exception)?;
    Ok((chosen.id, chosen.name, chosen.attributes.iter().map(|column| column.0).collect()))
}
