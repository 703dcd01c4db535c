//! Sums the weight from a node, or a group, to each label among its neighbors.
//!
//! The table is sized to the job and kept sparse, so it stays in the first-level cache and a probe
//! almost never has to look further. Labels come out in the order that they first went in, or in
//! ascending order if there are very few. Neither order depends on the size of the table, so
//! results do not depend on the budget.

use std::sync::Mutex;

use crate::runtime::{Reservation, Run, lock, memory};

use super::arc_reader::{ArcBuffer, ArcReader, Arcs, BLOCK};
use super::batch_tally::BatchTally;

/// A dense table is scanned after each buffer of arcs, so it must be much smaller than one.
const MOST_DENSE_LABELS: usize = 1 << 9;
const EMPTY: u32 = u32::MAX;
/// The signs that the arcs to a label have.
const POSITIVE: i64 = 1;
const NEGATIVE: i64 = 2;
/// Below every sum of weights, and yet with room for the marks.
pub(super) const UNLINKED: i64 = -1 << 60;
const SMALLEST_TABLE: usize = 1 << 10;
/// Every thread has room for the table of a full buffer of arcs, whatever the budget.
const LEAST_ROOM: usize = 1 << 14;

/// The tables with which one thread sums lists.
pub(super) struct Worker {
    pub(super) buffer: Box<ArcBuffer>,
    pub(super) tally: Tally,
    pub(super) batch: Box<BatchTally>,
}

impl Worker {
    pub(super) fn new() -> Self {
        Self { buffer: ArcBuffer::new(), tally: Tally::default(), batch: BatchTally::new() }
    }
}

#[derive(Default)]
pub(super) struct Tally {
    /// The label in each slot; unused while labels are their own slots.
    labels: Vec<u32>,
    sums: Vec<i64>,
    /// The slots in use, with room for a block more.
    used: Vec<u32>,
    len: usize,
    /// Turns a hash into a slot; zero while labels are their own slots.
    shift: u32,
    /// The bound on the labels, if it is small and at most the number of arcs. Scanning all labels
    /// afterwards is then quicker than noting each new one, and they come out in ascending order.
    dense_bound: Option<usize>,
    /// 2 if the weights are signed, and else 0. They can cancel, so the lowest bits of a sum then
    /// have the marks [`POSITIVE`] and [`NEGATIVE`].
    mark_bits: u32,
}

impl Tally {
    /// The slots of a hashed table for `most` labels.
    fn hashed_slots(most: usize) -> usize {
        (most * if most <= 2048 { 8 } else { 2 }).next_power_of_two().max(SMALLEST_TABLE)
    }

    /// Prepares for at most `most` distinct labels below `bound`, in at most `room` slots if
    /// hashed.
    #[inline(always)]
    fn begin(&mut self, most: usize, bound: usize, room: usize) {
        let hashed = Self::hashed_slots(most);
        let direct =
            bound <= (4 * hashed).max(memory::CACHED_BYTES / 16) && bound <= room || hashed > room;
        let slots = if direct { bound } else { hashed };
        self.dense_bound = None;
        self.shift = if direct { 0 } else { 32 - hashed.ilog2() };
        if self.sums.len() < slots {
            self.sums = Vec::new();
            self.sums = memory::zeroed(slots);
        }
        if !direct && self.labels.len() < slots {
            self.labels.resize(slots, EMPTY);
        }
        memory::at_least(&mut self.used, most + BLOCK);
    }

