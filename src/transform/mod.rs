//! New graphs from old ones: a part of a graph, the same graph with other ids, or a random one with
//! its degrees.

mod filter;
mod renumber;
mod rewire;
mod selection;
mod write;

pub use filter::{FilterOptions, filter};
pub(crate) use renumber::merge_communities;
pub use renumber::renumber;
pub(crate) use rewire::Rewirer;

#[cfg(test)]
mod tests;
