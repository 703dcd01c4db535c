//! The rows of a comparison as a table, and as a chart.

mod axis;
mod chart;

use serde_json::Value;

pub use self::chart::write_comparison_chart;
use super::TableFormat;
use super::table::write_values;
use crate::methods::{CompareOptions, MethodRow};
use crate::runtime::{Error, Output, Result, Run, message, option};
use crate::store::Graph;

/// What a measure needs.
#[derive(Clone, Copy, PartialEq)]
enum Needs {
    Nothing,
    Signs,
    Sides,
    Directions,
    Truth,
    Seeds,
}

/// The measures that a table has unless others are asked for, in its order.
const USUAL: [(Needs, &str); 7] = [
    (Needs::Nothing, "seconds peak_memory communities"),
    (Needs::Signs, "signed_modularity frustration"),
    (Needs::Sides, "bipartite_modularity"),
    (Needs::Directions, "flow_code_length"),
    (Needs::Nothing, "modularity coverage min_max_cut"),
    (Needs::Truth, "nmi f1 ami omega onmi f1_matched"),
    (Needs::Seeds, "seed_ari seed_nmi"),
];
const OTHERS: [(Needs, &str); 3] = [
    (Needs::Nothing, "conductance code_length disconnected covered overlapping memberships"),
    (Needs::Nothing, "edge_cut imbalance communication_volume"),
    (Needs::Truth, "ari f1_two_way precision recall"),
];

fn names_in(lists: &[(Needs, &'static str)], has: impl Fn(Needs) -> bool) -> Vec<&'static str> {
    lists.iter().filter(|list| has(list.0)).flat_map(|list| list.1.split(' ')).collect()
}

fn check_among(measure: &str, field: &str, known: &[&str]) -> Result<()> {
    if known.contains(&measure) {
        return Ok(());
    }
    let (flag, known) = (option(field), known.join(", "));
    Err(Error::invalid(message!("{} has '{measure}', but the measures here are {known}", flag)))
}

/// Refuses the `measures` of a table and that of a chart, if no method could give them. This can be
/// told before any has run.
pub fn check_measures(
    (measures, chart_measure): (&[String], Option<&str>),
    graph: &Graph,
    has_truth: bool,
    options: &CompareOptions,
) -> Result<()> {
    let known = names_in(&[&USUAL[..], &OTHERS].concat(), |needs| match needs {
        Needs::Nothing => true,
        Needs::Signs => graph.is_signed(),
        Needs::Sides => graph.is_bipartite(),
        Needs::Directions => graph.is_directed(),
        Needs::Truth => has_truth,
        Needs::Seeds => options.seeds > Some(1),
    });
    measures.iter().try_for_each(|measure| check_among(measure, "measures", &known))?;
    chart_measure.map_or(Ok(()), |measure| check_among(measure, "chart_measure", &known))
}

/// The names of the columns for `measures`, or else for the usual ones, and a value for each in
/// every row. A measure is followed by its spread, if it has one.
pub fn tabulate_comparison(
    rows: &[MethodRow],
    measures: &[String],
) -> Result<(Vec<String>, Vec<Vec<Value>>)> {
    let is_there = |name: &str| rows.iter().any(|row| row.figures.contains_key(name));
    let known = names_in(&[&USUAL[..], &OTHERS].concat(), |_| true);
    measures.iter().try_for_each(|measure| check_among(measure, "measures", &known))?;
    let always = names_in(&USUAL, |needs| needs == Needs::Nothing);
    let mut usual = names_in(&USUAL, |_| measures.is_empty());
    usual.retain(|name| always.contains(name) || is_there(name));
    let mut names = vec!["method".to_owned()];
    for measure in measures.iter().map(String::as_str).chain(usual) {
        names.push(measure.to_owned());
        names.extend(Some(format!("{measure}_sd")).filter(|spread| is_there(spread)));
    }
    names.extend(is_there("error").then(|| "error".to_owned()));
    let cells = |row: &MethodRow| {
        let figures = names[1..].iter().map(|name| row.figures.get(name).cloned().into());
        [row.method.as_str().into()].into_iter().chain(figures).collect()
    };
    let cells = rows.iter().map(cells).collect();
    Ok((names, cells))
}

/// Writes a table of `rows`, with a column for each of `measures` and one for its spread. Without
/// `measures`, it has those that `nearkin compare` shows.
pub fn write_comparison(
    rows: &[MethodRow],
    measures: &[String],
    format: TableFormat,
    output: &mut Output,
    run: &Run,
) -> Result<()> {
    let (names, cells) = tabulate_comparison(rows, measures)?;
    write_values(&names, &cells, format, output, run)
}
