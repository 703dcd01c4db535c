//! What the optimizer maximizes, as the gain of merging two sets of nodes.
//!
//! Gains are computed from integer totals with basic arithmetic and `libm`, so they are the same
//! on every processor. Their unit is arc weight.

use super::Communities;
use super::level::Totals;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    /// Inner weight, less `factor` times the product of volumes.
    Modularity { factor: f64 },
}

impl Goal {
    pub(crate) fn modularity(resolution: f64, total_volume: u64) -> Self {
        Self::Modularity { factor: resolution / total_volume.max(1) as f64 }
    }

    /// Whether gains depend on the cuts of communities.
    pub(super) fn needs_cuts(self) -> bool {
        false
    }

    /// The gain of merging two sets that `weight` connects. `total_cut` is the sum of all cuts
    /// while they are apart.
    #[inline(always)]
    pub(super) fn merge_gain(
        self,
        first: Totals,
        second: Totals,
        weight: u64,
        _total_cut: u64,
    ) -> f64 {
        match self {
            Self::Modularity { factor } => {
                real(weight) - factor * real(first.volume) * real(second.volume)
            }
        }
    }

    /// No merge over `weight` gains more.
    #[inline(always)]
    pub(super) fn highest_gain(self, weight: u64) -> f64 {
        real(weight)
    }

    /// The objective of communities whose cuts are known, up to a constant. More is better.
    pub(crate) fn value(self, communities: &Communities) -> f64 {
        let Self::Modularity { factor } = self;
        let share = |totals: Totals| {
            real(totals.volume - totals.cut) - factor * real(totals.volume) * real(totals.volume)
        };
        communities.iter().map(share).sum::<f64>() / 2.0
    }
}

/// Totals stay below 2^63, and the signed conversion is a single instruction.
#[inline(always)]
fn real(total: u64) -> f64 {
    total as i64 as f64
}
