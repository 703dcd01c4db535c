//! Chooses the columns of a table that hold the ids and the weight. The names of the columns
//! suggest a choice, and their values must support it. If two choices remain, the error says which
//! option picks each.

use std::path::Path;

use super::names::{self, Evidence, normalized};
use super::sample::Sample;
use crate::input::{ReadOptions, shown};
use crate::runtime::{Error, Message, Result, message, option, setting};
use crate::store::parse_number;

/// The start of a table, in text or in a binary format.
pub(crate) struct Columns<'a> {
    /// The normalized names of the columns. Without `has_header`, they come from a comment, if at
    /// all.
    pub(crate) names: &'a [String],
    pub(crate) has_header: bool,
    pub(crate) data: Sample<'a>,
    /// The usual number of fields in a row.
    pub(crate) width: usize,
    /// The first row or the names, as a message should show them.
    pub(crate) first_row: &'a [u8],
    pub(crate) options: &'a ReadOptions,
    pub(crate) path: &'a Path,
}

/// The columns that are read.
pub(crate) struct Chosen {
    pub(crate) ends: [usize; 2],
    /// The column of the weights, if they are wanted.
    pub(crate) weight: Option<usize>,
    /// The number of columns that are read, or skipped as an index or a gap. A row with more fields
    /// has some that are ignored.
    pub(crate) count: usize,
    /// What to tell the user, if the ids may be in other columns.
    pub(crate) doubt: Option<Message>,
}

impl Columns<'_> {
    pub(super) fn ambiguous<T>(&self, cause: impl Into<Message>) -> Result<T> {
        Err(Error::input(self.path, None, cause))
    }

    /// Refuses the table, and offers two `pairs` of columns: the likely one, and the first two.
    pub(super) fn refuse_with_choice<T>(&self, reason: &str, pairs: [[usize; 2]; 2]) -> Result<T> {
        let [likely, first] = pairs.map(|[left, right]| format!("{},{}", left + 1, right + 1));
        self.ambiguous(message!(
            "{reason}; say {} if the ids are there, or {} if they \
             come first",
            setting("columns", likely),
            setting("columns", first)
        ))
    }

    pub(crate) fn choose(&self) -> Result<Chosen> {
        let asked = self.options.columns.iter().map(|name| self.find(name));
        let asked = asked.collect::<Result<Vec<_>>>()?;
        if asked.len() > 1 && asked[0] == asked[1] {
            return Err(Error::invalid(message!(
                "{} names the same column twice",
                option("columns")
            )));
        }
        let ends = asked.first_chunk().copied().map_or_else(|| self.ends(), Ok)?;

        let next = self.next_filled(ends[0].max(ends[1]));
        let named = names::weight(self.names).filter(|weight| !ends.contains(weight));
        let weight = asked.get(2).copied().or(named);
        let has_rival = || (next..self.width).skip(1).any(|column| self.data.is_numeric(column));
        if self.options.weighted && weight.is_none() && self.has_header && has_rival() {
            let [first, second] = ends.map(|column| column + 1);
            return self.ambiguous(message!(
                "no column is called weight; name one, as in {}",
                setting("columns", format!("{first},{second},{}", next + 1))
            ));
        }
        let weight = self.options.weighted.then(|| weight.unwrap_or(next));
        let are_first = asked.is_empty() && ends == self.first_two();
        let is_named = || names::pairs(self.names).iter().any(|pair| pair.columns == ends);
        let alike = (are_first && !is_named()).then(|| self.more_alike(ends)).flatten();
        let doubt = alike.map(|pair| {
            let [[first, second], [left, right]] = [ends, pair].map(|pair| pair.map(|at| at + 1));
            message!(
                "the ids are read from columns {first} and {second}, but the values of {left} and \
                 {right} are more alike; {} reads those",
                setting("columns", format!("{left},{right}"))
            )
        });
        let count = if are_first { ends[1] + 1 } else { 2 } + usize::from(weight.is_some());
        Ok(Chosen { ends, weight, count, doubt })
    }

    fn find(&self, name: &str) -> Result<usize> {
        let numbered =
            parse_number(name.as_bytes()).and_then(|number| (number as usize).checked_sub(1));
        let named = || self.names.iter().position(|other| *other == normalized(name.as_bytes()));
        numbered.or_else(named).map_or_else(
            || {
                self.ambiguous(format!(
                    "there is no column '{name}' in the file, which starts with {}; give names, \
                     or numbers from 1",
                    shown(self.first_row)
                ))
            },
            Ok,
        )
    }

    /// The columns of the ids, where the options name none.
    fn ends(&self) -> Result<[usize; 2]> {
        let (data, first) = (self.data, self.first_two());
        let is_first = |columns: [usize; 2]| columns.iter().all(|column| first.contains(column));
        let mut pairs = names::pairs(self.names);
        pairs.retain(|pair| match pair.evidence {
            _ if is_first(pair.columns) => true,
            Evidence::Strong => !(data.has_dates(pair.columns[0]) && data.are_linked(first)),
            Evidence::Weak if !self.has_header => false,
            _ => !pair.columns.iter().any(|&column| data.has_measures(column)),
        });
        let Some(best) = pairs.first() else {
            return self.check_unnamed(first).map(|()| first);
        };
        if best.evidence == Evidence::Strong || is_first(best.columns) {
            return Ok(best.columns);
        }
        let has_rival = pairs.iter().any(|pair| is_first(pair.columns));
        let first_are_ids = data.are_linked(first) && !self.numbers_the_rows(first[0]);
        if first_are_ids && (has_rival || !data.are_linked(best.columns)) {
            Ok(first)
        } else if best.evidence == Evidence::Fair
            || (!first_are_ids && (best.columns.contains(&first[1]) || self.are_unlike_ids(first)))
        {
            Ok(best.columns)
        } else {
            self.refuse_with_choice(
                "two later columns are named like a pair",
                [best.columns, first],
            )
        }
    }

    /// The first two columns after those that are empty or are named as the numbers of the rows.
    fn first_two(&self) -> [usize; 2] {
        let name = |column: usize| self.names.get(column).map(String::as_str);
        let is_filler = |&column: &usize| match name(column) {
            _ if self.data.is_empty(column) && self.data.len() > 0 => true,
            Some("") => true,
            Some("x") => name(column + 1) != Some("y") && self.data.is_key(column),
            name => name.is_some_and(names::is_index) && self.data.is_key(column),
        };
        let first = (0..self.width.saturating_sub(2)).take_while(is_filler).count();
        [first, self.next_filled(first)]
    }

    /// The next column that is not a gap between others: empty, or a sign like `->`.
    fn next_filled(&self, column: usize) -> usize {
        let next = column.saturating_add(1);
        let is_gap = |column: usize| {
            let is_sign = column + 1 < self.width && self.data.is_one_sign(column);
            (self.data.is_empty(column) || is_sign)
                && self.names.get(column).is_none_or(String::is_empty)
        };
        (next..self.width).find(|&column| !is_gap(column)).unwrap_or(next)
    }
}
