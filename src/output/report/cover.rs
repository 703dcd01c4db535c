//! The page of a cover.

use super::facts::{Facts, Quality};
use super::run_record::RunRecord;
use super::survey::Survey;
use super::{MOST_LISTED, ReportOptions, TASK, page, page_bytes};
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
    let of_partitions = [
        ("finer_level", options.finer_level.is_some()),
        ("null_model", options.null_model.is_some()),
        ("confidence", options.confidence.is_some()),
    ];
    if let Some((field, _)) = of_partitions.into_iter().find(|&(_, is_given)| is_given) {
        return Err(Error::invalid(message!("a cover has no {}", option(field))));
    }
    let record =
        options.run_report.as_ref().map(|path| RunRecord::read(path, graph, run)).transpose()?;
    let ranking = Ranking::of_cover(cover, run)?;
    let ranks = 0..cover.community_count().min(MOST_LISTED);
    let listed = Vec::from_iter(ranks.map(|rank| ranking.community(rank)));
    let (quality, conductances) = evaluate_cover_listing(graph, cover, &listed, run)?;
    let aim = record.as_ref().map(|record| record.aim_of_cover(&quality)).transpose()?;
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
            null_model: None,
            confidence: None,
            agreement: options.agreement.as_ref(),
            parts: None,
            record: record.zip(aim),
        };
        page::write(&facts, output)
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
