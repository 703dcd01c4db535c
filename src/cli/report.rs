//! `nearkin report`

use std::path::PathBuf;
use std::sync::Arc;

use nearkin::internal::{Communities, FileFormat};
use nearkin::{Output, ReportOptions, Result};

use super::args::RunArgs;
use super::label_args::{NullArgs, TruthArgs};
use super::needs::Work;
use super::session::{Session, check_paths};
use super::table_args::SubjectArgs;

/// Show a partition or a cover on one self-contained HTML page, to search and explore
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin report graph.csr communities.tsv -o report.html
  nearkin report graph.csr communities.tsv --nodes-table people.csv -o report.html
  nearkin report graph.csr communities.tsv --confidence confidence.tsv --null 5 -o report.html
  nearkin detect graph.csr -o communities.tsv --report run.json
  nearkin report graph.csr communities.tsv --run run.json --truth truth.txt -o report.html")]
pub(super) struct Args {
    /// Where to write the page
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Show the objective, the timings and the resolutions from this file, which --report of `detect`
    /// or `partition` wrote for this graph and partition
    #[arg(long = "run", visible_alias = "report", value_name = "RUN.json")]
    run_report: Option<PathBuf>,
    /// Show the confidence of each community, from the file that `detect --confidence` wrote
    #[arg(long, value_name = "FILE")]
    confidence: Option<PathBuf>,
    #[command(flatten)]
    chance: NullArgs,
    #[command(flatten)]
    truth: TruthArgs,
    #[command(flatten)]
    subject: SubjectArgs,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let SubjectArgs { graph: graph_args, partition, nodes } = &self.subject;
        let inputs = self.subject.inputs([
            self.confidence.as_deref(),
            self.truth.truth.as_deref(),
            self.run_report.as_deref(),
        ]);
        check_paths(&[Some(&self.output)], &inputs)?;
        let mut output = Output::create(&self.output)?;
        let session = Session::start(run)?;
        session.note_name(&self.output, FileFormat::Html);
        let work = if self.chance.null.is_some() { Work::ReportOfChance } else { Work::Report };
        let (graph, run) = (session.load(graph_args, work)?, &session.run);
        let found = partition.read(&graph, run)?;
        let mut options = ReportOptions::default();
        options.run_report.clone_from(&self.run_report);
        options.agreement = self.truth.agreement(&graph, &found, run)?;
        options.null_model = self.chance.null_model(&graph, &found, run)?;
        let read = |path| crate::input::read_confidence(path, &graph, run);
        options.confidence = self.confidence.as_deref().map(read).transpose()?;
        let _held = run.reserve(
            8 * options.confidence.as_ref().map_or(0, Vec::len) as u64,
            "the confidence",
        )?;
        options.finer_level = partition.read_finer(&found, &graph, run)?.map(Arc::new);
        options.nodes_table = nodes.read(&graph, run)?;
        match &found {
            Communities::Partition(partition) => {
                nearkin::write_report(&graph, partition, &options, &mut output, run)?
            }
            Communities::Cover(cover) => {
                nearkin::write_cover_report(&graph, cover, &options, &mut output, run)?
            }
        }
        output.finish()?;
        session.tell_cost();
        Ok(())
    }
}
