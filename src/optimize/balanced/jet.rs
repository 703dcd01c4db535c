//! Jet refinement (Gilbert, Madduri, Boman and Rajamanickam 2024), in the deterministic form of Krause,
//! Gottesbüren and Maas (2025).
//!
//! In a round, each node wishes for the part to which it has the most weight, even if that loses a
//! little or overloads the part. It moves if it would still gain after the better wishes of its
//! neighbors had come true. Then the parts are balanced again (`rebalance.rs`). The best labels so far
//! are kept.
//!
//! All nodes decide against frozen labels, so neither threads nor windows change the result. Only the
//! neighbors of nodes that moved are looked at again.
//!
//! Memory: 28 bytes a node and 32 a part.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU32};

use super::Load;
use crate::optimize::Level;
use crate::optimize::arc_reader::{ArcBuffer, ArcReader};
use crate::optimize::level::LevelView;
use crate::optimize::tally::{Tallies, Tally};
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::random::mix;
use crate::runtime::{BitSet, Error, Result, Run, TINY_PIECES, memory};

/// The target of a node that has no neighbor in another part.
pub(super) const NOWHERE: u32 = u32::MAX;
/// The least and the most [work](Level::work) in a parallel task.
const TASK_WORK: [u64; 2] = if TINY_PIECES { [32, 64] } else { [1 << 13, 1 << 18] };

/// The parts that the nodes had before, and what it costs to take a node of the graph out of its own.
#[derive(Clone, Copy)]
pub(super) struct Homes<'a> {
    pub(super) parts: &'a [u32],
    pub(super) move_cost: i64,
}

/// Progress is a fall of the cut by at least this share.
const LEAST_PROGRESS: f64 = 0.001;

/// How refinement goes about a level, and when it gives up.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    /// A node may wish for a move that loses this share of its weight inside. The values fall.
    pub(super) temperatures: &'static [f32],
    /// The least and the most rounds in a row without progress.
    pub(super) idle_rounds: [u32; 2],
    /// The most [work](Level::work) in such rounds.
    pub(super) idle_work: u64,
    /// The share of the cut that each unit of work must bring to count as progress.
    pub(super) share_per_work: f64,
    /// The least work that a pass counts for, however few nodes it visits.
    pub(super) pass_work: u64,
}

/// What a node knows of its neighbors' parts. Weights are rounded, since they only order moves.
#[derive(Default, bytemuck::Zeroable)]
pub(super) struct Wish {
    target: AtomicU32,
    gain: AtomicU32,
    inside: AtomicU32,
}

impl Wish {
    #[inline(always)]
    pub(super) fn set(&self, target: u32, gain: f32, inside: f32) {
        self.target.store(target, Relaxed);
        self.gain.store(gain.to_bits(), Relaxed);
        self.inside.store(inside.to_bits(), Relaxed);
    }

    /// The other part to which the node has the most weight.
    #[inline(always)]
    pub(super) fn target(&self) -> u32 {
        self.target.load(Relaxed)
    }

    /// That weight, less the weight [inside](Self::inside).
    #[inline(always)]
    pub(super) fn gain(&self) -> f32 {
        f32::from_bits(self.gain.load(Relaxed))
    }

    /// The weight to the node's own part.
    #[inline(always)]
    pub(super) fn inside(&self) -> f32 {
        f32::from_bits(self.inside.load(Relaxed))
    }
}

/// The weights from one node to the parts.
pub(super) struct Links {
    pub(super) inside: i64,
    pub(super) outside: i64,
    /// The best of the other parts that were allowed, and the weight to it.
    pub(super) target: u32,
    pub(super) weight: i64,
}

pub(super) struct Jet<'a> {
    pub(super) level: &'a Level,
    pub(super) view: LevelView<'a>,
    pub(super) labels: Vec<u32>,
    pub(super) loads: Vec<Load>,
    pub(super) limits: &'a [Load],
    homes: Option<Homes<'a>>,
    pub(super) wishes: Vec<Wish>,
    /// What each node adds to `cost`.
    costs: Vec<AtomicI64>,
    /// Twice the sum of the cut and of the cost of the nodes that are not at home.
    cost: i64,
    /// The nodes whose wishes are out of date.
    stale: BitSet,
    /// The nodes whose wishes lose less than `temperature` times their weight inside.
    hopeful: BitSet,
    /// The nodes that moved in the last round, and so rest in this one.
    resting: BitSet,
    temperature: f32,
    schedule: Schedule,
    pub(super) seed: u64,
    /// The work of all passes so far.
    pub(super) work: u64,
    tallies: Tallies,
    workers: PerThread<(Box<ArcBuffer>, Tally)>,
    pub(super) run: &'a Run,
}

