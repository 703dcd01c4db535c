//! The ledger of the memory budget.
//!
//! Work first reserves what it cannot do without, which grows with the nodes. What is left is spare:
//! windows, blocks and buffers take their sizes from it, and those sizes never change a result.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::{ByteSize, Error, Result};

/// The program, its allocator and an output compressor.
const PROCESS_BYTES: u64 = 11 << 20;
/// A thread's stack, allocator arena and small tables.
const THREAD_BYTES: u64 = 3 << 19;
/// The spare memory that a run must start with: the smallest windows and buffers.
const LEAST_SPARE: u64 = 16 << 20;

/// A small budget is better spent on the graph than on threads: beyond two, each must have this
/// much of it.
const BUDGET_PER_THREAD: u64 = 16 << 20;

/// An amount of memory: a number of bytes, or a function from a number of threads to one.
pub(crate) trait Need {
    fn on(&self, threads: usize) -> u64;
}

impl Need for u64 {
    fn on(&self, _: usize) -> u64 {
        *self
    }
}

impl<F: Fn(usize) -> u64> Need for F {
    fn on(&self, threads: usize) -> u64 {
        self(threads)
    }
}

#[derive(Debug)]
pub(super) struct Budget {
    total: u64,
    /// The threads of a run whose budget has room for them all.
    most_threads: usize,
    /// Caps what `spare` reports, so that tests can force spills on tiny graphs.
    pub(super) spare_cap: u64,
    /// No refusal names less.
    pub(super) least_named: AtomicU64,
    used: Arc<AtomicU64>,
}

fn overhead(threads: usize) -> u64 {
    PROCESS_BYTES + THREAD_BYTES * threads as u64
}

impl Budget {
    pub(super) fn new(total: u64, most_threads: usize) -> Self {
        let (least_named, used) = Default::default();
        let budget = Self { total, most_threads, spare_cap: u64::MAX, least_named, used };
        budget.used.store(overhead(budget.threads_under(total)), Relaxed);
        budget
    }

    /// The number of threads that a budget of `total` would run.
    pub(super) fn threads_under(&self, total: u64) -> usize {
        self.most_threads.min((total / BUDGET_PER_THREAD).max(2) as usize)
    }

    pub(super) fn total(&self) -> u64 {
        self.total
    }

    pub(super) fn used(&self) -> u64 {
        self.used.load(Relaxed)
    }

    pub(super) fn spare(&self) -> u64 {
        self.total.saturating_sub(self.used()).min(self.spare_cap)
    }

    /// The least budget from which every budget grants `need` more, if `freed` is given back first.
    /// A larger budget runs more threads, which have needs of their own.
    pub(super) fn least_for(&self, need: &impl Need, freed: u64) -> u64 {
        let held = self.used() - overhead(self.threads_under(self.total)) - freed;
        let total =
            |threads| need.on(threads).saturating_add(overhead(threads) + held + LEAST_SPARE);
        let may_lack = |&threads: &usize| total(threads) > threads as u64 * BUDGET_PER_THREAD;
        let fewest = self.threads_under(0);
        total((fewest..=self.most_threads).rfind(may_lack).unwrap_or(fewest))
    }

    pub(super) fn require(&self, bytes: u64, task: &str) -> Result<()> {
        let fits = bytes.saturating_add(self.used() + LEAST_SPARE) <= self.total;
        if fits { Ok(()) } else { Err(self.refuse(self.least_for(&bytes, 0), task)) }
    }

    /// Unlike [`require`](Self::require), this may use half of `LEAST_SPARE`, so that small needs
    /// which were not counted up front cannot stop work that has started.
    pub(super) fn reserve(&self, bytes: u64, task: &str) -> Result<Reservation> {
        self.reserve_leaving(bytes, LEAST_SPARE / 2)
            .ok_or_else(|| self.refuse(self.least_for(&bytes, 0), task))
    }

