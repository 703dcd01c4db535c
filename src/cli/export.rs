//! `nearkin export`

use std::path::{Path, PathBuf};

use nearkin::internal::{
    ExportFiles, ExportFormat, ExportOptions, ExportPart, Extension, NodeOrder, ShardFolder,
    TableFormat, export, export_renumbered, read_for_export,
};
use nearkin::{Error, Output, Result};

use super::args::{GraphArgs, RunArgs, one_of};
use super::label_args::{PartitionLayout, read_communities};
use super::needs::Work;
use super::session::{Session, check_paths};

/// Write a graph, one community, or the graph of communities for another tool
#[derive(clap::Args)]
#[command(mut_arg("format", |arg| arg.long("input-format").visible_alias(None)), after_help = "\
Examples:
  nearkin export graph.csr -o graph.metis
  nearkin export graph.csr --partition communities.tsv --label 17 -o one.graphml
  nearkin export graph.csr --format neo4j --partition communities.tsv -o import
  nearkin export graph.csr --format edgelist --partition communities.tsv --contract
  nearkin export graph.csr --partition graph.part.16 --shards shards
  nearkin export graph.csr --format edgelist --renumber --order degree --id-map ids.tsv -o graph.el")]
pub(super) struct Args {
    /// The format to write [default: by the name of the output]
    #[arg(long = "format", value_name = "FORMAT", value_parser = one_of!(ExportFormat), ignore_case = true)]
    export_format: Option<ExportFormat>,
    /// Where to write, which for neo4j is a folder; .gz, .zst, .xz, .bz2 and .zip compress
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Attach the communities of this partition or cover
    #[arg(long, value_name = "FILE")]
    partition: Option<PathBuf>,
    /// Read that file as a cover, which may leave nodes out, even if no node is in two communities
    #[arg(long, requires = "partition", conflicts_with = "contract")]
    cover: bool,
    /// Write only this community, counted from 0 by falling size
    #[arg(long, value_name = "C", requires = "partition")]
    community: Option<u32>,
    /// Write only the community that has this label in the partition
    #[arg(
        long,
        value_name = "L",
        requires = "partition",
        conflicts_with = "community",
        allow_negative_numbers = true
    )]
    label: Option<String>,
    /// Write a node for each community, with the edges between them summed
    #[arg(long, requires = "partition", conflicts_with_all = ["community", "label"])]
    contract: bool,
    /// Write two tables for each part into this new folder: all edges of its nodes, and those nodes
    /// with their outside neighbors; as edgelist [default], csv or parquet
    #[arg(long, value_name = "DIR", requires = "partition", conflicts_with_all = ["output", "cover", "community", "label", "contract", "renumber", "order", "id_map"])]
    shards: Option<PathBuf>,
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
    fn options(&self) -> Result<ExportOptions> {
        let by_name = || Extension::of(&self.output)?.among(ExportFormat::ALL);
        let Some(format) = self.export_format.or_else(by_name) else {
            let formats: Vec<_> = ExportFormat::ALL.iter().map(|format| format.name()).collect();
            return Err(Error::invalid(format!(
                "the name of the output stands for no format that export writes; give --format \
                 with one of {}",
                formats.join(", ")
            )));
        };
        let part = match (self.community, &self.label) {
            (Some(rank), _) => ExportPart::Community(rank),
            (_, Some(label)) => ExportPart::Label(label.clone()),
            _ if self.contract => ExportPart::Contracted,
            _ => ExportPart::Whole,
        };
        let is_attached = part == ExportPart::Whole && self.order != Some(NodeOrder::Community);
        if format == ExportFormat::Ligra && self.partition.is_some() && is_attached {
            return Err(Error::invalid(
                "Ligra's format has no place for communities; leave out --partition, or use it \
                 with --label, --community, --contract or --order community",
            ));
        }
        Ok(ExportOptions { format, part })
    }

    fn write_shards(&self, folder: &Path, partition: &Path, run: &RunArgs) -> Result<()> {
        check_paths(&[], &self.graph.inputs([Some(partition)]))?;
        let shards =
            ShardFolder::create(folder, self.export_format.unwrap_or(ExportFormat::EdgeList))?;
        let session = Session::start(run)?;
        let (graph, run) = (session.load(&self.graph, Work::Shards)?, &session.run);
        let partition = nearkin::read_partition(partition, &self.layout.options(), &graph, run)?;
        shards.write(&graph, &partition, run)?;
        session.tell_cost();
        Ok(())
    }

    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        if let Some((folder, partition)) = self.shards.as_ref().zip(self.partition.as_ref()) {
            return self.write_shards(folder, partition, run);
        }
        let mut options = self.options()?;
        let paths = ExportFiles::paths(&self.output, Some(options.format));
        let outputs = paths.iter().map(|path| Some(path.as_path()));
        check_paths(
            &Vec::from_iter(outputs.chain([self.id_map.as_deref()])),
            &self.graph.inputs([self.partition.as_deref()]),
        )?;
        let mut files = ExportFiles::create(&self.output, Some(options.format))?;
        let mut id_map = self.id_map.as_ref().map(Output::create).transpose()?;
        let session = Session::start(run)?;
        session.note_name(&self.output, options.format);
        if let Some(path) = &self.id_map {
            session.note_name(path, TableFormat::by_name(path));
        }
        let work = Work::Export {
            options: &options,
            has_partition: self.partition.is_some(),
            renumbers: self.renumber,
        };
        let (graph, run) = (session.load(&self.graph, work)?, &session.run);
        let read = self.partition.as_ref().map(|path| {
            || read_communities((path, &self.layout.options()), self.cover, &graph, run)
        });
        let partition = read_for_export(&graph, &mut options, run, read)?;
        if self.renumber {
            let order = self.order.unwrap_or(NodeOrder::Id);
            export_renumbered(
                (&graph, partition.as_ref()),
                &options,
                order,
                files.outputs(),
                id_map.as_mut(),
                run,
            )?;
        } else {
            export(&graph, partition.as_ref(), &options, files.outputs(), run)?;
        }
        files.finish()?;
        id_map.map_or(Ok(()), Output::finish)?;
        session.tell_cost();
        Ok(())
    }
}
