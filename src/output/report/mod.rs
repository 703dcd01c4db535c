//! One self-contained HTML page about a partition, or a `cover`.
//!
//! `survey`, `parts` and `run_record` gather the `facts`. `figures`, `map`, `charts`, `listing` and `details`
//! turn them into plain text and numbers, and `page` hands those to `templates/report.html`, which has all
//! the markup and escapes whatever it is given.
//! Everything shown has a limit, so the page is small for any graph.
//!
//! Memory: that of an evaluation. Reads: its passes, and one more.

mod captions;
mod charts;
mod cover;
mod details;
mod facts;
mod figures;
mod layout;
mod listing;
mod map;
mod page;
mod parts;
mod resolutions;
mod run_record;
mod survey;
mod text;

use std::path::PathBuf;
use std::sync::Arc;

pub use self::cover::write_cover_report;
use self::facts::{Confidence, Facts, Quality};
use self::parts::Parts;
use self::run_record::RunRecord;
use self::survey::{MOST_MEMBERS, Survey};
use self::text::{Names, shortened};
use crate::methods::NullModel;
use crate::quality::{Agreement, CommonValue, CommonValues, evaluate_listing};
use crate::runtime::{Error, Output, Result, Run, message, option};
use crate::store::{Graph, NodeTable, Partition, Ranking};

const TASK: &str = "writing the report";
/// The most communities in the table.
const MOST_LISTED: usize = 200;
/// The most attributes that are shown, and the most values of each in a community.
const MOST_ATTRIBUTES: usize = 8;
const MOST_VALUES: usize = 3;

/// The memory for the survey and the parts of the page, where communities have so many `members`.
fn page_bytes(members: u64) -> u64 {
    (2 << 20) + 600 * members.min(MOST_MEMBERS as u64)
}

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
    /// How the modularity of the partition compares with that of random graphs.
    pub null_model: Option<NullModel>,
    /// The [confidence](crate::Detection::confidence) of each node, of which each community gets the mean.
    pub confidence: Option<Vec<f64>>,
    /// A name for each node, to show in place of its id.
    pub names: Option<Vec<String>>,
    /// Names to show beside the ids, and attributes, of which each community gets its most common values.
    pub nodes_table: Option<Arc<NodeTable>>,
    /// The next level down in a hierarchy, which gives each community its sub-communities. It must
    /// [refine](Partition::refines) the partition.
    pub finer_level: Option<Arc<Partition>>,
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
        let is_sound = |all: &Vec<f64>| {
            all.len() == graph.node_count() && all.iter().all(|own| (0.0..=1.0).contains(own))
        };
        if !self.confidence.as_ref().is_none_or(is_sound) {
            return Err(Error::invalid(message!(
                "{} must have a number from 0 to 1 for each node",
                option("confidence")
            )));
        }
        self.nodes_table.as_ref().map_or(Ok(()), |table| table.check_fits(graph))
    }

    fn names<'a>(&'a self, graph: &'a Graph, run: &'a Run) -> Result<Names<'a>> {
        Names::new(graph, self.names.as_deref(), self.nodes_table.as_deref(), run)
    }

    fn attributes(&self) -> &[String] {
        self.nodes_table.as_ref().map_or(&[], |table| table.attributes())
    }

    /// The [`values`](Facts::values) of the `listed` largest communities. `ranks` gives those of a node.
    fn common_values<'a>(
        &self,
        graph: &Graph,
        listed: usize,
        ranks: impl Fn(u32) -> &'a [u32] + Sync,
        run: &Run,
    ) -> Result<Vec<Vec<Vec<CommonValue>>>> {
        let Some(table) = &self.nodes_table else { return Ok(Vec::new()) };
        let ranks = |node| ranks(node).iter().copied().filter(|&rank| (rank as usize) < listed);
        let mut values = CommonValues::count((table, MOST_ATTRIBUTES), graph, ranks, run)?;
        let shown = |rank: u32| {
            let mut all = values.of(rank, MOST_VALUES)?;
            all.iter_mut().flatten().for_each(|one| one.value = shortened(&one.value));
            Ok(all)
        };
        (0..listed as u32).map(shown).collect()
    }
}

/// Writes an HTML page with the quality of `partition`, its sizes, a map, and a table of its
/// largest communities, whose members can be searched and explored.
///
/// The page loads nothing else, and its size has a bound that holds for any graph. Its bytes do not depend
/// on the threads, the budget or the seed of `run`.
pub fn write_report(
    graph: &Graph,
    partition: &Partition,
    options: &ReportOptions,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    options.check(graph)?;
    if options.finer_level.as_ref().is_some_and(|finer| !finer.refines(partition)) {
        return Err(Error::invalid(message!(
            "{} must divide the communities of the partition",
            option("finer_level")
        )));
    }
    let record =
        options.run_report.as_ref().map(|path| RunRecord::read(path, graph, run)).transpose()?;
    // This needs the most memory, so a budget that is too small is refused before any pass.
    let (quality, conductances) = evaluate_listing(graph, partition, MOST_LISTED, run)?;
    let aim = record.as_ref().map(|record| record.aim_of(partition, &quality)).transpose()?;
    run.install(|| {
        let _held = run.reserve(page_bytes(graph.node_count() as u64), TASK)?;
        let ranks = |node: u32| std::slice::from_ref(&partition.labels()[node as usize]);
        let parts = options
            .finer_level
            .as_ref()
            .map(|finer| Parts::new(partition, finer, run))
            .transpose()?;
        let facts = Facts {
            graph,
            survey: Survey::of(graph, (partition.sizes(), parts.as_ref()), true, ranks, run)?,
            values: options.common_values(graph, conductances.len(), ranks, run)?,
            attributes: options.attributes(),
            names: options.names(graph, run)?,
            ranking: Ranking::of_partition(partition),
            quality: Quality::Partition(partition, quality),
            conductances,
            null_model: options.null_model.as_ref(),
            confidence: options.confidence.as_ref().map(|all| Confidence::of(all, partition)),
            agreement: options.agreement.as_ref(),
            parts: parts.as_ref(),
            record: record.zip(aim),
        };
        page::write(&facts, output)
    })
}
