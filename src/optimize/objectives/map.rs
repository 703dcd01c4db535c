//! The two-level map equation (Rosvall and Bergstrom 2008), negated. With `f(x) = x log2 x`:
//!
//! ```text
//! L = f(Σ q_c) − 2 Σ f(q_c) + Σ f(q_c + p_c) − Σ f(p_i)
//! ```
//!
//! A random walk spends the share `p` of its steps at a node `i` or in a community `c`, and leaves
//! that community in the share `q`. Here they are the volume and the cut, over `2m`. Gains are
//! `−2m L`, without the last term, which no partition changes.

use super::{Entropy, Objective};
use crate::optimize::Level;
use crate::optimize::totals::{Needs, Totals};

/// Code lengths span some 16 bits, and their gains count both ends of an edge.
const UNIT: f64 = 32.0;

#[derive(Clone, Copy)]
pub(crate) struct Map {
    pub(super) entropy: Entropy,
    /// The bits that each step inside a community costs on top. It is 0 in the map equation itself.
    toll: f64,
}

impl Map {
    pub(crate) fn new() -> Self {
        Self { entropy: Entropy::new(), toll: 0.0 }
    }

    /// What merging two sets gains in the first term, less the toll.
    #[inline(always)]
    pub(super) fn index_gain(self, weight: i64, total_cut: i64) -> f64 {
        self.entropy.fall(total_cut as u64, 2 * weight as u64) - self.toll * (2 * weight) as f64
    }

    /// The value of the first term, less the toll.
    pub(super) fn index_value(self, inner: i64, total_cut: i64) -> f64 {
        -self.entropy.x_log_x(total_cut as u64) - self.toll * inner as f64
    }

    /// The terms that belong to one community.
    #[inline(always)]
    fn codebook(self, Totals { mass, cut, .. }: Totals) -> f64 {
        self.entropy.x_log_x(mass.wrapping_add_signed(cut)) - 2.0 * self.entropy.x_log_x(cut as u64)
    }
}

impl Objective for Map {
    #[inline(always)]
    fn needs(self) -> Needs {
        Needs { cuts: true, ..Needs::VOLUMES }
    }

    #[inline(always)]
    fn merge_gain(self, first: Totals, second: Totals, weight: i64, total_cut: i64) -> f64 {
        let apart = self.codebook(first) + self.codebook(second);
        self.index_gain(weight, total_cut) + apart - self.codebook(first.joined(second, weight))
    }

    /// The best set would have no other arcs.
    #[inline(always)]
    fn highest_gain(self, first: Totals, weight: i64, total_cut: i64) -> f64 {
        let leaf = Totals { mass: weight as u64, cut: weight, ..Totals::default() };
        self.merge_gain(first, leaf, weight, total_cut)
    }

    fn value(self, communities: impl Iterator<Item = Totals>, inner: i64, total_cut: i64) -> f64 {
        self.index_value(inner, total_cut) - communities.map(|one| self.codebook(one)).sum::<f64>()
    }

    fn describe(self, share: f64, graph: &Level) -> String {
        let view = graph.view();
        code_length(share, graph, |node| view.volume(node))
    }

    fn unit(self) -> f64 {
        UNIT
    }

    /// A toll of `b` bits makes the first term that of a graph that is `2^b` times smaller. The
    /// strictest is that of a graph with the square root of the nodes.
    fn stricter(self, share: f64, graph: &Level) -> Option<Self> {
        Some(Self { toll: share * libm::log2(graph.node_count().max(1) as f64) / 2.0, ..self })
    }
}

/// A value in words, with the term that it leaves out: that of the `visits` of each node.
pub(super) fn code_length(share: f64, graph: &Level, visits: impl Fn(u32) -> u64) -> String {
    let entropy = Entropy::new();
    let terms = (0..graph.node_count() as u32).map(|node| entropy.x_log_x(visits(node)));
    let nodes = terms.sum::<f64>() / graph.total_volume.max(1) as f64;
    format!("code length {:.6} bits", -share - nodes)
}

/// `−L`, for any matrix of flows along links.
#[cfg(test)]
pub(super) fn plain(flows: &super::tests::Dense, labels: &[u32]) -> f64 {
    let (flows, nodes) = (flows.map(|flow| flow / flows.total()), 0..labels.len());
    let f = |x: f64| if x > 0.0 { x * x.log2() } else { 0.0 };
    let (mut index, mut length) = (0.0, -nodes.map(|node| f(flows.back(node))).sum::<f64>());
    for label in std::collections::BTreeSet::from_iter(labels) {
        let sum = |passes: fn(bool, bool) -> bool| {
            let counts = |i: usize, j: usize| passes(labels[i] == *label, labels[j] == *label);
            flows.sum(|i, j| if counts(i, j) { flows.weights[i][j] } else { 0.0 })
        };
        let (exits, entries) = (sum(|from, to| from && !to), sum(|from, to| !from && to));
        index += entries;
        length += f(exits + sum(|_, to| to)) - f(exits) - f(entries);
    }
    -(length + f(index))
}
