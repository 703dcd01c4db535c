//! A typed table as its user sees it: the index of pandas first, then the stored columns, then the
//! keys in the names of its folders.

use std::path::{Path, PathBuf};

use super::column::{Cell, Column};
use super::{Kind, Table, arrow, parquet};
use crate::input::stream::Source;
use crate::input::table::{ColumnSample, Columns, Fields, Head, Key, names, normalized};
use crate::input::{Format, ReadOptions};
use crate::runtime::{Error, Result, Run, message};

/// What pandas calls a level of an index that has no name, before its number.
const UNNAMED_LEVEL: &str = "__index_level_";
/// Only this many stored columns are sampled.
const SAMPLE_COLUMNS: usize = 32;

/// An evenly spaced index, which pandas keeps in its metadata alone.
#[derive(Clone, Copy, serde::Deserialize)]
struct Steps {
    start: i64,
    stop: i64,
    step: i64,
}

impl Steps {
    fn len(self) -> u64 {
        let span =
            (i128::from(self.stop) - i128::from(self.start)) * i128::from(self.step.signum());
        (span.max(0) as u64).div_ceil(self.step.unsigned_abs().max(1))
    }

    fn at(self, row: u64) -> i64 {
        self.start.wrapping_add(self.step.wrapping_mul(row as i64))
    }
}

#[derive(Clone)]
enum Origin {
    Stored(usize),
    Index(Steps),
    Key(Cell<'static>),
}

struct Field {
    name: String,
    kind: Kind,
    is_index: bool,
    origin: Origin,
}

pub(crate) struct Frame<'a> {
    table: Box<dyn Table + 'a>,
    path: PathBuf,
    fields: Vec<Field>,
    /// How many of the last fields do not count as the table's own.
    keys: usize,
    /// An evenly spaced index without a name, which mostly only numbers the rows.
    row_numbers: Option<Field>,
}

impl<'a> Frame<'a> {
    pub(crate) fn open(
        source: Source<'a>,
        format: Format,
        keys: &[Key],
        run: &'a Run,
    ) -> Result<Self> {
        let path = source.path().to_owned();
        let table: Box<dyn Table> = match format {
            Format::Parquet => Box::new(parquet::File::open(source.into_file(run)?, run)?),
            _ => Box::new(arrow::Stream::open(source, run)?),
        };
        let pandas = table.metadata("pandas").and_then(|text| serde_json::from_str(text).ok());
        let pandas: serde_json::Value = pandas.unwrap_or_default();
        let levels = pandas["index_columns"].as_array().map_or(&[][..], Vec::as_slice);
        let mut fields = Vec::from_iter(table.fields().into_iter().map(|(name, kind, place)| {
            let is_unnamed = name.starts_with(UNNAMED_LEVEL);
            let is_index = is_unnamed || levels.iter().any(|level| *level == name);
            let name = if is_unnamed { String::new() } else { name };
            Field { name, kind, is_index, origin: Origin::Stored(place) }
        }));
        fields.sort_by_key(|field| !field.is_index);

        // A part or a slice keeps the metadata of the whole, whose index is then not its own.
        let fits = |steps: &Steps| table.row_count().is_none_or(|rows| rows == steps.len());
        let mut row_numbers = levels.iter().find_map(|level| {
            let steps = serde_json::from_value(level.clone()).ok().filter(fits)?;
            let name = level["name"].as_str().unwrap_or_default().to_owned();
            Some(Field { name, kind: Kind::Number, is_index: true, origin: Origin::Index(steps) })
        });
        fields.splice(..0, row_numbers.take_if(|index| !index.name.is_empty()));
        fields.extend(keys.iter().cloned().map(|Key { name, value }| {
            let cell = if value.is_empty() { Cell::Null } else { Cell::parsed(value) };
            Field { name, kind: Kind::Text, is_index: false, origin: Origin::Key(cell) }
        }));
        Ok(Self { table, path, fields, keys: keys.len(), row_numbers })
    }

    /// The start of the table as one of edges. An index of one level without a name counts only
    /// beside a single column.
    pub(crate) fn of_edges(&mut self, options: &ReadOptions) -> Result<Columns> {
        if self.fields.len() == 1 {
            self.fields.splice(..0, self.row_numbers.take());
        } else if let [first, second, _, ..] = &self.fields[..]
            && first.name.is_empty()
            && !second.name.is_empty()
        {
            self.fields.remove(0);
        }
        let name = |field: &Field| normalized(field.name.as_bytes());
        let is_named = names::names_the_ends(&Vec::from_iter(self.fields.iter().map(name)));
        // Columns that cannot change the choice are not touched, however large their pages are.
        self.start(|field| match field.kind {
            Kind::Number | Kind::Text if options.columns.is_empty() && !is_named => true,
            Kind::Number => options.reads_weights(),
            kind => kind == Kind::Text && options.directed && name(field) == "type",
        })
    }

    /// The start of the table as one of labels. An evenly spaced index without a name is a last
    /// column, if `may_be_nodes` says so of its first value, its last value and their count.
    pub(crate) fn of_labels(
        &mut self,
        may_be_nodes: impl FnOnce([i64; 2], u64) -> Result<bool>,
    ) -> Result<Columns> {
        if let Some(index @ Field { origin: Origin::Index(steps), .. }) = self.row_numbers.take()
            && may_be_nodes([steps.start, steps.at(steps.len().saturating_sub(1))], steps.len())?
        {
            self.fields.push(index);
            self.keys += 1;
        }
        self.start(|field| field.kind.has_text())
    }

