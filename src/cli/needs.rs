//! The memory that each command needs from start to end.
//!
//! A command is several steps, and each refuses a budget that is too small for itself. So that the
//! first refusal names a budget that serves them all, the run is told beforehand of the most that any
//! of them can take. These figures refuse nothing, so they may be generous.

use std::path::Path;

use nearkin::internal::{
    ExportFormat, ExportOptions, ExportPart, Queries, ScoreOptions, ShardFolder,
};
use nearkin::{
    ByteSize, DetectOptions, Error, Graph, LabelOptions, PartitionOptions, ReadOptions, Run,
    RunOptions, SearchOptions, Similarity,
};

use crate::similarity::{BestNeighbors, OwnWeight, Scoring};
use crate::store::IdTable;
use crate::{methods, optimize, quality, search};

/// A little more than the least budget that converts any graph.
const LEAST_FOR_CONVERTING: u64 = 32 << 20;
/// A larger file takes too long to read only for the sake of an error.
const LARGEST_SURVEYED: u64 = 256 << 20;
const WHOLE_TASK: &str = "this command on this graph";
/// A partition in memory, for each node: a label, and at worst a size and a name.
const PARTITION_BYTES: u64 = 17;

/// What a command does with its graph.
#[derive(Clone, Copy)]
pub(super) enum Work<'a> {
    Detect {
        options: &'a DetectOptions,
        has_initial: bool,
    },
    Compare {
        methods: &'a [DetectOptions],
        /// Whether it reads a ground truth or other communities, or holds two seeds together.
        has_labels: bool,
    },
    Describe,
    Evaluate,
    /// Evaluating, and then the null model.
    NullModel,
    Export {
        options: &'a ExportOptions,
        has_partition: bool,
        renumbers: bool,
    },
    /// To a format of `export`, or else to a CSR file.
    Filter(Option<ExportFormat>),
    Info {
        counts_triangles: bool,
    },
    Local {
        max_size: u32,
    },
    Neighbors(Queries<'a>, &'a SearchOptions),
    Partition {
        options: &'a PartitionOptions,
        has_initial: bool,
    },
    Report,
    /// A report with the null model.
    ReportOfChance,
    Shards,
    Similarity(&'a ScoreOptions),
}

impl Work<'_> {
    fn bytes(self, graph: &Graph, threads: usize) -> u64 {
        let (nodes, edges) = (graph.node_count() as u64, graph.edge_count());
        let (lists, ids) = (graph.adjacency_bytes(), IdTable::least_bytes(graph));
        let id_len = IdTable::for_few_lookups(graph).typical_len() as u64;
        let detect = |options| methods::least_bytes(graph, options, threads);
        let score = |similarity, approximate| {
            Scoring { graph, similarity, approximate, own_weight: OwnWeight::One }.bytes(threads)
        };
        // A group of Parquet rows with its pages, and the footer.
        let table = |rows: u64| {
            let bytes = rows.saturating_mul(48 + 2 * id_len);
            2 * bytes.min(4 << 20) + bytes / 1000 + (8 << 10)
        };
        let export = |per_node: u64, longest: u64| {
            lists + ids + per_node * nodes + longest * (140 + 2 * id_len) + table(2 * edges)
        };
        let longest = u64::from(graph.max_degree());
        let with_partition = quality::least_bytes(graph) + 9 * nodes + 17 * longest;
        match self {
            Self::Detect { options, has_initial: false } => detect(options),
            Self::Detect { options, .. } => detect(options) + PARTITION_BYTES * nodes,
            Self::Compare { methods, has_labels } => {
                let most = methods.iter().map(detect).max().unwrap_or(0).max(lists + 8 * nodes);
                if has_labels { beside_labels(most.max(with_partition)) } else { most }
            }
            Self::Partition { options, has_initial } => {
                methods::least_partition_bytes(graph, options)
                    + u64::from(has_initial) * PARTITION_BYTES * nodes
            }
            Self::Report => {
                // A finer level, the table of nodes, the confidence, the page, and the tallies of the
                // threads.
                let own = (PARTITION_BYTES + 16) * nodes + (8 << 20) + threads as u64 * (2 << 20);
                beside_labels(with_partition + own)
            }
            Self::ReportOfChance => {
                Self::Report.bytes(graph, threads).max(Self::NullModel.bytes(graph, threads))
            }
            Self::Shards => {
                let own = ShardFolder::bytes(graph, nodes as usize)
                    + lists
                    + ids
                    + 2 * table(edges.max(nodes));
                beside_labels((own + PARTITION_BYTES * nodes).max(with_partition))
            }
            Self::Describe => {
                // The table of nodes has 8 bytes for each.
                let own =
                    quality::most_description_bytes(graph) + ids + 8 * nodes + table(4 * nodes);
                beside_labels(with_partition.max(own + PARTITION_BYTES * nodes))
            }
            Self::Evaluate => beside_labels(with_partition),
            Self::NullModel => {
                let own = methods::null_model_bytes(graph, threads) + PARTITION_BYTES * nodes;
                beside_labels(with_partition.max(own))
            }
            Self::Export { options, has_partition, renumbers } => {
                let bytes = match options.part {
                    ExportPart::Contracted => export(optimize::bytes_per_node(graph), nodes),
                    _ => export(if renumbers { 32 } else { 12 }, longest),
                };
                let beside = (bytes + PARTITION_BYTES * nodes).max(with_partition);
                if has_partition { beside_labels(beside) } else { bytes }
            }
            Self::Filter(_) => export(14, longest),
            Self::Info { counts_triangles: false } => 0,
            Self::Info { .. } => lists + 8 * nodes + score(Similarity::CommonNeighbors, false),
            Self::Local { max_size } => methods::most_local_bytes(graph, max_size),
            Self::Neighbors(queries, options) => {
                let rows = nodes * nodes.min(queries.k as u64);
                search::least_bytes(graph, queries, options, threads) + ids + table(rows)
            }
            Self::Similarity(&ScoreOptions { similarity, approximate, best, .. }) => {
                let own = if best { (4 + BestNeighbors::BYTES_PER_NODE) * nodes } else { ids };
                lists + own + score(similarity, approximate) + table(edges.max(nodes))
            }
        }
    }

    /// Why this work has no use for node weights, if it has none.
    pub(super) fn ignores_node_weights(self) -> Option<&'static str> {
        let uses = DetectOptions::uses_node_weights;
        let in_detect = "they count only in kin, with --objective cpm, --max-size or --min-size";
        match self {
            Self::Detect { options, .. } => (!uses(options)).then_some(in_detect),
            Self::Compare { methods, .. } => (!methods.iter().any(uses)).then_some(in_detect),
            Self::Partition { options, .. } => {
                (!options.uses_node_weights()).then_some("only the edges are balanced")
            }
            Self::Export { options: &ExportOptions { format, .. }, .. }
            | Self::Filter(Some(format)) => {
                let reason =
                    "only CSR files, METIS, GraphML, GEXF, Neo4j and npz have a place for them";
                (!format.keeps_node_weights()).then_some(reason)
            }
            Self::Local { .. } | Self::Neighbors(..) | Self::Similarity(_) => {
                Some("this command looks only at the edges")
            }
            _ => None,
        }
    }

    /// The least budget from which this work is sure to finish, if the graph `gets_weights` for its
    /// nodes first.
    pub(super) fn budget(self, graph: &Graph, gets_weights: bool, run: &Run) -> u64 {
        // Node weights are read beside the ids. They may then stay in memory beside a copy, and a
        // search takes 16 bytes a node for them.
        let per_node =
            if gets_weights { 17 + 16 } else { 17 * u64::from(graph.has_node_weights()) };
        let weights = per_node * graph.node_count() as u64;
        graph.least_budget(&|threads| self.bytes(graph, threads) + weights, run)
    }
}

