//! Overlapping communities.
//!
//! ```text
//! weigh each edge by the similarity of its ends
//! find the modules of the map equation, and split those that hold several groups
//! grow and prune these seeds by an affiliation model, and seed what stays unexplained
//! add the unions of modules that enclose what is still unexplained (`enclosures.rs`)
//! give each node that is left over a community (`leftovers.rs`)
//! ```
//!
//! Memory: 88 bytes a node, and 16 more for node weights. Reads: about 40 passes.

mod enclosures;
mod leftovers;

use std::cmp::Reverse;

use super::goal::{similar_level, with_node_weights};
use super::optimizing_bytes;
use super::search::{Search, Start};
use crate::methods::Job;
use crate::optimize::{Affiliations, Level, Map, connected_pieces};
use crate::runtime::{Result, memory};
use crate::store::{Column, compact};

/// Leaves the cover in `job`, and labels each node with the community that it gains most from.
pub(super) fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, run) = (job.graph, job.run);
    let _held = run.reserve(optimizing_bytes(graph, job.options), "optimizing")?;
    let (modules, affiliations) = dense_communities(job)?;
    let set_aside = Column::keep_or_spill(affiliations.rows, run)?;
    let plain = Level::of_adjacency(graph.wide_adjacency(run)?.0, run)?;
    let mut plain = with_node_weights(plain, job)?;
    let search = Search::new(Map::new().into(), &plain, job);
    let merge = |step: &_| search.merge(&mut plain, modules.into_vec()?, step);
    let unions = job.step.child("unions").result(merge)?;
    run.set_position(String::new());
    let mut affiliations = Affiliations { rows: set_aside.into_vec()? };
    enclosures::add(&mut affiliations, unions, (&plain, search.optimizer.max_size), run)?;
    let mut affiliations = leftovers::place(affiliations, plain, job)?;
    let alone = rank_by_size(&mut affiliations);
    job.report("alone", alone);
    let first = |node: usize| affiliations.rows[node].first().unwrap_or(0);
    let mut labels = memory::tabulate(graph.node_count(), first);
    compact(&mut labels);
    job.affiliations = Some(Column::keep_or_spill(affiliations.rows, run)?);
    Ok(labels)
}

/// The modules of the reweighted graph, and the communities of the affiliation model.
fn dense_communities(job: &Job<'_>) -> Result<(Column<u32>, Affiliations)> {
    // A few very heavy edges would make all others count for nothing in the model.
    let mut level = similar_level(job, |scale| scale.ordinary)?;
    let search = Search::new(Map::new().into(), &level, job);
    let modules = job.step.child("modules").result(|step| {
        let labels = search.run(&mut level, Start::Strict, step)?;
        connected_pieces(&level.adjacency, &labels, job.run)
    })?;
    let (modules, optimizer) = (Column::keep_or_spill(modules, job.run)?, search.optimizer);
    let split = |step: &_| optimizer.split_seeds(&mut level, &modules, step);
    let seeds = job.step.child("seeds").result(split)?;
    Ok((modules, optimizer.affiliate(&level, seeds, &job.step.child("affiliations"))?))
}

/// Numbers the communities by falling size, then by their smallest member. Returns how many have only
/// one.
fn rank_by_size(affiliations: &mut Affiliations) -> usize {
    let (mut sizes, mut order) = (memory::zeroed::<u32>(affiliations.bound()), Vec::new());
    for (_, community) in affiliations.memberships() {
        order.extend((sizes[community] == 0).then_some(community as u32));
        sizes[community] += 1;
    }
    order.sort_by_key(|&community| Reverse(sizes[community as usize]));
    let alone = sizes.iter().filter(|&&size| size == 1).count();
    let mut ranks = sizes;
    (0..).zip(order).for_each(|(rank, community)| ranks[community as usize] = rank);
    affiliations.rewrite(|_, row| row.iter().map(|community| ranks[community as usize]).collect());
    alone
}
