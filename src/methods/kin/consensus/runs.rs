//! The labels of all runs, of which only a few are in memory at a time.

use crate::methods::{DetectOptions, Job, kin};
use crate::optimize::{Level, Votes, connected_where};
use crate::runtime::random::{Rng, mix};
use crate::runtime::{BitSet, Result, Run, TINY_PIECES, memory, parallel};
use crate::store::{Column, Spill};

/// The stream of the seed that gives the seeds of the runs. Two results with neighboring seeds thus
/// share no run.
const STREAM: u64 = u64::from_le_bytes(*b"ensemble");
/// The labels that are read from disk at once.
const BLOCK: usize = if TINY_PIECES { 16 } else { 1 << 16 };

pub(super) struct Runs(pub(super) Vec<Column<u32>>);

/// The seed of each run of a consensus with this `seed`.
pub(super) fn seeds(seed: u64) -> impl Iterator<Item = u64> {
    let mut rng = Rng::new(seed, STREAM);
    std::iter::repeat_with(move || rng.next_u64())
}

impl Runs {
    /// Runs the search with the options of a `single` run, `count` times.
    pub(super) fn search(job: &Job<'_>, single: &DetectOptions, count: u32) -> Result<Self> {
        let (graph, run) = (job.graph, job.run);
        let least = crate::methods::least_bytes(graph, single, run.threads());
        let spill = Spill::new(run.spare().saturating_sub(least) / 8, run);
        let search = |(number, seed): (u32, u64)| {
            let trial = run.for_trial(seed, &format!("run {number} of {count}"));
            let mut labels = job.step.child(format_args!("run {number}")).result(|step| {
                kin::detect(&mut Job::new(graph, single, step.child("search"), &trial))
            })?;
            spill.put(&mut labels)
        };
        (1..=count).zip(seeds(run.seed())).map(search).collect::<Result<_>>().map(Self)
    }

    /// Labels each node with the smallest node that it reaches over edges that no run cuts.
    ///
    /// Memory: 28 bytes a node.
    pub(super) fn cores(&self, level: &Level, run: &Run) -> Result<Vec<u32>> {
        let mut hashes = memory::zeroed::<u64>(level.node_count());
        parallel::try_for_each(hashes.chunks_mut(BLOCK).enumerate(), |(block, hashes)| {
            let (nodes, mut buffer) = (block * BLOCK..block * BLOCK + hashes.len(), Vec::new());
            self.0.iter().try_for_each(|labels| {
                let pairs = hashes.iter_mut().zip(labels.read(nodes.clone(), &mut buffer)?);
                pairs.for_each(|(hash, &label)| *hash = mix(!*hash ^ u64::from(label)));
                run.check_cancelled()
            })
        })?;
        let agree = |first: u32, second: u32| hashes[first as usize] == hashes[second as usize];
        connected_where(&level.adjacency, &self.0[0].to_vec()?, Some(&agree), run)
    }

    /// The votes for the arcs between the `cores`, whose smallest nodes are the `leaders`.
    ///
    /// Memory: 8 bytes a node of the graph. What is spare lets more runs vote in one pass.
    pub(super) fn votes(&self, cores: &Level, leaders: &BitSet, run: &Run) -> Result<Votes> {
        let (nodes, count) = (self.0[0].len(), cores.node_count());
        let row_bytes = 4 * count.max(1) as u64;
        let held = run.take_spare((self.0.len() as u64 * row_bytes).min(run.spare() / 4));
        let width = ((8 * nodes as u64 + held.bytes()) / row_bytes).max(1) as usize;
        let (mut votes, mut buffer) = (Votes::default(), Vec::new());
        for batch in self.0.chunks(width) {
            let mut rows = memory::zeroed::<u32>(count * batch.len());
            let mut done = 0;
            for first in (0..nodes).step_by(BLOCK) {
                let block = first..nodes.min(first + BLOCK);
                let own = Vec::from_iter(block.clone().filter(|&node| leaders.contains(node)));
                for (place, labels) in batch.iter().enumerate() {
                    let labels = labels.read(block.clone(), &mut buffer)?;
                    let rows = rows[done * batch.len()..].chunks_mut(batch.len());
                    rows.zip(&own).for_each(|(row, node)| row[place] = labels[node - first]);
                }
                done += own.len();
            }
            votes.add(cores, &rows, batch.len(), run)?;
        }
        Ok(votes)
    }
}
