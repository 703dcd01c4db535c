//! `kin`: nearest kin first, then an objective.
//!
//! Each node joins its most similar neighbor, which gives small, tight groups (`groups.rs`). The
//! groups are contracted and optimized over levels, in cycles (`search.rs`). The same search serves
//! several resolutions (`resolutions.rs`), a given number of communities (`count.rs`) and the levels of a hierarchy (`hierarchy.rs`).
//!
//! Memory: 48 bytes a node; 4 more under a size limit, 8 for the map equation or a given count, and
//! 16 each for node weights and for directions, sides or signs. Similarity weights take 76 in all,
//! and overlapping communities (`overlap/`) 88.
//! Reads: two passes for similarity, and about six for each cycle.

mod among;
mod consensus;
mod count;
mod descent;
mod first_cycle;
mod goal;
mod groups;
mod hierarchy;
mod options;
mod overlap;
mod resolutions;
mod round;
mod rounds;
mod search;

pub(super) use goal::{follows_flow, weighs_nodes};
pub(super) use groups::{are_estimated, grouping_bytes};
pub(super) use resolutions::describe_resolutions;

use self::goal::Problem;
use self::groups::{dissolve_oversized, estimated_groups, tight_groups};
use self::options::finds_groups;
use self::search::{Search, Start};
use super::{DetectOptions, Job, Objective, Recipe};
use crate::optimize::{
    self, Flow, Level, Map, Objective as _, affiliation_bytes, connected_pieces, connected_where,
};
use crate::runtime::{Result, message, option};
use crate::similarity::SKETCH_BYTES;
use crate::store::{Column, Graph, Partition};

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
    let (graph, options, run) = (job.graph, job.options, job.run);
    if let Some(count) = options.consensus {
        return consensus::detect(job, count);
    }
    options::notice_unused(job);
    if options.overlap {
        let _held = run.reserve(optimizing_bytes(graph, options), "optimizing")?;
        return overlap::detect(job);
    }
    let Some(objective) = options.objective else { return nested_levels(job) };
    let groups_step = job.step.child("groups");
    let mut groups = None;
    if job.initial.is_none() && !are_estimated(options) {
        let found = groups_step.result(|_| tight_groups(job))?;
        if optimizing_bytes(graph, options) == 0 {
            return Ok(found);
        }
        groups = Some(found);
    }
    let mut held = run.reserve(optimizing_bytes(graph, options), "optimizing")?;
    let Problem { mut level, goal, resolution } = Problem::of(job)?;
    let start = match (job.initial, groups) {
        (Some(initial), _) => {
            let labels = dissolve_oversized(initial.labels().to_vec(), &level, options.max_size);
            if job.keeps_labels { Start::Earlier(labels) } else { Start::Partition(labels) }
        }
        (_, Some(groups)) => Start::Groups(groups),
        _ if !finds_groups(options) => Start::Nodes,
        _ => Start::Groups(groups_step.result(|_| estimated_groups(&level.adjacency, run))?),
    };
    let (labels, columns) = match start {
        Start::Groups(groups) if objective == Objective::None => {
            (finish(&mut level, groups, job)?, Vec::new())
        }
        Start::Groups(groups) if !options.resolutions.is_empty() => {
            resolutions::at_each(goal, &mut level, groups, job)?
        }
        Start::Groups(groups) if options.communities.is_some() => {
            (count::with_count((goal, resolution), &mut level, groups, job)?, Vec::new())
        }
        start => {
            let search = Search::new(goal.at(resolution), &level, job);
            let labels = search.run(&mut level, start, &job.step)?;
            let labels = search.run_further(&mut level, labels, job)?;
            hierarchy::split(finish(&mut level, labels, job)?, &mut level, job)?
        }
    };
    drop(level);
    held.shrink_to(4 * labels.len() as u64);
    for column in columns {
        job.push_level(column.into_vec()?)?;
    }
    Ok(labels)
}

/// The labels of the last column of a result, and those of the columns before it.
type Columns = (Vec<u32>, Vec<Column<u32>>);

/// Splits disconnected communities, then merges small ones.
fn finish(level: &mut Level, labels: Vec<u32>, job: &Job<'_>) -> Result<Vec<u32>> {
    job.run.set_position(String::new());
    let pieces = connected_pieces(&level.adjacency, &labels, job.run)?;
    drop(labels);
    let Some(min_size) = job.options.min_size else { return Ok(pieces) };
    level.absorb_small(pieces, level.size_scale.bounds(min_size, job.options.max_size), job.run)
}

/// Finds the three levels of the option `levels`: communities by the map equation, the tight groups
/// inside them, and the unions of them that modularity prefers. Returns the last, and leaves the
/// others in `job`.
fn nested_levels(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, run) = (job.graph, job.run);
    if job.options.min_size.is_some() {
        run.notice(message!(
            "{} holds for the second and third levels; the first has the tight groups as they are",
            option("min_size")
        ));
    }
    let groups =
        Column::keep_or_spill(job.step.child("groups").result(|_| tight_groups(job))?, run)?;
    let held = run.reserve(optimizing_bytes(graph, job.options), "optimizing")?;
    let Problem { mut level, goal, resolution } = Problem::of(job)?;
    let natural = job.step.child("natural").result(|step| {
        let labels =
            Search::new(Map::new().into(), &level, job).run(&mut level, Start::Nodes, step)?;
        finish(&mut level, labels, job)
    })?;
    let set_aside = Column::keep_or_spill(natural.clone(), run)?;
    let coarse = Search::new(goal.at(resolution), &level, job).merge(
        &mut level,
        natural,
        &job.step.child("coarse"),
    )?;
    run.set_position(String::new());
    let coarse = connected_pieces(&level.adjacency, &coarse, run)?;
    let (groups, natural) = (groups.into_vec()?, set_aside.into_vec()?);
    let tight = connected_where(
        &level.adjacency,
        &groups,
        |first, second| natural[first as usize] == natural[second as usize],
        run,
    )?;
    drop((groups, level, held));
    job.levels = vec![Partition::from_labels(tight, run)?, Partition::from_labels(natural, run)?];
    Ok(coarse)
}

#[cfg(test)]
mod tests;
