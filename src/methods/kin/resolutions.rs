//! Several resolutions on one graph and one set of groups: those given, or a search for the one that
//! gives a number of communities.

use serde_json::{Value, json};

use super::search::{Search, Start};
use super::{Columns, finish};
use crate::methods::Job;
use crate::optimize::{Gain, Goal, Level, singletons};
use crate::quality::{Truth, evaluate_connected};
use crate::runtime::{Result, Run, Step, memory};
use crate::store::{Column, Graph, Partition, compact};

/// The most resolutions that are tried for a number of communities.
const MOST_TRIALS: usize = 32;
/// Those that are tried lie within this many factors of two from the first.
const MOST_DOUBLINGS: f64 = 64.0;

/// The labels at each resolution of the options. `goal` is that of resolution 1.
pub(super) fn at_each(
    goal: Goal,
    level: &mut Level,
    groups: Vec<u32>,
    job: &Job<'_>,
) -> Result<Columns> {
    let given = &job.options.resolutions;
    let mut falling = given.clone();
    falling.sort_by(|first, second| second.total_cmp(first));
    falling.dedup();
    let searches: Vec<_> =
        falling.iter().map(|&resolution| Search::new(goal.at(resolution), level, job)).collect();
    let mut columns = Vec::new();
    columns.resize_with(given.len(), Column::default);
    let mut deliver = |number: usize, labels: &[u32]| {
        let mut own = columns.iter_mut().zip(given).filter(|&(_, &own)| own == falling[number]);
        own.try_for_each(|(column, _)| {
            Column::keep_or_spill(labels.to_vec(), job.run).map(|set_aside| *column = set_aside)
        })
    };
    let highest = job.step.child("highest").result(|step| {
        let labels = searches[0].run(level, Start::Groups(groups), step)?;
        finish(level, labels, job)
    })?;
    deliver(0, &highest)?;
    let (parts, merged) = merge_parts(&searches, level, highest, &job.step)?;
    for (number, (coarse, gain)) in (1..).zip(merged) {
        let labels = job.step.child(format_args!("nodes {number}")).result(|step| {
            let mut labels = parts.to_vec()?;
            memory::gather(&coarse.into_vec()?, &mut labels);
            // Nodes move at a new resolution however little their parts did.
            let start = Start::Contracted((labels, Gain { total: 1.0, ..gain }));
            let labels = searches[number].run(level, start, step)?;
            finish(level, labels, job)
        })?;
        deliver(number, &labels)?;
    }
    Ok((columns.pop().unwrap_or_default().into_vec()?, columns))
}

/// The labels of contracted parts, and what finding them gained.
type Merged = (Column<u32>, Gain);

/// Refines the result of the first of `searches`, and contracts the parts. Each further search then
/// improves the result of the last on those. Returns each node's part, and those results.
fn merge_parts(
    searches: &[Search<'_>],
    level: &mut Level,
    mut highest: Vec<u32>,
    step: &Step<'_>,
) -> Result<(Column<u32>, Vec<Merged>)> {
    let (first, count, mut merged) = (searches[0].optimizer, compact(&mut highest), Vec::new());
    let merge_each = |parts: &mut Level, mut labels: Vec<u32>, _: &Step<'_>| {
        for (number, search) in searches.iter().enumerate().skip(1) {
            let gain: Gain;
            (labels, gain) = step.child(format_args!("parts {number}")).result_with(|step| {
                let optimizer = search.optimizer.reseeded(number as u64);
                let improved = optimizer.move_and_cycle(parts, labels, step)?;
                let expected_gain = improved.1.down / 2.0;
                optimizer.repeat_cycle(parts, improved, expected_gain, step)
            })?;
            merged.push((Column::keep_or_spill(labels.clone(), first.run)?, gain));
        }
        Ok((singletons(parts.node_count()), Gain::default()))
    };
    let parts = first.refine(level, &highest, count)?;
    let (parts, _) =
        first.aggregate(level, parts, Some(highest), &first.run.unsaved_step(), merge_each)?;
    Ok((Column::keep_or_spill(parts, first.run)?, merged))
}

