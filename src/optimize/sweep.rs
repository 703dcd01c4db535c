//! One sweep of local moving, in parallel and always to the same result.
//!
//! A sweep goes through the graph a [`Stripe`] at a time, and a hash assigns each active node of
//! the stripe to a sub-round (Gottesbüren and Hamann 2022). All nodes of a sub-round find their
//! best move against frozen labels and totals (`find_moves.rs`), and then the moves that still gain
//! are made (`apply_moves.rs`).

use std::ops::Range;
use std::sync::Mutex;

use super::Level;
use super::connect::Joining;
use super::local_moving::{LocalMoving, phase_name};
use super::proposals::{Move, Owners, Proposals};
use super::tally::Worker;
use crate::runtime::random::mix;
use crate::runtime::{BitSet, Result, TINY_PIECES, Unit, lock, parallel};
use crate::store::Stripe;

/// A stripe has two to this power of sub-rounds. With fewer, more neighbors move at once; with
/// more, each reads its lists more sparsely.
const SUB_ROUND_BITS: u64 = 3;
/// The most arcs and nodes in a stripe. A sub-round then has work for dozens of threads, and the
/// stripe can still stay in the last-level cache.
const STRIPE_SIZE: u64 = if TINY_PIECES { 1 << 9 } else { 1 << 22 };
/// The most nodes in a stripe, which bounds the memory of their moves.
const STRIPE_NODES: usize = STRIPE_SIZE as usize / 8;
/// Less [work](Level::work) than this is not worth handing to another thread.
const TASK_WORK: u64 = if TINY_PIECES { 32 } else { 1 << 11 };
/// The first work of a sweep need not gain anything, since a small sample says little.
const FREE_WORK: u64 = if TINY_PIECES { 1 << 7 } else { 1 << 17 };
/// Once a sweep has activated the average node this often, hardly any is left inactive. It then
/// stops tracking them, and the next sweep visits all.
const MOST_ACTIVATIONS: u64 = 16;

/// What a sweep has done so far.
#[derive(Default)]
struct SweepTotals {
    gain: f64,
    work: u64,
    /// The arcs of the nodes that wanted to move.
    activations: u64,
}

