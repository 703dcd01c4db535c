//! The library's conditions on the rows of a table that Python holds.

use std::path::Path;

use nearkin::internal::{ColumnKind, ColumnSample, Columns, Condition, Predicate, RowTally};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::columns::{TABLE, kind_of};
use crate::messages::{exception, with_keywords};

#[derive(FromPyObject)]
enum Cells<'py> {
    Signed(PyReadonlyArray1<'py, i64>),
    Unsigned(PyReadonlyArray1<'py, u64>),
    Reals(PyReadonlyArray1<'py, f64>),
    Texts(Vec<String>),
}

/// The name of a kind, or for times the nanoseconds in their unit.
#[derive(FromPyObject)]
enum Kind {
    Named(String),
    Time(u64),
}

#[pyclass(module = "nearkin._native")]
pub(crate) struct RowFilter {
    names: Vec<String>,
    predicates: Vec<Predicate>,
    tally: RowTally,
}

impl RowFilter {
    /// The table as if all its columns were of one `kind`, which counts only for the tested one.
    fn columns(&self, kind: ColumnKind) -> Columns {
        let column = |name: &String| ColumnSample {
            name: name.clone(),
            kind,
            is_index: false,
            values: Vec::new(),
        };
        Columns::new(Path::new(TABLE), self.names.iter().map(column).collect())
    }
}

#[pymethods]
impl RowFilter {
    #[new]
    fn new(names: Vec<String>) -> Self {
        Self { names, predicates: Vec::new(), tally: RowTally::default() }
    }

    /// The place of the column that `condition` is about.
    fn column_of(&self, condition: &str) -> PyResult<usize> {
        let columns = self.columns(ColumnKind::Other);
        condition.parse().and_then(|condition| columns.column_of(&condition)).map_err(exception)
    }

    /// Returns whether each of `cells` passes, and whether a null does if the column `has_nulls`.
    fn test<'py>(
        &mut self,
        py: Python<'py>,
        condition: &str,
        start: (Kind, Vec<String>),
        cells: Cells<'_>,
        has_nulls: bool,
    ) -> PyResult<(Bound<'py, PyArray1<bool>>, bool)> {
        let (kind, sample) = start;
        let columns = self.columns(match kind {
            Kind::Named(name) => kind_of(&name),
            Kind::Time(tick) => ColumnKind::Time(tick),
        });
        let bind = |condition: Condition| {
            columns.predicate(&condition, columns.column_of(&condition)?, &sample)
        };
        let predicate = condition.parse().and_then(bind).map_err(exception)?;
        let passes = |verdict| match verdict {
            Ok(verdict) => Ok(self.tally.passes(verdict)),
            Err(cause) => Err(PyValueError::new_err(format!("{TABLE}: {}", with_keywords(cause)))),
        };
        let whole = |cell: i128| passes(predicate.test_whole(cell));
        let verdicts: PyResult<Vec<bool>> = match &cells {
            Cells::Signed(cells) => {
                cells.as_slice()?.iter().map(|&one| whole(one.into())).collect()
            }
            Cells::Unsigned(cells) => {
                cells.as_slice()?.iter().map(|&one| whole(one.into())).collect()
            }
            Cells::Reals(cells) => {
                cells.as_slice()?.iter().map(|&one| passes(predicate.test_real(one))).collect()
            }
            Cells::Texts(cells) => {
                cells.iter().map(|one| passes(predicate.test(one.as_bytes()))).collect()
            }
        };
        let of_nulls = has_nulls && passes(predicate.test(b""))?;
        self.predicates.push(predicate);
        Ok((PyArray1::from_vec(py, verdicts?), of_nulls))
    }

    /// What to tell the user, once the rows that passed all tests are counted.
    fn notices(&self, kept: u64, dropped: u64) -> PyResult<Vec<String>> {
        self.tally.describe(&self.predicates);
        self.tally.add(kept, dropped);
        let outcome = self.tally.outcome(Path::new(TABLE)).map_err(exception)?;
        let findings = self.predicates.iter().flat_map(|predicate| &predicate.finding);
        Ok(findings.chain([&outcome]).map(with_keywords).collect())
    }
}
