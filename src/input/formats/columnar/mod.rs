//! Parquet and Arrow IPC: tables with a row for each edge. Their columns are chosen as in text.

mod arrow;
mod arrow_arrays;
mod column;
mod guard;
mod pages;
mod pandas;
mod parquet;
mod rows;

use self::column::{Cell, Column};
pub use self::guard::is_catching_panics;
use super::reading::{Reading, Remark};
use crate::input::stream::{Source, StoredFile};
use crate::input::table::{Chosen, Columns, Fields, Grid, Sample, names_the_ends, normalized};
use crate::input::{Format, shown};
use crate::runtime::{Error, Result, Run, message, option};

/// The number of rows that are decoded at once; few enough to stay in the cache.
const BATCH_ROWS: usize = 4096;
/// The columns to read are chosen from a sample of this many rows and columns.
const SAMPLE_ROWS: usize = 1000;
const SAMPLE_COLUMNS: usize = 32;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Number,
    Text,
    /// Lists, times and the like, which are neither ids nor weights.
    Other,
}

/// Takes some rows of the wanted columns, and the number of rows before them.
type Visit<'v> = &'v (dyn Fn(u64, &[Column<'_>]) -> Result<()> + Sync);

trait Table {
    /// The name and the kind of each column.
    fn fields(&self) -> Vec<(String, Kind)>;

    /// What the writer recorded under `key`.
    fn metadata(&self, key: &str) -> Option<&str>;

    /// Visits at most [`SAMPLE_ROWS`] of the first rows of a column.
    fn sample(&self, column: usize, visit: &mut dyn FnMut(&Column<'_>)) -> Result<()>;

    /// Visits all rows: on several threads if `threads` allows, and else in order.
    fn scan(&mut self, columns: &[usize], threads: usize, visit: Visit<'_>) -> Result<()>;
}

fn open<'a>(source: Source<'a>, format: Format, run: &'a Run) -> Result<Box<dyn Table + 'a>> {
    Ok(match format {
        Format::Parquet => Box::new(parquet::File::open(source.into_file(run)?, run)?),
        _ => Box::new(arrow::Stream::open(source, run)?),
    })
}

pub(super) fn read(source: Source<'_>, format: Format, reading: &Reading<'_, '_>) -> Result<()> {
    let mut table = open(source, format, reading.run)?;
    let (columns, names): (Vec<_>, Vec<_>) = choose(&*table, reading)?.into_iter().unzip();
    table.scan(&columns, reading.run.threads(), &|rows_before, columns| {
        let added = reading.with_edges(|edges| rows::add(rows_before, columns, &names, edges));
        added.map_err(|error| match error {
            Error::Input { path, line: Some(row), message, .. } => {
                Error::input(&path, None, message!("row {row}: {}", message))
            }
            error => error,
        })
    })
}

/// The place and the shown name of the two columns of ids, and of the weights if they are wanted.
fn choose(table: &dyn Table, reading: &Reading<'_, '_>) -> Result<Vec<(usize, String)>> {
    let (mut fields, options) = (pandas::index_first(table), reading.options);
    // A single unnamed index of pandas only numbers the rows, so it is dropped. Two of them are the
    // ends of the edges, as in a stacked matrix.
    if fields.iter().filter(|(_, name, _)| name.is_empty()).count() == 1 && fields.len() > 2 {
        fields.retain(|(_, name, _)| !name.is_empty());
    }
    if let [(_, first, _), (_, second, _), ..] = &mut fields[..]
        && first.is_empty()
        && second.is_empty()
    {
        (*first, *second) = ("level_1".into(), "level_2".into());
    }
    let names: Vec<_> = fields.iter().map(|(_, name, _)| normalized(name.as_bytes())).collect();
    let is_settled = !options.columns.is_empty() || names_the_ends(&names);
    let mut rows = Vec::<Fields<'_>>::new();
    for (index, &(place, _, kind)) in fields.iter().enumerate().take(SAMPLE_COLUMNS) {
        let is_telling = !is_settled || (options.weighted && kind == Kind::Number);
        if kind != Kind::Other && is_telling {
            table.sample(place, &mut |column| {
                rows.resize(rows.len().max(column.len()), Fields::new());
                for (row, fields) in rows.iter_mut().enumerate().take(column.len()) {
                    fields.resize(index + 1, Default::default());
                    column.cell(row).write(fields[index].to_mut());
                    fields[index].to_mut().truncate(100);
                    fields[index].to_mut().shrink_to_fit();
                }
            })?;
        }
    }
    let header = fields.iter().map(|(_, name, _)| name.as_bytes().into()).collect();
    let has_all_rows = rows.len() < SAMPLE_ROWS;
    let grid =
        Grid { header: Some(&header), data: Sample(&rows), has_all_rows, ends_inside_row: false };
    if let Some(cause) = grid.reason_to_refuse().filter(|_| !is_settled) {
        return reading.fault(cause);
    }
    let listed = fields.iter().map(|(_, name, _)| name.as_str()).collect::<Vec<_>>().join(",");
    let Chosen { ends, weight, doubt, .. } = Columns {
        names: &names,
        has_header: true,
        data: Sample(&rows),
        width: fields.len(),
        first_row: listed.as_bytes(),
        options,
        path: &reading.path,
    }
    .choose()?;

    let mut chosen = Vec::new();
    for (index, column) in ends.into_iter().chain(weight).enumerate() {
        let role = if index < 2 { "ids" } else { "weights" };
        match fields.get(column) {
            Some((place, name, Kind::Number | Kind::Text)) => {
                chosen.push((*place, shown(name.as_bytes())))
            }
            Some((_, name, Kind::Other)) => {
                return reading.fault(message!(
                    "the column {} holds neither numbers nor text, so no {role}; name others with \
                     {}",
                    shown(name.as_bytes()),
                    option("columns")
                ));
            }
            None => {
                let (number, listed) = (column + 1, shown(listed.as_bytes()));
                return reading
                    .fault(format!("it has no column {number} for {role}, only {listed}"));
            }
        }
    }
    let weights = chosen.get(2).map_or(String::new(), |(_, name)| format!("; weights in {name}"));
    let finding = format!("ids in the columns {} and {}{weights}", chosen[0].1, chosen[1].1);
    let earlier = reading.first_columns(&finding);
    if earlier != finding && options.columns.is_empty() {
        return reading.fault(message!(
            "it has {finding}, but an earlier part has {earlier}; name only the files of edges, \
             or their columns with {}",
            option("columns")
        ));
    }
    reading.notice(finding);
    doubt.inspect(|doubt| reading.notice(doubt));
    if fields.len() > 2 && weight.is_none() && options.columns.is_empty() {
        let text = message!("other columns are ignored; {} reads a weight", option("weighted"));
        reading.remark(Remark::ExtraColumns, || text);
    }
    Ok(chosen)
}

/// A table as text in scratch space, with a header and tabs, for the reader of partitions.
pub(crate) fn as_text<'a>(source: Source<'a>, format: Format, run: &'a Run) -> Result<Source<'a>> {
    let (path, scratch) = (source.path().to_owned(), run.scratch_file()?);
    let mut table = open(source, format, run)?;
    let mut fields = pandas::index_first(&*table);
    fields.retain(|&(.., kind)| kind != Kind::Other);
    let write_rows = |_, columns: &[Column<'_>]| {
        let mut text = Vec::new();
        for row in 0..columns.first().map_or(0, Column::len) {
            for (index, column) in columns.iter().enumerate() {
                match column.cell(row) {
                    Cell::Text(cell) => push_quoted(&cell, &mut text),
                    cell => cell.write(&mut text),
                }
                text.push(if index + 1 < columns.len() { b'\t' } else { b'\n' });
            }
        }
        scratch.append(&text).map(drop)
    };
    let header = |name: &str| Column::Mixed(vec![Cell::Text(name.as_bytes().to_vec().into())]);
    write_rows(0, &fields.iter().map(|(_, name, _)| header(name)).collect::<Vec<_>>())?;
    table.scan(&fields.iter().map(|&(place, ..)| place).collect::<Vec<_>>(), 1, &write_rows)?;
    Source::of_file(StoredFile::of_scratch(scratch, &path)?, run)
}

fn push_quoted(cell: &[u8], text: &mut Vec<u8>) {
    text.push(b'"');
    for &byte in cell {
        text.extend((byte == b'"').then_some(byte));
        text.push(if byte.is_ascii_control() { b' ' } else { byte });
    }
    text.push(b'"');
}
