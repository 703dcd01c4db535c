//! One self-contained HTML page about a partition, or a `cover`.
//!
//! `survey` and `run_record` gather the facts, `layout` and `map` draw them, and `page` sets the rest.
//! Everything shown has a limit, so the page is small for any graph.
//!
//! Memory: that of an evaluation. Reads: its passes, and one more.

mod cover;
mod html;
mod layout;
mod map;
mod page;
mod resolutions;
mod run_record;
mod survey;

use std::path::PathBuf;

pub use self::cover::write_cover_report;
use self::html::Names;
use self::page::{Page, Quality};
use self::run_record::RunRecord;
use self::survey::{MOST_LISTED, Survey};
use crate::quality::{Agreement, evaluate_listing};
use crate::runtime::{Error, Output, Result, Run, message, option};
use crate::store::{Graph, Partition, Ranking};

/// The memory for the survey, the page and its parts.
const PAGE_BYTES: u64 = 2 << 20;

/// What a report shows besides the graph and the partition.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReportOptions {
    /// The JSON file that `nearkin detect --report` wrote, for the objective, the time that each
    /// phase took and the figures of each resolution. A run on another graph, or one that found
    /// another partition, is an error.
    pub run_report: Option<PathBuf>,
    /// How well the partition matches known communities.
    pub agreement: Option<Agreement>,
    /// A name for each node, to show in place of its id.
    pub names: Option<Vec<String>>,
}

impl ReportOptions {
    fn check(&self, graph: &Graph) -> Result<()> {
        if let Some(names) = self.names.as_ref().filter(|names| names.len() != graph.node_count()) {
            let (given, nodes) = (names.len(), graph.node_count());
            return Err(Error::invalid(message!(
                "there are {given} {} for {nodes} nodes",
                option("names")
            )));
        }
        Ok(())
    }
}

/// Writes an HTML page with the quality of `partition`, its sizes, a map, and a table of its
/// largest communities.
///
/// The page loads nothing else, and takes a few hundred kilobytes at most. Its bytes do not depend
/// on the threads, the budget or the seed of `run`.
pub fn write_report(
    graph: &Graph,
    partition: &Partition,
    options: &ReportOptions,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    options.check(graph)?;
    let record =
        options.run_report.as_ref().map(|path| RunRecord::read(path, graph, run)).transpose()?;
    // This needs the most memory, so a budget that is too small is refused before any pass.
    let (quality, conductances) = evaluate_listing(graph, partition, MOST_LISTED, run)?;
    let aim = record.as_ref().map(|record| record.aim_of(partition, &quality)).transpose()?;
    run.install(|| {
        let _held = run.reserve(PAGE_BYTES, "writing the report")?;
        let ranks = |node: u32| std::slice::from_ref(&partition.labels()[node as usize]);
        let survey = Survey::of(graph, partition.community_count(), true, ranks, run)?;
        let page = Page {
            graph,
            ranking: Ranking::of_partition(partition),
            names: Names::new(graph, options.names.as_deref(), run)?,
            quality: Quality::Partition(partition, quality),
            conductances,
            agreement: options.agreement.as_ref(),
            survey,
            record: record.zip(aim),
        };
        output.write(page.render()?.as_bytes())
    })
}
