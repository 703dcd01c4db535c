//! New graphs from old ones: a part of a graph, or the same graph with other ids.

mod filter;
mod renumber;
mod selection;
mod write;

pub use filter::{FilterOptions, filter};
pub(crate) use renumber::merge_communities;
pub use renumber::renumber;

#[cfg(test)]
mod tests;
