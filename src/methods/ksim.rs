//! `ksim`: each node joins one of its k most similar neighbors; then nodes move and communities
//! merge until both of Žalik's (2015) criteria hold.
//!
//! Memory: 48 bytes a node, or more for a large k. Reads: one similarity pass, and a sweep and a
//! contraction for each iteration.

use std::cmp::Reverse;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::{DetectOptions, Job, Passes, Recipe};
use crate::optimize::{self, Level, Voting, merge_groups_by};
use crate::runtime::{Result, Run, UnionFind, Unit, parallel};
use crate::similarity::TopNeighbors;
use crate::store::Graph;

pub(super) const RECIPE: Recipe = Recipe {
    fill_defaults: |options| {
        options.k = options.k.or(options.rank.is_none().then_some(1));
        Ok(())
    },
    least_bytes,
    passes: |_| Passes { similarities: 1, contractions: 10, plain: 11 },
    detect,
    uses_weights: false,
    is_connected: false,
};

/// Every change adds inner edges, so the loop ends by itself. This limit only bounds its time.
const MOST_ITERATIONS: u32 = 200;

fn kept(options: &DetectOptions) -> u32 {
    options.rank.or(options.k).unwrap_or(1)
}

fn pairing_bytes(graph: &Graph, options: &DetectOptions, threads: usize) -> u64 {
    4 * graph.node_count() as u64 + TopNeighbors::bytes(graph, kept(options), threads)
}

fn iterating_bytes(graph: &Graph) -> u64 {
    optimize::BYTES_PER_NODE * graph.node_count() as u64
}

fn least_bytes(graph: &Graph, options: &DetectOptions, threads: usize) -> u64 {
    pairing_bytes(graph, options, threads).max(iterating_bytes(graph))
}

fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, run) = (job.graph, job.run);
    let (mut labels, mut iterations) = match job.step.saved_state() {
        Some(saved) => saved,
        None => (job.step.child("pairs").result(|_| pair_up(job))?, 0),
    };
    let _held = run.reserve(iterating_bytes(graph), "ksim")?;
    let mut level = Level::of_adjacency(graph.adjacency(run)?, run)?;
    let mut isolated = 0;
    loop {
        iterations += 1;
        let mut voting =
            Voting::new(&level.adjacency, labels, |_, label| u64::from(!label) << 1, run);
        let moved = voting.sweep(|_| true)?;
        let mut weak = 0;
        labels = voting.into_labels();
        labels = merge_groups_by(&mut level, labels, run, |coarse| {
            let merged = merge_weak(coarse, run)?;
            (weak, isolated) = (merged.weak, merged.isolated);
            Ok(merged.labels)
        })?;
        if moved + weak == 0 || iterations == MOST_ITERATIONS {
            break;
        } else if job.step.is_due() {
            job.step.save_state(&[&labels], iterations);
        }
    }

    let _phase = run.phase("evaluate", graph.arc_count(), Unit::Arcs);
    let (lists, boundary) = (level.adjacency.lists(), AtomicU64::new(0));
    level.adjacency.for_each_chunk(run, |nodes| {
        let faces_out = |&node: &u32| {
            lists
                .neighbors(node)
                .iter()
                .any(|&other| labels[other as usize] != labels[node as usize])
        };
        boundary.fetch_add(nodes.filter(faces_out).count() as u64, Relaxed);
        Ok(())
    })?;
    job.report("iterations", iterations);
    job.report("isolated_communities", isolated);
    job.report("boundary_nodes", boundary.into_inner());
    Ok(labels)
}

/// The membership criterion: of the first k neighbors, the one of lowest degree.
fn pair_up(job: &Job<'_>) -> Result<Vec<u32>> {
    let (graph, options, run) = (job.graph, job.options, job.run);
    let _held = run.reserve(pairing_bytes(graph, options, run.threads()), "ksim")?;
    let adjacency = graph.adjacency(run)?;
    let (top, lists) = (TopNeighbors::find(&adjacency, kept(options), run)?, adjacency.lists());
    let groups = UnionFind::new(graph.node_count());
    parallel::for_each_index(graph.node_count(), |node| {
        let node = node as u32;
        let choice = match options.rank {
            Some(_) => top.of(node).next_back(),
            None => top.of(node).min_by_key(|&neighbor| lists.degree(neighbor)),
        };
        choice.inspect(|&neighbor| groups.join(node, neighbor));
    });
    Ok(groups.into_labels())
}

struct Merged {
    labels: Vec<u32>,
    /// The communities that failed the criterion.
    weak: u64,
    /// The communities that no edge leaves.
    isolated: u64,
}

/// The community criterion: all at once, each community joins the one that it has most edges to,
/// if those are at least as many as its own. Communities are numbered by their smallest members.
fn merge_weak(coarse: &Level, run: &Run) -> Result<Merged> {
    let count = coarse.node_count();
    let _phase = run.phase("merge", coarse.adjacency.arc_count(), Unit::Arcs);
    let (view, merged, weak) = (coarse.view(), UnionFind::new(count), AtomicU64::new(0));
    coarse.adjacency.for_each_node(run, |community| {
        let mut heaviest = None;
        view.lists.for_each_arc(community, |other, edges| {
            heaviest = heaviest.max(Some((edges, Reverse(other))))
        });
        let inner_edges = (view.volume(community) - view.lists.strength(community)) / 2;
        if let Some((_, Reverse(other))) = heaviest.filter(|&(edges, _)| edges >= inner_edges) {
            merged.join(community, other);
            weak.fetch_add(1, Relaxed);
        }
    })?;
    let isolated =
        (0..count as u32).filter(|&community| view.lists.degree(community) == 0).count() as u64;
    Ok(Merged { labels: merged.into_labels(), weak: weak.into_inner(), isolated })
}
