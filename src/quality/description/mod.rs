//! What is in each community, and what part each node plays.
//!
//! `arcs` sums the arcs of a node by community. `communities` and `nodes` make their rows from those
//! sums, and `values` counts the attributes of the members. Sums are taken in the order of the nodes or
//! of a sort, so they are the same on any threads and under any budget.

mod arcs;
mod communities;
mod nodes;
#[cfg(test)]
mod tests;
mod values;

use std::sync::Arc;

pub use self::communities::{CommunityDescription, describe_communities};
pub use self::nodes::{NodeDescription, describe_nodes};
pub use self::values::CommonValue;
pub(crate) use self::values::CommonValues;
#[cfg(any(test, feature = "cli"))]
use crate::store::Graph;
use crate::store::NodeTable;

const TASK: &str = "describing these communities";

/// What a description holds besides the measures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DescribeOptions {
    /// The most [`top_nodes`](CommunityDescription::top_nodes) of a community. Default: 3.
    pub top: usize,
    /// The names and attributes of the nodes.
    pub nodes_table: Option<Arc<NodeTable>>,
}

impl Default for DescribeOptions {
    fn default() -> Self {
        Self { top: 3, nodes_table: None }
    }
}

/// The most memory that either description takes beside a partition of `graph`, which is when every node
/// is alone.
#[cfg(feature = "cli")]
pub(crate) fn most_description_bytes(graph: &Graph) -> u64 {
    let nodes = graph.node_count();
    graph.adjacency_bytes()
        + arcs::bytes(graph, nodes as u64)
        + communities::bytes(graph, nodes, nodes as u64)
}
