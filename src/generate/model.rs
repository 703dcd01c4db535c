//! What a graph model provides, and what all models share.

use super::communities::Communities;
use crate::runtime::random::Rng;
use crate::runtime::{Error, Message, Reservation, Result, Run};

/// About how many edges make a piece. Each piece has its own random numbers, so changing this
/// changes the generated graphs.
pub(super) const EDGES_PER_PIECE: u64 = 1 << 15;
/// What a refusal of the budget calls the work.
pub(super) const TASK: &str = "generating this graph";

/// A planned graph whose edges come in pieces that can be drawn in any order, on any thread.
pub(super) trait Model: Send + Sync {
    fn planted(&self) -> &dyn Planted;

    fn extent(&self) -> Extent;

    /// The edges of a piece, between nodes. No edge is a loop or is found twice in the graph.
    fn edges(&self, piece: usize) -> Vec<(u32, u32)>;
}

/// The communities of a model, whose nodes are its slots unless they overlap.
pub(super) trait Planted: Sync {
    fn node_count(&self) -> u32;

    fn community_count(&self) -> usize;

    /// The most communities that a node is in.
    fn most_memberships(&self) -> u32;

    /// Appends the communities of `node`.
    fn list_communities(&self, node: u32, list: &mut Vec<u32>);
}

impl Planted for Communities {
    fn node_count(&self) -> u32 {
        Communities::node_count(self)
    }

    fn community_count(&self) -> usize {
        self.count()
    }

    fn most_memberships(&self) -> u32 {
        1
    }

    fn list_communities(&self, node: u32, list: &mut Vec<u32>) {
        list.push(self.containing(node) as u32);
    }
}

/// The exact size of a planned graph.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent {
    pub edges: u64,
    /// The edges whose ends share no community.
    pub external_edges: u64,
    pub pieces: usize,
    /// The most edges in one piece.
    pub largest_piece: u64,
    /// The most memory that drawing one piece takes, with its edges.
    pub working_bytes: u64,
}

/// What random numbers are for. Each purpose has its own stream for each piece.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Ids,
    Plan,
    Circles,
    Counts,
    Edges,
    Layers,
}

pub(super) fn stream(seed: u64, purpose: Purpose, piece: usize) -> Rng {
    Rng::new(seed, (purpose as u64) << 56 | piece as u64)
}

/// How far the number of edges may lie from the number asked for.
pub(super) fn edge_tolerance(edges: u64) -> u64 {
    (edges / 200).max(2)
}

/// Reserves memory whose size is known only once the graph is planned.
///
/// The first few megabytes are not reserved, since every budget keeps that much spare for buffers.
/// The budget that a refused plan asks for is therefore enough for the writing too, unless the
/// graph has huge communities.
pub(super) fn reserve_buffers(bytes: u64, task: &str, run: &Run) -> Result<Reservation> {
    const FROM_SPARE: u64 = 6 << 20;
    run.reserve(bytes.saturating_sub(FROM_SPARE), task)
}

/// Refuses the options with `message` unless `sound`.
pub(super) fn ensure(sound: bool, message: impl Into<Message>) -> Result<()> {
    if sound { Ok(()) } else { Err(Error::invalid(message)) }
}
