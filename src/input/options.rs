//! How to read a graph, a partition or a ground truth.

use std::path::PathBuf;

use super::Condition;
use crate::runtime::{Error, Message, Result, choice, message, option, setting};
use crate::store::GraphKind;

choice! {
    /// A format of graph files.
    Format {
        /// An edge on each line, in columns.
        EdgeList = "edgelist",
        /// A node on each line, then its neighbors.
        AdjacencyList = "adjlist",
        /// Matrix Market.
        MatrixMarket = "mtx",
        /// METIS.
        Metis = "metis",
        /// KONECT: an edge list that may be bipartite.
        Konect = "konect",
        /// DIMACS.
        Dimacs = "dimacs",
        /// Pajek.
        Pajek = "pajek",
        /// GML.
        Gml = "gml",
        /// GraphML.
        GraphMl = "graphml",
        /// GEXF.
        Gexf = "gexf",
        /// Parquet, with a row for each edge. Needs the feature `arrow`.
        Parquet = "parquet",
        /// Arrow IPC or Feather 2, with a row for each edge. Needs the feature `arrow`.
        Arrow = "arrow",
        /// A sparse matrix of SciPy.
        Npz = "npz",
        /// WebGraph's BV format: a `.graph` file beside its `.properties`.
        WebGraph = "webgraph",
    }
}

impl Format {
    pub(super) fn is_binary(self) -> bool {
        matches!(self, Self::Parquet | Self::Arrow | Self::Npz | Self::WebGraph)
    }

    fn has_columns(self) -> bool {
        matches!(self, Self::EdgeList | Self::Konect | Self::Parquet | Self::Arrow)
    }

    /// The name in a sentence.
    pub(super) fn title(self) -> &'static str {
        match self {
            Self::EdgeList => "edge list",
            Self::AdjacencyList => "adjacency list",
            Self::MatrixMarket => "Matrix Market",
            Self::Metis => "METIS",
            Self::Konect => "KONECT",
            Self::Dimacs => "DIMACS",
            Self::Pajek => "Pajek",
            Self::Gml => "GML",
            Self::GraphMl => "GraphML",
            Self::Gexf => "GEXF",
            Self::Parquet => "Parquet",
            Self::Arrow => "Arrow",
            Self::Npz => "SciPy's npz",
            Self::WebGraph => "WebGraph",
        }
    }
}

choice! {
    /// What splits the fields of a line.
    Separator {
        /// One tab.
        Tab = "tab",
        /// A semicolon.
        Semicolon = "semicolon",
        /// A comma.
        Comma = "comma",
        /// A vertical bar.
        Pipe = "pipe",
        /// Any run of spaces and tabs.
        Space = "space",
    }
}

choice! {
    /// What becomes of the weights of an edge that is given more than once.
    Duplicates {
        /// They add up.
        Sum = "sum",
        /// The largest counts.
        Max = "max",
    }
}

choice! {
    /// What becomes of an edge from a node to itself.
    SelfLoops {
        /// It is left out, and its node stays.
        Drop = "drop",
        /// It adds twice its weight to the degree of its node, and its weight to the community.
        Keep = "keep",
    }
}

