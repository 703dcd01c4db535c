//! How to read a graph.

use crate::runtime::{Error, Result, choice};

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

/// How to read a graph that is not a CSR file yet. Whatever is left unset is detected.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format.
    pub format: Option<Format>,
    /// Read edge weights.
    pub weighted: bool,
    /// What becomes of the weights of repeated edges.
    pub duplicates: Duplicates,
    /// The columns of the two ids, and perhaps of the weight: names, or numbers counted from 1.
    pub columns: Vec<String>,
    /// What splits the fields of an edge list.
    pub separator: Option<Separator>,
    /// Whether an edge list starts with a row of column names.
    pub header: Option<bool>,
    /// Lines to pass over before anything is read.
    pub skip_lines: u64,
    /// The text encoding, by a name such as `windows-1251` or `shift_jis`.
    pub encoding: Option<String>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self {
            format: None,
            weighted: false,
            duplicates: Duplicates::Sum,
            columns: Vec::new(),
            separator: None,
            header: None,
            skip_lines: 0,
            encoding: None,
        }
    }
}

impl ReadOptions {
    pub(super) fn check(&self) -> Result<()> {
        let fault = match self.columns.len() {
            1 | 4.. => {
                "--columns takes two columns, or three with a weight, as in --columns Source,Target"
            }
            3 if !self.weighted => "a third of --columns is the weight, so add --weighted",
            _ if self.is_about_columns()
                && !matches!(self.format, None | Some(Format::EdgeList | Format::Konect)) =>
            {
                "--columns, --separator and --header are for edge lists"
            }
            _ => {
                return self
                    .encoding
                    .as_deref()
                    .map_or(Ok(()), |name| super::stream::encoding_named(name).map(drop));
            }
        };
        Err(Error::Options(fault.into()))
    }

    pub(super) fn is_about_columns(&self) -> bool {
        !self.columns.is_empty() || self.separator.is_some() || self.header.is_some()
    }
}
