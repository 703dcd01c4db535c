//! The start of a table, whatever holds it: text, Parquet, Arrow, a folder of parts or a data frame.
//!
//! Columns are chosen from this alone, so that the same table is read the same way in every form:
//! [`Columns::edges`] for a graph, and [`Columns::labels`] for a partition or a ground truth.

use std::path::{Path, PathBuf};

use super::fields::Fields;
use super::key::Key;
use super::names::{self, normalized};
use super::sample::Sample;
use crate::input::shown;
use crate::input::stream::as_utf8;
use crate::runtime::{Error, Message, Result};
use crate::store::parse_number;

/// What a typed column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColumnKind {
    /// Integers, reals or decimals.
    Number,
    /// Text or bytes.
    Text,
    /// Booleans, which can be labels, but neither ids nor weights.
    Flag,
    /// Dates or times, counted from 1970 in steps of this many nanoseconds. Only conditions read them.
    Time(u64),
    /// Lists.
    List,
    /// Durations, maps and the like.
    Other,
}

/// The start of a typed column.
pub struct ColumnSample {
    /// Its name, which may be empty.
    pub name: String,
    /// What it holds.
    pub kind: ColumnKind,
    /// Whether it is a level of the index of a data frame.
    pub is_index: bool,
    /// Its first [`Columns::SAMPLE_ROWS`] cells as text. A null is empty.
    pub values: Vec<Vec<u8>>,
}

/// The names and the first rows of a table.
#[derive(Default)]
pub struct Columns {
    pub(crate) path: PathBuf,
    /// The names as they are written. Without `has_header`, they come from a comment, if at all.
    pub(crate) written: Vec<String>,
    /// The normalized names. That of an index without a name of its own is empty.
    pub(crate) names: Vec<String>,
    pub(crate) has_header: bool,
    /// The kind of each column; none in text.
    pub(crate) kinds: Vec<ColumnKind>,
    pub(crate) rows: Vec<Fields<'static>>,
    pub(crate) has_all_rows: bool,
    /// The usual number of fields in a row; 0 for rows of labels that differ in length.
    pub(crate) width: usize,
    /// How many of the last columns are stored outside the rows, as in the names of folders.
    pub(crate) keys: usize,
    /// The first row or the names, as a message shows them.
    pub(crate) first_row: String,
}

impl Columns {
    /// How many rows of a typed table are looked at.
    pub const SAMPLE_ROWS: usize = 1000;

    /// A typed table, which messages call `path`.
    pub fn new(path: &Path, columns: Vec<ColumnSample>) -> Self {
        let len = columns.iter().map(|column| column.values.len()).max().unwrap_or(0);
        let sampled = columns.iter().rposition(|column| !column.values.is_empty());
        let row = |row: usize| {
            let cells = columns.iter().take(sampled.map_or(0, |last| last + 1));
            cells.map(|column| column.values.get(row).cloned().unwrap_or_default().into()).collect()
        };
        let written: Vec<_> = columns.iter().map(|column| column.name.clone()).collect();
        let name = |column: &ColumnSample| names::of_column(&column.name, column.is_index);
        Self {
            path: path.to_owned(),
            names: columns.iter().map(name).collect(),
            has_header: true,
            kinds: columns.iter().map(|column| column.kind).collect(),
            rows: (0..len).map(row).collect(),
            has_all_rows: len < Self::SAMPLE_ROWS,
            width: columns.len(),
            keys: 0,
            first_row: shown(written.join(",").as_bytes()),
            written,
        }
    }

