//! The setting of one run: its threads, budget, scratch folder, seed and observer.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use fearless_simd::Level as Vectors;

use super::budget::{Budget, Need, Reservation};
use super::checkpoint::{Checkpoint, CheckpointOptions};
use super::progress::{Event, Phase, PhaseRecord, Progress, Unit};
use super::scratch::{DiskUse, ScratchFile};
use super::{ByteSize, Error, IoContext, Message, Result, lock, message, option, system};

const MOST_THREADS: usize = 1024;

/// The resources of a run. Only `seed` can change a result.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Worker threads. Default: one for each core.
    pub threads: Option<usize>,
    /// The most resident memory, mapped pages included. Default: three quarters of what is free,
    /// within the limits of the container and of the process.
    pub memory: Option<ByteSize>,
    /// The folder for scratch files. Default: a temporary folder that is on a disk.
    pub temp_dir: Option<PathBuf>,
    /// The seed of every random choice.
    pub seed: u64,
    /// Use no vector instructions beyond the baseline of the processor family.
    pub portable: bool,
}

/// Threads, a memory budget and a scratch folder, shared by everything done with them.
pub struct Run {
    pool: Arc<rayon::ThreadPool>,
    budget: Arc<Budget>,
    temp_dir: PathBuf,
    seed: u64,
    vectors: Vectors,
    began: Instant,
    pub(super) progress: Arc<Progress>,
    /// What progress calls this run, if it is [one of many](Self::for_trial).
    trial: Option<String>,
    is_cancelled: Arc<AtomicBool>,
    disk: Arc<DiskUse>,
    pub(super) checkpoint: Option<Checkpoint>,
}

