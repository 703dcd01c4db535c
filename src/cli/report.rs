//! `nearkin report`

use std::path::PathBuf;
use std::sync::Arc;

use nearkin::internal::{Communities, FileFormat};
use nearkin::{Output, ReportOptions, Result};

use super::args::{GraphArgs, RunArgs};
use super::label_args::{PartitionArgs, TruthArgs};
use super::needs::Work;
use super::session::{Session, check_paths};
use super::table_args::NodeTableArgs;

/// Show a partition or a cover on one self-contained HTML page, to search and explore
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin report graph.csr communities.tsv -o report.html
  nearkin report graph.csr communities.tsv --nodes-table people.csv -o report.html
  nearkin detect graph.csr -o communities.tsv --report run.json
  nearkin report graph.csr communities.tsv --run run.json --truth truth.txt -o report.html")]
pub(super) struct Args {
    /// Where to write the page
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Show the objective, the timings and the resolutions from this file, which `detect --report` wrote
    /// for this graph and partition
    #[arg(long = "run", visible_alias = "report", value_name = "RUN.json")]
    run_report: Option<PathBuf>,
    #[command(flatten)]
    truth: TruthArgs,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    partition: PartitionArgs,
    #[command(flatten)]
    nodes: NodeTableArgs,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let inputs = [
            Some(self.graph.path.as_path()),
            Some(self.partition.partition.as_path()),
            self.graph.read.node_weights(),
            self.truth.truth.as_deref(),
            self.run_report.as_deref(),
            self.nodes.path(),
        ];
        check_paths(&[Some(&self.output)], &inputs)?;
        let mut output = Output::create(&self.output)?;
        let session = Session::start(run)?;
        session.note_name(&self.output, FileFormat::Html);
        let (graph, run) = (session.load(&self.graph, Work::Report)?, &session.run);
        let found = self.partition.read(&graph, run)?;
        let mut options = ReportOptions::default();
        options.run_report.clone_from(&self.run_report);
        options.agreement = self.truth.agreement(&graph, &found, run)?;
        options.finer_level = self.partition.read_finer(&found, &graph, run)?.map(Arc::new);
        options.nodes_table = self.nodes.read(&graph, run)?;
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
