//! A comparison of methods: its rows, and the files that show them.

use std::path::PathBuf;

use nearkin::internal::{check_distinct, check_measures, tabulate_comparison};
use nearkin::{CompareOptions, DetectOptions, Graph, Output, Result, Run, TableFormat, Truth};
use pyo3::prelude::*;
use serde_json::json;

/// What to run and what to show, from a dictionary.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Request {
    seeds: Option<u32>,
    repeat: u32,
    measures: Vec<String>,
    output: Option<PathBuf>,
    chart: Option<PathBuf>,
    chart_measure: Option<String>,
}

impl Request {
    /// Returns the names of the columns and the rows, as JSON.
    pub(crate) fn run(
        &self,
        graph: &Graph,
        methods: &[(String, DetectOptions)],
        truth: Option<&Truth>,
        run: &Run,
    ) -> Result<String> {
        let (mut options, chart_measure) =
            (CompareOptions::default(), self.chart_measure.as_deref());
        (options.seeds, options.repeat) = (self.seeds, self.repeat);
        check_measures((&self.measures, chart_measure), graph, truth.is_some(), &options)?;
        let paths = [&self.output, &self.chart].map(Option::as_deref);
        check_distinct(&Vec::from_iter(paths.into_iter().flatten()), &[])?;
        let [table, chart] = paths.map(|path| path.map(Output::create).transpose());
        let (table, chart) = (table?, chart?);
        graph.verify(run)?;
        let row = |(name, method): &(String, DetectOptions)| {
            nearkin::compare(graph, name, method, truth, &options, run)
        };
        let rows = methods.iter().map(row).collect::<Result<Vec<_>>>()?;
        if let Some((mut table, path)) = table.zip(paths[0]) {
            let format = TableFormat::of_extension(path);
            nearkin::write_comparison(&rows, &self.measures, format, &mut table, run)?;
            table.finish()?;
        }
        if let Some(mut chart) = chart {
            nearkin::write_comparison_chart(&rows, chart_measure, &mut chart)?;
            chart.finish()?;
        }
        Ok(json!(tabulate_comparison(&rows, &self.measures)?).to_string())
    }
}
