//! The page: what is known of the communities, and the template that sets it.

use std::fmt;

use askama::Template;

use super::charts::Chart;
use super::details::Details;
use super::figures::{self, Figure};
use super::listing::Listing;
use super::map::Map;
use super::parts::Parts;
use super::resolutions::{self, Plot};
use super::run_record::{Aim, RunRecord};
use super::survey::{MOST_LISTED, Survey};
use super::text::{Cell, Names, counted, grouped, shortened};
use crate::methods::NullModel;
use crate::quality::{Agreement, CommonValue, CoverEvaluation, Evaluation};
use crate::runtime::{Error, Output, Result};
use crate::store::{Graph, Partition, Ranking};

/// A community is named by this many of its members.
const LEADERS: usize = 3;

pub(super) enum Quality<'a> {
    Partition(&'a Partition, Evaluation),
    Cover(CoverEvaluation),
}

/// The mean confidence of all nodes, and of the members of each community in the table.
pub(super) struct Confidence {
    pub(super) mean: f64,
    pub(super) listed: Vec<f64>,
}

impl Confidence {
    pub(super) fn of(nodes: &[f64], partition: &Partition) -> Self {
        let mut listed = vec![0.0; partition.community_count().min(MOST_LISTED)];
        for (own, &label) in nodes.iter().zip(partition.labels()) {
            if let Some(mean) = listed.get_mut(label as usize) {
                *mean += own / f64::from(partition.sizes()[label as usize]);
            }
        }
        Self { mean: nodes.iter().sum::<f64>() / nodes.len().max(1) as f64, listed }
    }
}

pub(super) struct Facts<'a> {
    pub(super) graph: &'a Graph,
    pub(super) ranking: Ranking<'a>,
    pub(super) names: Names<'a>,
    pub(super) quality: Quality<'a>,
    /// The conductance of each community in the table.
    pub(super) conductances: Vec<f64>,
    pub(super) agreement: Option<&'a Agreement>,
    pub(super) null_model: Option<&'a NullModel>,
    pub(super) confidence: Option<Confidence>,
    pub(super) survey: Survey,
    pub(super) parts: Option<&'a Parts<'a>>,
    /// The titles of all attributes.
    pub(super) attributes: &'a [String],
    /// For each community in the table, the most common values of the first attributes.
    pub(super) values: Vec<Vec<Vec<CommonValue>>>,
    /// The run, and what it optimized to find the partition.
    pub(super) record: Option<(RunRecord, Aim)>,
}

#[derive(Template)]
#[template(path = "report.html")]
struct Page {
    /// Reports are shared with others, so this is the name of the graph's file without its folder.
    name: String,
    census: String,
    origin: Option<Origin>,
    figures: Vec<Figure>,
    /// `None` if there is no community.
    map: Option<Map>,
    plots: Vec<Plot>,
    charts: Vec<Chart>,
    listing: Listing,
    details: Details,
    omissions: Vec<String>,
    checksum: String,
}

/// The method of the run, its objective, and the rest of the sentence about them.
struct Origin {
    method: String,
    objective: Option<String>,
    rest: String,
}

impl Facts<'_> {
    pub(super) fn write(&self, output: &mut Output) -> Result<()> {
        let (record, details) =
            (self.record.as_ref().map(|(record, _)| record), Details::of(self)?);
        let page = Page {
            name: shortened(&self.graph.path().file_name().unwrap_or_default().to_string_lossy()),
            census: self.census()?,
            origin: self.record.as_ref().and_then(|(record, aim)| origin(record, aim)),
            figures: figures::of(self),
            map: (!self.ranking.sizes().is_empty()).then(|| Map::of(self)).transpose()?,
            plots: record
                .map(|run| resolutions::plot(&run.details.resolutions))
                .unwrap_or_default(),
            charts: Chart::of_sizes(self).into_iter().chain(record.map(Chart::of_phases)).collect(),
            listing: Listing::of(self)?,
            omissions: details.omissions(self),
            details,
            checksum: format!("{:016x}", self.graph.checksum()),
        };
        let mut writer = Writer { output, outcome: Ok(()) };
        let rendered = page.render_into(&mut writer);
        writer.outcome.and(
            rendered.map_err(|cause| Error::refused(format!("the report cannot be set: {cause}"))),
        )
    }

    /// The nodes and the edges of the graph, in words.
    fn census(&self) -> Result<String> {
        let (graph, count) = (self.graph, self.graph.node_count() as u64);
        let mut nodes =
            counted(count, if graph.has_node_weights() { "weighted node" } else { "node" });
        if graph.is_bipartite() {
            let left = u64::from(graph.left_count()?);
            nodes += &format!(" ({} left, {} right)", grouped(left), grouped(count - left));
        }
        let directed = if graph.is_directed() { "directed " } else { "" };
        let weighted = match graph.is_weighted() {
            true if graph.is_signed() => "signed ",
            true => "weighted ",
            false => "",
        };
        Ok(format!(
            "{nodes} and {}",
            counted(graph.edge_count(), &format!("{directed}{weighted}edge"))
        ))
    }

    /// What a measure adds up, which in a signed graph is this `part` of the weight.
    pub(super) fn unit(&self, part: &str) -> String {
        match self.graph.is_weighted() {
            true if self.graph.is_signed() => format!("{part} weight"),
            true => "weight".into(),
            false => "edges".into(),
        }
    }

    pub(super) fn share_of_nodes(&self, nodes: u64) -> Cell {
        Cell::share(nodes as f64 / self.graph.node_count() as f64)
    }

    /// The names of the members that name the community of this `rank`.
    pub(super) fn leaders(&self, rank: usize) -> Result<Vec<String>> {
        let best = self.survey.listed[rank].best.members().take(LEADERS);
        best.map(|member| self.names.of(member.node)).collect()
    }
}

fn origin(record: &RunRecord, aim: &Aim) -> Option<Origin> {
    let mut rest = String::from(match aim.objective.as_deref() {
        Some("map") => " (the map equation)",
        Some("cpm") => " (the constant Potts model)",
        _ => "",
    });
    rest.extend(
        aim.resolution.map(|value| format!(", at resolution {}", shortened(&value.to_string()))),
    );
    rest.extend(
        record.options.communities.map(|count| format!(", for a count of {}", grouped(count))),
    );
    rest.extend(
        record
            .options
            .consensus
            .map(|runs| format!(", as the consensus of {} runs", grouped(runs))),
    );
    rest.extend(record.options.overlap.then_some(", with overlap allowed"));
    rest.extend(aim.is_finer.then_some(", as one of several levels"));
    let method = shortened(record.options.method.as_ref()?);
    Some(Origin { method, objective: aim.objective.as_deref().map(shortened), rest })
}

/// Passes text to an output, and keeps the error that a template cannot carry.
struct Writer<'a> {
    output: &'a mut Output,
    outcome: Result<()>,
}

impl fmt::Write for Writer<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.output.write(text.as_bytes()).map_err(|error| {
            self.outcome = Err(error);
            fmt::Error
        })
    }
}
