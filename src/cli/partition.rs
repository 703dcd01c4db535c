//! `nearkin partition`

use std::path::PathBuf;
use std::time::Duration;

use indicatif::HumanCount;
use nearkin::internal::RunReport;
use nearkin::{
    Balance, Effort, Error, Graph, Output, PartitionFormat, PartitionOptions, Partitioning, Result,
};
use serde_json::json;

use super::args::{CheckpointArgs, GraphArgs, RunArgs, duration, one_of};
use super::console::counted;
use super::label_args::PartitionLayout;
use super::needs::Work;
use super::output_args::OutputArgs;
use super::session::{Session, check_paths};

/// Split a graph into K equal parts with few edges between them
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin partition graph.csr --parts 64 -o parts.tsv
  nearkin partition mesh.graph --parts 8 -o mesh.graph.part.8
  nearkin partition graph.csr --parts 16 --balance nodes,edges --effort high -o parts.tsv
  nearkin partition today.txt --parts 64 --initial yesterday.tsv -o today.tsv
  nearkin partition friendster.csr --parts 64 --memory 4G -o parts.tsv --report run.json")]
pub(super) struct Args {
    /// The number of parts; none is empty
    #[arg(short = 'k', long, value_name = "K")]
    parts: u32,
    /// No part weighs more than 1 + E times the mean, rounded up
    #[arg(long, value_name = "E", default_value_t = 0.03, allow_negative_numbers = true)]
    imbalance: f64,
    /// What the parts share equally; edges counts the degrees of the nodes
    #[arg(long, value_name = "WHAT", value_parser = one_of!(Balance), default_value = "nodes")]
    balance: Balance,
    /// How hard to look for a small cut
    #[arg(long, value_parser = one_of!(Effort), default_value = "default")]
    effort: Effort,
    /// Go on improving for this long, like 90s, 20m or 8h
    #[arg(long, value_name = "TIME", value_parser = duration)]
    time_limit: Option<Duration>,
    /// Go on improving for this many rounds
    #[arg(long, value_name = "N")]
    rounds: Option<u64>,
    /// Start from these parts, keep their numbers and move few nodes; the graph may have gained and
    /// lost nodes since
    #[arg(id = "partition", long = "initial", value_name = "PARTITION")]
    initial: Option<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    layout: PartitionLayout,
    #[command(flatten)]
    checkpoints: CheckpointArgs,
}

impl Args {
    fn options(&self) -> PartitionOptions {
        let Self { parts, imbalance, balance, effort, rounds, time_limit, .. } = *self;
        PartitionOptions { parts, imbalance, balance, effort, rounds, time_limit }
    }

    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let (options, format, path) = (self.options(), self.output.format(), &self.output.path);
        options.check(self.initial.is_some())?;
        if format == PartitionFormat::Cmty && self.initial.is_some() {
            return Err(Error::invalid(
                "--output-format cmty has no place for the numbers that --initial keeps",
            ));
        }
        check_paths(
            &[Some(path), self.output.report.as_deref()],
            &self.graph.inputs([self.initial.as_deref()]),
        )?;
        let mut output = Output::create(path)?;
        let report_output = self.output.report.as_ref().map(Output::create).transpose()?;
        Session::resumable(run, &self.checkpoints, [&self.graph.path, path], |session| {
            session.note_name_among(path, format, PartitionFormat::ALL);
            let work = Work::Partition { options: &options, has_initial: self.initial.is_some() };
            let (graph, run) = (session.load(&self.graph, work)?, &session.run);
            let found = match &self.initial {
                Some(path) => nearkin::repartition(
                    &graph,
                    &self.layout.read_earlier(path, &graph, run)?,
                    &options,
                    run,
                )?,
                None => nearkin::partition(&graph, &options, run)?,
            };
            let quality = report_output
                .as_ref()
                .map(|_| nearkin::evaluate(&graph, &found.partition, run))
                .transpose()?;
            nearkin::write_partition(&graph, &[&found.partition], format, &mut output, run)?;
            output.finish()?;
            if let Some(quality) = quality {
                let Partitioning { edge_cut, imbalance, moved, rounds, .. } = found;
                let mut details = json!({ "edge_cut": edge_cut, "imbalance": imbalance });
                for (key, count) in [("moved", moved), ("rounds", rounds)] {
                    count.inspect(|&count| details[key] = count.into());
                }
                let report =
                    RunReport::new("partition").with("options", &options).with_graph(&graph);
                let report = report.with_partitions(&[&found.partition]).with("quality", &quality);
                session.write_report(report.with("details", &details), report_output)?;
            }
            summarize(&found, &graph, session);
            Ok(())
        })
    }
}

fn summarize(found: &Partitioning, graph: &Graph, session: &Session) {
    let sizes = found.partition.sizes();
    let cut = match graph.is_weighted() || graph.is_directed() {
        true => format!("cut weight {}", found.edge_cut),
        false => format!(
            "cut {} ({:.2}%)",
            counted(found.edge_cut as u64, "edge"),
            100.0 * found.edge_cut / graph.edge_count().max(1) as f64
        ),
    };
    let smallest = sizes[sizes.len() - 1];
    let from = if smallest < sizes[0] {
        format!("{} to ", HumanCount(smallest.into()))
    } else {
        String::new()
    };
    session.tell(format_args!(
        "found {} of {from}{}; {cut}, imbalance {:.4}",
        counted(sizes.len() as u64, "part"),
        counted(sizes[0].into(), "node"),
        found.imbalance,
    ));
    if let Some(moved) = found.moved {
        let share = 100.0 * moved as f64 / graph.node_count() as f64;
        session
            .tell(format_args!("moved {} to another part ({share:.2}%)", counted(moved, "node")));
    }
    if let Some(rounds) = found.rounds {
        session.tell(format_args!(
            "improved for {}; --rounds {rounds} repeats the result",
            counted(rounds, "round")
        ));
    }
    session.tell_cost();
}
