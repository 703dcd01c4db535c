//! The calls of the library. A run lasts for one call from Python, so no thread outlives it, and a
//! forked process starts its own.

use std::path::PathBuf;
use std::sync::Arc;

use nearkin::{Agreement, Cover, EarlierPartition, Output, Partition, ReportOptions, Truth};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::json;

use crate::arrays::{Communities, IndexPair, Weights, edge_weights, with_slices};
use crate::columns::node_table_options;
use crate::describe::{self, NodeColumns};
use crate::graph::Graph;
use crate::messages::exception;
use crate::options::{self, all_of};
use crate::watch::{Status, watch};

type Keywords<'py> = Bound<'py, PyDict>;
type List<'py, T> = Bound<'py, PyArray1<T>>;
type Found<'py> =
    (Vec<List<'py, i64>>, Option<[List<'py, u32>; 2]>, Option<List<'py, f64>>, String);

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

    fn write_graph(&self, py: Python<'_>, graph: &Graph, path: PathBuf) -> PyResult<()> {
        self.watch(py, |run| {
            let mut output = Output::create(path)?;
            graph.get().write(&mut output, run).and_then(|()| output.finish())
        })
    }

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
