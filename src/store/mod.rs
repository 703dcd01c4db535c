//! Graphs on disk: the CSR file, windowed passes over it, and data that spills past the budget.

mod adjacency;
mod column;
mod decimal;
mod directions;
mod exact_weights;
mod fixed_point;
mod format;
mod graph;
mod huge_pages;
mod ids;
mod labels;
mod lists;
mod mapping;
mod members;
mod partition;
mod sorter;
mod spill;
mod verify;
mod visits;
pub(crate) mod wide_weights;
mod writer;

pub(crate) use adjacency::Adjacency;
pub(crate) use column::{Column, ColumnWriter};
pub(crate) use decimal::push_number;
pub(crate) use format::{GraphKind, MAGIC, MOST_NODES, Section};
pub use graph::Graph;
pub(crate) use ids::{IdTable, parse_number};
pub(crate) use labels::{compact, renumber};
pub(crate) use lists::{Lists, Packing, Weights};
pub(crate) use members::Members;
pub use partition::Partition;
pub(crate) use sorter::{Batch, RunReader, Sorter};
pub(crate) use spill::{Extent, Spill};
pub(crate) use visits::{Neighborhood, RandomLists, Visits};
pub(crate) use wide_weights::WideScale;
pub(crate) use writer::GraphWriter;
