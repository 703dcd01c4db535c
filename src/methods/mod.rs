//! The detection methods: each a short composition of the shared passes.

mod cnm;
mod cosines;
mod cscda;
mod greedy;
mod ida;
mod kcentral;
mod kin;
mod knowledge;
mod ksim;
mod local;
mod louvain;
mod lpa;
mod lte;
mod msn;
mod nsa;
mod options;
mod plan;
mod recruit;
mod resolve;

pub(crate) use ida::Memberships;
pub use kcentral::Nearness;
pub use local::{LocalMethod, LocalOptions, local_communities};
pub use options::{DetectOptions, Effort, Method, Objective, Weighting};
pub use plan::{Plan, plan};
pub use resolve::check_initial;
use serde_json::{Map, Value};

use crate::quality::{self, Evaluation};
use crate::runtime::{Error, Result, Run, Step};
use crate::store::{Graph, Partition};

/// What a method found.
#[non_exhaustive]
pub struct Detection {
    /// The communities; with several levels, those of the last.
    pub partition: Partition,
    /// The earlier levels, if the options asked for any.
    pub levels: Vec<Partition>,
    /// What else the method has to report, such as its number of iterations.
    pub details: Map<String, Value>,
    pub(crate) memberships: Option<Memberships>,
    is_connected: bool,
}

impl Detection {
    /// As [`evaluate`](crate::evaluate), skipping what the method already guarantees.
    pub fn evaluate(&self, graph: &Graph, run: &Run) -> Result<Evaluation> {
        let evaluate =
            if self.is_connected { quality::evaluate_connected } else { quality::evaluate };
        evaluate(graph, &self.partition, run)
    }
}

/// What a method works with, and what it leaves beside its labels.
struct Job<'a> {
    graph: &'a Graph,
    /// With the defaults filled in.
    options: &'a DetectOptions,
    initial: Option<&'a Partition>,
    step: Step<'a>,
    run: &'a Run,
    levels: Vec<Partition>,
    details: Map<String, Value>,
    memberships: Option<Memberships>,
}

impl Job<'_> {
    fn report(&mut self, key: &str, value: impl Into<Value>) {
        self.details.insert(key.to_owned(), value.into());
    }
}

/// A method: the memory that it must be able to reserve, and the work.
struct Recipe {
    least_bytes: fn(&Graph, &DetectOptions, &Run) -> u64,
    detect: fn(&mut Job<'_>) -> Result<Vec<u32>>,
}

fn recipe(method: Method) -> Recipe {
    macro_rules! recipe {
        ($module:ident) => {
            Recipe { least_bytes: $module::least_bytes, detect: $module::detect }
        };
    }
    match method {
        Method::Kin => recipe!(kin),
        Method::Msn => recipe!(msn),
        Method::Ksim => recipe!(ksim),
        Method::Cscda => recipe!(cscda),
        Method::Nsa => recipe!(nsa),
        Method::Cnm => recipe!(cnm),
        Method::Kcentral => recipe!(kcentral),
        Method::Ida => recipe!(ida),
        Method::Lte => recipe!(lte),
        Method::Lpa => recipe!(lpa),
    }
}

/// The memory that a run must be able to reserve, from start to written and evaluated result.
fn least_bytes(graph: &Graph, options: &DetectOptions, run: &Run) -> u64 {
    let method =
        graph.adjacency_bytes() + (recipe(options.method).least_bytes)(graph, options, run);
    let levels = if options.levels { 2 } else { options.prune_every.len().saturating_sub(1) };
    method.max(quality::least_bytes(graph)) + 8 * (levels * graph.node_count()) as u64
}

/// Finds the communities of `graph`.
///
/// The result depends on the graph, `options` and the seed of `run`; never on its threads, its
/// budget or the processor.
pub fn detect(graph: &Graph, options: &DetectOptions, run: &Run) -> Result<Detection> {
    start(graph, None, options, run)
}

/// As [`detect`] with `kin`, starting from `initial` instead of from groups of similar nodes.
pub fn detect_from(
    graph: &Graph,
    initial: &Partition,
    options: &DetectOptions,
    run: &Run,
) -> Result<Detection> {
    check_initial(options)?;
    initial.check_fits(graph)?;
    start(graph, Some(initial), options, run)
}

fn start(
    graph: &Graph,
    initial: Option<&Partition>,
    options: &DetectOptions,
    run: &Run,
) -> Result<Detection> {
    let (options, method) = (&options.resolved()?, options.method);
    let task = format!("{method} on this graph");
    run.require(least_bytes(graph, options, run), &task)?;
    run.require_disk(run.temp_dir(), plan(graph, options, run)?.scratch_disk / 2, &task)?;
    if graph.is_weighted() && !matches!(method, Method::Kin | Method::Lte) {
        run.notice(format!("{method} ignores edge weights"));
    }
    let hash = |partition: &Partition| {
        xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(partition.labels()))
    };
    let facts = [
        ("graph", format!("{:x}", graph.checksum())),
        ("options", format!("{options:?}")),
        ("seed", run.seed().to_string()),
        ("initial partition", format!("{:?}", initial.map(hash))),
    ];
    let step = run.steps("detect", &facts)?;
    let mut job = Job {
        graph,
        options,
        initial,
        step,
        run,
        levels: Vec::new(),
        details: Map::new(),
        memberships: None,
    };
    run.install(|| {
        let partition = Partition::from_labels((recipe(method).detect)(&mut job)?, run)?;
        let is_connected =
            matches!(method, Method::Kin | Method::Msn | Method::Cscda | Method::Cnm | Method::Lpa);
        let Job { levels, details, memberships, .. } = job;
        Ok::<_, Error>(Detection { partition, levels, details, memberships, is_connected })
    })
}

#[cfg(test)]
mod tests;
