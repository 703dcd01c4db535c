//! What a run tells its observer, and the record it keeps of each phase.

use std::collections::BTreeSet;
use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::{Message, lock, system};

/// Something that happened in a run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A phase began.
    #[non_exhaustive]
    Started {
        /// Its name. A phase can come round again under the same name.
        phase: &'static str,
        /// How much work it has, if that is known.
        total: Option<u64>,
        /// What the work is counted in.
        unit: Unit,
        /// Where the whole run stands, such as `cycle 2, level 1`; empty outside a search.
        position: &'a str,
    },
    /// The current phase did this much more work.
    Advanced(u64),
    /// The current phase ended.
    Finished,
    /// Something that the user should know, such as an ignored column.
    Notice(&'a str),
    /// A long search found a better partition; this says when, and how good it is.
    Improved(&'a str),
    /// The last [`Notice`](Self::Notice) again, with the options that it names as data. Show one of
    /// the two.
    Message(&'a Message),
}

/// What a phase counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Bytes of a file.
    Bytes,
    /// Edges.
    Edges,
    /// Arcs: each edge, once from each end.
    Arcs,
    /// Nodes.
    Nodes,
}

/// What all phases of one name cost together.
#[derive(Clone, Debug, Default, serde::Serialize)]
#[non_exhaustive]
pub struct PhaseRecord {
    /// The name of the phase.
    pub name: &'static str,
    /// Time by the clock.
    pub seconds: f64,
    /// Processor time, over all threads.
    pub cpu_seconds: f64,
    /// The time spent writing results in order, while other threads compute the next ones.
    pub ordered_seconds: f64,
    /// Bytes of input, graph and scratch data that the phase passed over.
    pub bytes_read: u64,
    /// The bytes that came from a disk instead of the page cache.
    pub disk_bytes_read: u64,
}

pub(super) type Observer = Box<dyn Fn(Event<'_>) + Send + Sync>;

#[derive(Default)]
pub(super) struct Progress {
    pub(super) observer: Option<Observer>,
    /// Once peak memory is above this, the allocator returns freed memory at the end of each phase.
    pub(super) trim_threshold: Option<u64>,
    pub(super) position: Mutex<String>,
    pub(super) told_in_trials: Mutex<BTreeSet<String>>,
    pub(super) bytes_read: AtomicU64,
    pub(super) ordered_nanos: AtomicU64,
    pub(super) records: Mutex<Vec<PhaseRecord>>,
}

impl Progress {
    pub(super) fn notice(&self, message: impl Into<Message>) {
        let message = message.into();
        self.tell(Event::Notice(&message.to_string()));
        self.tell(Event::Message(&message));
    }

    pub(super) fn tell(&self, event: Event<'_>) {
        if let Some(observer) = &self.observer {
            observer(event);
        }
    }

    pub(super) fn start(&self, name: &'static str, total: Option<u64>, unit: Unit) -> Phase<'_> {
        #[cfg(critical_path)]
        rayon_core::end_phase("between");
        let position = lock(&self.position).clone();
        self.tell(Event::Started { phase: name, total, unit, position: &position });
        Phase { progress: self, began: Instant::now(), before: self.totals(name) }
    }

    fn totals(&self, name: &'static str) -> PhaseRecord {
        let (cpu_seconds, disk_bytes_read) = system::processor_seconds_and_disk_bytes();
        let bytes_read = self.bytes_read.load(Relaxed);
        let ordered_seconds = self.ordered_nanos.load(Relaxed) as f64 / 1e9;
        PhaseRecord {
            name,
            seconds: 0.0,
            cpu_seconds,
            ordered_seconds,
            bytes_read,
            disk_bytes_read,
        }
    }
}

/// A running phase; it ends on drop. Phases do not nest.
#[must_use = "the phase ends when this is dropped"]
pub(crate) struct Phase<'a> {
    progress: &'a Progress,
    began: Instant,
    before: PhaseRecord,
}

impl Drop for Phase<'_> {
    fn drop(&mut self) {
        let name = self.before.name;
        #[cfg(critical_path)]
        rayon_core::end_phase(name);
        let after = self.progress.totals(name);
        let mut records = lock(&self.progress.records);
        let index = records.iter().position(|record| record.name == name).unwrap_or_else(|| {
            records.push(PhaseRecord { name, ..PhaseRecord::default() });
            records.len() - 1
        });
        let record = &mut records[index];
        record.seconds += self.began.elapsed().as_secs_f64();
        record.cpu_seconds += after.cpu_seconds - self.before.cpu_seconds;
        record.ordered_seconds += after.ordered_seconds - self.before.ordered_seconds;
        record.bytes_read += after.bytes_read - self.before.bytes_read;
        record.disk_bytes_read += after.disk_bytes_read - self.before.disk_bytes_read;
        drop(records);
        if self.progress.trim_threshold.is_some_and(|bytes| system::peak_memory() > bytes) {
            system::return_free_memory();
        }
        self.progress.tell(Event::Finished);
    }
}
