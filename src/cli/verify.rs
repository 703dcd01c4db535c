//! `nearkin verify`

use std::path::PathBuf;

use nearkin::{Graph, Result};

use super::args::RunArgs;
use super::console::noun_for;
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
        facts::print(&format!(
            "{name}: ok, {nodes} {}, {edges} {}, checksum {:016x}\n",
            noun_for(nodes as u64, "node"),
            noun_for(edges, "edge"),
            graph.checksum()
        ))
    }
}
