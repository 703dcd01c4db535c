//! A stand-in for a large social network.
//!
//! Communities have power-law sizes, and their members power-law weights (`profile`). Members of
//! similar weight form dense `circles`. All other edges choose their ends by weight, inside the
//! community or outside it (`partners`). `layout` decides how many edges each node starts, and
//! `fit` tunes that to the totals asked for. Overlapping communities are `layers` of such graphs.
//!
//! Memory: 20 bytes a community. Nothing is stored about a node: it all follows from its slot.

mod circles;
mod fit;
mod layers;
mod layout;
mod partners;
mod profile;

use self::layers::Layered;
use self::layout::{Layout, Rates};
use self::partners::Partners;
use super::model::{
    EDGES_PER_PIECE, Extent, Model, Planted, Purpose, TASK, edge_tolerance, ensure, stream,
};
use super::{Overlap, StandIn};
use crate::runtime::{Result, Run, Unit};

const FEWEST_NODES: u32 = 32;
const FEWEST_MEMBERS: u32 = 8;
const BYTES_PER_COMMUNITY: u64 = 20;
const BYTES_PER_PIECE: u64 = 8;
/// An edge, and the point and the pick it came from.
const WORKING_BYTES_PER_EDGE: u64 = 20;
/// How far the share of external edges may lie from `mixing`, apart from chance in tiny graphs.
const MIXING_TOLERANCE: f64 = 0.02;

/// The parameters of a social stand-in. The default is [`livejournal`](Self::livejournal).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SocialOptions {
    /// The number of nodes.
    pub nodes: u32,
    /// The number of edges, met within 0.5%.
    pub edges: u64,
    /// The share of all edges that join two communities.
    pub mixing: f64,
    /// Where the power law of expected degrees is cut off. Only large graphs come near it, and a
    /// node may pass it by chance.
    pub max_degree: u32,
    /// The nodes that are in several communities. Default: none.
    pub overlap: Overlap,
}

impl SocialOptions {
    /// The size of SNAP's com-LiveJournal: 4.0 million nodes and 34.7 million edges.
    pub fn livejournal() -> Self {
        Self {
            nodes: 3_997_962,
            edges: 34_681_189,
            mixing: 0.25,
            max_degree: 15_000,
            overlap: Overlap::default(),
        }
    }

    /// The size of SNAP's com-Friendster: 65.6 million nodes and 1.8 billion edges.
    pub fn friendster() -> Self {
        Self {
            nodes: 65_608_366,
            edges: 1_806_067_135,
            mixing: 0.25,
            max_degree: 5_200,
            overlap: Overlap::default(),
        }
    }

    fn mean_degree(&self) -> f64 {
        2.0 * self.edges as f64 / f64::from(self.nodes)
    }

    fn degree_cutoff(&self) -> f64 {
        f64::from(self.max_degree.min(self.nodes - 1))
    }

    /// The smallest community has room for twice the mean degree, and the largest holds a
    /// twentieth of the nodes. Small and dense graphs bend both rules.
    fn community_sizes(&self) -> (u32, u32) {
        let smallest = ((2.0 * self.mean_degree()) as u32).max(FEWEST_MEMBERS).min(self.nodes / 4);
        (smallest, (self.nodes / 20).max(2 * smallest))
    }

    fn check(&self) -> Result<()> {
        let &Self { nodes, edges, mixing, max_degree, overlap } = self;
        ensure(nodes >= FEWEST_NODES, format!("--nodes must be at least {FEWEST_NODES}"))?;
        ensure((0.0..=0.9).contains(&mixing), "--mixing must be from 0 to 0.9")?;
        overlap.check(nodes)?;
        let most = u64::from(nodes) * u64::from(nodes) / 8;
        ensure(
            (u64::from(nodes)..=most).contains(&edges),
            format!("--edges ({edges}) must be from {nodes} to {most} for {nodes} nodes"),
        )?;
        let least = (3.0 * self.mean_degree()).ceil();
        ensure(
            f64::from(max_degree) >= least,
            format!("--max-degree must be at least {least}, three times the mean degree"),
        )
    }

