//! What the page shows of the largest communities: their edges, their links and their best members.
//!
//! All sums are integers, and members are totally ordered, so threads can tally in any order.
//! Memory: up to 2 MB a thread, and 8 bytes a node for loops. Reads: one pass.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::MOST_LISTED;
use super::parts::Parts;
use crate::runtime::parallel::PerThread;
use crate::runtime::{Result, Run, Unit};
use crate::store::{Graph, Lists, SignTotal};

/// The most members of all those communities that the page holds.
pub(super) const MOST_MEMBERS: usize = 10_000;
/// The most members named for a sub-community.
const MOST_NAMED_OF_PART: usize = 2;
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

/// Better members are smaller: they have more net weight inside their community, or a smaller number.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Member {
    weight: Reverse<i64>,
    pub(super) node: u32,
    pub(super) inner_edges: u64,
    pub(super) cut_edges: u64,
}

/// The best few of the members that it is offered.
#[derive(Clone)]
pub(super) struct Best {
    most: usize,
    kept: BinaryHeap<Member>,
}

impl Best {
    fn new(most: usize) -> Self {
        Self { most, kept: BinaryHeap::new() }
    }

    fn offer(&mut self, member: Member) {
        if self.kept.len() < self.most {
            self.kept.push(member);
        } else if let Some(mut worst) = self.kept.peek_mut().filter(|worst| member < **worst) {
            *worst = member;
        }
    }

    fn absorb(&mut self, other: Self) {
        other.kept.into_iter().for_each(|member| self.offer(member));
    }

    /// The best first.
    pub(super) fn members(&self) -> impl Iterator<Item = Member> {
        self.kept.clone().into_sorted_vec().into_iter()
    }
}

/// How many members of each community the page holds. Small ones leave their share to the others.
fn members_each(sizes: &[u32]) -> usize {
    let mut room = MOST_MEMBERS;
    for (larger, &size) in sizes.iter().enumerate().rev() {
        if size as usize > room / (larger + 1) {
            return room / (larger + 1);
        }
        room -= size as usize;
    }
    MOST_MEMBERS
}

#[derive(Clone)]
pub(super) struct Community {
    /// Counts each inner edge at both of its ends.
    inner_ends: Edges,
    cut: Edges,
    pub(super) best: Best,
    /// For each sub-community that is shown.
    pub(super) best_of_parts: Vec<Best>,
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
}

#[derive(Clone)]
pub(super) struct Survey {
    /// The largest communities, by number.
    pub(super) listed: Vec<Community>,
    /// A square table of the edges between two of them.
    links: Vec<Edges>,
    /// Every edge in ascending order and whether it is negative, if the graph is small enough to draw.
    pub(super) edges: Option<Vec<([u32; 2], bool)>>,
    /// The positive and the negative edges of a signed graph.
    pub(super) signs: Option<[SignTotal; 2]>,
}

impl Survey {
    /// `ranks` gives the communities of a node in ascending order. `sizes` are those of all communities.
    pub(super) fn of<'a>(
        graph: &Graph,
        (sizes, parts): (&[u32], Option<&Parts<'_>>),
        may_draw_nodes: bool,
        ranks: impl Fn(u32) -> &'a [u32] + Sync,
        run: &Run,
    ) -> Result<Self> {
        let count = sizes.len().min(MOST_LISTED);
        let members = members_each(&sizes[..count]);
        let community = |rank: usize| Community {
            inner_ends: Edges::default(),
            cut: Edges::default(),
            best: Best::new(members),
            best_of_parts: vec![
                Best::new(MOST_NAMED_OF_PART);
                parts.map_or(0, |parts| parts.of[rank].1.len())
            ],
        };
        let is_small =
            graph.node_count() <= MOST_DRAWN_NODES && graph.edge_count() <= MOST_DRAWN_EDGES;
        let mut survey = Self {
            listed: (0..count).map(community).collect(),
            links: vec![Edges::default(); count * count],
            edges: (is_small && may_draw_nodes).then(Vec::new),
            signs: graph.is_signed().then(|| graph.sign_totals(run)).transpose()?,
        };
        let loop_bytes = 8 * graph.node_count() as u64 * u64::from(graph.keeps_self_loops());
        let direction_bytes = 17 * u64::from(graph.max_degree()) * u64::from(graph.is_directed());
        // A heap may have twice the room that it needs.
        let tally_bytes = size_of_val(&survey.links[..])
            + 2 * size_of::<Member>() * MOST_MEMBERS.min(graph.node_count())
            + 2000 * count;
        let _held = run.reserve(
            loop_bytes + direction_bytes + (run.threads() * tally_bytes) as u64,
            super::TASK,
        )?;
        if graph.is_directed() {
            graph.check_arc_weights(run)?;
        }
        let (loops, adjacency) = (graph.loops(run)?, graph.wide_adjacency(run)?.0);
        let _phase = run.phase("survey", graph.arc_count(), Unit::Arcs);
        let (lists, tallies) = (adjacency.lists(), PerThread::new());
        adjacency.for_each_chunk(run, |chunk| {
            let arcs = adjacency.arcs_of(&chunk);
            let directions =
                if graph.is_directed() { graph.arc_weights(arcs.clone())? } else { Vec::new() };
            let visit = |part: &mut Self, node: u32| {
                let directions = directions.get(lists.arcs(node).start - arcs.start..);
                let place = parts.and_then(|parts| parts.place_of(node));
                part.visit((node, place), &lists, directions.unwrap_or_default(), &ranks)
            };
            tallies.with(|| survey.clone(), |part| chunk.for_each(|node| visit(part, node)));
            Ok(())
        })?;
        for (node, &weight) in (0..).zip(&loops).filter(|own| *own.1 != 0.0) {
            let ends = Edges { count: 2, negative: 2 * u64::from(weight < 0.0), weight: 0 };
            for &rank in ranks(node).iter().filter(|&&rank| (rank as usize) < MOST_LISTED) {
                survey.listed[rank as usize].inner_ends.add(ends);
            }
        }
        tallies.into_values().for_each(|part| survey.absorb(part));
        survey.edges.iter_mut().for_each(|edges| edges.sort_unstable());
        Ok(survey)
    }

