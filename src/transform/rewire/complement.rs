//! Where a graph has most of the edges that it could have, a random pairing seldom finds a free
//! place. The edges that it lacks are then drawn instead.

use std::ops::Range;

use super::{Degrees, add_edges, is_listed, whole};
use crate::input::Spool;
use crate::runtime::{Result, Run};
use crate::store::Graph;

/// The edges that a graph of some kind could have.
pub(super) struct Possible {
    nodes: u32,
    first_right: Option<u32>,
    is_directed: bool,
}

impl Possible {
    pub(super) fn in_kind_of(graph: &Graph) -> Result<Self> {
        let (nodes, is_directed) = (graph.node_count() as u32, graph.is_directed());
        Ok(Self { nodes, first_right: graph.first_right()?, is_directed })
    }

    /// The far ends of the edges that are [listed](is_listed) at `node`, and perhaps itself.
    fn targets(&self, node: u32) -> Range<u32> {
        match self.first_right {
            Some(first) => (if node < first { first } else { self.nodes })..self.nodes,
            None => (if self.is_directed { 0 } else { node })..self.nodes,
        }
    }

    /// Turns `degrees` into those of the complement if that has fewer edges, and returns whether it
    /// has.
    pub(super) fn prefer_complement(&self, degrees: &mut Degrees) -> bool {
        let most = |list: usize, node: u32| match self.first_right {
            Some(first) if list == 0 => (self.nodes - first) * u32::from(node < first),
            Some(first) => first * u32::from(node >= first),
            None => self.nodes - 1,
        };
        let present: u64 = degrees[0].iter().copied().map(u64::from).sum();
        let is_dense = 2 * present > (0..self.nodes).map(|node| u64::from(most(0, node))).sum();
        for (list, degrees) in degrees.iter_mut().enumerate().filter(|_| is_dense) {
            (0..).zip(degrees).for_each(|(node, degree)| *degree = most(list, node) - *degree);
        }
        is_dense
    }

    /// Adds the edges that `graph` lacks.
    pub(super) fn add_all_but(&self, graph: &Graph, spool: &Spool<'_>, run: &Run) -> Result<()> {
        let present = whole(graph, run)?;
        present.for_each_chunk("rewire", |mut chunk| {
            let mut edges = Vec::new();
            present.for_each_arc(&chunk, |node, neighbor, weights| {
                edges.extend(is_listed(graph, node, neighbor, weights).then_some([node, neighbor]));
            })?;
            let mut edges = edges.into_iter().peekable();
            chunk.try_for_each(|node| {
                run.check_cancelled()?;
                let all =
                    self.targets(node).filter(|&other| other != node).map(|other| [node, other]);
                add_edges(all.filter(|edge| edges.next_if_eq(edge).is_none()), spool)
            })
        })
    }
}
