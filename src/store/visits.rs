//! Reads single lists at random, checking only the blocks that they lie in.

use super::format::Section;
use super::{Adjacency, Graph, Lists};
use crate::runtime::system::HUGE_PAGE;
use crate::runtime::{Reservation, Result, Run};

/// The neighbors of a node, ascending, and the weights of their edges.
#[derive(Clone, Copy)]
pub(crate) struct Neighborhood<'a> {
    pub(crate) nodes: &'a [u32],
    pub(crate) weights: Option<&'a [f64]>,
}

impl Neighborhood<'_> {
    #[inline]
    pub(crate) fn weight(&self, index: usize) -> f64 {
        self.weights.map_or(1.0, |weights| weights[index])
    }
}

/// Keeps random reads inside the budget. One read can make a whole huge page resident, so this
/// counts the huge pages that it has touched, and releases all when they are too many.
pub(crate) struct Visits<'a> {
    graph: &'a Graph,
    /// Empty if the whole file fits.
    touched: Vec<bool>,
    touched_count: u64,
    held: Reservation,
}

impl<'a> Visits<'a> {
    pub(crate) fn new(graph: &'a Graph, run: &Run) -> Self {
        let held = run.take_spare(graph.file_bytes());
        let pages = if held.bytes() < graph.file_bytes() {
            graph.file_bytes() as usize / HUGE_PAGE + 1
        } else {
            0
        };
        Self { graph, touched: vec![false; pages], touched_count: 0, held }
    }

    pub(crate) fn of(&mut self, node: u32) -> Result<Neighborhood<'a>> {
        let graph = self.graph;
        self.touch(Section::Offsets, 8 * graph.check_node(node)?, 16);
        let arcs = graph.arcs(node)?;
        self.touch(Section::Neighbors, arcs.start.saturating_mul(4), arcs.len().saturating_mul(4));
        let nodes = graph.get(Section::Neighbors, arcs.clone())?;
        if !graph.is_weighted() {
            return Ok(Neighborhood { nodes, weights: None });
        }
        self.touch(Section::Weights, 8 * arcs.start, 8 * arcs.len());
        Ok(Neighborhood { nodes, weights: Some(graph.get(Section::Weights, arcs)?) })
    }

    #[inline]
    fn touch(&mut self, section: Section, start: usize, len: usize) {
        let start = self.graph.header.section(section).start.saturating_add(start);
        for page in
            start / HUGE_PAGE..(start.saturating_add(len) / HUGE_PAGE + 1).min(self.touched.len())
        {
            if !self.touched[page] {
                // Two pages stay spare, since lists that the caller still holds come back uncounted.
                if (self.touched_count + 3) * HUGE_PAGE as u64 > self.held.bytes() {
                    self.release();
                }
                (self.touched[page], self.touched_count) = (true, self.touched_count + 1);
            }
        }
    }

    fn release(&mut self) {
        self.graph.mapping.release(0..self.graph.file_bytes() as usize);
        self.touched.fill(false);
        self.touched_count = 0;
    }
}

impl Drop for Visits<'_> {
    fn drop(&mut self) {
        self.release();
    }
}

/// Reads the lists of a graph at random: directly if they are resident, and else within the budget.
pub(crate) enum RandomLists<'a> {
    Resident(Lists<'a>),
    Visited(Visits<'a>),
}

impl<'a> RandomLists<'a> {
    pub(crate) fn new(graph: &'a Graph, adjacency: &'a Adjacency, run: &Run) -> Self {
        if adjacency.is_resident() {
            Self::Resident(adjacency.lists())
        } else {
            Self::Visited(Visits::new(graph, run))
        }
    }

    #[inline]
    pub(crate) fn of(&mut self, node: u32) -> Result<&'a [u32]> {
        match self {
            Self::Resident(lists) => Ok(lists.neighbors(node)),
            Self::Visited(visits) => Ok(visits.of(node)?.nodes),
        }
    }
}
