//! Signed modularity (Gómez, Jensen and Arenas 2009). Positive and negative edges each have their
//! own null model:
//!
//! ```text
//! Q = 1/2m Σ (A_ij − γ (p_i p_j / 2p − n_i n_j / 2n))    over the pairs i, j that share a community
//! ```
//!
//! `p_i` and `n_i` are the positive and the negative weight at a node, `p` and `n` those of the
//! graph, and `m = p + n`. Gains are `m Q`.

use super::modularity::by_chance;
use super::{Objective, scaled};
use crate::optimize::Level;
use crate::optimize::totals::{Needs, Totals, real};

#[derive(Clone, Copy)]
pub(crate) struct SignedModularity {
    /// `γ / 2p` and `γ / 2n`.
    factors: [f64; 2],
    /// `2n`.
    negative_volume: f64,
}

impl SignedModularity {
    pub(super) fn of(graph: &Level) -> Self {
        let whole =
            Totals { mass: graph.total_volume, balance: graph.net_volume, ..Totals::default() };
        let volumes = volumes(whole).map(real);
        Self { factors: volumes.map(|volume| 1.0 / volume.max(1.0)), negative_volume: volumes[1] }
    }

    /// The weight that the null models expect between two sets.
    #[inline(always)]
    fn expected(self, first: Totals, second: Totals) -> f64 {
        let (first, second) = (volumes(first), volumes(second));
        let of_sign = |sign: usize| self.factors[sign] * real(first[sign]) * real(second[sign]);
        of_sign(0) - of_sign(1)
    }
}

/// The positive and the negative part of a volume.
#[inline(always)]
fn volumes(totals: Totals) -> [u64; 2] {
    let positive = totals.mass.wrapping_add_signed(totals.balance) / 2;
    [positive, totals.mass - positive]
}

impl Objective for SignedModularity {
    #[inline(always)]
    fn needs(self) -> Needs {
        Needs { balances: true, ..Needs::VOLUMES }
    }

    #[inline(always)]
    fn merge_gain(self, first: Totals, second: Totals, weight: i64, _: i64) -> f64 {
        weight as f64 - self.expected(first, second)
    }

    /// The best set would have all the negative weight of the graph, and no other.
    #[inline(always)]
    fn highest_gain(self, first: Totals, weight: i64, _: i64) -> f64 {
        weight as f64 + self.factors[1] * real(volumes(first)[1]) * self.negative_volume
    }

    fn value(self, communities: impl Iterator<Item = Totals>, inner: i64, _: i64) -> f64 {
        (inner as f64 - communities.map(|one| self.expected(one, one)).sum::<f64>()) / 2.0
    }

    fn factor(self) -> Option<f64> {
        Some(self.factors[0])
    }

    fn charged_mass(self, totals: Totals) -> u64 {
        volumes(totals)[0]
    }

    fn at(self, times: f64) -> Self {
        Self { factors: self.factors.map(|factor| scaled(factor, times)), ..self }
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
    let [positive, negative] = [1.0, -1.0].map(|sign| {
        let part = graph.map(|weight| (sign * weight).max(0.0));
        let total = part.total();
        let value = super::modularity::plain(&part, labels, resolution);
        [total, if total > 0.0 { total * value } else { 0.0 }]
    });
    (positive[1] - negative[1]) / (positive[0] + negative[0])
}
