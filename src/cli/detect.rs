//! `nearkin detect`

use std::path::PathBuf;

use indicatif::HumanCount;
use nearkin::internal::{RunReport, TableFormat, check_initial};
use nearkin::{CoverEvaluation, Detection, Evaluation, Output, PartitionFormat, Result};

use super::args::{CheckpointArgs, GraphArgs, RunArgs};
use super::console::counted;
use super::facts;
use super::label_args::PartitionLayout;
use super::method_args::MethodArgs;
use super::needs::Work;
use super::output_args::OutputArgs;
use super::session::{Session, check_paths};

/// Find the communities of a graph
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  nearkin detect com-dblp.ungraph.txt.gz -o communities.tsv
  nearkin detect graph.csr --objective none -o tight-groups.tsv.gz
  nearkin detect graph.csr --overlap -o memberships.tsv
  nearkin detect graph.csr --consensus 16 -o communities.tsv --confidence confidence.tsv
  nearkin detect graph.csr --resolution 0.5,1,2 -o columns.tsv
  nearkin detect today.txt --initial yesterday.tsv --keep-labels -o today.tsv
  nearkin detect graph.csr --method msn --epsilon 0.75
  nearkin detect friendster.csr --memory 8G -o communities.tsv --report run.json")]
pub(super) struct Args {
    #[command(flatten)]
    output: OutputArgs,
    /// kin: improve this partition instead of starting afresh; the graph may have gained and lost
    /// nodes since
    #[arg(id = "partition", long = "initial", value_name = "PARTITION")]
    initial: Option<PathBuf>,
    /// With --initial: change little, and keep the numbers of its communities
    #[arg(long, requires = "partition")]
    keep_labels: bool,
    /// With --keep-labels: give new communities numbers from N on, if that is above all earlier ones
    #[arg(long, value_name = "N", requires = "keep_labels")]
    next_label: Option<u32>,
    /// With --consensus: also write a table of how well the seeds agree at each node, from 0 to 1
    #[arg(long, value_name = "FILE", requires = "consensus")]
    confidence: Option<PathBuf>,
    /// ida: also write each node's communities with their shares
    #[arg(long, value_name = "FILE")]
    memberships: Option<PathBuf>,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    graph: GraphArgs,
    #[command(flatten)]
    layout: PartitionLayout,
    #[command(flatten)]
    checkpoints: CheckpointArgs,
}

impl Args {
    pub(super) fn execute(&self, run: &RunArgs) -> Result<()> {
        let (format, path) = (self.output.format(), &self.output.path);
        let mut options = self.method.options();
        options.memberships = self.memberships.is_some();
        if self.initial.is_some() {
            check_initial(&options)?;
        }
        format.check(&options, self.keep_labels)?;
        let options = options.resolved()?;
        let outputs = [
            Some(path.as_path()),
            self.memberships.as_deref(),
            self.confidence.as_deref(),
            self.output.report.as_deref(),
        ];
        check_paths(&outputs, &self.graph.inputs([self.initial.as_deref()]))?;
        let mut output = Output::create(path)?;
        let mut memberships = self.memberships.as_ref().map(Output::create).transpose()?;
        let mut confidence = self.confidence.as_ref().map(Output::create).transpose()?;
        let report_output = self.output.report.as_ref().map(Output::create).transpose()?;
        Session::resumable(run, &self.checkpoints, [&self.graph.path, path], |session| {
            session.note_name_among(path, format, PartitionFormat::ALL);
            if let Some(path) = &self.memberships {
                session.note_name(path, TableFormat::by_name(path));
            }
            if let Some(path) = &self.confidence {
                session.note_name(path, TableFormat::of_extension(path));
            }
            let work = Work::Detect { options: &options, has_initial: self.initial.is_some() };
            let (graph, run) = (session.load(&self.graph, work)?, &session.run);
            let earlier =
                self.initial.as_ref().map(|path| self.layout.read_earlier(path, &graph, run));
            let found = match earlier.transpose()? {
                Some(mut earlier) if self.keep_labels => {
                    earlier.skip_numbers_below(self.next_label.unwrap_or(0).into());
                    nearkin::update(&graph, &earlier, &options, run)?
                }
                Some(earlier) => nearkin::detect_from(&graph, earlier.partition(), &options, run)?,
                None => nearkin::detect(&graph, &options, run)?,
            };
            let wants_quality = report_output.is_some() || !session.is_quiet();
            let report = RunReport::new("detect").with("options", &options).with_graph(&graph);
            if options.overlap
                && let Some(cover) = found.cover(&graph, run)?
            {
                let Detection { details, .. } = { found };
                let quality = wants_quality.then(|| nearkin::evaluate_cover(&graph, &cover, run));
                let quality = quality.transpose()?;
                nearkin::write_cover(&graph, &cover, format, &mut output, run)?;
                output.finish()?;
                let Some(quality) = quality else { return Ok(()) };
                let report = report.with("quality", &quality).with("details", &details);
                session.write_report(report, report_output)?;
                summarize_cover(&quality, details["alone"].as_u64().unwrap_or(0), session);
                return Ok(());
            }
            let evaluate =
                if report_output.is_some() { Detection::evaluate } else { Detection::summarize };
            let quality = wants_quality.then(|| evaluate(&found, &graph, run)).transpose()?;
            let columns: Vec<_> = found.levels.iter().chain([&found.partition]).collect();
            nearkin::write_partition(&graph, &columns, format, &mut output, run)?;
            memberships
                .iter_mut()
                .try_for_each(|output| nearkin::write_memberships(&graph, &found, output, run))?;
            if let Some(output) = &mut confidence {
                let format = TableFormat::of_extension(output.path());
                nearkin::write_confidence(&graph, &found, (output, format), run)?;
            }
            [output]
                .into_iter()
                .chain(memberships)
                .chain(confidence)
                .try_for_each(Output::finish)?;
            let Some(quality) = quality else { return Ok(()) };
            let report = report.with_partitions(&columns).with("quality", &quality);
            session.write_report(report.with("details", &found.details), report_output)?;
            summarize(&found, &quality, session);
            Ok(())
        })
    }
}

