//! Finds the best move of each node, against labels and totals that nobody changes meanwhile.

use std::hint::select_unpredictable;

use fearless_simd::{Simd, dispatch};

use super::arc_reader::ArcReader;
use super::local_moving::LocalMoving;
use super::objectives::{Objective, with_objective};
use super::proposals::{ALONE, Move};
use super::tally::{Tally, UNLINKED, Worker};
use super::totals::{Needs, real};
use crate::runtime::random::Rng;

/// A move must gain this share of the weight that it gives up, so that rounding moves no node.
const ROUNDING: f64 = 1e-9;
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
        Worker { buffer, tally }: &mut Worker,
        mut propose: impl FnMut(Move),
    ) {
        let prefetch = |labels: &[u32]| {
            if self.label_bound > FEW_LABELS {
                labels.iter().for_each(|&label| self.communities.prefetch(label));
                if objective.needs().cuts {
                    labels.iter().for_each(|&label| self.communities.prefetch_cut(label));
                }
            }
        };
        nodes.iter().for_each(|&node| self.communities.prefetch(self.labels[node as usize]));
        let mut reader = ArcReader::new(
            buffer,
            self.view.lists,
            &self.labels,
            nodes,
            self.optimizer.run.vectors(),
        )
        .prefetching(&prefetch);
        for (index, &node) in nodes.iter().enumerate() {
            if !self.visits_all && self.surely_stays(simd, objective, node, &mut reader, index) {
                continue;
            }
            let degree = self.view.lists.degree(node) as usize;
            let best = self.tallies.count(
                tally,
                degree,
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
            );
            let target = best.target();
            if target == best.source {
                continue;
            }
            propose(best);
            if self.activates_neighbors {
                // The node stays active too, since the labels that it saw may change in this
                // sub-round.
                self.active.insert(node as usize);
                reader.read(
                    index..index + 1,
                    #[inline(always)]
                    |arcs| {
                        let labels = arcs.labels();
                        self.active.insert_where(arcs.neighbors(), |at| labels[at] != target);
                    },
                );
            }
        }
    }

    /// Whether staying gains more than any move could, even if all other arcs led to one community.
    /// Once communities have formed, this vectorized test spares most nodes a tally.
    #[inline(always)]
    fn surely_stays<S: Simd>(
        &self,
        simd: S,
        objective: impl Objective,
        node: u32,
        reader: &mut ArcReader<'_>,
        index: usize,
    ) -> bool {
        let needs = objective.needs();
        if needs.cuts {
            return false;
        }
        let (own, mut inside, mut outside) = (self.labels[node as usize], 0.0, 0.0);
        reader.read(
            index..index + 1,
            #[inline(always)]
            |arcs| {
                let split = arcs.estimate_split(simd, own).map(f64::from);
                (inside, outside) = (inside + split[0], outside + split[1]);
            },
        );
        let totals = self.view.totals(node, needs);
        let rest = self.communities.read(own, needs).without(totals, 0);
        let staying = inside * (1.0 - SINGLE_PRECISION) + objective.merge_gain(totals, rest, 0, 0);
        inside > 0.0 && staying > outside + objective.highest_gain(totals, 0, 0)
    }

    /// The best of staying, being alone and joining a label of `tally`, which this empties. A node
    /// joins only a community to which it has a positive arc.
    #[inline(always)]
    fn best_move(&self, objective: impl Objective, node: u32, tally: &mut Tally) -> Move {
        let (needs, source) = (objective.needs(), self.labels[node as usize]);
        let with_sizes = Needs { sizes: self.optimizer.max_size.is_some(), ..needs };
        let (mut totals, weight_to_source) =
            (self.view.totals(node, with_sizes), tally.take(source));
        // The weight of the labels that the node may not join. The source is now one of them.
        let mut unlinked = 0;
        if self.view.lists.weights.are_signed() {
            tally.unlink_negative();
            unlinked = UNLINKED;
        }
        let mut total_cut = 0;
        if needs.cuts {
            totals.cut = weight_to_source + tally.total();
            total_cut = self.communities.total_cut() + 2 * weight_to_source;
        }
        let rest = self.communities.read(source, needs).without(totals, weight_to_source);
        let mut staying = objective.merge_gain(totals, rest, weight_to_source, total_cut)
            + ROUNDING * weight_to_source.max(totals.cut) as f64;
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
        let may_stay = staying >= 0.0 || holds_count;
        let mut best = if may_stay { (bits(staying), source, 0) } else { (0, ALONE, 0) };
        let allowed = self.bounds.map_or(0..u32::MAX, |bounds| bounds.labels_for(node));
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
        Move {
            node,
            source,
            target: target.into(),
            totals,
            weight_to_source,
            weight_to_target,
            staying,
        }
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
