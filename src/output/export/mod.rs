//! Writes a graph, one of its communities, or the graph of its communities, for other tools.

mod formats;
mod npz;
mod renumbered;
mod view;

pub use self::renumbered::{NodeOrder, export_renumbered};
use self::view::View;
use super::parquet::{self, Kind};
use crate::runtime::{Error, Output, Result, Run, choice, message, option};
use crate::store::{Graph, Partition};

choice! {
    /// A format that graphs can be written in.
    ExportFormat {
        /// An edge on each line, split by tabs.
        EdgeList = "edgelist",
        /// METIS.
        Metis = "metis",
        /// Matrix Market.
        MatrixMarket = "mtx",
        /// GraphML.
        GraphMl = "graphml",
        /// Parquet, with a row for each edge.
        Parquet = "parquet",
        /// A sparse matrix for `scipy.sparse.load_npz`.
        Npz = "npz",
    }
}

/// What to export. `community` and `contract` need a partition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The format.
    pub format: ExportFormat,
    /// Write only this community and the edges inside it.
    pub community: Option<u32>,
    /// Write one node for each community, and sum the edges between them.
    pub contract: bool,
    /// Whether an edge list starts with a comment that names its columns.
    pub header: bool,
}

impl Default for ExportOptions {
    fn default() -> Self {
        Self { format: ExportFormat::EdgeList, community: None, contract: false, header: true }
    }
}

/// Writes `graph`, with the communities of `partition` attached if there is one.
///
/// METIS and Matrix Market number the nodes from 1 in the order of their ids. Unless those numbers
/// are the ids and there is no partition, comments at the top give each node's id and community.
pub fn export(
    graph: &Graph,
    partition: Option<&Partition>,
    options: &ExportOptions,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    partition.map_or(Ok(()), |partition| partition.check_fits(graph))?;
    write(graph, options, output, run, || match (partition, options.community, options.contract) {
        (_, None, false) => View::whole(graph, partition.map(Partition::labels), run),
        (Some(partition), Some(community), false) => {
            View::community(graph, partition, community, run)
        }
        (Some(partition), None, true) => View::contracted(graph, partition, run),
        _ => Err(Error::invalid(message!(
            "give a partition, and only one of {} and {}",
            option("community"),
            option("contract")
        ))),
    })
}

/// Writes what `view` makes of `graph`.
fn write<'a>(
    graph: &Graph,
    options: &ExportOptions,
    output: &mut Output,
    run: &Run,
    view: impl FnOnce() -> Result<View<'a>> + Send,
) -> Result<()> {
    if options.contract || options.format == ExportFormat::Metis {
        let work = if options.contract { "the graph of communities" } else { "METIS format" };
        graph.notice_unused_directions_and_loops(work, run);
    }
    run.install(|| {
        let ids = if options.contract { Kind::Signed } else { Kind::of_ids(graph)? };
        let is_parquet = options.format == ExportFormat::Parquet;
        let _held =
            is_parquet.then(|| parquet::reserve(graph, graph.edge_count(), 5, run)).transpose()?;
        let view = view()?;
        match options.format {
            ExportFormat::EdgeList => formats::edge_list(&view, options.header, output),
            ExportFormat::Metis => formats::metis(&view.undirected(), output),
            ExportFormat::MatrixMarket => formats::matrix_market(&view, output),
            ExportFormat::GraphMl => formats::graphml(&view, output),
            ExportFormat::Parquet => formats::parquet(&view, ids, output),
            ExportFormat::Npz => npz::write(&view, ids, output),
        }
    })
}