/// How to read a graph that is not a CSR file yet. Whatever is left unset is detected.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format.
    pub format: Option<Format>,
    /// Read edge weights.
    pub weighted: bool,
    /// Take `a b` and `b a` as different edges. An edge that the file calls undirected becomes both.
    pub directed: bool,
    /// Read edge weights that may be negative. Repeats add up, and a sum of 0 is no edge.
    pub signed: bool,
    /// Take the two columns as two kinds of nodes, whose ids get the prefixes `L` and `R`.
    pub bipartite: bool,
    /// A file for [`read_node_weights`](crate::read_node_weights). Its weights replace any that the
    /// graph has. This applies to a CSR file too.
    pub node_weights: Option<PathBuf>,
    /// What becomes of self-loops. Default: they are dropped.
    pub self_loops: SelfLoops,
    /// What becomes of the weights of repeated edges.
    pub duplicates: Duplicates,
    /// The columns of the two ids, and perhaps of the weight: names, or numbers counted from 1.
    pub columns: Vec<String>,
    /// Read only the rows of a table that pass all of these, such as `time>=2015-01-01` or `3>0`: a
    /// column by its name or number, one of `= != < <= > >=`, and a number, an ISO date or a text.
    pub conditions: Vec<String>,
    /// What splits the fields of an edge list.
    pub separator: Option<Separator>,
    /// Whether an edge list starts with a row of column names.
    pub header: Option<bool>,
    /// Lines to pass over before anything is read.
    pub skip_lines: u64,
    /// The text encoding, by a name such as `windows-1251` or `shift_jis`.
    pub encoding: Option<String>,
    /// Read the lines of an edge or adjacency list that start with `#` or `%` as data.
    pub no_comments: bool,
    /// Call the nodes of a GML, GraphML, GEXF or Pajek file by their labels instead of their ids.
    pub node_labels: bool,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            format: None,
            weighted: false,
            directed: false,
            signed: false,
            bipartite: false,
            node_weights: None,
            self_loops: SelfLoops::Drop,
            duplicates: Duplicates::Sum,
            columns: Vec::new(),
            conditions: Vec::new(),
            separator: None,
            header: None,
            skip_lines: 0,
            encoding: None,
            no_comments: false,
            node_labels: false,
        }
    }
}

/// Refuses the ways of reading a graph that do not go together.
pub(super) fn check_kind(kind: GraphKind, duplicates: Duplicates) -> Result<()> {
    let (other, reason) = match kind {
        GraphKind { bipartite: true, directed: true, .. } => {
            (option("directed"), "every edge already goes from left to right")
        }
        GraphKind { bipartite: true, loops: true, .. } => {
            (setting("self_loops", "keep"), "equal ids in the two columns are different nodes")
        }
        _ => return check_signs(kind, duplicates),
    };
    Err(Error::invalid(message!(
        "{} does not go with {}, since {reason}",
        option("bipartite"),
        other
    )))
}

fn check_signs(kind: GraphKind, duplicates: Duplicates) -> Result<()> {
    let [signed, directed] = [option("signed"), option("directed")];
    let fault = if !kind.signed {
        return Ok(());
    } else if kind.directed {
        message!(
            "{} does not go with {}, since signed modularity has no directions; without it, the \
             two directions of an edge add up",
            signed,
            directed
        )
    } else if kind.bipartite {
        message!(
            "{} does not go with {}, since no objective has both signs and two kinds of nodes",
            signed,
            option("bipartite")
        )
    } else if duplicates == Duplicates::Max {
        message!(
            "{} does not go with {}, which would hide every negative weight behind a positive \
             one; signed weights add up",
            signed,
            setting("duplicates", duplicates)
        )
    } else {
        return Ok(());
    };
    Err(Error::invalid(fault))
}

impl ReadOptions {
    pub(super) fn reads_weights(&self) -> bool {
        self.weighted || self.signed
    }

    /// The option that asked for weights.
    pub(super) fn weight_option(&self) -> Message {
        option(if self.signed { "signed" } else { "weighted" })
    }

    pub(super) fn kind(&self) -> GraphKind {
        GraphKind {
            weighted: self.reads_weights(),
            loops: self.self_loops == SelfLoops::Keep,
            directed: self.directed,
            signed: self.signed,
            bipartite: self.bipartite,
            ..GraphKind::default()
        }
    }

    pub(super) fn parsed_conditions(&self) -> Result<Vec<Condition>> {
        self.conditions.iter().map(|condition| condition.parse()).collect()
    }

