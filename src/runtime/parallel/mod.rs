//! Parallel loops.
//!
//! Work reaches rayon through `dyn` references, so its machinery is compiled once and not for each caller.

mod ordered;
mod per_thread;

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use crossbeam::utils::{Backoff, CachePadded};
use rayon::prelude::*;

pub(crate) use self::ordered::{ordered, ordered_in_batches, results_in_flight};
pub(crate) use self::per_thread::PerThread;
use super::{Result, into_inner, lock};

/// How many items make one task, if each takes only nanoseconds.
const TASK_ITEMS: usize = 1 << 14;

/// Does one of the tasks that threads take from a common queue. `tools/critical-path` needs to know
/// where these begin and end.
#[inline(always)]
pub(crate) fn queued_task<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(critical_path)]
    let work = || rayon_core::task(work);
    work()
}

/// Does the tasks `0..tasks` in parallel. It returns the error of the first that fails, and begins no
/// later one after that.
fn try_each_task(tasks: usize, work: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
    let tasks = (0..tasks).into_par_iter().with_max_len(1);
    tasks.find_map_first(|task| work(task).err()).map_or(Ok(()), Err)
}

/// Does the tasks `0..tasks` in parallel.
fn each_task(tasks: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..tasks).into_par_iter().with_max_len(1).for_each(work);
}

/// What `work` makes of each of `items`, in parallel. An item should take microseconds at least.
pub(crate) fn map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Sync,
) -> impl Iterator<Item = T> {
    let slots = Vec::from_iter(items.into_iter().map(|item| Mutex::new((Some(item), None))));
    each_task(slots.len(), &|task| {
        let slot = &mut *lock(&slots[task]);
        slot.1 = slot.0.take().map(&work);
    });
    slots.into_iter().filter_map(|slot| into_inner(slot).1)
}

/// As [`map`], without results.
pub(crate) fn for_each<I: Send>(items: impl IntoIterator<Item = I>, work: impl Fn(I) + Sync) {
    map(items, work).for_each(drop);
}

/// As [`for_each`], up to the first of `items` that fails, whose error it returns.
pub(crate) fn try_for_each<I: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Result<()> + Sync,
) -> Result<()> {
    let slots = Vec::from_iter(items.into_iter().map(|item| Mutex::new(Some(item))));
    try_each_task(slots.len(), &|task| lock(&slots[task]).take().map_or(Ok(()), &work))
}

/// Cuts `0..len` into ranges of `size`.
pub(crate) fn ranges(len: usize, size: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len).step_by(size).map(move |start| start..len.min(start + size))
}

/// What `work` makes of each range of `0..len`, where an index takes only nanoseconds.
pub(crate) fn map_ranges<T: Send>(
    len: usize,
    work: impl Fn(Range<usize>) -> T + Sync,
) -> impl Iterator<Item = T> {
    map(ranges(len, TASK_ITEMS), work)
}

/// Does `work`, which takes only nanoseconds, for each of `0..len` in parallel.
pub(crate) fn for_each_index(len: usize, work: impl Fn(usize) + Sync) {
    for_each(ranges(len, TASK_ITEMS), |range| range.for_each(&work));
}

/// Whether each of `0..len` passes `test`.
pub(crate) fn all(len: usize, test: impl Fn(usize) -> bool + Sync) -> bool {
    let holds = AtomicBool::new(true);
    for_each(ranges(len, TASK_ITEMS), |mut range| {
        if holds.load(Relaxed) && !range.all(&test) {
            holds.store(false, Relaxed);
        }
    });
    holds.into_inner()
}

/// Calls `change` with each of `items` and its index, in parallel.
pub(crate) fn update<T: Send>(items: &mut [T], change: impl Fn(usize, &mut T) + Sync) {
    for_each(items.chunks_mut(TASK_ITEMS).enumerate(), |(task, items)| {
        (task * TASK_ITEMS..).zip(items).for_each(|(index, item)| change(index, item));
    });
}

/// Sorts `nodes` by `key`, and equal keys by node.
pub(crate) fn sort_nodes<K: Ord>(nodes: &mut [u32], key: impl Fn(u32) -> K + Sync) {
    fn sort(nodes: &mut [u32], order: &(dyn Fn(&u32, &u32) -> Ordering + Sync)) {
        nodes.par_sort_unstable_by(order);
    }
    sort(nodes, &|&first, &second| (key(first), first).cmp(&(key(second), second)));
}

/// Does `work` on `count` threads of the pool at once, as far as they are free.
fn on_threads(count: usize, work: &(dyn Fn() + Sync)) {
    rayon::in_place_scope(|scope| {
        (1..count).for_each(|_| scope.spawn(|_| work()));
        work();
    });
}

