//! The page: its parts, and the template that sets them.

use std::fmt;

use askama::Template;

use super::charts::Chart;
use super::details::Details;
use super::facts::Facts;
use super::figures::{self, Figure};
use super::listing::Listing;
use super::map::Map;
use super::resolutions::{self, Plot};
use super::run_record::{Aim, RunRecord};
use super::text::{counted, grouped, shortened};
use crate::runtime::{Error, Output, Result};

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

pub(super) fn write(facts: &Facts<'_>, output: &mut Output) -> Result<()> {
    let (record, details) = (facts.record.as_ref().map(|(record, _)| record), Details::of(facts)?);
    let page = Page {
        name: shortened(&facts.graph.path().file_name().unwrap_or_default().to_string_lossy()),
        census: census(facts)?,
        origin: facts.record.as_ref().and_then(|(record, aim)| origin(record, aim)),
        figures: figures::of(facts),
        map: (!facts.ranking.sizes().is_empty()).then(|| Map::of(facts)).transpose()?,
        plots: record.map(|run| resolutions::plot(&run.details.resolutions)).unwrap_or_default(),
        charts: Chart::of_sizes(facts).into_iter().chain(record.map(Chart::of_phases)).collect(),
        listing: Listing::of(facts)?,
        omissions: details.omissions(facts),
        details,
        checksum: format!("{:016x}", facts.graph.checksum()),
    };
    let mut writer = Writer { output, outcome: Ok(()) };
    let rendered = page.render_into(&mut writer);
    writer
        .outcome
        .and(rendered.map_err(|cause| Error::refused(format!("the report cannot be set: {cause}"))))
}

/// The nodes and the edges of the graph, in words.
fn census(facts: &Facts<'_>) -> Result<String> {
    let (graph, count) = (facts.graph, facts.graph.node_count() as u64);
    let mut nodes = counted(count, if graph.has_node_weights() { "weighted node" } else { "node" });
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
    Ok(format!("{nodes} and {}", counted(graph.edge_count(), &format!("{directed}{weighted}edge"))))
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
