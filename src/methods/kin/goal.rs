//! Turns the options and the kind of graph into a first level and a goal for the optimizer.

use crate::methods::{DetectOptions, Job, Objective};
use crate::optimize::{DirectedMap, Flow, Goal, Level, Map, Potts, SizeScale};
use crate::runtime::{Error, Result, Run, message, setting};
use crate::similarity::reweight;
use crate::store::{Graph, WideScale};

/// What a search starts with.
pub(super) struct Problem {
    pub(super) level: Level,
    /// At resolution 1.
    pub(super) goal: Goal,
    /// The one that was given, or the default.
    pub(super) resolution: f64,
}

impl Problem {
    /// The caller reserves the memory of an optimizer.
    pub(super) fn of(job: &mut Job<'_>) -> Result<Self> {
        let (graph, options, run) = (job.graph, job.options, job.run);
        if follows_flow(graph, options) {
            let flow = Flow::of(graph, &job.step.child("flow"), run)?;
            let level = with_node_weights(flow.level(graph, run)?, job)?;
            job.flow = Some(flow);
            return Ok(Self { level, goal: DirectedMap::new().into(), resolution: 1.0 });
        }
        let (level, scale) = match options.reweight {
            true => (similar_level(job, |_| u64::MAX)?, WideScale::UNIT),
            false => level_of(job)?,
        };
        let (goal, resolution) = match options.objective {
            Some(Objective::Map) => (Map::new().into(), 1.0),
            Some(Objective::Cpm) => potts(&level, scale, job),
            _ => (Goal::modularity(&level), options.resolution.unwrap_or(1.0)),
        };
        Ok(Self { level, goal, resolution })
    }
}

pub(in crate::methods) fn follows_flow(graph: &Graph, options: &DetectOptions) -> bool {
    graph.is_directed() && options.objective == Some(Objective::Map) && !options.reweight
}

/// Whether the weights of the nodes bear on the result.
pub(in crate::methods) fn weighs_nodes(graph: &Graph, options: &DetectOptions) -> bool {
    graph.has_node_weights() && options.uses_node_weights()
}

fn level_of(job: &Job<'_>) -> Result<(Level, WideScale)> {
    let (level, scale) = Level::of_graph(job.graph, job.run)?;
    notice_rough_weights(scale, job.run);
    Ok((with_node_weights(level, job)?, scale))
}

/// The graph without directions and loops, with each weight multiplied by the similarity of the ends.
/// `heaviest` gives the most that a weight counts.
pub(super) fn similar_level(job: &Job<'_>, heaviest: fn(WideScale) -> u64) -> Result<Level> {
    let (mut adjacency, scale) = job.graph.wide_adjacency(job.run)?;
    notice_rough_weights(scale, job.run);
    reweight(&mut adjacency, heaviest(scale), job.run)?;
    with_node_weights(Level::of_adjacency(adjacency, job.run)?, job)
}

fn notice_rough_weights(scale: WideScale, run: &Run) {
    if !scale.is_precise {
        run.notice(
            "the lightest edge weights are less than about 1e-16 of the total; the search counts \
             them only roughly, but the figures of the result are exact",
        );
    }
}

pub(super) fn with_node_weights(mut level: Level, job: &Job<'_>) -> Result<Level> {
    if weighs_nodes(job.graph, job.options) {
        let (sizes, scale) = node_sizes(job)?;
        if !sizes.iter().flatten().all(|&size| scale.is_precise(size)) {
            job.run.notice(
                "the lightest node weights are less than about 1e-16 of the total; the search \
                 counts them only roughly",
            );
        }
        level.weigh_nodes(sizes, scale, job.run)?;
    }
    Ok(level)
}

/// As [`SizeScale::weigh`], but refuses a node that no community could hold.
pub(super) fn node_sizes(job: &Job<'_>) -> Result<(Option<Vec<u64>>, SizeScale)> {
    let (sizes, scale) = SizeScale::weigh(job.graph)?;
    let heaviest = sizes.iter().flatten().zip(0..).max();
    if let (Some(limit), Some((&size, node))) = (job.options.max_size, heaviest)
        && size > scale.at_most(limit)
    {
        return Err(Error::refused(message!(
            "node {} alone weighs {}, which is more than {}",
            job.graph.id(node)?,
            (size as f64 / scale.unit).to_string(),
            setting("max_size", limit)
        )));
    }
    Ok((sizes, scale))
}

/// The constant Potts model at resolution 1, and its resolution.
fn potts(level: &Level, scale: WideScale, job: &mut Job<'_>) -> (Goal, f64) {
    let (graph, options, sizes) = (job.graph, job.options, level.size_scale);
    let mean_weight = level.total_volume as f64 / (2 * graph.edge_count()).max(1) as f64;
    // A directed graph has two ordered pairs for each pair of nodes.
    let pairs = if graph.is_directed() && !options.reweight { 2.0 } else { 1.0 };
    let unit = if options.absolute_resolution { scale.scaled(1.0) } else { mean_weight };
    let resolution = options.resolution.unwrap_or_else(|| {
        default_density(graph) * (mean_weight / unit) / (sizes.mean() / sizes.unit).powi(2)
    });
    if options.resolutions.is_empty() {
        job.report("resolution", resolution);
    }
    (Potts { factor: pairs * unit / sizes.unit.powi(2) }.into(), resolution)
}

/// The resolution of `cpm`: well above the density of the whole graph, so that it is split, and
/// low enough that sparse communities hold together.
fn default_density(graph: &Graph) -> f64 {
    let nodes = graph.node_count().max(2) as f64;
    (1.5 * graph.arc_count() as f64 / (nodes * (nodes - 1.0))).clamp(0.02, 0.5)
}
