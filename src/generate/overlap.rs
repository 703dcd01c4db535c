//! What the models with overlapping communities share.

use super::model::{Model, TASK, ensure, reserve_buffers};
use crate::runtime::{BitSet, Result, Run, message, option, parallel};

/// Finding the communities that two nodes share takes the square of this.
const MOST_MEMBERSHIPS: u32 = 64;

/// How the planted communities overlap, as in Lancichinetti and Fortunato (2009).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Overlap {
    /// The share of the nodes that are in several communities. Default: 0.
    pub share: f64,
    /// The number of communities of each such node. Default: 2.
    pub memberships: u32,
}

impl Default for Overlap {
    fn default() -> Self {
        Self { share: 0.0, memberships: 2 }
    }
}

impl Overlap {
    /// How many of the `nodes` overlap.
    pub(super) fn count(self, nodes: u32) -> u32 {
        (self.share * f64::from(nodes)).round() as u32
    }

    /// The memberships of all `nodes` together.
    pub(super) fn total(self, nodes: u32) -> u64 {
        u64::from(nodes) + u64::from(self.count(nodes)) * u64::from(self.memberships - 1)
    }

    pub(super) fn check(self, nodes: u32) -> Result<()> {
        let (share, memberships) = (|| option("overlapping"), || option("memberships"));
        ensure((0.0..=1.0).contains(&self.share), message!("{} must be from 0 to 1", share()))?;
        ensure(
            (2..=MOST_MEMBERSHIPS).contains(&self.memberships),
            message!("{} must be from 2 to {MOST_MEMBERSHIPS}", memberships()),
        )?;
        ensure(
            self.share == 0.0 || self.count(nodes) > 0,
            message!("{} is less than one of the {nodes} nodes", share()),
        )?;
        ensure(
            self.total(nodes) < u32::MAX.into(),
            message!("there must be fewer than 2^32 memberships; lower {}", memberships()),
        )
    }

    /// What it adds to a command line.
    pub(super) fn arguments(self) -> String {
        match self.share {
            0.0 => String::new(),
            share => format!(" --overlapping {share} --memberships {}", self.memberships),
        }
    }
}

/// Draws all edges of `model`, for when no formula says how many it leaves out as repeats. Returns
/// the number in each piece, and the nodes that have none.
pub(super) fn count_edges(model: &impl Model, run: &Run) -> Result<(Vec<u64>, Vec<u32>)> {
    let (extent, nodes) = (model.extent(), model.planted().node_count());
    let working = extent.working_bytes * run.threads() as u64;
    let _held =
        reserve_buffers(working + u64::from(nodes) / 8 + 8 * extent.pieces as u64, TASK, run)?;
    let joined = BitSet::empty(nodes as usize);
    let count = |piece| {
        let edges = model.edges(piece);
        edges.iter().flat_map(|&(u, v)| [u, v]).for_each(|node| joined.insert(node as usize));
        run.check_cancelled().map(|()| edges.len() as u64)
    };
    let counts = parallel::map(0..extent.pieces, count).collect::<Result<_>>()?;
    Ok((counts, (0..nodes).filter(|&node| !joined.contains(node as usize)).collect()))
}
