//! `nearkin info`

use nearkin::{Balance, DetectOptions, Effort, Error, PartitionOptions, Result};
use serde_json::json;

use super::args::{GraphArgs, RunArgs, one_of};
use super::facts::Facts;
use super::flags::with_flags;
use super::method_args::MethodArgs;
use super::needs::Work;
use super::session::{Session, check_paths};

/// Describe a graph, and the memory, scratch disk and passes that `detect` or `partition` needs for it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin info graph.csr
  nearkin info friendster.csr --memory 8G --json
  nearkin info friendster.csr --parts 64
  nearkin info com-dblp.ungraph.txt.gz --triangles")]
pub(super) struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Count the triangles too, which takes a similarity pass
    #[arg(long)]
    triangles: bool,
    /// Give the needs of `partition` with this many parts, instead of those of `detect`
    #[arg(long, value_name = "K")]
    parts: Option<u32>,
    /// With --parts: what the parts share equally [default: nodes]
    #[arg(long, value_name = "WHAT", value_parser = one_of!(Balance), requires = "parts")]
    balance: Option<Balance>,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    method: MethodArgs,
}

impl Args {
    /// The options of the partitioning to be planned, if any is.
    fn partition_options(&self) -> Result<Option<PartitionOptions>> {
        let Some(parts) = self.parts else { return Ok(None) };
        let mut detection = self.method.options();
        let effort = detection.effort.take().unwrap_or(Effort::Default);
        if detection != DetectOptions::default() {
            return Err(Error::invalid(
                "--parts plans the command partition, which takes no option of a method but --effort",
            ));
        }
        let balance = self.balance.unwrap_or(Balance::Nodes);
        let options = PartitionOptions { parts, balance, effort, ..PartitionOptions::default() };
        options.check(false).map(|()| Some(options))
    }

    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let partitioning = self.partition_options()?;
        let options = self.method.options().resolved()?;
        check_paths(&[], &[Some(&self.graph.path), self.graph.read.node_weights()])?;
        let session = Session::start(run)?;
        let work = Work::Info { counts_triangles: self.triangles };
        let (graph, run) = (session.load(&self.graph, work)?, &session.run);
        let mut facts = Facts::default();
        match nearkin::internal::describe(&graph, run) {
            // Whoever asks with too small a budget needs the plan most of all.
            Err(error @ Error::Memory { .. }) => {
                let cause = with_flags(&error);
                session
                    .tell(format_args!("note: degrees and components are left out, since {cause}"));
                facts.add(json!({ "nodes": graph.node_count(), "edges": graph.edge_count() }));
            }
            described => facts.add(described?),
        }
        if self.triangles {
            facts.add(json!({ "triangles": nearkin::internal::count_triangles(&graph, run)? }));
        }
        facts.add(match &partitioning {
            Some(options) => nearkin::internal::plan_partition(&graph, options, run)?,
            None => nearkin::internal::plan(&graph, &options, run)?,
        });
        facts.print(self.json)
    }
}
