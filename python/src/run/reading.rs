//! Reads graphs, node weights, tables and partitions, and writes graphs.

use std::path::PathBuf;

use nearkin::Output;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use serde_json::json;

use super::{Keywords, List, Run};
use crate::arrays::{IndexPair, Weights, edge_weights, with_slices};
use crate::columns::node_table_options;
use crate::describe::{self, NodeColumns};
use crate::graph::Graph;
use crate::options::{self, all_of};

#[pymethods]
impl Run {
    fn load(&self, path: PathBuf, keywords: &Keywords<'_>) -> PyResult<Graph> {
        let options = all_of(keywords, options::reading)?;
        self.watch(keywords.py(), |run| Ok(Graph::new(nearkin::load(path, &options, run)?.0)))
    }

    /// Returns the summary as JSON.
    fn convert(
        &self,
        inputs: Vec<PathBuf>,
        output: PathBuf,
        keywords: &Keywords<'_>,
    ) -> PyResult<String> {
        let options = all_of(keywords, options::reading)?;
        self.watch(keywords.py(), |run| {
            Ok(json!(nearkin::convert(&inputs, output, &options, run)?).to_string())
        })
    }

    fn read_edges(
        &self,
        ends: IndexPair<'_>,
        weights: Option<Weights<'_>>,
        keywords: &Keywords<'_>,
    ) -> PyResult<Graph> {
        let (options, weights) = (all_of(keywords, options::arrays)?, edge_weights(&weights)?);
        with_slices!(&ends, |sources, targets| self.watch(keywords.py(), |run| {
            nearkin::Graph::from_edges(sources, targets, weights, &options, run).map(Graph::new)
        }))
    }

    fn read_matrix(
        &self,
        rows: IndexPair<'_>,
        weights: Option<Weights<'_>>,
        keywords: &Keywords<'_>,
    ) -> PyResult<Graph> {
        let (options, weights) = (all_of(keywords, options::arrays)?, edge_weights(&weights)?);
        with_slices!(&rows, |offsets, columns| self.watch(keywords.py(), |run| {
            nearkin::Graph::from_csr(offsets, columns, weights, &options, run).map(Graph::new)
        }))
    }

    fn read_node_weights<'py>(
        &self,
        py: Python<'py>,
        graph: &Graph,
        path: PathBuf,
    ) -> PyResult<List<'py, f64>> {
        let weights = self.watch(py, |run| nearkin::read_node_weights(path, graph.get(), run))?;
        Ok(PyArray1::from_vec(py, weights))
    }

    /// Returns a graph that takes the place of `graph`.
    fn weigh_nodes(
        &self,
        graph: &mut Graph,
        weights: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<Graph> {
        let (py, weights, graph) = (weights.py(), weights.as_slice()?.to_vec(), graph.take());
        self.watch(py, |run| graph.with_node_weights(weights, run).map(Graph::new))
    }

    fn read_node_table(
        &self,
        py: Python<'_>,
        graph: &Graph,
        path: PathBuf,
        columns: [Option<String>; 2],
    ) -> PyResult<NodeColumns> {
        let (graph, options) = (graph.get(), node_table_options(columns));
        self.watch(py, |run| {
            describe::columns_of(&nearkin::read_node_table(path, &options, graph, run)?, graph)
        })
    }

    /// Returns the nodes of a file, the community of each, and the names of the communities.
    fn read_partition_alone<'py>(
        &self,
        py: Python<'py>,
        path: PathBuf,
    ) -> PyResult<(Graph, List<'py, u32>, Vec<String>)> {
        let (graph, labels, names) = self.watch(py, |run| {
            let (graph, partition) = nearkin::read_partition_alone(path, &Default::default(), run)?;
            let names = (0..partition.community_count() as u32).map(|own| partition.name(own));
            Ok((graph, partition.labels().to_vec(), names.collect::<nearkin::Result<_>>()?))
        })?;
        Ok((Graph::new(graph), PyArray1::from_vec(py, labels), names))
    }

    fn write_graph(&self, py: Python<'_>, graph: &Graph, path: PathBuf) -> PyResult<()> {
        self.watch(py, |run| {
            let mut output = Output::create(path)?;
            graph.get().write(&mut output, run).and_then(|()| output.finish())
        })
    }
}
