//! Improves a partition under an objective, over levels of contracted graphs. Start with
//! `cycle.rs`.

mod absorb;
mod affiliation;
mod apply_moves;
mod arc_reader;
mod balanced;
mod batch_tally;
mod best_move;
mod communities;
mod connect;
mod contract;
mod cycle;
mod find_moves;
mod flow;
mod level;
mod local_moving;
mod merge;
mod objectives;
mod proposals;
mod refine;
mod shake;
mod size_limit;
mod sizes;
mod split;
mod strict_start;
mod subgraphs;
mod sweep;
mod tally;
mod totals;
mod trail;
mod votes;
mod voting;

pub(crate) use affiliation::{Affiliations, Row, affiliation_bytes};
pub(crate) use balanced::{Care, Load, Partitioner, Parts, pack, partitioner_bytes};
pub(crate) use connect::{connected_pieces, connected_where};
pub(crate) use contract::{contract, contract_packed, merge_groups_by};
pub(crate) use cycle::{Gain, Improved, Optimizer};
pub(crate) use flow::{Flow, Flows};
pub(crate) use level::Level;
#[cfg(test)]
pub(crate) use objectives::tests as test_cases;
pub(crate) use objectives::{DirectedMap, Entropy, Goal, Map, Objective, Potts};
pub(crate) use sizes::SizeScale;
pub(crate) use subgraphs::relabel;
pub(crate) use totals::Mass;
pub(crate) use votes::{LostWeight, Votes};
pub(crate) use voting::Voting;

/// Less [work](Level::work) than this takes a few milliseconds.
pub(crate) const SMALL_WORK: u64 = 1 << 20;

/// The bytes that the caller must reserve for each node, beside the offsets of the graph. They hold
/// the totals of a contracted node and of a community, two labels, and a slot in the large tally
/// that hubs share.
pub(crate) const BYTES_PER_NODE: u64 = 40;

/// As [`BYTES_PER_NODE`], for a search that uses the directions, sides or signs of `graph`: the
/// balances of a node and of a community come on top.
pub(crate) fn bytes_per_node(graph: &crate::store::Graph) -> u64 {
    BYTES_PER_NODE
        + 16 * u64::from(graph.is_directed() || graph.is_bipartite() || graph.is_signed())
}

/// As [`BYTES_PER_NODE`], for a [lean](Level::make_lean) level of `graph`: two labels, the mass of a
/// community, its first label, and the large tally if some node needs it.
pub(crate) fn lean_bytes_per_node(graph: &crate::store::Graph) -> u64 {
    20 + 8 * u64::from(tally::may_need_large(graph.max_degree() as usize))
}

/// The labels that leave every node on its own.
pub(crate) fn singletons(nodes: usize) -> Vec<u32> {
    crate::runtime::memory::tabulate(nodes, |node| node as u32)
}

#[cfg(test)]
mod tests;
