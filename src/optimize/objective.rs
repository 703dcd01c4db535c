//! What the optimizer maximizes, as the gain of merging two sets of nodes.
//!
//! Gains are computed from integer totals with basic arithmetic and `libm`, so they are the same
//! on every processor. Their unit is edge weight, or for the map equation, bits times arc weight.

use super::{Entropy, Level};

/// The sums that gains are computed from, for a node or a community. A total that the search does
/// not keep up to date may wrap around, and its value is never used.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Totals {
    /// Its size in the constant Potts model, and otherwise its volume: the weight of all arcs of
    /// its members.
    pub(crate) mass: u64,
    /// The weight of the arcs that leave it. Only the map equation keeps this up to date.
    pub(crate) cut: u64,
    /// Under directed modularity, the weight of its edges out less that of its edges in.
    pub(crate) balance: i64,
    /// How many nodes of the graph itself it holds. Only a size limit keeps this up to date.
    pub(crate) size: u32,
}

impl Totals {
    /// The union with `other`, which `weight` connects to this set.
    #[inline(always)]
    pub(super) fn joined(self, other: Self, weight: u64) -> Self {
        let cut = self.cut.wrapping_add(other.cut).wrapping_sub(2 * weight);
        Self {
            mass: self.mass + other.mass,
            cut,
            balance: self.balance + other.balance,
            size: self.size.wrapping_add(other.size),
        }
    }

    /// This set without its `part`, which `weight` connects to the rest.
    #[inline(always)]
    pub(super) fn without(self, part: Self, weight: u64) -> Self {
        let cut = self.cut.wrapping_add(2 * weight).wrapping_sub(part.cut);
        Self {
            mass: self.mass - part.mass,
            cut,
            balance: self.balance - part.balance,
            size: self.size.wrapping_sub(part.size),
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Goal {
    /// Inner weight, less `factor` times the product of volumes for each pair of nodes. In a
    /// directed graph, the product of balances is subtracted from that of volumes, which gives the
    /// modularity of Leicht and Newman (2008).
    Modularity { factor: f64 },
    /// The constant Potts model: inner weight, less `factor` for each pair of nodes.
    Potts { factor: f64 },
    /// The two-level map equation, negated.
    Map(Entropy),
}

impl Goal {
    pub(crate) fn modularity(resolution: f64, total_volume: u64) -> Self {
        Self::Modularity { factor: resolution / total_volume.max(1) as f64 }
    }

    pub(crate) fn map() -> Self {
        Self::Map(Entropy::new())
    }

    /// This goal at `times` its resolution. The map equation has none.
    pub(crate) fn at(self, times: f64) -> Self {
        // With a finite factor, no product of a gain is undefined.
        let scaled = |factor: f64| (factor * times).min(1e200);
        match self {
            Self::Modularity { factor } => Self::Modularity { factor: scaled(factor) },
            Self::Potts { factor } => Self::Potts { factor: scaled(factor) },
            Self::Map(_) => self,
        }
    }

    /// What a pair of nodes costs for each product of their masses. The map equation has no such
    /// factor.
    pub(crate) fn factor(self) -> Option<f64> {
        match self {
            Self::Modularity { factor } | Self::Potts { factor } => Some(factor),
            Self::Map(_) => None,
        }
    }

    /// This goal at the resolution that just keeps apart the sets of nodes that chance alone links,
    /// if that is higher than its own. It is 1 for modularity, and the density of the `graph` for the
    /// Potts model.
    pub(crate) fn raised_to_chance(self, graph: &Level) -> Option<Self> {
        let (volume, nodes) = (graph.total_volume, graph.node_count().max(1) as f64);
        let raised = match self {
            Self::Modularity { .. } => Self::modularity(1.0, volume),
            Self::Potts { .. } => Self::Potts { factor: real(volume) / (nodes * nodes) },
            Self::Map(_) => self,
        };
        (raised.factor() > self.factor()).then_some(raised)
    }

    /// Whether gains depend on the cuts of communities.
    #[inline(always)]
    pub(crate) fn needs_cuts(self) -> bool {
        matches!(self, Self::Map(_))
    }

    /// The gain of merging two sets that `weight` connects. `total_cut` is the sum of all cuts
    /// while they are apart.
    #[inline(always)]
    pub(crate) fn merge_gain(
        self,
        first: Totals,
        second: Totals,
        weight: u64,
        total_cut: u64,
    ) -> f64 {
        match self {
            Self::Modularity { factor } | Self::Potts { factor } => {
                real(weight) - factor * real(first.mass) * real(second.mass)
                    + factor * first.balance as f64 * second.balance as f64
            }
            Self::Map(entropy) => {
                let apart = codebook(first, entropy) + codebook(second, entropy);
                entropy.fall(total_cut, 2 * weight) + apart
                    - codebook(first.joined(second, weight), entropy)
            }
        }
    }

    /// An upper bound on the gain of merging `first` with any set that `weight` or less connects to
    /// it. For the map equation, the best such set would have no other arcs.
    #[inline(always)]
    pub(super) fn highest_gain(self, first: Totals, weight: u64, total_cut: u64) -> f64 {
        let mass = if self.needs_cuts() { weight } else { 0 };
        self.merge_gain(first, Totals { mass, cut: weight, ..Totals::default() }, weight, total_cut)
    }

    /// How much gain in this goal counts as much as one unit of edge weight does in modularity. It
    /// is 32 for the map equation, whose code lengths span some 16 bits and whose gains count both
    /// ends of an edge.
    pub(super) fn unit(self) -> f64 {
        if self.needs_cuts() { 32.0 } else { 1.0 }
    }

    /// The objective of `communities`, whose cuts must be known. More is better. For the map
    /// equation, a constant term is left out.
    pub(super) fn value(
        self,
        communities: impl Iterator<Item = Totals>,
        total_cut: u64,
        total_volume: u64,
    ) -> f64 {
        match self {
            Self::Modularity { factor } | Self::Potts { factor } => {
                let square = |one: Totals| real(one.mass).powi(2) - (one.balance as f64).powi(2);
                let squares: f64 = communities.map(square).sum();
                (real(total_volume - total_cut) - factor * squares) / 2.0
            }
            Self::Map(entropy) => {
                let codebooks: f64 = communities.map(|one| codebook(one, entropy)).sum();
                -entropy.x_log_x(total_cut) - codebooks
            }
        }
    }
}

/// The terms of the map equation that belong to one community.
#[inline(always)]
fn codebook(totals: Totals, entropy: Entropy) -> f64 {
    entropy.x_log_x(totals.cut + totals.mass) - 2.0 * entropy.x_log_x(totals.cut)
}

/// Totals stay below 2^63, and the signed conversion is a single instruction.
#[inline(always)]
pub(super) fn real(total: u64) -> f64 {
    total as i64 as f64
}
