//! Reaches a given number of connected communities, by merging neighbors even at a loss.
//!
//! Memory: 32 bytes a community, beside its contracted node. Reads: one contraction of the graph,
//! and some dozens of ever smaller ones of its communities.

use rayon::prelude::*;

use super::totals::Totals;
use super::{Level, Objective, Optimizer, connected_pieces, contract, merge_groups_by, singletons};
use crate::runtime::random::Rng;
use crate::runtime::{Result, Step, UnionFind, Unit, memory};
use crate::store::compact;

/// A batch of merges goes by gains that were computed before it. It therefore makes at most one
/// part in this many of the merges that remain, and a community that has grown by as much waits.
const BATCH_PARTS: u64 = 4;
/// A batch may always merge one community in this many, since so few merges seldom meet.
const FEW_PARTS: usize = 16;
/// How often the nodes of a level move if they keep cutting communities apart.
const MOST_MENDINGS: u64 = 4;

impl Optimizer<'_> {
    /// Runs local moving, and returns its gain. If the count is held, a move on a contracted level
    /// can cut off much of a community. Such pieces are merged into their neighbors, and the nodes
    /// move again to even that out.
    pub(super) fn move_and_mend(
        &self,
        level: &mut Level,
        mut labels: Vec<u32>,
        step: &Step<'_>,
    ) -> Result<(Vec<u32>, f32)> {
        let Some(count) = self.held_count.filter(|_| level.depth > 0) else {
            let (labels, sweeps) = self.move_nodes(level, labels, u32::MAX, step)?;
            return Ok((labels, sweeps.gain));
        };
        let before = self.value(level, &labels)?;
        for attempt in 0..MOST_MENDINGS {
            let optimizer = self.reseeded(attempt).with_noise(0.0);
            let (moved, _) = optimizer.move_nodes(level, labels, u32::MAX, &step.child(attempt))?;
            let mut pieces = connected_pieces(&level.adjacency, &moved, self.run)?;
            let is_whole = compact(&mut pieces) <= count;
            labels = optimizer.merge_to_count(level, pieces, count)?;
            if is_whole {
                break;
            }
        }
        let gain = self.value(level, &labels)? - before;
        Ok((labels, gain as f32))
    }

    /// Merges the pairs of `labels` that gain most or lose least, until `wanted` are left or no
    /// neighbors fit together. Under `noise`, each pair's weight is off by a random share up to it.
    pub(crate) fn merge_to_count(
        &self,
        level: &mut Level,
        mut labels: Vec<u32>,
        wanted: usize,
    ) -> Result<Vec<u32>> {
        if compact(&mut labels) <= wanted {
            return Ok(labels);
        }
        merge_groups_by(level, labels, self.run, |first| {
            let (mut merged, mut later) = (singletons(first.node_count()), None);
            loop {
                let top = later.as_ref().unwrap_or(first);
                let mut batch = self.merge_batch(top, top.node_count() - wanted)?;
                let count = compact(&mut batch);
                memory::gather(&batch, &mut merged);
                if count == wanted || count == top.node_count() {
                    return Ok(merged);
                }
                let next = contract(top, &batch, count, self.run)?;
                later.insert(next).adjacency.load_pages(self.run)?;
            }
        })
    }

    /// Labels the nodes of `level` after some of the `excess` merges that remain.
    fn merge_batch(&self, level: &Level, excess: usize) -> Result<Vec<u32>> {
        let _phase = self.run.phase("merge", None, Unit::Nodes);
        let (view, mut pairs) = (level.view(), Vec::new());
        let totals = |node: u32| view.totals(node, self.needs());
        level.adjacency.scan(self.run, |window| {
            for node in window {
                let mut best = None::<(f32, [u32; 2])>;
                view.lists.for_each_signed_arc(node, |neighbor, weight| {
                    let pair = [node.min(neighbor), node.max(neighbor)];
                    let draw = Rng::new(self.seed, bytemuck::cast(pair)).unit();
                    let error = self.noise * (2.0 * draw - 1.0) * weight as f64;
                    let [first, second] = pair.map(totals);
                    let gain = (self.goal.merge_gain(first, second, weight, 0) + error) as f32;
                    if self.fits(first, second) && best.is_none_or(|best| gain > best.0) {
                        best = Some((gain, pair));
                    }
                });
                pairs.extend(best);
            }
            Ok(())
        })?;
        pairs.par_sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        pairs.dedup();

        let sets = UnionFind::new(level.node_count());
        let mut sums = memory::tabulate(level.node_count(), |node| totals(node as u32).mass);
        let mut sizes = memory::tabulate(level.node_count(), |node| totals(node as u32).size);
        let few = excess.min(level.node_count() / FEW_PARTS);
        for &(_, pair) in pairs.iter().take(excess.div_ceil(BATCH_PARTS as usize).max(few)) {
            let roots = pair.map(|node| sets.find(node) as usize);
            let has_grown = |end: usize| {
                let before = totals(pair[end]).mass;
                sums[roots[end]] > before + before / BATCH_PARTS
            };
            let [first, second] =
                roots.map(|root| Totals { size: sizes[root], ..Totals::default() });
            if roots[0] != roots[1] && !has_grown(0) && !has_grown(1) && self.fits(first, second) {
                sets.join(pair[0], pair[1]);
                let root = roots[0].min(roots[1]);
                (sums[root], sizes[root]) =
                    (sums[roots[0]] + sums[roots[1]], first.size + second.size);
            }
        }
        Ok(sets.into_labels())
    }
}
