//! The arguments that name a table of results, or a table of nodes.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use nearkin::{Graph, NodeTable, NodeTableOptions, Result, Run, TableFormat};

use super::args::{GraphArgs, one_of};
use super::label_args::PartitionArgs;
use super::session::Session;

#[derive(clap::Args)]
pub(super) struct TableOutputArgs {
    /// Where to write the table; .gz, .zst, .xz, .bz2 and .zip compress
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    pub(super) output: PathBuf,
    /// The format of the table [default: by a name in .csv, .parquet, .md or .tex, and else tsv]
    #[arg(long, value_name = "FORMAT", value_parser = one_of!(TableFormat))]
    output_format: Option<TableFormat>,
}

impl TableOutputArgs {
    /// Whether it is standard output, in no format that was asked for.
    pub(super) fn is_default(&self) -> bool {
        self.output == Path::new("-") && self.output_format.is_none()
    }

    /// The format, with a note if the name promises another.
    pub(super) fn format(&self, session: &Session) -> TableFormat {
        let format = self.output_format.unwrap_or(TableFormat::of_extension(&self.output));
        session.note_name_among(&self.output, format, TableFormat::ALL);
        format
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Names and attributes")]
pub(super) struct NodeTableArgs {
    /// A table with a row for each node: its id, perhaps a name, and any attributes
    #[arg(long, value_name = "FILE")]
    nodes_table: Option<PathBuf>,
    /// The column of that table with the ids: a title, or a number from 1 [default: detected]
    #[arg(long, value_name = "COLUMN", requires = "nodes_table")]
    id_column: Option<String>,
    /// The column with the names [default: detected]
    #[arg(long, value_name = "COLUMN", requires = "nodes_table")]
    name_column: Option<String>,
}

impl NodeTableArgs {
    fn path(&self) -> Option<&Path> {
        self.nodes_table.as_deref()
    }

    pub(super) fn read(&self, graph: &Graph, run: &Run) -> Result<Option<Arc<NodeTable>>> {
        let mut options = NodeTableOptions::default();
        (options.id_column, options.name_column) =
            (self.id_column.clone(), self.name_column.clone());
        let read = |path| nearkin::read_node_table(path, &options, graph, run).map(Arc::new);
        self.path().map(read).transpose()
    }
}

// What `describe` and `report` show: a graph, its communities, and what is known of its nodes.
#[derive(clap::Args)]
pub(super) struct SubjectArgs {
    #[command(flatten)]
    pub(super) graph: GraphArgs,
    #[command(flatten)]
    pub(super) partition: PartitionArgs,
    #[command(flatten)]
    pub(super) nodes: NodeTableArgs,
}

impl SubjectArgs {
    /// The files that a command reads: these, and `others`.
    pub(super) fn inputs<'a, const N: usize>(
        &'a self,
        others: [Option<&'a Path>; N],
    ) -> Vec<Option<&'a Path>> {
        [self.graph.inputs([Some(&self.partition.partition), self.nodes.path()]), others.into()]
            .concat()
    }
}
