//! The constant Potts model (Traag, Van Dooren and Nesterov 2011):
//!
//! ```text
//! H = 1/2 Σ (A_ij − γ n_i n_j)    over the pairs i, j that share a community
//! ```
//!
//! `n_i` is the weight of a node, or 1. With signed edges and γ = 0 it is correlation clustering
//! (Bansal, Blum and Chawla 2004), which minimizes the frustration. Gains are `H`.

use super::modularity::Modularity;
use super::{Objective, scaled};
use crate::optimize::Level;
use crate::optimize::totals::{Mass, Needs, Totals, real};

#[derive(Clone, Copy)]
pub(crate) struct Potts {
    /// γ, in the units of the level's weights and sizes.
    pub(crate) factor: f64,
}

impl Potts {
    /// With sizes for masses, the arithmetic is that of modularity.
    #[inline(always)]
    fn by_mass(self) -> Modularity {
        Modularity { factor: self.factor }
    }
}

impl Objective for Potts {
    #[inline(always)]
    fn needs(self) -> Needs {
        Needs { mass: Mass::Size, ..Needs::VOLUMES }
    }

    #[inline(always)]
    fn merge_gain(self, first: Totals, second: Totals, weight: i64, total_cut: i64) -> f64 {
        self.by_mass().merge_gain(first, second, weight, total_cut)
    }

    fn value(self, communities: impl Iterator<Item = Totals>, inner: i64, total_cut: i64) -> f64 {
        self.by_mass().value(communities, inner, total_cut)
    }

    fn describe(self, share: f64, _: &Level) -> String {
        format!("{:.6} of the total weight", 2.0 * share)
    }

    fn factor(self) -> Option<f64> {
        Some(self.factor)
    }

    fn at(self, times: f64) -> Self {
        Self { factor: scaled(self.factor, times) }
    }

    /// The density of the graph.
    fn at_chance(self, graph: &Level) -> Self {
        let size = real(graph.size_scale.total.max(1));
        Self { factor: graph.net_volume as f64 / (size * size) }
    }
}

/// `H` as a share of the weight of the edges, whatever their signs.
#[cfg(test)]
pub(super) fn plain(graph: &super::tests::Dense, labels: &[u32], resolution: f64) -> f64 {
    let (a, n) = (&graph.weights, &graph.node_weights);
    graph.sum_inside(labels, |i, j| a[i][j] - resolution * n[i] * n[j])
        / graph.map(f64::abs).total()
}
