//! The calls of the library. A run lasts for one call from Python, so no thread outlives it, and a
//! forked process starts its own.
//!
//! The methods of [`Run`] are in three files, by their jobs.

mod measuring;
mod reading;
mod searching;

use std::sync::Arc;

use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::messages::exception;
use crate::options::{self, all_of};
use crate::watch::{Status, watch};

type Keywords<'py> = Bound<'py, PyDict>;
type List<'py, T> = Bound<'py, PyArray1<T>>;

#[pyclass(frozen, module = "nearkin._native")]
pub(crate) struct Run {
    run: nearkin::Run,
    status: Arc<Status>,
    show: Py<PyAny>,
}

impl Run {
    fn watch<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&nearkin::Run) -> nearkin::Result<T> + Send,
    ) -> PyResult<T> {
        watch(py, (&self.run, &self.status, &self.show), || work(&self.run))
    }
}

#[pymethods]
impl Run {
    #[new]
    fn new(options: &Keywords<'_>, show: Py<PyAny>) -> PyResult<Self> {
        let mut run = nearkin::Run::new(&all_of(options, options::run)?).map_err(exception)?;
        let status = Arc::new(Status::default());
        let recorder = Arc::clone(&status);
        run.observe(move |event| recorder.record(event));
        Ok(Self { run, status, show })
    }

    fn take_notices(&self) -> Vec<String> {
        self.status.take_notices()
    }
}
