//! Checkpoints: a folder of named results that a later run can take instead of computing them.
//!
//! Every step is deterministic, so a resumed run simply starts again and skips the steps whose
//! results it finds. A missing or damaged entry costs time and nothing else, which is why entries
//! carry a checksum and are never synced.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use bytemuck::Pod;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::parallel::lock;
use super::{Error, IoContext, PendingFile, Result, Run, ScratchFile, memory};

const FOLDER_PREFIX: &str = "nearkin-checkpoint-";
const LOCK: &str = "lock";
const MANIFEST_SUFFIX: &str = ".manifest";
/// Any run removes the checkpoints that nobody has touched for this long.
const STALE_AFTER: Duration = Duration::from_secs(7 * 24 * 3600);

/// How a run keeps checkpoints.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckpointOptions {
    /// Carry on from the checkpoint of an interrupted run, instead of replacing it.
    pub resume: bool,
    /// The least time between two saves of a step or a sweep. Default: a second, or fifty times as
    /// long as the last save took.
    pub interval: Option<Duration>,
}

pub(crate) struct Checkpoint {
    folder: PathBuf,
    interval: Option<Duration>,
    /// When the last save began, and when it ended.
    last_save: Mutex<[Instant; 2]>,
    /// Held until the process ends, so that no other run takes or removes the folder.
    _lock: File,
}

impl Run {
    /// Keeps checkpoints in the scratch folder for the job that writes `output`.
    ///
    /// They are filed under the name of the output, so a new run for the same output replaces
    /// them. Call [`remove_checkpoint`](Self::remove_checkpoint) once the output is written.
    pub fn keep_checkpoints(&mut self, output: &Path, options: &CheckpointOptions) -> Result<()> {
        remove_stale(self.temp_dir());
        let job = std::path::absolute(output).context("find", output)?;
        let job = job
            .parent()
            .and_then(|folder| fs::canonicalize(folder).ok())
            .map_or(job.clone(), |folder| folder.join(job.file_name().unwrap_or_default()));
        let user = rustix::process::getuid().as_raw();
        let name = xxh3_64(format!("{user} {}", job.display()).as_bytes());
        let folder = self.temp_dir().join(format!("{FOLDER_PREFIX}{name:016x}"));
        let created = fs::DirBuilder::new().recursive(true).mode(0o700).create(&folder);
        created.context("write in the scratch folder", self.temp_dir())?;
        let Some(_lock) = try_lock(&folder) else {
            if options.resume {
                let cause = "another run is using the checkpoint for this output";
                return Err(Error::input(&folder, None, cause));
            }
            return Ok(());
        };
        let last_save = Mutex::new([Instant::now(); 2]);
        let checkpoint = Checkpoint { folder, interval: options.interval, last_save, _lock };
        if !options.resume {
            checkpoint.forget("");
        } else if checkpoint.entries().next().is_none() {
            self.notice("there is no checkpoint to resume from; starting from the beginning");
        }
        self.checkpoint = Some(checkpoint);
        Ok(())
    }

    /// The folder of this run's checkpoints, if it keeps any.
    pub fn checkpoint_folder(&self) -> Option<&Path> {
        self.checkpoint.as_ref().map(|checkpoint| checkpoint.folder.as_path())
    }

    /// Whether a later run would find work to skip.
    pub fn has_checkpoint(&self) -> bool {
        let saved = |name: String| !name.ends_with(MANIFEST_SUFFIX);
        self.checkpoint().is_some_and(|checkpoint| checkpoint.entries().any(saved))
    }

    /// Deletes this run's checkpoints. Call it last.
    pub fn remove_checkpoint(&self) {
        if let Some(checkpoint) = self.checkpoint() {
            let _ = fs::remove_dir_all(&checkpoint.folder);
        }
    }

    pub(crate) fn checkpoint(&self) -> Option<&Checkpoint> {
        self.checkpoint.as_ref()
    }

    /// The root of the steps of `job`, which `facts` describe fully. Saved steps of a job with
    /// other facts are refused.
    pub(crate) fn steps(&self, job: &str, facts: &[(&str, String)]) -> Result<Step<'_>> {
        if let Some(checkpoint) = self.checkpoint() {
            checkpoint.claim(job, facts)?;
        }
        Ok(Step { run: self, name: format!("{job}.") })
    }
}

