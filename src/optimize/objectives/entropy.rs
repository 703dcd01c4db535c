//! `x log2 x` of integers, quickly and the same on every processor.

use std::f64::consts::LOG2_E;
use std::sync::LazyLock;

const SMALL: usize = 1 << 13;
const STEP_BITS: u32 = 9;

struct Tables {
    x_log_x: [f64; SMALL],
    /// For the middle of each step between 1 and 2: its logarithm and its inverse.
    steps: [[f64; 2]; 1 << STEP_BITS],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| Tables {
    x_log_x: std::array::from_fn(|x| x as f64 * libm::log2(x.max(1) as f64)),
    steps: std::array::from_fn(|step| {
        let middle = 1.0 + (step as f64 + 0.5) / f64::from(1 << STEP_BITS);
        [libm::log2(middle), 1.0 / middle]
    }),
});

/// A handle on the tables, so that hot loops need not ask whether they are built.
#[derive(Clone, Copy)]
pub(crate) struct Entropy(&'static Tables);

impl Entropy {
    pub(crate) fn new() -> Self {
        Self(&TABLES)
    }

    /// Accurate to about 1e-15.
    #[inline(always)]
    pub(crate) fn log2(self, x: f64) -> f64 {
        let bits = x.to_bits();
        let [logarithm, inverse] =
            self.0.steps[(bits >> (52 - STEP_BITS)) as usize % (1 << STEP_BITS)];
        let rest = f64::from_bits(bits & ((1 << 52) - 1) | 1023 << 52) * inverse - 1.0;
        let series = rest * (1.0 + rest * (-0.5 + rest * (1.0 / 3.0 - rest * 0.25)));
        f64::from((bits >> 52) as i32 - 1023) + logarithm + series * LOG2_E
    }

    #[inline(always)]
    pub(crate) fn x_log_x(self, x: u64) -> f64 {
        let real = x as i64 as f64;
        self.0.x_log_x.get(x as usize).copied().unwrap_or_else(|| real * self.log2(real))
    }

    /// How much `x log2 x` falls from `x` to `x - step`, without the cancellation of a subtraction.
    #[inline(always)]
    pub(crate) fn fall(self, x: u64, step: u64) -> f64 {
        if step >= x >> 12 {
            return self.x_log_x(x) - self.x_log_x(x - step);
        }
        let (x, step) = (x as i64 as f64, step as i64 as f64);
        let share = step * (1.0 / x);
        step * (self.log2(x) + LOG2_E * (1.0 - share * (0.5 + share * (1.0 / 6.0))))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::cases(2000))]
        #[test]
        fn equals_the_library_logarithm(x in 1u64..1 << 60, shift in 0u32..60, step_shift in 0u32..30) {
            let (x, entropy) = ((x >> shift).max(2), Entropy::new());
            let (real, step) = (x as f64, (x / 2) >> step_shift);
            prop_assert!((entropy.x_log_x(x) / (real * real.log2()) - 1.0).abs() < 1e-14);
            let fall = step as f64 * real.log2()
                - (x - step) as f64 * (-(step as f64) / real).ln_1p() * LOG2_E;
            prop_assert!((entropy.fall(x, step) - fall).abs() <= 1e-10 * fall);
        }
    }
}
