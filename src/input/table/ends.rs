//! Chooses the columns of a table that hold the ids and the weight. The names of the columns
//! suggest a choice, and their values must support it. If two choices remain, the error says which
//! option picks each.

use super::Columns;
use super::names::{self, Evidence};
use crate::input::ReadOptions;
use crate::runtime::{Error, Message, Result, message, option, setting};

/// The columns of a table of edges, counted from 0.
#[non_exhaustive]
pub struct EdgeColumns {
    /// The ids.
    pub ends: [usize; 2],
    /// Whether their names mark them as a pair.
    pub are_named: bool,
    /// The weights, if they are wanted.
    pub weight: Option<usize>,
    /// Where the weights would be, if neither they nor any columns are asked for.
    pub(crate) unread_weight: Option<usize>,
    /// Gephi's `Type`, which says whether each edge is directed, if directions are wanted.
    pub direction: Option<usize>,
    /// What to tell the user, if the ids may be in other columns.
    pub doubt: Option<Message>,
    /// The number of columns that are read, or skipped as an index or a gap. A row with more fields
    /// has some that are ignored.
    pub(crate) count: usize,
}

impl EdgeColumns {
    /// The ids, then the weights and the directions, as far as they are read.
    pub(crate) fn all(&self) -> impl Iterator<Item = usize> {
        self.ends.into_iter().chain(self.weight).chain(self.direction)
    }
}

/// The setting that picks these `columns`, which count from 0.
pub(crate) fn picking<const N: usize>(columns: [usize; N]) -> Message {
    setting("columns", columns.map(|column| (column + 1).to_string()).join(","))
}

/// The ways to read rows that look like lists of neighbors, or else like edges with these `ends`.
pub(crate) fn lists_or_edges(ends: [usize; 2]) -> Message {
    let [adjlist, metis] = ["adjlist", "metis"].map(|format| setting("format", format));
    message!("say {} or {}, or {} for an edge list", adjlist, metis, picking(ends))
}

impl Columns {
    /// Refuses the table, and offers two `pairs` of columns: the likely one, and the first two.
    pub(super) fn refuse_with_choice<T>(&self, reason: &str, pairs: [[usize; 2]; 2]) -> Result<T> {
        let [likely, first] = pairs.map(picking);
        self.refuse(message!(
            "{reason}; say {} if the ids are there, or {} if they come first",
            likely,
            first
        ))
    }

    /// Chooses the columns of the edges, as far as `options` leaves them open.
    pub fn edges(&self, options: &ReadOptions) -> Result<EdgeColumns> {
        let asked = options.columns.iter().map(|name| self.find(name));
        let asked = asked.collect::<Result<Vec<_>>>()?;
        let is_open = asked.is_empty() && !names::names_the_ends(&self.names);
        if asked.len() > 1 && asked[0] == asked[1] {
            return Err(Error::invalid(message!(
                "{} names the same column twice",
                option("columns")
            )));
        } else if is_open && !self.kinds.is_empty() {
            self.refuse_matrix(false)?;
        }
        let ends = asked.first_chunk().copied().map_or_else(|| self.ends(options), Ok)?;

        let own = self.own();
        let last = ends.into_iter().filter(|&end| end < own || self.keys == 0).max();
        let next = last.map_or(0, |last| self.next_filled(last));
        let named_weight = [&self.names[..own.min(self.names.len())], &self.names]
            .into_iter()
            .find_map(|names| names::weight(names).filter(|weight| !ends.contains(weight)));
        let sign = self.names.iter().position(|name| name == "sign");
        let sign = sign.filter(|sign| !ends.contains(sign));
        if let (Some(weight), Some(sign)) = (named_weight, sign)
            && options.signed
            && asked.len() < 3
        {
            let [weight, sign] = [weight, sign].map(|column| picking([ends[0], ends[1], column]));
            return self.refuse(message!(
                "it has a column of weights and one of signs, and only one is read; say {} or {}",
                weight,
                sign
            ));
        }
        let weight = asked.get(2).copied().or(named_weight).or(sign.filter(|_| options.signed));
        let unread_weight = Some(sign.or(weight).unwrap_or(next)).filter(|column| {
            !options.reads_weights() && asked.is_empty() && !ends.contains(column)
        });
        let has_rival = || (next..own).skip(1).any(|column| self.data().is_numeric(column));
        let is_unclear = || ends.contains(&next) || (self.has_header && has_rival());
        if options.reads_weights() && weight.is_none() && is_unclear() {
            let example = picking([ends[0], ends[1], next]);
            return self
                .refuse(message!("no column is called weight; name one, as in {}", example));
        }
        let weight = options.reads_weights().then(|| weight.unwrap_or(next));
        for (column, role) in ends.into_iter().chain(weight).zip(["ids", "ids", "weights"]) {
            self.check_column(column, role, message!("name others with {}", option("columns")))?;
        }
        let is_direction = |&column: &usize| {
            let mut values = self.data().values(column).peekable();
            values.peek().is_some() && values.all(|value| names::is_undirected(value).is_some())
        };
        let direction = self.names.iter().position(|name| options.directed && name == "type");
        let direction = direction.filter(is_direction);

        let are_first = asked.is_empty() && ends == self.first_two();
        let are_named = names::pairs(&self.names).iter().any(|pair| pair.columns == ends);
        let alike = (are_first && !are_named).then(|| self.more_alike(ends, options)).flatten();
        let doubt = alike.map(|pair| {
            let [[first, second], [left, right]] = [ends, pair].map(|pair| pair.map(|at| at + 1));
            message!(
                "the ids are read from columns {first} and {second}, but the values of {left} and \
                 {right} are more alike; {} reads those",
                picking(pair)
            )
        });
        let count =
            if are_first { ends[1] + 1 } else { 2 } + weight.iter().chain(&direction).count();
        Ok(EdgeColumns { ends, are_named, weight, unread_weight, direction, doubt, count })
    }