/// The sum of `term` over `0..count`, in parallel and with the same bits on any number of threads.
pub(crate) fn sum_in_blocks<T>(count: usize, term: impl Fn(usize) -> T + Sync) -> T
where
    T: std::ops::Add<Output = T> + Default + Send,
{
    const SUMMED_BLOCK: usize = 1 << 16;
    let sum_block = |block: Range<usize>| block.map(&term).fold(T::default(), T::add);
    map(ranges(count, SUMMED_BLOCK), sum_block).fold(T::default(), T::add)
}

/// Drops `items` in parallel, since returning large arrays to the system takes time.
pub(crate) fn drop_all<T: Send>(items: impl IntoIterator<Item = T>) {
    for_each(items, drop);
}

/// The results of tasks `0..tasks`, which take microseconds and must not themselves run parallel
/// work.
///
/// A thread that is done waits for the others without sleeping, since waking it for the next call
/// would take longer than a task. Each thread begins with the same share of the tasks in every call,
/// and so finds their data in its own cache.
pub(crate) fn map_short_tasks<T: Send>(
    tasks: usize,
    work: impl Fn(usize) -> T + Sync,
) -> impl Iterator<Item = T> {
    /// Counts a task as finished even if it panics.
    struct Finish<'a>(&'a AtomicUsize);

    impl Drop for Finish<'_> {
        fn drop(&mut self) {
            self.0.fetch_add(1, Relaxed);
        }
    }

    let slots: Vec<CachePadded<(AtomicBool, Mutex<Option<T>>)>> =
        (0..tasks).map(|_| CachePadded::default()).collect();
    let (threads, finished) = (rayon::current_num_threads(), AtomicUsize::new(0));
    let take_part = || {
        let first = rayon::current_thread_index().unwrap_or(0) * tasks / threads;
        for task in (first..tasks).chain((0..first).rev()) {
            let (is_taken, result) = &*slots[task];
            if !is_taken.load(Relaxed) && !is_taken.swap(true, Relaxed) {
                let _finish = Finish(&finished);
                *lock(result) = Some(queued_task(|| work(task)));
            }
        }
        let backoff = Backoff::new();
        while finished.load(Relaxed) < tasks {
            backoff.snooze();
        }
    };
    on_threads(threads.min(tasks), &take_part);
    slots.into_iter().filter_map(|slot| into_inner(slot.into_inner().1))
}

/// Does `work` while a thread outside the pool does `background`, which mostly waits for a disk and
/// must not run parallel work. If no thread can be started, they are done one after the other.
pub(crate) fn alongside<B: Send, T>(
    background: impl Fn() -> B + Sync,
    work: impl FnOnce() -> T,
) -> (B, T) {
    fn run(background: &(dyn Fn() + Sync), work: &mut dyn FnMut()) {
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().spawn_scoped(scope, background);
            work();
            match thread.map(|thread| thread.join()) {
                Ok(outcome) => outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                Err(_) => background(),
            }
        });
    }

    let (first, mut work, mut second) = (Mutex::new(None), Some(work), None);
    run(&|| *lock(&first) = Some(background()), &mut || second = work.take().map(|work| work()));
    into_inner(first).zip(second).expect("both have run")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::run_with;

    #[test]
    fn loops_reach_each_index_once() {
        for len in [0, 1, TASK_ITEMS, 3 * TASK_ITEMS + 5] {
            run_with(3, None).install(|| {
                let (mut items, calls) = (vec![1; len], AtomicUsize::new(0));
                update(&mut items, |index, item| *item += index as u32);
                assert!(items.iter().copied().eq(1..=len as u32));
                for_each_index(len, |index| _ = calls.fetch_add(index + 1, Relaxed));
                assert_eq!(calls.into_inner(), len * (len + 1) / 2);
                assert!(map_ranges(len, |range| range).flatten().eq(0..len));
                assert!(all(len, |index| index < len));
                assert_eq!(all(len, |index| index + 1 < len), len == 0);
                items.reverse();
                sort_nodes(&mut items, |node| node % 3);
                assert!(items.is_sorted_by_key(|node| (node % 3, node)));
            });
        }
    }

    #[test]
    fn each_short_task_runs_once() {
        for (threads, tasks) in [(1, 3), (7, 0), (7, 1), (7, 5), (3, 1000)] {
            let calls = AtomicUsize::new(0);
            let task = |task| (task, calls.fetch_add(1, Relaxed)).0;
            let run = run_with(threads, None);
            let results: Vec<_> = run.install(|| map_short_tasks(tasks, task).collect());
            assert_eq!((results, calls.into_inner()), ((0..tasks).collect(), tasks));
        }
    }
}
