//! The detection methods: each a short composition of the shared passes.

mod kin;
mod options;
mod plan;

pub use options::{DetectOptions, Effort, Method, Objective};
pub use plan::{Plan, plan};

use crate::quality::{self, Evaluation};
use crate::runtime::{Result, Run};
use crate::store::{Graph, Partition};

/// What a method found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Detection {
    /// The communities.
    pub partition: Partition,
}

impl Detection {
    /// As [`evaluate`](crate::evaluate), skipping what the method already guarantees.
    pub fn evaluate(&self, graph: &Graph, run: &Run) -> Result<Evaluation> {
        quality::evaluate_connected(graph, &self.partition, run)
    }
}

/// Finds the communities of `graph`.
///
/// The result depends on the graph, `options` and the seed of `run`; never on its threads, its
/// budget or the processor.
pub fn detect(graph: &Graph, options: &DetectOptions, run: &Run) -> Result<Detection> {
    let options = options.resolved()?;
    run.require(least_bytes(graph, &options, run), &format!("{} on this graph", options.method))?;
    run.require_disk(run.temp_dir(), plan(graph, &options, run)?.scratch_disk / 2, "optimizing")?;
    let facts = [
        ("graph", format!("{:x}", graph.checksum())),
        ("options", format!("{options:?}")),
        ("seed", run.seed().to_string()),
    ];
    let step = run.steps("detect", &facts)?;
    run.install(|| {
        let labels = match options.method {
            Method::Kin => kin::detect(graph, &options, &step, run)?,
        };
        Ok(Detection { partition: Partition::from_labels(labels, run)? })
    })
}

/// The memory that a run must be able to reserve, from start to written and evaluated result.
pub(crate) fn least_bytes(graph: &Graph, options: &DetectOptions, run: &Run) -> u64 {
    let method = match options.method {
        Method::Kin => kin::least_bytes(graph, options, run),
    };
    method.max(quality::least_bytes(graph))
}
