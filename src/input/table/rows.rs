//! Which leading rows of an edge list are a title, a header or the units below it.
//!
//! A row counts as one of these only if it differs in kind from the rows below, and if its fields
//! do not occur again as ids.

use super::fields::{Fields, is_missing, is_real, starts_with_numbers, words};
use super::head::Head;
use super::key::Key;
use super::names::{self, Evidence, Pair, normalized, normalized_row};
use super::sample::{Sample, most_common};
use super::splitter::Dialect;
use crate::input::{ReadOptions, Separator};
use crate::store::parse_number;

const TYPE_NAMES: [&str; 10] =
    ["id", "name", "text", "string", "str", "chr", "int", "integer", "float", "double"];

/// The head of a file, split into fields.
pub(super) struct Table<'a> {
    pub(super) head: &'a Head,
    pub(super) dialect: Dialect,
    pub(super) rows: Vec<Fields<'a>>,
    /// The usual number of fields in a row.
    pub(super) width: usize,
    /// The columns in which the later rows have numbers.
    numeric: Vec<usize>,
    pub(super) options: &'a ReadOptions,
    pub(super) keys: &'a [Key],
}

impl<'a> Table<'a> {
    pub(super) fn new(
        head: &'a Head,
        dialect: Dialect,
        options: &'a ReadOptions,
        keys: &'a [Key],
    ) -> Self {
        let (mut splitter, mut rows) = (dialect.splitter(), vec![Fields::new(); head.rows.len()]);
        for (row, fields) in head.rows.iter().zip(&mut rows) {
            splitter.split(&row.text, fields);
        }
        let body = Sample(&rows[head.body_start()..]);
        let width = most_common(body.0.iter().map(Vec::len).filter(|&len| len > 1));
        let width = width.unwrap_or(if keys.is_empty() { 2 } else { 1 });
        let numeric = (0..width).filter(|&column| body.is_numeric(column)).collect();
        Self { head, dialect, rows, width, numeric, options, keys }
    }

    fn is_numeric(&self, column: usize) -> bool {
        self.numeric.binary_search(&column).is_ok()
    }

    /// Whether one of the first two fields of `row` occurs again, among the first three fields of a
    /// row that is not a copy of it.
    pub(super) fn recurs(&self, row: usize) -> bool {
        let own = &self.rows[row];
        let mut others =
            self.rows.iter().filter(|other| *other != own).flat_map(|other| other.iter().take(3));
        others.any(|field| {
            !matches!(&field[..], b"" | b"-") && own.iter().take(2).any(|own| own == field)
        })
    }

    pub(super) fn names(&self, row: usize) -> Vec<String> {
        normalized_row(&self.rows[row])
    }

    pub(super) fn header(&self) -> Option<usize> {
        let leading = || {
            (0..self.rows.len().min(Head::MOST_LEADING_ROWS))
                .take_while(|&row| !starts_with_numbers(&self.rows[row]))
        };
        let asked = self.options.columns.iter().map(String::as_bytes);
        let keys = Vec::from_iter(self.keys.iter().map(|key| normalized(key.name.as_bytes())));
        let is_own =
            |name: &&[u8]| parse_number(name).is_none() && !keys.contains(&normalized(name));
        let asked: Vec<_> = asked.filter(is_own).collect();
        if self.options.header == Some(false) {
            return None;
        } else if self.starts_with_column_numbers() {
            return Some(0);
        } else if !asked.is_empty() {
            return leading()
                .find(|&row| asked.iter().all(|name| self.names(row).contains(&normalized(name))));
        } else if self.width == 1 {
            // The other end is a key.
            let names = [self.rows.first().map(normalized_row)?, keys].concat();
            let is_named = !names::pairs(&names).is_empty() || names::is_node_word(&names[0]);
            return (is_named || self.has_words_above_numbers(0)).then_some(0);
        }
        let fits =
            |row: &usize| self.rows[*row].len() > 1 && self.rows[*row].len() + 1 >= self.width;
        let is_above_data = |row: usize| {
            (self.rows[row].len() <= self.width || self.dialect.separator != Separator::Space)
                && self.looks_like_data(row + 1 + self.unit_rows(row))
        };
        let candidates = || {
            leading().filter(fits).filter(|&row| self.rows[row][0].is_empty() || !self.recurs(row))
        };
        candidates()
            .find(|&row| self.is_named(row) && (row == 0 || !self.looks_like_data(row - 1)))
            .or_else(|| {
                candidates().find(|&row| self.has_words_above_numbers(row) && is_above_data(row))
            })
            .filter(|&header| {
                (0..header).all(|row| !self.recurs(row) || !self.looks_like_data(row))
            })
    }

    /// Whether the first row is `0,1` or the like, as pandas calls columns that have no names.
    pub(super) fn may_number_the_columns(&self) -> bool {
        self.rows.len() > 1
            && self.rows[0].len() == self.width
            && (0..).zip(&self.rows[0]).all(|(column, name)| parse_number(name) == Some(column))
    }

