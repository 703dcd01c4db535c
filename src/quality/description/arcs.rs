//! The arcs of each node, summed for each community that they lead to.
//!
//! Directions are ignored, and a loop is an arc at both of its ends.

use std::cmp::Reverse;
use std::ops::Range;

use super::TASK;
use crate::quality::Grouping;
use crate::runtime::{Error, Reservation, Result, Run, Unit, parallel};
use crate::store::{Adjacency, CoverIndex, Graph, Ranking, shared_places};

/// The communities of each node, and their order.
pub(super) struct Memberships<'a> {
    pub(super) ranking: Ranking<'a>,
    source: Source<'a>,
}

enum Source<'a> {
    Labels(&'a [u32]),
    Cover { index: CoverIndex, ranks: Vec<u32>, _held: Reservation },
}

impl<'a> Memberships<'a> {
    pub(super) fn new(graph: &Graph, communities: Grouping<'a>, run: &Run) -> Result<Self> {
        let cover = match communities {
            Grouping::Cover(cover) => cover,
            Grouping::Partition(partition) => {
                partition.check_fits(graph)?;
                let source = Source::Labels(partition.labels());
                return Ok(Self { ranking: Ranking::of_partition(partition), source });
            }
        };
        cover.check_fits(graph)?;
        let (ranking, count) = (Ranking::of_cover(cover, run)?, cover.community_count());
        let (_held, mut ranks) = (run.reserve(4 * count as u64, TASK)?, vec![0; count]);
        (0..count).for_each(|rank| ranks[ranking.community(rank) as usize] = rank as u32);
        let index = CoverIndex::new(cover, run)?.pinned(run)?;
        Ok(Self { ranking, source: Source::Cover { index, ranks, _held } })
    }

    pub(super) fn count(&self) -> usize {
        self.ranking.sizes().len()
    }

    pub(super) fn is_partition(&self) -> bool {
        matches!(self.source, Source::Labels(_))
    }

    /// In ascending order.
    #[inline]
    pub(super) fn of(&self, node: u32) -> &[u32] {
        match &self.source {
            Source::Labels(labels) => &labels[node as usize..][..1],
            Source::Cover { index, .. } => index.of(node),
        }
    }

    /// The place of `community` by falling size.
    #[inline]
    pub(super) fn rank(&self, community: u32) -> u32 {
        match &self.source {
            Source::Labels(_) => community,
            Source::Cover { ranks, .. } => ranks[community as usize],
        }
    }

    /// The community with the most weight, or of those the largest.
    pub(super) fn heaviest(&self, weights: impl Iterator<Item = (u32, f64)>) -> Option<u32> {
        let key =
            |&(community, weight): &(u32, f64)| (weight.to_bits(), Reverse(self.rank(community)));
        weights.max_by_key(key).map(|heaviest| heaviest.0)
    }

    /// What [`Pass`] needs for these communities.
    pub(super) fn pass_bytes(&self, graph: &Graph) -> u64 {
        bytes(graph, self.count() as u64)
            + if self.is_partition() { 0 } else { 64 * self.count() as u64 }
    }
}

/// The loops, and the longest list with its weights and its tally.
pub(super) fn bytes(graph: &Graph, communities: u64) -> u64 {
    let longest = u64::from(graph.max_degree());
    let loops = 8 * graph.node_count() as u64 * u64::from(graph.keeps_self_loops());
    loops + 17 * longest + 96 * longest.min(communities)
}

/// Some arcs of a node.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub(super) positive: f64,
    /// Without its sign.
    pub(super) negative: f64,
    /// The positive edges other than loops. Each direction counts.
    pub(super) edges: u64,
}

impl Sums {
    #[inline]
    pub(super) fn add(&mut self, other: Self) {
        self.positive += other.positive;
        self.negative += other.negative;
        self.edges += other.edges;
    }

    #[inline]
    fn of([out, back]: [f64; 2]) -> Self {
        let edges = u64::from(out > 0.0) + u64::from(back > 0.0);
        let part = |weight: f64| if weight > 0.0 { weight } else { 0.0 };
        Self { positive: part(out + back), negative: part(-out), edges }
    }
}

/// One node with its arcs.
pub(super) struct Node<'a> {
    pub(super) number: u32,
    pub(super) all: Sums,
    /// The arcs that stay in each of its communities.
    pub(super) inner: &'a [Sums],
    neighbors: &'a [u32],
    weights: &'a [[f64; 2]],
    own_loop: f64,
}