fn summarize_cover(quality: &CoverEvaluation, alone: u64, session: &Session) {
    session.tell(format_args!(
        "found {} (largest {}), and {} alone; {:.1}% of the nodes are in several; coverage {:.4}",
        counted(quality.communities as u64 - alone, "community"),
        HumanCount(quality.sizes.largest.into()),
        counted(alone, "node"),
        100.0 * quality.overlapping,
        quality.coverage,
    ));
    session.tell_cost();
}

fn summarize(found: &Detection, quality: &Evaluation, session: &Session) {
    let mut details = found.details.clone();
    let resolutions = details.remove("resolutions");
    for column in resolutions.iter().filter_map(|columns| columns.as_array()).flatten() {
        let mut figures = column.as_object().cloned().unwrap_or_default();
        let resolution = figures.shift_remove("resolution").unwrap_or_default();
        figures.retain(|_, figure| !figure.is_null());
        session
            .tell(format_args!("resolution {resolution}: {}", facts::plain("", &figures.into())));
    }
    for (column, level) in (1..).zip(&found.levels).filter(|_| resolutions.is_none()) {
        session.tell(format_args!(
            "level {column} has {}",
            counted(level.community_count() as u64, "community")
        ));
    }
    let bipartite =
        quality.bipartite_modularity.map(|value| format!("bipartite modularity {value:.4}, "));
    let flow = quality.flow_code_length.map(|bits| format!(", flow code length {bits:.4} bits"));
    let measures = match quality.signed_modularity.zip(quality.frustration) {
        Some((modularity, frustration)) => {
            format!("signed modularity {modularity:.4}, frustration {frustration:.4}")
        }
        None => format!(
            "{}modularity {:.4}, coverage {:.4}, code length {:.4} bits{}",
            bipartite.unwrap_or_default(),
            quality.modularity,
            quality.coverage,
            quality.code_length,
            flow.unwrap_or_default()
        ),
    };
    session.tell(format_args!(
        "found {} (largest {}, median {}); {measures}",
        counted(quality.communities as u64, "community"),
        HumanCount(quality.sizes.largest.into()),
        HumanCount(quality.sizes.median.into()),
    ));
    // All its digits repeat the result.
    details.entry("resolution").and_modify(|value| *value = value.to_string().into());
    if !details.is_empty() {
        session.tell(facts::plain("details", &details.into()));
    }
    session.tell_cost();
}
