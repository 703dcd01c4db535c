//! The options of balanced partitioning.

use std::time::Duration;

use crate::methods::Effort;
use crate::methods::options::as_seconds;
use crate::runtime::{Error, Result, choice, message, option, setting};
use crate::store::Graph;

choice! {
    /// What the parts share equally.
    Balance {
        /// The nodes, or their weights if they have any.
        Nodes = "nodes",
        /// The ends of edges: a node weighs as much as it has neighbors.
        Edges = "edges",
        /// Both at once.
        Both = "nodes,edges",
    }
}

/// How many parts [`partition`](super::partition) finds, and how equal they are.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct PartitionOptions {
    /// The number of parts, from 1 to the number of nodes. Default: 2.
    pub parts: u32,
    /// No part weighs more than 1 + this times the mean, rounded up if all weights are whole numbers.
    /// Default: 0.03.
    pub imbalance: f64,
    /// What is balanced. Default: the nodes.
    pub balance: Balance,
    /// How hard to look for a small cut.
    pub effort: Effort,
    /// After the usual search, this many rounds try to improve the result.
    pub rounds: Option<u64>,
    /// As `rounds`, but no round starts that would probably end later than this after the search
    /// began. Giving `rounds` the number that was done repeats the result.
    #[serde(serialize_with = "as_seconds")]
    pub time_limit: Option<Duration>,
}

impl Default for PartitionOptions {
    fn default() -> Self {
        Self {
            parts: 2,
            imbalance: 0.03,
            balance: Balance::Nodes,
            effort: Effort::Default,
            rounds: None,
            time_limit: None,
        }
    }
}

impl PartitionOptions {
    /// Refuses options that suit no graph. An `update` starts from an earlier partition.
    pub(crate) fn check(&self, is_update: bool) -> Result<()> {
        if self.parts == 0 {
            return Err(Error::invalid(message!("{} must be at least 1", option("parts"))));
        } else if !(0.0..f64::INFINITY).contains(&self.imbalance) {
            return Err(Error::invalid(message!(
                "{} must be a number from 0 up, such as 0.03 for 3%",
                option("imbalance")
            )));
        }
        let searches = [
            (self.rounds.is_some(), option("rounds")),
            (self.time_limit.is_some(), option("time_limit")),
            (self.effort == Effort::High, setting("effort", self.effort)),
        ];
        match searches.into_iter().find(|&(is_given, _)| is_given && is_update) {
            Some((_, search)) => Err(Error::invalid(message!(
                "{} searches afresh, and {} is to move few nodes; leave out one of them",
                search,
                option("initial")
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn check_against(&self, graph: &Graph) -> Result<()> {
        if self.parts as usize > graph.node_count() {
            return Err(Error::refused(message!(
                "{} is more than the number of nodes, which is {}",
                setting("parts", self.parts),
                graph.node_count().to_string()
            )));
        } else if graph.is_signed() {
            return Err(Error::refused(
                "a cut has no meaning with negative weights; partition the graph without its \
                 weights, or without its negative edges",
            ));
        }
        Ok(())
    }

    /// Whether the weights of the nodes bear on the result.
    pub(crate) fn uses_node_weights(&self) -> bool {
        self.balance != Balance::Edges
    }
}
