//! Writes a graph, one of its communities, or the graph of its communities, for other tools.

mod attributes;
mod cover;
mod edges;
mod files;
mod lists;
mod neo4j;
mod npz;
mod numbered;
mod renumbered;
mod shards;
mod view;
mod xml;

pub use self::files::ExportFiles;
use self::files::Outputs;
pub use self::renumbered::{NodeOrder, export_renumbered};
pub use self::shards::ShardFolder;
use self::view::{Communities, View};
use super::FileFormat;
use super::TableFormat;
use crate::quality::{self, partition_bytes};
use crate::runtime::{Error, Result, Run, choice, message, option, setting};
use crate::store::{Graph, Partition, Ranking, check_rank};
use crate::transform::merge_communities;

const TASK: &str = "exporting this graph";

choice! {
    /// A format that graphs can be written in.
    ExportFormat {
        /// An edge on each line, split by tabs.
        EdgeList = "edgelist",
        /// An edge on each line, split by commas, with a header; safe to open in a spreadsheet.
        Csv = "csv",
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
        /// The adjacency graph that Ligra and GBBS read.
        Ligra = "ligra",
        /// A table of nodes and one of relationships, for `neo4j-admin database import`.
        Neo4j = "neo4j",
        /// GEXF, for Gephi.
        Gexf = "gexf",
    }
}

impl ExportFormat {
    /// The table that it is, if it is a table of edges.
    fn as_table(self) -> Option<TableFormat> {
        match self {
            Self::EdgeList => Some(TableFormat::Tsv),
            Self::Csv => Some(TableFormat::Csv),
            Self::Parquet => Some(TableFormat::Parquet),
            _ => None,
        }
    }

    /// Whether the format has a place for node weights.
    pub fn keeps_node_weights(self) -> bool {
        matches!(self, Self::Metis | Self::GraphMl | Self::Npz | Self::Neo4j | Self::Gexf)
    }
}

impl From<ExportFormat> for FileFormat {
    fn from(format: ExportFormat) -> Self {
        match format {
            ExportFormat::EdgeList => Self::Tsv,
            ExportFormat::Csv => Self::Csv,
            ExportFormat::Metis => Self::Metis,
            ExportFormat::MatrixMarket => Self::MatrixMarket,
            ExportFormat::GraphMl => Self::GraphMl,
            ExportFormat::Parquet => Self::Parquet,
            ExportFormat::Npz => Self::Npz,
            ExportFormat::Ligra => Self::Ligra,
            ExportFormat::Neo4j => Self::Neo4j,
            ExportFormat::Gexf => Self::Gexf,
        }
    }
}

/// What part of a graph to export. All but the whole need a partition.
#[derive(Clone, Debug, PartialEq)]
pub enum ExportPart {
    /// All nodes and edges.
    Whole,
    /// The community of this rank by falling size, and the edges inside it.
    Community(u32),
    /// As `Community`, for the one with this [name](Partition::name).
    Label(String),
    /// One node for each community, with the edges between them summed.
    Contracted,
}

impl ExportPart {
    /// The one community to export, if that is the part.
    fn community(&self, ranking: Option<&Ranking<'_>>, run: &Run) -> Result<Option<u32>> {
        match (self, ranking) {
            (Self::Whole, _) | (Self::Contracted, Some(_)) => Ok(None),
            (_, None) => Err(Error::invalid(message!("this export needs {}", option("partition")))),
            (&Self::Community(rank), Some(ranking)) => by_rank(rank, ranking, run).map(Some),
            (Self::Label(label), Some(ranking)) => by_label(label, ranking).map(Some),
        }
    }
}

/// The community of this `rank`, with a notice if the partition calls it otherwise.
fn by_rank(rank: u32, ranking: &Ranking<'_>, run: &Run) -> Result<u32> {
    if let Err(error) = check_rank(rank, ranking.sizes().len()) {
        let cure = message!("{}; {} goes by the partition's own labels", &error, option("label"));
        return Err(if ranking.has_names()? { Error::refused(cure) } else { error });
    }
    let name = ranking.name(rank as usize)?;
    if name != rank.to_string() {
        run.notice(message!(
            "{} counts by falling size, and is the community that the partition calls '{name}'; {} \
             picks by label",
            setting("community", rank),
            option("label")
        ));
    }
    Ok(ranking.community(rank as usize))
}

fn by_label(label: &str, ranking: &Ranking<'_>) -> Result<u32> {
    // A file's 4.0 is read as 4.
    for spelling in [Some(label), label.strip_suffix(".0")].into_iter().flatten() {
        if let Some(community) = ranking.find(spelling)? {
            return Ok(community);
        }
    }
    let largest = (0..ranking.sizes().len().min(3)).map(|rank| ranking.name(rank));
    let largest = largest.collect::<Result<Vec<_>>>()?.join("', '");
    Err(Error::refused(format!(
        "no community has the label '{label}'; the largest are called '{largest}'"
    )))
}

/// What to export, and how.
#[derive(Clone, Debug)]
pub struct ExportOptions {
    /// The format.
    pub format: ExportFormat,
    /// The part.
    pub part: ExportPart,
}

