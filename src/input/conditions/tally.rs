//! Counts the rows that conditions keep, to tell the user.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use super::Predicate;
use crate::runtime::{Error, Message, Result, message, option};

/// What the conditions did to all parts of one table.
#[derive(Default)]
pub struct RowTally {
    kept: AtomicU64,
    dropped: AtomicU64,
    has_missing: AtomicBool,
    /// What the tested columns of the first part hold.
    columns: OnceLock<String>,
}

impl RowTally {
    /// Notes what the columns of `predicates` hold, for the case that no row passes.
    pub fn describe(&self, predicates: &[Predicate]) {
        let mut columns = Vec::from_iter(predicates.iter().map(|one| one.description.as_str()));
        columns.dedup();
        if !columns.is_empty() {
            self.columns.get_or_init(|| columns.join(", and "));
        }
    }

    /// Adds rows that were kept, and rows that were not.
    pub fn add(&self, kept: u64, dropped: u64) {
        self.kept.fetch_add(kept, Relaxed);
        self.dropped.fetch_add(dropped, Relaxed);
    }

    /// Whether a row with this `verdict` of a predicate passes.
    #[inline]
    pub fn passes(&self, verdict: Option<bool>) -> bool {
        // Threads that only read the flag share its cache line.
        if verdict.is_none() && !self.has_missing.load(Relaxed) {
            self.has_missing.store(true, Relaxed);
        }
        verdict == Some(true)
    }

    /// What to tell the user about the table at `path`. It is an error if no row has passed, since
    /// a misspelled value is likelier than a wish for an empty graph.
    pub fn outcome(&self, path: &Path) -> Result<Message> {
        let (kept, flag) = (self.kept.load(Relaxed), option("conditions"));
        let all = kept + self.dropped.load(Relaxed);
        if let Some(columns) = self.columns.get().filter(|_| kept == 0) {
            return Err(Error::input(path, None, message!("no row passes {}; {columns}", flag)));
        }
        let missing = "; those without a value to compare are left out";
        let missing = if self.has_missing.load(Relaxed) { missing } else { "" };
        Ok(message!("{} keeps {kept} of {all} rows{missing}", flag))
    }
}
