//! The two sides of a bipartite graph. An id starts with the letter of its side, so the left nodes
//! come first.

use super::{Graph, IdTable, parse_number};
use crate::runtime::Result;

/// One of the two kinds of nodes in a bipartite graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Left,
    Right,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// What the ids of this side start with.
    pub(crate) fn letter(self) -> u8 {
        b"LR"[self as usize]
    }
}

impl Graph {
    /// Whether the graph was read as bipartite. Its left nodes then come before its right ones.
    pub fn is_bipartite(&self) -> bool {
        self.kind().bipartite
    }

    /// The number of left nodes of a bipartite graph.
    pub(crate) fn left_count(&self) -> Result<u32> {
        let mut range = 0..self.node_count() as u32;
        while range.start < range.end {
            let middle = range.start.midpoint(range.end);
            let is_left = self.id(middle)?.starts_with('L');
            range = if is_left { middle + 1..range.end } else { range.start..middle };
        }
        Ok(range.start)
    }

    /// As [`left_count`](Self::left_count), if the graph is bipartite.
    pub(crate) fn first_right(&self) -> Result<Option<u32>> {
        self.is_bipartite().then(|| self.left_count()).transpose()
    }

    /// The ids of the left nodes and of the right nodes without their letters, each in the order of
    /// the nodes, if the graph is bipartite and these are all numbers.
    ///
    /// Ids are sorted as text, so `L10` comes before `L2`. This tells which row or column of a
    /// matrix each node is.
    pub fn bipartite_ids(&self) -> Result<Option<[Vec<u64>; 2]>> {
        if !self.is_bipartite() {
            return Ok(None);
        }
        let (ids, left_count) = (IdTable::for_few_lookups(self), self.left_count()?);
        let (mut sides, mut id) = ([Vec::new(), Vec::new()], Vec::new());
        for node in 0..self.node_count() as u32 {
            id.clear();
            ids.write(node, &mut id)?;
            let Some(number) = id.get(1..).and_then(parse_number) else { return Ok(None) };
            sides[usize::from(node >= left_count)].push(number);
        }
        Ok(Some(sides))
    }
}