    /// A table of text, without a header so far.
    pub(crate) fn of_text(names: &Fields<'_>, rows: &[Fields<'_>], width: usize) -> Self {
        let owned = |row: &Fields<'_>| row.iter().map(|field| field.to_vec().into()).collect();
        let written: Vec<_> = names.iter().map(|name| as_utf8(name).into_owned()).collect();
        let names = written.iter().map(|name| names::of_column(name, false)).collect();
        Self { written, names, rows: rows.iter().map(owned).collect(), width, ..Self::default() }
    }

    /// Adds a column for each key in the folders above a part of text.
    pub(crate) fn add_keys(&mut self, keys: &[Key]) {
        let own = self.width.max(self.names.len());
        if keys.is_empty() || own == 0 {
            return;
        }
        self.written.resize(own, String::new());
        self.names.resize(own, String::new());
        self.written.extend(keys.iter().map(|key| key.name.clone()));
        self.names.extend(keys.iter().map(|key| normalized(key.name.as_bytes())));
        for row in &mut self.rows {
            row.resize(own, Default::default());
            row.extend(keys.iter().map(|key| key.value.clone().into_bytes().into()));
        }
        (self.width, self.keys) = (own + keys.len(), keys.len());
    }

    /// Takes in up to `most` rows of a further part, if that has the same columns.
    pub(crate) fn merge(&mut self, part: Self, most: usize) {
        if self.rows.is_empty() && !part.rows.is_empty() {
            *self = part;
        } else if !part.rows.is_empty() && part.written == self.written {
            self.width = if part.width == self.width || self.keys > 0 { self.width } else { 0 };
            self.rows.extend(part.rows.into_iter().take(most));
        }
        self.has_all_rows = false;
    }

    pub(crate) fn data(&self) -> Sample<'_> {
        Sample(&self.rows)
    }

    /// The number of columns before the keys.
    pub(crate) fn own(&self) -> usize {
        self.width - self.keys
    }

    /// Whether `column` could hold ids or weights, as far as its type tells.
    pub(super) fn is_plain(&self, column: usize) -> bool {
        matches!(self.kinds.get(column), None | Some(ColumnKind::Number | ColumnKind::Text))
    }

    /// `column` in a message: its name if it has one, and else its number.
    pub(crate) fn shown(&self, column: usize) -> String {
        let name = self.written.get(column).filter(|name| !name.is_empty());
        name.map_or_else(|| (column + 1).to_string(), |name| shown(name.as_bytes()))
    }

    pub(crate) fn refuse<T>(&self, cause: impl Into<Message>) -> Result<T> {
        Err(Error::input(&self.path, None, cause))
    }

    /// The column with this number from 1, or this name. Case and punctuation count only where two
    /// names differ in nothing else.
    pub(crate) fn search(&self, name: &str) -> Result<Option<usize>> {
        let numbered = parse_number(name.as_bytes()).and_then(|number| number.checked_sub(1));
        let exact = || self.written.iter().position(|other| other == name);
        if let Some(column) = numbered.map(|column| column as usize).or_else(exact) {
            return Ok(Some(column));
        }
        let plain = normalized(name.as_bytes());
        let is_like = |column: &usize| normalized(self.written[*column].as_bytes()) == plain;
        match Vec::from_iter((0..self.written.len()).filter(is_like))[..] {
            [first, second, ..] if second < self.own() => self.refuse(format!(
                "'{name}' could be the column {} or {}; spell it as the file does",
                self.shown(first),
                self.shown(second)
            )),
            ref alike => Ok(alike.first().copied()),
        }
    }

    /// As [`search`](Self::search), for a column that must be there.
    pub(crate) fn find(&self, name: &str) -> Result<usize> {
        match self.search(name)? {
            Some(column) => Ok(column),
            None => self.refuse(format!(
                "there is no column '{name}' in the file, which starts with {}; give names, or \
                 numbers from 1",
                self.first_row
            )),
        }
    }

    /// What [`find`](Self::find) takes for `column` in any part of this table: its name, since
    /// parts may order their columns differently, or else its number.
    pub(crate) fn key_of(&self, column: usize) -> String {
        let is_named = self.has_header || column >= self.own();
        let name = self.written.get(column).filter(|name| is_named && !name.is_empty());
        let name = name.filter(|name| self.find(name).is_ok_and(|found| found == column));
        name.cloned().unwrap_or_else(|| (column + 1).to_string())
    }
}
