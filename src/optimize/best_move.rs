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

/// The best move that a node has seen so far.
struct Choice {
    best: Move,
    /// What the node gains by being there instead of alone.
    gain: f64,
    /// The sum of all cuts while the node is alone.
    total_cut: i64,
    /// A label with this weight or less cannot win.
    losing_weight: i64,
    /// From this weight on, a label is known to have a chance.
    hopeful_weight: i64,
}

impl LocalMoving<'_> {
    #[inline(always)]
    pub(super) fn allowed_labels(&self, node: u32) -> Range<u32> {
        self.bounds.map_or(0..u32::MAX, |bounds| bounds.labels_for(node))
    }

    /// The better of staying and being alone. `cut` is the weight of all arcs of
    /// the node, if cuts are needed.
    #[inline(always)]
    fn stay_or_leave(
        &self,
        objective: impl Objective,
        node: u32,
        weight_to_source: i64,
        cut: i64,
    ) -> Choice {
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
        let (target, weight_to_target) = (target.into(), 0);
        let best =
            Move { node, source, target, totals, weight_to_source, weight_to_target, staying };
        Choice { best, gain, total_cut, losing_weight: 0, hopeful_weight: i64::MAX }
    }

    #[inline(always)]
    fn with_sizes(&self, needs: Needs) -> Needs {
        Needs { sizes: self.optimizer.max_size.is_some(), ..needs }
    }

    /// The best move of a node that has the weight `inside` its community and `outside`, and the arcs to
    /// those that it may join in `list`.
    #[inline(always)]
    pub(super) fn best_in_batch<S: Simd>(
        &self,
        simd: S,
        objective: impl Objective,
        (node, [inside, outside]): (u32, [u32; 2]),
        batch: &BatchTally,
        list: Range<usize>,
    ) -> Move {
        let (needs, inside) = (objective.needs(), i64::from(inside));
        let cut = if needs.cuts { inside + i64::from(outside) } else { 0 };
        let mut choice = self.stay_or_leave(objective, node, inside, cut);
        if let Some(factor) = objective.plain_factor() {
            let charge = factor * real(choice.best.totals.mass);
            let Some((label, weight)) = batch.best(simd, list.clone(), charge) else {
                return choice.best;
            };
            if self.try_joining(objective, &mut choice, label, weight) {
                return choice.best;
            }
        }
        for (label, weight) in batch.sums(list) {
            self.consider(objective, &mut choice, label, weight);
        }
        choice.best
    }

    /// Makes `label` the choice if that gains more. Returns false if it would, but is too full.
    #[inline(always)]
    fn try_joining(
        &self,
        objective: impl Objective,
        choice: &mut Choice,
        label: u32,
        weight: i64,
    ) -> bool {
        let (joined, best) =
            (self.communities.read(label, self.with_sizes(objective.needs())), &mut choice.best);
        let gain = objective.merge_gain(best.totals, joined, weight, choice.total_cut);
        let (is_better, fits) = (gain > choice.gain, self.optimizer.fits(joined, best.totals));
        if is_better && fits {
            (best.target, best.weight_to_target) = (label.into(), weight);
            (choice.gain, choice.hopeful_weight) = (gain, weight);
        }
        fits || !is_better
    }

    /// As [`try_joining`](Self::try_joining), but first asks whether so little `weight` could win.
    #[inline(always)]
    fn consider(&self, objective: impl Objective, choice: &mut Choice, label: u32, weight: i64) {
        if weight <= choice.losing_weight {
            return;
        } else if weight < choice.hopeful_weight {
            if objective.highest_gain(choice.best.totals, weight, choice.total_cut) <= choice.gain {
                choice.losing_weight = weight;
                return;
            }
            choice.hopeful_weight = weight;
        }
        self.try_joining(objective, choice, label, weight);
    }

    #[inline(always)]
    pub(super) fn best_by_tally(
        &self,
        objective: impl Objective,
        node: u32,
        list: (&mut ArcReader<'_>, usize),
        tally: &mut Tally,
    ) -> Move {
        self.tallies.count_list(
            tally,
            list,
            [self.view.lists.degree(node) as usize, self.label_bound],
            #[inline(always)]
            |tally| self.best_move(objective, node, tally),
        )
    }

    /// The best of staying, being alone and joining a label of `tally`, which this empties. A node
    /// joins only a community to which it has a positive arc.
    #[inline(always)]
    fn best_move(&self, objective: impl Objective, node: u32, tally: &mut Tally) -> Move {
        let (needs, source) = (objective.needs(), self.labels[node as usize]);
        let weight_to_source = tally.take(source);
        // The weight of the labels that the node may not join. The source is now one of them.
        let mut unlinked = 0;
        if self.view.lists.weights.are_signed() {
            tally.unlink_negative();
            unlinked = UNLINKED;
        }
        let cut = if needs.cuts { weight_to_source + tally.total() } else { 0 };
        let mut choice = self.stay_or_leave(objective, node, weight_to_source, cut);
        let allowed = self.allowed_labels(node);
        let is_allowed =
            |label: u32| label.wrapping_sub(allowed.start) < allowed.end - allowed.start;
        if needs.cuts || self.optimizer.max_size.is_some() || self.anchors.is_some() {
            choice.losing_weight = unlinked;
            tally.drain(
                #[inline(always)]
                |label, weight| {
                    if is_allowed(label) {
                        self.consider(objective, &mut choice, label, weight);
                    }
                },
            );
            return choice.best;
        }
        let gain = |label, weight| {
            let joined = self.communities.read(label, needs);
            let gain = objective.merge_gain(choice.best.totals, joined, weight, 0);
            // Without balances, only a positive weight can gain.
            select_unpredictable(needs.balances && weight == unlinked, -1.0, gain)
        };
        let inside = |label, weight| {
            select_unpredictable(is_allowed(label), (label, weight), (source, unlinked))
        };
        let own = (bits(choice.gain), choice.best.target(), 0);
        // Each case has its own loop, since the plain one is the hottest on a dense graph.
        let (_, target, weight_to_target) = match self.bounds {
            None => best_of(tally, own, |label, weight| (label, weight), gain),
            Some(_) => best_of(tally, own, inside, gain),
        };
        Move { target: target.into(), weight_to_target, ..choice.best }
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
