//! The partition that the runs of several seeds agree on.
//!
//! ```text
//! run the search once for each seed, and set its labels aside
//! contract the cores: the connected sets of nodes that every run keeps together
//! weigh each arc between cores by the share of the runs that keep it inside a community
//! search that graph; then move single nodes on the graph itself
//! ```
//!
//! The weights are those of Poulin and Théberge (2019). They would make every merge dearer than it
//! was in the runs, and so give too many communities. An objective with a resolution therefore gets
//! half of it: an arc that half of the runs keep then counts as it did in the graph.
//!
//! Memory: that of one run; the labels of the runs go to disk. Reads: those of the runs, and about
//! one run more.

mod confidence;
mod runs;
#[cfg(test)]
mod tests;

use self::runs::Runs;
use super::goal::Problem;
use super::search::Search;
use super::{finish, optimizing_bytes};
use crate::methods::{DetectOptions, Job, Objective};
use crate::optimize::{Gain, Goal, Level, LostWeight, Map, Objective as _, singletons};
use crate::runtime::{BitSet, Result, Step};
use crate::store::Column;

pub(super) fn detect(job: &mut Job<'_>, count: u32) -> Result<Vec<u32>> {
    let (graph, run) = (job.graph, job.run);
    let single = DetectOptions { consensus: None, ..job.options.clone() };
    let runs = Runs::search(job, &single, count)?;

    let _held = run.reserve(optimizing_bytes(graph, &single), "optimizing")?;
    let trial = run.for_trial(run.seed(), "consensus");
    let mut last = Job::new(graph, &single, job.step.child("consensus"), &trial);
    let mut labels = combine(&runs, &mut last)?;
    (job.details, job.flow) = (last.details, last.flow);
    run.set_position(String::new());

    let confidence = confidence::of(&mut labels, &runs, run)?;
    let mean = confidence.iter().sum::<f64>() / confidence.len() as f64;
    job.report("mean_confidence", if confidence.is_empty() { 1.0 } else { mean });
    job.confidence = Some(Column::keep_or_spill(confidence, run)?);
    Ok(labels)
}

fn combine(runs: &Runs, job: &mut Job<'_>) -> Result<Vec<u32>> {
    let Problem { mut level, goal, resolution } = Problem::of(job)?;
    let (job, run) = (&*job, job.run);
    let optimizer = Search::new(goal.at(resolution), &level, job).optimizer;
    let search_cores = |coarse: &mut Level, leaders: &BitSet, step: &Step<'_>| {
        let votes = runs.votes(coarse, leaders, run)?;
        let lost = if goal.factor().is_some() { LostWeight::Kept } else { LostWeight::Removed };
        let scale = coarse.weigh_by_votes(votes, lost, run)?;
        let goal = match job.options.objective {
            Some(Objective::Map) => Map::new().into(),
            Some(Objective::Cpm) => goal.at(scale as f64),
            _ => Goal::modularity(coarse),
        };
        let search = Search::new(goal.at(resolution / 2.0), coarse, job);
        let alone = singletons(coarse.node_count());
        let first = search.optimizer.optimize(coarse, alone, &step.child("start"))?;
        search.polish(coarse, first, step)
    };
    job.step.child("combined").result(|step| {
        let cores = runs.cores(&level, run)?;
        let leaders = BitSet::of_numbers(&cores, cores.len());
        let (labels, _) =
            optimizer.aggregate(&mut level, cores, None, step, |coarse, _, step| {
                Ok((search_cores(coarse, &leaders, step)?, Gain::default()))
            })?;
        let (labels, _) = optimizer.move_nodes(&level, labels, u32::MAX, &step.child("down"))?;
        let labels = optimizer.or_one_community(&level, labels)?;
        finish(&mut level, labels, job)
    })
}
