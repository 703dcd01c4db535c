//! Chooses the power of two that turns the weights of a graph into [wide](super::wide_weights)
//! integers, and converts them.

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::wide_weights::{LARGEST_PLAIN, MANTISSA_BITS, SIGN, SIGNED_TOTAL_BITS};
use super::{Adjacency, Column, Graph, Section, Weights};
use crate::runtime::{Result, Run, Unit, parallel};

/// All weights add up to less than this power of two, which leaves room to add two such totals.
const TOTAL_BITS: i32 = 61;
/// With fewer bits than this, the lightest weight can be off by more than 1%.
const LEAST_PRECISE_BITS: i32 = 6;
/// The exponent field of an `f64` has this many values, and that of 1 is `BIAS`.
const EXPONENTS: usize = 1 << 11;
const BIAS: i32 = f64::MAX_EXP - 1;
const TASK_WEIGHTS: usize = 1 << 15;

/// How the weights of a graph became integers.
#[derive(Clone, Copy)]
pub(crate) struct WideScale {
    /// Each weight was multiplied by this power of two.
    exponent: i32,
    /// An integer weight that nine arcs in ten do not exceed.
    pub(crate) ordinary: u64,
    /// Whether even the lightest weight is right to 1%.
    pub(crate) is_precise: bool,
}

impl WideScale {
    pub(crate) const UNIT: Self = Self { exponent: 0, ordinary: 1, is_precise: true };

    /// The integer for one of the graph's own weights.
    pub(crate) fn integer(self, weight: f64) -> i64 {
        (self.scaled(weight) + 0.5f64.copysign(weight)) as i64
    }

    /// A weight of the graph in the units of the integers.
    pub(crate) fn scaled(self, weight: f64) -> f64 {
        if self.exponent == 0 { weight } else { libm::scalbn(weight, self.exponent) }
    }

    /// An integer weight in the units of the graph's own weights.
    pub(crate) fn original(self, weight: f64) -> f64 {
        libm::scalbn(weight, -self.exponent)
    }
}

/// What the choice of a scale depends on, whatever the signs. None of it depends on the order of counting.
struct Histogram {
    /// The number of weights for each value of the exponent field.
    counts: Vec<u64>,
    /// The bits of the smallest weight, of the largest, and of the least value of any set bit.
    /// Positive numbers order as their bits do; all others come last.
    smallest: u64,
    largest: u64,
    finest: u64,
    has_negative: bool,
}

/// The bits of the least value of any set bit in a positive `weight`.
#[inline(always)]
fn least_set_bit(weight: f64) -> u64 {
    let bits = weight.to_bits();
    let rest = if bits << 12 == 0 { 0.0 } else { f64::from_bits(bits & (bits - 1)) };
    (weight - rest).to_bits()
}

impl Histogram {
    #[inline(always)]
    fn of(weights: &[f64]) -> Self {
        let (mut smallest, mut largest, mut finest) = (u64::MAX, 0, u64::MAX);
        let has_negative = weights.iter().fold(false, |any, &weight| any | (weight < 0.0));
        for weight in weights.iter().map(|weight| weight.abs()) {
            let bits = weight.to_bits();
            (smallest, largest) = (smallest.min(bits), largest.max(bits));
            finest = finest.min(least_set_bit(weight));
        }
        // Runs of one exponent are common, and would wait for one counter.
        let mut counts = [[0u32; 4]; EXPONENTS];
        for (index, weight) in weights.iter().enumerate() {
            counts[(weight.to_bits() >> 52) as usize % EXPONENTS][index % 4] += 1;
        }
        let counts = counts.iter().map(|four| four.iter().sum::<u32>().into()).collect();
        Self { counts, smallest, largest, finest, has_negative }
    }

    fn merged(mut self, other: Self) -> Self {
        self.counts.iter_mut().zip(other.counts).for_each(|(count, more)| *count += more);
        Self {
            counts: self.counts,
            smallest: self.smallest.min(other.smallest),
            largest: self.largest.max(other.largest),
            finest: self.finest.min(other.finest),
            has_negative: self.has_negative || other.has_negative,
        }
    }

    /// The smallest scale that makes every weight whole, or else the largest that the total allows.
    fn scale(&self, total_bits: i32) -> WideScale {
        if self.largest == 0 {
            return WideScale::UNIT;
        }
        let [lowest, highest, finest] = [self.smallest, self.largest, self.finest]
            .map(|bits| libm::ilogb(f64::from_bits(bits)));
        // Subnormal weights are all counted in the first place.
        let counts = || (-BIAS..).map(|at| at.min(highest)).zip(self.counts.iter().copied());
        let total: f64 = counts().map(|(at, count)| libm::scalbn(count as f64, at - highest)).sum();
        let exponent = (-finest).min(total_bits - (highest + libm::ilogb(total) + 2));
        let mut heavier = self.counts.iter().sum::<u64>();
        let tenth = heavier / 10;
        let ordinary = counts().find_map(|(at, count)| {
            heavier -= count;
            (heavier <= tenth).then_some(at)
        });
        WideScale {
            exponent,
            ordinary: 2 << (ordinary.unwrap_or(highest) + exponent).max(0),
            is_precise: exponent == -finest || lowest + exponent >= LEAST_PRECISE_BITS,
        }
    }
}

