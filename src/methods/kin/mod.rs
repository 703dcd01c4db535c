//! `kin`: nearest kin first, then an objective.
//!
//! Each node joins its most similar neighbor, which gives small, tight groups (`groups.rs`). The
//! groups are contracted and optimized over levels, in cycles (`search.rs`).
//!
//! Memory: 48 bytes a node, 56 for the map equation, and a bit for each thread. Reads: two passes
//! for similarity, and about six for each cycle.

mod groups;
mod round;
mod search;

pub(super) use groups::{are_estimated, grouping_bytes};

use self::groups::{dissolve_larger, estimated_groups, tight_groups};
use self::search::{Search, Start};
use super::{DetectOptions, Job, Objective};
use crate::optimize::{self, Goal, Level, absorb_small, connected_pieces, connected_where};
use crate::runtime::{Result, Run};
use crate::store::{Column, Graph, Partition};

/// Whether the first step is a similarity pass.
pub(super) fn finds_groups(options: &DetectOptions) -> bool {
    options.objective != Some(Objective::Map)
}

fn optimizing_bytes(graph: &Graph, options: &DetectOptions, run: &Run) -> u64 {
    let cuts = if options.levels || options.objective == Some(Objective::Map) { 8 } else { 0 };
    let (optimizes, nodes) =
        (options.effort.is_some() || options.min_size.is_some(), graph.node_count() as u64);
    u64::from(optimizes)
        * ((optimize::BYTES_PER_NODE + cuts) * nodes + run.threads() as u64 * nodes / 8)
}

pub(super) fn least_bytes(graph: &Graph, options: &DetectOptions, run: &Run) -> u64 {
    grouping_bytes(graph, options, run).max(optimizing_bytes(graph, options, run))
}

pub(super) fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, options, run) = (job.graph, job.options, job.run);
    let Some(objective) = options.objective else { return nested_levels(job) };
    let groups_step = job.step.child("groups");
    let mut groups = None;
    if job.initial.is_none() && !are_estimated(options) {
        let found = groups_step.result(|_| tight_groups(job))?;
        if optimizing_bytes(graph, options, run) == 0 {
            return Ok(found);
        }
        groups = Some(found);
    }
    let _held = run.reserve(optimizing_bytes(graph, options, run), "optimizing")?;
    let mut level = level_of(graph, run)?;
    let start = match (job.initial, groups) {
        (Some(initial), _) => {
            Start::Partition(dissolve_larger(initial.labels().to_vec(), options.max_size))
        }
        (_, Some(groups)) => Start::Groups(groups),
        _ if !finds_groups(options) => Start::Nodes,
        _ => Start::Groups(groups_step.result(|_| estimated_groups(&level.adjacency, run))?),
    };
    let goal = match objective {
        Objective::Map => Goal::map(),
        Objective::Cpm => {
            let resolution = options.resolution.unwrap_or_else(|| default_density(graph));
            job.report("resolution", resolution);
            Goal::Potts {
                factor: resolution * level.total_volume as f64 / graph.arc_count().max(1) as f64,
            }
        }
        _ => Goal::modularity(options.resolution.unwrap_or(1.0), level.total_volume),
    };
    let labels = match (start, objective) {
        (Start::Groups(groups), Objective::None) => groups,
        (start, _) => Search::new(goal, &level, job).run(&mut level, start, &job.step)?,
    };
    finish(&mut level, labels, job)
}

fn level_of(graph: &Graph, run: &Run) -> Result<Level> {
    let (level, scale) = Level::of_graph(graph, run)?;
    if !scale.is_precise {
        run.notice(
            "the lightest edge weights are less than about 1e-16 of the total; the search counts \
             them only roughly, but the figures of the result are exact",
        );
    }
    Ok(level)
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

/// Natural communities by the map equation, the tight groups inside them, and the unions of them
/// that modularity prefers.
fn nested_levels(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, run) = (job.graph, job.run);
    let groups = Column::park(job.step.child("groups").result(|_| tight_groups(job))?, run)?;
    let held = run.reserve(optimizing_bytes(graph, job.options, run), "optimizing")?;
    let mut level = level_of(graph, run)?;
    let natural = job.step.child("natural").result(|step| {
        let labels = Search::new(Goal::map(), &level, job).run(&mut level, Start::Nodes, step)?;
        finish(&mut level, labels, job)
    })?;
    let goal = Goal::modularity(job.options.resolution.unwrap_or(1.0), level.total_volume);
    let parked = Column::park(natural.clone(), run)?;
    let coarse =
        Search::new(goal, &level, job).merge(&mut level, natural, &job.step.child("coarse"))?;
    run.set_position(String::new());
    let coarse = connected_pieces(&level.adjacency, &coarse, run)?;
    let (groups, natural) = (groups.unpark()?, parked.unpark()?);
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
