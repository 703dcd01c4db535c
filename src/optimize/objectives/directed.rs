//! Directed modularity (Leicht and Newman 2008):
//!
//! ```text
//! Q = 1/m Σ (A_ij − γ out_i in_j / m)    over the pairs i, j that share a community
//! ```
//!
//! With every edge from left to right, it is the bipartite modularity of Barber (2007).
//!
//! A volume is `out + in` and a balance `out − in`, so `4 out in` is the difference of their
//! squares. Gains are `m Q`.

use super::modularity::{Modularity, by_chance};
use super::{Objective, scaled};
use crate::optimize::Level;
use crate::optimize::totals::{Needs, Totals, real};

#[derive(Clone, Copy)]
pub(crate) struct DirectedModularity {
    /// `γ / 2m`.
    factor: f64,
}

impl DirectedModularity {
    pub(super) fn of(graph: &Level) -> Self {
        Self { factor: Modularity::of(graph).factor }
    }
}

impl Objective for DirectedModularity {
    #[inline(always)]
    fn needs(self) -> Needs {
        Needs { balances: true, ..Needs::VOLUMES }
    }

    #[inline(always)]
    fn merge_gain(self, first: Totals, second: Totals, weight: i64, _: i64) -> f64 {
        weight as f64 - self.factor * real(first.mass) * real(second.mass)
            + self.factor * first.balance as f64 * second.balance as f64
    }

    fn value(self, communities: impl Iterator<Item = Totals>, inner: i64, _: i64) -> f64 {
        let product = |one: Totals| real(one.mass).powi(2) - (one.balance as f64).powi(2);
        (inner as f64 - self.factor * communities.map(product).sum::<f64>()) / 2.0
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

#[cfg(test)]
pub(super) fn plain(graph: &super::tests::Dense, labels: &[u32], resolution: f64) -> f64 {
    let (a, total) = (&graph.weights, graph.total());
    let expected = |i, j| resolution * graph.out(i) * graph.back(j) / total;
    graph.sum_inside(labels, |i, j| a[i][j] - expected(i, j)) / total
}