/// Completes a `refusal` to read a graph, which knows nothing of the `budget` of the work after it.
pub(super) fn refuse_reading(
    refusal: Error,
    input: (&Path, &ReadOptions),
    options: RunOptions,
    budget: impl Fn(&Graph, &Run) -> u64,
) -> Error {
    let mut refusal = survey(refusal, input, options, budget);
    if let Error::Memory { task, .. } = &mut refusal
        && task != WHOLE_TASK
    {
        task.push_str(", before any work on the graph,");
    }
    refusal
}

/// A tiny budget is refused before the size of the graph is known. This reads a small file all the
/// same, and has the `refusal` name the `budget` for that graph. Any other error passes through.
pub(super) fn survey(
    mut refusal: Error,
    (path, reading): (&Path, &ReadOptions),
    mut options: RunOptions,
    budget: impl Fn(&Graph, &Run) -> u64,
) -> Error {
    let Error::Memory { task, needed, budget: given } = &mut refusal else { return refusal };
    let is_small = |file: std::fs::Metadata| file.is_file() && file.len() <= LARGEST_SURVEYED;
    let mut files = [path].into_iter().chain(reading.node_weights.as_deref());
    let are_small = files.all(|file| std::fs::metadata(file).is_ok_and(is_small));
    if given.0 >= LEAST_FOR_CONVERTING || !are_small {
        return refusal;
    }
    options.memory = Some(ByteSize(LEAST_FOR_CONVERTING));
    let read = |run: Run| Ok(budget(&nearkin::load(path, reading, &run)?.0, &run));
    (*task, *needed) = match Run::new(&options).and_then(read) {
        Ok(enough) => (WHOLE_TASK.to_owned(), ByteSize(enough.max(LEAST_FOR_CONVERTING))),
        Err(Error::Memory { task, needed, .. }) => (task, needed),
        Err(fault) => return fault,
    };
    refusal
}

/// Has a `refusal` of `track` name a budget that is enough for all of it. That follows from the nodes of
/// the two `files`, which are counted here. Any other error passes through.
pub(super) fn name_tracking_budget(
    mut refusal: Error,
    files: [(&Path, &LabelOptions); 2],
    mut options: RunOptions,
) -> Error {
    let Error::Memory { task, needed, budget } = &mut refusal else { return refusal };
    options.memory = Some(ByteSize(budget.0.max(LEAST_FOR_CONVERTING)));
    let enough = |run: Run| {
        let mut bytes = 0;
        for (path, options) in files {
            let graph = run.install(|| crate::input::read_ids(path, options, &run))?.0;
            let nodes = graph.node_count() as u64;
            // The graph may stay in memory, and each node may be a community.
            bytes += graph.file_bytes()
                + PARTITION_BYTES * nodes
                + quality::tracking_bytes(nodes / 2, nodes);
        }
        Ok(run.least_budget(beside_labels(bytes + (8 << 20))))
    };
    match Run::new(&options).and_then(enough) {
        Ok(enough) => {
            (*task, *needed) = ("tracking these partitions".into(), ByteSize(enough.max(needed.0)))
        }
        Err(Error::Memory { needed: more, .. }) => *needed = more,
        Err(fault) => return fault,
    }
    refusal
}

/// Room for `bytes` after the names in a partition and the members of a ground truth, which have no
/// bound, have taken their third of the spare memory.
fn beside_labels(bytes: u64) -> u64 {
    bytes + (bytes + (16 << 20)) / 2
}
