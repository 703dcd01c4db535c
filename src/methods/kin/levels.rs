//! The three nested levels of the option `levels`: communities by the map equation, the tight groups
//! inside them, and the unions of them that modularity prefers.

use super::goal::Problem;
use super::groups::tight_groups;
use super::search::{Search, Start};
use super::{finish, optimizing_bytes};
use crate::methods::Job;
use crate::optimize::{Map, Objective as _, connected_pieces, connected_where};
use crate::runtime::{Result, message, option};
use crate::store::{Column, Partition};

/// Returns the last level, and leaves the others in `job`.
pub(super) fn detect(job: &mut Job<'_>) -> Result<Vec<u32>> {
    let (graph, run) = (job.graph, job.run);
    if job.options.min_size.is_some() {
        run.notice(message!(
            "{} holds for the second and third levels; the first has the tight groups as they are",
            option("min_size")
        ));
    }
    let groups =
        Column::keep_or_spill(job.step.child("groups").result(|_| tight_groups(job))?, run)?;
    let held = run.reserve(optimizing_bytes(graph, job.options), "optimizing")?;
    let Problem { mut level, goal, resolution } = Problem::of(job)?;
    let natural = job.step.child("natural").result(|step| {
        let labels =
            Search::new(Map::new().into(), &level, job).run(&mut level, Start::Strict, step)?;
        finish(&mut level, labels, job)
    })?;
    let set_aside = Column::keep_or_spill(natural.clone(), run)?;
    let coarse = Search::new(goal.at(resolution), &level, job).merge(
        &mut level,
        natural,
        &job.step.child("coarse"),
    )?;
    run.set_position(String::new());
    let coarse = connected_pieces(&level.adjacency, &coarse, run)?;
    let (groups, natural) = (groups.into_vec()?, set_aside.into_vec()?);
    let tight = connected_where(
        &level.adjacency,
        &groups,
        Some(&|first, second| natural[first as usize] == natural[second as usize]),
        run,
    )?;
    drop((groups, level, held));
    job.levels = vec![Partition::from_labels(tight, run)?, Partition::from_labels(natural, run)?];
    Ok(coarse)
}