    pub(super) fn link(&self, from: usize, to: usize) -> Edges {
        self.links[from * self.listed.len() + to]
    }

    /// The communities of ranks below `end` that are linked to `from`, the strongest link first.
    pub(super) fn strongest_links(&self, from: usize, end: usize) -> impl Iterator<Item = usize> {
        let mut linked = Vec::from_iter((0..end).filter(|&to| self.link(from, to).weight != 0));
        linked.sort_by_key(|&to| Reverse(self.link(from, to).weight.abs()));
        linked.into_iter()
    }

    /// In a directed graph, `directions` starts with the weights out and back of the node's arcs. `part`
    /// is the place of its sub-community.
    fn visit<'a>(
        &mut self,
        (node, part): (u32, Option<usize>),
        lists: &Lists<'_>,
        directions: &[[f64; 2]],
        ranks: impl Fn(u32) -> &'a [u32],
    ) {
        if let Some(edges) = &mut self.edges {
            lists.for_each_signed_arc(node, |other, weight| {
                edges.extend((node < other).then_some(([node, other], weight < 0)))
            });
        }
        let count = self.listed.len();
        for &own in ranks(node) {
            let Some(community) = self.listed.get_mut(own as usize) else { return };
            let (mut inner, mut cut, mut directions) =
                (Edges::default(), Edges::default(), directions.iter());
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
                cut.add(edges);
                for &other in others.iter().take_while(|&&other| (other as usize) < count) {
                    if !ranks(node).contains(&other) {
                        self.links[own as usize * count + other as usize].add(edges);
                    }
                }
            });
            community.inner_ends.add(inner);
            community.cut.add(cut);
            let member = Member {
                weight: Reverse(inner.weight),
                node,
                inner_edges: inner.count,
                cut_edges: cut.count,
            };
            community.best.offer(member);
            part.inspect(|&part| community.best_of_parts[part].offer(member));
        }
    }

    fn absorb(&mut self, part: Self) {
        for (community, part) in self.listed.iter_mut().zip(part.listed) {
            community.inner_ends.add(part.inner_ends);
            community.cut.add(part.cut);
            community.best.absorb(part.best);
            community
                .best_of_parts
                .iter_mut()
                .zip(part.best_of_parts)
                .for_each(|(best, more)| best.absorb(more));
        }
        self.links.iter_mut().zip(part.links).for_each(|(link, part)| link.add(part));
        if let (Some(edges), Some(part)) = (&mut self.edges, part.edges) {
            edges.extend(part);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_members_fill_their_room_and_no_more() {
        for sizes in
            [vec![20_000], vec![9000, 3000, 10, 1], vec![51; 200], vec![7000, 3000], vec![]]
        {
            let held =
                |each: usize| sizes.iter().map(|&size| each.min(size as usize)).sum::<usize>();
            let each = members_each(&sizes);
            assert!(held(each) <= MOST_MEMBERS, "{sizes:?}");
            assert!(held(each + 1) > MOST_MEMBERS || held(each) == held(usize::MAX), "{sizes:?}");
        }
    }
}
