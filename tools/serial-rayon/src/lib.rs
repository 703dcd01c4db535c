//! Stands in for rayon's scheduler, to measure the critical path of a run (as Cilkview does: He,
//! Leiserson and Leiserson 2010).
//!
//! It reports as many threads as were asked for, so the work is cut as for that many, but it runs
//! every task on the calling thread. A second clock shows the time that the run would have reached
//! with a core for each task: tasks that run side by side all start at the same reading.

use std::cell::{Cell, RefCell};
use std::convert::Infallible;
use std::marker::PhantomData;
use std::time::{Duration, Instant};

#[derive(Default)]
struct Clock {
    last_read: Option<Instant>,
    /// The time since the present phase began.
    work: Duration,
    /// The critical path of that phase, up to the running task.
    path: Duration,
    /// The path at the start and at the end of each parallel section.
    marks: Vec<Duration>,
    /// How many parallel sections enclose the running task.
    depth: usize,
    /// The longest [`task`] of the outermost section.
    longest_task: Duration,
}

thread_local! {
    static CLOCK: RefCell<Clock> = RefCell::default();
    static THREADS: Cell<usize> = const { Cell::new(1) };
    static THREAD_INDEX: Cell<usize> = const { Cell::new(0) };
    static STARTED_TASKS: Cell<usize> = const { Cell::new(0) };
}

/// Brings the clock up to date, and lets `change` have it.
fn with_clock<T>(change: impl FnOnce(&mut Clock) -> T) -> T {
    CLOCK.with_borrow_mut(|clock| {
        let now = Instant::now();
        let passed = now - clock.last_read.replace(now).unwrap_or(now);
        clock.work += passed;
        clock.path += passed;
        change(clock)
    })
}

/// Runs `work` as if on another thread. Returns the reading at which it ends, and sets the clock back.
fn on_another_thread<T>(work: impl FnOnce() -> T) -> (T, Duration) {
    STARTED_TASKS.set(STARTED_TASKS.get() + 1);
    let own_index = THREAD_INDEX.replace(STARTED_TASKS.get() % THREADS.get());
    let start = with_clock(|clock| clock.path);
    let result = work();
    THREAD_INDEX.set(own_index);
    (result, with_clock(|clock| std::mem::replace(&mut clock.path, start)))
}

/// Runs one of the tasks that threads take from a common queue. Here the first thread would take
/// them all, so only the longest counts.
pub fn task<T>(work: impl FnOnce() -> T) -> T {
    if with_clock(|clock| clock.depth) == 0 {
        return work();
    }
    let (result, end) = on_another_thread(work);
    with_clock(|clock| clock.longest_task = clock.longest_task.max(end.saturating_sub(clock.path)));
    result
}

/// Prints the figures since the last call as a line of standard error: `phase`, the work, and the
/// path at each mark and at the end, in nanoseconds.
pub fn end_phase(phase: &str) {
    let Clock { work, path, marks, .. } = with_clock(std::mem::take);
    let times = [work].into_iter().chain(marks).chain([path]);
    let times: Vec<_> = times.map(|time| time.as_nanos().to_string()).collect();
    eprintln!("critical path\t{phase}\t{}", times.join("\t"));
    with_clock(|_| ());
}

pub struct Scope<'scope> {
    end: Cell<Duration>,
    lifetime: PhantomData<&'scope ()>,
}

impl Scope<'_> {
    pub fn spawn(&self, work: impl FnOnce(&Self)) {
        self.run(|| work(self));
    }

    fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        let (result, end) = on_another_thread(work);
        self.end.set(self.end.get().max(end));
        result
    }
}

pub fn scope<'scope, T>(work: impl FnOnce(&Scope<'scope>) -> T) -> T {
    with_clock(|clock| {
        clock.marks.extend((clock.depth == 0).then_some(clock.path));
        clock.depth += 1;
    });
    let scope = Scope { end: Cell::default(), lifetime: PhantomData };
    let result = work(&scope);
    with_clock(|clock| {
        clock.path = clock.path.max(scope.end.get());
        clock.depth -= 1;
        if clock.depth == 0 {
            clock.path += std::mem::take(&mut clock.longest_task);
            clock.marks.push(clock.path);
        }
    });
    result
}

pub use scope as in_place_scope;

pub fn join<A, B>(first: impl FnOnce() -> A, second: impl FnOnce() -> B) -> (A, B) {
    scope(|scope| (scope.run(first), scope.run(second)))
}

pub struct FnContext;

impl FnContext {
    pub fn migrated(&self) -> bool {
        false
    }
}

pub fn join_context<A, B>(
    first: impl FnOnce(FnContext) -> A,
    second: impl FnOnce(FnContext) -> B,
) -> (A, B) {
    join(|| first(FnContext), || second(FnContext))
}

pub fn current_num_threads() -> usize {
    THREADS.get()
}

pub fn current_thread_index() -> Option<usize> {
    Some(THREAD_INDEX.get())
}

#[derive(Default)]
pub struct ThreadPoolBuilder(usize);

pub type ThreadPoolBuildError = Infallible;

impl ThreadPoolBuilder {
    pub fn new() -> Self {
        Self(1)
    }

    pub fn num_threads(self, threads: usize) -> Self {
        Self(threads)
    }

    pub fn build(self) -> Result<ThreadPool, Infallible> {
        Ok(ThreadPool(self.0))
    }
}

pub struct ThreadPool(usize);

impl ThreadPool {
    pub fn current_num_threads(&self) -> usize {
        self.0
    }

    pub fn install<T>(&self, work: impl FnOnce() -> T) -> T {
        THREADS.set(self.0);
        work()
    }

    pub fn broadcast(&self, work: impl Fn(())) {
        work(());
    }
}

/// Names that rayon exports and nearkin does not use.
mod unused {
    pub enum Unused {}
    pub use self::{
        Unused as BroadcastContext, Unused as ScopeFifo, Unused as ThreadBuilder, Unused as Yield,
        Unused as broadcast, Unused as in_place_scope_fifo, Unused as max_num_threads,
        Unused as scope_fifo, Unused as spawn, Unused as spawn_broadcast, Unused as spawn_fifo,
        Unused as yield_local, Unused as yield_now,
    };
}

pub use unused::*;