/// Some nodes of a pass, and the means to read their lists.
pub(super) struct Batch<'a> {
    pub(super) nodes: &'a [u32],
    reader: ArcReader<'a>,
    tally: &'a mut Tally,
}

impl<'a> Jet<'a> {
    pub(super) fn new(
        level: &'a Level,
        labels: Vec<u32>,
        limits: &'a [Load],
        homes: Option<Homes<'a>>,
        (schedule, seed): (Schedule, u64),
        run: &'a Run,
    ) -> Self {
        let nodes = labels.len();
        Self {
            level,
            view: level.view(),
            loads: level.loads_of(&labels, limits.len()),
            labels,
            limits,
            homes,
            wishes: memory::zeroed(nodes),
            costs: memory::zeroed(nodes),
            cost: 0,
            stale: BitSet::full(nodes),
            hopeful: BitSet::empty(nodes),
            resting: BitSet::empty(nodes),
            temperature: schedule.temperatures[0],
            schedule,
            seed,
            work: 0,
            tallies: Tallies::new(limits.len(), run),
            workers: PerThread::new(),
            run,
        }
    }

    /// Runs rounds at each temperature, and returns the labels that had the best [score](Self::score).
    pub(super) fn run(mut self) -> Result<Vec<u32>> {
        let Schedule {
            temperatures, idle_rounds: [least, most], idle_work, share_per_work, ..
        } = self.schedule;
        self.refresh()?;
        self.rebalance()?;
        let (mut best, mut best_labels) = (self.score(), self.labels.clone());
        for &temperature in temperatures {
            if temperature != self.temperature {
                self.temperature = temperature;
                self.restore(&best_labels)?;
            }
            // The score and the work when there was last progress.
            let (mut mark, mut marked_work, mut idle_rounds) = (best, self.work, 0);
            while (idle_rounds < least || idle_rounds < most && self.work - marked_work < idle_work)
                && self.round()?
            {
                if self.score() < best {
                    best = self.score();
                    best_labels.copy_from_slice(&self.labels);
                }
                let share = LEAST_PROGRESS.max(share_per_work * (self.work - marked_work) as f64);
                idle_rounds += 1;
                if best.0 < mark.0 - mark.0 / 8 || (mark.1 - best.1) as f64 > share * mark.1 as f64
                {
                    (mark, marked_work, idle_rounds) = (best, self.work, 0);
                }
            }
        }
        Ok(best_labels)
    }

    /// The overload and the cost. Less is better.
    pub(super) fn score(&self) -> (u64, i64) {
        (self.overload(), self.cost)
    }

    pub(super) fn excess(&self, part: u32) -> Load {
        self.loads[part as usize].above(self.limits[part as usize])
    }

    pub(super) fn overload(&self) -> u64 {
        (0..self.loads.len() as u32).map(|part| self.excess(part).sum()).sum()
    }

    /// Returns whether another round could move anything.
    pub(super) fn round(&mut self) -> Result<bool> {
        self.seed = mix(self.seed.wrapping_add(1));
        let awake =
            self.hopeful.words().zip(self.resting.words()).map(|(all, resting)| all & !resting);
        let candidates = BitSet::from_words(awake.collect());
        let moved = self.pass(&candidates, &|jet, batch| jet.confirm(&candidates, batch))?;
        let had_resting = self.resting.words().any(|word| word != 0);
        self.resting = BitSet::empty(self.labels.len());
        for &node in moved.iter().flatten() {
            self.relabel(node, self.wishes[node as usize].target());
            self.resting.insert_if(true, node as usize);
        }
        let has_moved = moved.into_iter().any(|nodes| !nodes.is_empty());
        self.rebalance()?;
        Ok(has_moved || had_resting)
    }

