//! The named steps of a job, whose results a checkpoint can hold.

use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use bytemuck::Pod;

use super::checkpoint::{Checkpoint, read_entry};
use super::{Result, Run, ScratchFile, lock};

impl Run {
    /// The root of the steps of `job`, which `facts` describe fully. Saved steps of a job with
    /// other facts are refused.
    pub(crate) fn steps(&self, job: &str, facts: &[(&str, String)]) -> Result<Step<'_>> {
        if let Some(checkpoint) = &self.checkpoint {
            checkpoint.check_manifest(job, facts, &self.progress)?;
        }
        Ok(Step { run: self, checkpoint: self.checkpoint.as_ref(), name: format!("{job}.") })
    }

    /// A step that neither saves nor resumes.
    pub(crate) fn unsaved_step(&self) -> Step<'_> {
        Step { run: self, checkpoint: None, name: String::new() }
    }
}

/// A named step of a job. Steps nest, and a finished step replaces the entries of those inside it.
pub(crate) struct Step<'a> {
    run: &'a Run,
    checkpoint: Option<&'a Checkpoint>,
    /// The names of the enclosing steps and this one, each followed by a dot.
    name: String,
}

impl<'a> Step<'a> {
    pub(crate) fn child(&self, name: impl std::fmt::Display) -> Step<'a> {
        Step { name: format!("{}{name}.", self.name), ..*self }
    }

    /// The checkpoint, unless it is known to have no entries.
    fn checkpoint_with_entries(&self) -> Option<&'a Checkpoint> {
        self.checkpoint.filter(|checkpoint| checkpoint.may_have_entries.load(Relaxed))
    }

    /// The path of this step's entry `name`, if that may exist.
    fn path(&self, name: &str) -> Option<PathBuf> {
        Some(self.checkpoint_with_entries()?.folder.join(format!("{}{name}", self.name)))
    }

    /// The path at which to save this step's entry `name`, if the run keeps checkpoints.
    fn new_path(&self, name: &str) -> Option<PathBuf> {
        self.checkpoint?.may_have_entries.store(true, Relaxed);
        self.path(name)
    }

    pub(crate) fn has_entry(&self, name: &str) -> bool {
        self.path(name).is_some_and(|path| path.exists())
    }

    pub(crate) fn load<T: Pod>(&self, name: &str) -> Option<Vec<T>> {
        read_entry(&self.path(name)?)
    }

    pub(crate) fn save<T: Pod>(&self, name: &str, items: &[T]) {
        self.save_parts(name, &[items]);
    }

    /// Saves several arrays as one, and says whether that worked.
    fn save_parts<T: Pod>(&self, name: &str, parts: &[&[T]]) -> bool {
        let (Some(checkpoint), Some(path)) = (self.checkpoint, self.new_path(name)) else {
            return false;
        };
        checkpoint.write(&path, parts, &self.run.progress)
    }

    /// Saves the state of a loop between two iterations: its arrays, and a small record of `words`.
    /// It replaces the entries of the steps inside.
    pub(crate) fn save_state<W: Pod>(&self, arrays: &[&[u32]], words: W) {
        self.replace_entries("state", &[arrays, &[bytemuck::cast_slice(&[words])]].concat());
    }

    /// Whether a save is due, or would replace the entries of steps inside this one.
    pub(crate) fn is_worth_saving(&self) -> bool {
        let is_inside =
            |name: String| name.strip_prefix(&self.name).is_some_and(|rest| rest.contains('.'));
        self.is_due()
            || self
                .checkpoint_with_entries()
                .is_some_and(|checkpoint| checkpoint.entries().any(is_inside))
    }

    /// Saves the entry `name`, and if that works, removes all others of this step but the manifest.
    fn replace_entries<T: Pod>(&self, name: &str, parts: &[&[T]]) {
        if let Some(checkpoint) = self.checkpoint.filter(|_| self.save_parts(name, parts)) {
            let is_other = |entry: &String| {
                entry
                    .strip_prefix(&self.name)
                    .is_some_and(|rest| rest != name && rest != "manifest")
            };
            checkpoint
                .entries()
                .filter(is_other)
                .for_each(|entry| _ = fs::remove_file(checkpoint.folder.join(entry)));
        }
    }

    /// What [`save_state`](Self::save_state) saved, with its arrays joined into one.
    pub(crate) fn saved_state<W: Pod>(&self) -> Option<(Vec<u32>, W)> {
        self.resume_from("state")
    }

    /// The items of an entry, and the words that end it.
    fn resume_from<T: Pod, W: Pod>(&self, name: &str) -> Option<(Vec<T>, W)> {
        let mut items = self.load::<T>(name)?;
        let len = items.len().checked_sub(size_of::<W>() / size_of::<T>())?;
        let words = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&items[len..]));
        items.truncate(len);
        self.announce_resume();
        Some((items, words))
    }

    pub(crate) fn load_json<T: serde::de::DeserializeOwned>(&self, name: &str) -> Option<T> {
        serde_json::from_slice(&self.load(name)?).ok()
    }

    pub(crate) fn save_json(&self, name: &str, value: &impl serde::Serialize) {
        self.save(name, &serde_json::to_vec(value).expect("plain records serialize"));
    }

    /// A new scratch file that outlives a kill as the entry `name`, if the run keeps checkpoints.
    /// Whoever resumes from it must check it.
    pub(crate) fn scratch_file(&self, name: &str) -> Result<ScratchFile> {
        let Some(path) = self.new_path(name) else { return self.run.scratch_file() };
        let _ = fs::remove_file(&path);
        File::create_new(&path)
            .map_or_else(|_| self.run.scratch_file(), |file| self.run.adopt_scratch(file, &path))
    }

    pub(crate) fn saved_file(&self, name: &str) -> Option<ScratchFile> {
        let path = self.path(name)?;
        self.run.adopt_scratch(File::options().read(true).write(true).open(&path).ok()?, &path).ok()
    }

    /// Whether enough time has passed since the last save to make another worth its cost.
    pub(crate) fn is_due(&self) -> bool {
        self.checkpoint.is_some_and(|checkpoint| {
            let [began, ended] = *lock(&checkpoint.last_save);
            let usual = Duration::from_secs(1).max(50 * (ended - began));
            ended.elapsed() >= checkpoint.interval.unwrap_or(usual)
        })
    }

    /// Removes the entries of this step and those inside it.
    pub(crate) fn forget(&self) {
        if let Some(checkpoint) = self.checkpoint {
            checkpoint.forget(&self.name);
        }
    }

    pub(crate) fn announce_resume(&self) {
        let name = self.name.trim_end_matches('.').replace('.', " > ");
        self.run.notice(format!("resumed from the checkpoint: {name}"));
    }

    /// The saved result of this step, or else what `compute` gives.
    pub(crate) fn result<T: Pod>(
        &self,
        compute: impl FnOnce(&Self) -> Result<Vec<T>>,
    ) -> Result<Vec<T>> {
        self.result_with(|step| Ok((compute(step)?, T::zeroed()))).map(|(items, _)| items)
    }

    /// As [`result`](Self::result), with a small record `W`, whose size must be a multiple of `T`'s.
    pub(crate) fn result_with<T: Pod, W: Pod>(
        &self,
        compute: impl FnOnce(&Self) -> Result<(Vec<T>, W)>,
    ) -> Result<(Vec<T>, W)> {
        if let Some(saved) = self.resume_from("done") {
            return Ok(saved);
        }
        let (items, words) = compute(self)?;
        if self.is_worth_saving() || self.has_entry("state") {
            self.replace_entries("done", &[&items, bytemuck::cast_slice(&[words])]);
        }
        Ok((items, words))
    }
}
