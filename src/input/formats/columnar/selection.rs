//! Keeps the rows of a batch that pass some conditions, a column at a time.

use super::Frame;
use super::column::{Cell, Column};
use crate::input::conditions::{Number, Predicate};
use crate::input::formats::reading::Reading;
use crate::input::table::Columns;
use crate::runtime::{Error, Result};

/// The predicates of one file, each with the place of its column in a batch.
pub(super) struct Selection(Vec<(Predicate, usize)>);

impl Selection {
    /// Adds the tested columns to those that are `read`, unless they are among them.
    pub(super) fn new(
        frame: &Frame<'_>,
        columns: &Columns,
        read: &mut Vec<usize>,
        reading: &Reading<'_, '_>,
    ) -> Result<Self> {
        let predicate = |condition| {
            let column = columns.column_of(condition)?;
            columns.predicate(condition, column, &frame.sample(column)?)
        };
        let predicates = reading.conditions.iter().map(predicate).collect::<Result<Vec<_>>>()?;
        reading.announce(&predicates);
        let placed = |predicate: Predicate| {
            let place = read.iter().position(|&column| column == predicate.column);
            let place = place.unwrap_or(read.len());
            read.extend((place == read.len()).then_some(predicate.column));
            (predicate, place)
        };
        Ok(Self(predicates.into_iter().map(placed).collect()))
    }

    /// The rows of `batch` that pass, or `None` if all do.
    pub(super) fn rows(
        &self,
        rows_before: u64,
        batch: &[Column<'_>],
        reading: &Reading<'_, '_>,
    ) -> Result<Option<Vec<u32>>> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let mut passes = vec![true; batch[0].len()];
        for (predicate, place) in &self.0 {
            match (&batch[*place], predicate.bounds()) {
                (Column::Whole(cells), Some(bounds)) => {
                    narrow(&mut passes, cells, |cell| bounds.admit(Number::Whole(cell.into())))
                }
                (Column::Signed(cells), Some(bounds)) => {
                    narrow(&mut passes, cells, |cell| bounds.admit(Number::Whole(cell.into())))
                }
                (Column::Real(cells), Some(bounds)) => narrow(&mut passes, cells, |cell| {
                    let verdict = (!cell.is_nan()).then(|| bounds.admit(Number::Real(cell)));
                    reading.tally.passes(verdict)
                }),
                (column, _) => {
                    for (row, passes) in passes.iter_mut().enumerate() {
                        let verdict = match column.cell(row) {
                            Cell::Null => predicate.test(b""),
                            Cell::Whole(cell) => predicate.test_whole(cell.into()),
                            Cell::Negative(cell) => predicate.test_whole(cell.into()),
                            Cell::Real(cell) => predicate.test_real(cell),
                            Cell::Text(cell) => predicate.test(&cell),
                        };
                        let number = Some(rows_before + row as u64 + 1);
                        let fault = |cause| Error::input(&reading.path, number, cause);
                        *passes &= reading.tally.passes(verdict.map_err(fault)?);
                    }
                }
            }
        }
        let kept = passes.iter().filter(|&&passes| passes).count();
        reading.tally.add(kept as u64, (passes.len() - kept) as u64);
        Ok((kept < passes.len()).then(|| {
            // Every row is written and most are overwritten, which needs no branch.
            let (mut rows, mut len) = (vec![0; kept + 1], 0);
            for (row, passes) in (0..).zip(passes) {
                rows[len] = row;
                len += usize::from(passes);
            }
            rows.truncate(kept);
            rows
        }))
    }
}

#[inline]
fn narrow<T: Copy>(passes: &mut [bool], cells: &[T], test: impl Fn(T) -> bool) {
    passes.iter_mut().zip(cells).for_each(|(passes, &cell)| *passes &= test(cell));
}
