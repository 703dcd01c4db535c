//! The map equation of a directed graph, negated, with teleportation that is not recorded (Lambiotte
//! and Rosvall 2012). With `f(x) = x log2 x`:
//!
//! ```text
//! L = f(Σ enter_c) − Σ f(enter_c) − Σ f(exit_c) + Σ f(exit_c + p_c) − Σ f(p_i)
//! ```
//!
//! The weights of the level are the [flows](crate::optimize::Flow) along the edges, and `p` is the
//! flow that arrives. A cut is `exit + enter` and a balance `exit − enter`, so that twice the three
//! rates are `cut − balance`, `cut + balance` and `volume − balance`. The rest is as in `map.rs`.

use super::Objective;
use super::map::{Map, code_length};
use crate::optimize::Level;
use crate::optimize::totals::{Needs, Totals};

#[derive(Clone, Copy)]
pub(crate) struct DirectedMap(Map);

impl DirectedMap {
    pub(crate) fn new() -> Self {
        Self(Map::new())
    }

    /// The terms that belong to one community.
    #[inline(always)]
    fn codebook(self, totals: Totals) -> f64 {
        let (entropy, [exits, entries]) = (self.0.entropy, crossings(totals));
        entropy.x_log_x(totals.mass.saturating_add_signed(totals.cut))
            - entropy.x_log_x(exits)
            - entropy.x_log_x(entries)
    }
}

/// Twice the flow out of a set, and into it. Large weights are rounded down and balances are not, so
/// a balance may exceed its cut by a little.
#[inline(always)]
fn crossings(Totals { cut, balance, .. }: Totals) -> [u64; 2] {
    [(cut + balance).max(0) as u64, (cut - balance).max(0) as u64]
}

impl Objective for DirectedMap {
    #[inline(always)]
    fn needs(self) -> Needs {
        Needs { cuts: true, balances: true, ..Needs::VOLUMES }
    }

    #[inline(always)]
    fn merge_gain(self, first: Totals, second: Totals, weight: i64, total_cut: i64) -> f64 {
        let apart = self.codebook(first) + self.codebook(second);
        self.0.index_gain(weight, total_cut) + apart - self.codebook(first.joined(second, weight))
    }

    /// By the log-sum inequality, pooling the rates of two sets gains nothing. What is left is the
    /// fall of each pooled rate by the flow between them, and that gains less the larger they are.
    #[inline(always)]
    fn highest_gain(self, first: Totals, weight: i64, total_cut: i64) -> f64 {
        let (entropy, between) = (self.0.entropy, 2 * weight as u64);
        let [exits, entries] = crossings(first);
        let (exits, entries) = (exits.max(between), entries.max(between));
        self.0.index_gain(weight, total_cut) + entropy.fall(exits + entries, between)
            - entropy.fall(exits, between)
            - entropy.fall(entries, between)
    }

    fn value(self, communities: impl Iterator<Item = Totals>, inner: i64, total_cut: i64) -> f64 {
        self.0.index_value(inner, total_cut)
            - communities.map(|one| self.codebook(one)).sum::<f64>()
    }

    fn describe(self, share: f64, graph: &Level) -> String {
        let view = graph.view();
        let visits = |node: u32| {
            let totals = view.totals(node, self.needs());
            totals.mass.saturating_add_signed(-totals.balance)
        };
        code_length(share, graph, visits)
    }

    fn unit(self) -> f64 {
        self.0.unit()
    }

    fn stricter(self, share: f64, graph: &Level) -> Option<Self> {
        self.0.stricter(share, graph).map(Self)
    }
}

/// `−L`, with PageRank by many steps of the walk.
#[cfg(test)]
pub(super) fn plain(graph: &super::tests::Dense, labels: &[u32]) -> f64 {
    let (a, nodes) = (&graph.weights, 0..labels.len());
    let out: Vec<f64> = nodes.clone().map(|node| graph.out(node)).collect();
    let along =
        |rank: &[f64], i: usize, j: usize| rank[i] * a[i][j] / out[i].max(f64::MIN_POSITIVE);
    let mut rank = out.clone();
    for _ in 0..150 {
        let arriving = |j: usize| nodes.clone().map(|i| along(&rank, i, j)).sum::<f64>();
        rank = nodes.clone().map(|j| 0.15 * out[j] + 0.85 * arriving(j)).collect();
    }
    let weights = nodes.clone().map(|i| nodes.clone().map(|j| along(&rank, i, j)).collect());
    super::map::plain(&super::tests::Dense { weights: weights.collect(), ..graph.clone() }, labels)
}
