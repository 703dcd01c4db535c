//! Makes the moves that the nodes of one sub-round proposed.
//!
//! First each community admits the nodes that want to join it, in node order, while each move still
//! gains and fits. That keeps a crowd from joining one community on the strength of stale totals.
//! Then each community subtracts the nodes that left it. In both steps only one thread, its
//! *owner*, writes to a community, so there are no locks and the number of threads changes nothing.

use std::sync::atomic::Ordering::Relaxed;

use super::Objective;
use super::local_moving::LocalMoving;
use super::proposals::{ALONE, Move, Proposals};
use super::totals::Totals;
use crate::runtime::{Result, TINY_PIECES, memory, parallel};
use crate::store::Stripe;

/// Fewer moves than this are not worth handing to another thread.
const TASK_MOVES: usize = if TINY_PIECES { 1 } else { 1 << 8 };
/// How many moves ahead the totals of a community are prefetched.
const AHEAD: usize = 16;
/// Gains are summed as multiples of this, so that the order of adding does not matter.
const GAIN_STEP: f64 = 1.0 / (1u64 << 44) as f64;

impl LocalMoving<'_> {
    /// Makes those moves that still gain, and returns their gain.
    pub(super) fn apply(&mut self, proposed: &[Proposals], owners: usize) -> f64 {
        let count: usize = proposed.iter().map(|task| task.moves.len()).sum();
        if count == 0 {
            return 0.0;
        }
        // Beside the moves themselves, the work includes each owner's look at each task.
        let is_parallel = owners > 1 && count + owners * proposed.len() >= 2 * TASK_MOVES;
        let admitted = each_owner(owners, is_parallel, |owner| {
            let (mut gain, mut want_to_be_alone) = (0, Vec::new());
            let joining = proposed.iter().map(|task| task.joining(owner));
            self.for_each_move(joining, Move::target, |wanted| match wanted.target() {
                ALONE => want_to_be_alone.push(wanted),
                target => gain += self.admit(wanted, target),
            });
            (gain, want_to_be_alone)
        });
        let mut gain = 0;
        for (own_gain, want_to_be_alone) in admitted {
            gain += own_gain;
            for wanted in want_to_be_alone {
                let empty = self.empty_community();
                wanted.target.store(empty.unwrap_or(wanted.source), Relaxed);
                gain += empty.map_or(0, |empty| self.admit(wanted, empty));
            }
        }

        let mut labels = std::mem::take(&mut self.labels);
        let shared = memory::atomic_u32(&mut labels);
        each_owner(owners, is_parallel, |owner| {
            let leaving = proposed.iter().map(|task| task.leaving(owner));
            self.for_each_move(
                leaving,
                |gone| gone.source,
                |gone| {
                    if gone.target() != gone.source {
                        let source = self.communities.get(gone.source);
                        self.communities
                            .set(gone.source, source.without(gone.totals, gone.weight_to_source));
                    }
                },
            );
            // Labels are written by task, which keeps threads out of each other's cache lines.
            let tasks = owner * proposed.len() / owners..(owner + 1) * proposed.len() / owners;
            for task in &proposed[tasks] {
                task.moves
                    .iter()
                    .for_each(|made| shared[made.node as usize].store(made.target(), Relaxed));
            }
        });
        self.labels = labels;
        gain as f64 * GAIN_STEP
    }

    /// Visits the moves of all `lists`, and prefetches the totals of the `label` of each.
    #[inline(always)]
    fn for_each_move<'a>(
        &self,
        lists: impl Iterator<Item = impl Iterator<Item = &'a Move>>,
        label: impl Fn(&Move) -> u32,
        mut visit: impl FnMut(&'a Move),
    ) {
        let mut moves = Vec::new();
        lists.for_each(|list| moves.extend(list));
        for (index, wanted) in moves.iter().enumerate() {
            if let Some(&later) = moves.get(index + 2 * AHEAD) {
                memory::prefetch(std::slice::from_ref(later), 0);
            }
            moves.get(index + AHEAD).inspect(|later| self.communities.prefetch(label(later)));
            visit(wanted);
        }
    }

    /// Adds the node to the totals of `target` if that still gains and fits, and else refuses the
    /// move. Returns the gain in multiples of [`GAIN_STEP`].
    #[inline(always)]
    fn admit(&self, wanted: &Move, target: u32) -> u128 {
        let Move { source, totals, weight_to_source, weight_to_target, staying, .. } = *wanted;
        let joined = self.communities.get(target);
        let total_cut = self.communities.total_cut() + 2 * weight_to_source;
        let gain =
            self.optimizer.goal.merge_gain(totals, joined, weight_to_target, total_cut) - staying;
        if gain > 0.0 && self.optimizer.fits(joined, totals) {
            self.communities.set(target, joined.joined(totals, weight_to_target));
            (gain * (1.0 / (self.optimizer.gain_unit * GAIN_STEP))) as i64 as u128
        } else {
            wanted.target.store(source, Relaxed);
            0
        }
    }

    /// The next unused label. The search goes on where it last stopped, so a sweep looks at each
    /// label at most once.
    fn empty_community(&mut self) -> Option<u32> {
        let is_empty = |&label: &u32| {
            self.communities.extend_to(label);
            self.communities.get(label) == Totals::default()
        };
        let empty = (self.next_empty..self.labels.len() as u32).find(is_empty);
        self.next_empty = empty.map_or(self.labels.len() as u32, |label| label + 1);
        empty.inspect(|&label| self.label_bound = self.label_bound.max(label as usize + 1))
    }

    /// Corrects the cuts, which [`apply`](Self::apply) updated as if no neighbor of a node had
    /// moved in the same sub-round. They become what they would be had the nodes moved one after
    /// the other, and their sum is brought up to date.
    pub(super) fn correct_cuts(&self, proposed: &[Proposals], stripe: &Stripe<'_>) -> Result<()> {
        let moves = proposed.iter().flat_map(|task| &task.moves);
        let sources: Vec<_> = moves.map(|moved| (moved.node, moved.source)).collect();
        stripe.read(|window| {
            let tasks = &proposed[Proposals::inside(proposed, window)];
            let correct = |task: usize| self.correct_cuts_of(&tasks[task].moves, &sources);
            parallel::map_short_tasks(tasks.len(), correct).for_each(drop);
        })
    }

    /// `sources` has each node that proposed a move, with the label that it had, in node order.
    fn correct_cuts_of(&self, moves: &[Move], sources: &[(u32, u32)]) {
        let mut total_change = 0i64;
        for moved in moves.iter().filter(|moved| moved.target() != moved.source) {
            let ends = [moved.source, moved.target()];
            let assumed = [moved.weight_to_source, moved.weight_to_target];
            let mut weights = assumed;
            self.view.lists.for_each_signed_arc(moved.node, |neighbor, weight| {
                if (sources[0].0..moved.node).contains(&neighbor)
                    && let Ok(place) = sources.binary_search_by_key(&neighbor, |&(node, _)| node)
                {
                    for (sum, label) in weights.iter_mut().zip(ends) {
                        *sum += weight * i64::from(self.labels[neighbor as usize] == label);
                        *sum -= weight * i64::from(sources[place].1 == label);
                    }
                }
            });
            if weights != assumed {
                self.communities.change_cut(ends[0], 2 * (weights[0] - assumed[0]));
                self.communities.change_cut(ends[1], 2 * (assumed[1] - weights[1]));
            }
            total_change += 2 * (weights[0] - weights[1]);
        }
        self.communities.change_total_cut(total_change);
    }
}

fn each_owner<T: Send>(
    owners: usize,
    is_parallel: bool,
    work: impl Fn(usize) -> T + Sync,
) -> Vec<T> {
    match is_parallel {
        true => parallel::map_short_tasks(owners, work).collect(),
        false => (0..owners).map(work).collect(),
    }
}
