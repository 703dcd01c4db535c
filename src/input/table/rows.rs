//! Which leading rows of an edge list are a title or a header.
//!
//! A row is only taken for one if it differs in kind from the rows below, and if its fields do not
//! come back as ids.

use std::path::Path;

use super::fields::{Fields, is_real, words};
use super::head::Head;
use super::names::{self, normalized};
use crate::input::{ReadOptions, Separator};
use crate::store::parse_number;

/// A title and a header come within this many rows.
const MOST_LEADING_ROWS: usize = 20;

/// The head of a file, split into fields.
pub(super) struct Table<'a> {
    pub(super) head: &'a Head,
    pub(super) rows: Vec<Fields<'a>>,
    /// The usual number of fields in a row.
    pub(super) width: usize,
    pub(super) options: &'a ReadOptions,
    pub(super) path: &'a Path,
}

/// Whether `column` numbers the rows.
pub(super) fn counts_up(data: &[Fields<'_>], column: usize) -> bool {
    let number = |row: &Fields<'_>| parse_number(row.get(column)?);
    let first = data.first().and_then(number).filter(|&first| first <= 1);
    first.is_some_and(|first| (first..).zip(data).all(|(count, row)| number(row) == Some(count)))
}

impl Table<'_> {
    fn body(&self) -> &[Fields<'_>] {
        &self.rows[self.rows.len() - self.head.body().len()..]
    }

    pub(super) fn is_numeric(&self, column: usize) -> bool {
        let numbers =
            self.body().iter().filter(|row| row.get(column).is_some_and(|field| is_real(field)));
        10 * numbers.count() >= 9 * self.body().len().max(1)
    }

    /// Whether one of the first two fields of a row is also in a row of another text.
    fn recurs(&self, row: usize) -> bool {
        let own = &self.rows[row];
        let mut others =
            self.rows.iter().filter(|other| *other != own).flat_map(|other| other.iter().take(3));
        others.any(|field| !field.is_empty() && own.iter().take(2).any(|own| own == field))
    }

    pub(super) fn header(&self) -> Option<usize> {
        let is_plain_data =
            |row: &Fields<'_>| row.len() > 1 && row.iter().take(2).all(|field| is_real(field));
        let leading = || {
            (0..self.rows.len().min(MOST_LEADING_ROWS))
                .take_while(|&row| !is_plain_data(&self.rows[row]))
        };
        let names =
            |row: usize| self.rows[row].iter().map(|name| normalized(name)).collect::<Vec<_>>();
        let asked: Vec<_> = self
            .options
            .columns
            .iter()
            .filter(|name| parse_number(name.as_bytes()).is_none())
            .collect();
        // pandas numbers the columns that have no names.
        let is_numbered = |row: &Fields<'_>| {
            (0..).zip(row).all(|(column, name)| parse_number(name) == Some(column))
        };
        let has_text_ids =
            || self.rows[1..].iter().all(|row| row.iter().take(2).all(|id| !is_real(id)));
        if self.options.header == Some(false) {
            return None;
        } else if self.rows.len() > 1
            && self.rows[0].len() == self.width
            && is_numbered(&self.rows[0])
            && has_text_ids()
        {
            return Some(0);
        } else if !asked.is_empty() {
            return leading().find(|&row| {
                asked.iter().all(|name| names(row).contains(&normalized(name.as_bytes())))
            });
        }
        let is_named = |row: usize| {
            let names = names(row);
            let is_alone = |stem: &str| {
                !self.rows[row + 1..].iter().flat_map(|row| row.iter().take(2)).any(|id| {
                    normalized(id)
                        .strip_prefix(stem)
                        .is_some_and(|rest| rest.len() < 2 || is_real(rest.as_bytes()))
                })
            };
            names::ends(&names).is_some()
                || names::twins(&names)
                    .is_some_and(|(_, stem)| row + 1 < self.rows.len() && is_alone(stem))
        };
        let numeric: Vec<usize> =
            (0..self.width).filter(|&column| self.is_numeric(column)).collect();
        let stands_out = |row: usize| {
            let is_word =
                |column: &usize| self.rows[row].get(*column).is_none_or(|field| !is_real(field));
            let has_index = self.rows[row].first().is_some_and(|field| field.is_empty())
                && counts_up(&self.rows[row + 1..], 0);
            has_index
                || (!numeric.is_empty()
                    && numeric.iter().all(is_word)
                    && self.rows[row].len() > numeric[0])
        };
        let fits =
            |row: &usize| self.rows[*row].len() > 1 && self.rows[*row].len() + 1 >= self.width;
        let is_above_data = |row: usize| {
            self.rows[row].len() <= self.width || self.head.separator() != Separator::Space
        };
        let candidates = || {
            leading().filter(fits).filter(|&row| self.rows[row][0].is_empty() || !self.recurs(row))
        };
        let found =
            candidates().find(|&row| is_named(row) && (row == 0 || !self.looks_like_data(row - 1)));
        let found = found.or_else(|| {
            candidates()
                .filter(|&row| stands_out(row) && is_above_data(row))
                .find(|&row| self.looks_like_data(row + 1))
        });
        let found = found.filter(|&header| {
            (0..header).all(|row| !self.recurs(row) || !self.looks_like_data(row))
        });
        found.or((self.options.header == Some(true))
            .then(|| self.title_rows())
            .filter(|&row| row < self.rows.len()))
    }

    fn looks_like_data(&self, row: usize) -> bool {
        let Some(fields) = self.rows.get(row).filter(|fields| fields.len() > 1) else {
            return false;
        };
        let mut numeric = (0..self.width).filter(|&column| self.is_numeric(column)).peekable();
        match numeric.peek() {
            Some(_) => {
                fields.iter().take(2).all(|field| is_real(field))
                    || (fields.len() == self.width
                        && numeric.any(|column| is_real(&fields[column])))
                    || self.recurs(row)
            }
            None => self.recurs(row),
        }
    }

    /// The leading rows that have another shape than the data, and none of its ids.
    pub(super) fn title_rows(&self) -> usize {
        let has_numbers = self.is_numeric(0) && self.is_numeric(1);
        let is_title = |&row: &usize| {
            let (fields, text) = (&self.rows[row], &self.head.rows[row].text);
            let is_prose = has_numbers || words(text).count() > 1;
            let is_other_shape = fields.len() != self.width
                && (has_numbers || fields.len() == 1 || self.head.separator() == Separator::Space);
            is_other_shape
                && is_prose
                && !fields.iter().take(2).all(|field| is_real(field))
                && !self.recurs(row)
        };
        (0..self.rows.len().saturating_sub(1).min(MOST_LEADING_ROWS)).take_while(is_title).count()
    }
}
