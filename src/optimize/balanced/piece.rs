//! A small graph in memory: the subgraph of one part, or a contraction of it.

use super::Load;
use crate::runtime::TINY_PIECES;
use crate::runtime::random::mix;

/// A piece has at most this many arcs and nodes, whatever the budget.
const MOST_ARCS: usize = if TINY_PIECES { 1 << 8 } else { 1 << 17 };
pub(super) const MOST_NODES: usize = if TINY_PIECES { 40 } else { 1 << 14 };

/// The memory for the work on one piece of a graph of this size: the piece, its halves, and its
/// contractions, in which nodes vanish much faster than arcs.
pub(super) fn lane_bytes(nodes: u64, arcs: u64) -> u64 {
    256 * nodes.min(MOST_NODES as u64) + 96 * arcs.min(MOST_ARCS as u64)
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(super) struct Arc {
    pub(super) neighbor: u32,
    pub(super) weight: i64,
}

#[derive(Default)]
pub(super) struct Piece {
    /// Where the arcs of each node end.
    ends: Vec<u32>,
    arcs: Vec<Arc>,
    pub(super) loads: Vec<Load>,
}

impl Piece {
    pub(super) fn len(&self) -> usize {
        self.loads.len()
    }

    pub(super) fn nodes(&self) -> std::ops::Range<u32> {
        0..self.len() as u32
    }

    pub(super) fn work(&self) -> u64 {
        crate::optimize::Level::work_of(self.len(), self.arcs.len() as u64)
    }

    pub(super) fn total(&self) -> Load {
        self.loads.iter().fold(Load::default(), |sum, &load| sum + load)
    }

    #[inline(always)]
    pub(super) fn arcs(&self, node: u32) -> &[Arc] {
        let start = node.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.arcs[start as usize..self.ends[node as usize] as usize]
    }

    fn end_node(&mut self, load: Load) {
        self.ends.push(self.arcs.len() as u32);
        self.loads.push(load);
    }

    /// The subgraphs of the two `sides`, with their nodes in the same order.
    pub(super) fn halves(self, sides: &[u8]) -> [Self; 2] {
        let (mut halves, mut counts) = ([Self::default(), Self::default()], [0, 0]);
        let number = |&side: &u8| {
            counts[side as usize] += 1;
            counts[side as usize] - 1
        };
        let numbers: Vec<u32> = sides.iter().map(number).collect();
        for (node, &side) in self.nodes().zip(sides) {
            let half = &mut halves[side as usize];
            let inside = self.arcs(node).iter().filter(|arc| sides[arc.neighbor as usize] == side);
            half.arcs
                .extend(inside.map(|&arc| Arc { neighbor: numbers[arc.neighbor as usize], ..arc }));
            half.end_node(self.loads[node as usize]);
        }
        halves
    }

    /// The piece whose node `g` stands for the nodes with the label `g`.
    pub(super) fn contract(&self, labels: &[u32], groups: usize) -> Self {
        let (mut ends, mut members) = (vec![0; groups], vec![0; self.len()]);
        crate::store::counting_sort(
            labels.iter().copied().zip(self.nodes()),
            &mut ends,
            &mut members,
        );
        let mut coarse = Self { arcs: Vec::with_capacity(self.arcs.len()), ..Self::default() };
        // One more than the place of the latest arc to each group.
        let (mut places, mut start) = (vec![0u32; groups], 0);
        for (group, end) in (0..).zip(ends) {
            let (first_arc, mut load) = (coarse.arcs.len() as u32, Load::default());
            for &node in &members[std::mem::replace(&mut start, end as usize)..end as usize] {
                load += self.loads[node as usize];
                for arc in self.arcs(node) {
                    let neighbor = labels[arc.neighbor as usize];
                    let place = &mut places[neighbor as usize];
                    if *place > first_arc {
                        coarse.arcs[*place as usize - 1].weight += arc.weight;
                    } else if neighbor != group {
                        coarse.arcs.push(Arc { neighbor, ..*arc });
                        *place = coarse.arcs.len() as u32;
                    }
                }
            }
            coarse.end_node(load);
        }
        coarse.arcs.shrink_to_fit();
        coarse
    }
}

/// Builds a piece node by node. If it has too many edges, a sample stands for them: each is kept with a
/// chance in proportion to its weight, and weighs the more for it (Duffield, Lund and Thorup 2007).
#[derive(Default)]
pub(super) struct PieceBuilder {
    piece: Piece,
    /// An edge of this weight is sure to be kept.
    threshold: i64,
}

impl PieceBuilder {
    /// Both arcs of an edge get the same answer.
    #[inline(always)]
    fn keeps(threshold: i64, node: u32, Arc { neighbor, weight }: Arc) -> bool {
        let draw = || mix(u64::from(node.min(neighbor)) << 32 | u64::from(node.max(neighbor)));
        weight >= threshold || ((u128::from(draw()) * threshold as u128) >> 64) < weight as u128
    }

    #[inline(always)]
    pub(super) fn add_arc(&mut self, arc: Arc) {
        if Self::keeps(self.threshold, self.piece.len() as u32, arc) {
            self.piece.arcs.push(arc);
        }
    }

    pub(super) fn end_node(&mut self, load: Load) {
        self.piece.end_node(load);
        while self.piece.arcs.len() > MOST_ARCS {
            self.threshold += self.threshold / 2 + 1;
            let Piece { ends, arcs, .. } = &mut self.piece;
            let (mut start, mut kept) = (0, 0);
            for (node, end) in (0..).zip(ends) {
                for place in std::mem::replace(&mut start, *end)..*end {
                    arcs[kept] = arcs[place as usize];
                    kept += usize::from(Self::keeps(self.threshold, node, arcs[kept]));
                }
                *end = kept as u32;
            }
            arcs.truncate(kept);
        }
    }

    pub(super) fn finish(mut self) -> Piece {
        self.piece.arcs.iter_mut().for_each(|arc| arc.weight = self.threshold.max(arc.weight));
        self.piece
    }
}
