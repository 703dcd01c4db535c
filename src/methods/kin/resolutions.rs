//! Searches one graph at several resolutions, from one set of groups. The resolutions are either
//! given, or tried in turn to reach a given number of communities.

use serde_json::{Value, json};

use super::search::{Search, Start};
use super::{Columns, finish};
use crate::methods::Job;
use crate::optimize::{Gain, Goal, Level, contract_packed};
use crate::quality::{Truth, evaluate_connected};
use crate::runtime::{Result, Run, Step, memory};
use crate::store::{Column, Graph, Partition, compact};

/// The most resolutions that are tried for a number of communities.
const MOST_TRIALS: usize = 32;
/// A resolution that is tried differs from the first by at most this many factors of two.
const MOST_DOUBLINGS: f64 = 64.0;

/// The labels at each resolution of the options. `goal` is that of resolution 1. Only the highest
/// resolution starts from `groups`; the others start from its result, through [`merge_parts`].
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
            // Claiming a large gain forces local moving on the nodes. They need it at a new
            // resolution, however little their parts gained.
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

/// Refines `highest`, the result of the first of `searches`, and contracts the parts. Each further
/// search then labels the parts, starting from the labels of the search before it. Returns each
/// node's part, and the result of each further search.
fn merge_parts(
    searches: &[Search<'_>],
    level: &mut Level,
    mut highest: Vec<u32>,
    step: &Step<'_>,
) -> Result<(Column<u32>, Vec<Merged>)> {
    let (first, count) = (searches[0].optimizer, compact(&mut highest));
    let mut parts = first.refine(level, &highest, count)?;
    let mut labels = first.label_parts(level, &mut parts, Some(highest));
    let mut coarse = contract_packed(level, &parts, labels.len(), first.run)?;
    level.release_pages();
    let set_aside = Column::keep_or_spill(parts, first.run)?;
    coarse.adjacency.load_pages(first.run)?;
    let mut merged = Vec::new();
    for (number, search) in searches.iter().enumerate().skip(1) {
        let gain: Gain;
        (labels, gain) = step.child(format_args!("parts {number}")).result_with(|step| {
            let optimizer = search.optimizer.reseeded(number as u64);
            let improved = optimizer.move_and_cycle(&mut coarse, labels, step)?;
            let expected_gain = improved.1.down / 2.0;
            optimizer.repeat_cycle(&mut coarse, improved, expected_gain, step)
        })?;
        merged.push((Column::keep_or_spill(labels.clone(), first.run)?, gain));
    }
    drop((coarse, labels));
    // The graph's lists get the first claim on spare memory, and the parts what is left.
    let parts = set_aside.into_vec()?;
    level.adjacency.load_pages(first.run)?;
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

/// The labels whose number of communities is nearest to the one asked for. Each trial is a full
/// search of its own, so a run at the reported resolution repeats the result.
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

/// Searches for the resolution that gives the wanted number of communities. That number tends to
/// grow with the resolution, but neither smoothly nor monotonically.
struct Bracket {
    first: f64,
    wanted: usize,
    tried: Vec<f64>,
    /// The last trial that gave too few communities, and the last that gave too many. Each is the
    /// logarithm of its resolution, and that of its count divided by the wanted count.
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
        // Five digits are kept, so that a user can easily type the resolution again.
        let next = format!("{:.4e}", libm::exp2(next)).parse().ok()?;
        let goes_on = count != self.wanted && is_in_range && self.tried.len() < MOST_TRIALS;
        (goes_on && !self.tried.contains(&next)).then_some(next)
    }
}
