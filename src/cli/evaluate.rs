//! `nearkin evaluate`

use nearkin::Result;

use super::args::{GraphArgs, RunArgs};
use super::facts::Facts;
use super::label_args::{NullArgs, PartitionArgs, TruthArgs};
use super::needs::Work;
use super::session::{Session, check_paths};

/// Measure a partition or a cover, by itself, against known communities and against chance
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin evaluate graph.csr communities.tsv
  nearkin evaluate graph.csr communities.tsv --null 20
  nearkin evaluate com-dblp.ungraph.txt.gz communities.tsv --truth com-dblp.top5000.cmty.txt.gz --json")]
pub(super) struct Args {
    #[command(flatten)]
    chance: NullArgs,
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
            &self.graph.inputs([Some(&self.partition.partition), self.truth.truth.as_deref()]),
        )?;
        let session = Session::start(run)?;
        let work = if self.chance.null.is_some() { Work::NullModel } else { Work::Evaluate };
        let (graph, run) = (session.load(&self.graph, work)?, &session.run);
        let found = self.partition.read(&graph, run)?;
        let agreement = self.truth.agreement(&graph, &found, run)?;
        let mut facts = Facts::default();
        facts.add_quality(&graph, &found, run)?;
        facts.add(agreement);
        facts.add(self.chance.null_model(&graph, &found, run)?);
        facts.print(self.json)
    }
}
