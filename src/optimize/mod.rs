//! Improves a partition under an objective, over levels of contracted graphs.

mod absorb;
mod communities;
mod connect;
mod contract;
mod entropy;
mod level;
mod moves;
mod multilevel;
mod objective;
mod propose;
mod settle;
mod shortlist;
mod stage;
mod tally;
mod voting;

pub(crate) use absorb::absorb_small;
pub(crate) use communities::Communities;
pub(crate) use connect::{connected_pieces, connected_where};
pub(crate) use contract::{contract, contract_packed, merge_groups_by};
pub(crate) use entropy::Entropy;
pub(crate) use level::Level;
pub use moves::sweep_from_singletons;
pub(crate) use multilevel::{Optimizer, singletons};
pub(crate) use objective::Goal;
pub(crate) use voting::Voting;

#[cfg(test)]
mod tests;
