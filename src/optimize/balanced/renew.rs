//! The sparse passes that keep the wishes of the nodes up to date.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::jet::{Batch, Jet};
use super::wish::NOWHERE;
use crate::optimize::Level;
use crate::optimize::arc_reader::ArcReader;
use crate::optimize::tally::Worker;
use crate::runtime::{BitSet, Error, Result, TINY_PIECES, parallel};
use crate::store::Adjacency;

/// The least and the most [work](Level::work) in a parallel task.
const TASK_WORK: [u64; 2] = if TINY_PIECES { [32, 64] } else { [1 << 13, 1 << 18] };

/// The weights from one node to the parts.
pub(super) struct Links {
    pub(super) inside: i64,
    pub(super) outside: i64,
    /// The best of the other parts that were allowed, and the weight to it.
    pub(super) target: u32,
    pub(super) weight: i64,
}

impl Jet<'_> {
    /// Marks the wishes of a node of `batch` and of its neighbors as stale.
    #[inline]
    pub(super) fn expire_around(&self, batch: &mut Batch<'_>, index: usize) {
        self.stale.insert(batch.nodes[index] as usize);
        batch
            .reader
            .read(index..index + 1, |arcs| self.stale.insert_where(arcs.neighbors(), |_| true));
    }

    /// Brings the stale wishes and the cost up to date.
    pub(super) fn refresh(&mut self) -> Result<()> {
        let stale = std::mem::replace(&mut self.stale, BitSet::empty(self.labels.len()));
        self.cost += self.pass(&stale, &Self::make_wishes)?.iter().sum::<i64>();
        Ok(())
    }

    /// Returns the change of the cost.
    fn make_wishes(&self, batch: &mut Batch<'_>) -> i64 {
        let mut change = 0;
        for (index, &node) in batch.nodes.iter().enumerate() {
            let Links { inside, outside, target, weight } = self.links(batch, index, |_| true);
            let gain = (weight - inside) as f32;
            self.wishes[node as usize].set(target, gain, inside as f32);
            let is_hopeful = target != NOWHERE
                && (gain >= 0.0 || 1.0 - gain <= self.temperature * inside as f32);
            if is_hopeful != self.hopeful.contains(node as usize) {
                self.hopeful.as_words()[node as usize / 64].fetch_xor(1 << (node % 64), Relaxed);
            }
            // Both ends count a cut edge, so the cost of being away, which is in `outside`, counts twice.
            let away = self.home_of(node).filter(|&(home, _)| home != self.labels[node as usize]);
            let cost = outside + away.map_or(0, |(_, cost)| cost);
            change += cost - self.costs[node as usize].load(Relaxed);
            self.costs[node as usize].store(cost, Relaxed);
        }
        change
    }

    /// Sums the arcs of a node of `batch` by part. The cost of leaving home counts as one more arc.
    #[inline(always)]
    pub(super) fn links(
        &self,
        batch: &mut Batch<'_>,
        index: usize,
        is_allowed: impl Fn(u32) -> bool,
    ) -> Links {
        let Batch { nodes, reader, tally } = batch;
        let node = nodes[index];
        let (own, degree) = (self.labels[node as usize], self.view.lists.degree(node) as usize);
        self.tallies.count_list(
            tally,
            (reader, index),
            [degree + 1, self.limits.len()],
            #[inline(always)]
            |tally| {
                if let Some((home, cost)) = self.home_of(node) {
                    tally.add_one(home, cost);
                }
                let (inside, mut outside, mut best) = (tally.take(own), 0, (0, u32::MAX, NOWHERE));
                let salt = node.wrapping_mul(0x85eb_ca6b) ^ self.seed as u32;
                tally.drain(
                    #[inline(always)]
                    |label, weight| {
                        outside += weight;
                        if weight >= best.0 && is_allowed(label) {
                            best = best.max((
                                weight,
                                (label ^ salt).wrapping_mul(0x9e37_79b1) >> 1,
                                label,
                            ));
                        }
                    },
                );
                Links { inside, outside, target: best.2, weight: best.0 }
            },
        )
    }

    /// Visits `nodes` in parallel batches, and returns the results in the order of the nodes.
    pub(super) fn pass<T: Send>(
        &mut self,
        nodes: &BitSet,
        visit: &(dyn Fn(&Self, &mut Batch<'_>) -> T + Sync),
    ) -> Result<Vec<T>> {
        let (adjacency, run, mut results) = (&self.level.adjacency, self.run, Vec::new());
        let members = nodes.member_count() as u64;
        let share = members as f64 / self.labels.len() as f64;
        if share == 0.0 {
            return Ok(results);
        }
        let task = |range: &Range<u32>| {
            let nodes: Vec<u32> = nodes.among(range).collect();
            let arcs = nodes.iter().map(|&node| u64::from(self.view.lists.degree(node))).sum();
            run.advance(arcs)?;
            let result = self.workers.with(Worker::new, |Worker { buffer, tally, .. }| {
                let reader =
                    ArcReader::new(buffer, self.view.lists, &self.labels, &nodes, run.vectors());
                visit(self, &mut Batch { nodes: &nodes, reader, tally })
            });
            Ok::<_, Error>((Level::work_of(nodes.len(), arcs), result))
        };
        let mut work = self.labels.len() as u64 / 16;
        adjacency.scan_around(Some(nodes), run, |window| {
            let whole = Level::work_of(window.len(), adjacency.arcs_of(&window).len() as u64);
            let expected = (whole as f64 * share) as u64;
            let count = (expected / TASK_WORK[0])
                .min((expected / TASK_WORK[1]).max(16 * run.threads() as u64));
            let ranges = adjacency.split(window, count);
            for outcome in parallel::map_short_tasks(ranges.len(), |index| task(&ranges[index])) {
                let (more, result) = outcome?;
                work += more;
                results.push(result);
            }
            Ok(())
        })?;
        self.work += work.max(self.schedule.pass_work.min(members * Adjacency::LARGEST_STEP / 2));
        Ok(results)
    }
}
