//! `kin`: nearest kin first, then an objective.
//!
//! Each node joins its most similar neighbor, which gives small, tight groups (`groups.rs`). The
//! groups are contracted and optimized over levels, in cycles (`search.rs`). The same search serves
//! several resolutions (`resolutions.rs`), a given number of communities (`count.rs`) and the levels of a hierarchy (`hierarchy.rs`).
//!
//! Memory: 48 bytes a node, 8 more for the map equation or a given count, and 16 more with
//! directions.
//! Reads: two passes for similarity, and about six for each cycle.

mod among;
mod count;
mod descent;
mod first_cycle;
mod groups;
mod hierarchy;
mod options;
mod resolutions;
mod round;
mod rounds;
mod search;

pub(super) use groups::{are_estimated, grouping_bytes};
pub(super) use resolutions::describe_resolutions;

use self::groups::{dissolve_oversized, estimated_groups, tight_groups};
use self::options::finds_groups;
use self::search::{Search, Start};
use super::{DetectOptions, Job, Objective, Recipe};
use crate::optimize::{self, Goal, Level, absorb_small, connected_pieces, connected_where};
use crate::runtime::{Result, Run, message, option};
use crate::store::{Column, Graph, Partition, WideScale};

pub(super) const RECIPE: Recipe = Recipe {
    fill_defaults: options::fill_defaults,
    least_bytes,
    passes: options::passes,
    detect,
    uses_weights: true,
    is_connected: true,
};

fn optimizing_bytes(graph: &Graph, options: &DetectOptions) -> u64 {
    let keeps_cuts = options.levels || options.objective == Some(Objective::Map);
    let extra = if keeps_cuts || options.communities.is_some() { 8 } else { 0 };
    let (optimizes, nodes) =
        (options.effort.is_some() || options.min_size.is_some(), graph.node_count() as u64);
    u64::from(optimizes) * (optimize::bytes_per_node(graph) + extra) * nodes
}

fn least_bytes(graph: &Graph, options: &DetectOptions, threads: usize) -> u64 {
    grouping_bytes(graph, options, threads).max(optimizing_bytes(graph, options))
}

fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, options, run) = (job.graph, job.options, job.run);
    if graph.is_directed()
        && !matches!(options.objective, Some(Objective::Modularity | Objective::None))
    {
        run.notice("only modularity uses the direction of edges; the other objectives add both directions up");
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
    let (mut level, scale) = level_of(graph, run)?;
    let start = match (job.initial, groups) {
        (Some(initial), _) => {
            let labels = dissolve_oversized(initial.labels().to_vec(), options.max_size);
            if job.keeps_labels { Start::Earlier(labels) } else { Start::Partition(labels) }
        }
        (_, Some(groups)) => Start::Groups(groups),
        _ if !finds_groups(options) => Start::Nodes,
        _ => Start::Groups(groups_step.result(|_| estimated_groups(&level.adjacency, run))?),
    };
    let (goal, resolution) = goal_of(objective, &level, scale, job);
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
            let labels = rounds::run_further(&search, &mut level, labels, job)?;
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

/// The goal at resolution 1, and the resolution that was given or is the default.
fn goal_of(
    objective: Objective,
    level: &Level,
    scale: WideScale,
    job: &mut Job<'_>,
) -> (Goal, f64) {
    let options = job.options;
    match objective {
        Objective::Map => (Goal::map(), 1.0),
        Objective::Cpm => {
            let mean_weight =
                level.total_volume as f64 / (2 * job.graph.edge_count()).max(1) as f64;
            // A directed graph has two ordered pairs for each pair of nodes.
            let pairs = if job.graph.is_directed() { 2.0 } else { 1.0 };
            let unit = if options.absolute_resolution { scale.scaled(1.0) } else { mean_weight };
            let resolution = options
                .resolution
                .unwrap_or_else(|| default_density(job.graph) * (mean_weight / unit));
            if options.resolutions.is_empty() {
                job.report("resolution", resolution);
            }
            (Goal::Potts { factor: pairs * unit }, resolution)
        }
        _ => (Goal::modularity(1.0, level.total_volume), options.resolution.unwrap_or(1.0)),
    }
}

fn level_of(graph: &Graph, run: &Run) -> Result<(Level, WideScale)> {
    let (level, scale) = Level::of_graph(graph, run)?;
    if !scale.is_precise {
        run.notice(
            "the lightest edge weights are less than about 1e-16 of the total; the search counts \
             them only roughly, but the figures of the result are exact",
        );
    }
    Ok((level, scale))
}

/// Splits disconnected communities, then merges small ones.
fn finish(level: &mut Level, labels: Vec<u32>, job: &Job<'_>) -> Result<Vec<u32>> {
    job.run.set_position(String::new());
    let pieces = connected_pieces(&level.adjacency, &labels, job.run)?;
    drop(labels);
    match job.options.min_size {
        Some(min_size) => absorb_small(
            level,
            pieces,
            [min_size, job.options.max_size.unwrap_or(u32::MAX)],
            job.run,
        ),
        None => Ok(pieces),
    }
}

/// The resolution of `cpm`: well above the density of the whole graph, so that it is split, and
/// low enough that sparse communities hold together.
fn default_density(graph: &Graph) -> f64 {
    let nodes = graph.node_count().max(2) as f64;
    (1.5 * graph.arc_count() as f64 / (nodes * (nodes - 1.0))).clamp(0.02, 0.5)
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
    let (mut level, _) = level_of(graph, run)?;
    let natural = job.step.child("natural").result(|step| {
        let labels = Search::new(Goal::map(), &level, job).run(&mut level, Start::Nodes, step)?;
        finish(&mut level, labels, job)
    })?;
    let goal = Goal::modularity(job.options.resolution.unwrap_or(1.0), level.total_volume);
    let set_aside = Column::keep_or_spill(natural.clone(), run)?;
    let coarse =
        Search::new(goal, &level, job).merge(&mut level, natural, &job.step.child("coarse"))?;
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
