//! How much modularity chance alone gives a graph with these degrees (Guimerà, Sales-Pardo and
//! Amaral 2004).
//!
//! Memory: that of `kin`, or of making a random graph. Reads: those of both, for each random graph.

use super::{DetectOptions, detect};
use crate::quality::{Evaluation, Spread, summarize};
use crate::runtime::random::Rng;
use crate::runtime::{Error, Result, Run, message, option};
use crate::store::{Graph, Partition};
use crate::transform::Rewirer;

/// The stream of the seed that random graphs are drawn from.
const STREAM: u64 = u64::from_le_bytes(*b"rewiring");
/// A larger share of edges that are missing or too many gets a notice.
const MOST_AMISS: f64 = 0.01;
/// A share of edges that is missing moves a modularity by at most about this many times that share.
const SHIFT_BY_AMISS: f64 = 3.0;

/// The modularity of a partition, beside what [`detect`] finds in random graphs.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct NullModel {
    /// The number of random graphs.
    pub null_graphs: u32,
    /// The field of [`Evaluation`] that is compared: `modularity`, or on such graphs
    /// `signed_modularity` or `bipartite_modularity`.
    pub null_measure: &'static str,
    /// Its mean on the random graphs.
    pub null_modularity: f64,
    /// Its standard deviation on them, if there are two or more.
    pub null_modularity_sd: Option<f64>,
    /// By how many of those the partition lies above the mean, unless they are 0. It grows with the
    /// size of the graph, so the difference says more about the strength of the communities. There
    /// is none if the random graphs lack enough edges to explain the difference.
    pub z_score: Option<f64>,
}

/// The name and the value of the modularity that `detect` maximizes on such a graph.
fn modularity(quality: &Evaluation) -> (&'static str, f64) {
    let signed = quality.signed_modularity.map(|value| ("signed_modularity", value));
    let bipartite = quality.bipartite_modularity.map(|value| ("bipartite_modularity", value));
    signed.or(bipartite).unwrap_or(("modularity", quality.modularity))
}

/// The memory that [`null_model`] must be able to reserve.
pub(crate) fn null_model_bytes(graph: &Graph, threads: usize) -> u64 {
    let options = DetectOptions::default().resolved().unwrap_or_default();
    // The random graphs of a bipartite one are directed, which takes a little more.
    let directions = 32 * graph.node_count() as u64 * u64::from(graph.is_bipartite());
    Rewirer::bytes(graph).max(super::least_bytes(graph, &options, threads) + directions)
}

/// Compares the modularity of `partition` with that which the default [`detect`] reaches on `count`
/// random graphs, in which every node has the degree that it has in `graph`.
///
/// Directed graphs keep the edges in and out of each node, and bipartite ones their sides. Weights
/// and signs are dealt to the new edges at random. The result depends on the seed of `run`, never on
/// its threads or its budget.
///
/// ```
/// use nearkin::{DetectOptions, ReadOptions, Run, RunOptions};
///
/// let run = Run::new(&RunOptions::default())?;
/// let (graph, _) = nearkin::load("examples/sample.txt", &ReadOptions::default(), &run)?;
/// let found = nearkin::detect(&graph, &DetectOptions::default(), &run)?;
/// let chance = nearkin::null_model(&graph, &found.partition, 3, &run)?;
/// assert!(found.evaluate(&graph, &run)?.modularity > chance.null_modularity + 0.1);
/// # Ok::<(), nearkin::Error>(())
/// ```
pub fn null_model(
    graph: &Graph,
    partition: &Partition,
    count: u32,
    run: &Run,
) -> Result<NullModel> {
    let task = "the null model of this graph";
    graph.require(|threads| null_model_bytes(graph, threads), task, run)?;
    let (null_measure, own) = modularity(&summarize(graph, partition, None, run)?);
    let (mut rng, mut values, mut most_amiss) = (Rng::new(run.seed(), STREAM), Vec::new(), 0f64);
    for number in 1..=count {
        let run = &run.for_trial(run.seed(), &format!("random graph {number} of {count}"));
        let (drawn, amiss) = run.install(|| Rewirer::new(graph, run).draw(&mut rng))?;
        let found = detect(&drawn, &DetectOptions::default(), run)?;
        values.push(modularity(&summarize(&drawn, &found.partition, None, run)?).1);
        most_amiss = most_amiss.max(amiss);
    }
    run.set_position(String::new());
    let Some(Spread { mean, sd }) = Spread::of(&values) else {
        return Err(Error::invalid(message!("{} must be at least 1", option("null"))));
    };
    // A smaller spread is the rounding of equal figures.
    let spread = sd.filter(|&sd| sd > 1e-12);
    let shift = SHIFT_BY_AMISS * most_amiss;
    let is_artifact = spread.is_some_and(|sd| (2.0 * sd..=shift).contains(&(own - mean).abs()));
    if most_amiss > MOST_AMISS || is_artifact {
        let outcome = if is_artifact {
            "; that could explain the difference, so there is no z-score"
        } else {
            ""
        };
        run.notice(format!(
            "{}the number of edges in the random graphs is off by up to {:.2}%{outcome}",
            if most_amiss > MOST_AMISS { "few graphs have these degrees, and " } else { "" },
            100.0 * most_amiss
        ));
    }
    Ok(NullModel {
        null_graphs: count,
        null_measure,
        null_modularity: mean,
        null_modularity_sd: sd,
        z_score: spread.filter(|_| !is_artifact).map(|sd| (own - mean) / sd),
    })
}
