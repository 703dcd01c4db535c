//! Times a method and measures what it finds, once or for several seeds.
//!
//! Memory: that of the method, or of measuring a partition beside another. The labels of earlier
//! seeds wait on disk.

use std::time::Instant;

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{DetectOptions, detect};
use crate::quality::{Communities, Spread, Truth, ari_and_nmi, evaluate, evaluate_cover};
use crate::runtime::{Error, Result, Run, message, option};
use crate::store::{Column, Graph, Partition, Spill};

type Figures = Map<String, Value>;

/// How often [`compare`] runs a method.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CompareOptions {
    /// Run with this many seeds, counting up from that of the run, and give means and spreads.
    pub seeds: Option<u32>,
    /// Run this often with each seed, and take the median time. Default: 1.
    pub repeat: u32,
}

impl Default for CompareOptions {
    fn default() -> Self {
        Self { seeds: None, repeat: 1 }
    }
}

/// One row of a comparison.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MethodRow {
    /// What tables and charts call it.
    pub method: String,
    /// `seconds`, the `peak_memory` of the process, the fields of
    /// [`Evaluation`](crate::Evaluation) and [`Agreement`](crate::Agreement), and `details`.
    ///
    /// With several seeds, a measure is its mean, and `NAME_sd` its standard deviation. `seed_ari`
    /// and `seed_nmi` say how well two seeds agree, and `runs` has the figures of each.
    #[serde(flatten)]
    pub figures: Figures,
}

impl MethodRow {
    pub(crate) fn new(method: &str, figures: impl Serialize) -> Self {
        Self { method: method.to_owned(), figures: figures_of(figures) }
    }

    /// The row of communities that were found elsewhere.
    #[cfg_attr(not(feature = "cli"), expect(dead_code))]
    pub(crate) fn of_given(
        name: &str,
        found: &Communities,
        graph: &Graph,
        truth: Option<&Truth>,
        run: &Run,
    ) -> Result<Self> {
        let mut row = match found {
            Communities::Partition(partition) => Self::new(name, evaluate(graph, partition, run)?),
            Communities::Cover(cover) => Self::new(name, evaluate_cover(graph, cover, run)?),
        };
        row.figures.extend(figures_of(truth.map(|truth| found.compare(truth, run)).transpose()?));
        Ok(row)
    }

    /// The figure called `name`, if it is a number.
    pub fn number(&self, name: &str) -> Option<f64> {
        self.figures.get(name)?.as_f64()
    }
}

fn figures_of(record: impl Serialize) -> Figures {
    match serde_json::to_value(record) {
        Ok(Value::Object(figures)) => figures,
        _ => Figures::new(),
    }
}

/// Runs `method` on `graph`, and gives its row under `name`. All but the time and the memory depends
/// only on the graph, the options and the seed of `run`.
///
/// ```
/// use nearkin::{CompareOptions, DetectOptions, ReadOptions, Run, RunOptions};
///
/// let run = Run::new(&RunOptions::default())?;
/// let (graph, _) = nearkin::load("examples/sample.txt", &ReadOptions::default(), &run)?;
/// let mut options = CompareOptions::default();
/// options.seeds = Some(3);
/// let row = nearkin::compare(&graph, "kin", &DetectOptions::default(), None, &options, &run)?;
/// assert!(row.number("modularity_sd").unwrap() < 0.01 && row.number("seed_ari").unwrap() > 0.8);
/// # Ok::<(), nearkin::Error>(())
/// ```
pub fn compare(
    graph: &Graph,
    name: &str,
    method: &DetectOptions,
    truth: Option<&Truth>,
    options: &CompareOptions,
    run: &Run,
) -> Result<MethodRow> {
    for (name, count) in [("seeds", options.seeds.unwrap_or(1)), ("repeat", options.repeat)] {
        if count == 0 {
            return Err(Error::invalid(message!("{} must be at least 1", option(name))));
        }
    }
    let trial = Trial { graph, method, truth, repeat: options.repeat };
    let Some(seeds) = options.seeds else {
        return Ok(MethodRow::new(name, trial.measure(run)?.0));
    };
    let (spill, mut earlier) = (Spill::new(0, run), Vec::<Column<u32>>::new());
    let (mut runs, mut agreements) = (Vec::new(), Vec::new());
    for number in 0..seeds {
        let seed = run.seed().wrapping_add(number.into());
        let run = &run.for_trial(seed, &format!("{name}, seed {} of {seeds}", number + 1));
        let (figures, partition) = trial.measure(run)?;
        for labels in &earlier {
            let [ari, nmi] = ari_and_nmi(&restored(labels, run)?, &partition, run)?;
            agreements.push(figures_of(json!({ "seed_ari": ari, "seed_nmi": nmi })));
        }
        earlier.push(spill.write(partition.labels())?);
        runs.push(figures_of(json!({ "seed": seed })).into_iter().chain(figures).collect());
    }
    run.set_position(String::new());
    let mut row = MethodRow::new(name, json!({ "seeds": seeds }));
    row.figures.extend(summary(&runs).into_iter().chain(summary(&agreements)));
    row.figures.insert("runs".into(), runs.into());
    Ok(row)
}