fn try_lock(folder: &Path) -> Option<File> {
    let file = File::create(folder.join(LOCK)).ok()?;
    // A file system without locks cannot say that the folder is in use, so take it.
    (!matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock))).then_some(file)
}

fn remove_stale(scratch: &Path) {
    for entry in fs::read_dir(scratch).into_iter().flatten().flatten() {
        if !entry.file_name().to_string_lossy().starts_with(FOLDER_PREFIX) {
            continue;
        }
        let folder = entry.metadata().ok().filter(fs::Metadata::is_dir);
        let age = folder.and_then(|folder| folder.modified().ok()?.elapsed().ok());
        if age.is_some_and(|age| age > STALE_AFTER) && try_lock(&entry.path()).is_some() {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

impl Checkpoint {
    fn entries(&self) -> impl Iterator<Item = String> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(|name| name != LOCK)
    }

    /// Removes the entries whose names start with `prefix`.
    fn forget(&self, prefix: &str) {
        for name in self.entries().filter(|name| name.starts_with(prefix)) {
            let _ = fs::remove_file(self.folder.join(name));
        }
    }

    fn claim(&self, job: &str, facts: &[(&str, String)]) -> Result<()> {
        let version = ("release of nearkin", env!("CARGO_PKG_VERSION").to_owned());
        let lines = std::iter::once(&version).chain(facts);
        let lines: Vec<String> = lines.map(|(fact, value)| format!("{fact}: {value:?}")).collect();
        let manifest = self.folder.join(format!("{job}{MANIFEST_SUFFIX}"));
        let Some(earlier) = read_entry::<u8>(&manifest) else {
            self.forget(&format!("{job}."));
            return write_entry(&manifest, &[lines.join("\n").as_bytes()]);
        };
        let earlier = String::from_utf8_lossy(&earlier);
        match lines.iter().zip(earlier.lines()).find(|(now, then)| now != then) {
            None => Ok(()),
            Some((now, _)) => {
                let fact = now.split(':').next().unwrap_or_default();
                let cause = format!(
                    "this checkpoint does not match the {fact} of this run; \
                     repeat the interrupted command, or leave out --resume to start again"
                );
                Err(Error::input(&self.folder, None, cause))
            }
        }
    }
}

fn write_entry<T: Pod>(path: &Path, parts: &[&[T]]) -> Result<()> {
    let pending = PendingFile::create(path)?;
    let (mut file, mut hash) = (pending.file(), Xxh3Default::new());
    parts.iter().for_each(|part| hash.update(bytemuck::cast_slice(part)));
    file.write_all(&hash.digest().to_le_bytes()).context("write", path)?;
    parts
        .iter()
        .try_for_each(|part| file.write_all(bytemuck::cast_slice(part)))
        .context("write", path)?;
    pending.rename()
}

fn read_entry<T: Pod>(path: &Path) -> Option<Vec<T>> {
    let mut file = File::open(path).ok()?;
    let bytes = file.metadata().ok()?.len().checked_sub(8)?;
    let mut checksum = [0; 8];
    let mut items = memory::zeroed::<T>(bytes as usize / size_of::<T>());
    file.read_exact(&mut checksum).ok()?;
    file.read_exact(bytemuck::cast_slice_mut(&mut items)).ok()?;
    (xxh3_64(bytemuck::cast_slice(&items)) == u64::from_le_bytes(checksum)).then_some(items)
}

/// A named step of a job. Steps nest, and a finished step replaces the entries of those inside it.
pub(crate) struct Step<'a> {
    run: &'a Run,
    /// The names of the enclosing steps and this one, each followed by a dot.
    name: String,
}

impl<'a> Step<'a> {
    pub(crate) fn child(&self, name: impl std::fmt::Display) -> Step<'a> {
        Step { run: self.run, name: format!("{}{name}.", self.name) }
    }

    /// The path of this step's entry `name`, if the run keeps checkpoints.
    fn path(&self, name: &str) -> Option<PathBuf> {
        Some(self.run.checkpoint()?.folder.join(format!("{}{name}", self.name)))
    }

    pub(crate) fn load<T: Pod>(&self, name: &str) -> Option<Vec<T>> {
        read_entry(&self.path(name)?)
    }

    pub(crate) fn save<T: Pod>(&self, name: &str, items: &[T]) -> Result<()> {
        self.save_parts(name, &[items])
    }

    /// Saves several arrays as one.
    pub(crate) fn save_parts<T: Pod>(&self, name: &str, parts: &[&[T]]) -> Result<()> {
        let (Some(checkpoint), Some(path)) = (self.run.checkpoint(), self.path(name)) else {
            return Ok(());
        };
        let began = Instant::now();
        write_entry(&path, parts)?;
        *lock(&checkpoint.last_save) = [began, Instant::now()];
        Ok(())
    }

    pub(crate) fn load_json<T: serde::de::DeserializeOwned>(&self, name: &str) -> Option<T> {
        serde_json::from_slice(&self.load(name)?).ok()
    }

    pub(crate) fn save_json(&self, name: &str, value: &impl serde::Serialize) -> Result<()> {
        self.save(name, &serde_json::to_vec(value).expect("plain records serialize"))
    }

    /// A new scratch file that outlives a kill as the entry `name`, if the run keeps checkpoints.
    /// Whoever resumes from it must check it.
    pub(crate) fn scratch_file(&self, name: &str) -> Result<ScratchFile> {
        let Some(path) = self.path(name) else { return self.run.scratch_file() };
        let _ = fs::remove_file(&path);
        self.run.adopt_scratch(File::create_new(&path).context("write", &path)?, &path)
    }

    pub(crate) fn saved_file(&self, name: &str) -> Option<ScratchFile> {
        let path = self.path(name)?;
        self.run.adopt_scratch(File::open(&path).ok()?, &path).ok()
    }

    /// Whether enough time has passed since the last save to make another worth its cost.
    pub(crate) fn is_due(&self) -> bool {
        self.run.checkpoint().is_some_and(|checkpoint| {
            let [began, ended] = *lock(&checkpoint.last_save);
            let usual = Duration::from_secs(1).max(50 * (ended - began));
            ended.elapsed() >= checkpoint.interval.unwrap_or(usual)
        })
    }

    /// Removes the entries of this step and those inside it.
    pub(crate) fn forget(&self) {
        if let Some(checkpoint) = self.run.checkpoint() {
            checkpoint.forget(&self.name);
        }
    }

    pub(crate) fn announce_resume(&self) {
        let name = self.name.trim_end_matches('.').replace('.', " > ");
        self.run.notice(format!("resumed from the checkpoint: {name}"));
    }

    /// The saved result of this step, or else what `compute` gives.
    pub(crate) fn result(
        &self,
        compute: impl FnOnce(&Self) -> Result<Vec<u32>>,
    ) -> Result<Vec<u32>> {
        self.result_with(|step| Ok((compute(step)?, 0u32))).map(|(labels, _)| labels)
    }

    /// As [`result`](Self::result), for labels and one more word.
    pub(crate) fn result_with<T: Pod>(
        &self,
        compute: impl FnOnce(&Self) -> Result<(Vec<u32>, T)>,
    ) -> Result<(Vec<u32>, T)> {
        let Some(checkpoint) = self.run.checkpoint() else { return compute(self) };
        if let Some(mut labels) = self.load::<u32>("done")
            && let Some(word) = labels.pop()
        {
            self.announce_resume();
            return Ok((labels, bytemuck::cast(word)));
        }
        let (labels, word) = compute(self)?;
        let inside: Vec<_> =
            checkpoint.entries().filter(|name| name.starts_with(&self.name)).collect();
        if self.is_due() || !inside.is_empty() {
            self.save_parts("done", &[&labels, &[bytemuck::cast(word)]])?;
            for name in inside.iter().filter(|name| name[self.name.len()..] != *"done") {
                let _ = fs::remove_file(checkpoint.folder.join(name));
            }
        }
        Ok((labels, word))
    }
}
