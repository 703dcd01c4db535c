//! `nearkin filter`

use std::path::PathBuf;

use nearkin::internal::{
    ExportFiles, ExportFormat, ExportOptions, ExportPart, FileFormat, export, read_nodes,
};
use nearkin::{FilterOptions, Result};

use super::args::{GraphArgs, RunArgs, one_of};
use super::console::counted;
use super::needs::Work;
use super::session::{Session, check_paths};

/// Keep a part of a graph: some nodes, the heavier edges, a k-core or the largest component
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("condition").required(true).multiple(true), after_help = "\
The conditions apply in this order: nodes, weight, core, component.

Examples:
  nearkin filter graph.csr --largest-component -o giant.csr
  nearkin filter graph.txt --weighted --min-weight 2 --core 3 -o core.tsv")]
pub(super) struct Args {
    /// A CSR file if its name ends in .csr; a format of `export` by its name, like .parquet; or else an
    /// edge list
    #[arg(short, long, value_name = "OUT", default_value = "-")]
    output: PathBuf,
    /// Write this format of `export`, whatever the name
    #[arg(long, value_name = "FORMAT", value_parser = one_of!(ExportFormat), ignore_case = true)]
    output_format: Option<ExportFormat>,
    /// Keep the nodes that this file lists, one on each line
    #[arg(long, value_name = "FILE", group = "condition")]
    nodes: Option<PathBuf>,
    /// Keep the edges of at least this weight
    #[arg(long, value_name = "W", group = "condition", allow_negative_numbers = true)]
    min_weight: Option<f64>,
    /// Keep the largest part in which every node has a degree of K or more
    #[arg(long, value_name = "K", group = "condition")]
    core: Option<u32>,
    /// Keep the connected component with the most nodes
    #[arg(long, group = "condition")]
    largest_component: bool,
    #[command(flatten)]
    graph: GraphArgs,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let is_csr = FileFormat::by_name(&self.output, &[FileFormat::Csr]).is_some();
        let format = self.output_format.or(FileFormat::by_name(&self.output, ExportFormat::ALL));
        let format = format.or((!is_csr).then_some(ExportFormat::EdgeList));
        let paths = ExportFiles::paths(&self.output, format);
        check_paths(
            &Vec::from_iter(paths.iter().map(|path| Some(path.as_path()))),
            &[Some(&self.graph.path), self.graph.read.node_weights(), self.nodes.as_deref()],
        )?;
        let mut files = ExportFiles::create(&self.output, format)?;
        let session = Session::start(run)?;
        let (graph, run) = (session.load(&self.graph, Work::Filter(format))?, &session.run);
        let mut options = FilterOptions::default();
        options.nodes =
            self.nodes.as_ref().map(|path| read_nodes(path, &graph, run)).transpose()?;
        (options.min_weight, options.core, options.largest_component) =
            (self.min_weight, self.core, self.largest_component);
        let part = nearkin::filter(&graph, &options, run)?;
        match format {
            None => part.write(files.main(), run)?,
            Some(format) => {
                session.note_name_among(&self.output, format, ExportFormat::ALL);
                let options = ExportOptions { format, part: ExportPart::Whole };
                export(&part, None, &options, files.outputs(), run)?;
            }
        }
        files.finish()?;
        session.tell(format_args!(
            "kept {} and {}, of {} and {}",
            counted(part.node_count() as u64, "node"),
            counted(part.edge_count(), "edge"),
            counted(graph.node_count() as u64, "node"),
            counted(graph.edge_count(), "edge"),
        ));
        session.tell_cost();
        Ok(())
    }
}
