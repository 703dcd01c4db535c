//! Keeps the rows of a batch that pass some conditions, a column at a time.

use fearless_simd::dispatch;

use super::Frame;
use super::column::{Cell, Column};
use crate::input::conditions::{Bounds, Number, Predicate};
use crate::input::formats::reading::Reading;
use crate::input::table::Columns;
use crate::runtime::{Error, Message, Result};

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

    /// Whether each row of `batch` passes.
    pub(super) fn verdicts(
        &self,
        rows_before: u64,
        batch: &[Column<'_>],
        reading: &Reading<'_, '_>,
    ) -> Result<Verdicts> {
        if self.0.is_empty() {
            return Ok(Verdicts(Vec::new()));
        }
        let mut passes = vec![true; batch[0].len()];
        for (predicate, place) in &self.0 {
            let column = &batch[*place];
            if let Some(bounds) = predicate.bounds()
                && dispatch!(reading.run.vectors(), _ => narrow(&mut passes, column, bounds))
            {
                continue;
            }
            for (row, passes) in passes.iter_mut().enumerate() {
                let verdict = match column {
                    Column::Mixed(cells) => test(predicate, &cells[row]),
                    _ => test(predicate, &column.cell(row)),
                };
                let fault =
                    |cause| Error::input(&reading.path, Some(rows_before + row as u64 + 1), cause);
                *passes &= reading.tally.passes(verdict.map_err(fault)?);
            }
        }
        let kept: u32 = passes.iter().map(|&passes| u32::from(passes)).sum();
        reading.tally.add(kept.into(), passes.len() as u64 - u64::from(kept));
        Ok(Verdicts(passes))
    }
}

/// Which rows of a batch pass; empty without conditions. The others are stepped over, which costs less than a copy without them.
pub(super) struct Verdicts(Vec<bool>);

impl Verdicts {
    #[inline(always)]
    pub(super) fn drops(&self, row: usize) -> bool {
        self.0.get(row) == Some(&false)
    }
}

#[inline(always)]
fn test(predicate: &Predicate, cell: &Cell<'_>) -> Result<Option<bool>, Message> {
    match *cell {
        Cell::Null => predicate.test(b""),
        Cell::Whole(cell) => predicate.test_whole(cell.into()),
        Cell::Negative(cell) => predicate.test_whole(cell.into()),
        Cell::Real(cell) => predicate.test_real(cell),
        Cell::Text(ref cell) => predicate.test(cell),
    }
}

/// Tests a `column` of numbers in one loop that vectorizes. Returns false if it has anything else.
#[inline(always)]
fn narrow(passes: &mut [bool], column: &Column<'_>, bounds: Bounds) -> bool {
    #[inline(always)]
    fn by<T: Copy>(passes: &mut [bool], cells: &[T], test: impl Fn(T) -> bool) {
        for (passes, &cell) in passes.iter_mut().zip(cells) {
            *passes &= test(cell);
        }
    }
    match column {
        Column::Whole(cells) => by(passes, cells, bounds.among([u64::MIN, u64::MAX])),
        Column::Signed(cells) => by(passes, cells, bounds.among([i64::MIN, i64::MAX])),
        Column::Real(cells) if !cells.iter().fold(false, |any, cell| any | cell.is_nan()) => {
            by(passes, cells, |cell| bounds.admit(Number::Real(cell)))
        }
        _ => return false,
    }
    true
}
