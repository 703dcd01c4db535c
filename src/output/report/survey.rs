//! What the page shows of the largest communities: their edges, their links and their best members.
//!
//! All sums are integers, and members are totally ordered, so threads can tally in any order.
//! Memory: 120 KB a thread, and 8 bytes a node for loops. Reads: one pass.

use std::cmp::Reverse;

use crate::runtime::parallel::PerThread;
use crate::runtime::{Result, Run, Unit};
use crate::store::{Graph, Lists, SignTotal};

/// The most communities in the table.
pub(super) const MOST_LISTED: usize = 200;
/// The most communities on the map.
const MOST_MAPPED: usize = 60;
/// The most members named for a community.
const MOST_NAMED: usize = 3;
/// The largest graph whose nodes are drawn one by one.
const MOST_DRAWN_NODES: usize = 500;
const MOST_DRAWN_EDGES: u64 = 6000;

/// Some edges, and their weight in fixed point. Each direction of a directed graph counts.
#[derive(Clone, Copy, Default)]
pub(super) struct Edges {
    pub(super) count: u64,
    /// How many of them are negative.
    pub(super) negative: u64,
    /// Their net weight.
    pub(super) weight: i64,
}

impl Edges {
    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.negative += other.negative;
        self.weight += other.weight;
    }
}

#[derive(Clone, Default)]
pub(super) struct Community {
    /// Counts each inner edge at both of its ends.
    inner_ends: Edges,
    cut: Edges,
    /// The members with the most weight inside the community, best first.
    best: Vec<(Reverse<i64>, u32)>,
}

impl Community {
    pub(super) fn inner_edges(&self) -> u64 {
        self.inner_ends.count / 2
    }

    pub(super) fn cut_edges(&self) -> u64 {
        self.cut.count
    }

    /// How many of the inner edges and of the cut edges are negative.
    pub(super) fn negative_edges(&self) -> [u64; 2] {
        [self.inner_ends.negative / 2, self.cut.negative]
    }

    pub(super) fn best_members(&self) -> impl Iterator<Item = u32> {
        self.best.iter().map(|&(_, node)| node)
    }

    fn offer(&mut self, member: (Reverse<i64>, u32)) {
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
    /// A square table of the edges between two mapped communities.
    links: Vec<Edges>,
    /// Every edge in ascending order and whether it is negative, if the graph is small enough to draw.
    pub(super) edges: Option<Vec<([u32; 2], bool)>>,
    /// The positive and the negative edges of a signed graph.
    pub(super) signs: Option<[SignTotal; 2]>,
}

impl Survey {
    /// `ranks` gives the communities of a node in ascending order, out of `count`.
    pub(super) fn of<'a>(
        graph: &Graph,
        count: usize,
        may_draw_nodes: bool,
        ranks: impl Fn(u32) -> &'a [u32] + Sync,
        run: &Run,
    ) -> Result<Self> {
        let mapped = count.min(MOST_MAPPED);
        let is_small =
            graph.node_count() <= MOST_DRAWN_NODES && graph.edge_count() <= MOST_DRAWN_EDGES;
        let mut survey = Self {
            listed: vec![Community::default(); count.min(MOST_LISTED)],
            mapped,
            links: vec![Edges::default(); mapped * mapped],
            edges: (is_small && may_draw_nodes).then(Vec::new),
            signs: graph.is_signed().then(|| graph.sign_totals(run)).transpose()?,
        };
        let loop_bytes = 8 * graph.node_count() as u64 * u64::from(graph.keeps_self_loops());
        let direction_bytes = 17 * u64::from(graph.max_degree()) * u64::from(graph.is_directed());
        let _held = run.reserve(loop_bytes + direction_bytes, "writing the report")?;
        if graph.is_directed() {
            graph.check_arc_weights(run)?;
        }
        let (loops, adjacency) = (graph.loops(run)?, graph.wide_adjacency(run)?.0);
        let _phase = run.phase("survey", graph.arc_count(), Unit::Arcs);
        let (lists, parts) = (adjacency.lists(), PerThread::new());
        adjacency.for_each_chunk(run, |chunk| {
            let arcs = adjacency.arcs_of(&chunk);
            let directions =
                if graph.is_directed() { graph.arc_weights(arcs.clone())? } else { Vec::new() };
            let visit = |part: &mut Self, node: u32| {
                let directions = directions.get(lists.arcs(node).start - arcs.start..);
                part.visit(node, &lists, directions.unwrap_or_default(), &ranks)
            };
            parts.with(|| survey.clone(), |part| chunk.for_each(|node| visit(part, node)));
            Ok(())
        })?;
        for (node, &weight) in (0..).zip(&loops).filter(|own| *own.1 != 0.0) {
            let ends = Edges { count: 2, negative: 2 * u64::from(weight < 0.0), weight: 0 };
            for &rank in ranks(node).iter().filter(|&&rank| (rank as usize) < MOST_LISTED) {
                survey.listed[rank as usize].inner_ends.add(ends);
            }
        }
        parts.into_values().for_each(|part| survey.absorb(part));
        survey.edges.iter_mut().for_each(|edges| edges.sort_unstable());
        Ok(survey)
    }

    pub(super) fn link(&self, from: usize, to: usize) -> Edges {
        self.links[from * self.mapped + to]
    }

    /// In a directed graph, `directions` starts with the weights out and back of the node's arcs.
    fn visit<'a>(
        &mut self,
        node: u32,
        lists: &Lists<'_>,
        directions: &[[f64; 2]],
        ranks: impl Fn(u32) -> &'a [u32],
    ) {
        if let Some(edges) = &mut self.edges {
            lists.for_each_signed_arc(node, |other, weight| {
                edges.extend((node < other).then_some(([node, other], weight < 0)))
            });
        }
        for &own in ranks(node) {
            let Some(community) = self.listed.get_mut(own as usize) else { return };
            let (mut inner, mut directions) = (Edges::default(), directions.iter());
            lists.for_each_signed_arc(node, |neighbor, weight| {
                let others = ranks(neighbor);
                let is_mutual =
                    directions.next().is_some_and(|&[out, back]| out > 0.0 && back > 0.0);
                let edges = Edges {
                    count: 1 + u64::from(is_mutual),
                    negative: u64::from(weight < 0),
                    weight,
                };
                if others.contains(&own) {
                    return inner.add(edges);
                }
                community.cut.add(edges);
                for &other in
                    others.iter().take_while(|&&other| (own.max(other) as usize) < self.mapped)
                {
                    if !ranks(node).contains(&other) {
                        self.links[own as usize * self.mapped + other as usize].add(edges);
                    }
                }
            });
            community.inner_ends.add(inner);
            community.offer((Reverse(inner.weight), node));
        }
    }

    fn absorb(&mut self, part: Self) {
        for (community, part) in self.listed.iter_mut().zip(part.listed) {
            community.inner_ends.add(part.inner_ends);
            community.cut.add(part.cut);
            part.best.into_iter().for_each(|member| community.offer(member));
        }
        self.links.iter_mut().zip(part.links).for_each(|(link, part)| link.add(part));
        if let (Some(edges), Some(part)) = (&mut self.edges, part.edges) {
            edges.extend(part);
        }
    }
}
