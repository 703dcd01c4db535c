//! The moves that a range of nodes proposes in one sub-round, sorted for the threads that make them.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::totals::Totals;
use crate::store::counting_sort;

/// The target of a node that is better off alone.
pub(super) const ALONE: u32 = u32::MAX;

pub(super) struct Move {
    pub(super) node: u32,
    pub(super) source: u32,
    /// A move that is refused gets its source as its target.
    pub(super) target: AtomicU32,
    pub(super) totals: Totals,
    pub(super) weight_to_source: i64,
    pub(super) weight_to_target: i64,
    /// What the node gains by being in its source instead of alone.
    pub(super) staying: f64,
}

impl Move {
    #[inline(always)]
    pub(super) fn target(&self) -> u32 {
        self.target.load(Relaxed)
    }
}

/// Assigns each label to the one thread that may update its totals, its *owner*. A thread owns
/// roughly the labels with the same numbers as its share of the stripe's nodes. So where
/// communities follow the order of ids, their totals stay in one core's cache.
#[derive(Clone, Copy)]
pub(super) struct Owners {
    pub(super) count: usize,
    first_line: u32,
    /// 2^32 divided by the number of cache lines after which the owners repeat.
    step: u32,
}

impl Owners {
    pub(super) fn new(count: usize, stripe: &Range<u32>) -> Self {
        let lines = stripe.len() / 16 + count;
        Self { count, first_line: stripe.start / 16, step: u32::MAX / lines as u32 }
    }

    /// Labels that share a cache line have one owner.
    #[inline(always)]
    fn of(self, label: u32) -> u32 {
        let turn = (label / 16).wrapping_sub(self.first_line).wrapping_mul(self.step);
        ((u64::from(turn) * self.count as u64) >> 32) as u32
    }
}

/// The indices of a task's moves, grouped by owner.
#[derive(Default)]
struct ByOwner {
    places: Vec<u32>,
    starts: Vec<u32>,
}

impl ByOwner {
    fn sort(&mut self, labels: impl ExactSizeIterator<Item = u32> + Clone, owners: Owners) {
        self.places.resize(labels.len(), 0);
        self.starts.clear();
        self.starts.resize(owners.count + 1, 0);
        let keyed = labels.map(|label| owners.of(label)).zip(0..);
        counting_sort(keyed, &mut self.starts[1..], &mut self.places);
    }

    fn of<'a>(&self, owner: usize, moves: &'a [Move]) -> impl Iterator<Item = &'a Move> {
        let places = &self.places[self.starts[owner] as usize..self.starts[owner + 1] as usize];
        places.iter().map(|&place| &moves[place as usize])
    }
}

/// One parallel task of a stripe. It keeps its arrays from one sub-round to the next.
#[derive(Default)]
pub(super) struct Proposals {
    pub(super) nodes: Range<u32>,
    /// In node order.
    pub(super) moves: Vec<Move>,
    by_source: ByOwner,
    by_target: ByOwner,
}

impl Proposals {
    /// Replaces the moves by those that `find` adds, which are at most `most`.
    pub(super) fn refill(
        &mut self,
        most: usize,
        owners: Owners,
        find: impl FnOnce(&mut Vec<Move>),
    ) {
        // The list is moved out while it grows. Tasks are adjacent in memory, so updating its
        // length in place would contend for a cache line with other threads.
        let mut moves = std::mem::take(&mut self.moves);
        moves.clear();
        moves.shrink_to(2 * most);
        moves.reserve_exact(most);
        find(&mut moves);
        self.moves = moves;
        self.by_source.sort(self.moves.iter().map(|wanted| wanted.source), owners);
        self.by_target.sort(self.moves.iter().map(Move::target), owners);
    }

    /// The moves out of the communities of `owner`, in node order.
    pub(super) fn leaving(&self, owner: usize) -> impl Iterator<Item = &Move> {
        self.by_source.of(owner, &self.moves)
    }

    /// The moves into the communities of `owner`, in node order.
    pub(super) fn joining(&self, owner: usize) -> impl Iterator<Item = &Move> {
        self.by_target.of(owner, &self.moves)
    }

    /// Which of `tasks`, which are in node order, lie inside `window`.
    pub(super) fn inside(tasks: &[Self], window: &Range<u32>) -> Range<usize> {
        let before = |node: u32| tasks.partition_point(|task| task.nodes.start < node);
        before(window.start)..before(window.end)
    }
}
