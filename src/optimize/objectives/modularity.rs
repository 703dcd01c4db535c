//! Modularity (Newman and Girvan 2004), with the resolution γ of Reichardt and Bornholdt (2006):
//!
//! ```text
//! Q = 1/2m Σ (A_ij − γ k_i k_j / 2m)    over the pairs i, j that share a community
//! ```
//!
//! Gains are `m Q`.

use super::{Objective, scaled};
use crate::optimize::Level;
use crate::optimize::totals::{Needs, Totals, real};

#[derive(Clone, Copy)]
pub(crate) struct Modularity {
    /// `γ / 2m`.
    pub(super) factor: f64,
}

impl Modularity {
    pub(super) fn of(graph: &Level) -> Self {
        Self { factor: 1.0 / graph.total_volume.max(1) as f64 }
    }
}

impl Objective for Modularity {
    #[inline(always)]
    fn needs(self) -> Needs {
        Needs::VOLUMES
    }

    #[inline(always)]
    fn merge_gain(self, first: Totals, second: Totals, weight: i64, _: i64) -> f64 {
        weight as f64 - self.factor * real(first.mass) * real(second.mass)
    }

    fn value(self, communities: impl Iterator<Item = Totals>, inner: i64, _: i64) -> f64 {
        let squares: f64 = communities.map(|one| real(one.mass).powi(2)).sum();
        (inner as f64 - self.factor * squares) / 2.0
    }

    fn factor(self) -> Option<f64> {
        Some(self.factor)
    }

    fn at(self, times: f64) -> Self {
        Self { factor: scaled(self.factor, times) }
    }

    fn at_chance(self, graph: &Level) -> Self {
        Self::of(graph)
    }

    fn value_by_chance(self, graph: &Level) -> f64 {
        by_chance(graph)
    }
}

/// About the modularity that a random graph with these degrees has: each node can choose a
/// community that has a standard deviation more of its edges than its share (Reichardt and
/// Bornholdt 2006).
pub(super) fn by_chance(graph: &Level) -> f64 {
    let view = graph.view();
    let surplus =
        |node: u32| view.volume(node) as f64 / f64::from(view.lists.degree(node).max(1)).sqrt();
    (0..graph.node_count() as u32).map(surplus).sum::<f64>() / graph.total_volume.max(1) as f64
}

#[cfg(test)]
pub(super) fn plain(graph: &super::tests::Dense, labels: &[u32], resolution: f64) -> f64 {
    let (a, total) = (&graph.weights, graph.total());
    let expected = |i, j| resolution * graph.out(i) * graph.out(j) / total;
    graph.sum_inside(labels, |i, j| a[i][j] - expected(i, j)) / total
}
