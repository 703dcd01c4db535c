//! The distance of two nodes: the angle between their rows of `lambda I + A`.
//!
//! No row is ever built. With `c` common neighbors, the product of two rows is `c`, plus both
//! lambdas if the nodes are adjacent. Pearson's correlation centers that by the row sums.
//! Spearman's is Pearson's on the ranks. A row has only three values, so its ranks form a row of
//! the same kind, with a lambda that depends on the degree.

use super::{Metric, SearchOptions};
use crate::runtime::{memory, parallel};
use crate::store::{Adjacency, Lists};

/// The facts about the row of a node that follow from its degree alone.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    own: f64,
    /// The sum of the entries, or 0 where rows are not centered.
    sum: f64,
    /// The squared length, scaled as products are.
    square: f64,
}

/// The nodes of a graph as points, with the distance that the options choose.
pub(crate) struct Space<'a> {
    pub(crate) lists: Lists<'a>,
    metric: Metric,
    lambda: f64,
    /// The nodes from nearest to farthest for any node that shares nothing with them. Empty where
    /// that is the order of their numbers.
    unrelated: Vec<u32>,
}

impl<'a> Space<'a> {
    pub(crate) fn bytes(nodes: usize) -> u64 {
        4 * nodes as u64
    }

    pub(crate) fn new(adjacency: &'a Adjacency, options: &SearchOptions) -> Self {
        let (metric, lambda) =
            (options.metric.unwrap_or(Metric::Cosine), options.lambda.unwrap_or(2.0));
        let mut space = Self { lists: adjacency.lists(), metric, lambda, unrelated: Vec::new() };
        if metric != Metric::Cosine {
            let mut unrelated = memory::tabulate(space.node_count(), |node| node as u32);
            let pull =
                |row: Row| if row.square > 0.0 { row.sum * row.sum / row.square } else { 0.0 };
            parallel::sort_nodes(&mut unrelated, |node| pull(space.row(node)).to_bits());
            space.unrelated = unrelated;
        }
        space
    }

    pub(crate) fn node_count(&self) -> usize {
        self.lists.offsets.len() - 1
    }

    pub(super) fn lambda(&self) -> f64 {
        self.lambda
    }

    #[inline(always)]
    pub(crate) fn row(&self, node: u32) -> Row {
        let (degree, nodes) = (f64::from(self.lists.degree(node)), self.node_count() as f64);
        let own = match self.metric {
            Metric::Cosine => {
                return Row {
                    own: self.lambda,
                    sum: 0.0,
                    square: self.lambda * self.lambda + degree,
                };
            }
            Metric::Spearman if self.lambda > 1.0 => (nodes + degree) / (nodes - 1.0).max(1.0),
            Metric::Spearman if self.lambda < 1.0 => (nodes - degree) / (nodes + 1.0),
            _ => self.lambda,
        };
        Row {
            own,
            sum: own + degree,
            square: nodes * (own * own + degree) - (own + degree) * (own + degree),
        }
    }

    /// The similarity squared, with its sign. It is computed as one quotient, so mathematically
    /// equal similarities tie exactly. A constant row, which has no correlation, is at a right
    /// angle to all others.
    #[inline(always)]
    pub(crate) fn rank(&self, [first, second]: [Row; 2], common: u32, adjacent: bool) -> f64 {
        let mut product = f64::from(common) + if adjacent { first.own + second.own } else { 0.0 };
        if self.metric != Metric::Cosine {
            product = self.node_count() as f64 * product - first.sum * second.sum;
        }
        let squares = first.square * second.square;
        if squares > 0.0 { product * product.abs() / squares } else { 0.0 }
    }

    /// The angle that a [`rank`](Self::rank) stands for.
    pub(crate) fn distance(&self, rank: f64) -> f64 {
        libm::acos(rank.abs().sqrt().min(1.0).copysign(rank))
    }

    /// All nodes, from nearest to farthest for any node that shares nothing with them.
    pub(super) fn unrelated(&self) -> impl Iterator<Item = u32> {
        (0..self.node_count() as u32)
            .map(|place| self.unrelated.get(place as usize).copied().unwrap_or(place))
    }
}
