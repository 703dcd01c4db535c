//! `nearkin export`

use std::path::PathBuf;

use nearkin::internal::{ExportFormat, ExportOptions, NodeOrder, export, export_renumbered};
use nearkin::{Output, Result};

use super::args::{GraphArgs, RunArgs, one_of};
use super::label_args::PartitionLayout;
use super::session::{Session, check_paths};

/// Write a graph, one community, or the graph of communities for another tool
#[derive(clap::Args)]
#[command(mut_arg("format", |arg| arg.long("input-format").visible_alias(None)), after_help = "\
Examples:
  nearkin export graph.csr --format metis -o graph.metis
  nearkin export graph.csr --format graphml --partition communities.tsv --community 3 -o third.graphml
  nearkin export graph.csr --format edgelist --partition communities.tsv --contract
  nearkin export graph.csr --format edgelist --renumber --order degree --id-map ids.tsv -o graph.el")]
pub(super) struct Args {
    /// The format to write
    #[arg(long = "format", value_name = "FORMAT", value_parser = one_of!(ExportFormat), ignore_case = true)]
    export_format: ExportFormat,
    /// Where to write; .gz, .zst, .xz, .bz2 and .zip compress
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Attach the communities of this partition
    #[arg(long, value_name = "FILE")]
    partition: Option<PathBuf>,
    /// Write only this community; as in `detect`, they are numbered from 0 by falling size
    #[arg(long, value_name = "C", requires = "partition")]
    community: Option<u32>,
    /// Write a node for each community, with the edges between them summed
    #[arg(long, requires = "partition", conflicts_with = "community")]
    contract: bool,
    /// Give the nodes the ids 0, 1, 2 and so on
    #[arg(long, conflicts_with = "contract")]
    renumber: bool,
    /// The order of the new ids [default: id]
    #[arg(long, value_parser = one_of!(NodeOrder), requires = "renumber", requires_if("community", "partition"))]
    order: Option<NodeOrder>,
    /// Write the new and the old id of each node here
    #[arg(long, value_name = "FILE", requires = "renumber")]
    id_map: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    layout: PartitionLayout,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        check_paths(
            &[Some(&self.output), self.id_map.as_deref()],
            &[Some(&self.graph.path), self.partition.as_deref()],
        )?;
        let mut output = Output::create(&self.output)?;
        let mut id_map = self.id_map.as_ref().map(Output::create).transpose()?;
        let session = Session::start(run)?;
        let (graph, run) = (session.load(&self.graph)?, &session.run);
        let partition =
            self.partition.as_ref().map(|path| self.layout.read(path, &graph, run)).transpose()?;
        let mut options = ExportOptions::default();
        (options.format, options.community, options.contract) =
            (self.export_format, self.community, self.contract);
        if self.renumber {
            let order = self.order.unwrap_or(NodeOrder::Id);
            export_renumbered(
                (&graph, partition.as_ref()),
                &options,
                order,
                &mut output,
                id_map.as_mut(),
                run,
            )?;
        } else {
            export(&graph, partition.as_ref(), &options, &mut output, run)?;
        }
        output.finish()?;
        id_map.map_or(Ok(()), Output::finish)?;
        session.tell_cost();
        Ok(())
    }
}
