//! Tables with a row for each node, of which every column may matter.
//!
//! `file` gives the rows of text, Parquet or Arrow. `attributes` reads names and attributes from them,
//! and `ids` the nodes of a partition that comes without its graph.

mod attributes;
mod file;
mod ids;
mod tags;

pub use attributes::{NodeColumns, NodeTableOptions, read_node_table};
#[cfg(feature = "cli")]
pub(crate) use ids::finer_column;
pub(crate) use ids::read_ids;
