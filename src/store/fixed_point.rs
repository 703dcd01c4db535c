//! Edge weights as 32-bit integers, for the weighted cosine.
//!
//! Its scores depend on this rounding and must not change between releases, so it cannot use the
//! [`WideScale`](super::WideScale) of the optimizer.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use super::{Adjacency, Column, Graph, Section, Weights};
use crate::runtime::{Result, Run};

impl Graph {
    /// As [`adjacency`](Self::adjacency), with the weights, if any, in fixed point with
    /// a mean of about 2^`mean_bits`, or as near as 32 bits allow.
    pub(crate) fn weighted_adjacency(&self, mean_bits: u32, run: &Run) -> Result<Adjacency> {
        let mut adjacency = self.unloaded_adjacency(run)?;
        if self.is_weighted() {
            adjacency.set_weights(Weights::Apart(self.fixed_point_weights(mean_bits, run)?));
        }
        adjacency.load_pages(run)?;
        Ok(adjacency)
    }

    /// The scale that gives the weights a mean of about 2^`mean_bits`, or as near as 32 bits allow.
    pub(crate) fn weight_scale(&self, mean_bits: u32, run: &Run) -> Result<WeightScale> {
        let weights = self.column::<f64>(Section::Weights);
        let mut largest = 0.0f64;
        weights.for_each_window(run, |window| {
            largest = window.iter().fold(largest, |largest, &weight| largest.max(weight));
            self.check_weights(window)
        })?;
        let mut sum = 0.0;
        weights.for_each_window(run, |window| {
            sum = window.iter().fold(sum, |sum, weight| sum + weight / largest);
            Ok(())
        })?;
        // The factor is a power of two. The odd constant moves its steps away from round ratios of
        // the largest weight to the mean, where a rounding error in `sum` could tip it.
        let bits =
            libm::log2(weights.len() as f64 / sum * 1.234_567).floor() + f64::from(mean_bits);
        Ok(WeightScale { largest, factor: libm::exp2(bits.min(31.0)) })
    }

    fn fixed_point_weights(&self, mean_bits: u32, run: &Run) -> Result<Column<u32>> {
        let scale = self.weight_scale(mean_bits, run)?;
        let is_rough = AtomicBool::new(false);
        let fixed = self.column::<f64>(Section::Weights).to_words(run, &|weights, words| {
            words.iter_mut().zip(weights).for_each(|(word, &weight)| *word = scale.fixed(weight));
            is_rough.fetch_or(weights.iter().any(|&weight| !scale.is_precise_for(weight)), Relaxed);
        })?;
        if is_rough.into_inner() {
            run.notice(
                "the lightest edge weights are so far below the rest that the cosine rounds them by \
                 more than 1%; its scores among those edges are rough",
            );
        }
        Ok(fixed)
    }
}

/// Turns weights into positive integers in the same ratios.
#[derive(Clone, Copy)]
pub(crate) struct WeightScale {
    largest: f64,
    factor: f64,
}

impl WeightScale {
    /// What a weight of 1 becomes.
    pub(crate) fn of_one(self) -> f64 {
        self.factor / self.largest
    }

    fn is_precise_for(self, weight: f64) -> bool {
        let exact = weight / self.largest * self.factor;
        (f64::from(self.fixed(weight)) - exact).abs() <= exact / 100.0
    }

    fn fixed(self, weight: f64) -> u32 {
        ((weight / self.largest * self.factor + 0.5) as u32).max(1)
    }
}
