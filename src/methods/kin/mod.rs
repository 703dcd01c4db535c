//! `kin`: nearest kin first, then an objective.
//!
//! Each node joins its most similar neighbor, which gives small, tight groups (`groups.rs`). The
//! groups are contracted and optimized over levels, in cycles (`search.rs`). The same search serves
//! several resolutions (`resolutions.rs`), a given number of communities (`count.rs`) and the levels of a hierarchy (`hierarchy.rs`).
//!
//! Memory: 48 bytes a node; 4 more under a size limit, 8 for the map equation or a given count, and
//! 16 each for node weights and for directions, sides or signs. Similarity weights take 76 in all,
//! and overlapping communities (`overlap/`) 88. A plain search usually gets by with 28 (`lean.rs`).
//! Reads: one or two passes for similarity, and about five for each cycle.

mod among;
mod consensus;
mod count;
mod descent;
mod first_cycle;
mod goal;
mod groups;
mod hierarchy;
mod lean;
mod levels;
mod options;
mod overlap;
mod resolutions;
mod round;
mod rounds;
mod search;

pub(super) use goal::{follows_flow, weighs_nodes};
pub(super) use groups::{are_estimated, grouping_bytes};
pub(super) use lean::lean_saving;
pub(super) use resolutions::describe_resolutions;

use self::goal::Problem;
use self::groups::{dissolve_oversized, estimated_groups, tight_groups};
use self::options::finds_groups;
use self::search::{Search, Start};
use super::{DetectOptions, Job, Objective, Recipe};
use crate::optimize::{self, Flow, Level, Objective as _, affiliation_bytes, connected_pieces};
use crate::runtime::Result;
use crate::similarity::SKETCH_BYTES;
use crate::store::{Column, Graph};

pub(super) const RECIPE: Recipe = Recipe {
    fill_defaults: options::fill_defaults,
    least_bytes,
    passes: options::passes,
    detect,
    uses_weights: true,
    is_connected: true,
};

fn optimizing_bytes(graph: &Graph, options: &DetectOptions) -> u64 {
    let keeps_cuts = options.levels || options.overlap || options.objective == Some(Objective::Map);
    let extra = 8 * u64::from(keeps_cuts || options.communities.is_some())
        + 4 * u64::from(options.max_size.is_some())
        + 16 * u64::from(weighs_nodes(graph, options));
    let longest_list = if follows_flow(graph, options) { Flow::list_bytes(graph) } else { 0 };
    let (optimizes, nodes) =
        (options.effort.is_some() || options.min_size.is_some(), graph.node_count() as u64);
    let search = u64::from(optimizes) * (optimize::bytes_per_node(graph) + extra) * nodes;
    let beside = match (options.overlap, options.reweight) {
        (true, _) => {
            affiliation_bytes(nodes) + 16 * u64::from(weighs_nodes(graph, options)) * nodes
        }
        (_, true) => SKETCH_BYTES * nodes,
        _ => 0,
    };
    search.max(beside) + longest_list
}

fn least_bytes(graph: &Graph, options: &DetectOptions, threads: usize) -> u64 {
    grouping_bytes(graph, options, threads).max(optimizing_bytes(graph, options))
}

fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    if let Some(count) = job.options.consensus {
        return consensus::detect(job, count);
    }
    options::notice_unused(job);
    match job.options.objective {
        _ if job.options.overlap => overlap::detect(job),
        None => levels::detect(job),
        Some(Objective::None) => groups_only(job),
        Some(_) => optimized(job),
    }
}

fn groups_only(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let groups = job.step.child("groups").result(|_| tight_groups(job))?;
    if job.options.min_size.is_none() {
        return Ok(groups);
    }
    let _held = job.run.reserve(optimizing_bytes(job.graph, job.options), "optimizing")?;
    finish(&mut Problem::of(job)?.level, groups, job)
}

fn optimized(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, options, run) = (job.graph, job.options, job.run);
    // Exact similarities need the memory that the optimizer takes afterwards.
    let is_exact = job.initial.is_none() && !are_estimated(options);
    let exact = is_exact.then(|| job.step.child("groups").result(|_| tight_groups(job)));
    let exact = exact.transpose()?;
    let (bytes, more) = lean::share_out(optimizing_bytes(graph, options), job);
    let mut held = run.reserve(bytes + more, "optimizing")?;
    let Problem { mut level, goal, resolution } = Problem::of(job)?;
    job.sure_budget.inspect(|&budget| level.make_lean(more, budget));

    let (labels, columns) = match choose_start(exact, &level, held.bytes(), job)? {
        Start::Groups(groups) if !options.resolutions.is_empty() => {
            resolutions::at_each(goal, &mut level, groups, job)?
        }
        Start::Groups(groups) if options.communities.is_some() => {
            (count::with_count((goal, resolution), &mut level, groups, job)?, Vec::new())
        }
        start => {
            let search = Search::new(goal.at(resolution), &level, job);
            if options::ends_after_few_sweeps(options) {
                level.follow_sweeps();
            }
            let labels = search.run(&mut level, start, &job.step)?;
            let labels = search.run_further(&mut level, labels, job)?;
            run.set_position(String::new());
            let (pieces, inner_edges) = level.pieces(labels, run)?;
            let are_final = options.min_size.or(options.split_above).is_none();
            job.inner_edges = inner_edges.filter(|_| are_final && !options.reweight);
            hierarchy::split(absorb_small(&mut level, pieces, job)?, &mut level, job)?
        }
    };

    drop(level);
    held.shrink_to(4 * labels.len() as u64);
    for column in columns {
        job.push_level(column.into_vec()?)?;
    }
    Ok(labels)
}

/// A given partition, or the `exact` groups, or else the quick start of the objective, which may use
/// the `room` that is reserved.
fn choose_start(exact: Option<Vec<u32>>, level: &Level, room: u64, job: &Job<'_>) -> Result<Start> {
    let estimate = |_: &_| estimated_groups(&level.adjacency, room, job.run);
    Ok(match (job.initial, exact) {
        (Some(initial), _) => {
            let labels = dissolve_oversized(initial.labels().to_vec(), level, job.options.max_size);
            if job.keeps_labels { Start::Earlier(labels) } else { Start::Partition(labels) }
        }
        (_, Some(groups)) => Start::Groups(groups),
        _ if !finds_groups(job.options) => Start::Strict,
        _ => Start::Groups(job.step.child("groups").result(estimate)?),
    })
}

/// The labels of the last column of a result, and those of the columns before it.
type Columns = (Vec<u32>, Vec<Column<u32>>);

/// Splits disconnected communities, then merges small ones.
fn finish(level: &mut Level, labels: Vec<u32>, job: &Job<'_>) -> Result<Vec<u32>> {
    job.run.set_position(String::new());
    let pieces = connected_pieces(&level.adjacency, &labels, job.run)?;
    drop(labels);
    absorb_small(level, pieces, job)
}

fn absorb_small(level: &mut Level, labels: Vec<u32>, job: &Job<'_>) -> Result<Vec<u32>> {
    let Some(min_size) = job.options.min_size else { return Ok(labels) };
    level.absorb_small(labels, level.size_scale.bounds(min_size, job.options.max_size), job.run)
}

#[cfg(test)]
mod tests;
