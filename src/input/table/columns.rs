//! Which rows of an edge list are data, and which columns hold the ids and the weight.
//!
//! A row is only taken for a title or a header if it differs in kind from the rows below, and if
//! its fields do not come back as ids. Where two readings remain, the error names the flag.

use std::path::Path;

use super::fields::{Fields, is_real, words};
use super::head::{Head, most_common};
use super::names::{self, normalized};
use crate::input::{ReadOptions, Separator, shown};
use crate::runtime::{Error, Result};
use crate::store::parse_number;

/// A title and a header come within this many rows.
const MOST_LEADING_ROWS: usize = 20;

pub(crate) struct Layout {
    pub(crate) separator: Separator,
    pub(crate) is_guessed: bool,
    /// The lines of the head before the first row of data.
    pub(crate) leading_lines: u64,
    /// The header row as it is written; parts that were joined repeat it.
    pub(crate) header: Option<Vec<u8>>,
    pub(crate) ends: [usize; 2],
    pub(crate) weight: Option<usize>,
    /// The fields that every row must have, where one more could be the rest of an id.
    pub(crate) exact_width: Option<usize>,
    /// Whether ids are whole numbers written as decimals, like `7.0`.
    pub(crate) has_decimal_ids: bool,
    /// Whether the first ids are all numbers.
    pub(crate) is_numeric: bool,
    /// What was found out, beyond what a plain edge list has.
    pub(crate) findings: Vec<String>,
}

struct Table<'a> {
    head: &'a Head,
    rows: Vec<Fields<'a>>,
    /// The usual number of fields in a row.
    width: usize,
    options: &'a ReadOptions,
    path: &'a Path,
}

