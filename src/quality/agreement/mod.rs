//! How well found communities agree with the ground truth.
//!
//! `contingency` counts the nodes that a true and a found community share, `matching` pairs the
//! communities one to one, and `pairs` looks at pairs of nodes. Each visits only the communities that
//! intersect.
//!
//! Memory: 28 bytes for each community of a partition, or 49 for each of a cover; and where either
//! side overlaps, 24 bytes a node.

mod chance;
mod contingency;
mod grouping;
mod matching;
mod pairs;
#[cfg(test)]
mod tests;

use self::contingency::Contingency;
pub use self::grouping::Grouping;
use self::grouping::Lookup;
use super::Truth;
use super::evaluation::ratio;
use crate::runtime::{Error, Result, Run, Unit};
use crate::store::{Cover, Partition};

const TASK: &str = "comparing with the ground truth";

/// A partition or a cover against the ground truth.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// Mutual information over the arithmetic mean of the two entropies, on the nodes that are in
    /// exactly one true community and exactly one found one.
    pub nmi: f64,
    /// The name of that variant of NMI.
    pub nmi_variant: &'static str,
    /// The adjusted Rand index, on the same nodes.
    pub ari: f64,
    /// The mean, over true communities, of the F1 score of the best-matching found community.
    pub f1: f64,
    /// The mean of `f1` and its reverse, which is taken over the found communities that hold a
    /// covered node.
    pub f1_two_way: f64,
    /// The number of true communities.
    pub truth_communities: u64,
    /// The share of the nodes that are in a true community.
    pub truth_covered: f64,
    /// The share of the nodes that are in several, which NMI, AMI and ARI leave out.
    pub truth_overlapping: f64,
    /// `nmi` adjusted for chance, so that random labels score 0 (Vinh, Epps and Bailey 2010).
    pub ami: f64,
    /// The overlapping NMI of McDaid, Greene and Hurley (2011), over the larger entropy. Repeated
    /// communities and those of fewer than three nodes are left out, and the found ones are cut down
    /// to the nodes that the true ones then cover.
    pub onmi: f64,
    /// The mean F1 score when the same communities, uncut, are matched one to one, the best pair
    /// first. One without a match scores 0, unless it is a found one that is mostly not covered.
    pub f1_matched: f64,
    /// How often two covered nodes share as many found communities as true ones, adjusted for chance
    /// (Collins and Dent 1988). Between two partitions it is `ari`.
    pub omega: f64,
    /// Of the pairs of covered nodes that share a found community, the part that shares a true one.
    pub precision: f64,
    /// Of the pairs of nodes that share a true community, the part that shares a found one.
    pub recall: f64,
    /// Whether `omega`, `precision` and `recall` are estimates from a sample of the pairs. That takes
    /// overlap, and millions of pairs. The sample is the same in every run.
    pub pairs_estimated: bool,
}

impl Truth {
    /// Scores `partition` against these communities.
    pub fn compare(&self, partition: &Partition, run: &Run) -> Result<Agreement> {
        run.install(|| agreement(&self.0, Grouping::Partition(partition), run))
    }

    /// Scores `cover` against these communities.
    pub fn compare_cover(&self, cover: &Cover, run: &Run) -> Result<Agreement> {
        run.install(|| agreement(&self.0, Grouping::Cover(cover), run))
    }
}

fn agreement(truth: &Cover, found: Grouping<'_>, run: &Run) -> Result<Agreement> {
    let census = &truth.census;
    if found.node_count() != census.graph_nodes {
        return Err(Error::refused("the partition and the ground truth are of different graphs"));
    }
    let _phase = run.phase("compare", None, Unit::Nodes);
    let lookup = Lookup::new(found, run)?;
    let table = Contingency::of(Grouping::Cover(truth), &lookup, run)?;
    let matched = matching::score(truth, &lookup, run)?;
    let pairs = pairs::score(truth, (found, &lookup), table.shared_pairs(), pairs::SAMPLE, run)?;
    let share = |nodes: usize| ratio(nodes as f64, census.graph_nodes as f64);
    Ok(Agreement {
        nmi: table.nmi(),
        nmi_variant: "arithmetic",
        ari: table.ari(),
        f1: table.f1,
        f1_two_way: (table.f1 + table.reverse_f1) / 2.0,
        truth_communities: truth.community_count() as u64,
        truth_covered: share(census.covered.member_count()),
        truth_overlapping: share(census.overlapping.member_count()),
        ami: table.ami(run)?,
        onmi: matched.onmi,
        f1_matched: matched.f1,
        omega: pairs.omega,
        precision: pairs.precision,
        recall: pairs.recall,
        pairs_estimated: pairs.is_estimate,
    })
}

/// The [`nmi`](Agreement::nmi) of two partitions of one graph.
pub(crate) fn nmi_between(first: &Partition, second: &Partition, run: &Run) -> Result<f64> {
    Ok(ari_and_nmi(first, second, run)?[1])
}

/// The [`ari`](Agreement::ari) and the [`nmi`](Agreement::nmi) of two partitions of one graph.
pub(crate) fn ari_and_nmi(first: &Partition, second: &Partition, run: &Run) -> Result<[f64; 2]> {
    let _phase = run.phase("compare", None, Unit::Nodes);
    let table = || Contingency::of(Grouping::Partition(first), &Lookup::Labels(second), run);
    run.install(table).map(|table| [table.ari(), table.nmi()])
}

/// The NMI, the AMI and the ARI of two partitions of the same nodes.
pub(super) fn scores_between(first: &Partition, second: &Partition, run: &Run) -> Result<[f64; 3]> {
    let _phase = run.phase("compare", None, Unit::Nodes);
    let table = Contingency::of(Grouping::Partition(first), &Lookup::Labels(second), run)?;
    Ok([table.nmi(), table.ami(run)?, table.ari()])
}

fn pairs_among(nodes: u64) -> u128 {
    u128::from(nodes) * u128::from(nodes.saturating_sub(1)) / 2
}

fn f1_score(shared: u32, sizes: [u32; 2]) -> f64 {
    2.0 * f64::from(shared) / (f64::from(sizes[0]) + f64::from(sizes[1]))
}
