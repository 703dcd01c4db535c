//! Which columns of a table hold the ids and the weight. Names propose and values confirm. Where
//! two readings remain, the error names the flag that settles it.

use std::path::Path;

use super::fields::{Fields, is_real};
use super::names::{self, Evidence, normalized};
use super::sample::{Overlap, Sample};
use crate::input::{ReadOptions, shown};
use crate::runtime::{Error, Result};
use crate::store::parse_number;

const MAY_BE_AN_INDEX: &str = "the first column may number the rows; say --columns 2,3 if it \
                               does, --columns 1,2 if it holds ids, or --format adjlist if each \
                               row lists a node's neighbors";
/// Fewer rows say too little about their columns.
const LEAST_ROWS: usize = 5;
/// Without names, ids are looked for among this many columns.
const MOST_COLUMNS: usize = 12;

/// The start of a table, in text or in a binary format.
pub(crate) struct Columns<'a> {
    /// Normalized. Without `has_header`, they come from a comment, if at all.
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

impl Columns<'_> {
    fn ambiguous<T>(&self, cause: impl Into<String>) -> Result<T> {
        Err(Error::input(self.path, None, cause))
    }

    fn one_of<T>(&self, reason: &str, pairs: [[usize; 2]; 2]) -> Result<T> {
        let [likely, first] = pairs.map(|[left, right]| format!("{},{}", left + 1, right + 1));
        self.ambiguous(format!(
            "{reason}; say --columns {likely} if the ids are there, or --columns {first} if they \
             come first"
        ))
    }

    /// The columns of the two ids, and of the weight if one is wanted.
    pub(crate) fn choose(&self) -> Result<([usize; 2], Option<usize>)> {
        let asked = self.options.columns.iter().map(|name| self.find(name));
        let asked = asked.collect::<Result<Vec<_>>>()?;
        if asked.len() > 1 && asked[0] == asked[1] {
            return Err(Error::Options("--columns names the same column twice".into()));
        }
        let ends = asked.first_chunk().copied().map_or_else(|| self.ends(), Ok)?;

        let next = self.next_filled(ends[0].max(ends[1]));
        let named = names::weight(self.names).filter(|weight| !ends.contains(weight));
        let weight = asked.get(2).copied().or(named);
        let has_rival = || (next..self.width).skip(1).any(|column| self.data.is_numeric(column));
        if self.options.weighted && weight.is_none() && self.has_header && has_rival() {
            let [first, second] = ends.map(|column| column + 1);
            return self.ambiguous(format!(
                "no column is called weight; name one, as in --columns {first},{second},{}",
                next + 1
            ));
        }
        Ok((ends, self.options.weighted.then(|| weight.unwrap_or(next))))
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
            self.one_of("two later columns are named like a pair", [best.columns, first])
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

    /// The next column that is not left empty between others.
    fn next_filled(&self, column: usize) -> usize {
        let next = column.saturating_add(1);
        let is_gap = |column: usize| {
            self.data.is_empty(column) && self.names.get(column).is_none_or(String::is_empty)
        };
        (next..self.width).find(|&column| !is_gap(column)).unwrap_or(next)
    }

    fn numbers_the_rows(&self, column: usize) -> bool {
        let is_named = self.names.get(column).is_some_and(|name| name == "id");
        (self.data.counts_up(column) && self.data.len() >= LEAST_ROWS)
            || (is_named && self.data.is_key(column))
    }

    /// Whether one of two columns is a key, a kind or a measure.
    fn are_unlike_ids(&self, columns: [usize; 2]) -> bool {
        let data = self.data;
        data.is_key(columns[0])
            || columns
                .iter()
                .any(|&column| data.has_few_values(column) || data.has_measures(column))
    }

    /// Refuses the first two columns, which no name vouches for, if their values speak against them.
    fn check_unnamed(&self, first: [usize; 2]) -> Result<()> {
        let data = self.data;
        // A third column that is no weight leaves room for an index that nothing marks.
        let has_room = self.width > first[1] + 1
            && names::weight(self.names) != Some(first[1] + 1)
            && !(self.options.weighted && self.width == first[1] + 2);
        let is_like_ids = |row: &Fields<'_>| {
            row.len() > 2
                && is_real(&row[1]) == is_real(&row[2])
                && (!is_real(&row[2]) || parse_number(&row[2]).is_some())
        };
        let is_path = data.0.windows(2).all(|pair| pair[0].get(1) == pair[1].first());
        let may_count = first[0] == 0 && self.numbers_the_rows(0) && !is_path;
        if has_room && may_count && data.0.iter().all(is_like_ids) {
            return self.ambiguous(MAY_BE_AN_INDEX);
        } else if data.len() < LEAST_ROWS || self.width < 2 {
            return Ok(());
        }

        let last = self.width.min(first[0] + MOST_COLUMNS);
        let mut others =
            (first[0]..last).flat_map(|left| (left + 1..last).map(move |right| [left, right]));
        if has_room
            && data.overlap(first).shared == 0
            && self.are_unlike_ids(first)
            && let Some(better) = others.find(|&pair| self.are_better(pair, first))
        {
            let reason = "the first two columns share no value, but two others do";
            return self.one_of(reason, [better, first]);
        }
        match first.map(|column| data.has_fractions(column)) {
            [left, right] if left != right => self.ambiguous(format!(
                "column {} holds fractions, which are seldom ids; name the columns of the ids \
                 with --columns, or say --format adjlist for lists of neighbors",
                first[usize::from(right)] + 1
            )),
            _ => Ok(()),
        }
    }

    /// Whether `pair` looks like the ends of edges, in a table whose `first` two columns do not.
    fn are_better(&self, pair: [usize; 2], first: [usize; 2]) -> bool {
        let data = self.data;
        let Overlap { shared, fewer, more, equal_rows } = data.overlap(pair);
        let is_sound = fewer >= 3
            && 10 * equal_rows <= data.len()
            && !pair.iter().any(|&column| data.has_measures(column));
        // Small whole weights and ratings share values with ids by chance.
        if pair.iter().any(|&column| data.is_numeric(column)) {
            let is_odd = |&column: &usize| data.has_measures(column) || !data.is_numeric(column);
            let is_spare = if pair[0] == first[0] {
                !data.is_numeric(first[1]) && data.has_few_values(first[1])
            } else {
                data.is_key(first[0]) || first.iter().any(is_odd)
            };
            is_sound && is_spare && 2 * shared >= fewer && more <= 3 * fewer
        } else {
            is_sound && shared >= 2 && 10 * shared >= fewer
        }
    }
}