impl Graph {
    /// As [`adjacency`](Self::adjacency), with the weights, if any, as wide integers. An edge
    /// that has two directions weighs their sum.
    pub(crate) fn wide_adjacency(&self, run: &Run) -> Result<(Adjacency, WideScale)> {
        let (mut adjacency, mut scale) = (self.unloaded_adjacency(run)?, WideScale::UNIT);
        if self.is_weighted() {
            let words;
            (words, scale) = self.wide_weights(run)?;
            adjacency.set_weights(match self.is_signed() {
                true => Weights::Signed(words),
                false => Weights::Wide(words),
            });
        } else if self.is_directed() {
            adjacency.set_weights(Weights::Wide(self.direction_counts(run)?));
            scale.ordinary = 2;
        }
        adjacency.load_pages(run)?;
        Ok((adjacency, scale))
    }

    /// The word of each arc's weight. A weight that would round to 0 becomes 1.
    fn wide_weights(&self, run: &Run) -> Result<(Column<u32>, WideScale)> {
        let _phase = run.phase("weigh", None, Unit::Arcs);
        let (weights, mut histogram) = (self.column::<f64>(Section::Weights), Histogram::of(&[]));
        weights.for_each_window(run, |window| {
            let parts = window
                .par_chunks(TASK_WEIGHTS)
                .map(|part| dispatch!(run.vectors(), _ => Histogram::of(part)));
            let earlier = std::mem::replace(&mut histogram, Histogram::of(&[]));
            histogram = parts.reduce(|| Histogram::of(&[]), Histogram::merged).merged(earlier);
            Ok(())
        })?;
        let mut loops = self.loops(run)?;
        loops.retain(|&weight| weight != 0.0);
        // A loop counts at both of its ends.
        histogram = histogram.merged(Histogram::of(&loops)).merged(Histogram::of(&loops));
        drop(loops);
        if histogram.smallest == 0
            || histogram.largest > f64::MAX.to_bits()
            || histogram.has_negative && !self.is_signed()
        {
            return Err(self.unsound_weight());
        }
        // The two directions of an edge can have finer digits than their sum.
        self.column::<f64>(Section::Directions).for_each_window(run, |window| {
            let finest = |part: &[f64]| {
                part.iter().filter(|&&weight| weight > 0.0).map(|&own| least_set_bit(own)).min()
            };
            let finest = parallel::map(window.chunks(TASK_WEIGHTS), finest).flatten().min();
            histogram.finest = histogram.finest.min(finest.unwrap_or(u64::MAX));
            Ok(())
        })?;
        let scale = histogram.scale(if self.is_signed() { SIGNED_TOTAL_BITS } else { TOTAL_BITS });
        // The power of two may lie outside the range of `f64`, but its two halves do not.
        let [first, second] =
            [scale.exponent / 2, scale.exponent - scale.exponent / 2].map(|e| libm::scalbn(1.0, e));
        let word = |weight: &f64| {
            let scaled = (weight.abs() * first * second).max(1.0);
            let shift =
                (scaled.to_bits() >> 52).saturating_sub(u64::from(BIAS as u32 + MANTISSA_BITS - 1));
            // Adding 2^52 rounds to a whole number, which is then the low bits.
            let mantissa = f64::from_bits(scaled.to_bits() - (shift << 52)) + (1u64 << 52) as f64;
            let sign = (weight.to_bits() >> 32) as u32 & SIGN;
            sign | (shift as u32) << MANTISSA_BITS | (mantissa.to_bits() as u32).min(LARGEST_PLAIN)
        };
        let words = weights.to_words(run, &|weights, words| {
            dispatch!(run.vectors(), _ => {
                for (slot, weight) in words.iter_mut().zip(weights) {
                    *slot = word(weight);
                }
            });
        })?;
        Ok((words, scale))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::cases(500))]
        #[test]
        fn a_scale_fits_the_total_and_says_when_it_is_coarse(
            powers in prop::collection::vec(0.0f64..1.0, 1..200),
            span in 0.0f64..80.0,
            lowest in -1070.0f64..900.0,
        ) {
            let weights: Vec<f64> = powers.iter().map(|power| (lowest + span * power).exp2()).collect();
            let scale = Histogram::of(&weights).scale(TOTAL_BITS);
            let scaled: Vec<f64> =
                weights.iter().map(|&weight| libm::scalbn(weight, scale.exponent)).collect();
            prop_assert!(scaled.iter().sum::<f64>() < f64::from(TOTAL_BITS).exp2());
            prop_assert!(scale.is_precise || span > 40.0);
            let is_close = |weight: &f64| (weight.round() / weight - 1.0).abs() < 0.01;
            prop_assert!(!scale.is_precise || scaled.iter().all(is_close));
        }
    }
}