    /// Adds the weight of each arc to the sum of its label.
    #[inline(always)]
    pub(super) fn add(&mut self, arcs: &Arcs<'_>) {
        if arcs.are_signed() {
            return self.add_signed(arcs);
        }
        let (sums, used, mut len) = (&mut self.sums[..], &mut self.used[..], self.len);
        if let Some(bound) = self.dense_bound {
            arcs.for_each_block(
                #[inline(always)]
                |labels, weights| {
                    (0..BLOCK).for_each(|at| sums[labels[at] as usize] += weights[at])
                },
            );
            len = 0;
            for (label, &sum) in (0..).zip(&sums[..bound]) {
                used[len] = label;
                len += usize::from(sum > 0);
            }
        } else if self.shift == 0 {
            arcs.for_each_block(
                #[inline(always)]
                |labels, weights| len += add_block(labels, weights, sums, &mut used[len..]),
            );
        } else {
            let (shift, last) = (self.shift, (u32::MAX >> self.shift) as usize);
            let (labels, sums) = (&mut self.labels[..=last], &mut sums[..=last]);
            arcs.for_each_block(
                #[inline(always)]
                |mut block, weights| {
                    for label in &mut block {
                        let slot = slot_of(*label, labels, shift);
                        labels[slot] = std::mem::replace(label, slot as u32);
                    }
                    len += add_block(block, weights, sums, &mut used[len..]);
                },
            );
        }
        self.len = len;
    }

    #[inline(never)]
    fn add_signed(&mut self, arcs: &Arcs<'_>) {
        let (sums, used, mut len) = (&mut self.sums[..], &mut self.used[..], self.len);
        let (labels, shift) = (&mut self.labels[..], self.shift);
        for (label, weight) in arcs.labels_and_weights() {
            let slot = claim_slot(label, labels, shift);
            let before = sums[slot];
            sums[slot] = (before + (weight << 2)) | if weight > 0 { POSITIVE } else { NEGATIVE };
            used[len] = slot as u32;
            len += usize::from(before == 0);
        }
        (self.len, self.mark_bits) = (len, 2);
    }

    /// Adds a positive `weight` to the sum of `label`.
    #[inline(always)]
    pub(super) fn add_one(&mut self, label: u32, weight: i64) {
        let slot = claim_slot(label, &mut self.labels, self.shift);
        self.used[self.len] = slot as u32;
        self.len += usize::from(self.sums[slot] == 0);
        self.sums[slot] += weight;
    }

    /// How many labels there are.
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Takes the sum of one label, and leaves it 0.
    #[inline(always)]
    pub(super) fn take(&mut self, label: u32) -> i64 {
        let slot =
            if self.shift == 0 { label as usize } else { slot_of(label, &self.labels, self.shift) };
        std::mem::take(&mut self.sums[slot]) >> self.mark_bits
    }

    /// Among signed weights, makes the sum of each label [`UNLINKED`] unless it has a positive arc.
    /// A label that was [taken](Self::take) has none.
    #[inline(always)]
    pub(super) fn unlink_negative(&mut self) {
        for &slot in &self.used[..self.len] {
            let sum = &mut self.sums[slot as usize];
            *sum = if *sum & POSITIVE == 0 { UNLINKED << 2 } else { *sum };
        }
    }

    /// The sum over all labels.
    #[inline(always)]
    pub(super) fn total(&self) -> i64 {
        self.used[..self.len].iter().map(|&slot| self.sums[slot as usize] >> self.mark_bits).sum()
    }

    /// Passes each label and its sum to `visit`, and empties the table.
    #[inline(always)]
    pub(super) fn drain(&mut self, mut visit: impl FnMut(u32, i64)) {
        let (labels, sums) = (&mut self.labels[..], &mut self.sums[..]);
        let (used, mark_bits) = (&self.used[..std::mem::take(&mut self.len)], self.mark_bits);
        if self.shift == 0 {
            for &label in used {
                visit(label, std::mem::take(&mut sums[label as usize]) >> mark_bits);
            }
        } else {
            for &slot in used {
                let label = std::mem::replace(&mut labels[slot as usize], EMPTY);
                visit(label, std::mem::take(&mut sums[slot as usize]) >> mark_bits);
            }
        }
    }
}

/// Adds `weights` to the sums in `slots`. Writes the slots that were empty to `used`, and counts them.
///
/// The address of each write to `used` depends on the sums. Such a write between two additions to
/// one sum would stall the second, so all additions come first.
#[inline(always)]
fn add_block(
    slots: [u32; BLOCK],
    weights: [i64; BLOCK],
    sums: &mut [i64],
    used: &mut [u32],
) -> usize {
    let (used, mut before, mut count) = (&mut used[..BLOCK], [0; BLOCK], 0);
    for at in 0..BLOCK {
        let sum = &mut sums[slots[at] as usize];
        before[at] = std::mem::replace(sum, *sum + weights[at]);
    }
    for at in 0..BLOCK {
        used[count] = slots[at];
        count += usize::from(before[at] == 0);
    }
    count
}

