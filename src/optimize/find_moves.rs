//! Goes through the nodes of one task, against labels and totals that nobody changes meanwhile.
//!
//! The nodes come in batches whose lists fit the cache. Those that surely stay drop out first. The short
//! lists of the others are summed together (`batch_tally.rs`), and the long ones one by one (`tally.rs`).

use fearless_simd::{Simd, dispatch};

use super::arc_reader::ArcReader;
use super::batch_tally::BatchTally;
use super::local_moving::LocalMoving;
use super::objectives::{Objective, with_objective};
use super::proposals::Move;
use super::tally::Worker;
use super::totals::Needs;
use crate::runtime::memory;

/// A bound on the relative error of a sum in single precision.
const SINGLE_PRECISION: f64 = 1e-3;
/// The totals of this many labels stay in the first-level cache, and need no prefetching.
const FEW_LABELS: usize = 2048;

impl LocalMoving<'_> {
    /// Passes the best move of each of `nodes` to `propose`, if any gains.
    pub(super) fn find_moves(&self, nodes: &[u32], worker: &mut Worker, propose: impl FnMut(Move)) {
        with_objective!(self.optimizer.goal, own => self.find_moves_for(own, nodes, worker, propose));
    }

    #[inline(never)]
    fn find_moves_for(
        &self,
        objective: impl Objective,
        nodes: &[u32],
        worker: &mut Worker,
        propose: impl FnMut(Move),
    ) {
        dispatch!(self.optimizer.run.vectors(), simd => {
            self.find_moves_with(simd, objective, nodes, worker, propose);
        });
    }

    #[inline(always)]
    fn find_moves_with<S: Simd>(
        &self,
        simd: S,
        objective: impl Objective,
        nodes: &[u32],
        Worker { buffer, tally, batch }: &mut Worker,
        mut propose: impl FnMut(Move),
    ) {
        let (needs, lists) = (objective.needs(), self.view.lists);
        // A list with more arcs than there are labels repeats many of them, which suits a tally.
        let limit = BatchTally::limit(lists).min(self.label_bound.max(32));
        let mut reader =
            ArcReader::new(buffer, lists, &self.labels, nodes, self.optimizer.run.vectors());
        // The nodes that may move, each with its weight inside and outside if its list is in `batch`.
        let (mut open, mut indices) = (Vec::with_capacity(nodes.len()), 0..0);
        while indices.end < nodes.len() {
            indices = reader.batch_from(indices.end);
            let sources = nodes[indices.clone()].iter().map(|&node| self.labels[node as usize]);
            sources.for_each(|source| self.communities.prefetch(source));
            batch.clear();
            for (index, &node) in indices.clone().zip(&nodes[indices.clone()]) {
                if let Some(arcs) = reader.whole(index).filter(|arcs| arcs.len() < limit) {
                    let own = self.labels[node as usize];
                    let split = batch.add(simd, &arcs, own, self.allowed_labels(node));
                    if self.bounds_gains(needs)
                        && self.surely_stays(objective, node, split.map(f64::from))
                    {
                        batch.drop_list();
                    } else {
                        batch.end_list();
                        open.push((index, Some(split)));
                    }
                } else if self.may_move(simd, objective, node, &mut reader, index) {
                    open.push((index, None));
                }
            }
            match objective.plain_factor() {
                Some(_) => {
                    batch.weigh(&self.communities, 8 * self.label_bound > memory::CACHED_BYTES)
                }
                None => self.prefetch_totals(needs, batch.labels()),
            }
            batch.merge(simd);
            let mut short_lists = batch.lists();
            for (index, split) in open.drain(..) {
                let node = nodes[index];
                let best = if let Some(split) = split
                    && let Some(list) = short_lists.next()
                {
                    self.best_in_batch(simd, objective, (node, split), batch, list)
                } else {
                    self.best_by_tally(objective, node, (&mut reader, index), tally)
                };
                if best.target() != best.source {
                    self.activate_around(&best, &mut reader, index);
                    propose(best);
                }
            }
        }
    }

    /// The node stays active too, since the labels that it saw may change in this sub-round.
    #[inline(always)]
    fn activate_around(&self, wanted: &Move, reader: &mut ArcReader<'_>, index: usize) {
        if self.activates_neighbors {
            self.active.insert(wanted.node as usize);
            reader.read(
                index..index + 1,
                #[inline(always)]
                |arcs| {
                    let (labels, target) = (arcs.labels(), wanted.target());
                    self.active.insert_where(arcs.neighbors(), |at| labels[at] != target);
                },
            );
        }
    }

    /// Whether a node whose list is not short needs a tally. If so, this prefetches its totals.
    #[inline(always)]
    fn may_move<S: Simd>(
        &self,
        simd: S,
        objective: impl Objective,
        node: u32,
        reader: &mut ArcReader<'_>,
        index: usize,
    ) -> bool {
        if self.bounds_gains(objective.needs()) {
            let (own, mut inside, mut outside) = (self.labels[node as usize], 0.0, 0.0);
            reader.read(
                index..index + 1,
                #[inline(always)]
                |arcs| {
                    let split = arcs.estimate_split(simd, own).map(f64::from);
                    (inside, outside) = (inside + split[0], outside + split[1]);
                },
            );
            if self.surely_stays(objective, node, [inside * (1.0 - SINGLE_PRECISION), outside]) {
                return false;
            }
        }
        if let Some(arcs) = reader.whole(index) {
            self.prefetch_totals(objective.needs(), arcs.labels());
        }
        true
    }

    #[inline(always)]
    fn prefetch_totals(&self, needs: Needs, labels: &[u32]) {
        if self.label_bound > FEW_LABELS {
            labels.iter().for_each(|&label| self.communities.prefetch(label));
            if needs.cuts {
                labels.iter().for_each(|&label| self.communities.prefetch_cut(label));
            }
        }
    }

    /// Whether it is worth asking if a node [surely stays](Self::surely_stays). An objective with cuts has no
    /// such bound.
    #[inline(always)]
    fn bounds_gains(&self, needs: Needs) -> bool {
        !self.visits_all && !needs.cuts
    }

    /// Whether staying gains more than any move could, even if all the weight `outside` led to one
    /// community. Once communities have formed, this spares most nodes a tally.
    #[inline(always)]
    fn surely_stays(
        &self,
        objective: impl Objective,
        node: u32,
        [inside, outside]: [f64; 2],
    ) -> bool {
        let (needs, own) = (objective.needs(), self.labels[node as usize]);
        let totals = self.view.totals(node, needs);
        let rest = self.communities.read(own, needs).without(totals, 0);
        let staying = inside + objective.merge_gain(totals, rest, 0, 0);
        (inside > 0.0) & (staying > outside + objective.highest_gain(totals, 0, 0))
    }
}
