//! `ida`: information dynamics (Massaro and Bagnoli). Each node has a row of shares, which say how
//! well it knows other nodes. A step mixes the row with those of its neighbors and sharpens it;
//! every b-th step prunes its small shares instead. A node's community is the node that it knows
//! best.
//!
//! Memory: two rows of at most `row_limit` entries, 8 bytes each, for every node.
//! Reads: one pass for each of the 10 b steps.

use rayon::prelude::*;

use super::knowledge::{Entry, MEMORY, elaborate, heard_factor, prune};
use super::{DetectOptions, Job, Passes, Recipe, Weighting};
use crate::runtime::parallel::PerThread;
use crate::runtime::{Reservation, Result, Run, Step, Unit, memory};
use crate::store::{Adjacency, Cover, CoverBuilder, Graph, Partition};

pub(super) const RECIPE: Recipe = Recipe {
    fill_defaults: |options| {
        if options.prune_every.is_empty() {
            options.prune_every.push(4);
        }
        options.weighting.get_or_insert(Weighting::Receiver);
        Ok(())
    },
    least_bytes,
    passes: |options| Passes {
        similarities: 0,
        contractions: 0,
        plain: 10 * u64::from(options.prune_every.iter().sum::<u32>()),
    },
    detect,
    uses_weights: false,
    is_connected: false,
};

/// The entries of all rows together that the default limit aims at.
const USUAL_ENTRIES: usize = 1 << 24;

fn row_limit(graph: &Graph, options: &DetectOptions) -> usize {
    let nodes = graph.node_count().max(1);
    options
        .row_limit
        .map_or((USUAL_ENTRIES / nodes).clamp(32, 1024), |limit| limit as usize)
        .min(nodes)
}

fn least_bytes(graph: &Graph, options: &DetectOptions, threads: usize) -> u64 {
    // Each thread sums into an array over the nodes, and lists the entries that it touched.
    graph.node_count() as u64 * (16 * row_limit(graph, options) as u64 + 16 * threads as u64 + 36)
}

/// The rows of all nodes, each largest first, in slots of one size.
struct Rows {
    entries: Vec<Entry>,
    lens: Vec<u32>,
    limit: usize,
}

impl Rows {
    /// Every node knows only itself.
    fn new(nodes: usize, limit: usize) -> Self {
        let mut entries = memory::zeroed(nodes * limit);
        (0..)
            .zip(entries.iter_mut().step_by(limit))
            .for_each(|(node, entry)| *entry = Entry { node, share: 1.0 });
        Self { entries, lens: vec![1; nodes], limit }
    }

    fn save(&self, steps_done: u32, checkpoint: &Step<'_>) {
        checkpoint.save_state(&[bytemuck::cast_slice(&self.entries), &self.lens], steps_done);
    }

    /// The rows and the number of steps that [`save`](Self::save) wrote.
    fn saved(nodes: usize, limit: usize, checkpoint: &Step<'_>) -> Option<(Self, u32)> {
        let (words, steps_done) = checkpoint.saved_state()?;
        let (entries, lens) = words.split_at(words.len() - nodes);
        let entries = bytemuck::pod_collect_to_vec(entries);
        Some((Self { entries, lens: lens.to_vec(), limit }, steps_done))
    }

    fn of(&self, node: u32) -> &[Entry] {
        &self.entries[node as usize * self.limit..][..self.lens[node as usize] as usize]
    }
}

/// The last rows, which say how much each node belongs to each community.
pub(crate) struct Memberships {
    rows: Rows,
    /// For each node that labels a community, one member of that community; otherwise `u32::MAX`.
    representatives: Vec<u32>,
    _held: Reservation,
}

impl Memberships {
    /// A member of each community that `node` knows, and its share; the largest first.
    pub(crate) fn of(&self, node: u32) -> impl Iterator<Item = (u32, f64)> {
        let known = self
            .rows
            .of(node)
            .iter()
            .map(|entry| (self.representatives[entry.node as usize], f64::from(entry.share)));
        let known = known.filter(|&(representative, _)| representative != u32::MAX);
        let sum: f64 = known.clone().map(|(_, share)| share).sum();
        known.map(move |(representative, share)| (representative, share / sum))
    }

    /// The communities of `partition`, each with all nodes that have a share in it.
    pub(super) fn cover(&self, partition: &Partition, graph: &Graph, run: &Run) -> Result<Cover> {
        let label = |member: u32| u64::from(partition.labels()[member as usize]);
        let of_node = |node: u32| self.of(node).map(move |(member, _)| (label(member), node));
        run.install(|| {
            let builder = CoverBuilder::new(graph, run)?;
            builder.extend((0..graph.node_count() as u32).flat_map(of_node))?;
            builder.finish()
        })
    }
}

fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, options, run, nodes) = (job.graph, job.options, job.run, job.graph.node_count());
    let limit = row_limit(graph, options);
    job.report("row_limit", limit);
    let mut labels = Vec::new();
    for (level, &prune_every) in options.prune_every.iter().enumerate() {
        if level > 0 {
            job.levels.push(Partition::from_labels(labels, run)?);
        }
        let mut held = run.reserve(least_bytes(graph, options, run.threads()), "ida")?;
        let adjacency = graph.adjacency(run)?;
        let (checkpoint, steps) = (job.step.child(format_args!("level {level}")), 10 * prune_every);
        let (mut rows, steps_done) =
            Rows::saved(nodes, limit, &checkpoint).unwrap_or_else(|| (Rows::new(nodes, limit), 0));
        let mut next = Rows::new(nodes, limit);
        for step in steps_done + 1..=steps {
            run.set_position(format!("step {step} of {steps}"));
            let _phase = run.phase("spread", graph.arc_count(), Unit::Arcs);
            let weighting =
                (step % prune_every != 0).then(|| options.weighting.unwrap_or(Weighting::Receiver));
            advance(&adjacency, &rows, &mut next, weighting, run)?;
            std::mem::swap(&mut rows, &mut next);
            if checkpoint.is_due() {
                rows.save(step, &checkpoint);
            }
        }
        run.set_position(String::new());
        // Sharpening can round two shares into a tie, so the first entry is not always the best.
        labels = memory::tabulate(nodes, |node| {
            rows.of(node as u32)
                .iter()
                .min_by_key(|entry| entry.sort_key())
                .map_or(node as u32, |entry| entry.node)
        });
        if options.memberships && level + 1 == options.prune_every.len() {
            let mut representatives = vec![u32::MAX; nodes];
            (0..).zip(&labels).for_each(|(node, &label)| representatives[label as usize] = node);
            held.shrink_to((nodes * (8 * limit + 8)) as u64);
            job.memberships = Some(Memberships { rows, representatives, _held: held });
        }
    }
    Ok(labels)
}

/// One step. With a `weighting`, it does the paper's communication and elaboration; without one, it
/// prunes.
fn advance(
    adjacency: &Adjacency,
    rows: &Rows,
    next: &mut Rows,
    weighting: Option<Weighting>,
    run: &Run,
) -> Result<()> {
    let (lists, nodes, limit) = (adjacency.lists(), adjacency.node_count(), rows.limit);
    let buffers = PerThread::new();
    let update = |node: u32, (sums, heard, row): &mut (Vec<f32>, Vec<u32>, Vec<Entry>)| {
        row.clear();
        let Some(weighting) = weighting else {
            row.extend_from_slice(rows.of(node));
            return prune(row, nodes);
        };
        let mut len = 0;
        let mut hear = |speaker: u32, factor: f32| {
            for entry in rows.of(speaker) {
                let sum = &mut sums[entry.node as usize];
                heard[len] = entry.node;
                len += usize::from(*sum == 0.0);
                *sum += factor * entry.share;
            }
        };
        hear(node, MEMORY);
        lists
            .neighbors(node)
            .iter()
            .for_each(|&neighbor| memory::prefetch(&rows.entries, neighbor as usize * limit));
        for &neighbor in lists.neighbors(node) {
            hear(neighbor, heard_factor(weighting, lists.degree(node), lists.degree(neighbor)));
        }
        row.extend(
            heard[..len]
                .iter()
                .map(|&node| Entry { node, share: std::mem::take(&mut sums[node as usize]) }),
        );
        elaborate(row, limit);
    };
    adjacency.scan(run, |window| {
        let (start, end) = (window.start as usize, window.end as usize);
        let slots = next.entries[start * limit..end * limit]
            .par_chunks_mut(limit)
            .zip(&mut next.lens[start..end]);
        slots.zip(window.clone()).with_max_len(1 << 10).try_for_each(|((slot, len), node)| {
            let make = || (memory::zeroed(nodes), memory::zeroed(nodes + 1), Vec::new());
            buffers.with(make, |buffers| {
                update(node, buffers);
                let (.., row) = buffers;
                slot[..row.len()].copy_from_slice(row);
                *len = row.len() as u32;
            });
            run.check_cancelled()
        })?;
        run.advance(adjacency.arcs_of(&window).len() as u64)
    })
}
