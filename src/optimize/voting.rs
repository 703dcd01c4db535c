//! Moves each node, in id order, to the label that most of its neighbors have.
//!
//! The result is exactly that of one thread going through the nodes. Votes are counted in parallel
//! for a batch at a time, and counted again for the nodes whose neighbors moved within the batch.
//! `lpa` and `ksim` are defined by that order, which the sub-rounds of `sweep.rs` do not keep.
//!
//! Memory: 12 bytes a node. Reads: one pass for each sweep.

use super::arc_reader::ArcReader;
use super::tally::{Tallies, Tally, Worker};
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{BitSet, Result, Run, Unit};
use crate::store::Adjacency;

const BATCH_NODES: usize = 1 << 13;

pub(crate) struct Voting<'a, P> {
    adjacency: &'a Adjacency,
    labels: Vec<u32>,
    /// The nodes that have a neighbor that moved since they last voted.
    waiting: BitSet,
    tallies: Tallies,
    workers: PerThread<Worker>,
    preference: P,
    run: &'a Run,
}

impl<'a, P: Fn(u32, u32) -> u64 + Sync> Voting<'a, P> {
    /// A node stays unless another label has strictly more votes. Ties among those go to the
    /// highest `preference(node, label)`.
    pub(crate) fn new(
        adjacency: &'a Adjacency,
        labels: Vec<u32>,
        preference: P,
        run: &'a Run,
    ) -> Self {
        let (waiting, tallies) = (BitSet::full(labels.len()), Tallies::new(labels.len(), run));
        Self { adjacency, labels, waiting, tallies, workers: PerThread::new(), preference, run }
    }

    pub(crate) fn labels(&self) -> &[u32] {
        &self.labels
    }

    pub(crate) fn into_labels(self) -> Vec<u32> {
        self.labels
    }

    /// Lets the nodes that `has_turn` vote, and returns how many moved.
    pub(crate) fn sweep(&mut self, has_turn: impl Fn(u32) -> bool) -> Result<u64> {
        let (adjacency, run) = (self.adjacency, self.run);
        let _phase = run.phase("vote", adjacency.arc_count(), Unit::Arcs);
        let (mut voters, mut votes, mut moved) = (Vec::new(), Vec::new(), 0);
        adjacency.scan(run, |window| {
            for start in window.clone().step_by(BATCH_NODES) {
                let batch = start..window.end.min(start.saturating_add(BATCH_NODES as u32));
                run.advance(adjacency.arcs_of(&batch).len() as u64)?;
                voters.clear();
                voters.extend(
                    batch
                        .clone()
                        .filter(|&node| self.waiting.contains(node as usize) && has_turn(node)),
                );
                voters.iter().for_each(|&node| self.waiting.remove(node as usize));
                votes.resize(voters.len(), 0);
                parallel::for_each(
                    voters.chunks(256).zip(votes.chunks_mut(256)),
                    |(voters, votes)| self.count(voters, votes),
                );

                let mut counted = voters.iter().zip(&votes).peekable();
                for node in batch.filter(|_| !voters.is_empty()) {
                    let mut vote = [counted
                        .next_if(|(voter, _)| **voter == node)
                        .map_or(self.labels[node as usize], |(_, &vote)| vote)];
                    if self.waiting.contains(node as usize) && has_turn(node) {
                        self.waiting.remove(node as usize);
                        self.count(&[node], &mut vote);
                    }
                    if std::mem::replace(&mut self.labels[node as usize], vote[0]) != vote[0] {
                        moved += 1;
                        self.waiting.insert_all(adjacency.lists().neighbors(node));
                    }
                }
            }
            Ok(())
        })?;
        Ok(moved)
    }

    fn count(&self, voters: &[u32], votes: &mut [u32]) {
        let lists = self.adjacency.lists();
        self.workers.with(Worker::new, |Worker { buffer, tally, .. }| {
            let mut reader =
                ArcReader::new(buffer, lists, &self.labels, voters, self.run.vectors());
            for (index, (&node, vote)) in voters.iter().zip(votes).enumerate() {
                let sizes = [lists.arcs(node).len(), self.labels.len()];
                *vote = self.tallies.count_list(tally, (&mut reader, index), sizes, |tally| {
                    self.winner(node, tally)
                });
            }
        });
    }

    #[inline(always)]
    fn winner(&self, node: u32, tally: &mut Tally) -> u32 {
        let own = self.labels[node as usize];
        let mut best = (tally.take(own), u64::MAX, own);
        tally.drain(|label, votes| {
            if votes >= best.0 && label != own {
                let rank = (votes, (self.preference)(node, label) >> 1, label);
                best = best.max(rank);
            }
        });
        best.2
    }
}
