//! A sum of edge weights that cannot overflow.
//!
//! Scaling all weights down would turn the smallest of them to zero, and a community of such edges
//! still has a conductance. So only the sums that outgrow an `f64` are scaled.

use std::ops::Add;

/// A graph has fewer than 2^64 arcs, so every sum fits an `f64` at this scale.
const SCALE: f64 = 1.0 / (1u128 << 64) as f64;

/// Holds the sum itself if that fits an `f64`. A larger sum is held times `SCALE`, and negated to
/// mark that.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(transparent)]
pub(super) struct WeightSum(f64);

impl WeightSum {
    /// The sum of `value` alone, which is finite and not negative.
    #[inline(always)]
    pub(super) fn of(value: f64) -> Self {
        Self(value)
    }

    pub(super) fn is_zero(self) -> bool {
        self.0 == 0.0
    }

    /// A key that orders sums by their size. The sign bit puts the scaled ones last.
    pub(super) fn rank(self) -> u64 {
        self.0.to_bits()
    }

    /// This sum divided by `whole`, or 0 if that is zero.
    #[inline(always)]
    pub(super) fn over(self, whole: Self) -> f64 {
        if whole.is_zero() {
            0.0
        } else if self.0 >= 0.0 && whole.0 >= 0.0 {
            self.0 / whole.0
        } else {
            self.scaled() / whole.scaled()
        }
    }

    /// Half of this sum, up to the largest `f64`.
    pub(super) fn half(self) -> f64 {
        if self.0 >= 0.0 { self.0 / 2.0 } else { (self.scaled() / 2.0 / SCALE).min(f64::MAX) }
    }

    /// This sum without `part`, which was summed from some of its terms in the same order.
    pub(super) fn less(self, part: Self) -> Self {
        if self.0 >= 0.0 {
            return Self(self.0 - part.0);
        }
        let rest = self.scaled() - part.scaled();
        Self(if rest / SCALE < f64::INFINITY { rest / SCALE } else { -rest })
    }

    #[cold]
    fn scaled(self) -> f64 {
        if self.0 < 0.0 { -self.0 } else { self.0 * SCALE }
    }
}

impl Add for WeightSum {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = self.0 + other.0;
        if self.0 >= 0.0 && other.0 >= 0.0 && sum < f64::INFINITY {
            Self(sum)
        } else {
            Self(-(self.scaled() + other.scaled()))
        }
    }
}
