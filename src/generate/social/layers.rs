//! Overlap: further layers of communities, which hold only the overlapping nodes.
//!
//! The first layer is a social graph of all nodes, and has the external edges. Each other one is a
//! social graph without external edges, over the overlapping nodes in another order. Two nodes may be
//! joined only in the first layer in which they share a community, or by an external edge if there is
//! none. The other edges are left out, and the layers are fitted again to make up for them.

use super::layout::Layout;
use super::{FEWEST_NODES, Social, SocialOptions};
use crate::generate::model::{Extent, Model, Planted, Purpose, edge_tolerance, ensure, stream};
use crate::generate::overlap::count_edges;
use crate::runtime::permutation::Permutation;
use crate::runtime::{Error, Result, Run, message, option};

const ROUNDS: usize = 16;

pub(super) struct Layered {
    layers: Vec<Social>,
    /// Sends the overlapping nodes to the numbers below `overlapping`.
    choice: Permutation,
    overlapping: u32,
    /// For each layer after the first, from those numbers to its slots.
    orders: Vec<Permutation>,
    /// An edge for each node that lost all of its own. They are the last piece.
    repairs: Vec<(u32, u32)>,
    extent: Extent,
}

/// The internal edges of each layer, and then the external ones.
#[derive(Clone)]
struct Counts(Vec<f64>);

impl Counts {
    /// Every membership brings the same number of internal edges, on average.
    fn wanted(options: &SocialOptions) -> Self {
        let &SocialOptions { nodes, edges, mixing, overlap, .. } = options;
        let each = (1.0 - mixing) * edges as f64 / overlap.total(nodes) as f64;
        let mut counts = vec![each * f64::from(overlap.count(nodes)); overlap.memberships as usize];
        counts[0] = each * f64::from(nodes);
        counts.push(mixing * edges as f64);
        Self(counts)
    }

    fn options_of(&self, layer: usize, whole: &SocialOptions) -> SocialOptions {
        let (nodes, external) = match layer {
            0 => (whole.nodes, self.0[self.0.len() - 1]),
            _ => (whole.overlap.count(whole.nodes), 0.0),
        };
        let edges = self.0[layer] + external;
        let (overlap, max_degree) = (Default::default(), whole.max_degree);
        SocialOptions {
            nodes,
            edges: edges.round() as u64,
            mixing: external / edges,
            max_degree,
            overlap,
        }
    }
}

impl Layered {
    pub(super) fn plan(options: &SocialOptions, run: &Run) -> Result<Self> {
        let (overlapping, wanted) = (options.overlap.count(options.nodes), Counts::wanted(options));
        ensure(
            overlapping >= FEWEST_NODES,
            message!("{} must give at least {FEWEST_NODES} nodes", option("overlapping")),
        )?;
        let impossible = || {
            Error::invalid(message!(
                "found no such graph: each membership needs at least one edge, and room for its \
                 edges among the {overlapping} overlapping nodes; change {}, {} or {}",
                option("edges"),
                option("overlapping"),
                option("memberships")
            ))
        };
        let (rng, count) = (&mut stream(run.seed(), Purpose::Layers, 0), wanted.0.len() - 1);
        let mut model = Self {
            layers: Vec::new(),
            choice: Permutation::new(options.nodes.into(), rng),
            overlapping,
            orders: (1..count).map(|_| Permutation::new(overlapping.into(), rng)).collect(),
            repairs: Vec::new(),
            extent: Extent::default(),
        };
        let mut layouts = Vec::new();
        for own in (0..count).map(|layer| wanted.options_of(layer, options)) {
            own.check().map_err(|_| impossible())?;
            layouts.push(Layout::new(&own, rng.next_u64()));
        }
        let mut asked = wanted.clone();
        for _ in 0..ROUNDS {
            let fitted =
                |(layer, layout)| Social::fitted(layout, &asked.options_of(layer, options));
            model.layers = layouts.into_iter().enumerate().map(fitted).collect();
            let kept = model.count(run)?;
            if options.is_met_by(model.extent) {
                return Ok(model);
            }
            // What one kind of edge cannot hold falls to the others.
            let shortfall = options.edges as f64 / model.extent.edges as f64;
            for ((asked, wanted), kept) in asked.0.iter_mut().zip(&wanted.0).zip(kept.0) {
                let is_far = (wanted - kept).abs() > edge_tolerance(options.edges) as f64;
                *asked *= if is_far { (wanted / kept).min(1.5) } else { shortfall };
            }
            layouts = model.layers.drain(..).map(|layer| layer.layout).collect();
        }
        Err(impossible())
    }

