//! The best move of one node: to stay, to be alone, or to join a community of its neighbors.

use std::hint::select_unpredictable;
use std::ops::Range;

use fearless_simd::Simd;

use super::Objective;
use super::arc_reader::ArcReader;
use super::batch_tally::BatchTally;
use super::local_moving::LocalMoving;
use super::proposals::{ALONE, Move};
use super::tally::{Tally, UNLINKED};
use super::totals::{Needs, Totals, real};
use crate::runtime::random::Rng;

/// A move must gain this share of the weight that it gives up, so that rounding moves no node.
const ROUNDING: f64 = 1e-9;

impl LocalMoving<'_> {
    #[inline(always)]
    pub(super) fn allowed_labels(&self, node: u32) -> Range<u32> {
        self.bounds.map_or(0..u32::MAX, |bounds| bounds.labels_for(node))
    }

    /// The better of staying and being alone, with what it gains. `cut` is the weight of all arcs of
    /// the node, if cuts are needed.
    #[inline(always)]
    fn stay_or_leave(
        &self,
        objective: impl Objective,
        node: u32,
        weight_to_source: i64,
        cut: i64,
    ) -> (Move, f64) {
        let (needs, source) = (objective.needs(), self.labels[node as usize]);
        let totals = Totals { cut, ..self.view.totals(node, self.with_sizes(needs)) };
        let total_cut = self.communities.total_cut() + 2 * weight_to_source;
        let rest = self.communities.read(source, needs).without(totals, weight_to_source);
        let mut staying = objective.merge_gain(totals, rest, weight_to_source, total_cut)
            + ROUNDING * weight_to_source.max(cut) as f64;
        if self.optimizer.inertia > 0.0 {
            staying += self.optimizer.inertia * objective.unit() * real(self.view.volume(node));
        }
        let holds_count = self.anchors.is_some();
        if self.noise > 0.0 && (staying > 0.0 || holds_count) {
            let exponential = -libm::log(1.0 - Rng::new(self.seed, node.into()).unit());
            let kept = (1.0 - self.noise * exponential).max(0.0);
            staying = match holds_count {
                true => staying - (1.0 - kept) * weight_to_source as f64,
                false => staying * kept,
            };
        }
        let (target, gain) =
            if staying >= 0.0 || holds_count { (source, staying) } else { (ALONE, 0.0) };
        let target = target.into();
        (
            Move { node, source, target, totals, weight_to_source, weight_to_target: 0, staying },
            gain,
        )
    }

    #[inline(always)]
    fn with_sizes(&self, needs: Needs) -> Needs {
        Needs { sizes: self.optimizer.max_size.is_some(), ..needs }
    }

    /// The best move of a node that has the weight `inside` its community, and its other arcs in `list`.
    /// `None` if the best community is too full, since the batch cannot tell the next best.
    #[inline(always)]
    pub(super) fn best_in_batch<S: Simd>(
        &self,
        simd: S,
        objective: impl Objective,
        (node, inside): (u32, u32),
        batch: &BatchTally,
        list: Range<usize>,
    ) -> Option<Move> {
        let (mut best, to_beat) = self.stay_or_leave(objective, node, inside.into(), 0);
        let charge = objective.factor()? * real(best.totals.mass);
        if let Some((label, weight)) = batch.best(simd, list, charge) {
            let joined = self.communities.read(label, self.with_sizes(objective.needs()));
            if objective.merge_gain(best.totals, joined, weight, 0) > to_beat {
                self.optimizer.fits(joined, best.totals).then_some(())?;
                (best.target, best.weight_to_target) = (label.into(), weight);
            }
        }
        Some(best)
    }

    #[inline(always)]
    pub(super) fn best_by_tally(
        &self,
        objective: impl Objective,
        node: u32,
        (reader, index): (&mut ArcReader<'_>, usize),
        tally: &mut Tally,
    ) -> Move {
        self.tallies.count(
            tally,
            self.view.lists.degree(node) as usize,
            self.label_bound,
            #[inline(always)]
            |tally| {
                reader.read(
                    index..index + 1,
                    #[inline(always)]
                    |arcs| tally.add(&arcs),
                );
                self.best_move(objective, node, tally)
            },
        )
    }

    /// The best of staying, being alone and joining a label of `tally`, which this empties. A node
    /// joins only a community to which it has a positive arc.
    #[inline(always)]
    fn best_move(&self, objective: impl Objective, node: u32, tally: &mut Tally) -> Move {
        let (needs, source) = (objective.needs(), self.labels[node as usize]);
        let (with_sizes, weight_to_source) = (self.with_sizes(needs), tally.take(source));
        // The weight of the labels that the node may not join. The source is now one of them.
        let mut unlinked = 0;
        if self.view.lists.weights.are_signed() {
            tally.unlink_negative();
            unlinked = UNLINKED;
        }
        let cut = if needs.cuts { weight_to_source + tally.total() } else { 0 };
        let total_cut = self.communities.total_cut() + 2 * weight_to_source;
        let (own, to_beat) = self.stay_or_leave(objective, node, weight_to_source, cut);
        let (totals, holds_count) = (own.totals, self.anchors.is_some());
        let (mut best, allowed) = ((bits(to_beat), own.target(), 0), self.allowed_labels(node));
        let is_allowed =
            |label: u32| label.wrapping_sub(allowed.start) < allowed.end - allowed.start;
        if !needs.cuts && !with_sizes.sizes && !holds_count {
            let gain = |label, weight| {
                let joined = self.communities.read(label, needs);
                let gain = objective.merge_gain(totals, joined, weight, 0);
                // Without balances, only a positive weight can gain.
                select_unpredictable(needs.balances && weight == unlinked, -1.0, gain)
            };
            let inside = |label, weight| {
                select_unpredictable(is_allowed(label), (label, weight), (source, unlinked))
            };
            // Each case has its own loop, since the plain one is the hottest of the whole run.
            best = match self.bounds {
                None => best_of(tally, best, |label, weight| (label, weight), gain),
                Some(_) => best_of(tally, best, inside, gain),
            };
        } else {
            // A label with this weight or less cannot win.
            let mut losing_weight = unlinked;
            // From this weight on, a label is known to have a chance.
            let mut hopeful_weight = i64::MAX;
            tally.drain(
                #[inline(always)]
                |label, weight| {
                    if weight > losing_weight && is_allowed(label) {
                        let to_beat = f64::from_bits(best.0 as u64);
                        if weight < hopeful_weight {
                            if objective.highest_gain(totals, weight, total_cut) <= to_beat {
                                losing_weight = weight;
                                return;
                            }
                            hopeful_weight = weight;
                        }
                        let joined = self.communities.read(label, with_sizes);
                        let gain = objective.merge_gain(totals, joined, weight, total_cut);
                        if gain > to_beat && self.optimizer.fits(joined, totals) {
                            (best, hopeful_weight) = ((bits(gain), label, weight), weight);
                        }
                    }
                },
            );
        }
        let (_, target, weight_to_target) = best;
        Move { target: target.into(), weight_to_target, ..own }
    }
}

/// A [gain's bits](bits), the label that has that gain, and the weight to that label.
type Candidate = (i64, u32, i64);

/// A gain as an integer, which compares faster. Gains that are not negative keep their order, and
/// negative ones come below them all.
#[inline(always)]
fn bits(gain: f64) -> i64 {
    gain.to_bits() as i64
}

/// Empties `tally`, and returns the first of its labels with the highest `gain`, or else `best`.
/// `screen` may replace a label and its weight by ones that cannot win. Nothing here branches.
#[inline(always)]
fn best_of(
    tally: &mut Tally,
    mut best: Candidate,
    screen: impl Fn(u32, i64) -> (u32, i64),
    gain: impl Fn(u32, i64) -> f64,
) -> Candidate {
    tally.drain(
        #[inline(always)]
        |label, weight| {
            let (label, weight) = screen(label, weight);
            let gain = bits(gain(label, weight));
            best = select_unpredictable(gain > best.0, (gain, label, weight), best);
        },
    );
    best
}
