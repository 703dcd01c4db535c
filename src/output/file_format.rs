//! The format that the name of a file promises, from one list of extensions.

use std::path::Path;

use crate::input::is_part_file;
use crate::runtime::Output;

/// A format that an extension stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileFormat {
    /// Text of any layout.
    Text,
    /// Columns split by tabs.
    Tsv,
    /// Columns split by commas.
    Csv,
    /// One community on each line.
    Cmty,
    /// The label of one node on each line.
    Vector,
    /// Parquet.
    Parquet,
    /// Markdown.
    Markdown,
    /// LaTeX.
    Latex,
    /// METIS.
    Metis,
    /// Matrix Market.
    MatrixMarket,
    /// GraphML.
    GraphMl,
    /// GEXF.
    Gexf,
    /// Ligra's adjacency graph.
    Ligra,
    /// A folder of tables for Neo4j.
    Neo4j,
    /// SVG.
    Svg,
    /// SciPy's sparse matrix.
    Npz,
    /// nearkin's CSR file.
    Csr,
    /// HTML.
    Html,
    /// JSON.
    Json,
    /// One that nearkin never writes.
    Foreign,
}

/// Each format, what messages call it, and its extensions.
const FORMATS: [(FileFormat, &str, &str); 20] = [
    (FileFormat::Text, "plain text", "txt"),
    (FileFormat::Tsv, "plain text and has tabs", "tsv tab edgelist edges el"),
    (FileFormat::Csv, "plain text and has commas", "csv"),
    (FileFormat::Cmty, "plain text with a community on each line", "cmty"),
    (FileFormat::Vector, "plain text with a label on each line", "part part.K"),
    (FileFormat::Parquet, "Parquet", "parquet parq pq"),
    (FileFormat::Markdown, "Markdown", "md markdown"),
    (FileFormat::Latex, "LaTeX", "tex"),
    (FileFormat::Metis, "a METIS graph", "metis graph"),
    (FileFormat::MatrixMarket, "Matrix Market", "mtx"),
    (FileFormat::GraphMl, "GraphML", "graphml"),
    (FileFormat::Gexf, "GEXF", "gexf"),
    (FileFormat::Ligra, "a graph for Ligra", "ligra"),
    (FileFormat::Neo4j, "a folder of tables for Neo4j", "neo4j"),
    (FileFormat::Svg, "SVG", "svg"),
    (FileFormat::Npz, "a SciPy matrix", "npz"),
    (FileFormat::Csr, "a CSR file", "csr"),
    (FileFormat::Html, "HTML", "html htm"),
    (FileFormat::Json, "JSON", "json"),
    (
        FileFormat::Foreign,
        "in another format",
        "adjlist arrow avro clu db dimacs dot feather ftree gdf gml gr gv h5 h5ad hdf5 ipc \
         jsonl lgl mat ndjson net npy ods orc paj pdf pickle pkl png rds sif sqlite tgf \
         tree xls xlsx xml yaml",
    ),
];

/// Released commands wrote tabs under these extensions, and programs rely on that. So they choose
/// a format only for a command that has no default.
const KEEP_THE_DEFAULT: [&str; 10] =
    ["csv", "cmty", "part", "graph", "md", "markdown", "tex", "gexf", "ligra", "neo4j"];

/// A known extension of a file.
#[derive(Clone, Copy)]
pub struct Extension {
    /// In lower case, without the point.
    pub text: &'static str,
    format: FileFormat,
}

impl Extension {
    /// The last extension of `path` that names no compression, if it is known.
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        let last = name.split('.').skip(1).filter(|end| !Output::is_compression(end)).last()?;
        let last = if is_part_file(path) { "part.K" } else { last };
        FORMATS.iter().find_map(|&(format, _, extensions)| {
            Some(Self { text: extensions.split(' ').find(|&known| known == last)?, format })
        })
    }

    /// The one of `choices` that this extension stands for. Plain text stands for tabs.
    pub fn among<F: Copy + Into<FileFormat>>(self, choices: &[F]) -> Option<F> {
        let named = if self.format == FileFormat::Text { FileFormat::Tsv } else { self.format };
        choices.iter().copied().find(|&choice| choice.into() == named)
    }

    /// Whether a file in the format `written` may have this extension.
    pub fn suits(self, written: FileFormat) -> bool {
        use FileFormat::{Cmty, Csr, Npz, Parquet, Text, Tsv, Vector};
        match (self.format, written) {
            (Text, _) => !matches!(written, Parquet | Npz | Csr),
            (Tsv, Cmty | Vector) => true,
            (named, _) => named == written,
        }
    }
}

impl FileFormat {
    /// The one of `choices` that the name of an output selects in place of a default.
    pub fn by_name<F: Copy + Into<Self>>(path: &Path, choices: &[F]) -> Option<F> {
        Extension::of(path).filter(|end| !KEEP_THE_DEFAULT.contains(&end.text))?.among(choices)
    }

    /// Words that follow "the output is".
    pub fn description(self) -> &'static str {
        FORMATS.iter().find(|known| known.0 == self).map_or("", |known| known.1)
    }
}
