//! The one writer of tables: rows of typed values, as TSV, CSV, Parquet, Markdown or LaTeX.
//!
//! Threads encode rows into buffers ([`Row`]), which reach the table's sink in order. A buffer of
//! text goes to the output as it is. For Parquet it holds binary values, which the sink deals into
//! columns.

#[cfg(feature = "arrow")]
mod parquet;
mod row;
mod typeset;
mod values;

use std::path::Path;

pub(super) use self::row::Row;
pub use self::values::write_values;
use super::lines::{Sink, write_lines};
use super::{Extension, FileFormat};
use crate::runtime::{Output, Reservation, Result, Run, choice};
use crate::store::{CommunityNames, Graph, IdTable, ValueType};

/// A group of Parquet rows ends at this much data. The size is fixed, so that the file is the same
/// under any budget.
const GROUP_BYTES: u64 = 4 << 20;
/// What the Parquet writer remembers of each column of each group, until it writes the footer.
const CHUNK_RECORD_BYTES: u64 = 1 << 10;
/// The rows that one thread gathers before it writes them.
const BUFFER_BYTES: usize = 64 << 10;
/// The usual length of a number as text.
const NUMBER_BYTES: usize = 10;

choice! {
    /// The format of a table.
    TableFormat {
        /// Columns split by tabs.
        Tsv = "tsv",
        /// Columns split by commas, with a header; safe to open in a spreadsheet.
        Csv = "csv",
        /// Parquet.
        Parquet = "parquet",
        /// A Markdown table, with reals rounded to four decimals.
        Markdown = "markdown",
        /// A LaTeX `tabular` that needs no package, with reals rounded to four decimals.
        Latex = "latex",
    }
}

impl TableFormat {
    /// The format of a table that is written to `path` without a word on its format.
    pub fn by_name(path: &Path) -> Self {
        FileFormat::by_name(path, Self::ALL).unwrap_or(Self::Tsv)
    }

    /// As [`by_name`](Self::by_name), for a table that no release wrote with tabs under any name.
    pub fn of_extension(path: &Path) -> Self {
        Extension::of(path).and_then(|named| named.among(Self::ALL)).unwrap_or(Self::Tsv)
    }

    fn is_typeset(self) -> bool {
        matches!(self, Self::Markdown | Self::Latex)
    }
}

impl From<TableFormat> for FileFormat {
    fn from(format: TableFormat) -> Self {
        match format {
            TableFormat::Tsv => Self::Tsv,
            TableFormat::Csv => Self::Csv,
            TableFormat::Parquet => Self::Parquet,
            TableFormat::Markdown => Self::Markdown,
            TableFormat::Latex => Self::Latex,
        }
    }
}

#[derive(Clone)]
pub(super) struct Column {
    name: String,
    value_type: ValueType,
    /// About the most bytes that a value takes as text.
    width: usize,
    /// Whether a value may be [missing](Row::missing).
    is_optional: bool,
    /// Whether whole reals are typeset without decimals.
    is_amount: bool,
}

impl Column {
    pub(super) fn integers(name: &str) -> Self {
        let (name, value_type) = (name.to_owned(), ValueType::Signed);
        Self { name, value_type, width: NUMBER_BYTES, is_optional: false, is_amount: false }
    }

    pub(super) fn reals(name: &str) -> Self {
        Self { value_type: ValueType::Real, ..Self::integers(name) }
    }

    /// A column of reals that are often whole, such as sums of weights.
    pub(super) fn amounts(name: &str) -> Self {
        Self { is_amount: true, ..Self::reals(name) }
    }

    pub(super) fn text(name: &str, width: usize) -> Self {
        Self::of_type(name, ValueType::Text, width)
    }

    pub(super) fn of_type(name: &str, value_type: ValueType, width: usize) -> Self {
        Self { value_type, width, ..Self::integers(name) }
    }

    /// Appends this column, and returns its name. A name that is taken gets a number.
    pub(super) fn add_to(self, columns: &mut Vec<Self>) -> String {
        let (mut name, mut count) = (self.name.clone(), 1);
        while columns.iter().any(|other| other.name == name) {
            count += 1;
            name = format!("{}_{count}", self.name);
        }
        columns.push(Self { name: name.clone(), ..self });
        name
    }

    pub(super) fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// A column for the ids of nodes, in the type that the input gave them.
    pub(super) fn nodes(name: &str, graph: &Graph) -> Result<Self> {
        let width = IdTable::for_few_lookups(graph).typical_len();
        Ok(Self { value_type: graph.id_type()?, width, ..Self::integers(name) })
    }

    /// A column for the labels of communities.
    pub(super) fn communities<'n>(name: &str, names: impl Into<CommunityNames<'n>>) -> Self {
        let names = names.into();
        Self { value_type: names.value_type(), width: names.longest(), ..Self::integers(name) }
    }
}

fn width_of(columns: &[Column]) -> usize {
    columns.iter().map(|column| column.width).sum()
}

pub(super) struct Table {
    format: TableFormat,
    columns: Vec<Column>,
    /// Whether tabs split the rows for any reader of edge lists, which needs some ids in quotes.
    is_edge_list: bool,
    /// Whether TSV has a header, and is as safe to open in a spreadsheet as CSV.
    has_header: bool,
    _held: Option<Reservation>,
}