    /// Draws the graph to find its extent and its repairs.
    fn count(&mut self, run: &Run) -> Result<Counts> {
        let extents = Vec::from_iter(self.layers.iter().map(Social::extent));
        let most = |of: fn(&Extent) -> u64| extents.iter().map(of).max().unwrap_or(0);
        self.repairs.clear();
        self.extent = Extent {
            pieces: extents.iter().map(|extent| extent.pieces).sum::<usize>() + 1,
            largest_piece: most(|extent| extent.largest_piece),
            working_bytes: most(|extent| extent.working_bytes),
            ..Extent::default()
        };
        let (pieces, isolated) = count_edges(self, run)?;
        let mut pieces = pieces.into_iter();
        let mut kept: Vec<u64> =
            extents.iter().map(|extent| pieces.by_ref().take(extent.pieces).sum()).collect();
        // The first layer loses only external edges. So the first member of each of its communities
        // has an edge, and is never the one to repair.
        let external = kept[0] - (extents[0].edges - extents[0].external_edges);
        kept[0] -= external;
        kept.push(external);
        let communities = &self.layers[0].layout.communities;
        let repair = |node| (node, communities.slots(communities.containing(node)).start);
        self.repairs = isolated.into_iter().map(repair).collect();
        self.extent.edges = kept.iter().sum::<u64>() + self.repairs.len() as u64;
        self.extent.external_edges = external;
        Ok(Counts(kept.into_iter().map(|edges| edges as f64).collect()))
    }

    /// The number of `node` among the overlapping ones.
    fn rank(&self, node: u32) -> Option<u64> {
        Some(self.choice.apply(node.into())).filter(|&rank| rank < self.overlapping.into())
    }

    /// The slot of an overlapping node in a `layer` after the first.
    fn slot(&self, layer: usize, rank: u64) -> u32 {
        self.orders[layer - 1].apply(rank) as u32
    }

    fn are_together(&self, layer: usize, [first, second]: [u32; 2]) -> bool {
        let communities = &self.layers[layer].layout.communities;
        communities.slots(communities.containing(first)).contains(&second)
    }

    /// Whether two overlapping nodes share a community in a layer from the second up to `end`.
    fn meet_before(&self, end: usize, ranks: [u64; 2]) -> bool {
        (1..end).any(|layer| self.are_together(layer, ranks.map(|rank| self.slot(layer, rank))))
    }

    fn edges_of(&self, layer: usize, piece: usize) -> Vec<(u32, u32)> {
        let mut edges = self.layers[layer].edges(piece);
        if layer == 0 {
            edges.retain(|&(u, v)| {
                let ranks = self.rank(u).and_then(|first| Some([first, self.rank(v)?]));
                ranks.is_none_or(|ranks| {
                    self.are_together(0, [u, v]) || !self.meet_before(self.layers.len(), ranks)
                })
            });
        } else {
            edges.retain_mut(|edge| {
                let ranks = [edge.0, edge.1].map(|slot| self.orders[layer - 1].invert(slot.into()));
                let nodes = ranks.map(|rank| self.choice.invert(rank) as u32);
                *edge = nodes.into();
                !self.are_together(0, nodes) && !self.meet_before(layer, ranks)
            });
        }
        edges
    }
}

impl Planted for Layered {
    fn node_count(&self) -> u32 {
        self.layers[0].planted().node_count()
    }

    fn community_count(&self) -> usize {
        self.layers.iter().map(|layer| layer.planted().community_count()).sum()
    }

    fn most_memberships(&self) -> u32 {
        self.layers.len() as u32
    }

    fn list_communities(&self, node: u32, list: &mut Vec<u32>) {
        let (rank, mut before) = (self.rank(node), 0);
        for (layer, social) in self.layers.iter().enumerate() {
            let slot =
                if layer == 0 { Some(node) } else { rank.map(|rank| self.slot(layer, rank)) };
            let communities = &social.layout.communities;
            list.extend(slot.map(|slot| (before + communities.containing(slot)) as u32));
            before += communities.count();
        }
    }
}

impl Model for Layered {
    fn planted(&self) -> &dyn Planted {
        self
    }

    fn extent(&self) -> Extent {
        self.extent
    }

    fn edges(&self, mut piece: usize) -> Vec<(u32, u32)> {
        for (layer, social) in self.layers.iter().enumerate() {
            match piece.checked_sub(social.extent.pieces) {
                Some(later) => piece = later,
                None => return self.edges_of(layer, piece),
            }
        }
        self.repairs.clone()
    }
}
