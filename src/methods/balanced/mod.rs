//! Balanced partitioning: exactly so many parts of equal weight, with the least cut.
//!
//! The search is in `optimize/balanced`. This folder decides what is balanced (`measures.rs`), and how
//! often the search runs (`rounds.rs`).
//!
//! Memory: 52 bytes a node and 112 a part; 8 more a node for each of edge weights, node weights and
//! degrees that count, and 8 for two measures. Reads: a few dozen passes, most of them sparse.

mod measures;
mod options;
mod plan;
mod rounds;

use std::time::{Duration, Instant};

pub use options::{Balance, PartitionOptions};
pub use plan::plan_partition;

use self::measures::Target;
use self::rounds::Rounds;
use super::Effort;
use crate::optimize::{Care, Level, Partitioner, pack, partitioner_bytes};
use crate::quality::{self, EarlierPartition};
use crate::runtime::{Error, Result, Run, message, setting};
use crate::store::{Graph, Partition};

/// The parts that [`partition`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct Partitioning {
    /// The parts, whose [numbers](Partition::number) go from 0 to one less than their count.
    pub partition: Partition,
    /// The weight of the edges between parts.
    pub edge_cut: f64,
    /// How much the heaviest part weighs above the mean, as a share of the mean. If nodes and edges are
    /// both balanced, it is the larger of the two.
    pub imbalance: f64,
    /// After [`repartition`], how many nodes have another part than they had.
    pub moved: Option<u64>,
    /// The rounds that were done, if the options asked for rounds or gave a time limit.
    pub rounds: Option<u64>,
}

/// Splits `graph` into exactly [`parts`](PartitionOptions::parts) parts of about equal weight, none of
/// them empty, with as little edge weight between them as can be found.
///
/// An edge with two directions weighs their sum. A signed graph is refused, and so are node weights that
/// cannot be balanced; that error names an imbalance that would do. The result depends on the graph,
/// `options` and the seed of `run`; never on its threads, its budget or the processor.
///
/// ```
/// use nearkin::{PartitionOptions, ReadOptions, Run, RunOptions};
///
/// let run = Run::new(&RunOptions::default())?;
/// let (graph, _) = nearkin::load("examples/sample.txt", &ReadOptions::default(), &run)?;
/// let mut options = PartitionOptions::default();
/// options.parts = 4;
/// let found = nearkin::partition(&graph, &options, &run)?;
/// assert_eq!(found.partition.community_count(), 4);
/// println!("{} edges are cut", found.edge_cut);
/// # Ok::<(), nearkin::Error>(())
/// ```
pub fn partition(graph: &Graph, options: &PartitionOptions, run: &Run) -> Result<Partitioning> {
    start(graph, None, options, run)
}

/// As [`partition`], but moves few nodes out of the parts that they had in an `earlier` version of `graph`.
///
/// A node moves for the sake of balance, or if that uncuts more than one edge of the mean weight. The parts
/// keep their [numbers](Partition::number). The nodes of a part whose number is not below
/// [`parts`](PartitionOptions::parts) are placed like new ones.
pub fn repartition(
    graph: &Graph,
    earlier: &EarlierPartition,
    options: &PartitionOptions,
    run: &Run,
) -> Result<Partitioning> {
    earlier.partition().check_fits(graph)?;
    earlier.check_numbers()?;
    start(graph, Some(earlier), options, run)
}

fn working_bytes(graph: &Graph, options: &PartitionOptions) -> u64 {
    let measures = match options.balance {
        Balance::Nodes => u64::from(graph.has_node_weights()),
        Balance::Edges => 1,
        Balance::Both => 2,
    };
    let (nodes, volumes) = (graph.node_count() as u64, graph.is_weighted() || graph.is_directed());
    partitioner_bytes(nodes, graph.arc_count(), options.parts)
        + 8 * (measures + u64::from(volumes)) * nodes
}

/// The memory that a run must be able to reserve, from start to written and evaluated result.
pub(crate) fn least_partition_bytes(graph: &Graph, options: &PartitionOptions) -> u64 {
    (graph.adjacency_bytes() + working_bytes(graph, options)).max(quality::least_bytes(graph))
}

