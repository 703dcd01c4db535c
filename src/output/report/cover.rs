//! The page of a cover.

use super::html::{Names, figure, grouped, percent};
use super::page::{Page, Quality};
use super::survey::{MOST_LISTED, Survey};
use super::{PAGE_BYTES, ReportOptions};
use crate::quality::{Agreement, CoverEvaluation, evaluate_cover_listing};
use crate::runtime::{Error, Output, Result, Run, message, option};
use crate::store::{Cover, CoverBuilder, CoverIndex, Graph, Ranking};

/// As [`write_report`](super::write_report), for a cover. Its map shows communities, never nodes.
pub fn write_cover_report(
    graph: &Graph,
    cover: &Cover,
    options: &ReportOptions,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    options.check(graph)?;
    if options.run_report.is_some() {
        return Err(Error::refused(message!(
            "{} shows the run that found a partition, and these communities are a cover",
            option("run")
        )));
    }
    let ranking = Ranking::of_cover(cover, run)?;
    let ranks = 0..cover.community_count().min(MOST_LISTED);
    let listed = Vec::from_iter(ranks.map(|rank| ranking.community(rank)));
    let (quality, conductances) = evaluate_cover_listing(graph, cover, &listed, run)?;
    run.install(|| {
        let _held = run.reserve(PAGE_BYTES, "writing the report")?;
        let ranks = ranks_of_nodes(graph, cover, &listed, run)?;
        let survey = Survey::of(graph, listed.len(), false, |node| ranks.of(node), run)?;
        let page = Page {
            graph,
            ranking,
            names: Names::new(graph, options.names.as_deref(), run)?,
            quality: Quality::Cover(quality),
            conductances,
            agreement: options.agreement.as_ref(),
            survey,
            record: None,
        };
        output.write(page.render()?.as_bytes())
    })
}

/// For each node, the places in `listed` of its communities.
fn ranks_of_nodes(graph: &Graph, cover: &Cover, listed: &[u32], run: &Run) -> Result<CoverIndex> {
    let held = run.reserve(5 * cover.census.largest, "writing the report")?;
    let builder = CoverBuilder::new(graph, run)?;
    for (rank, &community) in (0..).zip(listed) {
        builder.extend(cover.members(community)?.into_iter().map(|node| (rank, node)))?;
    }
    drop(held);
    CoverIndex::new(&builder.finish()?, run)?.pinned(run)
}

/// The figures that take the place of modularity and its kin.
pub(super) fn overlap_figures(quality: &CoverEvaluation) -> [String; 2] {
    let memberships = format!("of the nodes; {} memberships", grouped(quality.memberships));
    [
        figure("In a community", percent(quality.covered), &memberships),
        figure("In several", percent(quality.overlapping), "of the nodes"),
    ]
}

pub(super) fn agreement_figures(agreement: &Agreement) -> [String; 3] {
    let (known, estimate) = ("with known communities", "with known communities; an estimate");
    [
        figure("Matched F1", format!("{:.4}", agreement.f1_matched), known),
        figure("Overlapping NMI", format!("{:.4}", agreement.onmi), known),
        figure(
            "Omega",
            format!("{:.4}", agreement.omega),
            if agreement.pairs_estimated { estimate } else { known },
        ),
    ]
}
