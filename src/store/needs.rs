//! The budget that some work on a graph needs.

use super::Graph;
use super::image::WORK_BYTES_PER_NODE;
use crate::runtime::{Need, Result, Run};

/// What converting takes for each node if its ids are text or lie far apart.
const NUMBERING_BYTES: u64 = 56;

impl Graph {
    /// The least budget from which a run like this one could reserve `need` beside this graph.
    ///
    /// That run would convert a converted graph again, to memory under one budget and to a file under
    /// another. In memory it leaves room for most work, so it counts only beside work that needs
    /// more than that room.
    pub(crate) fn least_budget(&self, need: &impl Need, run: &Run) -> u64 {
        let held = self.mapping.held_bytes(run);
        let room = WORK_BYTES_PER_NODE * self.node_count() as u64;
        let converting =
            u64::from(self.mapping.is_converted()) * NUMBERING_BYTES * self.node_count() as u64;
        let in_file = run.least_budget_without(held, &|threads| need.on(threads).max(converting));
        let in_memory =
            run.least_budget_without(held, &|threads: usize| need.on(threads) + self.file_bytes());
        let could_stay = self.mapping.is_converted() && 2 * (self.file_bytes() + room) <= in_memory;
        if could_stay && need.on(run.threads_under(in_memory)) > room { in_memory } else { in_file }
    }

    /// Whether the graph was converted into a scratch file.
    pub(crate) fn is_in_scratch(&self) -> bool {
        self.mapping.is_converted() && self.mapping.is_of_file()
    }

    /// Refuses `task` before it starts, unless it can later reserve `need`.
    pub(crate) fn require(&self, need: impl Need, task: &str, run: &Run) -> Result<()> {
        match run.require(need.on(run.threads()), task) {
            Ok(()) => Ok(()),
            Err(_) => Err(run.refuse_memory(self.least_budget(&need, run), task)),
        }
    }
}