fn start(
    graph: &Graph,
    earlier: Option<&EarlierPartition>,
    options: &PartitionOptions,
    run: &Run,
) -> Result<Partitioning> {
    options.check(earlier.is_some())?;
    options.check_against(graph)?;
    let task = "partitioning this graph";
    graph.require(least_partition_bytes(graph, options), task, run)?;
    plan::with_scratch(graph, options, run.memory().0, run, |scratch| scratch.require(task, run))?;
    if graph.has_node_weights() && !options.uses_node_weights() {
        run.notice("the weights of the nodes are ignored, since only the edges are balanced");
    }
    if options.imbalance >= 1.0 {
        run.notice(message!(
            "{} lets a part weigh {} times as much as the mean; 3% is 0.03",
            setting("imbalance", options.imbalance),
            (1.0 + options.imbalance).to_string()
        ));
    }
    run.install(|| {
        let held = run.reserve(working_bytes(graph, options), "partitioning")?;
        let (labels, imbalance, rounds) = search(graph, earlier, options, run)?;
        drop(held);
        run.set_position(String::new());
        let has_moved = |&(node, &label): &(usize, &u32)| {
            earlier.and_then(|all| all.number_of(node)).is_some_and(|number| number != label)
        };
        let moved = earlier.map(|_| labels.iter().enumerate().filter(has_moved).count() as u64);
        let partition = match earlier {
            Some(_) => keeping_numbers(labels, options.parts, run)?,
            None => Partition::from_labels(labels, run)?,
        };
        let edge_cut = quality::edge_cut(graph, &partition, run)?;
        Ok(Partitioning { partition, edge_cut, imbalance, moved, rounds })
    })
}

/// The labels, their imbalance, and the number of rounds if the options asked for any.
fn search(
    graph: &Graph,
    earlier: Option<&EarlierPartition>,
    options: &PartitionOptions,
    run: &Run,
) -> Result<(Vec<u32>, f64, Option<u64>)> {
    let began = Instant::now();
    let home = |earlier: &EarlierPartition, node| {
        earlier.number_of(node).unwrap_or(u32::MAX).min(options.parts)
    };
    let homes = earlier
        .map(|earlier| Vec::from_iter((0..graph.node_count()).map(|node| home(earlier, node))));
    let hash = |homes: &Vec<u32>| xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(homes));
    let facts = [
        ("graph", format!("{:x}", graph.checksum())),
        ("options", format!("{options:?}")),
        ("seed", run.seed().to_string()),
        ("initial partition", format!("{:?}", homes.as_ref().map(hash))),
    ];
    let step = run.steps("partition", &facts)?;
    let (adjacency, scale) = graph.wide_adjacency(run)?;
    let mut level = Level::of_adjacency(adjacency, run)?;
    let target = Target::of(graph, &mut level, options, run)?;
    let refuse =
        |level: &Level, labels: &[u32]| -> Error { target.refusal(level, labels, options) };
    if !target.is_plausible() {
        return Err(refuse(&level, &pack(&level, target.parts, run)?));
    }
    // High effort adds a round to the usual search, so it never cuts more.
    let care = if options.effort == Effort::Fast { Care::Quick } else { Care::Usual };
    let (partitioner, first) =
        (Partitioner::new(target.parts, care, &level, run), step.child("first"));
    let labels = match homes {
        _ if options.parts == 1 => vec![0; graph.node_count()],
        Some(homes) => partitioner.update(&mut level, homes, &first)?,
        None => partitioner.search(&mut level, &first)?,
    };
    let labels = partitioner.settle(&level, labels, target.promised)?;
    if !target.is_met(&level, &labels) {
        return Err(refuse(&level, &labels));
    }
    let further = options.rounds.or(options.time_limit.map(|_| u64::MAX));
    let rounds = Rounds {
        partitioner: Partitioner::new(target.parts, Care::Thorough, &level, run),
        target,
        counts: [u64::from(options.effort == Effort::High), further.unwrap_or(0)],
        began,
        time_limit: options.time_limit.unwrap_or(Duration::MAX),
        scale,
        run,
    };
    let (labels, done) = rounds.run(&mut level, labels, &step.child("rounds"))?;
    let imbalance = target.imbalance(&level, &labels);
    Ok((labels, imbalance, further.map(|_| done)))
}

/// The partition that calls its `count` parts by their `labels`.
fn keeping_numbers(labels: Vec<u32>, count: u32, run: &Run) -> Result<Partition> {
    let mut held =
        run.reserve(4 * labels.len() as u64 + 12 * u64::from(count), "numbering the parts")?;
    let (mut partition, mut numbers) =
        (Partition::from_labels(labels.clone(), run)?, vec![0; count as usize]);
    partition.labels().iter().zip(labels).for_each(|(&rank, label)| numbers[rank as usize] = label);
    held.shrink_to(8 * u64::from(count));
    partition.set_numbers(&numbers, count.into(), held);
    Ok(partition)
}

#[cfg(test)]
mod tests;
