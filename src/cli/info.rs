//! `nearkin info`

use nearkin::{Error, Result};
use serde_json::json;

use super::args::{GraphArgs, RunArgs};
use super::facts::Facts;
use super::flags::with_flags;
use super::method_args::MethodArgs;
use super::needs::Work;
use super::session::{Session, check_paths};

/// Describe a graph, and the memory, scratch disk and passes that `detect` needs for it
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin info graph.csr
  nearkin info friendster.csr --memory 8G --json
  nearkin info com-dblp.ungraph.txt.gz --triangles")]
pub(super) struct Args {
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Count the triangles too, which takes a similarity pass
    #[arg(long)]
    triangles: bool,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    method: MethodArgs,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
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
        facts.add(nearkin::internal::plan(&graph, &options, run)?);
        facts.print(self.json)
    }
}
