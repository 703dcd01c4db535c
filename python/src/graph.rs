//! A graph of the library, which any run can use.

use numpy::PyArray1;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::messages::exception;

#[pyclass(module = "nearkin._native")]
pub(crate) struct Graph(Option<nearkin::Graph>);

const GONE: &str = "a graph is not used again once its nodes have been weighed";

impl Graph {
    pub(crate) fn new(graph: nearkin::Graph) -> Self {
        Self(Some(graph))
    }

    pub(crate) fn get(&self) -> &nearkin::Graph {
        self.0.as_ref().expect(GONE)
    }

    /// Python cannot pass an object by value, so this leaves an empty one behind.
    pub(crate) fn take(&mut self) -> nearkin::Graph {
        self.0.take().expect(GONE)
    }
}

type List<'py, T> = Bound<'py, PyArray1<T>>;

#[pymethods]
impl Graph {
    #[getter]
    fn node_count(&self) -> usize {
        self.get().node_count()
    }

    #[getter]
    fn edge_count(&self) -> u64 {
        self.get().edge_count()
    }

    #[getter]
    fn is_weighted(&self) -> bool {
        self.get().is_weighted()
    }

    #[getter]
    fn is_directed(&self) -> bool {
        self.get().is_directed()
    }

    #[getter]
    fn is_signed(&self) -> bool {
        self.get().is_signed()
    }

    #[getter]
    fn is_bipartite(&self) -> bool {
        self.get().is_bipartite()
    }

    #[getter]
    fn has_node_weights(&self) -> bool {
        self.get().has_node_weights()
    }

    /// The ids of the left and of the right nodes without their letters, if all are numbers.
    fn bipartite_ids<'py>(&self, py: Python<'py>) -> PyResult<Option<[List<'py, u64>; 2]>> {
        let sides = py.detach(|| self.get().bipartite_ids()).map_err(exception)?;
        Ok(sides.map(|sides| sides.map(|ids| PyArray1::from_vec(py, ids))))
    }

    /// The id of each node: an array of numbers, or a list of strings.
    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        if let Some(ids) = self.get().numeric_ids().map_err(exception)? {
            return Ok(PyArray1::from_slice(py, ids).into_any());
        }
        let ids = (0..self.get().node_count() as u32).map(|node| self.get().id(node));
        py.detach(|| ids.collect::<Result<Vec<_>, _>>()).map_err(exception)?.into_bound_py_any(py)
    }

    /// The neighbors of a node, and the weights of the edges to them.
    fn arcs<'py>(
        &self,
        py: Python<'py>,
        node: u32,
    ) -> PyResult<(List<'py, u32>, Option<List<'py, f64>>)> {
        let neighbors = PyArray1::from_slice(py, self.get().neighbors(node).map_err(exception)?);
        let weights = self.get().weights(node).map_err(exception)?;
        Ok((neighbors, weights.map(|weights| PyArray1::from_slice(py, weights))))
    }
}