    pub(super) fn refuse(&self, needed: u64, task: &str) -> Error {
        let needed = needed.max(self.least_named.load(Relaxed));
        // An estimate that does not pass the budget has just proved too low.
        let needed = if needed > self.total { needed } else { self.total.saturating_mul(2) };
        Error::Memory {
            task: task.to_owned(),
            needed: ByteSize(needed),
            budget: ByteSize(self.total),
        }
    }

    pub(super) fn try_reserve(&self, bytes: u64) -> Option<Reservation> {
        self.reserve_leaving(bytes, LEAST_SPARE)
    }

    fn reserve_leaving(&self, bytes: u64, spare: u64) -> Option<Reservation> {
        let fits = |used: u64| {
            used.checked_add(bytes).filter(|used| used.saturating_add(spare) <= self.total)
        };
        self.used.fetch_update(Relaxed, Relaxed, fits).ok()?;
        Some(Reservation { bytes, used: Arc::clone(&self.used) })
    }

    pub(super) fn has_granted(&self, held: &Reservation) -> bool {
        Arc::ptr_eq(&self.used, &held.used)
    }

    pub(super) fn take(&self, bytes: u64) -> Reservation {
        self.used.fetch_add(bytes, Relaxed);
        Reservation { bytes, used: Arc::clone(&self.used) }
    }
}

/// A part of the budget, given back on drop.
#[derive(Debug)]
#[must_use = "the memory is given back when the reservation is dropped"]
pub(crate) struct Reservation {
    bytes: u64,
    used: Arc<AtomicU64>,
}

impl Reservation {
    pub(crate) fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Gives back all but `bytes`.
    pub(crate) fn shrink_to(&mut self, bytes: u64) {
        let freed = self.bytes.saturating_sub(bytes);
        self.used.fetch_sub(freed, Relaxed);
        self.bytes -= freed;
    }

    /// Moves up to `bytes` to a reservation of their own.
    pub(crate) fn split_off(&mut self, bytes: u64) -> Self {
        let bytes = bytes.min(self.bytes);
        self.bytes -= bytes;
        Self { bytes, used: Arc::clone(&self.used) }
    }

    /// Adds `other` to this reservation.
    pub(crate) fn absorb(&mut self, mut other: Reservation) {
        self.bytes += std::mem::take(&mut other.bytes);
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.shrink_to(0);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::cases(256))]
        #[test]
        fn the_least_budget_allows_for_the_threads_that_it_brings(
            (fixed, each) in (0u64..1 << 30, 0u64..24 << 20),
            most_threads in 1usize..100,
            (given, more) in (0u64..1 << 31, 0u64..1 << 28),
        ) {
            let need = |threads: usize| fixed + each * threads as u64;
            let fits = |total: u64| {
                let budget = Budget::new(total, most_threads);
                budget.require(need(budget.threads_under(total)), "work").is_ok()
            };
            let least = Budget::new(given, most_threads).least_for(&need, 0);
            prop_assert!(fits(least) && fits(least + more) && !fits(least - 1));
        }
    }

    #[test]
    fn a_refusal_names_a_budget_that_is_enough() {
        let Err(Error::Memory { needed, .. }) = Budget::new(40 << 20, 2).reserve(1 << 30, "work")
        else {
            panic!("1G fitted in 40M");
        };
        assert!(Budget::new(needed.0, 2).reserve(1 << 30, "work").is_ok());
        assert!(Budget::new(needed.0 - 1, 2).require(1 << 30, "work").is_err());
    }

    #[test]
    fn dropping_gives_memory_back() {
        let budget = Budget::new(1 << 30, 1);
        let before = budget.spare();
        let mut held = budget.reserve(1000, "work").unwrap();
        held.absorb(budget.take(24));
        assert_eq!(budget.spare(), before - 1024);
        drop(held);
        assert_eq!(budget.spare(), before);
    }
}
