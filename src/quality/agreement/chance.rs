//! What a contingency table holds if the labels are shuffled (Vinh, Epps and Bailey 2010).
//!
//! A cell's expected value depends only on the sizes of its row and column. Sizes that add up to n
//! have fewer than sqrt(2n) distinct values, so there are fewer than 2n cases.

use std::collections::BTreeMap;

use crate::runtime::{Result, Run, parallel};

/// Counts that are this much less likely than the likeliest change no digit of a sum.
const NEGLIGIBLE: f64 = 1e-24;

/// How many rows or columns have each size above 1. The others add nothing to any sum.
#[derive(Default)]
pub(super) struct SizeCounts(BTreeMap<u32, u32>);

impl SizeCounts {
    pub(super) fn add(&mut self, size: u32) {
        if size > 1 {
            *self.0.entry(size).or_default() += 1;
        }
    }
}

/// The expected sum of k ln k over the counts k of all cells.
pub(super) fn expected_cell_sum(
    rows: &SizeCounts,
    columns: &SizeCounts,
    nodes: u32,
    run: &Run,
) -> Result<f64> {
    let of_rows = |(&row, &count): (&u32, &u32)| {
        run.check_cancelled()?;
        let cells = (columns.0.iter())
            .map(|(&column, &count)| f64::from(count) * expected_cell(row, column, nodes));
        Ok(f64::from(count) * cells.sum::<f64>())
    };
    parallel::map(&rows.0, of_rows).sum()
}

/// The mean of k ln k for a hypergeometric k. It walks from the likeliest count to both sides by the
/// ratios of neighboring probabilities, and so needs no factorials.
fn expected_cell(row: u32, column: u32, nodes: u32) -> f64 {
    let mode = (u128::from(row) + 1) * (u128::from(column) + 1) / (u128::from(nodes) + 2);
    let (a, b, n, mode) = (f64::from(row), f64::from(column), f64::from(nodes), mode as f64);
    // The probability of k + 1 over that of k, as a fraction.
    let step = |k: f64| ((a - k) * (b - k), (k + 1.0) * (n - a - b + k + 1.0));
    let (mut sum, mut total) = (0.0, 0.0);
    let mut add = |k: f64, weight: f64| {
        sum += if k > 1.0 { weight * k * libm::log(k) } else { 0.0 };
        total += weight;
    };
    let (mut k, mut weight) = (mode, 1.0);
    while weight > NEGLIGIBLE {
        add(k, weight);
        let (above, below) = step(k);
        (k, weight) = (k + 1.0, weight * above / below);
    }
    (k, weight) = (mode, 1.0);
    while weight > NEGLIGIBLE {
        let (above, below) = step(k - 1.0);
        (k, weight) = (k - 1.0, weight * below / above);
        add(k, weight);
    }
    sum / total
}
