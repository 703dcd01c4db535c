//! `nearkin local`

use nearkin::{LocalMethod, LocalOptions, Result};

use super::args::{GraphArgs, RunArgs};
use super::facts;
use super::method_args::method_parser;
use super::needs::Work;
use super::session::{Session, find_node};

/// Find the communities around one node, reading only its surroundings
#[derive(clap::Args)]
#[command(after_help = "\
Prints one community a line, innermost first.

Examples:
  nearkin local graph.csr --node 17
  nearkin local graph.csr --node 17 --method ida-lte --max-size 500")]
pub(super) struct Args {
    /// The node to start from
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    node: String,
    /// One community, or nested circles up to the whole component
    #[arg(long, value_parser = method_parser(LocalMethod::ALL, LocalMethod::name), default_value = "lte")]
    method: LocalMethod,
    /// Higher values give smaller communities [default: 1 for lte; ida-lte starts at 2]
    #[arg(long, value_name = "B", allow_negative_numbers = true)]
    beta: Option<f64>,
    /// Stop growing at this many nodes
    #[arg(long, value_name = "N", default_value_t = LocalOptions::default().max_size)]
    max_size: u32,
    #[command(flatten)]
    graph: GraphArgs,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let mut options = LocalOptions::default();
        (options.method, options.beta, options.max_size) = (self.method, self.beta, self.max_size);
        options.check()?;
        let session = Session::start(run)?;
        let work = Work::Local { max_size: self.max_size };
        let graph = session.load(&self.graph, work)?;
        let circles = nearkin::local_communities(
            &graph,
            find_node(&graph, &self.node)?,
            &options,
            &session.run,
        )?;
        circles.iter().try_for_each(|circle| {
            let ids = circle.iter().map(|&node| graph.id(node)).collect::<Result<Vec<_>>>()?;
            facts::print(&(ids.join("\t") + "\n"))
        })
    }
}