    /// Whether the first row may number the columns, and the other rows confirm it by holding text
    /// or fractions in those columns.
    fn starts_with_column_numbers(&self) -> bool {
        let is_unlike = |column: usize| {
            let rest = Sample(&self.rows[1..]);
            rest.values(column).next().is_some()
                && rest.values(column).all(|field| parse_number(field).is_none())
        };
        self.may_number_the_columns()
            && ((is_unlike(0) && is_unlike(1))
                || (self.rows.len() > Head::MOST_LEADING_ROWS && (2..self.width).any(is_unlike)))
    }

    /// Whether a row holds the names that people give to columns.
    fn is_named(&self, row: usize) -> bool {
        let (names, below) = (self.names(row), &self.rows[row + 1..]);
        // `user1 user2` is an edge if other ids are like `user3`, so no id below may share the stem
        // of the names.
        let is_alone = |stem: &str| {
            !below.is_empty()
                && !below.iter().flat_map(|row| row.iter().take(2)).any(|id| {
                    normalized(id)
                        .strip_prefix(stem)
                        .is_some_and(|rest| rest.len() < 2 || is_real(rest.as_bytes()))
                })
        };
        let is_telling = |pair: &Pair| match pair.evidence {
            _ if pair.is_worded => pair.evidence != Evidence::Weak || pair.columns.contains(&0),
            Evidence::Weak if !names[pair.columns[0]].ends_with(['1', 'a']) => false,
            _ => !pair.stem.is_empty() && is_alone(&pair.stem),
        };
        names::pairs(&names).iter().any(is_telling)
            || names::placeholder_stem(&names[0], &names[1]).is_some_and(is_alone)
            || names[..2].iter().all(|name| names::is_node_word(name) && is_alone(name))
    }

    /// Whether a row has words where the data has numbers.
    fn has_words_above_numbers(&self, row: usize) -> bool {
        let fields = &self.rows[row];
        let is_word = |column: &usize| {
            fields.get(*column).is_none_or(|field| !is_real(field) && !is_missing(field))
        };
        let has_index = fields.first().is_some_and(|field| field.is_empty())
            && Sample(&self.rows[row + 1..]).counts_up(0);
        has_index
            || (self.numeric.first().is_some_and(|&first| fields.len() > first)
                && self.numeric.iter().all(is_word))
    }

    /// How many rows below `header` give units or types, as in `,,kg` or `(id),(id),(km)`, or
    /// only underline it.
    pub(super) fn unit_rows(&self, header: usize) -> usize {
        let is_bracketed =
            |field: &[u8]| matches!(field, [b'(', .., b')'] | [b'[', .., b']'] | [b'<', .., b'>']);
        let last = &self.rows[self.rows.len() - 1];
        let is_unit = |column: usize, field: &[u8]| {
            let below = last.get(column).map_or(&[][..], |field| &field[..]);
            field.iter().all(|byte| b"-+:=".contains(byte))
                || (is_bracketed(field) && !is_bracketed(below))
                || (is_real(below) && !is_real(field) && !is_missing(field))
                || TYPE_NAMES.contains(&normalized(field).as_str())
        };
        let is_units = |&row: &usize| {
            let fields = &self.rows[row];
            // Two equal first fields are taken for the unit of both ids, whatever they say.
            let twins = if fields.len() > 2 && fields[0] == fields[1] { 2 } else { 0 };
            (0..).zip(fields).skip(twins).all(|(column, field)| is_unit(column, field))
                && !self.recurs(row)
        };
        (header + 1..self.rows.len() - 1).take(2).take_while(is_units).count()
    }

    pub(super) fn looks_like_data(&self, row: usize) -> bool {
        let Some(fields) = self.rows.get(row).filter(|fields| fields.len() > 1) else {
            return false;
        };
        let has_numbers = !self.numeric.is_empty()
            && (starts_with_numbers(fields)
                || (fields.len() == self.width
                    && self.numeric.iter().any(|&column| is_real(&fields[column]))));
        has_numbers || self.recurs(row)
    }

    /// The number of leading rows that have another shape than the data, and none of its ids.
    pub(super) fn title_rows(&self) -> usize {
        let has_numbers = self.is_numeric(0) && self.is_numeric(1);
        let is_title = |&row: &usize| {
            let (fields, text) = (&self.rows[row], &self.head.rows[row].text);
            let is_prose = has_numbers || words(text).count() > 1;
            let is_other_shape = fields.len() != self.width
                && (has_numbers || fields.len() == 1 || self.dialect.separator == Separator::Space);
            is_other_shape
                && is_prose
                && !fields.iter().take(2).all(|field| is_real(field))
                && !self.recurs(row)
        };
        (0..self.rows.len().saturating_sub(1).min(Head::MOST_LEADING_ROWS))
            .take_while(is_title)
            .count()
    }
}
