//! `nearkin compare`

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Parser;
use nearkin::internal::Communities;
use nearkin::{DetectOptions, Error, Graph, LabelOptions, Method, Objective, Result, Run, Truth};
use serde_json::{Value, json};

use super::args::{GraphArgs, RunArgs};
use super::facts;
use super::flags::with_flags;
use super::label_args::{TruthArgs, read_communities};
use super::method_args::MethodArgs;
use super::needs::Work;
use super::session::{Session, check_paths};

const COLUMNS: [&str; 7] =
    ["method", "seconds", "peak_memory", "communities", "modularity", "coverage", "min_max_cut"];
const TRUTH_COLUMNS: [&str; 6] = ["nmi", "f1", "ami", "omega", "onmi", "f1_matched"];
const USUAL_METHODS: [&str; 6] = ["kin", "map", "msn", "ksim", "cscda", "lpa"];
const SIGNED_METHODS: [&str; 2] = ["kin", "cpm:resolution=0"];

/// Run several methods on one graph, and tabulate their cost and quality
#[derive(clap::Args)]
#[command(after_help = "\
A method takes its options after colons, one value each. An objective alone stands for kin with it.
ida:memberships measures the overlapping communities of ida.

Examples:
  nearkin compare graph.csr --truth truth.txt
  nearkin compare graph.csr --methods map,ida:memberships --with other.cmty --truth truth.txt
  nearkin compare graph.csr --methods kin,map,msn:epsilon=0.75,ksim:k=3 --repeat 5 --json")]
pub(super) struct Args {
    /// The methods [default: kin,map,msn,ksim,cscda,lpa; for a signed graph, kin,cpm:resolution=0]
    #[arg(long, value_name = "A,B,...", value_delimiter = ',')]
    methods: Vec<String>,
    /// Add a row for the partition or the cover in this file; may be repeated
    #[arg(long, value_name = "FILE")]
    with: Vec<PathBuf>,
    /// Read those files as covers, which may leave nodes out, even if no node is in two communities
    #[arg(long, requires = "with")]
    cover: bool,
    /// Run each method this often, and give the median time
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    repeat: u32,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    truth: TruthArgs,
    #[command(flatten)]
    graph: GraphArgs,
}

/// Reads `name:option=value:...` as the arguments of `detect`.
fn parse_method(text: &str) -> Result<DetectOptions> {
    let mut parts = text.split(':');
    let name = parts.next().unwrap_or_default();
    let first = format!(
        "--{}={name}",
        if name.parse::<Objective>().is_ok() { "objective" } else { "method" }
    );
    if first.starts_with("--method") {
        name.parse::<Method>()?;
    }
    // In `detect`, this option names a file.
    let (memberships, parts): (Vec<_>, Vec<_>) = parts.partition(|&part| part == "memberships");
    let words =
        [String::new(), first].into_iter().chain(parts.iter().map(|part| format!("--{part}")));
    let args = MethodArgs::try_parse_from(words).map_err(|error| {
        let message = error.to_string();
        let cause: Vec<_> =
            message.lines().take_while(|line| !line.is_empty()).map(str::trim).collect();
        Error::invalid(format!(
            "in --methods {text}: {}",
            cause.join(" ").trim_start_matches("error: ")
        ))
    })?;
    let mut options = args.options();
    options.memberships = !memberships.is_empty();
    options.resolved()
}