impl Layout {
    /// Two numbers and perhaps a weight, split by spaces.
    pub(crate) fn plain(weighted: bool) -> Self {
        Self {
            separator: Separator::Space,
            is_guessed: false,
            leading_lines: 0,
            header: None,
            ends: [0, 1],
            weight: weighted.then_some(2),
            exact_width: None,
            has_decimal_ids: false,
            is_numeric: true,
            findings: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn split<'a>(&self, line: &'a [u8], fields: &mut Fields<'a>) -> bool {
        if self.is_guessed {
            self.separator.split_leniently(line, fields)
        } else {
            self.separator.split(line, fields)
        }
    }

    pub(crate) fn of(head: &Head, options: &ReadOptions, path: &Path) -> Result<Self> {
        let separator = options.separator.unwrap_or_else(|| head.separator());
        let mut layout = Self {
            separator,
            is_guessed: options.separator.is_none(),
            ..Self::plain(options.weighted)
        };
        let split = |text| {
            let mut fields = Fields::new();
            layout.split(text, &mut fields);
            fields
        };
        let rows: Vec<_> = head.rows.iter().map(|row| split(&row.text)).collect();
        let width = most_common(
            rows[rows.len() - head.body().len()..].iter().map(Vec::len).filter(|&len| len > 1),
        );
        let table = Table { head, rows, width: width.unwrap_or(2), options, path };
        let header = table.header();
        let first = header.map_or_else(|| table.title_rows(), |header| header + 1);
        // SNAP and STRING name their columns in the last comment.
        let comment = head
            .comments
            .last()
            .map(|comment| split(super::trim(&comment[1..])))
            .filter(|names| names.len() == table.width);
        let mut names: Vec<_> = header
            .map(|header| &table.rows[header])
            .or(comment.as_ref())
            .into_iter()
            .flatten()
            .map(|name| normalized(name))
            .collect();
        let data = &table.rows[first..];
        if header.is_some() && names.len() + 1 == table.width && table.counts_up(data) {
            // R writes no name above its row names.
            names.insert(0, String::new());
        }
        (layout.ends, layout.weight) = table.columns(&names, header.is_some(), data)?;

        let ids = |end: usize| data.iter().filter_map(move |row| row.get(layout.ends[end]));
        let is_decimal = |end: usize| ids(end).all(|id| parse_number(id).is_none());
        layout.is_numeric = ids(0).chain(ids(1)).all(|id| whole_number(id).is_some());
        layout.has_decimal_ids =
            layout.is_numeric && !data.is_empty() && (is_decimal(0) || is_decimal(1));
        layout.exact_width = (!layout.is_numeric
            && options.columns.is_empty()
            && !matches!(separator, Separator::Tab))
        .then_some(table.width.max(names.len()));
        layout.header = header.map(|header| head.rows[header].text.clone());
        layout.leading_lines = head
            .rows
            .get(first)
            .map_or_else(|| head.rows.last().map_or(0, |row| row.line + 1), |row| row.line);
        if options.columns.is_empty() {
            table.refuse_other_readings(&layout, data)?;
        }

        let title = head.rows[..header.unwrap_or(first)].first();
        let findings = [
            (!matches!(separator, Separator::Tab | Separator::Space) || !layout.is_numeric)
                .then(|| format!("{separator}-separated")),
            title.map(|title| format!("skipped the title {}", shown(&title.text))),
            layout.header.as_ref().map(|header| format!("header {}", shown(header))),
            (header.is_none() && !layout.is_numeric && options.header.is_none())
                .then(|| "no header row (--header says there is one)".to_owned()),
            (layout.ends != [0, 1]).then(|| {
                format!("ids in columns {} and {}", layout.ends[0] + 1, layout.ends[1] + 1)
            }),
            layout
                .weight
                .filter(|&weight| weight != 2)
                .map(|weight| format!("weights in column {}", weight + 1)),
            layout.has_decimal_ids.then(|| "ids like 7.0 read as whole numbers".to_owned()),
        ];
        layout.findings = findings.into_iter().flatten().collect();
        Ok(layout)
    }

    /// The number that an id stands for, if this table writes ids as decimals.
    #[inline]
    pub(crate) fn decimal_id(&self, id: &[u8]) -> Option<u64> {
        self.has_decimal_ids.then(|| whole_number(id)).flatten()
    }
}

/// The value of `7`, `7.0` or NumPy's `7.000000000000000000e+00`.
fn whole_number(id: &[u8]) -> Option<u64> {
    let Some(point) = memchr::memchr(b'.', id) else { return parse_number(id) };
    if id.len() > point + 1 && id[point + 1..].iter().all(|&digit| digit == b'0') {
        return parse_number(&id[..point]);
    }
    let value = str::from_utf8(id)
        .ok()
        .filter(|text| text.len() > 20 && text.contains("e+"))?
        .parse::<f64>()
        .ok()?;
    (value.fract() == 0.0 && (0.0..9e15).contains(&value)).then_some(value as u64)
}

impl Table<'_> {
    fn ambiguous<T>(&self, cause: &str) -> Result<T> {
        Err(Error::input(self.path, None, cause))
    }

    fn body(&self) -> &[Fields<'_>] {
        &self.rows[self.rows.len() - self.head.body().len()..]
    }

