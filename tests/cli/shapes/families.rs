//! Seeded graphs of many shapes, with several kinds of weights and two orders of ids.

use std::ops::Range;

use super::leiden::Edge;
use super::random::Rng;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Family {
    Path,
    Ring,
    /// A ring in which each node also has an edge to the next but one.
    RingLattice,
    SquareLattice,
    TriangulatedLattice,
    /// Each node hangs from a random earlier one.
    Tree,
    Star,
    Clique,
    RingOfCliques,
    /// Random edges between a small side and a large one.
    Bipartite,
    Random,
    /// Communities of 40 nodes, which keep three quarters of their edges inside.
    Planted,
    /// Paths, stars and cliques of 2 to 12 nodes, with no edges between them.
    ManyComponents,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Weights {
    /// The file has no weights.
    Absent,
    Equal,
    /// Each edge weighs 1 more than the one before it.
    Rising,
    /// Spread evenly over twelve orders of magnitude.
    Spread,
    /// One edge weighs [`HEAVY`], and the others about 1.
    OneHeavy,
}

pub(super) const HEAVY: f64 = 1e12;

#[derive(Clone, Copy, Debug)]
pub(super) enum Ids {
    /// Ids follow the shape of the graph.
    Ordered,
    Shuffled,
}

/// A graph of a family.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pub(super) family: Family,
    /// About how many edges it has.
    pub(super) edges: usize,
    pub(super) weights: Weights,
    pub(super) ids: Ids,
}

impl Shape {
    /// Every family with all weights and both orders of ids, family by family.
    pub(super) fn all(edges: usize) -> Vec<Self> {
        use Family::*;
        use Weights::*;
        let mut shapes = Vec::new();
        for family in [
            Path,
            Ring,
            RingLattice,
            SquareLattice,
            TriangulatedLattice,
            Tree,
            Star,
            Clique,
            RingOfCliques,
            Bipartite,
            Random,
            Planted,
            ManyComponents,
        ] {
            for weights in [Absent, Equal, Rising, Spread, OneHeavy] {
                shapes.extend([Ids::Ordered, Ids::Shuffled].map(|ids| Self {
                    family,
                    edges,
                    weights,
                    ids,
                }));
            }
        }
        shapes
    }

    /// The number of nodes, and the edges. Every node has an edge, and no edge is repeated.
    pub(super) fn generate(self) -> (usize, Vec<Edge>) {
        let mut rng = Rng::new(self.edges as u64, self.family as u64);
        let mut pairs = self.family.pairs(self.edges, &mut rng);
        pairs.retain(|[first, second]| first != second);
        pairs.iter_mut().for_each(|pair| pair.sort_unstable());
        pairs.sort_unstable();
        pairs.dedup();

        let mut nodes = pairs.concat();
        nodes.sort_unstable();
        nodes.dedup();
        let mut ids = vec![0; nodes[nodes.len() - 1] + 1];
        if let Ids::Shuffled = self.ids {
            rng.shuffle(&mut nodes);
        }
        nodes.iter().enumerate().for_each(|(id, &node)| ids[node] = id);

        let edge = |(place, &[first, second]): (usize, &[usize; 2])| {
            let weight = match self.weights {
                Weights::Absent | Weights::Equal => 1.0,
                Weights::Rising => 1.0 + place as f64,
                Weights::Spread => libm::pow(10.0, 12.0 * rng.unit() - 6.0),
                Weights::OneHeavy if place == pairs.len() / 3 => HEAVY,
                Weights::OneHeavy => 0.5 + rng.unit(),
            };
            (ids[first], ids[second], weight)
        };
        (nodes.len(), pairs.iter().enumerate().map(edge).collect())
    }
}

impl Family {
    /// About `edges` pairs of nodes, which may include loops and repeats.
    fn pairs(self, edges: usize, rng: &mut Rng) -> Vec<[usize; 2]> {
        let mut below = |bound: usize| rng.below(bound as u64) as usize;
        match self {
            Self::Path => path(0..edges + 1),
            Self::Ring => ring(edges, 1),
            Self::RingLattice => [ring(edges / 2, 1), ring(edges / 2, 2)].concat(),
            Self::SquareLattice => lattice((edges / 2).isqrt(), &[[0, 1], [1, 0]]),
            Self::TriangulatedLattice => lattice((edges / 3).isqrt(), &[[0, 1], [1, 0], [1, 1]]),
            Self::Tree => (1..=edges).map(|node| [below(node), node]).collect(),
            Self::Star => star(0..edges + 1),
            Self::Clique => clique(0..(2 * edges).isqrt()),
            Self::RingOfCliques => {
                let nodes = edges / 11 * 5;
                let cliques = (0..nodes).step_by(5).flat_map(|first| clique(first..first + 5));
                cliques.chain(ring(nodes, 1)).collect()
            }
            Self::Bipartite => {
                (0..edges).map(|_| [below(edges / 12), edges + below(edges / 4)]).collect()
            }
            Self::Random => (0..edges).map(|_| [below(edges / 4), below(edges / 4)]).collect(),
            Self::Planted => {
                let nodes = (edges / 6).next_multiple_of(40);
                let pair = |edge: usize| {
                    let node = below(nodes);
                    [
                        node,
                        if edge.is_multiple_of(4) {
                            below(nodes)
                        } else {
                            node / 40 * 40 + below(40)
                        },
                    ]
                };
                (0..edges).map(pair).collect()
            }
            Self::ManyComponents => {
                let (mut pairs, mut nodes) = (Vec::new(), 0..0);
                while pairs.len() < edges {
                    nodes = nodes.end..nodes.end + 2 + below(11);
                    pairs.extend([path, star, clique][below(3)](nodes.clone()));
                }
                pairs
            }
        }
    }
}

fn path(nodes: Range<usize>) -> Vec<[usize; 2]> {
    nodes.skip(1).map(|node| [node - 1, node]).collect()
}

fn star(nodes: Range<usize>) -> Vec<[usize; 2]> {
    nodes.clone().skip(1).map(|leaf| [nodes.start, leaf]).collect()
}

fn clique(nodes: Range<usize>) -> Vec<[usize; 2]> {
    nodes.clone().flat_map(|first| star(first..nodes.end)).collect()
}

/// Joins each node to the one that is `step` further round the ring.
fn ring(nodes: usize, step: usize) -> Vec<[usize; 2]> {
    (0..nodes).map(|node| [node, (node + step) % nodes]).collect()
}

/// Joins each node of a square to those that are each of `steps` down and to the right.
fn lattice(side: usize, steps: &[[usize; 2]]) -> Vec<[usize; 2]> {
    let mut pairs = Vec::new();
    for &[down, right] in steps {
        let nodes = (0..side * (side - down)).filter(|node| node % side + right < side);
        pairs.extend(nodes.map(|node| [node, node + down * side + right]));
    }
    pairs
}