    fn start(&self, is_telling: impl Fn(&Field) -> bool) -> Result<Columns> {
        let mut samples = Vec::new();
        for (index, field) in self.fields.iter().enumerate() {
            let &Field { ref name, kind, is_index, ref origin } = field;
            let is_sampled =
                matches!(origin, Origin::Stored(_)) && index < SAMPLE_COLUMNS && is_telling(field);
            let values = if is_sampled { self.sample(index)? } else { Vec::new() };
            samples.push(ColumnSample { name: name.clone(), kind, is_index, values });
        }
        let len = samples.iter().map(|sample| sample.values.len()).max().unwrap_or(0);
        for (field, sample) in self.fields.iter().zip(&mut samples) {
            field.origin.rows(0, len).inspect(|column| extend_sample(&mut sample.values, column));
        }
        let mut columns = Columns::new(&self.path, samples);
        columns.keys = self.keys;
        Ok(columns)
    }

    /// The first cells of `column` as text, if it is stored and has any.
    pub(super) fn sample(&self, column: usize) -> Result<Vec<Vec<u8>>> {
        let (field, mut values) = (&self.fields[column], Vec::new());
        if let Origin::Stored(place) = field.origin
            && field.kind.has_text()
        {
            self.table.sample(place, &mut |_, batch| {
                extend_sample(&mut values, &batch[0]);
                Ok(())
            })?;
        }
        Ok(values)
    }

    /// The columns whose cells can be read.
    pub(crate) fn plain_columns(&self) -> Vec<usize> {
        (0..self.fields.len() - self.keys).filter(|&at| self.fields[at].kind.has_text()).collect()
    }

    /// The origins of `columns`, and the stored columns to read for them. There is at least one of
    /// those, which counts the rows.
    fn plan(&self, columns: &[usize]) -> (Vec<Origin>, Vec<usize>) {
        let place = |field: &Field| match field.origin {
            Origin::Stored(place) if field.kind.has_cells() => Some(place),
            _ => None,
        };
        let fields = columns.iter().map(|&column| &self.fields[column]);
        let mut places = Vec::from_iter(fields.clone().filter_map(place));
        places.extend(self.fields.iter().find_map(place).filter(|_| places.is_empty()));
        (fields.map(|field| field.origin.clone()).collect(), places)
    }

    /// Visits batches of `columns` on several threads.
    pub(super) fn batches(
        &mut self,
        columns: &[usize],
        visit: impl Fn(u64, &[Column<'_>]) -> Result<()> + Sync,
    ) -> Result<()> {
        let ((origins, places), path) = (self.plan(columns), &self.path);
        let read = self.table.read_in_parallel(&places, &|rows_before, stored| {
            visit(rows_before, &completed(&origins, rows_before, stored, path)?)
        });
        read.map_err(in_rows)
    }

    /// Visits the number and the fields of each row of `columns`, in order.
    pub(crate) fn rows(
        &mut self,
        columns: &[usize],
        mut visit: impl FnMut(u64, &Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        let ((origins, places), path) = (self.plan(columns), &self.path);
        let read = self.table.read(&places, &mut |rows_before, stored| {
            let (batch, mut fields) =
                (completed(&origins, rows_before, stored, path)?, Fields::new());
            (0..batch.first().map_or(0, Column::len)).try_for_each(|row| {
                fields.clear();
                fields.extend(batch.iter().map(|column| column.cell(row).into_text()));
                visit(rows_before + row as u64 + 1, &fields)
            })
        });
        read.map_err(in_rows)
    }
}

impl Origin {
    /// Some rows of a column that is not stored.
    fn rows(&self, start: u64, len: usize) -> Option<Column<'static>> {
        Some(match self {
            Self::Stored(_) => return None,
            Self::Index(steps) => {
                Column::signed((start..).take(len).map(|row| steps.at(row)).collect(), 0)
            }
            &Self::Key(Cell::Whole(number)) => Column::Whole(vec![number; len]),
            Self::Key(cell) => Column::Mixed(vec![cell.clone(); len]),
        })
    }
}

fn extend_sample(values: &mut Vec<Vec<u8>>, column: &Column<'_>) {
    let mut bytes: usize = values.iter().map(Vec::len).sum();
    for row in 0..column.len().min(Columns::SAMPLE_ROWS - values.len()) {
        let text = column.cell(row).into_text();
        // Once a column has taken as much as the head of a text, long cells are cut short.
        let len = text.len().min(Head::BYTES.saturating_sub(bytes).max(100));
        values.push(text[..len].to_vec());
        bytes += len;
    }
}

/// A batch of the `stored` columns, with the others in their places.
fn completed<'a>(
    origins: &[Origin],
    start: u64,
    stored: Vec<Column<'a>>,
    path: &Path,
) -> Result<Vec<Column<'a>>> {
    let (len, mut stored) = (stored.first().map_or(0, Column::len), stored.into_iter());
    let end = start + len as u64;
    let is_short = |origin: &Origin| matches!(origin, Origin::Index(steps) if steps.len() < end);
    if origins.iter().any(is_short) {
        return Err(Error::input(path, None, "it has more rows than the index in its metadata"));
    }
    let column = |origin: &Origin| origin.rows(start, len).or_else(|| stored.next());
    Ok(origins.iter().filter_map(column).collect())
}

/// A typed table has rows where text has lines.
fn in_rows(error: Error) -> Error {
    match error {
        Error::Input { path, line: Some(row), message, .. } => {
            Error::input(&path, None, message!("row {row}: {}", message))
        }
        error => error,
    }
}
