//! The detection methods: each a short composition of the shared passes.

mod balanced;
mod cnm;
mod comparison;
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
mod null_model;
mod options;
mod plan;
mod recruit;
mod resolve;
mod round_clock;
mod rules;
mod scratch;

#[cfg(feature = "cli")]
pub(crate) use balanced::least_partition_bytes;
pub use balanced::{
    Balance, PartitionOptions, Partitioning, partition, plan_partition, repartition,
};
pub use comparison::{CompareOptions, MethodRow, compare};
pub(crate) use ida::Memberships;
pub use kcentral::Nearness;
#[cfg(feature = "cli")]
pub(crate) use local::most_local_bytes;
pub use local::{LocalMethod, LocalOptions, local_communities};
#[cfg(feature = "cli")]
pub(crate) use null_model::null_model_bytes;
pub use null_model::{NullModel, null_model};
pub use options::{DetectOptions, Effort, Objective, Weighting};
pub use plan::{Plan, plan};
pub use resolve::check_initial;
use serde_json::{Map, Value};

use self::plan::Passes;
use self::scratch::Scratch;
use crate::optimize::{Affiliations, Flow, Row};
use crate::quality::{self, EarlierPartition, Evaluation};
use crate::runtime::{Error, Result, Run, Step, choice, message};
use crate::store::{Column, Cover, Graph, Partition};

/// What a method found.
#[non_exhaustive]
pub struct Detection {
    /// The communities; with several levels, those of the last. Where they overlap, each node is in
    /// the one that it belongs to most.
    pub partition: Partition,
    /// The earlier levels or resolutions, if the options asked for any.
    pub levels: Vec<Partition>,
    /// What else the method has to report, such as its number of iterations.
    pub details: Map<String, Value>,
    pub(crate) memberships: Option<Memberships>,
    affiliations: Option<Column<Row>>,
    pub(crate) confidence: Option<Column<f64>>,
    /// If the search followed it.
    flow: Option<Flow>,
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    inner_edges: Option<Column<u32>>,
    is_connected: bool,
}

impl Detection {
    /// As [`evaluate`](crate::evaluate), skipping what the method already guarantees.
    pub fn evaluate(&self, graph: &Graph, run: &Run) -> Result<Evaluation> {
        if !self.is_connected {
            return quality::evaluate(graph, &self.partition, run);
        }
        let measures = quality::evaluate_connected(graph, &self.partition, run)?;
        let flow_code_length =
            quality::flow_code_length(graph, &self.partition, self.flow.as_ref(), run)?;
        Ok(Evaluation { flow_code_length, ..measures })
    }

    /// As [`evaluate`](Self::evaluate), but may leave out a flow that the search has not followed,
    /// since finding it can take as long as the search did. The communication volume is then left out too.
    #[cfg(feature = "cli")]
    pub(crate) fn summarize(&self, graph: &Graph, run: &Run) -> Result<Evaluation> {
        match self.is_connected && self.flow.is_none() {
            true => quality::summarize(graph, &self.partition, self.inner_edges.as_ref(), run),
            false => self.evaluate(graph, run),
        }
    }

    /// After a [`consensus`](DetectOptions::consensus), how well its runs agree with the result at
    /// each node. That is the Jaccard index of the node's community in the result and its community
    /// in a run, averaged over the runs. It is 1 if every run found exactly that community.
    ///
    /// ```
    /// use nearkin::{DetectOptions, ReadOptions, Run, RunOptions};
    ///
    /// let run = Run::new(&RunOptions::default())?;
    /// let (graph, _) = nearkin::load("examples/sample.txt", &ReadOptions::default(), &run)?;
    /// let mut options = DetectOptions::default();
    /// options.consensus = Some(4);
    /// let confidence = nearkin::detect(&graph, &options, &run)?.confidence()?;
    /// assert!(confidence.is_some_and(|all| all.iter().all(|&own| own > 0.0 && own <= 1.0)));
    /// # Ok::<(), nearkin::Error>(())
    /// ```
    pub fn confidence(&self) -> Result<Option<Vec<f64>>> {
        self.confidence.as_ref().map(Column::to_vec).transpose()
    }

    /// The overlapping communities, if the method found any: those of `kin` with
    /// [`overlap`](DetectOptions::overlap), or of `ida` with [`memberships`](DetectOptions::memberships).
    /// The partition has the same [numbers](Partition::number).
    pub fn cover(&self, graph: &Graph, run: &Run) -> Result<Option<Cover>> {
        self.partition.check_fits(graph)?;
        if let Some(rows) = &self.affiliations {
            return Affiliations::cover(rows, graph, run).map(Some);
        }
        let cover = |memberships: &Memberships| memberships.cover(&self.partition, graph, run);
        self.memberships.as_ref().map(cover).transpose()
    }
}