/// The slot of `label`, which holds it from now on. With no `shift`, labels are their own slots.
#[inline(always)]
fn claim_slot(label: u32, labels: &mut [u32], shift: u32) -> usize {
    if shift == 0 {
        return label as usize;
    }
    let slot = slot_of(label, labels, shift);
    labels[slot] = label;
    slot
}

/// The slot that holds `label`, or the empty one that would.
#[inline(always)]
fn slot_of(label: u32, labels: &[u32], shift: u32) -> usize {
    let mut slot = label.wrapping_mul(0x9e37_79b1) >> shift;
    // One branch, rarely taken, tests that the slot is neither this label's nor empty.
    while (labels[slot as usize] ^ label).min(labels[slot as usize] ^ EMPTY) != 0 {
        slot = (slot + 1) & (u32::MAX >> shift);
    }
    slot as usize
}

/// Whether a list of this many arcs takes the large tally under some budget.
pub(super) fn may_need_large(arcs: usize) -> bool {
    Tally::hashed_slots(arcs) > LEAST_ROOM
}

/// The room for each thread's own tally, and one large tally that hubs take turns with.
///
/// The caller reserves the large one: 8 bytes for each label.
pub(super) struct Tallies {
    bound: usize,
    /// The most slots in a thread's own table.
    room: usize,
    large: Mutex<Tally>,
    _held: Reservation,
}

impl Tallies {
    /// Tallies for labels below `bound`.
    pub(super) fn new(bound: usize, run: &Run) -> Self {
        let threads = run.threads() as u64;
        let held = run.take_spare((run.spare() / 8).min(threads * 16 * bound as u64));
        let room = ((held.bytes() / threads / 16) as usize).max(LEAST_ROOM);
        Self { bound, room, large: Mutex::default(), _held: held }
    }

    /// Whether a thread's own table can take the labels of this many arcs.
    #[inline(always)]
    pub(super) fn is_small(&self, arcs: usize) -> bool {
        self.bound <= self.room || Tally::hashed_slots(arcs) <= self.room
    }

    /// Calls `fill` with an empty table for this many arcs, whose labels are below `bound`. It
    /// must drain what it adds.
    #[inline(always)]
    pub(super) fn count<T>(
        &self,
        own: &mut Tally,
        arcs: usize,
        bound: usize,
        fill: impl FnOnce(&mut Tally) -> T,
    ) -> T {
        let mut large = None;
        let tally = if self.is_small(arcs) { own } else { &mut **large.insert(lock(&self.large)) };
        tally.begin(arcs.min(bound), bound, self.room);
        tally.dense_bound = (bound <= arcs.min(MOST_DENSE_LABELS)).then_some(bound);
        fill(tally)
    }

    /// As [`count`](Self::count), with the list at `index` of `reader` in the table already.
    #[inline(always)]
    pub(super) fn count_list<T>(
        &self,
        own: &mut Tally,
        (reader, index): (&mut ArcReader<'_>, usize),
        [arcs, bound]: [usize; 2],
        drain: impl FnOnce(&mut Tally) -> T,
    ) -> T {
        self.count(
            own,
            arcs,
            bound,
            #[inline(always)]
            |tally| {
                reader.read(
                    index..index + 1,
                    #[inline(always)]
                    |arcs| tally.add(&arcs),
                );
                drain(tally)
            },
        )
    }

    /// Readies a thread's own table for this many arcs, which must be [small](Self::is_small).
    #[inline(always)]
    pub(super) fn begin(&self, own: &mut Tally, arcs: usize) {
        own.begin(arcs.min(self.bound), self.bound, self.room);
    }

    /// An empty table for any number of arcs, which may be filled over several calls.
    pub(super) fn unbounded(&self) -> Tally {
        let mut tally = Tally::default();
        tally.begin(self.bound, self.bound, 0);
        tally
    }
}
