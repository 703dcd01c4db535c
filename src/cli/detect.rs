//! `nearkin detect`

use std::path::PathBuf;

use indicatif::HumanCount;
use nearkin::{DetectOptions, Effort, Method, Objective, Output, Result, RunReport, Similarity};

use super::args::{CheckpointArgs, GraphArgs, RunArgs, one_of};
use super::session::{Session, check_paths};

/// Find the communities of a graph
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin detect com-dblp.ungraph.txt.gz -o communities.tsv
  nearkin detect graph.csr --objective none -o tight-groups.tsv.gz
  nearkin detect friendster.csr --memory 8G -o communities.tsv --report run.json")]
pub(super) struct Args {
    /// The partition file: a node and its community on each line; .gz and .zst compress
    #[arg(short, long, value_name = "PARTITION", default_value = "-")]
    output: PathBuf,
    /// Write the options, the quality and the cost of each phase as JSON
    #[arg(long, value_name = "RUN.json")]
    report: Option<PathBuf>,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    checkpoints: CheckpointArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Method")]
pub(super) struct MethodArgs {
    /// How to find communities
    #[arg(long, value_parser = one_of!(Method), default_value = "kin")]
    method: Method,
    /// What kin optimizes [default: modularity]
    #[arg(long, value_parser = one_of!(Objective))]
    objective: Option<Objective>,
    /// How neighbors are compared [default: cosine]
    #[arg(long, value_name = "INDEX", value_parser = one_of!(Similarity))]
    similarity: Option<Similarity>,
    /// Higher values give smaller communities [default: 1]
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    resolution: Option<f64>,
    /// How long kin keeps optimizing [default: default]
    #[arg(long, value_parser = one_of!(Effort))]
    effort: Option<Effort>,
}

impl MethodArgs {
    pub(super) fn options(&self) -> Result<DetectOptions> {
        let mut options = DetectOptions::default();
        options.method = self.method;
        options.objective = self.objective;
        options.similarity = self.similarity;
        options.resolution = self.resolution;
        options.effort = self.effort;
        options.resolved()
    }
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let options = self.method.options()?;
        check_paths(&[Some(&self.output), self.report.as_deref()], &[Some(&self.graph.path)])?;
        let mut output = Output::create(&self.output)?;
        let report_output = self.report.as_ref().map(Output::create).transpose()?;
        Session::resumable(run, &self.checkpoints, [&self.graph.path, &self.output], |session| {
            let (graph, run) = (session.load(&self.graph)?, &session.run);
            let found = nearkin::detect(&graph, &options, run)?;
            let wants_quality = report_output.is_some() || !session.is_quiet();
            let quality = wants_quality.then(|| found.evaluate(&graph, run)).transpose()?;
            nearkin::write_partition(&graph, &found.partition, &mut output, run)?;
            output.finish()?;
            let Some(quality) = quality else { return Ok(()) };
            let report = RunReport::new("detect")
                .with("options", &options)
                .with_graph(&graph)
                .with("quality", &quality);
            session.write_report(report, report_output)?;
            session.tell(format_args!(
                "found {} communities (largest {}, median {}); modularity {:.4}, coverage {:.4}",
                HumanCount(quality.communities as u64),
                HumanCount(quality.sizes.largest.into()),
                HumanCount(quality.sizes.median.into()),
                quality.modularity,
                quality.coverage,
            ));
            session.tell_cost();
            Ok(())
        })
    }
}