    /// Why a file in the format with this `title` cannot meet conditions, if there are any.
    pub(super) fn lacks_columns(&self, title: &str) -> Option<Message> {
        (!self.conditions.is_empty()).then(|| {
            message!(
                "{title} format has no columns, so {} needs an edge list, Parquet or Arrow",
                option("conditions")
            )
        })
    }

    /// Why a file in `format` cannot be read in this way, if it cannot.
    pub(super) fn unsuited_to(&self, format: Format) -> Option<Message> {
        let lacks_columns = self.lacks_columns(format.title()).filter(|_| !format.has_columns());
        lacks_columns.or_else(|| self.lacks_sides(format))
    }

    fn lacks_sides(&self, format: Format) -> Option<Message> {
        let has_sides =
            format.has_columns() || matches!(format, Format::MatrixMarket | Format::Npz);
        (self.bipartite && !has_sides).then(|| {
            message!(
                "{} format does not say on which side a node is, so {} needs an edge list, a table \
                 or a matrix",
                format.title(),
                option("bipartite")
            )
        })
    }

    pub(super) fn check(&self) -> Result<()> {
        self.parsed_conditions()?;
        if let Some(cause) = self.format.and_then(|format| self.unsuited_to(format)) {
            return Err(Error::invalid(cause));
        }
        check_kind(self.kind(), self.duplicates)?;
        let fault = match self.columns.len() {
            1 | 4.. => {
                message!(
                    "{} takes two columns, or three with a weight, as in {}",
                    option("columns"),
                    setting("columns", "Source,Target")
                )
            }
            3 if !self.reads_weights() => message!(
                "a third of {} is the weight, so add {}",
                option("columns"),
                option("weighted")
            ),
            _ if self.duplicates != Duplicates::Sum && !self.weighted => {
                message!("{} is about weights, so add {}", option("duplicates"), option("weighted"))
            }
            _ => {
                self.encoding.as_deref().map(super::stream::encoding_named).transpose()?;
                let ignored =
                    self.format.and_then(|format| Some((self.ignored_by(format)?, format)));
                return ignored.map_or(Ok(()), |(flag, format)| {
                    Err(Error::invalid(message!(
                        "{} does not apply to {}",
                        flag,
                        setting("format", format)
                    )))
                });
            }
        };
        Err(Error::invalid(fault))
    }

    /// The name of an option that is set, but that `format` has no use for.
    pub(super) fn ignored_by(&self, format: Format) -> Option<Message> {
        use Format::*;
        let is_table = matches!(format, EdgeList | Konect);
        let has_labels = matches!(format, Gml | GraphMl | Gexf | Pajek);
        let header =
            if self.header == Some(true) { option("header") } else { setting("header", "false") };
        [
            (option("columns"), !self.columns.is_empty(), format.has_columns()),
            (option("separator"), self.separator.is_some(), is_table || format == AdjacencyList),
            (header, self.header.is_some(), is_table),
            (option("no_comments"), self.no_comments, matches!(format, EdgeList | AdjacencyList)),
            (option("node_labels"), self.node_labels, has_labels),
            (option("skip_lines"), self.skip_lines > 0, !format.is_binary()),
            (option("encoding"), self.encoding.is_some(), !format.is_binary()),
        ]
        .into_iter()
        .find_map(|(flag, is_set, applies)| (is_set && !applies).then_some(flag))
    }
}

choice! {
    /// The layout of a partition or ground-truth file.
    LabelFormat {
        /// A node on each line, then the label of each community that it is in.
        Labels = "labels",
        /// The nodes of one community on each line, as in SNAP's `.cmty` files.
        Communities = "cmty",
        /// Only a label on each line, for the nodes in ascending order, as METIS writes them.
        Vector = "vector",
    }
}

/// How to read a partition or a ground truth. Whatever is left unset is detected.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LabelOptions {
    /// The layout.
    pub format: Option<LabelFormat>,
    /// The column of the labels, counted from 1.
    pub column: Option<u32>,
}
