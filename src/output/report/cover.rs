//! The page of a cover.

use super::page::{Facts, Quality};
use super::survey::{MOST_LISTED, Survey};
use super::{ReportOptions, TASK, page_bytes};
use crate::quality::evaluate_cover_listing;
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
    } else if options.finer_level.is_some() {
        return Err(Error::invalid(message!("a cover has no {}", option("finer_level"))));
    }
    let ranking = Ranking::of_cover(cover, run)?;
    let ranks = 0..cover.community_count().min(MOST_LISTED);
    let listed = Vec::from_iter(ranks.map(|rank| ranking.community(rank)));
    let (quality, conductances) = evaluate_cover_listing(graph, cover, &listed, run)?;
    run.install(|| {
        let _held = run.reserve(page_bytes(cover.census.memberships), TASK)?;
        let index = ranks_of_nodes(graph, cover, &listed, run)?;
        let ranks = |node: u32| index.of(node);
        let facts = Facts {
            graph,
            survey: Survey::of(graph, (ranking.sizes(), None), false, ranks, run)?,
            values: options.common_values(graph, listed.len(), ranks, run)?,
            attributes: options.attributes(),
            names: options.names(graph, run)?,
            ranking,
            quality: Quality::Cover(quality),
            conductances,
            agreement: options.agreement.as_ref(),
            parts: None,
            record: None,
        };
        facts.write(output)
    })
}

/// For each node, the places in `listed` of its communities.
fn ranks_of_nodes(graph: &Graph, cover: &Cover, listed: &[u32], run: &Run) -> Result<CoverIndex> {
    let held = run.reserve(5 * cover.census.largest, TASK)?;
    let builder = CoverBuilder::new(graph, run)?;
    for (rank, &community) in (0..).zip(listed) {
        builder.extend(cover.members(community)?.into_iter().map(|node| (rank, node)))?;
    }
    drop(held);
    CoverIndex::new(&builder.finish()?, run)?.pinned(run)
}
