//! Improves a partition under an objective, over levels of contracted graphs.

mod absorb;
mod communities;
mod connect;
mod contract;
mod entropy;
mod greedy;
mod level;
mod moves;
mod multilevel;
mod objective;
mod propose;
mod shortlist;
mod stage;
mod tally;
mod voting;

pub(crate) use absorb::absorb_small;
pub(crate) use communities::Communities;
pub(crate) use connect::{connected_pieces, connected_where};
pub(crate) use contract::contract;
pub(crate) use entropy::Entropy;
pub(crate) use greedy::{MOST_EXACT_LINKS, greedy_bytes, merge_greedily};
pub(crate) use level::Level;
pub(crate) use multilevel::{Optimizer, singletons};
pub(crate) use objective::Goal;
pub(crate) use voting::Voting;

#[cfg(test)]
mod tests;

/// One sweep of modularity moves from single nodes. Returns the gain.
#[cfg(feature = "bench")]
pub fn sweep_from_singletons(graph: &crate::Graph, run: &crate::Run) -> crate::Result<f64> {
    run.install(|| {
        let level = Level::of_graph(graph, run)?;
        let labels = singletons(level.node_count());
        let totals = Communities::singletons(&level, &labels, false, run)?;
        let goal = Goal::modularity(1.0, level.total_volume);
        let rules = moves::Rules { goal, max_size: u32::MAX, only_alone: false, within: None };
        moves::Mover::new(&level, labels, totals, rules, run).sweep("move")
    })
}
