//! `nearkin convert`

use std::path::PathBuf;

use nearkin::internal::{FileFormat, RunReport};
use nearkin::{ByteSize, Output, Result};

use super::args::{CheckpointArgs, ReadArgs, RunArgs};
use super::needs::survey;
use super::session::{Session, check_paths};

/// Convert a graph to a CSR file, which the other commands open at once
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin convert com-lj.ungraph.txt.gz -o lj.csr
  nearkin convert part-*.txt -o graph.csr --memory 8G
  nearkin generate social | nearkin convert - -o stand-in.csr")]
pub(super) struct Args {
    /// The graph, its parts, or a folder of them; plain or compressed; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// The CSR file to write
    #[arg(short, long, value_name = "GRAPH.csr")]
    output: PathBuf,
    /// Write the counts and the cost of each phase as JSON
    #[arg(long, value_name = "RUN.json")]
    report: Option<PathBuf>,
    #[command(flatten)]
    read: ReadArgs,
    #[command(flatten)]
    checkpoints: CheckpointArgs,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let mut inputs: Vec<_> = self.inputs.iter().map(|input| Some(input.as_path())).collect();
        inputs.push(self.read.node_weights());
        check_paths(&[Some(&self.output), self.report.as_deref()], &inputs)?;
        let report = self.report.as_ref().map(Output::create).transpose()?;
        Session::resumable(run, &self.checkpoints, [&self.inputs[0], &self.output], |session| {
            session.note_name(&self.output, FileFormat::Csr);
            let reading = self.read.options();
            let complete = |error| match &self.inputs[..] {
                [only] => survey(error, (only, &reading), run.options(), |_, _| 0),
                _ => error,
            };
            let summary = nearkin::convert(&self.inputs, &self.output, &reading, &session.run)
                .map_err(complete)?;
            session.write_report(RunReport::new("convert").with("graph", &summary), report)?;
            session.tell_conversion(&summary);
            session.tell(format_args!(
                "wrote {} ({})",
                self.output.display(),
                ByteSize(summary.file_bytes)
            ));
            session.tell_cost();
            Ok(())
        })
    }
}