impl Table {
    /// A table of at most `rows` rows. It reserves what writing takes, so make it before any work
    /// that takes the spare memory.
    pub(super) fn new(
        format: TableFormat,
        columns: Vec<Column>,
        rows: u64,
        run: &Run,
    ) -> Result<Self> {
        let bytes = Self::bytes(format, &columns, rows);
        let _held = (bytes > 0).then(|| run.reserve(bytes, "writing Parquet")).transpose()?;
        Ok(Self { format, columns, is_edge_list: false, has_header: false, _held })
    }

    /// What such a table reserves: for Parquet, a group, its pages and the footer.
    pub(super) fn bytes(format: TableFormat, columns: &[Column], rows: u64) -> u64 {
        if format != TableFormat::Parquet {
            return 0;
        }
        let bytes = rows.saturating_mul((8 * columns.len() + width_of(columns)) as u64);
        2 * bytes.min(GROUP_BYTES)
            + (bytes / GROUP_BYTES + 1) * columns.len() as u64 * CHUNK_RECORD_BYTES
    }

    pub(super) fn into_edge_list(self) -> Self {
        Self { is_edge_list: true, ..self }
    }

    pub(super) fn with_header(self) -> Self {
        Self { has_header: true, ..self }
    }

    /// The names of the columns as a row of text, since some may come from a user's file.
    fn row_of_names(&self) -> Result<Vec<u8>> {
        let columns = self.columns.iter().map(|_| Column::text("", 0)).collect();
        let (table, mut buffer) = (Self { columns, _held: None, ..*self }, Vec::new());
        let mut row = table.row(&mut buffer);
        self.columns.iter().try_for_each(|column| row.string(&column.name))?;
        row.end();
        Ok(buffer)
    }

    /// The names of the columns, as a line.
    pub(super) fn header(&self, separator: &str) -> String {
        let names: Vec<_> = self.columns.iter().map(|column| column.name.as_str()).collect();
        names.join(separator) + "\n"
    }

    /// Appends rows of this table to `buffer`.
    #[inline(always)]
    pub(super) fn row<'a>(&'a self, buffer: &'a mut Vec<u8>) -> Row<'a> {
        Row::new(self, buffer)
    }

    /// Writes the table whose buffers of whole [rows](Self::row) `fill` gives to a sink.
    pub(super) fn write(
        &self,
        output: &mut Output,
        fill: &mut dyn FnMut(&mut dyn Sink) -> Result<()>,
    ) -> Result<()> {
        match self.format {
            TableFormat::Tsv if !self.has_header => fill(output),
            TableFormat::Tsv | TableFormat::Csv => {
                output.write(&self.row_of_names()?).and_then(|()| fill(output))
            }
            TableFormat::Markdown | TableFormat::Latex => {
                let names = String::from_utf8_lossy(&self.row_of_names()?).into_owned();
                let [above, below] = typeset::frame(self.format, &self.columns, &names);
                output.write(above.as_bytes()).and_then(|()| fill(output))?;
                output.write(below.as_bytes())
            }
            #[cfg(feature = "arrow")]
            TableFormat::Parquet => parquet::write(&self.columns, output, fill),
            #[cfg(not(feature = "arrow"))]
            TableFormat::Parquet => Err(crate::runtime::Error::invalid(
                "writing Parquet needs the cargo feature 'arrow'",
            )),
        }
    }

    /// Writes a row for each item that `produce` passes on, with the values that `encode` gives it.
    pub(super) fn write_each<T>(
        &self,
        output: &mut Output,
        encode: impl Fn(T, &mut Row<'_>) -> Result<()> + Sync,
        mut produce: impl FnMut(&mut (dyn FnMut(T) -> Result<()> + Send)) -> Result<()>,
    ) -> Result<()> {
        self.write(output, &mut |sink| {
            let mut buffer = Vec::new();
            produce(&mut |item| {
                let mut row = self.row(&mut buffer);
                encode(item, &mut row).map(|()| row.end())?;
                if buffer.len() >= BUFFER_BYTES {
                    sink.write(&buffer)?;
                    buffer.clear();
                }
                Ok(())
            })?;
            sink.write(&buffer)
        })
    }

    /// Gives `sink` the rows that `encode` makes of each of the items `0..count`. This is parallel
    /// work.
    pub(super) fn fill(
        &self,
        count: usize,
        sink: &mut dyn Sink,
        run: &Run,
        encode: impl Fn(usize, &mut Row<'_>) -> Result<()> + Sync,
    ) -> Result<()> {
        write_lines(count, width_of(&self.columns), sink, run, |item, buffer| {
            encode(item, &mut self.row(buffer))
        })
    }
}

/// A table of two nodes and a score, as `similarity` and `neighbors` write it.
pub(super) fn of_scored_pairs(
    format: TableFormat,
    [first, second, score]: [&str; 3],
    (graph, rows): (&Graph, u64),
    run: &Run,
) -> Result<Table> {
    let columns =
        [Column::nodes(first, graph)?, Column::nodes(second, graph)?, Column::reals(score)];
    Table::new(format, columns.into(), rows, run)
}
