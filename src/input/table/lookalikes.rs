//! Refuses tables that are more likely something else than an edge list.

use std::collections::BTreeSet;

use super::fields::{Fields, is_real, words};
use super::names::{self, normalized};
use super::rows::Table;
use super::sample::Sample;
use crate::input::Separator;
use crate::store::parse_number;

const LISTS: &str = "its lines differ in length like lists of neighbors; say --format adjlist or \
                     --format metis, or --columns 1,2 for an edge list";
const MATRIX: &str = "this looks like an adjacency matrix; save it as an edge list or in Matrix \
                      Market format, or say --columns if it is one";
const TRANSPOSED: &str = "this looks like two rows, one of sources and one of targets; transpose \
                          it, or say --columns 1,2 if each row is an edge";
const LONG_ROWS: &str = "its rows are too long for edges; say --format adjlist or --format metis \
                         for lists of neighbors, or --columns 1,2 for an edge list";
const LIST_COLUMN: &str = "its second column holds lists; give each edge a row of its own, or say \
                           --columns 1,2 if they are ids";
const TWO_TABLES: &str = "the header of a second table follows its first rows; save the edges \
                          alone, or pass over the rest with --skip-lines";
const ONE_ID_OR_TWO: &str =
    "the text before each tab may be one id or two; say --separator tab or --separator space";

/// An edge list without a header has at most this many columns.
const WIDEST: usize = 64;

