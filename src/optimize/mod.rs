//! Improves a partition under an objective, over levels of contracted graphs.

mod communities;
mod connect;
mod contract;
mod level;
mod moves;
mod multilevel;
mod objective;
mod stage;
mod tally;

pub(crate) use communities::Communities;
pub(crate) use connect::connected_pieces;
pub(crate) use level::Level;
pub(crate) use multilevel::{Optimizer, singletons};
pub(crate) use objective::Goal;
