//! What the optimizer maximizes, as the gain of merging two sets of nodes.
//!
//! Gains are computed from integer totals with basic arithmetic and `libm`, so they are the same
//! on every processor. Their unit is edge weight, or for the map equation, bits times arc weight.

use super::level::Totals;
use super::{Communities, Entropy};

#[derive(Clone, Copy)]
pub(crate) enum Goal {
    /// Inner weight, less `factor` times the product of volumes.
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

    /// This goal at `stretch` times its resolution, if it has one.
    pub(crate) fn stretched(self, stretch: f64) -> Option<Self> {
        match self {
            Self::Modularity { factor } => Some(Self::Modularity { factor: factor * stretch }),
            Self::Potts { factor } => Some(Self::Potts { factor: factor * stretch }),
            Self::Map(_) => None,
        }
    }

    /// Whether gains depend on the cuts of communities.
    #[inline(always)]
    pub(super) fn needs_cuts(self) -> bool {
        matches!(self, Self::Map(_))
    }

    /// The gain of merging two sets that `weight` connects. `total_cut` is the sum of all cuts
    /// while they are apart.
    #[inline(always)]
    pub(super) fn merge_gain(
        self,
        first: Totals,
        second: Totals,
        weight: u64,
        total_cut: u64,
    ) -> f64 {
        match self {
            Self::Modularity { factor } => {
                real(weight) - factor * real(first.volume) * real(second.volume)
            }
            Self::Potts { factor } => {
                real(weight) - factor * f64::from(first.size) * f64::from(second.size)
            }
            Self::Map(entropy) => {
                let apart = codebook(first, entropy) + codebook(second, entropy);
                entropy.fall(total_cut, 2 * weight) + apart
                    - codebook(first.joined(second, weight), entropy)
            }
        }
    }

    /// No merge of `first` over `weight` or less gains more. For the map equation, the best partner
    /// would be a set that has no other arcs.
    #[inline(always)]
    pub(super) fn highest_gain(self, first: Totals, weight: u64, total_cut: u64) -> f64 {
        match self {
            Self::Map(_) => self.merge_gain(
                first,
                Totals { volume: weight, cut: weight, size: 0 },
                weight,
                total_cut,
            ),
            _ => real(weight),
        }
    }

    /// The change in this goal, per edge, that matters as much as 1 in modularity. Code lengths
    /// span some 16 bits, and gains count both ends of an edge.
    pub(crate) fn unit(self) -> f64 {
        if self.needs_cuts() { 32.0 } else { 1.0 }
    }

    /// The objective of communities whose cuts are known, up to a constant. More is better.
    pub(crate) fn value(self, communities: &Communities) -> f64 {
        let inner_less = |penalty: &dyn Fn(Totals) -> f64| {
            communities
                .iter()
                .map(|totals| real(totals.volume - totals.cut) - penalty(totals))
                .sum::<f64>()
                / 2.0
        };
        match self {
            Self::Modularity { factor } => {
                inner_less(&|totals| factor * real(totals.volume) * real(totals.volume))
            }
            Self::Potts { factor } => {
                inner_less(&|totals| factor * f64::from(totals.size) * f64::from(totals.size))
            }
            Self::Map(entropy) => {
                let codebooks: f64 =
                    communities.iter().map(|totals| codebook(totals, entropy)).sum();
                -entropy.x_log_x(communities.total_cut()) - codebooks
            }
        }
    }
}

/// The terms of the map equation that belong to one community.
#[inline(always)]
fn codebook(totals: Totals, entropy: Entropy) -> f64 {
    entropy.x_log_x(totals.cut + totals.volume) - 2.0 * entropy.x_log_x(totals.cut)
}

/// Totals stay below 2^63, and the signed conversion is a single instruction.
#[inline(always)]
fn real(total: u64) -> f64 {
    total as i64 as f64
}