impl Table<'_> {
    /// What else the table seems to be, and how to settle it.
    pub(super) fn other_reading(&self, header: Option<usize>, data: Sample<'_>) -> Option<&str> {
        let is_pair_and_number =
            |row: &Fields<'_>| row.len() == 2 && words(&row[0]).count() == 2 && is_real(&row[1]);
        let is_guessed_tab = self.dialect.is_guessed && self.dialect.separator == Separator::Tab;
        let is_numbered =
            |header: usize| self.rows[header].iter().skip(1).all(|name| is_real(name));
        let is_list = |field: &[u8]| matches!(field, [b'[', .., b']'] | [b'{', .., b'}']);
        let ends_in_list =
            |row: &Fields<'_>| row.len() == 2 && !is_list(&row[0]) && is_list(&row[1]);
        if self.is_matrix(header, data) {
            Some(MATRIX)
        } else if are_lists(data, header.is_some()) {
            Some(LISTS)
        } else if self.has_later_header(data) {
            Some(TWO_TABLES)
        } else if data.len() > 0 && data.0.iter().all(ends_in_list) {
            Some(LIST_COLUMN)
        } else if header.is_none_or(is_numbered) && self.is_transposed(data) {
            Some(TRANSPOSED)
        } else if header.is_some() {
            None
        } else if data.0.iter().any(|row| row.len() > WIDEST) {
            Some(LONG_ROWS)
        } else {
            (is_guessed_tab && data.len() >= 5 && data.0.iter().all(is_pair_and_number))
                .then_some(ONE_ID_OR_TWO)
        }
    }

    /// Whether a row among the data is like `source,target`, as after a table of nodes.
    fn has_later_header(&self, data: Sample<'_>) -> bool {
        let may_name_end = |field: &[u8]| !is_real(field) && names::is_end(&normalized(field));
        self.options.header != Some(false)
            && (self.rows.len() - data.len() + 1..self.rows.len()).any(|row| {
                self.rows[row].first().is_some_and(|field| may_name_end(field))
                    && names::names_the_ends(&self.names(row))
                    && !self.recurs(row)
            })
    }

    /// Whether the rows hold a matrix, with or without names above and beside it.
    fn is_matrix(&self, header: Option<usize>, data: Sample<'_>) -> bool {
        let Some((top, below)) = data.0.split_first() else { return false };
        let above = header.map(|header| &self.rows[header]);
        [(above, data.0), (Some(top), below)].into_iter().any(|(names, rows)| {
            let is_labelled = names.is_some_and(|names| self.repeats_labels(names, rows));
            is_labelled || (0..2).any(|margin| self.is_block_of_numbers(names, rows, margin))
        })
    }

    /// Whether the rows start with the names of the columns.
    fn repeats_labels(&self, names: &Fields<'_>, rows: &[Fields<'_>]) -> bool {
        let is_square = |labels: &[_]| match self.head.has_all_rows() {
            true => rows.len() == labels.len(),
            false => (1..labels.len()).contains(&rows.len()),
        };
        let width = rows.iter().map(Vec::len).max().unwrap_or(0);
        let has_corner = names.first().is_some_and(|name| name.is_empty());
        [&names[..], names.get(1..).unwrap_or_default()].into_iter().any(|labels| {
            (has_corner || (width == labels.len() + 1 && labels.len() > 2))
                && labels.len() > 1
                && is_square(labels)
                && labels.iter().zip(rows).all(|(name, row)| row.first() == Some(name))
        })
    }

    /// Whether what follows the first `margin` fields is shaped or filled like a matrix.
    fn is_block_of_numbers(
        &self,
        names: Option<&Fields<'_>>,
        rows: &[Fields<'_>],
        margin: usize,
    ) -> bool {
        let size = rows.iter().map(Vec::len).max().unwrap_or(0).saturating_sub(margin);
        if size < 3 || rows.is_empty() || (margin == 1 && !Sample(rows).is_key(0)) {
            return false;
        }
        let number = |field: &[u8]| match field {
            [] => Some(0.0),
            _ => str::from_utf8(field).ok()?.replacen(',', ".", 1).parse::<f64>().ok(),
        };
        let numbers =
            |row: &Fields<'_>| row.iter().skip(margin).map(|field| number(field)).collect();
        let Some(block) = rows.iter().map(numbers).collect::<Option<Vec<Vec<f64>>>>() else {
            return false;
        };
        let at = |row: usize, column: usize| block[row].get(column).copied().unwrap_or(0.0);
        let (cells, known) = (|| block.iter().flatten(), rows.len().min(size));
        let are_bits = cells().all(|&value| value == 0.0 || value == 1.0);
        let is_symmetric =
            (0..known).all(|row| (0..row).all(|column| at(row, column) == at(column, row)));
        let has_even_diagonal = (0..known).all(|row| at(row, row) == at(0, 0));
        let is_square = if self.head.has_all_rows() { rows.len() == size } else { known < size };
        // In an edge list, the first two columns are seldom zero.
        let zero_ids =
            (0..rows.len()).filter(|&row| at(row, 0) == 0.0 && at(row, 1) == 0.0).count();
        let has_row_names = margin == 0 || names.is_some() || !Sample(rows).is_numeric(0);
        let is_sparse = 2 * cells().filter(|&&value| value == 0.0).count() >= cells().count();
        let ids = || block.iter().flat_map(|row| row.iter().take(2));
        let are_values = margin == 0
            && ids().any(|id| id.fract() != 0.0)
            && (is_square && size > 4 || zero_ids > 0);
        has_row_names
            && ((is_square && known > 2 && (are_bits || (is_symmetric && has_even_diagonal)))
                || (is_square && known > 3 && (is_symmetric || has_even_diagonal))
                || are_values
                || (size > 4 && is_sparse && 3 * zero_ids >= rows.len())
                || (size > 4 && are_bits && rows.len() > 2))
    }

    /// Whether a few long rows are the columns of an edge list.
    fn is_transposed(&self, data: Sample<'_>) -> bool {
        let width = data.0.last().map_or(0, Vec::len);
        let is_of_one_kind = |row: &Fields<'_>| {
            row.len() > 4
                && !row[row.len() - 1].ends_with(b"}")
                && row[2..].iter().all(|field| is_real(field) == is_real(&row[1]))
        };
        let is_short = self.head.has_all_rows() && (2..=3).contains(&data.len());
        data.0.iter().all(is_of_one_kind)
            && ((is_short && data.0.iter().all(|row| row.len() == width))
                || (self.head.ends_inside_line && data.len() == 1))
    }
}

/// Whether rows of many lengths hold nothing but ids.
fn are_lists(data: Sample<'_>, has_header: bool) -> bool {
    let widths = BTreeSet::from_iter(data.0.iter().map(Vec::len));
    let ends_in_colon = |row: &Fields<'_>| row.first().is_some_and(|node| node.ends_with(b":"));
    if data.len() > 1 && data.0.iter().all(ends_in_colon) {
        return true;
    } else if widths.len() <= 2 {
        return false;
    } else if data.0.iter().flatten().all(|field| parse_number(field).is_some()) {
        return widths.last() > Some(&4);
    }
    let ids = BTreeSet::from_iter(data.values(0).chain(data.values(1)));
    let later = || data.0.iter().flat_map(|row| row.iter().skip(2));
    let known = later().filter(|field| !is_real(field) && ids.contains(&field[..])).count();
    !has_header && data.is_key(0) && 2 * known > later().count()
}
