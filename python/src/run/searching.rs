//! Searches for communities, balanced parts and nearest neighbors.

use nearkin::{Cover, EarlierPartition, Partition, Truth};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use serde_json::json;

use super::{Keywords, List, Run};
use crate::arrays::Communities;
use crate::graph::Graph;
use crate::messages::exception;
use crate::options::{self, all_of};

type Found<'py> =
    (Vec<List<'py, i64>>, Option<[List<'py, u32>; 2]>, Option<List<'py, f64>>, String);

/// The members of one community after another, and the size of each.
fn members_of(cover: &Cover) -> nearkin::Result<[Vec<u32>; 2]> {
    let (mut members, mut sizes) = (Vec::new(), Vec::new());
    for community in 0..cover.community_count() as u32 {
        let own = cover.members(community)?;
        sizes.push(own.len() as u32);
        members.extend(own);
    }
    Ok([members, sizes])
}

/// The partition of these `labels`, which are negative for a new node.
fn earlier_partition(labels: &[i64], run: &nearkin::Run) -> nearkin::Result<EarlierPartition> {
    let numbers = Vec::from_iter(labels.iter().map(|&label| label.try_into().ok()));
    EarlierPartition::from_numbers(&numbers, run)
}

/// The number of the community of each node.
fn numbers(partition: &Partition) -> Vec<i64> {
    partition.labels().iter().map(|&label| partition.number(label).into()).collect()
}

#[pymethods]
impl Run {
    /// Refuses bad options of a detection before a graph is read.
    #[staticmethod]
    fn check_detection(keywords: &Keywords<'_>) -> PyResult<()> {
        all_of(keywords, options::detection)?.resolved().map(drop).map_err(exception)
    }

    /// Returns the labels of each level, the cover and the confidence if there are any, and the quality and the details as
    /// JSON. `initial` has the earlier labels, negative for a new node, and the first that was never
    /// used.
    fn detect<'py>(
        &self,
        graph: &Graph,
        initial: Option<(PyReadonlyArray1<'_, i64>, u64)>,
        keeps_labels: bool,
        keywords: &Keywords<'py>,
    ) -> PyResult<Found<'py>> {
        let (py, graph, options) =
            (keywords.py(), graph.get(), all_of(keywords, options::detection)?);
        let unused = initial.as_ref().map_or(0, |&(_, unused)| unused);
        let initial = initial.as_ref().map(|(labels, _)| labels.as_slice()).transpose()?;
        let (levels, members, confidence, facts) = self.watch(py, |run| {
            let earlier = |labels: &[i64]| -> nearkin::Result<_> {
                let mut earlier = earlier_partition(labels, run)?;
                earlier.skip_numbers_below(unused);
                Ok(earlier)
            };
            let found = match initial.map(earlier).transpose()? {
                Some(earlier) if keeps_labels => nearkin::update(graph, &earlier, &options, run)?,
                Some(earlier) => nearkin::detect_from(graph, earlier.partition(), &options, run)?,
                None => nearkin::detect(graph, &options, run)?,
            };
            let levels = Vec::from_iter(found.levels.iter().chain([&found.partition]).map(numbers));
            let Some(cover) = found.cover(graph, run)? else {
                let facts = json!([found.evaluate(graph, run)?, found.details]);
                return Ok((levels, None, found.confidence()?, facts.to_string()));
            };
            let facts = json!([nearkin::evaluate_cover(graph, &cover, run)?, found.details]);
            Ok((levels, Some(members_of(&cover)?), None, facts.to_string()))
        })?;
        let levels = levels.into_iter().map(|labels| PyArray1::from_vec(py, labels)).collect();
        let members = members.map(|lists| lists.map(|list| PyArray1::from_vec(py, list)));
        Ok((levels, members, confidence.map(|all| PyArray1::from_vec(py, all)), facts))
    }

    /// Returns the part of each node, and the quality and the details as JSON.
    fn partition<'py>(
        &self,
        graph: &Graph,
        earlier: Option<PyReadonlyArray1<'_, i64>>,
        keywords: &Keywords<'py>,
    ) -> PyResult<(List<'py, i64>, String)> {
        let (py, graph, options) = (keywords.py(), graph.get(), all_of(keywords, options::parts)?);
        let earlier = earlier.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;
        let (labels, facts) = self.watch(py, |run| {
            let found = match earlier {
                Some(labels) => nearkin::repartition(graph, &earlier_partition(labels, run)?, &options, run)?,
                None => nearkin::partition(graph, &options, run)?,
            };
            let details = json!({ "imbalance": found.imbalance, "moved": found.moved, "rounds": found.rounds });
            let facts = json!([nearkin::evaluate(graph, &found.partition, run)?, details]);
            Ok((numbers(&found.partition), facts.to_string()))
        })?;
        Ok((PyArray1::from_vec(py, labels), facts))
    }

    /// Returns the table as JSON.
    fn compare(
        &self,
        py: Python<'_>,
        graph: &Graph,
        methods: Vec<(String, Keywords<'_>)>,
        truth: Option<Communities<'_>>,
        request: crate::compare::Request,
    ) -> PyResult<String> {
        let method = |(name, keywords)| Ok((name, all_of(&keywords, options::detection)?));
        let methods = methods.into_iter().map(method).collect::<PyResult<Vec<_>>>()?;
        let (graph, truth) = (graph.get(), truth.as_ref().map(Communities::lists).transpose()?);
        self.watch(py, |run| {
            let truth = truth.map(|lists| Truth::from_communities(&lists, graph, run));
            request.run(graph, &methods, truth.transpose()?.as_ref(), run)
        })
    }

    /// Returns `k` neighbors and `k` distances for each of `nodes`. Where fewer are found, the node
    /// itself fills the row, infinitely far away.
    fn neighbors<'py>(
        &self,
        graph: &Graph,
        nodes: PyReadonlyArray1<'_, u32>,
        k: usize,
        keywords: &Keywords<'py>,
    ) -> PyResult<(List<'py, u32>, List<'py, f64>)> {
        let (py, nodes, options) =
            (keywords.py(), nodes.as_slice()?, all_of(keywords, options::search)?);
        let (neighbors, distances) = self.watch(py, |run| {
            let found = nearkin::nearest_neighbors(graph.get(), nodes, k, &options, run)?;
            let rows = found.iter().zip(nodes).flat_map(|(row, &node)| {
                let row = row.iter().map(|near| (near.node, near.distance));
                row.chain(std::iter::repeat((node, f64::INFINITY))).take(k)
            });
            Ok(rows.unzip())
        })?;
        Ok((PyArray1::from_vec(py, neighbors), PyArray1::from_vec(py, distances)))
    }
}
