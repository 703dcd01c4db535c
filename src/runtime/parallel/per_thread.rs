//! State that each thread keeps between its tasks.

use std::sync::{Mutex, OnceLock, PoisonError};

use crossbeam::utils::CachePadded;

use crate::runtime::{into_inner, lock};

/// One value for each thread of the pool, made on first use and kept between tasks.
pub(crate) struct PerThread<T> {
    /// They are counted on first use, since asking rayon outside a pool would start its global one.
    slots: OnceLock<Vec<CachePadded<Mutex<Option<T>>>>>,
    most: usize,
}

impl<T> PerThread<T> {
    pub(crate) fn new() -> Self {
        Self::at_most(usize::MAX)
    }

    /// As [`new`](Self::new), with at most `most` values. If there are more threads, they share
    /// them.
    pub(crate) fn at_most(most: usize) -> Self {
        Self { slots: OnceLock::new(), most }
    }

    /// Runs `work`, which must not itself run parallel work, on this thread's value.
    pub(crate) fn with<R>(&self, make: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let thread = rayon::current_thread_index();
        let slots = self.slots.get_or_init(|| {
            let threads = thread.map_or(1, |_| rayon::current_num_threads());
            (0..threads.min(self.most)).map(|_| CachePadded::default()).collect()
        });
        work(lock(&slots[thread.unwrap_or(0) % slots.len()]).get_or_insert_with(make))
    }

    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut T> {
        let slots = self.slots.get_mut().into_iter().flatten();
        slots.filter_map(|slot| slot.get_mut().unwrap_or_else(PoisonError::into_inner).as_mut())
    }

    pub(crate) fn into_values(self) -> impl Iterator<Item = T> {
        let slots = self.slots.into_inner().into_iter().flatten();
        slots.filter_map(|slot| into_inner(slot.into_inner()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::run_with;

    #[test]
    fn values_per_thread_follow_the_pool_that_uses_them() {
        let count = |threads| {
            let values = PerThread::new();
            run_with(threads, None).install(|| rayon::broadcast(|_| values.with(|| (), |()| ())));
            values.into_values().count()
        };
        assert_eq!([1, 7].map(count), [1, 7]);
        let outside = PerThread::new();
        outside.with(|| (), |()| ());
        assert_eq!(outside.slots.get().map(Vec::len), Some(1));
    }
}
