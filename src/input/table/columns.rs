//! Which columns of an edge list hold the ids and the weight. Where two readings remain, the error
//! names the flag that settles it.

use std::collections::BTreeSet;

use super::Layout;
use super::fields::{Fields, is_real, words};
use super::names::{self, normalized};
use super::rows::{Table, counts_up};
use crate::input::{Separator, shown};
use crate::runtime::{Error, Result};
use crate::store::parse_number;

const MAY_BE_AN_INDEX: &str = "the first column may number the rows; say --columns 2,3 if it \
                               does, --columns 1,2 if it holds ids, or --format adjlist if each \
                               row lists a node's neighbors";

fn is_distinct(data: &[Fields<'_>], column: usize) -> bool {
    BTreeSet::from_iter(data.iter().map(|row| row.get(column))).len() == data.len()
}

impl Table<'_> {
    fn ambiguous<T>(&self, cause: &str) -> Result<T> {
        Err(Error::input(self.path, None, cause))
    }

    /// The columns of the two ids, and of the weight if one is wanted. Without `has_header`,
    /// `names` come from a comment, if at all.
    pub(super) fn columns(
        &self,
        names: &[String],
        has_header: bool,
        data: &[Fields<'_>],
    ) -> Result<([usize; 2], Option<usize>)> {
        let asked = self
            .options
            .columns
            .iter()
            .map(|name| self.find(name, names))
            .collect::<Result<Vec<_>>>()?;
        if asked.len() > 1 && asked[0] == asked[1] {
            return Err(Error::Options("--columns names the same column twice".into()));
        }
        let named =
            names::ends(names).or(names::twins(names).filter(|_| has_header).map(|(ends, _)| ends));
        let ends = asked
            .first_chunk()
            .copied()
            .or(named)
            .map_or_else(|| self.first_two(names, data), Ok)?;

        let next = ends[0].max(ends[1]).saturating_add(1);
        let weight =
            asked.get(2).copied().or(names::weight(names).filter(|weight| !ends.contains(weight)));
        if self.options.weighted
            && weight.is_none()
            && has_header
            && (next..self.width).any(|column| column > next && self.is_numeric(column))
        {
            return self.ambiguous("no column is called weight; name one, as in --columns 1,2,3");
        }
        Ok((ends, self.options.weighted.then(|| weight.unwrap_or(next))))
    }

    fn find(&self, name: &str, names: &[String]) -> Result<usize> {
        let numbered =
            parse_number(name.as_bytes()).and_then(|number| (number as usize).checked_sub(1));
        numbered
            .or_else(|| names.iter().position(|other| *other == normalized(name.as_bytes())))
            .ok_or_else(|| {
                let start = self.head.rows.first().map_or(String::new(), |row| {
                    format!(", which starts with {}", shown(&row.text))
                });
                Error::input(
                    self.path,
                    None,
                    format!(
                        "there is no column '{name}' in the file{start}; give names, or numbers \
                         from 1"
                    ),
                )
            })
    }

    /// The first two columns after those that are empty or number the rows.
    fn first_two(&self, names: &[String], data: &[Fields<'_>]) -> Result<[usize; 2]> {
        let name = |column: usize| names.get(column).map(String::as_str);
        let is_filler = |&column: &usize| match name(column) {
            _ if data.iter().all(|row| row.get(column).is_none_or(|field| field.is_empty())) => {
                true
            }
            Some("") => true,
            Some("x") => name(column + 1) != Some("y") && is_distinct(data, column),
            name => name.is_some_and(names::is_index) && is_distinct(data, column),
        };
        let first = (0..self.width.saturating_sub(2)).take_while(is_filler).count();

        // A third column that is no weight leaves room for an index that nothing marks.
        let has_room = first == 0
            && self.width > 2
            && names::weight(names) != Some(2)
            && !(self.options.weighted && self.width == 3);
        let is_like_ids = |row: &Fields<'_>| {
            row.len() > 2
                && is_real(&row[1]) == is_real(&row[2])
                && (!is_real(&row[2]) || parse_number(&row[2]).is_some())
        };
        let is_path = data.windows(2).all(|pair| pair[0].get(1) == pair[1].first());
        let may_count = (counts_up(data, 0) && data.len() >= 5 && !is_path)
            || (name(0) == Some("id") && is_distinct(data, 0));
        if has_room && may_count && data.iter().all(is_like_ids) {
            return self.ambiguous(MAY_BE_AN_INDEX);
        }
        Ok([first, first + 1])
    }

    /// Refuses tables that are more likely something else than an edge list.
    pub(super) fn refuse_other_readings(
        &self,
        layout: &Layout,
        header: Option<&Fields<'_>>,
        data: &[Fields<'_>],
    ) -> Result<()> {
        let is_whole = |row: &Fields<'_>| row.iter().all(|field| parse_number(field).is_some());
        let widths = BTreeSet::from_iter(data.iter().map(Vec::len));
        if widths.len() > 2 && !widths.iter().all(|&width| width <= 4) && data.iter().all(is_whole)
        {
            return self.ambiguous(
                "its lines differ in length like lists of neighbors; say --format adjlist or \
                 --format metis, or --columns 1,2 for an edge list",
            );
        }
        let first_row =
            header.or(self.rows.first()).filter(|row| row.len() > 2 && row[0].is_empty());
        let below = &self.rows
            [self.rows.len() - data.len() + usize::from(header.is_none() && first_row.is_some())..];
        let is_labelled_matrix = first_row.is_some_and(|names| {
            below.len() + 1 >= names.len().min(if self.head.is_whole { usize::MAX } else { 2 })
                && (below.len() < names.len())
                && names[1..].iter().zip(below).all(|(name, row)| row.first() == Some(name))
        });
        let is_bit = |field: &std::borrow::Cow<'_, [u8]>| {
            matches!(&field[..], b"0" | b"1" | b"0.0" | b"1.0")
        };
        let is_square =
            if self.head.is_whole { data.len() == self.width } else { self.width > 100 };
        if is_labelled_matrix || (self.width > 2 && is_square && data.iter().flatten().all(is_bit))
        {
            return self.ambiguous(
                "this looks like an adjacency matrix; save it as an edge list or in Matrix Market \
                 format, or say --columns if it is one",
            );
        }
        let is_pair_and_number =
            |row: &Fields<'_>| row.len() == 2 && words(&row[0]).count() == 2 && is_real(&row[1]);
        let is_guessed_tab =
            layout.is_guessed && layout.separator == Separator::Tab && header.is_none();
        if is_guessed_tab && data.len() >= 5 && data.iter().all(is_pair_and_number) {
            return self.ambiguous(
                "the text before each tab may be one id or two; say --separator tab or \
                 --separator space",
            );
        }
        Ok(())
    }
}