/// What a method works with, and what it leaves beside its labels.
struct Job<'a> {
    graph: &'a Graph,
    /// With the defaults filled in.
    options: &'a DetectOptions,
    initial: Option<&'a Partition>,
    /// Whether `initial` is to change little.
    keeps_labels: bool,
    /// If the budget allows only a lean search, the one that is sure to be enough.
    sure_budget: Option<u64>,
    step: Step<'a>,
    run: &'a Run,
    began: std::time::Instant,
    levels: Vec<Partition>,
    details: Map<String, Value>,
    memberships: Option<Memberships>,
    affiliations: Option<Column<Row>>,
    confidence: Option<Column<f64>>,
    flow: Option<Flow>,
    /// For each node, its lower neighbors in the same community, if the method has counted them.
    inner_edges: Option<Column<u32>>,
}

impl<'a> Job<'a> {
    /// A search that starts afresh.
    fn new(graph: &'a Graph, options: &'a DetectOptions, step: Step<'a>, run: &'a Run) -> Self {
        Self {
            graph,
            options,
            initial: None,
            keeps_labels: false,
            sure_budget: None,
            step,
            run,
            began: std::time::Instant::now(),
            levels: Vec::new(),
            details: Map::new(),
            memberships: None,
            affiliations: None,
            confidence: None,
            flow: None,
            inner_edges: None,
        }
    }

    fn report(&mut self, key: &str, value: impl Into<Value>) {
        self.details.insert(key.to_owned(), value.into());
    }

    /// Adds a column before the last. The depth of a hierarchy is not known beforehand, so its
    /// levels go to disk unless the budget has room to spare.
    fn push_level(&mut self, labels: Vec<u32>) -> Result<()> {
        let mut level = Partition::from_labels(labels, self.run)?;
        let later_work = quality::least_bytes(self.graph) + 24 * self.graph.node_count() as u64;
        if self.options.split_above.is_some() && self.run.try_reserve(later_work).is_none() {
            level.spill(self.run)?;
        }
        self.levels.push(level);
        Ok(())
    }
}

