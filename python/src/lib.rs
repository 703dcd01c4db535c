//! The native part of the Python package: NumPy arrays in, one call of the library, arrays out.
//!
//! All that knows SciPy, pandas or NetworkX is written in Python, in `../nearkin`.

mod arrays;
mod columns;
mod compare;
mod conditions;
mod describe;
mod graph;
mod messages;
mod options;
mod run;
mod watch;

use std::ffi::OsString;

use pyo3::prelude::*;

#[global_allocator]
static ALLOCATOR: nearkin::cli::CheckedAllocator = nearkin::cli::CheckedAllocator;

/// Runs the `nearkin` command, which takes over the process, and returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| nearkin::cli::main(arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("SAMPLE_ROWS", nearkin::internal::Columns::SAMPLE_ROWS)?;
    module.add_function(wrap_pyfunction!(columns::edge_columns, module)?)?;
    module.add_function(wrap_pyfunction!(columns::label_columns, module)?)?;
    module.add_class::<conditions::RowFilter>()?;
    module.add_function(wrap_pyfunction!(columns::node_columns, module)?)?;
    module.add_class::<graph::Graph>()?;
    module.add_class::<run::Run>()?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
