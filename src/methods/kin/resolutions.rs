//! Searches one graph at several resolutions, from the highest to the lowest.

use serde_json::{Value, json};

use super::descent::Descent;
use super::search::{Search, Start};
use super::{Columns, finish};
use crate::methods::Job;
use crate::optimize::{Goal, Level, Objective};
use crate::quality::{nmi_between, summarize};
use crate::runtime::{Result, Run};
use crate::store::{Column, Graph, Partition};

/// A result, and its values at all the resolutions.
struct Found {
    labels: Column<u32>,
    values: Vec<f64>,
}

/// The labels at each resolution of the options. `goal` is that of resolution 1. The highest
/// resolution starts from `groups`, and the others descend from it. Each column then gets the best
/// of all results at its resolution.
pub(super) fn at_each(
    goal: Goal,
    level: &mut Level,
    groups: Vec<u32>,
    job: &Job<'_>,
) -> Result<Columns> {
    let given: Vec<Goal> = job.options.resolutions.iter().map(|&times| goal.at(times)).collect();
    // As in a single search, the way to a low resolution passes that of chance.
    let mut falling = given.clone();
    falling.extend(given.iter().find_map(|goal| goal.raised_to_chance(level)));
    falling.sort_by(|a, b| b.factor().unwrap_or(0.0).total_cmp(&a.factor().unwrap_or(0.0)));
    falling.dedup_by_key(|goal| goal.factor());
    let searches: Vec<_> = falling.into_iter().map(|goal| Search::new(goal, level, job)).collect();

    let scored = |level: &Level, labels: Vec<u32>| -> Result<Found> {
        let values = searches[0].optimizer.values(level, &labels, &given)?;
        Ok(Found { labels: Column::keep_or_spill(labels, job.run)?, values })
    };
    let highest = job.step.child("highest").result(|step| {
        let labels = searches[0].run(level, Start::Groups(groups), step)?;
        finish(level, labels, job)
    })?;
    let (mut all, mut descent) = (vec![scored(level, highest)?], None);
    for (last, search) in searches.iter().skip(1).enumerate() {
        let step = job.step.child(format_args!("lower {last}"));
        let from = match descent.take() {
            Some(descent) => descent,
            None => Descent::new(&searches[last], level, all[last].labels.to_vec()?)?,
        };
        let improved;
        (improved, descent) = from.lower(search, level, &step)?;
        let labels = step.child("polish").result(|step| {
            let labels = search.polish(level, improved, step)?;
            finish(level, labels, job)
        })?;
        all.push(scored(level, labels)?);
    }
    drop(descent);
    let best_at = |place: usize| {
        let by_value = |a: &&Found, b: &&Found| a.values[place].total_cmp(&b.values[place]);
        all.iter().max_by(by_value).map_or(Ok(Vec::new()), |best| best.labels.to_vec())
    };
    let set_aside = |place| Column::keep_or_spill(best_at(place)?, job.run);
    let earlier = (0..given.len() - 1).map(set_aside).collect::<Result<_>>()?;
    Ok((best_at(given.len() - 1)?, earlier))
}

/// The figures of each column, and how much it agrees with the one before it.
pub(in crate::methods) fn describe_resolutions(
    graph: &Graph,
    resolutions: &[f64],
    columns: &[&Partition],
    run: &Run,
) -> Result<Value> {
    let describe = |(place, resolution): (usize, &f64)| {
        let quality = summarize(graph, columns[place], None, run)?;
        let nmi = |before: usize| nmi_between(columns[before], columns[place], run);
        let mut figures = json!({
            "resolution": resolution,
            "communities": quality.communities,
            "modularity": quality.modularity,
            "coverage": quality.coverage,
            "largest": quality.sizes.largest,
            "nmi_with_previous": place.checked_sub(1).map(nmi).transpose()?,
        });
        for (key, figure) in [
            ("signed_modularity", quality.signed_modularity),
            ("frustration", quality.frustration),
            ("bipartite_modularity", quality.bipartite_modularity),
        ] {
            if let Some(figure) = figure {
                figures[key] = figure.into();
            }
        }
        Ok(figures)
    };
    resolutions.iter().enumerate().map(describe).collect()
}