/// The figures of each column, and how much it agrees with the one before it.
pub(in crate::methods) fn describe_resolutions(
    graph: &Graph,
    resolutions: &[f64],
    columns: &[&Partition],
    run: &Run,
) -> Result<Value> {
    let describe = |(place, resolution): (usize, &f64)| {
        let quality = evaluate_connected(graph, columns[place], run)?;
        let agreement =
            |before: usize| Truth::of_partition(columns[before], run)?.compare(columns[place], run);
        Ok(json!({
            "resolution": resolution,
            "communities": quality.communities,
            "modularity": quality.modularity,
            "coverage": quality.coverage,
            "largest": quality.sizes.largest,
            "nmi_with_previous": place.checked_sub(1).map(agreement).transpose()?.map(|found| found.nmi),
        }))
    };
    resolutions.iter().enumerate().map(describe).collect()
}

/// The labels whose number of communities is nearest to that of the options. Each trial is the search
/// that its resolution alone would get, so the reported one repeats the result.
pub(super) fn for_count(
    (goal, first): (Goal, f64),
    level: &mut Level,
    groups: Vec<u32>,
    job: &mut Job<'_>,
) -> Result<Vec<u32>> {
    let (wanted, groups) =
        (job.options.communities.unwrap_or(1) as usize, Column::keep_or_spill(groups, job.run)?);
    let (mut bracket, mut best) = (Bracket::new(first, wanted), None::<(usize, f64, Column<u32>)>);
    let mut next = Some(first);
    while let Some(resolution) = next {
        let step = job.step.child(format_args!("trial {}", bracket.tried.len()));
        let mut labels = step.result(|step| {
            let search = Search::new(goal.at(resolution), level, job);
            let labels = search.run(level, Start::Groups(groups.to_vec()?), step)?;
            finish(level, labels, job)
        })?;
        let count = compact(&mut labels);
        if best.as_ref().is_none_or(|best| count.abs_diff(wanted) < best.0.abs_diff(wanted)) {
            best = Some((count, resolution, Column::keep_or_spill(labels, job.run)?));
        }
        next = bracket.after(resolution, count);
    }
    let (count, resolution, labels) = best.expect("one resolution was tried");
    if count != wanted {
        job.run.notice(format!(
            "no resolution was found that gives {wanted} communities, and the nearest count is \
             {count}; each connected component is at least one community"
        ));
    }
    job.report("resolution", resolution);
    labels.into_vec()
}

/// Closes in on a resolution. The count grows with it, but not smoothly, and not at every step.
struct Bracket {
    first: f64,
    wanted: usize,
    tried: Vec<f64>,
    /// The last trials that gave too few and too many: the logarithms of the resolution, and of the
    /// count over the one that is wanted.
    ends: [Option<(f64, f64)>; 2],
}

impl Bracket {
    fn new(first: f64, wanted: usize) -> Self {
        Self { first, wanted, tried: Vec::new(), ends: [None; 2] }
    }

    /// The resolution to try after `resolution` gave `count`, if any.
    fn after(&mut self, resolution: f64, count: usize) -> Option<f64> {
        let (place, miss) = (libm::log2(resolution), libm::log2(count as f64 / self.wanted as f64));
        self.tried.push(resolution);
        self.ends[usize::from(count > self.wanted)] = Some((place, miss));
        let next = match self.ends {
            [Some((low, below)), Some((high, above))] => {
                low + (high - low) * (below / (below - above)).clamp(0.2, 0.8)
            }
            // Steps double until the count has been passed.
            _ => place - miss.signum() * miss.abs().max(libm::exp2(self.tried.len() as f64 - 2.0)),
        };
        let is_in_range = (next - libm::log2(self.first)).abs() <= MOST_DOUBLINGS;
        // A few digits are easier to give again.
        let next = format!("{:.4e}", libm::exp2(next)).parse().ok()?;
        let goes_on = count != self.wanted && is_in_range && self.tried.len() < MOST_TRIALS;
        (goes_on && !self.tried.contains(&next)).then_some(next)
    }
}