impl Args {
    /// The names and the options of the methods that were given, or else of the `usual` ones.
    fn methods<'a>(&'a self, usual: &[&'a str]) -> Result<(Vec<&'a str>, Vec<DetectOptions>)> {
        let usual = usual.iter().copied().filter(|_| self.methods.is_empty());
        let names = self.methods.iter().map(String::as_str).chain(usual);
        names.map(|name| Ok((name, parse_method(name)?))).collect()
    }

    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let (mut names, mut methods) = self.methods(&USUAL_METHODS)?;
        let mut inputs = vec![
            Some(self.graph.path.as_path()),
            self.graph.read.node_weights(),
            self.truth.truth.as_deref(),
        ];
        inputs.extend(self.with.iter().map(|path| Some(path.as_path())));
        check_paths(&[], &inputs)?;
        let session = Session::start(run)?;
        let has_labels = self.truth.truth.is_some() || !self.with.is_empty();
        let work = Work::Compare { methods: &methods, has_labels };
        let (graph, run) = (session.load(&self.graph, work)?, &session.run);
        if graph.is_signed() {
            (names, methods) = self.methods(&SIGNED_METHODS)?;
        }
        let truth = self.truth.read(&graph, run)?;
        // Otherwise the first method would pay for reading and checking the file.
        graph.verify(run)?;
        // A fault in one of these files should not wait for the methods.
        let of_file = |path: &PathBuf| self.measure_file(path, &graph, truth.as_ref(), run);
        let of_files = self.with.iter().map(of_file).collect::<Result<Vec<_>>>()?;
        let (mut rows, mut refusal) = (Vec::new(), None);
        for (name, options) in names.iter().zip(&methods) {
            let mut row = facts::Facts::default();
            row.add(json!({ "method": name }));
            match self.measure(&graph, options, truth.as_ref(), run, &mut row) {
                Err(error @ (Error::Memory { .. } | Error::Refused(_))) => {
                    row.add(json!({ "error": with_flags(&*refusal.insert(error)) }))
                }
                outcome => outcome?,
            }
            rows.push(row.into_value());
        }
        rows.extend(of_files);
        if !self.json && rows.iter().any(is_estimate) {
            session.tell("~ marks an estimate from a sample of the pairs of nodes");
        }
        facts::print(&if self.json {
            format!("{:#}\n", Value::from(rows))
        } else {
            table(&rows, truth.is_some())
        })?;
        refusal.map_or(Ok(()), Err)
    }

    fn measure(
        &self,
        graph: &Graph,
        options: &DetectOptions,
        truth: Option<&Truth>,
        run: &Run,
        row: &mut facts::Facts,
    ) -> Result<()> {
        super::process::reset_peak_memory();
        let mut times = Vec::new();
        let found = loop {
            let began = Instant::now();
            let found = nearkin::detect(graph, options, run)?;
            times.push(began.elapsed());
            if times.len() == self.repeat as usize {
                break found;
            }
        };
        times.sort();
        let median = (times[times.len() / 2] + times[(times.len() - 1) / 2]) / 2;
        row.add(json!({ "seconds": median.as_secs_f64(), "peak_memory": run.peak_memory().0 }));
        let communities = match found.cover(graph, run)? {
            Some(cover) => {
                row.add(nearkin::evaluate_cover(graph, &cover, run)?);
                Communities::Cover(cover)
            }
            None => {
                row.add(found.evaluate(graph, run)?);
                Communities::Partition(found.partition)
            }
        };
        row.add(truth.map(|truth| communities.compare(truth, run)).transpose()?);
        row.add(json!({ "details": found.details }));
        Ok(())
    }

    fn measure_file(
        &self,
        path: &Path,
        graph: &Graph,
        truth: Option<&Truth>,
        run: &Run,
    ) -> Result<Value> {
        let found = read_communities((path, &LabelOptions::default()), self.cover, graph, run)?;
        let mut row = facts::Facts::default();
        row.add(json!({ "method": path.to_string_lossy() }));
        row.add_quality(graph, &found, run)?;
        row.add(truth.map(|truth| found.compare(truth, run)).transpose()?);
        Ok(row.into_value())
    }
}

fn is_estimate(row: &Value) -> bool {
    row["pairs_estimated"] == true
}

fn table(rows: &[Value], has_truth: bool) -> String {
    let mut keys = [&COLUMNS[..], if has_truth { &TRUTH_COLUMNS } else { &[] }].concat();
    let cell = |row: &Value, key: &str| {
        let mark = if key == "omega" && is_estimate(row) { "~" } else { "" };
        format!("{mark}{}", facts::plain(key, &row[key]))
    };
    // A kind of graph may have measures of its own.
    let is_measured = |key: &&str| rows.iter().any(|row| row.get(key).is_some());
    keys.splice(
        4..4,
        ["signed_modularity", "frustration", "bipartite_modularity", "flow_code_length"]
            .into_iter()
            .filter(is_measured),
    );
    let mut lines = vec![keys.iter().map(|key| key.replace('_', " ")).collect::<Vec<_>>()];
    lines.extend(rows.iter().map(|row| keys.iter().map(|key| cell(row, key)).collect()));
    let widths: Vec<_> = (0..keys.len())
        .map(|column| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0))
        .collect();
    let line = |cells: &Vec<String>| {
        let figures =
            cells.iter().zip(&widths).skip(1).map(|(cell, width)| format!("  {cell:>width$}"));
        format!("{:<1$}{2}\n", cells[0], widths[0], figures.collect::<String>())
    };
    lines.iter().map(line).collect()
}
