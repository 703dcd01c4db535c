//! Louvain passes for unweighted modularity (Blondel et al. 2008), for `kcentral`, `cnm` and `cscda`.
//!
//! The partitions of those methods must not change between releases. Every constant and every
//! order of visits here decides some tie, so this module shares no moves with the optimizer.
//!
//! Memory: 20 bytes a node beside the level. Reads: one pass for each sweep and each contraction.

mod moves;

use self::moves::Mover;
use crate::optimize::{Level, contract_packed, singletons};
use crate::runtime::random::{Rng, mix};
use crate::runtime::{Result, Run, memory};
use crate::store::compact;

/// Sweeps stop when one gains no more modularity than this.
const TOLERANCE: f64 = 10.0 * 3e-4;
const MOST_SWEEPS: u32 = 32;
const MOST_LEVELS: u64 = 48;

/// One sweep in which each node that is still alone joins the community that gains most.
pub(super) fn join_best_neighbors(level: &Level, run: &Run) -> Result<Vec<u32>> {
    let mut mover = Mover::new(level, singletons(level.node_count()));
    mover.sweep("refine", Mover::is_alone, run)?;
    Ok(mover.labels)
}

/// Moves nodes and contracts their communities, level by level, then moves again on the way back.
pub(super) fn communities(level: &mut Level, run: &Run) -> Result<Vec<u32>> {
    improve(level, singletons(level.node_count()), 0, run)
}

fn improve(level: &mut Level, labels: Vec<u32>, depth: u64, run: &Run) -> Result<Vec<u32>> {
    let (mut labels, gain) = move_nodes(level, labels, run)?;
    let (nodes, count) = (labels.len(), compact(&mut labels));
    let has_stalled = f64::from(gain) <= TOLERANCE && nodes - count < level.linked_count() / 32;
    if has_stalled || count == nodes || depth == MOST_LEVELS {
        return Ok(labels);
    }
    // The next level visits the communities in a seeded order, and each keeps its label there.
    let (mut places, mut start) = (singletons(count), vec![0; count]);
    Rng::new(mix(run.seed()), depth).shuffle(&mut places);
    memory::gather(&places, &mut labels);
    (0..).zip(places).for_each(|(label, place)| start[place as usize] = label);

    let coarse = contract_packed(level, &labels, count, run)?;
    let above = |coarse: &mut Level| improve(coarse, start, depth + 1, run);
    memory::gather(&level.with_coarse(coarse, &mut labels, run, above)?, &mut labels);
    Ok(move_nodes(level, labels, run)?.0)
}

/// Sweeps until little is gained. Also returns the gain in modularity.
fn move_nodes(level: &Level, labels: Vec<u32>, run: &Run) -> Result<(Vec<u32>, f32)> {
    let (mut mover, mut gained) = (Mover::new(level, labels), 0.0);
    for _ in 0..MOST_SWEEPS {
        let gain = 2.0 * mover.sweep("move", |_, _| true, run)? / level.total_volume.max(1) as f64;
        gained += gain as f32;
        if gain <= TOLERANCE {
            break;
        }
    }
    Ok((mover.labels, gained))
}
