//! How the rows of one edge list are to be read.

use std::path::Path;

use super::fields::Fields;
use super::head::{Head, most_common};
use super::names::normalized;
use super::rows::{Table, counts_up};
use crate::input::{ReadOptions, Separator, shown};
use crate::runtime::Result;
use crate::store::parse_number;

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
    /// Whether at least half of them are.
    pub(crate) is_mostly_numeric: bool,
    /// What was found out, beyond what a plain edge list has.
    pub(crate) findings: Vec<String>,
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
            is_mostly_numeric: true,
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
        if header.is_some() && names.len() + 1 == table.width && counts_up(data, 0) {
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
        let before_data = head.rows.get(first).map_or(0, |row| row.line);
        layout.leading_lines =
            first.checked_sub(1).map_or(before_data, |last| head.rows[last].line + 1);
        layout.is_mostly_numeric =
            ids(0).chain(ids(1)).filter(|id| whole_number(id).is_some()).count() >= data.len();
        if options.columns.is_empty() {
            table.refuse_other_readings(&layout, header.map(|header| &table.rows[header]), data)?;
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
                .filter(|&weight| weight != 2 || header.is_some())
                .map(|weight| format!("weights in column {}", weight + 1)),
            layout.has_decimal_ids.then(|| "ids like 7.0 read as whole numbers".to_owned()),
        ];
        layout.findings = findings.into_iter().flatten().collect();
        Ok(layout)
    }

    /// The number that an id stands for, where this table spells numbers another way.
    #[inline]
    pub(crate) fn decimal_id(&self, id: &[u8]) -> Option<u64> {
        (self.has_decimal_ids || (self.is_numeric && is_round_in_r(id)))
            .then(|| whole_number(id))
            .flatten()
    }
}

/// R writes 100000 as `1e+05`.
fn is_round_in_r(id: &[u8]) -> bool {
    matches!(id, [b'1'..=b'9', b'e', b'+', b'0' | b'1', b'0'..=b'9'])
}

/// The value of `7`, `7.0`, R's `7e+05` or NumPy's `7.000000000000000000e+00`.
fn whole_number(id: &[u8]) -> Option<u64> {
    let whole = memchr::memchr(b'.', id).filter(|&point| {
        id.len() > point + 1 && id[point + 1..].iter().all(|&digit| digit == b'0')
    });
    if let Some(number) = parse_number(&id[..whole.unwrap_or(id.len())]) {
        return Some(number);
    }
    let is_scientific = |text: &&str| is_round_in_r(id) || (text.len() > 20 && text.contains("e+"));
    let value = str::from_utf8(id).ok().filter(is_scientific)?.parse::<f64>().ok()?;
    (value.fract() == 0.0 && (0.0..9e15).contains(&value)).then_some(value as u64)
}
