//! Measures, describes, tracks and reports the communities that Python gives.

use std::path::PathBuf;
use std::sync::Arc;

use nearkin::{Agreement, Cover, Output, Partition, ReportOptions, Truth};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use serde_json::json;

use super::{Keywords, Run};
use crate::arrays::Communities;
use crate::describe::{self, NodeColumns};
use crate::graph::Graph;

impl Run {
    /// Does `work` with the partition of `labels`, and with how well it agrees with `truth`.
    fn with_partition<T: Send>(
        &self,
        graph: &Graph,
        (labels, label_names): (PyReadonlyArray1<'_, u32>, Option<Vec<String>>),
        truth: Option<Communities<'_>>,
        work: impl FnOnce(&Partition, Option<Agreement>) -> nearkin::Result<T> + Send,
    ) -> PyResult<T> {
        let (py, labels) = (labels.py(), labels.as_slice()?.to_vec());
        let truth = truth.as_ref().map(Communities::lists).transpose()?;
        self.watch(py, |run| {
            let partition = match &label_names {
                Some(names) => Partition::from_named_labels(labels, names, run)?,
                None => Partition::from_labels(labels, run)?,
            };
            let compare = |truth: Vec<&[u32]>| {
                Truth::from_communities(&truth, graph.get(), run)?.compare(&partition, run)
            };
            work(&partition, truth.map(compare).transpose()?)
        })
    }

    /// As [`with_partition`](Self::with_partition), for the cover of these `members`.
    fn with_cover<T: Send>(
        &self,
        py: Python<'_>,
        graph: &Graph,
        (members, truth): (Communities<'_>, Option<Communities<'_>>),
        work: impl FnOnce(&Cover, Option<Agreement>) -> nearkin::Result<T> + Send,
    ) -> PyResult<T> {
        let (members, truth) =
            (members.lists()?, truth.as_ref().map(Communities::lists).transpose()?);
        self.watch(py, |run| {
            let cover = Cover::from_communities(&members, graph.get(), run)?;
            let compare = |truth: Vec<&[u32]>| {
                Truth::from_communities(&truth, graph.get(), run)?.compare_cover(&cover, run)
            };
            work(&cover, truth.map(compare).transpose()?)
        })
    }
}

#[pymethods]
impl Run {
    /// Returns the quality, and the agreement and the null model or null, as JSON.
    fn evaluate(
        &self,
        graph: &Graph,
        labels: PyReadonlyArray1<'_, u32>,
        truth: Option<Communities<'_>>,
        null: Option<u32>,
    ) -> PyResult<String> {
        self.with_partition(graph, (labels, None), truth, |partition, agreement| {
            let quality = nearkin::evaluate(graph.get(), partition, &self.run)?;
            let chance = |count| nearkin::null_model(graph.get(), partition, count, &self.run);
            let chance = null.map(chance).transpose()?;
            Ok(json!([quality, agreement, chance]).to_string())
        })
    }

    /// As `evaluate`, for communities that may overlap and may leave nodes out.
    fn evaluate_cover(
        &self,
        py: Python<'_>,
        graph: &Graph,
        members: Communities<'_>,
        truth: Option<Communities<'_>>,
    ) -> PyResult<String> {
        self.with_cover(py, graph, (members, truth), |cover, agreement| {
            Ok(json!([nearkin::evaluate_cover(graph.get(), cover, &self.run)?, agreement])
                .to_string())
        })
    }