    /// The nodes of `batch` that would not lose if all `candidates` moved in the order of their gains.
    fn confirm(&self, candidates: &BitSet, batch: &mut Batch<'_>) -> Vec<u32> {
        let (mut moving, salt) = (Vec::new(), self.seed as u32);
        let order = |node: u32| {
            (self.wishes[node as usize].gain(), (node ^ salt).wrapping_mul(0x9e37_79b1))
        };
        for (index, &node) in batch.nodes.iter().enumerate() {
            let (source, target) =
                (self.labels[node as usize], self.wishes[node as usize].target());
            let worth = |label: u32| i64::from(label == target) - i64::from(label == source);
            let (own_order, mut gain) = (order(node), 0);
            batch.reader.read(index..index + 1, |arcs| {
                for (&neighbor, (mut label, weight)) in
                    arcs.neighbors().iter().zip(arcs.labels_and_weights())
                {
                    if candidates.contains(neighbor as usize) && order(neighbor) > own_order {
                        label = self.wishes[neighbor as usize].target();
                    }
                    gain += weight * worth(label);
                }
            });
            if let Some((home, cost)) = self.home_of(node) {
                // A tie takes no node from its home.
                gain += cost * worth(home) - i64::from(source == home);
            }
            if gain >= 0 {
                moving.push(node);
                self.expire_around(batch, index);
            }
        }
        moving
    }

    /// The home of `node` if it has one, and what it costs to be elsewhere.
    #[inline(always)]
    fn home_of(&self, node: u32) -> Option<(u32, i64)> {
        let Homes { parts, move_cost } = self.homes?;
        let home =
            Some(parts[node as usize]).filter(|&home| (home as usize) < self.limits.len())?;
        Some((home, move_cost * i64::from(self.view.count(node))))
    }

    /// Marks the wishes of a node of `batch` and of its neighbors as stale.
    #[inline]
    pub(super) fn expire_around(&self, batch: &mut Batch<'_>, index: usize) {
        self.stale.insert(batch.nodes[index] as usize);
        batch
            .reader
            .read(index..index + 1, |arcs| self.stale.insert_where(arcs.neighbors(), |_| true));
    }

    /// Moves `node`. The caller [expires](Self::expire_around) the wishes that this changes. Until they are
    /// refreshed, the node's own is a guess: to go back.
    pub(super) fn relabel(&mut self, node: u32, target: u32) {
        let (load, source) =
            (self.view.load(node), std::mem::replace(&mut self.labels[node as usize], target));
        self.loads[source as usize] -= load;
        self.loads[target as usize] += load;
        let wish = &self.wishes[node as usize];
        wish.set(source, -wish.gain(), wish.inside() + wish.gain());
    }

    /// Goes back to earlier `labels`, at a temperature that may have fallen.
    fn restore(&mut self, labels: &[u32]) -> Result<()> {
        let mut moved = BitSet::empty(labels.len());
        for (node, &label) in (0..).zip(labels) {
            if self.labels[node as usize] != label {
                self.relabel(node, label);
                moved.insert_if(true, node as usize);
            }
        }
        self.stale = BitSet::from_words(self.hopeful.words().collect());
        self.resting = BitSet::empty(labels.len());
        self.pass(&moved, &|jet, batch| {
            (0..batch.nodes.len()).for_each(|index| jet.expire_around(batch, index))
        })?;
        self.refresh()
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
        self.tallies.count(
            tally,
            degree + 1,
            self.limits.len(),
            #[inline(always)]
            |tally| {
                reader.read(
                    index..index + 1,
                    #[inline(always)]
                    |arcs| tally.add(&arcs),
                );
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
        let share = nodes.member_count() as f64 / self.labels.len() as f64;
        if share == 0.0 {
            return Ok(results);
        }
        let task = |range: &Range<u32>| {
            let members =
                nodes.members_in(range.start as usize / 64..(range.end as usize).div_ceil(64));
            let nodes: Vec<u32> =
                members.map(|node| node as u32).filter(|node| range.contains(node)).collect();
            let arcs = nodes.iter().map(|&node| u64::from(self.view.lists.degree(node))).sum();
            run.advance(arcs)?;
            let result = self.workers.with(
                || (ArcBuffer::new(), Tally::default()),
                |(buffer, tally)| {
                    let reader = ArcReader::new(
                        buffer,
                        self.view.lists,
                        &self.labels,
                        &nodes,
                        run.vectors(),
                    );
                    visit(self, &mut Batch { nodes: &nodes, reader, tally })
                },
            );
            Ok::<_, Error>((Level::work_of(nodes.len(), arcs), result))
        };
        let mut work = self.labels.len() as u64 / 16;
        adjacency.scan(run, |window| {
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
        self.work += work.max(self.schedule.pass_work);
        Ok(results)
    }
}
