//! How well a partition agrees with the ground truth.
//!
//! One pass over the true communities builds each row of the contingency table in turn.
//! Memory: 28 bytes for each found community.

use super::evaluation::ratio;
use super::truth::{END, Truth};
use crate::runtime::{Error, Result, Run, Unit};
use crate::store::Partition;

/// A partition against the ground truth.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// Mutual information over the arithmetic mean of the two entropies, on the nodes that are in
    /// exactly one true community.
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
    /// The share of the nodes that are in several, which NMI and ARI leave out.
    pub truth_overlapping: f64,
}

/// The two sums over cells, rows or columns of a contingency table that NMI and ARI need.
#[derive(Default)]
struct CountSums {
    count_log_count: f64,
    pairs: u128,
}

impl CountSums {
    fn add(&mut self, count: u32) {
        if count > 1 {
            self.count_log_count += f64::from(count) * libm::log(count.into());
            self.pairs += u128::from(count) * u128::from(count - 1) / 2;
        }
    }
}

/// The running counts of one found community.
#[derive(Clone, Copy, Default)]
struct Found {
    /// Members in the current true community: all, and those that are in no other.
    shared: u32,
    shared_only: u32,
    /// Members that are in exactly one true community.
    single: u32,
    best_f1: f64,
}

impl Truth {
    /// Scores `partition` against these communities.
    pub fn compare(&self, partition: &Partition, run: &Run) -> Result<Agreement> {
        if partition.labels().len() != self.graph_nodes {
            return Err(Error::refused(
                "the partition and the ground truth are of different graphs",
            ));
        }
        let _held = run
            .reserve(28 * partition.community_count() as u64, "comparing with the ground truth")?;
        let _phase = run.phase("compare", None, Unit::Nodes);
        let mut found = vec![Found::default(); partition.community_count()];
        let (mut cells, mut rows, mut columns, mut all) =
            <(CountSums, CountSums, CountSums, CountSums)>::default();
        let (mut touched, mut size, mut communities, mut f1_sum) = (Vec::new(), 0u32, 0, 0.0);
        let mut visit = |node: u32| {
            if node != END {
                let label = partition.labels()[node as usize];
                let entry = &mut found[label as usize];
                touched.extend((entry.shared == 0).then_some(label as usize));
                entry.shared += 1;
                entry.shared_only += u32::from(!self.overlapping.contains(node as usize));
                size += 1;
                return;
            }
            let (mut best, mut row) = (0.0f64, 0);
            for label in touched.drain(..) {
                let Found { shared, shared_only, single, best_f1 } = found[label];
                let f1 = 2.0 * f64::from(shared)
                    / (f64::from(size) + f64::from(partition.sizes()[label]));
                found[label] = Found {
                    single: single + shared_only,
                    best_f1: best_f1.max(f1),
                    ..Found::default()
                };
                cells.add(shared_only);
                (best, row) = (best.max(f1), row + shared_only);
            }
            rows.add(row);
            (size, communities, f1_sum) = (0, communities + 1, f1_sum + best);
        };
        run.install(|| {
            self.members.for_each_window(run, |nodes| {
                nodes.iter().copied().for_each(&mut visit);
                Ok(())
            })
        })?;
        found.iter().for_each(|entry| columns.add(entry.single));
        let in_one_community = self.covered.member_count() - self.overlapping.member_count();
        all.add(in_one_community as u32);

        let matched = || found.iter().map(|entry| entry.best_f1).filter(|&f1| f1 > 0.0);
        let f1 = ratio(f1_sum, communities as f64);
        let (nmi, ari) = match in_one_community {
            0 => (0.0, 0.0),
            _ => nmi_and_ari(&cells, &rows, &columns, &all),
        };
        Ok(Agreement {
            nmi,
            nmi_variant: "arithmetic",
            ari,
            f1,
            f1_two_way: (f1 + ratio(matched().sum(), matched().count() as f64)) / 2.0,
            truth_communities: communities,
            truth_covered: ratio(self.covered.member_count() as f64, self.graph_nodes as f64),
            truth_overlapping: ratio(
                self.overlapping.member_count() as f64,
                self.graph_nodes as f64,
            ),
        })
    }
}

fn nmi_and_ari(
    cells: &CountSums,
    rows: &CountSums,
    columns: &CountSums,
    all: &CountSums,
) -> (f64, f64) {
    // Equal partitions score exactly 1, also where both formulas would divide zero by zero.
    if cells.pairs == rows.pairs && cells.pairs == columns.pairs {
        return (1.0, 1.0);
    }
    let entropy = |sums: &CountSums| all.count_log_count - sums.count_log_count;
    let information = entropy(rows) + entropy(columns) - entropy(cells);
    let nmi = ratio(2.0 * information, entropy(rows) + entropy(columns)).clamp(0.0, 1.0);
    let chance = rows.pairs as f64 * columns.pairs as f64 / all.pairs as f64;
    (nmi, ratio(cells.pairs as f64 - chance, (rows.pairs + columns.pairs) as f64 / 2.0 - chance))
}
