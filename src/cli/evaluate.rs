//! `nearkin evaluate`

use nearkin::Result;

use super::args::{GraphArgs, RunArgs};
use super::facts::Facts;
use super::label_args::{PartitionArgs, TruthArgs};
use super::needs::Work;
use super::session::{Session, check_paths};

/// Measure a partition or a cover, by itself and against known communities
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin evaluate graph.csr communities.tsv
  nearkin evaluate com-dblp.ungraph.txt.gz communities.tsv --truth com-dblp.top5000.cmty.txt.gz --json")]
pub(super) struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    truth: TruthArgs,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    partition: PartitionArgs,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        check_paths(
            &[],
            &[
                Some(&self.graph.path),
                self.graph.read.node_weights(),
                Some(&self.partition.partition),
                self.truth.truth.as_deref(),
            ],
        )?;
        let session = Session::start(run)?;
        let (graph, run) = (session.load(&self.graph, Work::Evaluate)?, &session.run);
        let found = self.partition.read(&graph, run)?;
        let agreement = self.truth.agreement(&graph, &found, run)?;
        let mut facts = Facts::default();
        facts.add_quality(&graph, &found, run)?;
        facts.add(agreement);
        facts.print(self.json)
    }
}
