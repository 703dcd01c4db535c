//! The sizes that the Potts model and the size limits count: nodes, or their weights.

use crate::runtime::{Error, Result};
use crate::store::Graph;

/// Node weights are scaled by a power of two, until their sum is just below this one.
const TOTAL_BITS: i32 = 61;
/// The Potts model multiplies two weights, and its resolution must be able to make up for that.
const HEAVIEST: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

/// How the weights of the nodes became integers. Every level of a graph shares it.
#[derive(Clone, Copy)]
pub(crate) struct SizeScale {
    /// The size of a node that weighs 1.
    pub(crate) unit: f64,
    /// The size of the whole graph.
    pub(crate) total: u64,
    nodes: u64,
}

impl SizeScale {
    /// For nodes that count 1 each.
    pub(super) fn counting(nodes: usize) -> Self {
        Self { unit: 1.0, total: nodes as u64, nodes: nodes as u64 }
    }

    /// The size of each node of `graph`, if they have weights, and the scale. No size is 0, so no
    /// community looks empty. The caller reserves 8 bytes a node.
    pub(crate) fn weigh(graph: &Graph) -> Result<(Option<Vec<u64>>, Self)> {
        let counting = Self::counting(graph.node_count());
        let Some(weights) = graph.node_weights()?.filter(|all| !all.is_empty()) else {
            return Ok((None, counting));
        };
        let heaviest = weights.iter().copied().fold(0.0, f64::max);
        if heaviest > 0.0 && !HEAVIEST.contains(&heaviest) {
            return Err(Error::refused(format!(
                "the heaviest node weighs {heaviest:e}; scale the node weights so that it is from \
                 {:e} to {:e}",
                HEAVIEST.start(),
                HEAVIEST.end()
            )));
        }
        let sum = if heaviest > 0.0 { weights.iter().sum() } else { 1.0 };
        let unit = libm::scalbn(1.0, TOTAL_BITS - 1 - libm::ilogb(sum));
        let size = |weight: f64| ((weight * unit).round() as u64).max(1);
        let sizes: Vec<u64> = weights.into_iter().map(size).collect();
        let total = sizes.iter().sum();
        Ok((Some(sizes), Self { unit, total, ..counting }))
    }

    /// Whether this `size` is right to 1%, or stands for a weight of 0 and is too small to matter.
    pub(crate) fn is_precise(self, size: u64) -> bool {
        size >= 50 || size == 1 && self.unit >= 50.0
    }

    /// The mean size of a node of the graph itself.
    pub(crate) fn mean(self) -> f64 {
        self.total.max(1) as f64 / self.nodes.max(1) as f64
    }

    /// The weight of the whole graph, rounded up.
    pub(crate) fn whole_weight(self) -> u64 {
        ((self.total - self.rounding(self.total)) as f64 / self.unit).ceil() as u64
    }

    /// The largest size of a set whose weight is at most `limit`.
    pub(crate) fn at_most(self, limit: u32) -> u64 {
        self.size_of(limit) + self.rounding(self.size_of(limit))
    }

    /// The smallest size of a set whose weight is at least `limit`.
    pub(crate) fn at_least(self, limit: u32) -> u64 {
        self.size_of(limit) - self.rounding(self.size_of(limit))
    }

    /// The least and the most size of a set whose weight is between the limits.
    pub(crate) fn bounds(self, least: u32, most: Option<u32>) -> [u64; 2] {
        [self.at_least(least), most.map_or(u64::MAX, |limit| self.at_most(limit))]
    }

    fn size_of(self, weight: u32) -> u64 {
        (f64::from(weight) * self.unit).min((1u64 << (TOTAL_BITS + 1)) as f64) as u64
    }

    /// How far rounding may have moved a `size`. So ten nodes of 0.1 weigh 1, although 0.1 has no
    /// exact binary form.
    fn rounding(self, size: u64) -> u64 {
        ((size >> 52) + self.nodes).min(size >> 36)
    }
}
