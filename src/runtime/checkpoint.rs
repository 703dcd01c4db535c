//! Checkpoints: a folder of named results that a later run can take instead of computing them.
//!
//! Every step is deterministic, so a resumed run simply starts again and skips the steps whose
//! results it finds. A missing or damaged entry costs time and nothing else, which is why entries
//! carry a checksum and are never synced.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, Once};
use std::time::{Duration, Instant};

use bytemuck::Pod;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64};

use super::progress::Progress;
use super::{Error, IoContext, PendingFile, Result, lock, memory, message, option};

const FOLDER_PREFIX: &str = "nearkin-checkpoint-";
const LOCK: &str = "lock";
const MANIFEST_SUFFIX: &str = ".manifest";
/// A run that keeps checkpoints removes those of others that have not changed for this long.
const STALE_AFTER: Duration = Duration::from_secs(7 * 24 * 3600);

/// How a run keeps checkpoints.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckpointOptions {
    /// Carry on from the checkpoint of an interrupted run, instead of replacing it.
    pub resume: bool,
    /// The least time between two saves of a step or a sweep. Default: fifty times as long as the
    /// last save took, and at least a second.
    pub interval: Option<Duration>,
}

pub(super) struct Checkpoint {
    pub(super) folder: PathBuf,
    pub(super) interval: Option<Duration>,
    /// When the last save began, and when it ended.
    pub(super) last_save: Mutex<[Instant; 2]>,
    first_failure: Once,
    /// Set by resuming or by the first save of a step. Until then, steps skip looking in the folder.
    pub(super) may_have_entries: AtomicBool,
    /// Held as long as the run, so that no other run takes or removes the folder.
    _lock: File,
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
    /// Takes the folder in `scratch` for the job that writes `output`, if it can be had.
    pub(super) fn open(
        scratch: &Path,
        output: &Path,
        options: &CheckpointOptions,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        remove_stale(scratch);
        let job = std::path::absolute(output).context("find", output)?;
        let job = job
            .parent()
            .and_then(|folder| fs::canonicalize(folder).ok())
            .map_or(job.clone(), |folder| folder.join(job.file_name().unwrap_or_default()));
        let user = rustix::process::getuid().as_raw();
        let name = xxh3_64(format!("{user} {}", job.display()).as_bytes());
        let folder = scratch.join(format!("{FOLDER_PREFIX}{name:016x}"));
        let created = fs::DirBuilder::new().recursive(true).mode(0o700).create(&folder);
        if let Err(error) = created.context("write in the scratch folder", scratch) {
            progress.notice(format!("no checkpoints will be saved, and the run goes on: {error}"));
            return Ok(None);
        }
        let Some(_lock) = try_lock(&folder) else {
            if options.resume {
                let cause = "another run is using the checkpoint for this output";
                return Err(Error::input(&folder, None, cause));
            }
            return Ok(None);
        };
        let last_save = Mutex::new([Instant::now(); 2]);
        let checkpoint = Self {
            folder,
            interval: options.interval,
            last_save,
            first_failure: Once::new(),
            may_have_entries: options.resume.into(),
            _lock,
        };
        if !options.resume {
            checkpoint.forget("");
        } else if checkpoint.entries().next().is_none() {
            progress.notice("there is no checkpoint to resume from; starting from the beginning");
        }
        Ok(Some(checkpoint))
    }

    /// Whether any step has an entry.
    pub(super) fn has_results(&self) -> bool {
        self.entries().any(|name| !name.ends_with(MANIFEST_SUFFIX))
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = String> {
        let entries = fs::read_dir(&self.folder).into_iter().flatten().flatten();
        entries.filter_map(|entry| entry.file_name().into_string().ok()).filter(|name| name != LOCK)
    }

    /// Removes the entries whose names start with `prefix`.
    pub(super) fn forget(&self, prefix: &str) {
        for name in self.entries().filter(|name| name.starts_with(prefix)) {
            let _ = fs::remove_file(self.folder.join(name));
        }
    }

    /// Writes an entry, and says whether that worked. A failure does not end the run, and only the
    /// first one gets a notice.
    pub(super) fn write<T: Pod>(&self, path: &Path, parts: &[&[T]], progress: &Progress) -> bool {
        let began = Instant::now();
        let outcome = write_entry(path, parts).inspect_err(|error| {
            self.first_failure.call_once(|| {
                progress
                    .notice(format!("a checkpoint was not saved, and the run goes on: {error}"));
            });
        });
        *lock(&self.last_save) = [began, Instant::now()];
        outcome.is_ok()
    }

    /// Refuses a saved manifest of `job` that has other `facts`. If there is none, writes one.
    pub(super) fn check_manifest(
        &self,
        job: &str,
        facts: &[(&str, String)],
        progress: &Progress,
    ) -> Result<()> {
        let version = ("release of nearkin", env!("CARGO_PKG_VERSION").to_owned());
        let lines = std::iter::once(&version).chain(facts);
        let lines: Vec<String> = lines.map(|(fact, value)| format!("{fact}: {value:?}")).collect();
        let manifest = self.folder.join(format!("{job}{MANIFEST_SUFFIX}"));
        let Some(earlier) = read_entry::<u8>(&manifest) else {
            self.forget(&format!("{job}."));
            // Should this fail, a later run finds no manifest, and trusts no entry of the job.
            self.write(&manifest, &[lines.join("\n").as_bytes()], progress);
            return Ok(());
        };
        let earlier = String::from_utf8_lossy(&earlier);
        match lines.iter().zip(earlier.lines()).find(|(now, then)| now != then) {
            None => Ok(()),
            Some((now, _)) => {
                let fact = now.split(':').next().unwrap_or_default();
                let cause = message!(
                    "this checkpoint does not match the {fact} of this run; repeat the \
                     interrupted command, or leave out {} to start again",
                    option("resume")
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

pub(super) fn read_entry<T: Pod>(path: &Path) -> Option<Vec<T>> {
    let mut file = File::open(path).ok()?;
    let bytes = file.metadata().ok()?.len().checked_sub(8)?;
    let mut checksum = [0; 8];
    let mut items = memory::zeroed::<T>(bytes as usize / size_of::<T>());
    file.read_exact(&mut checksum).ok()?;
    file.read_exact(bytemuck::cast_slice_mut(&mut items)).ok()?;
    (xxh3_64(bytemuck::cast_slice(&items)) == u64::from_le_bytes(checksum)).then_some(items)
}
