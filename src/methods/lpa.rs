//! `lpa`: label propagation (Raghavan, Albert and Kumara 2007), with a seeded order and ties.
//!
//! Memory: 24 bytes a node. Reads: four passes for each iteration.

use super::{DetectOptions, Job, Passes, Recipe};
use crate::optimize::{Voting, connected_pieces, singletons};
use crate::runtime::Result;
use crate::runtime::random::mix;
use crate::store::Graph;

pub(super) const RECIPE: Recipe = Recipe {
    fill_defaults: |_| Ok(()),
    least_bytes,
    passes: |_| Passes { similarities: 0, contractions: 0, plain: 80 },
    detect,
    uses_weights: false,
    is_connected: true,
};

/// Each node draws one of this many turns, and within a turn nodes go in id order. That is a
/// random order which can still be read from front to back.
pub(super) const TURNS: u64 = 4;
const MOST_ITERATIONS: u32 = 100;

pub(super) fn turn(seed: u64, node: u32) -> u64 {
    mix(mix(seed) ^ u64::from(node)) % TURNS
}

pub(super) fn preference(seed: u64, node: u32, label: u32) -> u64 {
    mix(mix(!seed) ^ (u64::from(node) << 32 | u64::from(label)))
}

fn least_bytes(graph: &Graph, _: &DetectOptions, _: usize) -> u64 {
    16 * graph.node_count() as u64
}

fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, run, seed) = (job.graph, job.run, job.run.seed());
    let _held = run.reserve(least_bytes(graph, job.options, run.threads()), "lpa")?;
    let adjacency = graph.adjacency(run)?;
    let prefer = |node, label| preference(seed, node, label);
    let (labels, mut iterations) =
        job.step.saved_state().unwrap_or_else(|| (singletons(graph.node_count()), 0));
    let mut voting = Voting::new(&adjacency, labels, prefer, run);
    loop {
        let sweeps = (0..TURNS).map(|now| voting.sweep(|node| turn(seed, node) == now));
        let moved = sweeps.sum::<Result<u64>>()?;
        iterations += 1;
        if moved == 0 || iterations == MOST_ITERATIONS {
            break;
        } else if job.step.is_due() {
            job.step.save_state(&[voting.labels()], iterations);
        }
    }
    job.report("iterations", iterations);
    connected_pieces(&adjacency, &voting.into_labels(), run)
}
