//! `nearkin compare`

use std::io::IsTerminal;
use std::path::PathBuf;

use clap::Parser;
use nearkin::internal::{FileFormat, check_measures, tabulate_comparison};
use nearkin::{
    CompareOptions, DetectOptions, Error, LabelOptions, Method, MethodRow, Objective, Output,
    Result,
};
use serde_json::json;

use super::args::{GraphArgs, RunArgs};
use super::facts;
use super::flags::with_flags;
use super::label_args::{TruthArgs, read_communities};
use super::method_args::MethodArgs;
use super::needs::Work;
use super::session::{Session, check_paths};
use super::table_args::TableOutputArgs;

const USUAL_METHODS: [&str; 6] = ["kin", "map", "msn", "ksim", "cscda", "lpa"];
const SIGNED_METHODS: [&str; 2] = ["kin", "cpm:resolution=0"];

/// Run several methods on one graph, and tabulate their cost and quality
#[derive(clap::Args)]
#[command(after_help = "\
A method takes its options after colons, one value each. An objective alone stands for kin with it.
ida:memberships measures the overlapping communities of ida.

Examples:
  nearkin compare graph.csr --truth truth.txt
  nearkin compare graph.csr --seeds 10 --measures modularity,seconds -o table.tex --chart chart.svg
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
    /// Run each method with this many seeds, and give means, spreads and how well the seeds agree
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    seeds: Option<u32>,
    /// The columns of the table, like modularity,seconds,ari
    #[arg(long, value_name = "A,B,...", value_delimiter = ',', conflicts_with = "json")]
    measures: Vec<String>,
    /// Draw quality against time
    #[arg(long, value_name = "FILE.svg")]
    chart: Option<PathBuf>,
    /// The quality that the chart shows [default: modularity]
    #[arg(long, value_name = "MEASURE", requires = "chart")]
    chart_measure: Option<String>,
    /// Write JSON
    #[arg(long, conflicts_with = "output_format")]
    json: bool,
    #[command(flatten)]
    table: TableOutputArgs,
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
        check_paths(&[Some(&self.table.output), self.chart.as_deref()], &inputs)?;
        let output = Output::create(&self.table.output)?;
        let chart = self.chart.as_ref().map(Output::create).transpose()?;
        let session = Session::start(run)?;
        let has_labels =
            self.truth.truth.is_some() || !self.with.is_empty() || self.seeds.is_some();
        let work = Work::Compare { methods: &methods, has_labels };
        let (graph, run) = (session.load(&self.graph, work)?, &session.run);
        if graph.is_signed() {
            (names, methods) = self.methods(&SIGNED_METHODS)?;
        }
        let mut options = CompareOptions::default();
        (options.seeds, options.repeat) = (self.seeds, self.repeat);
        let measures = (&self.measures[..], self.chart_measure.as_deref());
        check_measures(measures, &graph, self.truth.truth.is_some(), &options)?;
        let truth = self.truth.read(&graph, run)?;
        // Otherwise the first method would pay for reading and checking the file.
        graph.verify(run)?;
        // A fault in one of these files should not wait for the methods.
        let of_file = |path: &PathBuf| {
            let found =
                read_communities((path, &LabelOptions::default()), self.cover, &graph, run)?;
            MethodRow::of_given(&path.to_string_lossy(), &found, &graph, truth.as_ref(), run)
        };
        let of_files = self.with.iter().map(of_file).collect::<Result<Vec<_>>>()?;
        let (mut rows, mut refusal) = (Vec::new(), None);
        for (name, method) in names.iter().zip(&methods) {
            super::process::reset_peak_memory();
            rows.push(
                match nearkin::compare(&graph, name, method, truth.as_ref(), &options, run) {
                    Err(error @ (Error::Memory { .. } | Error::Refused(_))) => MethodRow::new(
                        name,
                        json!({ "error": with_flags(&*refusal.insert(error)) }),
                    ),
                    outcome => outcome?,
                },
            );
        }
        rows.extend(of_files);
        self.write_table(&rows, output, &session)?;
        let drawn = chart.map_or(Ok(()), |mut chart| {
            session.note_name(chart.path(), FileFormat::Svg);
            nearkin::write_comparison_chart(&rows, measures.1, &mut chart)?;
            chart.finish()
        });
        refusal.map_or(drawn, Err)
    }

    fn write_table(&self, rows: &[MethodRow], mut output: Output, session: &Session) -> Result<()> {
        // With spreads, the table is too wide to be of use as plain text in a file.
        let is_aligned =
            self.table.is_default() && (self.seeds.is_none() || std::io::stdout().is_terminal());
        if self.json {
            session.note_name(&self.table.output, FileFormat::Json);
            output.write(format!("{:#}\n", json!(rows)).as_bytes())?;
        } else if is_aligned {
            if rows.iter().any(is_estimate) {
                session.tell("~ marks an estimate from a sample of the pairs of nodes");
            }
            output.write(aligned(rows, &self.measures)?.as_bytes())?;
        } else {
            if rows.iter().any(is_estimate) {
                session.tell(
                    "note: omega, precision and recall of covers may be estimates from a sample",
                );
            }
            let format = self.table.format(session);
            nearkin::write_comparison(rows, &self.measures, format, &mut output, &session.run)?;
        }
        output.finish()
    }
}

fn is_estimate(row: &MethodRow) -> bool {
    row.figures.get("pairs_estimated").is_some_and(|flag| flag == true)
}

/// The table for people, in which a method that was refused has no figures.
fn aligned(rows: &[MethodRow], measures: &[String]) -> Result<String> {
    let (mut keys, cells) = tabulate_comparison(rows, measures)?;
    keys.pop_if(|key| key == "error");
    let mut lines = vec![Vec::from_iter(keys.iter().map(|key| key.replace('_', " ")))];
    for (row, values) in rows.iter().zip(&cells) {
        let cell = |(key, value): (&String, _)| {
            let is_sampled = matches!(key.as_str(), "omega" | "precision" | "recall");
            let mark = if is_sampled && is_estimate(row) { "~" } else { "" };
            format!("{mark}{}", facts::plain(key, value))
        };
        lines.push(keys.iter().zip(values).map(cell).collect());
    }
    let widths: Vec<_> = (0..keys.len())
        .map(|column| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0))
        .collect();
    let line = |cells: &Vec<String>| {
        let figures =
            cells.iter().zip(&widths).skip(1).map(|(cell, width)| format!("  {cell:>width$}"));
        format!("{:<1$}{2}\n", cells[0], widths[0], figures.collect::<String>())
    };
    Ok(lines.iter().map(line).collect())
}
