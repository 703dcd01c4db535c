//! Checks the first two columns of a table by their values, where no name says that they are ids.

use super::columns::Columns;
use super::fields::{Fields, is_real};
use super::names;
use super::sample::Overlap;
use crate::input::{ReadOptions, shown};
use crate::runtime::{Result, message, option, setting};
use crate::store::parse_number;

/// Fewer rows say too little about their columns.
const LEAST_ROWS: usize = 5;
/// Without names, ids are looked for among this many columns.
const MOST_COLUMNS: usize = 12;

impl Columns {
    pub(super) fn numbers_the_rows(&self, column: usize) -> bool {
        let is_named = self.names.get(column).is_some_and(|name| name == "id");
        (self.data().counts_up(column) && self.data().len() >= LEAST_ROWS)
            || (is_named && self.data().is_key(column))
    }

    /// Whether the first of two columns has a different value in every row, or either holds only a
    /// few values, fractions or dates.
    pub(super) fn are_unlike_ids(&self, columns: [usize; 2]) -> bool {
        let data = self.data();
        data.is_key(columns[0])
            || columns
                .iter()
                .any(|&column| data.has_few_values(column) || data.has_measures(column))
    }

    /// Whether a column that is no weight follows, so that the ids could stand elsewhere.
    fn has_extra_column(&self, first: [usize; 2], options: &ReadOptions) -> bool {
        self.own() > first[1] + 1
            && names::weight(&self.names) != Some(first[1] + 1)
            && !(options.reads_weights() && self.own() == first[1] + 2)
    }

    fn pairs_from(&self, column: usize) -> impl Iterator<Item = [usize; 2]> {
        let last = self.width.min(column + MOST_COLUMNS);
        (column..last).flat_map(move |left| (left + 1..last).map(move |right| [left, right]))
    }

    /// The `first` two columns, unless a key in the names of folders has the ids of the first.
    pub(super) fn unnamed_ends(
        &self,
        first: [usize; 2],
        options: &ReadOptions,
    ) -> Result<[usize; 2]> {
        let overlap = |column: usize| self.data().overlap([column, first[0]]);
        let is_named =
            |key: usize| names::is_end(&self.names[key]) || names::is_node_word(&self.names[key]);
        let may_hold_ids = |&key: &usize| {
            !names::is_split(&self.names[key]) && 2 * overlap(key).equal_rows <= self.rows.len()
        };
        let keys = (self.own()..self.width).filter(|key| self.own() == 1 || may_hold_ids(key));
        let key = keys.max_by_key(|&key| (is_named(key), overlap(key).shared));
        if let Some(key) = key {
            let (Overlap { shared, more, .. }, rival) = (overlap(key), overlap(first[1]).shared);
            let holds_ids = self.own() == 1 || (shared > 2 * rival.max(1) && 2 * shared >= more);
            if holds_ids && !options.directed {
                return Ok([key, first[0]]);
            } else if holds_ids
                || (is_named(key) && shared >= rival && !self.data().are_alike(first))
            {
                let reason = format!("the key {} of its folders may hold ids", self.shown(key));
                return self.refuse_with_choice(&reason, [[key, first[0]], first]);
            }
        }
        self.check_unnamed(first, options).map(|()| first)
    }

    /// Refuses the first two columns if their names or their values speak against them.
    fn check_unnamed(&self, first: [usize; 2], options: &ReadOptions) -> Result<()> {
        let (data, has_extra_column) = (self.data(), self.has_extra_column(first, options));
        let is_like_ids = |row: &Fields<'_>| {
            row.len() > 2
                && is_real(&row[1]) == is_real(&row[2])
                && (!is_real(&row[2]) || parse_number(&row[2]).is_some())
        };
        let is_path = data.0.windows(2).all(|pair| pair[0].get(1) == pair[1].first());
        let may_count = first[0] == 0 && self.numbers_the_rows(0) && !is_path;
        if has_extra_column && may_count && data.0.iter().all(is_like_ids) {
            return self.refuse(message!(
                "the first column may number the rows; say {} if it does, {} if it holds ids, or \
                 {} if each row lists a node's neighbors",
                setting("columns", "2,3"),
                setting("columns", "1,2"),
                setting("format", "adjlist")
            ));
        } else if data.len() < LEAST_ROWS || self.width < 2 {
            return Ok(());
        }

