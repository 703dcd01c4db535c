//! `nearkin neighbors`

use std::path::{Path, PathBuf};

use nearkin::internal::{Queries, RunReport, TableFormat};
use nearkin::{Error, Metric, Output, Result};

use super::args::{ReadArgs, RunArgs, one_of};
use super::console;
use super::needs::Work;
use super::search_args::SearchArgs;
use super::session::{Session, check_paths, find_node};

/// Find the nearest nodes to some nodes or to all, adjacent or not
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("queries").required(true), override_usage = "nearkin neighbors [OPTIONS] <GRAPH> <--node <ID>...|--all>", after_help = "\
Writes node, neighbor and distance (an angle, in radians), nearest first.

Examples:
  nearkin neighbors graph.csr --node 17 34 -k 5
  nearkin neighbors graph.csr --all -k 1 --index lsh --recall 1000 -o nearest.tsv")]
pub(super) struct Args {
    /// The nodes to search for
    #[arg(long, value_name = "ID", num_args = 1.., group = "queries", allow_negative_numbers = true)]
    node: Vec<String>,
    /// Search for every node
    #[arg(long, group = "queries")]
    all: bool,
    /// How many neighbors of each
    #[arg(short, long, value_name = "K", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..))]
    k: u32,
    /// Check this many sampled nodes against exact search, and print the recall
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    recall: Option<u32>,
    /// Where to write; .gz, .zst, .xz, .bz2 and .zip compress
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// The format of the table [default: tsv, or parquet for a name that ends so]
    #[arg(long, value_name = "FORMAT", value_parser = one_of!(TableFormat))]
    output_format: Option<TableFormat>,
    /// Write the options, the recall and the cost of each phase as JSON
    #[arg(long, value_name = "RUN.json")]
    report: Option<PathBuf>,
    #[command(flatten)]
    search: SearchArgs,
    /// Another name for --metric
    #[arg(long, value_name = "METRIC", value_parser = one_of!(Metric), conflicts_with = "metric")]
    similarity: Option<Metric>,
    /// lsh: the most candidates from one bucket [default: 6]
    #[arg(long, value_name = "N")]
    bucket_cap: Option<u32>,
    /// mtree: accept neighbors that are up to 1 + E times too far [default: 0]
    #[arg(long, value_name = "E", allow_negative_numbers = true)]
    epsilon: Option<f64>,
    /// A CSR file, or any file that `convert` reads; - is standard input
    #[arg(value_name = "GRAPH", help_heading = None)]
    graph: Option<PathBuf>,
    #[command(flatten)]
    read: ReadArgs,
}

impl Args {
    /// The path of the graph and the ids of the nodes. `--node` takes every word that follows it,
    /// so its last value may be the path.
    fn graph_and_ids(&self) -> Result<(&Path, &[String])> {
        match (&self.graph, &self.node[..]) {
            (Some(graph), ids) => Ok((graph, ids)),
            (None, [ids @ .., last]) if !ids.is_empty() => Ok((Path::new(last), ids)),
            _ => Err(Error::invalid("name the GRAPH to search in")),
        }
    }

    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let (path, ids) = self.graph_and_ids()?;
        let mut options = self.search.options();
        options.metric = options.metric.or(self.similarity);
        (options.bucket_cap, options.epsilon) = (self.bucket_cap, self.epsilon);
        let options = options.resolved()?;
        check_paths(&[Some(&self.output), self.report.as_deref()], &[Some(path)])?;
        let mut output = Output::create(&self.output)?;
        let report_output = self.report.as_ref().map(Output::create).transpose()?;
        let session = Session::start(run)?;
        let format = self.output_format.unwrap_or(TableFormat::by_name(&self.output));
        session.note_name_among(&self.output, format, TableFormat::ALL);
        let all = Queries { nodes: None, k: self.k as usize, sample: self.recall };
        let graph = session.load_path(path, &self.read, Work::Neighbors(all, &options))?;
        let nodes = ids.iter().map(|id| find_node(&graph, id)).collect::<Result<Vec<_>>>()?;
        let nodes = (!self.all).then_some(&nodes[..]);
        let recall = nearkin::internal::write_neighbors(
            &graph,
            Queries { nodes, ..all },
            &options,
            (&mut output, format),
            &session.run,
        )?;
        output.finish()?;
        let report = RunReport::new("neighbors")
            .with("options", &options)
            .with("k", &self.k)
            .with_graph(&graph);
        session.write_report(report.with("recall", &recall), report_output)?;
        if let Some((recall, sample)) = recall.zip(self.recall) {
            let sample = nodes.map_or(graph.node_count(), <[u32]>::len).min(sample as usize);
            let noun = console::noun_for(sample as u64, "node");
            console::say(format_args!("recall {recall:.4} on {sample} sampled {noun}"));
        }
        session.tell_cost();
        Ok(())
    }
}