    fn is_numeric(&self, column: usize) -> bool {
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

    fn header(&self) -> Option<usize> {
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
        if self.options.header == Some(false) {
            return None;
        } else if !asked.is_empty() {
            return leading().find(|&row| {
                asked.iter().all(|name| names(row).contains(&normalized(name.as_bytes())))
            });
        }
        let is_named = |row: usize| {
            let names = names(row);
            let is_alone = |stem: &str| {
                !self.rows[row + 1..]
                    .iter()
                    .flat_map(|row| row.iter().take(2))
                    .any(|id| normalized(id).starts_with(stem))
            };
            names::ends(&names).is_some()
                || names::twins(&names).is_some_and(|(_, stem)| is_alone(stem))
        };
        let numeric: Vec<usize> =
            (0..self.width).filter(|&column| self.is_numeric(column)).collect();
        let stands_out = |row: usize| {
            let is_word =
                |column: &usize| self.rows[row].get(*column).is_none_or(|field| !is_real(field));
            let has_index = self.rows[row].first().is_some_and(|field| field.is_empty())
                && self.counts_up(&self.rows[row + 1..]);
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
    fn title_rows(&self) -> usize {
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

    /// Whether the first column numbers the rows.
    fn counts_up(&self, data: &[Fields<'_>]) -> bool {
        let number = |row: &Fields<'_>| parse_number(row.first()?);
        let first = data.first().and_then(number).filter(|&first| first <= 1);
        first
            .is_some_and(|first| (first..).zip(data).all(|(count, row)| number(row) == Some(count)))
    }

    fn columns(
        &self,
        names: &[String],
        has_header: bool,
        data: &[Fields<'_>],
    ) -> Result<([usize; 2], Option<usize>)> {
        let find = |name: &String| {
            let numbered =
                parse_number(name.as_bytes()).and_then(|number| (number as usize).checked_sub(1));
            numbered.or_else(|| names.iter().position(|other| *other == normalized(name.as_bytes()))).ok_or_else(|| {
                let start = self.head.rows.first().map_or(String::new(), |row| format!(", which starts with {}", shown(&row.text)));
                Error::input(self.path, None, format!("there is no column '{name}' in the file{start}; give names, or numbers from 1"))
            })
        };
        let asked = self.options.columns.iter().map(find).collect::<Result<Vec<_>>>()?;
        if asked.len() > 1 && asked[0] == asked[1] {
            return Err(Error::Options("--columns names the same column twice".into()));
        }
        let is_used = |column: &usize| {
            *column >= self.width
                || data.iter().any(|row| row.get(*column).is_some_and(|field| !field.is_empty()))
        };
        let has_index = has_header
            && self.width > 2
            && names.first().is_some_and(|name| {
                name.is_empty() || (names::is_index(name) && self.counts_up(data))
            });
        let first = (usize::from(has_index)..)
            .find(is_used)
            .filter(|&first| first + 2 <= self.width)
            .unwrap_or(0);
        let named = has_header
            .then(|| names::ends(names).or(names::twins(names).map(|(ends, _)| ends)))
            .flatten();
        let ends = asked.first_chunk().copied().or(named).unwrap_or([first, first + 1]);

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

    fn refuse_other_readings(&self, layout: &Layout, data: &[Fields<'_>]) -> Result<()> {
        let is_whole = |row: &Fields<'_>| row.iter().all(|field| parse_number(field).is_some());
        let widths = std::collections::BTreeSet::from_iter(data.iter().map(Vec::len));
        if widths.len() > 2 && !widths.iter().all(|&width| width <= 4) && data.iter().all(is_whole)
        {
            return self.ambiguous("its lines differ in length like lists of neighbors; say --format adjlist or --format metis, or --columns 1,2 for an edge list");
        }
        if layout.header.is_some() || data.len() < 5 {
            return Ok(());
        }
        let is_like_ids = |row: &Fields<'_>| {
            row.len() > 2
                && is_real(&row[1]) == is_real(&row[2])
                && (!is_real(&row[2]) || parse_number(&row[2]).is_some())
        };
        let is_path = data.windows(2).all(|pair| pair[0].get(1) == pair[1].first());
        let needs_all = self.options.weighted && self.width == 3;
        if self.counts_up(data) && data.iter().all(is_like_ids) && !is_path && !needs_all {
            return self.ambiguous("the first column counts the rows, so it may be an index; say --columns 2,3 if it is, and --columns 1,2 if it holds ids");
        }
        let is_pair_and_number =
            |row: &Fields<'_>| row.len() == 2 && words(&row[0]).count() == 2 && is_real(&row[1]);
        if layout.is_guessed
            && layout.separator == Separator::Tab
            && data.iter().all(is_pair_and_number)
        {
            return self.ambiguous("the text before each tab may be one id or two; say --separator tab or --separator space");
        }
        Ok(())
    }
}