        if has_extra_column
            && !options.bipartite
            && data.overlap(first).shared == 0
            && self.are_unlike_ids(first)
            && let Some(better) =
                self.pairs_from(first[0]).find(|&pair| self.are_better(pair, first))
        {
            let reason = "the first two columns share no value, but two others do";
            return self.refuse_with_choice(reason, [better, first]);
        }
        let is_odd = |&column: &usize| {
            (data.has_dates(column) || data.has_unix_times(column) || data.is_one_letter(column))
                && data.overlap(first).shared == 0
        };
        if let [odd] = Vec::from_iter(first.into_iter().filter(is_odd))[..]
            && let Some(alike) = self.more_alike(first, options)
        {
            let reason = format!("column {} seems to hold times or marks, not ids", odd + 1);
            return self.refuse_with_choice(&reason, [alike, first]);
        }
        let mut first_names = first.iter().filter_map(|&column| self.names.get(column));
        if let Some(name) = first_names.find(|name| has_extra_column && names::is_attribute(name)) {
            return self.refuse(message!(
                "a column called {} seldom holds ids; name the two that do with {}",
                shown(name.as_bytes()),
                option("columns")
            ));
        }
        match first.map(|column| data.has_fractions(column)) {
            [left, right] if left != right => self.refuse(message!(
                "column {} holds fractions, which are seldom ids; name the columns of the ids with \
                 {}, or say {} for lists of neighbors",
                first[usize::from(right)] + 1,
                option("columns"),
                setting("format", "adjlist")
            )),
            _ => Ok(()),
        }
    }

    /// Two columns that could be drawn from one set of nodes, if the `first` two could not.
    ///
    /// The first rows of a large graph share few ids, so this asks less than `are_better`.
    pub(super) fn more_alike(
        &self,
        first: [usize; 2],
        options: &ReadOptions,
    ) -> Option<[usize; 2]> {
        let data = self.data();
        // A sorted list may start with the edges of a few hubs, and its first column then looks
        // like a column of layers. But a hub has each neighbor once, while a layer repeats its
        // nodes.
        let are_hubs = || {
            data.are_linked(first)
                && data.overlap(first).fewer > 1
                && data.ascends(first[0])
                && data.seldom_repeat(first)
        };
        // The two sides of a bipartite graph need not be alike.
        if options.bipartite
            || !self.has_extra_column(first, options)
            || data.are_alike(first)
            || are_hubs()
        {
            return None;
        }
        let is_numeric_id =
            |&column: &usize| data.is_numeric(column) && !data.has_unix_times(column);
        self.pairs_from(first[0]).find(|&pair| {
            data.are_alike(pair) && (pair.iter().all(is_numeric_id) || data.are_linked(pair))
        })
    }

    /// Whether `pair` looks like the ends of edges, in a table whose `first` two columns do not.
    fn are_better(&self, pair: [usize; 2], first: [usize; 2]) -> bool {
        let data = self.data();
        let Overlap { shared, fewer, more, equal_rows } = data.overlap(pair);
        let is_sound = fewer >= 3
            && 10 * equal_rows <= data.len()
            && !pair.iter().any(|&column| data.has_measures(column));
        // Small whole weights and ratings share values with ids by chance.
        if pair.iter().any(|&column| data.is_numeric(column)) {
            let is_odd = |&column: &usize| {
                data.has_measures(column) || data.has_unix_times(column) || !data.is_numeric(column)
            };
            let first_is_doubtful = if pair[0] == first[0] {
                !data.is_numeric(first[1]) && data.has_few_values(first[1])
            } else {
                data.is_key(first[0]) || first.iter().any(is_odd)
            };
            is_sound && first_is_doubtful && 2 * shared >= fewer && more <= 3 * fewer
        } else {
            is_sound && shared >= 2 && 10 * shared >= fewer
        }
    }
}
