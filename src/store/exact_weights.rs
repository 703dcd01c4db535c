//! A pass over the lists together with their weights as the file holds them.

use std::ops::Range;

use super::column::window_bytes;
use super::{Adjacency, Graph, Section};
use crate::runtime::{Result, Run};

impl Graph {
    /// Reads `adjacency`, which is this graph's, and the weights once, front to back. For each
    /// window, `visit` gets its chunks of nodes and the weights of all arcs, of which it may read
    /// those of the window.
    ///
    /// A window holds at least one list, so the caller reserves 8 bytes for each arc of the longest.
    pub(crate) fn scan_with_weights(
        &self,
        adjacency: &Adjacency,
        run: &Run,
        mut visit: impl FnMut(&[Range<u32>], &[f64]) -> Result<()>,
    ) -> Result<()> {
        let weights = self.column::<f64>(Section::Weights);
        adjacency.scan(run, |nodes| {
            let held = run.take_spare(window_bytes(run));
            let chunks = adjacency.chunks(nodes);
            let mut rest = &chunks[..];
            while let Some(first) = rest.first() {
                let arcs_up_to = |last: &Range<u32>| adjacency.arcs_of(&(first.start..last.end));
                let fitting =
                    rest.partition_point(|last| 8 * arcs_up_to(last).len() as u64 <= held.bytes());
                let (window, later) = rest.split_at(fitting.max(1));
                let arcs = arcs_up_to(&window[window.len() - 1]);
                run.count_read(8 * arcs.len() as u64);
                weights.load(arcs.clone())?;
                visit(window, weights.items())?;
                weights.release(arcs);
                rest = later;
            }
            Ok(())
        })
    }

    /// Refuses weights that no conversion would have written.
    #[inline(always)]
    pub(crate) fn check_weights(&self, weights: &[f64]) -> Result<()> {
        let is_signed = self.is_signed();
        let is_sound = |weight: f64| {
            let size = if is_signed { weight.abs() } else { weight };
            (size > 0.0) & (size < f64::INFINITY)
        };
        if weights.iter().fold(true, |all, &weight| all & is_sound(weight)) {
            return Ok(());
        }
        Err(self.unsound_weight())
    }
}