impl Default for ExportOptions {
    fn default() -> Self {
        Self { format: ExportFormat::EdgeList, part: ExportPart::Whole }
    }
}

/// Calls `read` for the partition of an export, if the budget has room for both steps. Labels then
/// get only the memory that the export will not need. A cover becomes a partition, and may change
/// the `options`.
pub fn read_for_export(
    graph: &Graph,
    options: &mut ExportOptions,
    run: &Run,
    read: Option<impl FnOnce() -> Result<quality::Communities>>,
) -> Result<Option<Partition>> {
    let mut work = View::least_bytes(graph, options.part == ExportPart::Contracted);
    if options.format == ExportFormat::Parquet {
        work += edges::table_bytes(graph, TableFormat::Parquet)?;
    }
    let Some(read) = read else { return run.require(work, TASK).map(|()| None) };
    run.require(partition_bytes(graph, work), TASK)?;
    let _held = run.reserve(partition_bytes(graph, work) - partition_bytes(graph, 0), TASK)?;
    match read()? {
        quality::Communities::Partition(partition) => Ok(Some(partition)),
        quality::Communities::Cover(cover) => cover::as_partition(&cover, options, run).map(Some),
    }
}

/// Writes `graph`, with the communities of `partition` attached if there is one.
///
/// METIS and Matrix Market number the nodes from 1 in the order of their ids. Unless those numbers
/// are the ids and there is no partition, comments at the top give each node's id and community.
pub fn export<'a>(
    graph: &Graph,
    partition: Option<&Partition>,
    options: &ExportOptions,
    outputs: impl Into<Outputs<'a>>,
    run: &Run,
) -> Result<()> {
    partition.map_or(Ok(()), |partition| partition.check_fits(graph))?;
    let community = options.part.community(partition.map(Ranking::of_partition).as_ref(), run)?;
    let communities =
        partition.map(|partition| Communities { partition, of_nodes: partition.labels() });
    let subject = match (communities, community) {
        (Some(communities), Some(community)) => Subject::Community(communities, community),
        (Some(communities), None) if options.part == ExportPart::Contracted => {
            Subject::Contracted(communities.partition)
        }
        _ => Subject::Whole(communities),
    };
    write(graph, subject, options.format, edges::Header::Comment, outputs.into(), run)
}

/// An [`ExportPart`] with the partition that it needs.
#[derive(Clone, Copy)]
enum Subject<'a> {
    Whole(Option<Communities<'a>>),
    Community(Communities<'a>, u32),
    Contracted(&'a Partition),
}

fn write(
    graph: &Graph,
    subject: Subject<'_>,
    format: ExportFormat,
    header: edges::Header,
    Outputs { main: output, nodes }: Outputs<'_>,
    run: &Run,
) -> Result<()> {
    if format == ExportFormat::Metis && graph.is_signed() {
        return Err(Error::refused(message!(
            "METIS format has no negative weights, and this graph is signed; choose another \
             format, or filter it with {} to keep its positive edges",
            setting("min_weight", 0)
        )));
    } else if let Subject::Contracted(_) = subject {
        graph.notice_unused_directions_and_loops("the graph of communities", run);
    } else if format == ExportFormat::Metis {
        graph.notice_unused_directions_and_loops("METIS format", run);
    }
    if graph.has_node_weights() && !format.keeps_node_weights() {
        run.notice("the node weights are left out; METIS, GraphML, GEXF, Neo4j and npz keep them");
    }
    run.install(|| {
        // Signed sums must cancel exactly, which the optimizer's rounded weights do not.
        let merged = match subject {
            Subject::Contracted(partition) if graph.is_signed() => {
                Some(merge_communities(graph, partition, run)?)
            }
            _ => None,
        };
        let view = || match subject {
            Subject::Whole(communities) => View::whole(graph, communities, run),
            Subject::Community(communities, one) => View::community(graph, communities, one, run),
            Subject::Contracted(partition) => match &merged {
                Some(merged) => View::merged(merged, partition, run),
                None => View::contracted(graph, partition, run),
            },
        };
        let table_format = match format {
            ExportFormat::Metis => return numbered::metis(&view()?.undirected(), output),
            ExportFormat::MatrixMarket => return numbered::matrix_market(&view()?, output),
            ExportFormat::Ligra => return numbered::ligra(&view()?, output),
            ExportFormat::GraphMl => return xml::graphml(&view()?, output),
            ExportFormat::Gexf => return xml::gexf(&view()?, output),
            ExportFormat::Neo4j => {
                let view = view()?;
                nodes.map_or(Ok(()), |nodes| neo4j::nodes(&view, nodes))?;
                return neo4j::relationships(&view, output);
            }
            ExportFormat::Npz => return npz::write(&view()?, output),
            ExportFormat::EdgeList => TableFormat::Tsv,
            ExportFormat::Csv => TableFormat::Csv,
            ExportFormat::Parquet => TableFormat::Parquet,
        };
        let table = edges::table(graph, subject, table_format, run)?;
        let view = view()?;
        header.write(&table, table_format, output)?;
        edges::write(&view, &table, output)
    })
}
