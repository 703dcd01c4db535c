//! Finds a given number of connected communities.
//!
//! ```text
//! find the natural communities; while they are too few, find finer ones at a higher resolution
//! merge them to the count; if a size limit is in the way, even out their sizes
//! improve the result in rounds, with the count held
//! ```

use super::finish;
use super::round::{Round, Scored};
use super::search::{Search, Start};
use crate::methods::Job;
use crate::optimize::{Gain, Goal, Level, Objective, connected_pieces};
use crate::runtime::{Result, Step, message, option};
use crate::store::{Column, compact, member_counts};

/// A result is nearly one community if the largest has more than this share of the nodes.
const NEARLY_ALL: f64 = 0.9;

/// The best labels found with the number of communities that the options ask for. `goal` is that of
/// resolution 1, and is optimized at `resolution`.
pub(super) fn with_count(
    (goal, resolution): (Goal, f64),
    level: &mut Level,
    groups: Vec<u32>,
    job: &mut Job<'_>,
) -> Result<Vec<u32>> {
    let groups = Column::keep_or_spill(groups, job.run)?;
    let asked = job.options.communities.unwrap_or(1) as usize;
    let (components, possible) = possible_count(level, asked, job)?;
    let room = (level.size_scale.total / least_size(level, job)) as usize;
    let wanted = possible.min(room.max(components));
    let (parts, found_at) = enough_parts((goal, resolution), level, &groups, wanted, job)?;
    job.report("resolution", found_at);
    let search = Search::new(goal.at(resolution), level, job);
    let mut labels = improve(&search, level, parts, wanted, job)?;

    let (sizes, nodes) = (member_counts(&mut labels), labels.len());
    let (count, largest) = (sizes.len(), sizes.into_iter().max().unwrap_or(0));
    if possible > asked {
        let outcome = match count == components {
            true => format!("the nearest count is {count}"),
            false => format!("each small one is a community beside the {asked}, {count} in all"),
        };
        job.run.notice(format!(
            "the graph has {components} connected components and no community spans two, so {outcome}"
        ));
    } else if count != asked {
        let limit = option(if count > asked { "max_size" } else { "min_size" });
        job.run.notice(message!(
            "no partition into {asked} connected communities was found that keeps to {}; the \
             nearest count is {count}",
            limit
        ));
    }
    if asked > 1 && f64::from(largest) > NEARLY_ALL * nodes as f64 {
        let cause = match components {
            1 => String::new(),
            _ => format!("; each of the {components} connected components takes a community"),
        };
        job.run.notice(format!(
            "the result is nearly one community: the largest has {largest} of the {nodes} nodes{cause}"
        ));
    }
    Ok(labels)
}

/// The size that each community should have.
fn least_size(level: &Level, job: &Job<'_>) -> u64 {
    job.options.min_size.map_or(1, |limit| level.size_scale.at_least(limit).max(1))
}

/// The number of connected components, and the count to aim for. That is the one `asked` for,
/// unless the components are more. Then those that could fill a community of the mean size share
/// that many, and each of the others is one more.
fn possible_count(level: &Level, asked: usize, job: &Job<'_>) -> Result<(usize, usize)> {
    let nodes = level.node_count();
    let sizes = member_counts(&mut connected_pieces(&level.adjacency, &vec![0; nodes], job.run)?);
    let small = sizes.iter().filter(|&&size| size as usize * asked < nodes).count();
    let wanted = match sizes.len() {
        components if components <= asked => asked,
        components if components == small => components,
        _ => asked + small,
    };
    Ok((sizes.len(), wanted))
}

/// At least `wanted` connected communities, and the resolution that gave them. Small ones are
/// absorbed, unless that leaves too few.
fn enough_parts(
    (goal, mut resolution): (Goal, f64),
    level: &mut Level,
    groups: &Column<u32>,
    wanted: usize,
    job: &Job<'_>,
) -> Result<(Vec<u32>, f64)> {
    for trial in 0.. {
        let mut pieces = job.step.child(format_args!("trial {trial}")).result(|step| {
            let search = Search::new(goal.at(resolution), level, job);
            let labels = search.run(level, Start::Groups(groups.to_vec()?), step)?;
            connected_pieces(&level.adjacency, &labels, job.run)
        })?;
        let count = compact(&mut pieces);
        if count >= wanted || resolution == f64::INFINITY {
            let set_aside = Column::keep_or_spill(pieces, job.run)?;
            let mut absorbed = finish(level, set_aside.to_vec()?, job)?;
            let is_enough = compact(&mut absorbed) >= wanted;
            return Ok((if is_enough { absorbed } else { set_aside.into_vec()? }, resolution));
        }
        resolution *= (wanted as f64 / count as f64).max(2.0);
    }
    unreachable!("the resolution reaches infinity")
}

/// Merges `parts` to the `wanted` count, and improves the result while holding that count.
fn improve(
    search: &Search<'_>,
    level: &mut Level,
    parts: Vec<u32>,
    wanted: usize,
    job: &Job<'_>,
) -> Result<Vec<u32>> {
    let rounds = search.rounds_holding(wanted, level);
    let optimizer = rounds.optimizer;
    // Moves can disconnect a community or leave it too small, and mending that changes the count.
    let settle = |level: &mut Level, labels: Vec<u32>| {
        let pieces = finish(level, labels, job)?;
        optimizer.merge_to_count(level, pieces, wanted)
    };
    let merge = |coarse: &mut Level, alone, step: &Step<'_>| {
        let merged = optimizer.merge_to_count(coarse, alone, wanted)?;
        let round = Round { number: 0, is_thorough: true, optimizer };
        Ok((round.group_parts(coarse, merged, step)?, Gain::default()))
    };
    let settled = |level: &mut Level, labels: Vec<u32>| {
        let labels = settle(level, labels)?;
        Scored::new(&optimizer, level, labels)
    };
    let first = job.step.child("merged").result(|step| {
        let parts = Column::keep_or_spill(parts, job.run)?;
        let (merged, _) =
            optimizer.aggregate(level, parts.to_vec()?, None, &step.child("parts"), merge)?;
        let mut best = settled(level, merged)?;
        if best.miss > 0 {
            let least = least_size(level, job);
            let even = optimizer.even_out(level, parts.into_vec()?, least, &step.child("even"))?;
            best = best.or(settled(level, even)?);
        }
        let (moved, _) = optimizer.optimize(level, best.labels()?, step)?;
        best.or(settled(level, moved)?).into_labels()
    })?;
    let (best, _) = rounds.run(level, first, &settle, &job.step.child("rounds"))?;
    settle(level, best)
}
