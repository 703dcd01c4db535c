//! Tells an edge list from an adjacency matrix, and from a transposed edge list.

use super::Columns;
use super::fields::{Fields, is_real, parse_real};
use super::sample::Sample;
use crate::runtime::{Result, message, option, setting};

impl Columns {
    /// Refuses a table that seems to be a matrix or a transposed edge list. With `ends_inside_row`,
    /// its last row is only the start of a very long one.
    pub(super) fn refuse_matrix(&self, ends_inside_row: bool) -> Result<()> {
        let header = self.written.iter().map(|name| name.as_bytes().into()).collect::<Fields<'_>>();
        let header = self.has_header.then_some(&header);
        let is_numbered = |header: &Fields<'_>| header.iter().skip(1).all(|name| is_real(name));
        if self.keys == 0 && self.is_matrix(header) {
            return self.refuse(message!(
                "this looks like an adjacency matrix; save it as an edge list or in Matrix Market \
                 format, or say {} if it is one",
                option("columns")
            ));
        } else if header.is_none_or(is_numbered) && self.is_transposed(ends_inside_row) {
            return self.refuse(message!(
                "this looks like two rows, one of sources and one of targets; transpose it, or say \
                 {} if each row is an edge",
                setting("columns", "1,2")
            ));
        }
        Ok(())
    }

    /// Whether the rows hold a matrix, with or without names above and beside it.
    fn is_matrix(&self, header: Option<&Fields<'_>>) -> bool {
        let Some((top, below)) = self.rows.split_first() else { return false };
        [(header, &self.rows[..]), (Some(top), below)].into_iter().any(|(names, rows)| {
            let is_labelled = names.is_some_and(|names| self.repeats_labels(names, rows));
            is_labelled || (0..2).any(|margin| self.is_block_of_numbers(names, rows, margin))
        })
    }

    /// Whether the rows start with the names of the columns.
    fn repeats_labels(&self, names: &Fields<'_>, rows: &[Fields<'_>]) -> bool {
        let is_square = |labels: &[_]| match self.has_all_rows {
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
            _ => parse_real(field),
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
        let is_square = if self.has_all_rows { rows.len() == size } else { known < size };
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
    fn is_transposed(&self, ends_inside_row: bool) -> bool {
        let data = self.data();
        let width = data.0.last().map_or(0, Vec::len);
        let is_of_one_kind = |row: &Fields<'_>| {
            row.len() > 4
                && !row[row.len() - 1].ends_with(b"}")
                && row[2..].iter().all(|field| is_real(field) == is_real(&row[1]))
        };
        let is_short = self.has_all_rows && (2..=3).contains(&data.len());
        data.0.iter().all(is_of_one_kind)
            && ((is_short && data.0.iter().all(|row| row.len() == width))
                || (ends_inside_row && data.len() == 1))
    }
}