fn restored(labels: &Column<u32>, run: &Run) -> Result<Partition> {
    run.require(Partition::BYTES_PER_NODE * labels.len() as u64, "comparing two seeds")?;
    Partition::from_labels(labels.to_vec()?, run)
}

struct Trial<'a> {
    graph: &'a Graph,
    method: &'a DetectOptions,
    truth: Option<&'a Truth>,
    repeat: u32,
}

impl Trial<'_> {
    fn measure(&self, run: &Run) -> Result<(Figures, Partition)> {
        let (graph, truth, mut times) = (self.graph, self.truth, Vec::new());
        let found = loop {
            let began = Instant::now();
            let found = detect(graph, self.method, run)?;
            times.push(began.elapsed());
            if times.len() == self.repeat as usize {
                break found;
            }
        };
        times.sort();
        let median = (times[times.len() / 2] + times[(times.len() - 1) / 2]) / 2;
        let cost = json!({ "seconds": median.as_secs_f64(), "peak_memory": run.peak_memory().0 });
        let (quality, agreement) = match found.cover(graph, run)? {
            Some(cover) => (
                json!(evaluate_cover(graph, &cover, run)?),
                truth.map(|truth| truth.compare_cover(&cover, run)),
            ),
            None => (
                json!(found.evaluate(graph, run)?),
                truth.map(|truth| truth.compare(&found.partition, run)),
            ),
        };
        let parts =
            [cost, quality, json!(agreement.transpose()?), json!({ "details": found.details })];
        Ok((parts.into_iter().flat_map(figures_of).collect(), found.partition))
    }
}

/// The means and the spreads of `runs`, which have the same keys.
fn summary(runs: &[Figures]) -> Figures {
    let mut all = Figures::new();
    for (key, first) in runs.first().into_iter().flatten() {
        let values = || runs.iter().filter_map(|figures| figures.get(key));
        let spread = Spread::of(&Vec::from_iter(values().filter_map(Value::as_f64)));
        let value = match (key.as_str(), first) {
            ("seed" | "details", _) => continue,
            ("peak_memory", _) => json!(values().filter_map(Value::as_u64).max()),
            (_, Value::Bool(_)) => json!(values().any(|flag| flag == true)),
            (_, Value::Object(_)) => summary(&Vec::from_iter(values().map(figures_of))).into(),
            _ => match spread.filter(|_| !key.starts_with("truth_")) {
                Some(Spread { mean, sd }) => {
                    all.extend([(key.clone(), json!(mean)), (format!("{key}_sd"), json!(sd))]);
                    continue;
                }
                None => first.clone(),
            },
        };
        all.insert(key.clone(), value);
    }
    all
}
