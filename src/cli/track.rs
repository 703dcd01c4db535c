//! `nearkin track`

use std::path::{Path, PathBuf};

use indicatif::HumanCount;
use nearkin::internal::FileFormat;
use nearkin::{ChangeKind, Error, Graph, LabelOptions, Output, Partition, Result, Run, Tracking};

use super::args::RunArgs;
use super::facts::Facts;
use super::label_args::PartitionLayout;
use super::needs::name_tracking_budget;
use super::session::{Session, check_paths};
use super::table_args::TableOutputArgs;
use crate::runtime::{message, option};

/// Follow communities from one partition to another: which continued, merged or split
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin track january.tsv february.tsv
  nearkin track january.tsv february.tsv -o changes.csv --summary changes.json
  nearkin track columns.tsv columns.tsv --partition-column 2 --new-column 3")]
pub(super) struct Args {
    /// The earlier partition: a node and its community on each line, or one community on each line
    #[arg(id = "partition", value_name = "OLD")]
    old: PathBuf,
    /// The later partition, whose nodes may differ
    new: PathBuf,
    #[command(flatten)]
    table: TableOutputArgs,
    /// Also write the summary to this file, as JSON
    #[arg(long, value_name = "FILE.json")]
    summary: Option<PathBuf>,
    #[command(flatten)]
    layout: PartitionLayout,
    /// The column of NEW that holds the communities, where it is another than in OLD
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Reading a partition")]
    new_column: Option<u32>,
}

/// Reads a partition, whose column is chosen by the option `column`.
fn read(
    (path, options): (&Path, &LabelOptions),
    column: &str,
    run: &Run,
) -> Result<(Graph, Partition)> {
    nearkin::read_partition_alone(path, options, run).map_err(|error| match error {
        Error::Input { path, line, message, .. } => {
            Error::input(&path, line, message.renamed("labels.column", column))
        }
        error => error,
    })
}

impl Args {
    /// Says of an `error` about the column of NEW if that column was given for both files.
    fn with_shared_column(&self, error: Error) -> Error {
        let is_shared = self.new_column.is_none() && self.layout.options().column.is_some();
        match error {
            Error::Input { path, line, message, .. }
                if is_shared
                    && message
                        .options()
                        .any(|(name, value)| name == "new_column" && value.is_some()) =>
            {
                let cause = message.renamed("new_column", "partition_column");
                Error::input(
                    &path,
                    line,
                    message!("{}; {} gives it a column of its own", cause, option("new_column")),
                )
            }
            error => error,
        }
    }

    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        check_paths(
            &[Some(&self.table.output), self.summary.as_deref()],
            &[Some(&self.old), Some(&self.new)],
        )?;
        let mut output = Output::create(&self.table.output)?;
        let summary = self.summary.as_ref().map(Output::create).transpose()?;
        let session = Session::start(run)?;
        let (format, mut options) =
            (self.table.format(&session), [(); 2].map(|()| self.layout.options()));
        options[1].column = self.new_column.or(options[1].column);
        let files = [(&*self.old, &options[0]), (&*self.new, &options[1])];
        let work = |run| {
            let old = read(files[0], "partition_column", run)?;
            let new = read(files[1], "new_column", run)
                .map_err(|error| self.with_shared_column(error))?;
            let tracking = nearkin::track((&old.0, &old.1), (&new.0, &new.1), run)?;
            nearkin::write_changes(&tracking, [&old.1, &new.1], (&mut output, format), run)
                .map(|()| tracking)
        };
        let tracking = { work }(&session.run)
            .map_err(|error| name_tracking_budget(error, files, run.options()))?;
        output.finish()?;
        let counts = ChangeKind::ALL.iter().map(|&event| {
            (event.name(), tracking.changes.iter().filter(|change| change.event == event).count())
        });
        if let Some(mut output) = summary {
            session.note_name(output.path(), FileFormat::Json);
            let mut facts = Facts::default();
            facts.add(&tracking);
            counts
                .clone()
                .for_each(|(event, count)| facts.add(serde_json::json!({ event: count })));
            output
                .write(format!("{:#}\n", facts.into_value()).as_bytes())
                .and_then(|()| output.finish())?;
        }
        let Tracking { shared_nodes, removed_nodes, added_nodes, nmi, ami, ari, .. } = tracking;
        let [shared, removed, added] = [shared_nodes, removed_nodes, added_nodes].map(HumanCount);
        let counts = Vec::from_iter(
            counts.map(|(event, count)| format!("{event} {}", HumanCount(count as u64))),
        );
        session.tell(format_args!("nodes in both {shared}, removed {removed}, added {added}"));
        session.tell(format_args!("nmi {nmi:.4}, ami {ami:.4}, ari {ari:.4}"));
        session.tell(counts.join(", "));
        session.tell_cost();
        Ok(())
    }
}