    /// Whether a graph of this `extent` has about the edges and the mixing asked for.
    fn is_met_by(&self, extent: Extent) -> bool {
        let edges = self.edges as f64;
        extent.edges.abs_diff(self.edges) <= edge_tolerance(self.edges)
            && (extent.external_edges as f64 - self.mixing * edges).abs()
                <= MIXING_TOLERANCE * edges + edges.sqrt()
    }

    fn arguments(&self) -> String {
        let Self { nodes, edges, mixing, max_degree, overlap } = self;
        format!(
            "social --nodes {nodes} --edges {edges} --mixing {mixing} --max-degree {max_degree}"
        ) + &overlap.arguments()
    }
}

impl Default for SocialOptions {
    fn default() -> Self {
        Self::livejournal()
    }
}

/// Plans a stand-in for a social network: hubs, triangles and communities of all sizes.
///
/// Fails if the edges do not fit in the communities, or the plan does not fit in the budget.
pub fn social(options: &SocialOptions, run: &Run) -> Result<StandIn> {
    options.check()?;
    run.install(|| {
        let (memberships, overlaps) =
            (options.overlap.total(options.nodes), options.overlap.share > 0.0);
        let smallest = if overlaps { FEWEST_MEMBERS } else { options.community_sizes().0 };
        let most_communities = memberships / u64::from(smallest);
        let bytes = most_communities * BYTES_PER_COMMUNITY
            + options.edges / EDGES_PER_PIECE * BYTES_PER_PIECE;
        let memory = run.reserve(bytes, TASK)?;
        let _phase = run.phase("plan", None, Unit::Nodes);
        if overlaps {
            return Ok(StandIn::new(
                Layered::plan(options, run)?,
                &options.arguments(),
                memory,
                run,
            ));
        }
        let model = Social::plan(options, run.seed())?;
        Ok(StandIn::new(model, &options.arguments(), memory, run))
    })
}

struct Social {
    layout: Layout,
    rates: Rates,
    partners: Partners,
    extent: Extent,
}

impl Social {
    fn plan(options: &SocialOptions, seed: u64) -> Result<Self> {
        let model = Self::fitted(Layout::new(options, seed), options);
        ensure(
            options.is_met_by(model.extent),
            format!(
                "found no graph of {} nodes and {} edges with --mixing {}; bring --mixing nearer \
                 to 0.25, or the mean degree nearer to 20",
                options.nodes, options.edges, options.mixing
            ),
        )?;
        Ok(model)
    }

    /// The graph on this `layout` that comes nearest to the `options`.
    fn fitted(mut layout: Layout, options: &SocialOptions) -> Self {
        let (rates, census) = fit::fit(&mut layout, options);
        let extent = Extent {
            edges: census.edges(),
            external_edges: census.external,
            pieces: layout.piece_count(),
            largest_piece: census.largest_piece,
            working_bytes: census.largest_piece * WORKING_BYTES_PER_EDGE,
        };
        Self { partners: Partners::new(&layout), layout, rates, extent }
    }
}

impl Model for Social {
    fn planted(&self) -> &dyn Planted {
        &self.layout.communities
    }

    fn extent(&self) -> Extent {
        self.extent
    }

    fn edges(&self, piece: usize) -> Vec<(u32, u32)> {
        let rng = &mut stream(self.layout.seed, Purpose::Edges, piece);
        let mut edges = Vec::with_capacity(self.extent.largest_piece as usize);
        let (mut points, mut picks) = (Vec::new(), Vec::new());
        self.layout.for_each_row(piece, self.rates, |row| {
            self.partners.pick(&self.layout, &row, rng, &mut points, &mut picks);
            let slot = self.layout.communities.slots(row.community).start + row.rank;
            edges.extend(picks.iter().map(|&partner| (slot, partner)));
        });
        edges
    }
}