    /// Refuses a column of a typed table that is absent, or of a type that cannot play `role`.
    pub(super) fn check_column(&self, column: usize, role: &str, cure: Message) -> Result<()> {
        let name = self.shown(column);
        if !self.kinds.is_empty() && column >= self.width {
            self.refuse(format!("it has no column {name} for {role}, only {}", self.first_row))
        } else if !self.is_plain(column) {
            self.refuse(message!(
                "the column {name} holds neither numbers nor text, so no {role}; {}",
                cure
            ))
        } else {
            Ok(())
        }
    }

    /// The columns of the ids, where the options name none.
    fn ends(&self, options: &ReadOptions) -> Result<[usize; 2]> {
        let (data, first) = (self.data(), self.first_two());
        let is_first = |columns: [usize; 2]| columns.iter().all(|column| first.contains(column));
        let mut pairs = names::pairs(&self.names);
        pairs.retain(|pair| match pair.evidence {
            _ if is_first(pair.columns) => true,
            Evidence::Strong => !(data.has_dates(pair.columns[0]) && data.are_linked(first)),
            Evidence::Weak if !self.has_header => false,
            _ => !pair.columns.iter().any(|&column| data.has_measures(column)),
        });
        pairs.sort_by_key(|pair| (pair.evidence, pair.columns.iter().any(|&at| at >= self.own())));
        let Some(best) = pairs.first() else { return self.unnamed_ends(first, options) };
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
            _ if self.data().is_empty(column) && self.data().len() > 0 => true,
            Some("") if self.has_header || self.keys == 0 => true,
            Some("x") => name(column + 1) != Some("y") && self.data().is_key(column),
            name => name.is_some_and(names::is_index) && self.data().is_key(column),
        };
        // Two levels of an index without names are the ends, as in a stacked matrix.
        let is_level = |column: usize| {
            self.written.get(column).is_some_and(String::is_empty) && !self.data().is_empty(column)
        };
        let most = if self.has_header && is_level(0) && is_level(1) {
            0
        } else {
            self.own().saturating_sub(2)
        };
        let first = (0..most).take_while(is_filler).count();
        [first, self.next_filled(first)]
    }

    /// The next column that is not a gap between others: empty, or a sign like `->`.
    fn next_filled(&self, column: usize) -> usize {
        let next = column.saturating_add(1);
        let is_gap = |column: usize| {
            let is_sign = column + 1 < self.width && self.data().is_one_sign(column);
            (self.data().is_empty(column) || is_sign)
                && self.names.get(column).is_none_or(String::is_empty)
        };
        (next..self.width).find(|&column| !is_gap(column)).unwrap_or(next)
    }
}
