//! The JSON record of a run.

use serde_json::{Map, Value, json};

use crate::runtime::{Output, Result, Run};
use crate::store::{Graph, Partition};

/// A JSON object that starts with the version and the command, and ends with the cost of the run.
#[derive(Clone, Debug)]
pub struct RunReport(Map<String, Value>);

impl RunReport {
    /// An empty report of `command`.
    pub fn new(command: &str) -> Self {
        Self(Map::new()).with("version", &env!("CARGO_PKG_VERSION")).with("command", &command)
    }

    /// Adds `value` under `key`.
    pub fn with(mut self, key: &str, value: &impl serde::Serialize) -> Self {
        self.0.insert(key.to_owned(), serde_json::to_value(value).unwrap_or_default());
        self
    }

    /// Adds the name, counts and checksum of `graph`.
    pub fn with_graph(self, graph: &Graph) -> Self {
        let mut facts = json!({
            "path": graph.path().to_string_lossy(),
            "nodes": graph.node_count(),
            "edges": graph.edge_count(),
            "weighted": graph.is_weighted(),
            "checksum": format!("{:016x}", graph.checksum()),
        });
        let extras = [
            ("signed", graph.is_signed()),
            ("bipartite", graph.is_bipartite()),
            ("node_weights", graph.has_node_weights()),
        ];
        for (key, _) in extras.into_iter().filter(|&(_, has)| has) {
            facts[key] = true.into();
        }
        self.with("graph", &facts)
    }

    /// Adds the checksum of each column of a partition file, by which `report` knows its run.
    pub fn with_partitions(self, columns: &[&Partition]) -> Self {
        let checksums = columns.iter().map(|column| format!("{:016x}", column.checksum()));
        self.with("partition_checksums", &Vec::from_iter(checksums))
    }

    /// Adds the resources and phases of `run`, and writes the report.
    pub fn write(self, run: &Run, output: &mut Output) -> Result<()> {
        let report = self
            .with("seed", &run.seed())
            .with("threads", &run.threads())
            .with("memory_budget", &run.memory().0)
            .with("seconds", &run.elapsed().as_secs_f64())
            .with("phases", &run.phases())
            .with("peak_memory", &run.peak_memory().0)
            .with("peak_scratch", &run.peak_scratch().0);
        output.write(format!("{:#}\n", Value::Object(report.0)).as_bytes())
    }
}
