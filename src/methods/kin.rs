//! `kin`: nearest kin first, then an objective.
//!
//! Each node joins its most similar neighbor, which gives small, tight groups. The groups are
//! contracted and optimized over levels, and the cycle is repeated from its own result.
//!
//! Memory: 48 bytes a node. Reads: one similarity pass, and about ten passes for each cycle.

use rayon::prelude::*;

use super::{DetectOptions, Effort, Objective};
use crate::optimize::{Goal, Level, Optimizer, connected_pieces, singletons};
use crate::runtime::checkpoint::Step;
use crate::runtime::random::mix;
use crate::runtime::{Result, Run, UnionFind, Unit};
use crate::similarity::{BestNeighbors, Similarity};
use crate::store::{Column, Graph};

/// Small graphs have few, large communities, and where a search ends there is largely luck. They
/// get as many starts as fit in the work of one start on this many arcs.
const ARCS_OF_ALL_STARTS: u64 = 1 << 21;
const MOST_STARTS: u64 = 8;
/// A gain in modularity that is worth another cycle on any graph; on a small one, less will do.
const WORTHWHILE_GAIN: f64 = 0.003;
const WORTHWHILE_GAIN_PER_ARC: f64 = 1e-10;

fn similarity(options: &DetectOptions) -> Similarity {
    options.similarity.unwrap_or(Similarity::Cosine)
}

pub(super) fn grouping_bytes(graph: &Graph, options: &DetectOptions, run: &Run) -> u64 {
    4 * graph.node_count() as u64
        + BestNeighbors::bytes(graph.node_count(), similarity(options), run)
}

pub(super) fn optimizing_bytes(graph: &Graph) -> u64 {
    Optimizer::BYTES_PER_NODE * graph.node_count() as u64
}

pub(super) fn least_bytes(graph: &Graph, options: &DetectOptions, run: &Run) -> u64 {
    let optimizing =
        if options.objective == Some(Objective::None) { 0 } else { optimizing_bytes(graph) };
    graph.adjacency_bytes() + grouping_bytes(graph, options, run).max(optimizing)
}

pub(super) fn least_cycles(options: &DetectOptions) -> u64 {
    if options.effort == Some(Effort::Fast) { 1 } else { 2 }
}

pub(super) fn detect(
    graph: &Graph,
    options: &DetectOptions,
    step: &Step<'_>,
    run: &Run,
) -> Result<Vec<u32>> {
    let groups = step.child("groups").result(|_| tight_groups(graph, options, run))?;
    if options.objective == Some(Objective::None) || graph.edge_count() == 0 {
        return Ok(groups);
    }
    let _held = run.reserve(optimizing_bytes(graph), "optimizing")?;
    let mut level = Level::of_graph(graph, run)?;
    let goal = Goal::modularity(options.resolution.unwrap_or(1.0), level.total_volume);
    let optimizer = |round: u64| Optimizer {
        goal,
        max_size: u32::MAX,
        tolerance: 1e-4,
        refines: true,
        seed: mix(run.seed()) ^ round,
        run,
    };

    let labels = match options.effort {
        Some(Effort::Fast) => {
            optimizer(0).merge_groups(&mut level, groups, &step.child("cycle"))?
        }
        _ => cycles(optimizer, &mut level, groups, step)?,
    };
    connected_pieces(&level.adjacency, &labels, run)
}

/// Two cycles over the groups, further starts on a small graph, and a cycle over single nodes.
fn cycles<'a>(
    optimizer: impl Fn(u64) -> Optimizer<'a>,
    level: &mut Level,
    groups: Vec<u32>,
    step: &Step<'_>,
) -> Result<Vec<u32>> {
    let (mut labels, gain_of_nodes) = step.child("cycles").result_with(|step| {
        let labels = optimizer(0).merge_groups_twice(level, groups, step)?;
        optimizer(0).settle(level, labels, &step.child("down"))
    })?;
    let size = level.adjacency.arc_count() + level.node_count() as u64;
    let starts = (ARCS_OF_ALL_STARTS / size).min(MOST_STARTS);
    for start in 1..starts {
        labels = step
            .child(format_args!("start {start}"))
            .result(|step| restart(optimizer(start), level, labels, step))?;
    }
    // A cycle over single nodes costs as much as all before it, and gains at most about as much as
    // their moves just did.
    if starts <= 1
        && f64::from(gain_of_nodes) < (size as f64 * WORTHWHILE_GAIN_PER_ARC).min(WORTHWHILE_GAIN)
    {
        return Ok(labels);
    }
    step.child("last cycle").result(|step| optimizer(MOST_STARTS).improve(level, labels, step))
}

/// Searches afresh from single nodes, and combines what it finds with `best`.
fn restart(
    optimizer: Optimizer<'_>,
    level: &mut Level,
    best: Vec<u32>,
    step: &Step<'_>,
) -> Result<Vec<u32>> {
    let to_beat = optimizer.value(level, &best)?;
    let best = Column::park(best, optimizer.run)?;
    let fresh =
        optimizer.merge_groups(level, singletons(level.node_count()), &step.child("fresh"))?;
    let (better, worse) = match optimizer.value(level, &fresh)? > to_beat {
        true => (fresh, best.unpark()?),
        false => (best.unpark()?, fresh),
    };
    optimizer.recombine(level, better, worse, &step.child("combine"))
}

/// Joins each node with its most similar neighbor.
///
/// Where an optimizer follows, it is left the nodes for which that neighbor says little: hubs, and
/// on a graph with few triangles, the nodes whose best edge closes none.
fn tight_groups(graph: &Graph, options: &DetectOptions, run: &Run) -> Result<Vec<u32>> {
    let _held = run.reserve(grouping_bytes(graph, options, run), "finding similar neighbors")?;
    let (adjacency, similarity) = (graph.adjacency(run)?, similarity(options));
    let optimizes = options.objective != Some(Objective::None);
    let hub_degree = (2 * graph.arc_count() / graph.node_count().max(1) as u64).max(64) as u32;
    let best = BestNeighbors::find_up_to(
        if optimizes { hub_degree } else { u32::MAX },
        &adjacency,
        similarity,
        run,
    )?;

    let _phase = run.phase("group", None, Unit::Nodes);
    let lists = adjacency.lists();
    let is_guess = |node: u32| {
        best.of(node).is_some_and(|(neighbor, rank)| {
            let degrees = [node, neighbor].map(|end| lists.degree(end));
            degrees[0] > 1 && rank <= similarity.rank(0.0, degrees)
        })
    };
    let nodes = || (0..graph.node_count() as u32).into_par_iter().with_min_len(1 << 14);
    let sample = || {
        (0..graph.node_count() as u32)
            .step_by(graph.node_count() / 10_000 + 1)
            .filter(|&node| lists.degree(node) > 1)
    };
    let few_triangles =
        optimizes && 3 * sample().filter(|&node| is_guess(node)).count() > 2 * sample().count();
    let groups = UnionFind::new(graph.node_count());
    nodes().filter(|&node| !(few_triangles && is_guess(node))).for_each(|node| {
        best.of(node.saturating_add(16).min(graph.node_count() as u32 - 1))
            .inspect(|&(later, _)| groups.prefetch(later));
        best.of(node).inspect(|&(neighbor, _)| groups.join(node, neighbor));
    });
    Ok(groups.into_labels())
}
