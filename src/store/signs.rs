//! What a signed graph holds of each sign, and the refusal of work that cannot use signs.

use super::{Graph, Section};
use crate::runtime::{Error, Result, Run, message, option, setting};

/// The edges of one sign, self-loops included.
#[derive(Clone, Copy, Default)]
pub(crate) struct SignTotal {
    pub(crate) edges: u64,
    /// The sum of the sizes of their weights, up to the largest `f64`.
    pub(crate) weight: f64,
}

impl Graph {
    /// The positive and the negative edges of a graph with weights. Reads: the weights, once.
    pub(crate) fn sign_totals(&self, run: &Run) -> Result<[SignTotal; 2]> {
        let (mut ends, mut sums) = ([0u64; 2], [0.0; 2]);
        for (section, own_ends) in [(Section::Weights, 1u8), (Section::Loops, 2)] {
            self.column::<f64>(section).for_each_window(run, |weights| {
                for weight in weights.iter().filter(|&&weight| weight != 0.0) {
                    let side = usize::from(*weight < 0.0);
                    ends[side] += u64::from(own_ends);
                    sums[side] += weight.abs() * (f64::from(own_ends) / 2.0);
                }
                Ok(())
            })?;
        }
        Ok([0, 1].map(|side| SignTotal { edges: ends[side] / 2, weight: sums[side].min(f64::MAX) }))
    }

    /// Refuses a signed graph, for `work` that has no meaning for negative edges.
    pub(crate) fn refuse_signs(&self, work: &str) -> Result<()> {
        if !self.is_signed() {
            return Ok(());
        }
        Err(Error::refused(message!(
            "{work} has no meaning for negative edges, and this graph is signed; filter it with {} \
             to keep its positive edges, or read it without {} to take every edge as a link",
            setting("min_weight", 0),
            option("signed")
        )))
    }
}
