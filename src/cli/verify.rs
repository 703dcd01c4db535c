//! `nearkin verify`

use std::path::PathBuf;

use nearkin::{Graph, Result};

use super::args::RunArgs;
use super::facts;
use super::session::Session;

/// Check the checksums, order and symmetry of a CSR file
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  nearkin verify graph.csr")]
pub(super) struct Args {
    /// The CSR file
    #[arg(value_name = "GRAPH.csr")]
    graph: PathBuf,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let session = Session::start(run)?;
        let graph = Graph::open(&self.graph)?;
        graph.verify(&session.run)?;
        let (name, nodes, edges) = (self.graph.display(), graph.node_count(), graph.edge_count());
        let plural = |is_one: bool| if is_one { "" } else { "s" };
        facts::print(&format!(
            "{name}: ok, {nodes} node{}, {edges} edge{}, checksum {:016x}\n",
            plural(nodes == 1),
            plural(edges == 1),
            graph.checksum()
        ))
    }
}
