//! The continuous power law between two bounds.

use libm::{expm1, log, pow};

/// The density proportional to `x^-exponent` on `low..=high`.
#[derive(Clone, Copy)]
pub(super) struct PowerLaw {
    pub low: f64,
    pub high: f64,
    pub exponent: f64,
}

impl PowerLaw {
    /// The value that `share` of the distribution lies below.
    pub(super) fn quantile(&self, share: f64) -> f64 {
        let (rise, ratio) = (1.0 - self.exponent, self.high / self.low);
        let factor = if rise.abs() < 1e-9 {
            pow(ratio, share)
        } else {
            pow(1.0 + share * (pow(ratio, rise) - 1.0), 1.0 / rise)
        };
        (self.low * factor).clamp(self.low, self.high)
    }

    pub(super) fn mean(&self) -> f64 {
        let span = log(self.high / self.low);
        if span == 0.0 {
            return self.low;
        }
        let integral = |rise: f64| if rise == 0.0 { span } else { expm1(rise * span) / rise };
        self.low * integral(2.0 - self.exponent) / integral(1.0 - self.exponent)
    }

    /// Raises the lower bound until the mean is `mean`.
    pub(super) fn with_mean(self, mean: f64) -> Self {
        let (mut below, mut above) = (self.low, self.high);
        for _ in 0..64 {
            let low = below.midpoint(above);
            if (Self { low, ..self }).mean() < mean { below = low } else { above = low }
        }
        Self { low: above, ..self }
    }
}