impl Run {
    /// Starts the threads. If the options name a scratch folder, creates it and checks that it can
    /// be written.
    pub fn new(options: &RunOptions) -> Result<Self> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = options.threads.unwrap_or_else(cores);
        if !(1..=MOST_THREADS).contains(&threads) {
            return Err(Error::invalid(message!(
                "{} must be from 1 to {MOST_THREADS}",
                option("threads")
            )));
        }
        let allowed = |threads| system::allocatable_memory(threads).unwrap_or(u64::MAX);
        // Under a `ulimit`, each thread's stack and heap count against the limit. Start only as many
        // threads as leave half of the memory that a single thread would leave.
        let most = allowed(1);
        let threads =
            (2..=threads).take_while(|&more| allowed(more) >= most / 2).last().unwrap_or(1);
        let default_memory = || (system::available_memory() / 4 * 3).min(allowed(threads));
        let memory = options.memory.map_or_else(default_memory, |size| size.0);
        let budget = Budget::new(memory, threads);
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(budget.threads_under(memory)).build();
        let run = Self {
            pool: pool
                .map_err(|error| Error::refused(format!("cannot start threads: {error}")))?
                .into(),
            budget: budget.into(),
            temp_dir: options.temp_dir.clone().unwrap_or_else(system::default_scratch_folder),
            seed: options.seed,
            vectors: if options.portable { Vectors::baseline() } else { Vectors::new() },
            began: Instant::now(),
            // Only a given budget needs trimming: the default leaves room for what the allocator keeps.
            progress: Arc::new(Progress {
                trim_threshold: options.memory.map(|size| size.0 / 16),
                ..Progress::default()
            }),
            trial: None,
            is_cancelled: Arc::default(),
            disk: Arc::default(),
            checkpoint: None,
        };
        if options.temp_dir.is_some() {
            std::fs::create_dir_all(&run.temp_dir)
                .context("create the scratch folder", &run.temp_dir)?;
            run.scratch_file()?;
        }
        Ok(run)
    }

    /// A run with another seed and without checkpoints, which shares all else with this one.
    /// Progress calls it `name`. A notice that several trials cause is given once.
    pub(crate) fn for_trial(&self, seed: u64, name: &str) -> Self {
        let trial = Self {
            pool: Arc::clone(&self.pool),
            budget: Arc::clone(&self.budget),
            temp_dir: self.temp_dir.clone(),
            seed,
            progress: Arc::clone(&self.progress),
            trial: Some(name.to_owned()),
            is_cancelled: Arc::clone(&self.is_cancelled),
            disk: Arc::clone(&self.disk),
            checkpoint: None,
            ..*self
        };
        trial.set_position(String::new());
        trial
    }

    /// Has `observer` called, from any thread, with the progress and notices of the run.
    pub fn observe(&mut self, observer: impl Fn(Event<'_>) + Send + Sync + 'static) {
        let progress = Arc::get_mut(&mut self.progress).expect("no trial outlives its call");
        progress.observer = Some(Box::new(observer));
    }

    /// Keeps checkpoints in the scratch folder for the job that writes `output`.
    ///
    /// They are filed under the name of the output, so a new run for the same output replaces
    /// them. Call [`remove_checkpoint`](Self::remove_checkpoint) once the output is written.
    pub fn keep_checkpoints(&mut self, output: &Path, options: &CheckpointOptions) -> Result<()> {
        if let Some(opened) = Checkpoint::open(&self.temp_dir, output, options, &self.progress)? {
            self.checkpoint = Some(opened);
        }
        Ok(())
    }

    /// The folder of this run's checkpoints, if it keeps any.
    pub fn checkpoint_folder(&self) -> Option<&Path> {
        self.checkpoint.as_ref().map(|checkpoint| checkpoint.folder.as_path())
    }

    /// Whether a later run would find work to skip.
    pub fn has_checkpoint(&self) -> bool {
        self.checkpoint.as_ref().is_some_and(Checkpoint::has_results)
    }

    /// Deletes this run's checkpoints. Call it last.
    pub fn remove_checkpoint(&self) {
        if let Some(folder) = self.checkpoint_folder() {
            let _ = std::fs::remove_dir_all(folder);
        }
    }

    /// Stops the work of this run, from any thread or from the observer. Work in progress ends
    /// with [`Error::Cancelled`] at its next report of progress, and so does any that starts later.
    /// Checkpoints stay, so a new run can resume.
    ///
    /// ```
    /// use nearkin::{DetectOptions, Error, ReadOptions, Run, RunOptions};
    ///
    /// let run = Run::new(&RunOptions::default())?;
    /// let (graph, _) = nearkin::load("examples/sample.txt", &ReadOptions::default(), &run)?;
    /// let mut endless = DetectOptions::default();
    /// endless.rounds = Some(u64::MAX);
    /// let outcome = std::thread::scope(|scope| {
    ///     scope.spawn(|| run.cancel());
    ///     nearkin::detect(&graph, &endless, &run)
    /// });
    /// assert!(matches!(outcome, Err(Error::Cancelled)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    #[inline]
    pub(crate) fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// The number of worker threads: as asked, but beyond two no more than one for each 16M of the
    /// budget, and fewer under a tight `ulimit`.
    pub fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// The memory budget.
    pub fn memory(&self) -> ByteSize {
        ByteSize(self.budget.total())
    }

    /// The scratch folder.
    pub fn temp_dir(&self) -> &Path {
        &self.temp_dir
    }

    /// The seed of every random choice.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The time since the run was made.
    pub fn elapsed(&self) -> Duration {
        self.began.elapsed()
    }

    /// The cost of each phase so far, in the order that they first ran.
    pub fn phases(&self) -> Vec<PhaseRecord> {
        lock(&self.progress.records).clone()
    }

    /// The most memory that the process has had resident.
    pub fn peak_memory(&self) -> ByteSize {
        ByteSize(system::peak_memory())
    }

    /// The most scratch disk that the run has held at once.
    pub fn peak_scratch(&self) -> ByteSize {
        ByteSize(self.disk.peak.load(Relaxed))
    }

    /// Puts each thread's heap on huge pages. Only the command may, since it owns its allocator.
    #[cfg(feature = "cli")]
    pub(crate) fn grow_heaps_on_huge_pages(&self) {
        self.pool.broadcast(|_| super::memory::grow_heap_on_huge_pages());
    }

    /// Runs `work` on the run's threads. Every public entry point goes through here.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let (mut work, mut result) = (Some(work), None);
        // Through `dyn`, the pool's code is compiled once.
        let once: &mut (dyn FnMut() + Send) = &mut || result = work.take().map(|work| work());
        self.pool.install(once);
        result.expect("the work has run")
    }

    /// The vector instructions to use.
    pub(crate) fn vectors(&self) -> Vectors {
        self.vectors
    }

    /// Sets aside memory that `task` cannot do without, or names the budget that would do.
    pub(crate) fn reserve(&self, bytes: u64, task: &str) -> Result<Reservation> {
        self.budget.reserve(bytes, task)
    }

    /// Refuses `task` before it starts, unless it can later reserve `bytes`.
    pub(crate) fn require(&self, bytes: u64, task: &str) -> Result<()> {
        self.budget.require(bytes, task)
    }

    /// The least budget under which `bytes` more could be reserved.
    pub(crate) fn least_budget(&self, bytes: u64) -> u64 {
        self.budget.least_for(&bytes, 0)
    }

    /// As [`least_budget`](Self::least_budget), if `freed` of the reserved bytes did not count.
    pub(crate) fn least_budget_without(&self, freed: u64, need: &impl Need) -> u64 {
        self.budget.least_for(need, freed)
    }

    /// Has every later refusal name at least `budget`, which the steps after it will need.
    #[cfg(feature = "cli")]
    pub(crate) fn name_at_least(&self, budget: u64) {
        self.budget.least_named.store(budget, Relaxed);
    }

    /// The number of threads that this run would have under another budget.
    pub(crate) fn threads_under(&self, budget: u64) -> usize {
        self.budget.threads_under(budget)
    }

    /// Whether `held` is a part of this run's budget, and not of another's.
    pub(crate) fn has_granted(&self, held: &Reservation) -> bool {
        self.budget.has_granted(held)
    }

    /// The error that says that `task` needs a budget of `needed`.
    pub(crate) fn refuse_memory(&self, needed: u64, task: &str) -> Error {
        self.budget.refuse(needed, task)
    }

    /// Sets aside memory that only saves time, if it is at most half of what is spare.
    pub(crate) fn try_reserve(&self, bytes: u64) -> Option<Reservation> {
        (bytes <= self.spare() / 2).then(|| self.budget.try_reserve(bytes)).flatten()
    }

    /// Takes up to `bytes` of the spare memory for buffers, leaving at least a quarter of it.
    pub(crate) fn take_spare(&self, bytes: u64) -> Reservation {
        self.budget.take(bytes.min(self.spare() / 4 * 3))
    }

    /// The part of the budget that is reserved.
    pub(crate) fn used_memory(&self) -> u64 {
        self.budget.used()
    }

    /// The memory that nothing has reserved.
    pub(crate) fn spare(&self) -> u64 {
        self.budget.spare()
    }

    pub(crate) fn scratch_file(&self) -> Result<ScratchFile> {
        let file = tempfile::tempfile_in(&self.temp_dir);
        self.adopt_scratch(
            file.context("write in the scratch folder", &self.temp_dir)?,
            &self.temp_dir,
        )
    }

    /// Counts an open file as scratch space.
    pub(crate) fn adopt_scratch(&self, file: File, path: &Path) -> Result<ScratchFile> {
        ScratchFile::new(file, path, &self.disk)
    }

    /// Refuses `task` if the disk of `folder` has less than `bytes` free.
    pub(crate) fn require_disk(&self, folder: &Path, bytes: u64, task: &str) -> Result<()> {
        match system::free_disk(folder) {
            Some(free) if free < bytes => Err(Error::Disk {
                path: folder.to_owned(),
                task: task.to_owned(),
                needed: ByteSize(bytes),
                free: ByteSize(free),
            }),
            _ => Ok(()),
        }
    }

    /// Starts a phase of `total` units of work.
    pub(crate) fn phase(
        &self,
        name: &'static str,
        total: impl Into<Option<u64>>,
        unit: Unit,
    ) -> Phase<'_> {
        self.progress.start(name, total.into(), unit)
    }

    /// Says where the whole run stands during the phases that follow.
    pub(crate) fn set_position(&self, position: String) {
        *lock(&self.progress.position) = match &self.trial {
            Some(name) if position.is_empty() => name.clone(),
            Some(name) => format!("{name}, {position}"),
            None => position,
        };
    }

    /// Reports work done in the current phase, and fails if the run was cancelled. Call it for a
    /// chunk of work, not for each item.
    pub(crate) fn advance(&self, units: u64) -> Result<()> {
        self.progress.tell(Event::Advanced(units));
        self.check_cancelled()
    }

    pub(crate) fn count_read(&self, bytes: u64) {
        self.progress.bytes_read.fetch_add(bytes, Relaxed);
    }

    /// Does `work`, which only one thread at a time can, and counts its time.
    pub(super) fn timed_in_order<T>(&self, work: impl FnOnce() -> T) -> T {
        let (began, result) = (Instant::now(), work());
        self.progress.ordered_nanos.fetch_add(began.elapsed().as_nanos() as u64, Relaxed);
        result
    }

    pub(crate) fn notice(&self, message: impl Into<Message>) {
        let message = message.into();
        if self.trial.is_none() || lock(&self.progress.told_in_trials).insert(message.to_string()) {
            self.progress.notice(message);
        }
    }

    pub(crate) fn announce_improvement(&self, text: &str) {
        self.progress.tell(Event::Improved(text));
    }

    #[cfg(test)]
    pub(crate) fn set_vectors(&mut self, vectors: Vectors) {
        self.vectors = vectors;
    }

    #[cfg(test)]
    pub(crate) fn cap_spare(&mut self, bytes: u64) {
        Arc::get_mut(&mut self.budget).unwrap().spare_cap = bytes;
    }
}
