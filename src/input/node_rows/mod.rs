//! Tables with a row for each node, of which every column may matter.
//!
//! `file` gives the rows of text, Parquet or Arrow. `attributes` reads names and attributes from them.

mod attributes;
mod file;

pub use attributes::{NodeColumns, NodeTableOptions, read_node_table};
