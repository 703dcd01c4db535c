//! What the page shows of the largest communities: their edges, their links and their best members.
//!
//! All sums are integers, and members are totally ordered, so threads can tally in any order.
//! Memory: 80 KB a thread. Reads: one pass.

use std::cmp::Reverse;

use crate::runtime::parallel::PerThread;
use crate::runtime::{Result, Run, Unit};
use crate::store::{Graph, Lists, Partition};

/// The most communities in the table.
pub(super) const MOST_LISTED: usize = 200;
/// The most communities on the map.
const MOST_MAPPED: usize = 60;
/// The most members named for a community.
const MOST_NAMED: usize = 3;
/// The largest graph whose nodes are drawn one by one.
const MOST_DRAWN_NODES: usize = 500;
const MOST_DRAWN_EDGES: u64 = 6000;

/// Some arcs, and their weight in fixed point.
#[derive(Clone, Copy, Default)]
pub(super) struct Arcs {
    pub(super) count: u64,
    pub(super) weight: u64,
}

impl Arcs {
    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.weight += other.weight;
    }
}

#[derive(Clone, Default)]
pub(super) struct Community {
    /// Counts each inner edge twice.
    inner_arcs: u64,
    cut_arcs: u64,
    /// The members with the most weight inside the community, best first.
    best: Vec<(Reverse<u64>, u32)>,
}

impl Community {
    pub(super) fn inner_edges(&self) -> u64 {
        self.inner_arcs / 2
    }

    pub(super) fn cut_edges(&self) -> u64 {
        self.cut_arcs
    }

    pub(super) fn best_members(&self) -> impl Iterator<Item = u32> {
        self.best.iter().map(|&(_, node)| node)
    }

    fn offer(&mut self, member: (Reverse<u64>, u32)) {
        let place = self.best.partition_point(|&better| better < member);
        if place < MOST_NAMED {
            self.best.truncate(MOST_NAMED - 1);
            self.best.insert(place, member);
        }
    }
}

#[derive(Clone)]
pub(super) struct Survey {
    /// The largest communities, by number.
    pub(super) listed: Vec<Community>,
    /// How many of them the map has room for.
    pub(super) mapped: usize,
    /// A square table of the arcs from one mapped community to another.
    links: Vec<Arcs>,
    /// Every edge in ascending order, if the graph is small enough to draw.
    pub(super) edges: Option<Vec<[u32; 2]>>,
}

impl Survey {
    pub(super) fn of(graph: &Graph, partition: &Partition, run: &Run) -> Result<Self> {
        let count = partition.community_count();
        let mapped = count.min(MOST_MAPPED);
        let is_small =
            graph.node_count() <= MOST_DRAWN_NODES && graph.edge_count() <= MOST_DRAWN_EDGES;
        let mut survey = Self {
            listed: vec![Community::default(); count.min(MOST_LISTED)],
            mapped,
            links: vec![Arcs::default(); mapped * mapped],
            edges: is_small.then(Vec::new),
        };
        let adjacency = graph.wide_adjacency(run)?.0;
        let _phase = run.phase("survey", graph.arc_count(), Unit::Arcs);
        let (lists, parts) = (adjacency.lists(), PerThread::new());
        adjacency.for_each_chunk(run, |chunk| {
            parts.with(
                || survey.clone(),
                |part| chunk.for_each(|node| part.visit(node, &lists, partition.labels())),
            );
            Ok(())
        })?;
        parts.into_values().for_each(|part| survey.absorb(part));
        survey.edges.iter_mut().for_each(|edges| edges.sort_unstable());
        Ok(survey)
    }

    pub(super) fn link(&self, from: usize, to: usize) -> Arcs {
        self.links[from * self.mapped + to]
    }

    fn visit(&mut self, node: u32, lists: &Lists<'_>, labels: &[u32]) {
        if let Some(edges) = &mut self.edges {
            let later = lists.neighbors(node).iter().filter(|&&other| node < other);
            edges.extend(later.map(|&other| [node, other]));
        }
        let own = labels[node as usize] as usize;
        let Some(community) = self.listed.get_mut(own) else { return };
        let mut inner = Arcs::default();
        lists.for_each_arc(node, |neighbor, weight| {
            let other = labels[neighbor as usize] as usize;
            let arc = Arcs { count: 1, weight };
            if other == own {
                return inner.add(arc);
            }
            community.cut_arcs += 1;
            if own.max(other) < self.mapped {
                self.links[own * self.mapped + other].add(arc);
            }
        });
        community.inner_arcs += inner.count;
        community.offer((Reverse(inner.weight), node));
    }

    fn absorb(&mut self, part: Self) {
        for (community, part) in self.listed.iter_mut().zip(part.listed) {
            community.inner_arcs += part.inner_arcs;
            community.cut_arcs += part.cut_arcs;
            part.best.into_iter().for_each(|member| community.offer(member));
        }
        self.links.iter_mut().zip(part.links).for_each(|(link, part)| link.add(part));
        if let (Some(edges), Some(part)) = (&mut self.edges, part.edges) {
            edges.extend(part);
        }
    }
}
