//! The table of the nodes that true and found communities share: NMI, AMI, ARI and best-match F1.
//!
//! One pass over the true communities builds each row in turn.
//! Memory: 28 bytes for each found community.

use super::chance::{SizeCounts, expected_cell_sum};
use super::grouping::{Grouping, Lookup};
use super::{TASK, f1_score, pairs_among};
use crate::quality::evaluation::ratio;
use crate::runtime::{Result, Run};

/// The two sums over cells, rows or columns that NMI and ARI need.
#[derive(Default)]
struct CountSums {
    count_log_count: f64,
    pairs: u128,
}

impl CountSums {
    fn add(&mut self, count: u32) {
        if count > 1 {
            self.count_log_count += f64::from(count) * libm::log(count.into());
            self.pairs += pairs_among(count.into());
        }
    }
}

/// The running counts of one found community.
#[derive(Clone, Copy, Default)]
struct Found {
    /// Members in the current true community: all, and those that are in no other on either side.
    shared: u32,
    shared_only: u32,
    /// Members that are in exactly one community on each side.
    single: u32,
    best_f1: f64,
}

/// The sums are over the nodes that are in exactly one community on each side.
#[derive(Default)]
pub(super) struct Contingency {
    nodes: u32,
    cells: CountSums,
    rows: CountSums,
    columns: CountSums,
    all: CountSums,
    row_sizes: SizeCounts,
    column_sizes: SizeCounts,
    /// The mean F1 of the best match: of the true communities, and of the found ones that have any.
    pub(super) f1: f64,
    pub(super) reverse_f1: f64,
}

impl Contingency {
    pub(super) fn of(truth: Grouping<'_>, lookup: &Lookup<'_>, run: &Run) -> Result<Self> {
        let sizes = lookup.sizes();
        let _held = run.reserve(28 * sizes.len() as u64, TASK)?;
        let (mut table, mut found) = (Self::default(), vec![Found::default(); sizes.len()]);
        let (mut touched, mut communities, mut f1_sum) = (Vec::new(), 0u64, 0.0);
        truth.for_each(run, |members| {
            lookup.for_each_of(members.iter().copied(), |node, labels| {
                let is_single = labels.len() == 1 && !truth.overlaps_at(node);
                for &label in labels {
                    let entry = &mut found[label as usize];
                    touched.extend((entry.shared == 0).then_some(label));
                    entry.shared += 1;
                    entry.shared_only += u32::from(is_single);
                }
            })?;
            let (mut best, mut row) = (0.0f64, 0);
            for label in touched.drain(..).map(|label| label as usize) {
                let Found { shared, shared_only, single, best_f1 } = found[label];
                let f1 = f1_score(shared, [members.len() as u32, sizes[label]]);
                found[label] = Found {
                    single: single + shared_only,
                    best_f1: best_f1.max(f1),
                    ..Found::default()
                };
                table.cells.add(shared_only);
                (best, row) = (best.max(f1), row + shared_only);
            }
            table.rows.add(row);
            table.row_sizes.add(row);
            table.nodes += row;
            (communities, f1_sum) = (communities + 1, f1_sum + best);
            run.check_cancelled()
        })?;
        for entry in &found {
            table.columns.add(entry.single);
            table.column_sizes.add(entry.single);
        }
        table.all.add(table.nodes);
        let matched = || found.iter().map(|entry| entry.best_f1).filter(|&f1| f1 > 0.0);
        table.f1 = ratio(f1_sum, communities as f64);
        table.reverse_f1 = ratio(matched().sum(), matched().count() as f64);
        Ok(table)
    }

    /// The pairs of nodes that are in the same cell.
    pub(super) fn shared_pairs(&self) -> u128 {
        self.cells.pairs
    }

    /// The score that needs no formula: 0 without nodes, and exactly 1 for equal partitions, where
    /// the formulas may divide zero by zero.
    fn plain_score(&self) -> Option<f64> {
        let are_equal = [&self.rows, &self.columns].map(|sums| sums.pairs) == [self.cells.pairs; 2];
        if self.nodes == 0 { Some(0.0) } else { are_equal.then_some(1.0) }
    }

    pub(super) fn nmi(&self) -> f64 {
        let [rows, columns, cells] = [&self.rows, &self.columns, &self.cells]
            .map(|sums| self.all.count_log_count - sums.count_log_count);
        let nmi = ratio(2.0 * (rows + columns - cells), rows + columns).clamp(0.0, 1.0);
        self.plain_score().unwrap_or(nmi)
    }

    pub(super) fn ari(&self) -> f64 {
        let Self { cells, rows, columns, all, .. } = self;
        let chance = rows.pairs as f64 * columns.pairs as f64 / all.pairs as f64;
        let most = (rows.pairs + columns.pairs) as f64 / 2.0;
        self.plain_score().unwrap_or(ratio(cells.pairs as f64 - chance, most - chance))
    }

    /// Shuffling the labels changes only the cells, so the other terms of the entropies cancel.
    pub(super) fn ami(&self, run: &Run) -> Result<f64> {
        if let Some(score) = self.plain_score() {
            return Ok(score);
        } else if self.rows.pairs.max(self.columns.pairs) == self.all.pairs {
            // One community says nothing, and the formula would return its rounding errors.
            return Ok(0.0);
        }
        let chance = expected_cell_sum(&self.row_sizes, &self.column_sizes, self.nodes, run)?;
        let most = (self.rows.count_log_count + self.columns.count_log_count) / 2.0;
        Ok(ratio(self.cells.count_log_count - chance, most - chance))
    }
}