impl Node<'_> {
    /// The far end and the weight of each positive arc.
    pub(super) fn positive_arcs(&self) -> impl Iterator<Item = (u32, f64)> {
        let arcs =
            self.neighbors.iter().zip(self.weights).map(|(&end, [out, back])| (end, out + back));
        arcs.chain([(self.number, 2.0 * self.own_loop)]).filter(|arc| arc.1 > 0.0)
    }
}

/// Sums of weights by key, each in the order in which its terms came.
#[derive(Default)]
pub(super) struct Tally {
    terms: Vec<(u32, [f64; 2])>,
    /// How many were left when they were last summed.
    summed: usize,
}

impl Tally {
    pub(super) fn clear(&mut self) {
        self.terms.clear();
        self.summed = 0;
    }

    #[inline]
    pub(super) fn add(&mut self, key: u32, weights: [f64; 2]) {
        self.terms.push((key, weights));
        if self.terms.len() > 2 * self.summed + 1024 {
            self.summed = self.sums().len();
        }
    }

    pub(super) fn sums(&mut self) -> &[(u32, [f64; 2])] {
        self.terms.sort_by_key(|term| term.0);
        self.terms.dedup_by(|(key, [first, second]), (kept, sums)| {
            (key == kept).then(|| *sums = [sums[0] + *first, sums[1] + *second]).is_some()
        });
        &self.terms
    }
}

/// Reads the graph, as often as needed.
pub(super) struct Pass<'a> {
    graph: &'a Graph,
    memberships: &'a Memberships<'a>,
    adjacency: Adjacency,
    loops: Vec<f64>,
    run: &'a Run,
}

impl<'a> Pass<'a> {
    /// The caller reserves [`Memberships::pass_bytes`].
    pub(super) fn new(
        graph: &'a Graph,
        memberships: &'a Memberships<'a>,
        run: &'a Run,
    ) -> Result<Self> {
        graph.check_arc_weights(run)?;
        let (loops, adjacency) = (graph.loops(run)?, graph.unloaded_adjacency(run)?);
        Ok(Self { graph, memberships, adjacency, loops, run })
    }

    /// Threads `gather` the nodes of a chunk into a value, and `finish` it. `consume` gets those in order.
    pub(super) fn run<T: Default, R: Send>(
        &mut self,
        gather: impl Fn(&mut T, &Node<'_>) -> Result<()> + Sync,
        finish: impl Fn(T) -> Result<R> + Sync,
        mut consume: impl FnMut(R) -> Result<()> + Send,
    ) -> Result<()> {
        self.adjacency.load_pages(self.run)?;
        let (Self { adjacency, run, .. }, this) = (&*self, &*self);
        let _phase = run.phase("describe", adjacency.arc_count(), Unit::Arcs);
        adjacency.scan(run, |window| {
            let chunks = adjacency.chunks(window);
            let produce = |task: usize| {
                let mut part = T::default();
                this.visit(chunks[task].clone(), |node| gather(&mut part, node))?;
                finish(part)
            };
            parallel::ordered(run, chunks.len(), produce, &mut consume)
        })
    }

    fn visit(
        &self,
        nodes: Range<u32>,
        mut visit: impl FnMut(&Node<'_>) -> Result<()>,
    ) -> Result<()> {
        let (arcs, lists) = (self.adjacency.arcs_of(&nodes), self.adjacency.lists());
        self.run.advance(arcs.len() as u64)?;
        let (all_weights, mut inner) = (self.graph.arc_weights(arcs.clone())?, Vec::new());
        for number in nodes {
            let (own, neighbors) = (self.memberships.of(number), lists.neighbors(number));
            let weights = &all_weights[lists.arcs(number).start - arcs.start..][..neighbors.len()];
            let own_loop = self.loops.get(number as usize).copied().unwrap_or(0.0);
            let mut all = Sums { edges: 0, ..Sums::of([2.0 * own_loop, 0.0]) };
            inner.clear();
            inner.resize(own.len(), all);
            for (&neighbor, &weights) in neighbors.iter().zip(weights) {
                let arc = Sums::of(weights);
                all.add(arc);
                shared_places(own, self.memberships.of(neighbor))
                    .for_each(|place| inner[place].add(arc));
            }
            check_finite(all.positive + all.negative)?;
            visit(&Node { number, all, inner: &inner, neighbors, weights, own_loop })?;
        }
        Ok(())
    }
}

pub(super) fn check_finite(sum: f64) -> Result<()> {
    if sum.is_finite() {
        return Ok(());
    }
    Err(Error::refused("the weights add up to more than a 64-bit real holds; scale them down"))
}
