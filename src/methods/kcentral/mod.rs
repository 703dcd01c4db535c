//! `kcentral`: assigns each node to its nearest center, and moves each center to the medoid of its
//! community, until the cost stops falling (Saha and Ghrera 2016).
//!
//! The cost is the sum of each node's distance to its center, on a scale where a node that shares
//! nothing with it is at 1. Such a node takes a community through its neighbors.
//!
//! Memory: 64 bytes a node, and 24 for each thread. Needs the lists resident.

mod assign;
mod centers;
mod nearness;

use std::sync::atomic::Ordering::Relaxed;

pub use nearness::Nearness;

use self::assign::Assigner;
use self::nearness::Scorer;
use super::{DetectOptions, Job, Passes, Recipe};
use crate::optimize::Level;
use crate::runtime::{Result, Run, Unit, memory};
use crate::search::{Index, MTree, Space};
use crate::store::{Column, Graph};

pub(super) const RECIPE: Recipe = Recipe {
    fill_defaults: |options| {
        if *options.nearness.get_or_insert(Nearness::Metric) == Nearness::Metric {
            options.search = options.search.resolved()?;
            options.search.bucket_cap = None;
        }
        Ok(())
    },
    least_bytes,
    passes: |_| Passes { similarities: 0, contractions: 0, plain: 1 },
    detect,
    uses_weights: false,
    is_connected: false,
};

const MOST_ITERATIONS: usize = 30;
/// The seedings that are tried: whether each starts with the leaders of natural communities, and
/// its `distance_power`. A higher power keeps a new center farther from the earlier ones.
const SEEDINGS: [(bool, i32); 4] = [(false, 2), (false, 8), (false, 64), (true, 64)];

fn working_bytes(graph: &Graph, options: &DetectOptions, threads: usize) -> u64 {
    let (nodes, k) = (graph.node_count(), options.k.unwrap_or(0) as usize);
    let index = match options.search.index {
        Some(Index::MTree) => MTree::bytes(k.min(nodes), nodes, threads),
        _ => 0,
    };
    Space::bytes(nodes)
        + Scorer::bytes(nodes, threads)
        + 52 * nodes as u64
        + 256 * k.min(nodes) as u64
        + index
}

fn least_bytes(graph: &Graph, options: &DetectOptions, threads: usize) -> u64 {
    working_bytes(graph, options, threads) + 4 * graph.arc_count()
}

/// Runs from each seeding, and keeps the result of highest modularity.
fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, options, run) = (job.graph, job.options, job.run);
    let k = options.k.unwrap_or(1) as usize;
    let _held = run.reserve(working_bytes(graph, options, run.threads()), "kcentral")?;
    let mut level = Level::of_adjacency(graph.adjacency(run)?, run)?;
    let leaders = centers::leaders(&mut level, k, &job.step.child("leaders"), run)?;
    level.adjacency.pin(run, "kcentral")?;
    let space = Space::new(&level.adjacency, &options.search);
    let scorer = Scorer::new(&space, options.nearness.unwrap_or(Nearness::Metric), k, graph);
    let assigner = Assigner::new(&level.adjacency, &scorer, &options.search, run)?;

    let (mut best, mut best_labels) = (f64::NEG_INFINITY, Column::default());
    for (number, (starts_with_leaders, distance_power)) in SEEDINGS.into_iter().enumerate() {
        let _phase = run.phase("centers", None, Unit::Nodes);
        let step = job.step.child(format_args!("seeding {number}"));
        let (labels, costs) = step.result_with(|_| {
            let first = if starts_with_leaders { leaders.clone() } else { Vec::new() };
            move_centers(centers::seed(&scorer, first, k, distance_power), &scorer, &assigner)
        })?;
        let costs: Vec<f64> = costs.into_iter().take_while(|cost| cost.is_finite()).collect();
        let modularity = scaled_modularity(&level, &labels, run)?;
        if modularity > best {
            (best, best_labels) = (modularity, Column::keep_or_spill(labels, run)?);
            job.report("iterations", costs.len());
            job.report("costs", costs);
        }
    }
    best_labels.into_vec()
}

/// The modularity of `labels`, times the number of arcs.
fn scaled_modularity(level: &Level, labels: &[u32], run: &Run) -> Result<f64> {
    let lists = level.adjacency.lists();
    let [mut volumes, mut inner] = [(); 2].map(|()| memory::zeroed::<u64>(labels.len()));
    let shared = [memory::atomic_u64(&mut volumes), memory::atomic_u64(&mut inner)];
    level.adjacency.for_each_node(run, |node| {
        let (own, neighbors) = (labels[node as usize], lists.neighbors(node));
        let inside = neighbors.iter().filter(|&&neighbor| labels[neighbor as usize] == own).count();
        shared[0][own as usize].fetch_add(neighbors.len() as u64, Relaxed);
        shared[1][own as usize].fetch_add(inside as u64, Relaxed);
    })?;
    let factor = 1.0 / level.total_volume.max(1) as f64;
    let term = |(volume, inner)| inner as f64 - factor * volume as f64 * volume as f64;
    Ok(volumes.into_iter().zip(inner).map(term).sum())
}

/// Assigns the nodes and moves the centers, in turn. Returns each node's center, and the cost after
/// each iteration that lowered it. The other costs are infinite.
fn move_centers(
    mut centers: Vec<u32>,
    scorer: &Scorer<'_>,
    assigner: &Assigner<'_>,
) -> Result<(Vec<u32>, [f64; MOST_ITERATIONS])> {
    let (mut labels, mut costs) = (Vec::new(), [f64::INFINITY; MOST_ITERATIONS]);
    for iteration in 0..MOST_ITERATIONS {
        let (assigned, cost) = assigner.assign(&centers)?;
        if iteration > 0 && cost >= costs[iteration - 1] {
            break;
        }
        (labels, costs[iteration]) = (assigned, cost);
        let medoids = centers::medoids(scorer, &centers, &labels);
        if std::mem::replace(&mut centers, medoids) == centers {
            break;
        }
    }
    Ok((labels, costs))
}
