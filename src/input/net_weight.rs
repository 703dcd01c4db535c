//! The sum of the signed weights that one edge was given.

/// A sum in which weights may cancel.
///
/// A decimal like 0.1 is rounded when it is read, so 0.1 + 0.2 - 0.3 leaves a trace that nobody
/// wrote. The sum is compensated, so that adding makes no further error, and counts as 0 if the
/// rounding of its terms can explain it. Three or more terms must come in a fixed order.
#[derive(Clone, Copy, Default)]
pub(super) struct NetWeight {
    sum: f64,
    /// What the additions have rounded away (Neumaier 1974).
    lost: f64,
    /// A bound on the rounding of the terms themselves.
    doubt: f64,
}

impl NetWeight {
    pub(super) fn of(weights: impl IntoIterator<Item = f64>) -> f64 {
        weights.into_iter().fold(Self::default(), Self::plus).value()
    }

    #[inline]
    pub(super) fn plus(self, weight: f64) -> Self {
        let sum = self.sum + weight;
        let [large, small] =
            if self.sum.abs() >= weight.abs() { [self.sum, weight] } else { [weight, self.sum] };
        Self {
            sum,
            lost: self.lost + (large - sum + small),
            doubt: self.doubt + weight.abs() * (f64::EPSILON / 2.0),
        }
    }

    /// The sum, which is infinite if it overflowed.
    #[inline]
    pub(super) fn value(self) -> f64 {
        let sum = if self.sum.is_finite() { self.sum + self.lost } else { f64::INFINITY };
        if sum.abs() <= self.doubt { 0.0 } else { sum }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_rounding_explains_is_nothing() {
        assert_eq!(NetWeight::of([0.1, 0.2, -0.3]), 0.0);
        assert_eq!(NetWeight::of(std::iter::repeat_n(0.1, 100_000).chain([-10_000.0])), 0.0);
        assert_eq!(NetWeight::of([1e15 + 1.0, -1e15]), 1.0);
        assert_eq!(NetWeight::of([-5e-324]), -5e-324);
        assert_eq!(NetWeight::of([-f64::MAX, -f64::MAX, 1.0]), f64::INFINITY);
    }
}
