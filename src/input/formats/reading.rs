//! What the readers of one graph share: the options, the spool, and what the user has been told.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use crate::input::conditions::{Condition, Predicate, RowTally};
use crate::input::convert::Spool;
use crate::input::table::Key;
use crate::input::{Format, ReadOptions};
use crate::runtime::{Error, Message, Result, Run, lock, message, option, setting};

/// Something to tell the user once, however often it happens. `StoredZeros` must stay last, since
/// it gives the length of an array.
#[derive(Clone, Copy)]
pub(super) enum Remark {
    LegacyText,
    TextAmongNumbers,
    ExtraColumns,
    MissingWeights,
    IgnoredWeights,
    /// It says more than `ExtraColumns` and `IgnoredWeights`, and takes their place.
    IgnoredSigns,
    CommentLikeData,
    MissingIds,
    EmptyIds,
    RowOfTotals,
    IgnoredLabels,
    StoredZeros,
}

/// The reading of all files of one graph.
pub(crate) struct Job<'s, 'a> {
    pub(super) options: &'s ReadOptions,
    pub(super) run: &'s Run,
    conditions: &'s [Condition],
    pub(crate) tally: RowTally,
    spool: &'s Spool<'a>,
    /// The notices given so far. The parts of a graph are alike, so a notice is given only for the
    /// first part that causes it.
    told: Mutex<BTreeSet<String>>,
    #[cfg(feature = "arrow")]
    first_columns: OnceLock<String>,
}

impl<'s, 'a> Job<'s, 'a> {
    pub(crate) fn new(
        options: &'s ReadOptions,
        conditions: &'s [Condition],
        spool: &'s Spool<'a>,
        run: &'s Run,
    ) -> Self {
        Self {
            options,
            run,
            conditions,
            tally: RowTally::default(),
            spool,
            told: Mutex::default(),
            #[cfg(feature = "arrow")]
            first_columns: OnceLock::new(),
        }
    }
}

/// The reading of one file, shared by its threads.
pub(super) struct Reading<'s, 'a> {
    pub(super) path: PathBuf,
    /// The keys of the folders above the file, if the options name one.
    pub(super) keys: &'s [Key],
    pub(super) options: &'s ReadOptions,
    pub(super) run: &'s Run,
    /// The conditions on its rows.
    pub(super) conditions: &'s [Condition],
    pub(super) tally: &'s RowTally,
    pub(super) spool: &'s Spool<'a>,
    job: &'s Job<'s, 'a>,
    remarks: [OnceLock<Message>; Remark::StoredZeros as usize + 1],
}

impl<'s, 'a> Reading<'s, 'a> {
    pub(super) fn new(path: &Path, keys: &'s [Key], job: &'s Job<'s, 'a>) -> Self {
        let Job { options, run, conditions, tally, spool, .. } = job;
        Self {
            path: path.to_owned(),
            keys,
            options,
            run,
            conditions,
            tally,
            spool,
            job,
            remarks: Default::default(),
        }
    }

    /// Refuses the options that `format` would ignore. If the format was detected and is not an
    /// edge list, a notice names it.
    pub(super) fn accept_format(&self, format: Format) -> Result<()> {
        if let Some(cause) = self.options.unsuited_to(format) {
            return self.fault(cause);
        } else if let Some(ignored) = self.options.ignored_by(format) {
            let cure = if format.is_binary() {
                message!("")
            } else {
                message!(", or name another with {}", option("format"))
            };
            return self.fault(message!(
                "{} does not apply to this file, which is in {} format; leave it out{}",
                ignored,
                format.title(),
                cure
            ));
        } else if self.options.format.is_none() && format != Format::EdgeList {
            self.notice(message!("read as {}", setting("format", format)));
        }
        Ok(())
    }

    #[inline]
    pub(super) fn remark<M: Into<Message>>(&self, remark: Remark, text: impl FnOnce() -> M) {
        self.remarks[remark as usize].get_or_init(|| text().into());
    }

    #[inline]
    pub(super) fn has_remarked(&self, remark: Remark) -> bool {
        self.remarks[remark as usize].get().is_some()
    }

    pub(super) fn remark_on_ignored_weights(&self) {
        self.remark(Remark::IgnoredWeights, || {
            message!("its edge weights are ignored; {} reads them", option("weighted"))
        });
    }

    pub(super) fn remark_on_ignored_signs(&self) {
        self.remark(Remark::IgnoredSigns, || {
            message!(
                "its edge weights are ignored, although some are negative; {} reads them",
                option("signed")
            )
        });
    }

    pub(super) fn remark_on_empty_ids(&self) {
        let text = "an empty id is read as a missing value, so its row gives no edge";
        self.remark(Remark::EmptyIds, || text);
    }

    /// Gives the `finding` that the file has two kinds of nodes, which the graph will not know.
    pub(super) fn notice_unused_sides(&self, finding: &str) {
        self.notice(message!("{finding}; {} makes use of that", option("bipartite")));
    }

    /// Tells how the columns of `predicates` are read.
    pub(super) fn announce(&self, predicates: &[Predicate]) {
        self.tally.describe(predicates);
        predicates.iter().flat_map(|one| &one.finding).for_each(|finding| self.notice(finding));
    }

    pub(super) fn notice(&self, text: impl Into<Message>) {
        let (text, path) = (text.into(), self.path.display());
        if lock(&self.job.told).insert(text.to_string()) {
            self.run.notice(message!("{path}: {}", text));
        }
    }

    /// Describes the columns that were read in the first part of the graph. The first caller sets
    /// this to `own`.
    #[cfg(feature = "arrow")]
    pub(super) fn first_columns(&self, own: &str) -> &str {
        self.job.first_columns.get_or_init(|| own.to_owned())
    }

    pub(super) fn give_notices(&self) {
        let is_replaced = |place: usize| {
            self.has_remarked(Remark::IgnoredSigns)
                && [Remark::ExtraColumns as usize, Remark::IgnoredWeights as usize].contains(&place)
        };
        let remarks = self.remarks.iter().enumerate().filter(|&(place, _)| !is_replaced(place));
        remarks.filter_map(|(_, remark)| remark.get()).for_each(|text| self.notice(text));
    }

    /// A fault of the file as a whole.
    pub(super) fn fault<T>(&self, cause: impl Into<Message>) -> Result<T> {
        Err(Error::input(&self.path, None, cause))
    }
}