/// All that the rest of the code knows of a method. Each method's module has one, as `RECIPE`.
struct Recipe {
    /// Fills in the defaults of the options that it takes, which `rules.rs` lists.
    fill_defaults: fn(&mut DetectOptions) -> Result<()>,
    /// The memory that it must be able to reserve on so many threads.
    least_bytes: fn(&Graph, &DetectOptions, usize) -> u64,
    /// How often it usually reads the graph.
    passes: fn(&DetectOptions) -> Passes,
    detect: fn(&mut Job<'_>) -> Result<Vec<u32>>,
    uses_weights: bool,
    /// Whether its communities are always connected.
    is_connected: bool,
}

/// Declares [`Method`], and finds the recipe of each in its module.
macro_rules! methods {
    ($($(#[$meta:meta])* $variant:ident = $name:literal in $module:ident,)+) => {
        choice! {
            /// A way of finding communities. `docs/methods.md` defines each.
            Method { $($(#[$meta])* $variant = $name,)+ } else resolve::pointer_to_kin
        }

        impl Method {
            fn recipe(self) -> Recipe {
                match self { $(Self::$variant => $module::RECIPE,)+ }
            }
        }
    };
}

methods! {
    /// Joins each node with its most similar neighbor, then optimizes an objective over levels.
    Kin = "kin" in kin,
    /// Most similar neighbors (Pan et al. 2010).
    Msn = "msn" in msn,
    /// One of the k most similar neighbors, then two criteria (Žalik 2015).
    Ksim = "ksim" in ksim,
    /// Closeness similarity, then greedy merging (Jiang et al. 2022).
    Cscda = "cscda" in cscda,
    /// Jaccard similarity, then merging small and sparse communities.
    Nsa = "nsa" in nsa,
    /// Greedy merging from single nodes (Clauset, Newman and Moore 2004).
    Cnm = "cnm" in cnm,
    /// Nearest centers and medoids in a metric of nodes (Saha and Ghrera 2016).
    Kcentral = "kcentral" in kcentral,
    /// Information dynamics with double pruning (Massaro and Bagnoli).
    Ida = "ida" in ida,
    /// Local tightness expansion from one seed after another.
    Lte = "lte" in lte,
    /// Label propagation.
    Lpa = "lpa" in lpa,
}

/// The memory that a run must be able to reserve, from start to written and evaluated result.
pub(crate) fn least_bytes(graph: &Graph, options: &DetectOptions, threads: usize) -> u64 {
    let method =
        graph.adjacency_bytes() + (options.method.recipe().least_bytes)(graph, options, threads);
    let columns = options.prune_every.len().max(options.resolutions.len());
    let levels = if options.levels { 2 } else { columns.saturating_sub(1) };
    method.max(quality::least_bytes(graph)) + 8 * (levels * graph.node_count()) as u64
}

/// Finds the communities of `graph`.
///
/// The result depends on the graph, `options` and the seed of `run`; never on its threads, its
/// budget or the processor.
pub fn detect(graph: &Graph, options: &DetectOptions, run: &Run) -> Result<Detection> {
    start(graph, None, false, options, run)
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
    start(graph, Some(initial), false, options, run)
}

/// Brings the partition of an earlier version of `graph` up to date, and changes little of it.
///
/// A node leaves its community only for a real gain. Each community gets the
/// [number](Partition::number) of the earlier one that it continues, or else an unused one. The
/// details count the communities that were `kept`, are `new` and are `gone`, and give the
/// [`next_label`](EarlierPartition::skip_numbers_below).
pub fn update(
    graph: &Graph,
    earlier: &EarlierPartition,
    options: &DetectOptions,
    run: &Run,
) -> Result<Detection> {
    check_initial(options)?;
    earlier.partition().check_fits(graph)?;
    earlier.check_numbers()?;
    let mut found = start(graph, Some(earlier.partition()), true, options, run)?;
    let counts = earlier.inherit_numbers(&mut found.partition, run)?;
    found.details.extend(
        ["kept", "new", "gone", "next_label"]
            .into_iter()
            .zip(counts)
            .map(|(key, count)| (key.into(), count.into())),
    );
    Ok(found)
}

/// Refuses `task` unless the budget is enough, or lacks at most the `saving` of a lean search. In that
/// case it returns the budget that is sure to be enough.
fn check_budget(
    graph: &Graph,
    options: &DetectOptions,
    saving: u64,
    task: &str,
    run: &Run,
) -> Result<Option<u64>> {
    let need = |threads| least_bytes(graph, options, threads);
    match graph.require(need, task, run) {
        Err(Error::Memory { needed, .. })
            if run.require(need(run.threads()) - saving, task).is_ok() =>
        {
            run.notice(format!(
                "a memory budget of {} is usually enough for a graph of this size; if it is not, the \
                 run stops, and can resume with {needed}",
                run.memory()
            ));
            Ok(Some(needed.0))
        }
        outcome => outcome.map(|()| None),
    }
}

fn start(
    graph: &Graph,
    initial: Option<&Partition>,
    keeps_labels: bool,
    options: &DetectOptions,
    run: &Run,
) -> Result<Detection> {
    let (options, method) = (&options.resolved()?, options.method);
    let task = format!("{method} on this graph");
    options.check_against(graph)?;
    let saving = if initial.is_none() { kin::lean_saving(graph, options) } else { 0 };
    let sure_budget = check_budget(graph, options, saving, &task, run)?;
    let recipe = method.recipe();
    let arrays = (recipe.least_bytes)(graph, options, run.threads());
    let spare = plan::spare_beside(graph, arrays, run.memory().0, run);
    Scratch { graph, options, spare }.require(&task, run)?;
    if graph.is_weighted() && !recipe.uses_weights {
        run.notice(format!("{method} ignores edge weights"));
    }
    if options.effort.is_none() {
        graph.notice_unused_directions_and_loops(resolve::describe(options), run);
    }
    if graph.is_bipartite() && options.effort.is_none() {
        run.notice(message!("{} treats left and right nodes alike", resolve::describe(options)));
    }
    if graph.has_node_weights() && !kin::weighs_nodes(graph, options) {
        run.notice(
            "the weights of the nodes are ignored; they count only in cpm and in size limits",
        );
    }
    let hash = |partition: &Partition| {
        xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(partition.labels()))
    };
    let facts = [
        ("graph", format!("{:x}", graph.checksum())),
        ("options", format!("{options:?}")),
        ("seed", run.seed().to_string()),
        ("initial partition", format!("{:?} {}", initial.map(hash), keeps_labels)),
    ];
    let step = run.steps("detect", &facts)?;
    let mut job = Job { initial, keeps_labels, sure_budget, ..Job::new(graph, options, step, run) };
    run.install(|| {
        let mut partition = Partition::from_labels((recipe.detect)(&mut job)?, run)?;
        let Job {
            levels,
            mut details,
            memberships,
            affiliations,
            confidence,
            flow,
            inner_edges,
            ..
        } = job;
        affiliations.iter().try_for_each(|rows| Affiliations::number(&mut partition, rows, run))?;
        let is_connected = recipe.is_connected && !options.overlap;
        if !options.resolutions.is_empty() {
            let columns: Vec<_> = levels.iter().chain([&partition]).collect();
            details.insert(
                "resolutions".into(),
                kin::describe_resolutions(graph, &options.resolutions, &columns, run)?,
            );
        }
        Ok::<_, Error>(Detection {
            partition,
            levels,
            details,
            memberships,
            affiliations,
            confidence,
            flow,
            inner_edges,
            is_connected,
        })
    })
}

#[cfg(test)]
mod tests;
