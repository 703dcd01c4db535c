//! Results that are produced in parallel and consumed in order.

use std::sync::{Condvar, Mutex, PoisonError};

use super::{drop_all, map, on_threads, queued_task};
use crate::runtime::system::HUGE_PAGE;
use crate::runtime::{Error, Result, Run, into_inner, lock};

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::memory;
    use crate::runtime::parallel::try_for_each;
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
