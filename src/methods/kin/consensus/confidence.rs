//! How well the runs agree with the result at each node: the Jaccard index of the node's community in
//! the result and its community in a run, averaged over the runs.
//!
//! The share of a node's own edges on which they agree would be near 1 almost everywhere, since
//! nodes change sides together with their neighbors.
//!
//! Memory: 32 bytes a node, the result's labels included.

use super::runs::Runs;
use crate::runtime::{Result, Run, Unit, memory};
use crate::store::{Members, compact, member_counts};

/// The confidence of each node. This numbers `labels` from 0.
pub(super) fn of(labels: &mut [u32], runs: &Runs, run: &Run) -> Result<Vec<f64>> {
    let (nodes, communities) = (labels.len(), compact(labels));
    let _phase = run.phase("confidence", (runs.0.len() * nodes) as u64, Unit::Nodes);
    let members = Members::new(labels, communities);
    let mut sums = memory::zeroed::<f64>(nodes);
    for column in &runs.0 {
        let mut theirs = column.to_vec()?;
        let sizes = member_counts(&mut theirs);
        let mut shared = memory::zeroed::<u32>(sizes.len());
        for members in (0..communities as u32).map(|community| members.of(community)) {
            let pairs =
                || members.iter().map(|&node| (node as usize, theirs[node as usize] as usize));
            pairs().for_each(|(_, label)| shared[label] += 1);
            for (node, label) in pairs() {
                let either = members.len() as f64 + f64::from(sizes[label] - shared[label]);
                sums[node] += f64::from(shared[label]) / either;
            }
            pairs().for_each(|(_, label)| shared[label] = 0);
        }
        run.advance(nodes as u64)?;
    }
    sums.iter_mut().for_each(|sum| *sum /= runs.0.len() as f64);
    Ok(sums)
}
