//! The shapes of parallel work: loops, results in order, very short tasks, and state per thread.
//!
//! Work reaches rayon through `dyn` references, so its machinery is compiled once and not for each caller.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Condvar, Mutex, OnceLock, PoisonError};

use crossbeam::utils::{Backoff, CachePadded};
use rayon::prelude::*;

use super::system::HUGE_PAGE;
use super::{Error, Result, Run, into_inner, lock};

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
    let work = |task| (task * TASK_ITEMS..len.min((task + 1) * TASK_ITEMS)).for_each(&work);
    each_task(len.div_ceil(TASK_ITEMS), &work);
}

/// Whether each of `0..len` passes `test`.
pub(crate) fn all(len: usize, test: impl Fn(usize) -> bool + Sync) -> bool {
    let holds = AtomicBool::new(true);
    each_task(len.div_ceil(TASK_ITEMS), &|task| {
        if holds.load(Relaxed) && !(task * TASK_ITEMS..len.min((task + 1) * TASK_ITEMS)).all(&test)
        {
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

fn both(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}

/// The most results that [`ordered`] holds at once.
pub(crate) fn results_in_flight() -> usize {
    2 * rayon::current_num_threads()
}

/// Produces the results of tasks `0..tasks` in parallel and consumes them one at a time, in order.
///
/// Returns the error of the first task that fails. `produce` and `consume` must not themselves
/// run parallel work.
pub(crate) fn ordered<T: Send>(
    run: &Run,
    tasks: usize,
    produce: impl Fn(usize) -> Result<T> + Sync,
    mut consume: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let produce = |task| run.check_cancelled().and_then(|()| produce(task));
    let mut consume = |result| run.timed_in_order(|| consume(result));
    if tasks <= 1 || rayon::current_num_threads() == 1 {
        return (0..tasks).try_for_each(|task| consume(produce(task)?));
    }
    let queue = OrderedQueue {
        state: Mutex::new(QueueState {
            started: 0,
            consumed: 0,
            ready: Vec::from_iter((0..results_in_flight()).map(|_| None)),
            stopped: false,
            error: None,
        }),
        moved: Condvar::new(),
    };
    let consume = Mutex::new(consume);
    on_threads(rayon::current_num_threads().min(tasks), &|| {
        let _guard = StopOnPanic(&queue);
        while let Some(task) = queue.next_task(tasks) {
            let result = queued_task(|| produce(task));
            queue.deliver(task, result, |result| lock(&consume)(result));
        }
    });
    into_inner(queue.state).error.map_or(Ok(()), Err)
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

/// As [`ordered`], but `consume` may run parallel work. It gets a batch of consecutive results
/// while the next batch is produced. `result_bytes` has the approximate size of each task's result.
pub(crate) fn ordered_in_batches<T: Send>(
    run: &Run,
    result_bytes: &[u64],
    produce: impl Fn(usize) -> Result<T> + Sync,
    mut consume: impl FnMut(&mut [T]) -> Result<()> + Send,
) -> Result<()> {
    // Threads wait for each other after each batch, so batches are large if memory is spare. A
    // batch has one task for each thread, and as many more as fit in half of the memory held.
    let (tasks, threads) = (result_bytes.len(), run.threads());
    let mean_bytes = result_bytes.iter().sum::<u64>() / tasks.max(1) as u64;
    let wanted = (8 * mean_bytes).max(2 * HUGE_PAGE as u64) * results_in_flight() as u64;
    let held = run.take_spare(wanted.min(run.spare() / 8));
    let mut consume =
        |mut batch: Vec<T>| run.timed_in_order(|| consume(&mut batch)).map(|()| drop_all(batch));
    let (mut batch, mut next) = (Vec::new(), 0..0);
    while next.end < tasks {
        let (mut room, start) = (held.bytes() / 2, next.end);
        next = start..tasks.min(start + threads);
        while let Some(left) = result_bytes.get(next.end).and_then(|&bytes| room.checked_sub(bytes))
        {
            (room, next.end) = (left, next.end + 1);
        }
        let produce = |task| run.check_cancelled().and_then(|()| produce(task));
        let (mut consumed, mut produced) = (Ok(()), Ok(Vec::new()));
        both(&mut || consumed = consume(std::mem::take(&mut batch)), &mut || {
            produced = map(next.clone(), produce).collect();
        });
        batch = consumed.and(produced)?;
    }
    consume(batch)
}

/// Drops `items` in parallel, since returning large arrays to the system takes time.
pub(crate) fn drop_all<T: Send>(items: impl IntoIterator<Item = T>) {
    for_each(items, drop);
}

struct OrderedQueue<T> {
    state: Mutex<QueueState<T>>,
    moved: Condvar,
}

struct QueueState<T> {
    started: usize,
    consumed: usize,
    /// A ring with a slot for each result in flight.
    ready: Vec<Option<Result<T>>>,
    stopped: bool,
    error: Option<Error>,
}

impl<T> OrderedQueue<T> {
    fn next_task(&self, tasks: usize) -> Option<usize> {
        let done = |state: &QueueState<T>| state.stopped || state.started == tasks;
        let full = |state: &mut QueueState<T>| {
            !done(state) && state.started >= state.consumed + state.ready.len()
        };
        let state = self.moved.wait_while(lock(&self.state), full);
        let mut state = state.unwrap_or_else(PoisonError::into_inner);
        (!done(&state)).then(|| {
            state.started += 1;
            state.started - 1
        })
    }

    /// Stores the result of `task`, and consumes all results that are next in order. `consumed` is
    /// raised only after a result has been consumed, so no second thread can consume at the same
    /// time.
    fn deliver(&self, task: usize, result: Result<T>, consume: impl Fn(T) -> Result<()>) {
        let mut state = lock(&self.state);
        let slots = state.ready.len();
        state.ready[task % slots] = Some(result);
        while !state.stopped {
            let due = state.consumed % slots;
            let Some(result) = state.ready[due].take() else { break };
            drop(state);
            let outcome = result.and_then(&consume);
            state = lock(&self.state);
            state.consumed += 1;
            state.stopped |= outcome.is_err();
            state.error = outcome.err();
            self.moved.notify_all();
        }
    }
}

/// Stops the queue if its thread panics, so that the others do not wait for a result forever.
struct StopOnPanic<'a, T>(&'a OrderedQueue<T>);

impl<T> Drop for StopOnPanic<'_, T> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(&self.0.state).stopped = true;
            self.0.moved.notify_all();
        }
    }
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
    use crate::runtime::memory;
    use crate::testing::run_with;

    #[test]
    fn results_come_in_order() {
        let mut seen = Vec::new();
        let consume = |task| {
            seen.push(task);
            Ok(())
        };
        let run = run_with(7, None);
        run.install(|| ordered(&run, 1000, Ok, consume)).unwrap();
        assert_eq!(seen, (0..1000).collect::<Vec<_>>());
    }

    #[test]
    fn batches_come_in_order_and_append_in_parallel() {
        for (threads, spare) in [(1, None), (7, None), (3, Some(1 << 20))] {
            // Parts of up to 1M, so that some cross the pages that threads copy.
            let part = |task: usize| vec![task as u32; task.pow(3) % (1 << 18)];
            let bytes: Vec<_> = (0..100).map(|task| 4 * part(task).len() as u64).collect();
            let (run, mut all) = (run_with(threads, spare), Vec::new());
            let append = |parts: &mut [Vec<u32>]| {
                memory::append_all(&mut all, &Vec::from_iter(parts.iter().map(Vec::as_slice)));
                Ok(())
            };
            run.install(|| ordered_in_batches(&run, &bytes, |task| Ok(part(task)), append))
                .unwrap();
            assert!(all == Vec::from_iter((0..100).map(part)).concat());
        }
    }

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

    #[test]
    fn the_first_failure_in_order_wins() {
        let produce =
            |task| if task < 40 { Ok(()) } else { Err(Error::Refused(format!("{task}"))) };
        let run = run_with(7, None);
        let error = run.install(|| ordered(&run, 1000, produce, Ok)).unwrap_err();
        assert_eq!(error.to_string(), "40");
        assert_eq!(run.install(|| try_for_each(0..1000, produce)).unwrap_err().to_string(), "40");
        let in_batches = || ordered_in_batches(&run, &[1 << 20; 1000], produce, |_| Ok(()));
        assert_eq!(run.install(in_batches).unwrap_err().to_string(), "40");
    }
}
