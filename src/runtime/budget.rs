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

#[derive(Debug)]
pub(super) struct Budget {
    total: u64,
    /// Caps what `spare` reports, so that tests can force spills on tiny graphs.
    pub(super) spare_cap: u64,
    used: Arc<AtomicU64>,
}

impl Budget {
    pub(super) fn new(total: u64, threads: usize) -> Self {
        let overhead = PROCESS_BYTES + THREAD_BYTES * threads as u64;
        Self { total, spare_cap: u64::MAX, used: Arc::new(AtomicU64::new(overhead)) }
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

    /// The least budget that grants `bytes` more.
    pub(super) fn least_for(&self, bytes: u64) -> u64 {
        bytes.saturating_add(self.used() + LEAST_SPARE)
    }

    pub(super) fn require(&self, bytes: u64, task: &str) -> Result<()> {
        let needed = self.least_for(bytes);
        if needed <= self.total { Ok(()) } else { Err(self.refuse(needed, task)) }
    }

    /// Unlike [`require`](Self::require), this may use half of `LEAST_SPARE`, so that small needs
    /// which were not counted up front cannot stop work that has started.
    pub(super) fn reserve(&self, bytes: u64, task: &str) -> Result<Reservation> {
        self.reserve_leaving(bytes, LEAST_SPARE / 2)
            .ok_or_else(|| self.refuse(self.least_for(bytes), task))
    }

    pub(super) fn refuse(&self, needed: u64, task: &str) -> Error {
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
    use super::*;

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