    /// Returns the columns by their names. Communities go by their places in `members`; those of a
    /// partition must come by falling size, and then by smallest member.
    fn describe<'py>(
        &self,
        py: Python<'py>,
        graph: &Graph,
        members: (Communities<'_>, bool),
        is_by_node: bool,
        top: Option<usize>,
        nodes_table: Option<NodeColumns>,
    ) -> PyResult<Keywords<'py>> {
        let (graph, lists, is_partition) = (graph.get(), members.0.lists()?, members.1);
        let attributes = nodes_table.as_ref().map_or(0, |columns| columns.1.len());
        let rows = self.watch(py, |run| {
            let mut options = nearkin::DescribeOptions::default();
            options.top = top.unwrap_or(options.top);
            options.nodes_table = describe::node_table(nodes_table, graph, run)?;
            let options = Some(&options).filter(|_| !is_by_node);
            if !is_partition {
                let cover = Cover::from_communities(&lists, graph, run)?;
                return describe::Rows::of(graph, (&cover).into(), options, run);
            }
            describe::Rows::of(
                graph,
                (&describe::partition_of(&lists, run)?.1).into(),
                options,
                run,
            )
        })?;
        rows.columns(py, attributes)
    }

    /// Returns the columns of the changes, and the rest as JSON. The communities come in the order
    /// that `describe` asks for.
    fn track<'py>(
        &self,
        py: Python<'py>,
        old: Communities<'_>,
        new: Communities<'_>,
    ) -> PyResult<(Keywords<'py>, String)> {
        let lists = [old.lists()?, new.lists()?];
        let tracking = self.watch(py, |run| {
            let [old, new] = lists.map(|lists| {
                let (ids, partition) = describe::partition_of(&lists, run)?;
                let graph = nearkin::Graph::from_edges(
                    &ids,
                    &ids,
                    nearkin::EdgeWeights::None,
                    &Default::default(),
                    run,
                );
                graph.map(|graph| (graph, partition))
            });
            let (old, new) = (old?, new?);
            nearkin::track((&old.0, &old.1), (&new.0, &new.1), run)
        })?;
        Ok((describe::columns_of_changes(py, &tracking.changes)?, json!(tracking).to_string()))
    }

    /// `extras` are a finer level, the confidence, and a number of random graphs.
    fn write_report(
        &self,
        graph: &Graph,
        labels: (PyReadonlyArray1<'_, u32>, Option<Vec<String>>),
        truth: Option<Communities<'_>>,
        nodes: (Option<Vec<String>>, Option<NodeColumns>),
        extras: (Option<PyReadonlyArray1<'_, u32>>, Option<PyReadonlyArray1<'_, f64>>, Option<u32>),
        path: PathBuf,
    ) -> PyResult<()> {
        let (finer, confidence, null) = extras;
        let finer = finer.map(|labels| labels.as_slice().map(<[_]>::to_vec)).transpose()?;
        let confidence = confidence.map(|all| all.as_slice().map(<[_]>::to_vec)).transpose()?;
        self.with_partition(graph, labels, truth, |partition, agreement| {
            let (mut options, mut output) = (ReportOptions::default(), Output::create(path)?);
            let chance = |count| nearkin::null_model(graph.get(), partition, count, &self.run);
            (options.confidence, options.null_model) = (confidence, null.map(chance).transpose()?);
            (options.agreement, options.names) = (agreement, nodes.0);
            options.nodes_table = describe::node_table(nodes.1, graph.get(), &self.run)?;
            let finer =
                finer.map(|labels| Partition::from_labels(labels, &self.run)).transpose()?;
            options.finer_level = finer.filter(|finer| finer.refines(partition)).map(Arc::new);
            nearkin::write_report(graph.get(), partition, &options, &mut output, &self.run)?;
            output.finish()
        })
    }

    fn write_cover_report(
        &self,
        py: Python<'_>,
        graph: &Graph,
        members_and_truth: (Communities<'_>, Option<Communities<'_>>),
        nodes: (Option<Vec<String>>, Option<NodeColumns>),
        path: PathBuf,
    ) -> PyResult<()> {
        self.with_cover(py, graph, members_and_truth, |cover, agreement| {
            let (mut options, mut output) = (ReportOptions::default(), Output::create(path)?);
            (options.agreement, options.names) = (agreement, nodes.0);
            options.nodes_table = describe::node_table(nodes.1, graph.get(), &self.run)?;
            nearkin::write_cover_report(graph.get(), cover, &options, &mut output, &self.run)?;
            output.finish()
        })
    }
}
