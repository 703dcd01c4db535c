//! Jet refinement (Gilbert, Madduri, Boman and Rajamanickam 2024), in the deterministic form of Krause,
//! Gottesbüren and Maas (2025).
//!
//! In a round, each node wishes for the part to which it has the most weight (`renew.rs`), even if
//! that loses a little or overloads the part. It moves if it would still gain after the better wishes of its
//! neighbors had come true. Then the parts are balanced again (`rebalance.rs`). The best labels so far
//! are kept.
//!
//! All nodes decide against frozen labels, so neither threads nor windows change the result. Only the
//! neighbors of nodes that moved are looked at again.
//!
//! Memory: 28 bytes a node and 32 a part.

use std::sync::atomic::AtomicI64;

use super::Load;
use super::wish::Wish;
use crate::optimize::Level;
use crate::optimize::arc_reader::ArcReader;
use crate::optimize::level::LevelView;
use crate::optimize::tally::{Tallies, Tally, Worker};
use crate::runtime::parallel::PerThread;
use crate::runtime::random::mix;
use crate::runtime::{BitSet, Result, Run, memory};

/// The parts that the nodes had before, and what it costs to take a node of the graph out of its own.
#[derive(Clone, Copy)]
pub(super) struct Homes<'a> {
    pub(super) parts: &'a [u32],
    pub(super) move_cost: i64,
}

/// Progress is a fall of the cut by at least this share.
const LEAST_PROGRESS: f64 = 0.001;
/// A round confirms wishes, rebalances, and refreshes the wishes.
const PASSES_IN_A_ROUND: u64 = 3;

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
    /// The least work that a pass counts for, unless it visits so few nodes that it skips most pages.
    pub(super) pass_work: u64,
}

pub(super) struct Jet<'a> {
    pub(super) level: &'a Level,
    pub(super) view: LevelView<'a>,
    pub(super) labels: Vec<u32>,
    pub(super) loads: Vec<Load>,
    pub(super) limits: &'a [Load],
    /// No wish takes a part below this share of its limit.
    least_share: f64,
    homes: Option<Homes<'a>>,
    pub(super) wishes: Vec<Wish>,
    /// What each node adds to `cost`.
    pub(super) costs: Vec<AtomicI64>,
    /// Twice the sum of the cut and of the cost of the nodes that are not at home.
    pub(super) cost: i64,
    /// The nodes whose wishes are out of date.
    pub(super) stale: BitSet,
    /// The nodes whose wishes lose less than `temperature` times their weight inside.
    pub(super) hopeful: BitSet,
    /// The nodes that moved in the last round, and so rest in this one.
    resting: BitSet,
    pub(super) temperature: f32,
    pub(super) schedule: Schedule,
    pub(super) seed: u64,
    /// The work of all passes so far.
    pub(super) work: u64,
    pub(super) tallies: Tallies,
    pub(super) workers: PerThread<Worker>,
    pub(super) run: &'a Run,
}

/// Some nodes of a pass, and the means to read their lists.
pub(super) struct Batch<'a> {
    pub(super) nodes: &'a [u32],
    pub(super) reader: ArcReader<'a>,
    pub(super) tally: &'a mut Tally,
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
        // The others' slack adds up to many parts, and emptying those would lessen the cut. So a part keeps
        // half of the mean, less its own slack.
        let room: f64 = limits.iter().map(|limit| limit.sum() as f64).sum();
        let least_share = 1.5 * level.size_scale.total as f64 / room - 1.0;
        Self {
            level,
            view: level.view(),
            loads: level.loads_of(&labels, limits.len()),
            labels,
            limits,
            least_share,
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
                && self.is_promising()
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

    /// Whether the wishes that gain would pay for the passes of a round, or parts are too heavy.
    fn is_promising(&self) -> bool {
        let Schedule { share_per_work, pass_work, .. } = self.schedule;
        let least = share_per_work * (PASSES_IN_A_ROUND * pass_work) as f64 * self.cost as f64;
        let gain = |node: usize| 2.0 * f64::from(self.wishes[node].gain().max(0.0));
        least == 0.0 || self.overload() > 0 || self.hopeful.members().map(gain).sum::<f64>() > least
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
            if self.can_spare(node) {
                self.relabel(node, self.wishes[node as usize].target());
            }
            self.resting.insert_if(true, node as usize);
        }
        let has_moved = moved.into_iter().any(|nodes| !nodes.is_empty());
        self.rebalance()?;
        Ok(has_moved || had_resting)
    }

    fn can_spare(&self, node: u32) -> bool {
        let part = self.labels[node as usize] as usize;
        let rest = self.loads[part].sum() - self.view.size(node);
        rest as f64 >= self.least_share * self.limits[part].sum() as f64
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
    pub(super) fn home_of(&self, node: u32) -> Option<(u32, i64)> {
        let Homes { parts, move_cost } = self.homes?;
        let home =
            Some(parts[node as usize]).filter(|&home| (home as usize) < self.limits.len())?;
        Some((home, move_cost * i64::from(self.view.count(node))))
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
}