impl LocalMoving<'_> {
    /// Visits each active node once, in an order that `seed` decides. While the gain for each unit
    /// of work is below `sample_below`, the rest of a stripe's sub-rounds are skipped, so that
    /// usually only the first runs. Returns the gain, as the moving nodes saw it, and the work.
    pub(super) fn sweep(&mut self, seed: u64, sample_below: f64) -> Result<(f64, u64)> {
        let (adjacency, run, nodes) =
            (&self.level.adjacency, self.optimizer.run, self.labels.len());
        let _phase = run.phase(phase_name(self.bounds), adjacency.arc_count(), Unit::Arcs);
        let most_moves = nodes.min(STRIPE_NODES) >> SUB_ROUND_BITS;
        let _moves = run.take_spare((most_moves * size_of::<Move>()) as u64);
        let stripe_size = stripe_size(adjacency.arc_count() + nodes as u64);
        (self.seed, self.next_empty) = (seed, 0);
        self.activates_neighbors = !self.visits_all && !self.is_last_sweep;
        let (mut done, mut tasks) = (SweepTotals::default(), Vec::new());
        let trail = self.level.trail.as_ref().filter(|_| !self.visits_all);
        let mut joining = trail.map(|trail| trail.begin(nodes));
        adjacency.scan_large_stripes(run, stripe_size, STRIPE_NODES, |stripe| {
            self.sweep_stripe(stripe, sample_below, &mut tasks, &mut done)?;
            // A sweep that pays is not the last.
            joining.take_if(|_| done.gain > self.optimizer.least_gain_per_work * done.work as f64);
            joining.iter().try_for_each(|joining| self.join_behind(stripe, joining))?;
            run.advance(adjacency.arcs_of(&stripe.nodes).len() as u64)
        })?;
        parallel::drop_all(tasks);
        if let Some((trail, joining)) = trail.zip(joining) {
            trail.end(joining, &self.labels, run)?;
        }
        self.visits_all = false;
        if !self.activates_neighbors {
            self.active = BitSet::full(nodes);
        }
        Ok((done.gain, done.work))
    }

    fn join_behind(&self, stripe: &Stripe<'_>, joining: &Joining) -> Result<()> {
        stripe.read(|window| {
            parallel::for_each(self.level.adjacency.chunks(window.clone()), |nodes| {
                joining.add(self.view.lists, nodes, &self.labels, None);
            });
        })
    }

    fn sweep_stripe(
        &mut self,
        stripe: &Stripe<'_>,
        sample_below: f64,
        tasks: &mut Vec<Proposals>,
        done: &mut SweepTotals,
    ) -> Result<()> {
        let (nodes, seed) = (&stripe.nodes, self.seed);
        let take = |word: usize| self.active.take_from_word(word, bits_of(nodes, word));
        let active: Vec<u64> = words_of(nodes).map(take).collect();
        let count: u64 = active.iter().map(|word| u64::from(word.count_ones())).sum();
        if count == 0 {
            return Ok(());
        }
        self.cut_into_tasks(stripe, count, tasks);
        let owners = Owners::new(tasks.len().min(self.optimizer.run.threads()), nodes);
        for sub_round in 0..1 << SUB_ROUND_BITS {
            let due = |word: usize| match active[word - nodes.start as usize / 64] {
                0 => 0,
                active => active & sub_round_members(seed, word, sub_round),
            };
            stripe.read(|window| {
                let inside = Proposals::inside(tasks, window);
                let inside: Vec<_> = tasks[inside].iter_mut().map(Mutex::new).collect();
                let propose = |task: usize| self.propose(&mut lock(&inside[task]), due, owners);
                for more in parallel::map_short_tasks(inside.len(), propose) {
                    done.work += more.work;
                    done.activations += more.activations;
                }
            })?;
            done.gain += self.apply(tasks, owners.count);
            if self.optimizer.needs().cuts {
                self.correct_cuts(tasks, stripe)?;
            }
            self.activates_neighbors &=
                done.activations < MOST_ACTIVATIONS * self.labels.len() as u64;
            if done.gain < sample_below * (done.work as f64 - FREE_WORK as f64) {
                break;
            }
        }
        Ok(())
    }

    /// Divides the nodes of `stripe` among `tasks`. `active` is the number of its active nodes.
    fn cut_into_tasks(&self, stripe: &Stripe<'_>, active: u64, tasks: &mut Vec<Proposals>) {
        let (adjacency, nodes) = (&self.level.adjacency, &stripe.nodes);
        let work = Level::work_of(nodes.len(), adjacency.arcs_of(nodes).len() as u64);
        let sub_round_work = (work * active / nodes.len() as u64) >> SUB_ROUND_BITS;
        // Even a few threads get many tasks, so that they finish together.
        let count =
            (sub_round_work / TASK_WORK).min(2 * self.optimizer.run.threads().max(16) as u64);
        let split = |window: &Range<u32>| {
            adjacency.split(window.clone(), count / stripe.windows.len() as u64)
        };
        let ranges: Vec<_> = stripe.windows.iter().flat_map(split).collect();
        tasks.resize_with(ranges.len(), Proposals::default);
        tasks.iter_mut().zip(ranges).for_each(|(task, nodes)| task.nodes = nodes);
    }

    /// Finds the moves of those nodes of `task` whose bits are `due`.
    fn propose(
        &self,
        task: &mut Proposals,
        due: impl Fn(usize) -> u64,
        owners: Owners,
    ) -> SweepTotals {
        let (mut nodes, mut arcs) =
            (Vec::with_capacity(task.nodes.len() >> (SUB_ROUND_BITS - 1)), 0);
        for word in words_of(&task.nodes) {
            let mut bits = due(word) & bits_of(&task.nodes, word);
            while bits != 0 {
                let node = 64 * word as u32 + bits.trailing_zeros();
                nodes.push(node);
                arcs += u64::from(self.view.lists.degree(node));
                bits &= bits - 1;
            }
        }
        let mut done =
            SweepTotals { work: Level::work_of(nodes.len(), arcs), ..SweepTotals::default() };
        if let Some(anchors) = &self.anchors {
            nodes.retain(|&node| !anchors.contains(node as usize));
        }
        if self.bounds.is_some() {
            self.keep_lone_nodes(&mut nodes);
        }
        task.refill(nodes.len(), owners, |moves| {
            self.workers.with(Worker::new, |worker| {
                self.find_moves(&nodes, worker, |best| {
                    done.activations += u64::from(self.view.lists.degree(best.node));
                    moves.push(best);
                });
            });
        });
        done
    }

    /// Removes the nodes that others have joined, with no branch on the answer.
    fn keep_lone_nodes(&self, nodes: &mut Vec<u32>) {
        let label_of = |node: u32| self.labels[node as usize];
        nodes.iter().for_each(|&node| self.communities.prefetch(label_of(node)));
        let (needs, mut kept) = (self.optimizer.needs(), 0);
        for index in 0..nodes.len() {
            let node = nodes[index];
            nodes[kept] = node;
            kept += usize::from(
                self.communities.mass(label_of(node)) == self.view.totals(node, needs).mass,
            );
        }
        nodes.truncate(kept);
    }
}

/// The arcs and nodes in a stripe of a level that has `size` of them. The more nodes move at once,
/// the worse the result, so a small level has two stripes, and a larger one at least four.
fn stripe_size(size: u64) -> u64 {
    (size / 4 + 1).clamp(STRIPE_SIZE / 8, STRIPE_SIZE).min(size / 2 + 1)
}

/// The bits of those 64 nodes of `word` that move in `sub_round`. Each node draws the number of its
/// sub-round bit by bit.
#[inline(always)]
fn sub_round_members(seed: u64, word: usize, sub_round: u64) -> u64 {
    (0..SUB_ROUND_BITS).fold(u64::MAX, |members, bit| {
        let drawn = mix(seed.wrapping_add(word as u64 * SUB_ROUND_BITS + bit));
        members & if sub_round >> bit & 1 == 1 { drawn } else { !drawn }
    })
}

/// The words that hold the bits of `nodes`.
fn words_of(nodes: &Range<u32>) -> Range<usize> {
    nodes.start as usize / 64..(nodes.end as usize).div_ceil(64)
}

/// The bits of `nodes` in one of their words.
#[inline(always)]
fn bits_of(nodes: &Range<u32>, word: usize) -> u64 {
    let below =
        |node: u32| !u64::MAX.unbounded_shl((node as usize).saturating_sub(64 * word) as u32);
    below(nodes.end) & !below(nodes.start)
}
