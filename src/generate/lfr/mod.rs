//! The benchmark of Lancichinetti, Fortunato and Radicchi (2008).
//!
//! Degrees and community sizes follow power laws, and every node has the same share of its edges
//! outside its community, up to rounding. A node gets a *stub*, or half of an edge, for each unit
//! of its degree, so degrees are met exactly and not just in expectation.
//!
//! Memory: 24 bytes a node, or with overlap 52 a membership; and for each thread the edges of one
//! community.

mod degrees;
mod external;
mod internal;
mod memberships;

use std::ops::Range;

use rayon::prelude::*;

use self::degrees::Degrees;
use self::external::Matching;
use self::internal::sum;
use self::memberships::{BYTES_PER_MEMBERSHIP, Memberships};
use super::communities::Communities;
use super::model::{
    EDGES_PER_PIECE, Extent, Model, Planted, Purpose, TASK, edge_tolerance, ensure,
    reserve_buffers, stream,
};
use super::overlap::count_edges;
use super::power_law::PowerLaw;
use super::{Overlap, StandIn};
use crate::runtime::random::Rng;
use crate::runtime::{Error, Reservation, Result, Run, Unit};

const BYTES_PER_NODE: u64 = 24;
const BYTES_PER_COMMUNITY: u64 = 16;

/// The parameters of an LFR graph.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LfrOptions {
    /// The number of nodes. Default: 100,000.
    pub nodes: u32,
    /// The mean degree, from which the smallest follows. Default: 20.
    pub mean_degree: f64,
    /// The largest degree. Default: 50.
    pub max_degree: u32,
    /// The fewest nodes in a community. Default: 20.
    pub min_community: u32,
    /// The most nodes in a community. Default: 100.
    pub max_community: u32,
    /// The share of each node's edges that leave its community. Default: 0.3.
    pub mixing: f64,
    /// Degree `k` has a frequency proportional to `k^-degree_exponent`. Default: 2.
    pub degree_exponent: f64,
    /// The same for community sizes. Default: 1.
    pub size_exponent: f64,
    /// The nodes that are in several communities. Default: none.
    pub overlap: Overlap,
}

impl Default for LfrOptions {
    fn default() -> Self {
        Self {
            nodes: 100_000,
            mean_degree: 20.0,
            max_degree: 50,
            min_community: 20,
            max_community: 100,
            mixing: 0.3,
            degree_exponent: 2.0,
            size_exponent: 1.0,
            overlap: Overlap::default(),
        }
    }
}

impl LfrOptions {
    /// The widest law that the degrees can have: from 1 to the largest.
    fn degree_law(&self) -> PowerLaw {
        PowerLaw { low: 1.0, high: f64::from(self.max_degree), exponent: self.degree_exponent }
    }

    fn check(&self) -> Result<()> {
        let &Self { nodes, mean_degree, max_degree, min_community, max_community, .. } = self;
        ensure((0.0..=1.0).contains(&self.mixing), "--mixing must be from 0 to 1")?;
        let is_exponent = |exponent| (0.0..=10.0).contains(&exponent);
        ensure(is_exponent(self.degree_exponent), "--degree-exponent must be from 0 to 10")?;
        ensure(is_exponent(self.size_exponent), "--size-exponent must be from 0 to 10")?;
        ensure(
            (1..nodes).contains(&max_degree),
            format!("--max-degree ({max_degree}) must be at least 1 and below --nodes ({nodes})"),
        )?;
        let least = self.degree_law().mean();
        ensure(
            (least..=f64::from(max_degree)).contains(&mean_degree),
            format!(
                "--mean-degree must be from {:.2} to {max_degree} with this --max-degree and \
                 --degree-exponent",
                (least * 100.0).ceil() / 100.0
            ),
        )?;
        ensure(
            (1..=max_community).contains(&min_community),
            format!("--min-community must be from 1 to --max-community ({max_community})"),
        )?;
        self.overlap.check(nodes)?;
        let slots = self.overlap.total(nodes) as u32;
        let what = if slots > nodes { "memberships" } else { "nodes" };
        ensure(
            Communities::can_cover(slots, min_community, max_community.min(nodes)),
            format!(
                "{slots} {what} cannot be split into communities of {min_community} to \
                 {max_community}; change --nodes, --min-community or --max-community"
            ),
        )?;
        let internal = ((1.0 - self.mixing) * f64::from(max_degree) + 1e-9) as u32;
        ensure(
            internal < max_community,
            format!(
                "a node of degree {max_degree} has {internal} edges inside its community; raise \
                 --max-community above that, or lower --max-degree"
            ),
        )
    }

    fn arguments(&self) -> String {
        format!(
            "lfr --nodes {} --mean-degree {} --max-degree {} --min-community {} --max-community \
             {} --mixing {} --degree-exponent {} --size-exponent {}",
            self.nodes,
            self.mean_degree,
            self.max_degree,
            self.min_community,
            self.max_community,
            self.mixing,
            self.degree_exponent,
            self.size_exponent,
        ) + &self.overlap.arguments()
    }
}

/// Plans a Lancichinetti–Fortunato–Radicchi benchmark graph.
///
/// Fails if no graph with these parameters is found, or if the plan does not fit in the budget.
pub fn lfr(options: &LfrOptions, run: &Run) -> Result<StandIn> {
    options.check()?;
    run.install(|| {
        let slots = options.overlap.total(options.nodes);
        let per_slot =
            BYTES_PER_NODE + u64::from(options.overlap.share > 0.0) * BYTES_PER_MEMBERSHIP;
        let most_communities = slots / u64::from(options.min_community);
        let bytes = slots * per_slot + most_communities * BYTES_PER_COMMUNITY;
        let mut memory = run.reserve(bytes, TASK)?;
        let _phase = run.phase("plan", None, Unit::Nodes);
        let model = Lfr::plan(options, &mut memory, run)?;
        Ok(StandIn::new(model, &options.arguments(), memory, run))
    })
}

struct Lfr {
    seed: u64,
    communities: Communities,
    internal: Vec<u32>,
    external: Matching,
    memberships: Option<Memberships>,
    /// The communities of each piece.
    pieces: Vec<Range<usize>>,
    extent: Extent,
}

impl Lfr {
    fn plan(options: &LfrOptions, memory: &mut Reservation, run: &Run) -> Result<Self> {
        let impossible = |cause| Error::invalid(format!("found no such LFR graph: {cause}"));
        let rng = &mut stream(run.seed(), Purpose::Plan, 0);
        let Degrees { communities, internal, external, memberships } =
            Degrees::draw(options, rng).map_err(impossible)?;
        let mut model = Self {
            seed: run.seed(),
            communities,
            internal,
            external: Matching::new(&external, rng),
            memberships,
            pieces: Vec::new(),
            extent: Extent::default(),
        };
        let wanted = (f64::from(options.nodes) * options.mean_degree / 2.0).round() as u64;
        let Some(unmatched) = model.rewire(2 * edge_tolerance(wanted), rng, memory, run)? else {
            return Err(impossible(
                "the external edges do not fit between the communities; raise --nodes, or lower \
                 --mixing, the degrees or --max-community",
            ));
        };
        model.extent.external_edges = (model.external.stub_count() - unmatched) / 2;
        model.extent.edges = model.extent.external_edges + sum(&model.internal) / 2;
        model.cut_pieces();
        let has_isolated = if model.memberships.is_some() {
            let (counts, isolated) = count_edges(&model, run)?;
            model.extent.edges = counts.iter().sum();
            !isolated.is_empty()
        } else {
            (0..options.nodes)
                .any(|slot| model.internal[slot as usize] == 0 && model.external.is_unmatched(slot))
        };
        if model.extent.edges.abs_diff(wanted) > edge_tolerance(wanted) || has_isolated {
            return Err(impossible(
                "the degrees cannot be met without repeating edges; raise --nodes or the \
                 community sizes, or lower --max-degree",
            ));
        }
        Ok(model)
    }

    /// Rewires the faulty pairs of the external matching. Returns how many stubs stay unmatched, or
    /// `None` if they are more than `allowed`.
    fn rewire(
        &mut self,
        allowed: u64,
        rng: &mut Rng,
        memory: &mut Reservation,
        run: &Run,
    ) -> Result<Option<u64>> {
        let all = 0..self.communities.count();
        let overlap =
            |u, v| self.memberships.as_ref().is_some_and(|all| all.meeting_place(u, v).is_some());
        // The faults are counted first, so that their memory is reserved before they are listed.
        let count_faults = |community| {
            let mut count = 0;
            self.external
                .for_each_fault(self.communities.slots(community), overlap, |_| count += 1);
            count
        };
        let counts: Vec<u64> = all.clone().into_par_iter().map(count_faults).collect();
        let faults: u64 = counts.iter().sum();
        memory.absorb(reserve_buffers(faults * external::BYTES_PER_FAULT, TASK, run)?);
        let mut loose = Vec::with_capacity(faults as usize);
        for community in all.filter(|&community| counts[community] > 0) {
            self.external.for_each_fault(self.communities.slots(community), overlap, |stub| {
                loose.push(stub)
            });
        }
        let share = |u, v| {
            self.communities.containing(u) == self.communities.containing(v) || overlap(u, v)
        };
        Ok(self.external.rewire(loose, allowed, &share, rng))
    }

    /// Groups whole communities into pieces, and notes what the largest one needs.
    fn cut_pieces(&mut self) {
        let (mut first, mut edges, mut wiring) = (0, 0, 0);
        for community in 0..self.communities.count() {
            let degrees = &self.internal[self.communities.indices(community)];
            let stubs = self.external.stubs(self.communities.slots(community));
            let inside = sum(degrees) / 2;
            let members = degrees.len() as u64;
            wiring = wiring
                .max(inside * internal::BYTES_PER_EDGE + members * internal::BYTES_PER_MEMBER);
            edges += inside + (stubs.end - stubs.start);
            if edges >= EDGES_PER_PIECE || community + 1 == self.communities.count() {
                self.pieces.push(first..community + 1);
                self.extent.largest_piece = self.extent.largest_piece.max(edges);
                (first, edges) = (community + 1, 0);
            }
        }
        self.extent.pieces = self.pieces.len();
        self.extent.working_bytes = wiring + 8 * self.extent.largest_piece;
    }
}

impl Planted for Lfr {
    fn node_count(&self) -> u32 {
        self.memberships.as_ref().map_or(self.communities.node_count(), Memberships::node_count)
    }

    fn community_count(&self) -> usize {
        self.communities.count()
    }

    fn most_memberships(&self) -> u32 {
        self.memberships.as_ref().map_or(1, Memberships::per_node)
    }

    fn list_communities(&self, node: u32, list: &mut Vec<u32>) {
        match &self.memberships {
            Some(all) => list.extend(all.communities_of(node)),
            None => self.communities.list_communities(node, list),
        }
    }
}

impl Model for Lfr {
    fn planted(&self) -> &dyn Planted {
        self
    }

    fn extent(&self) -> Extent {
        self.extent
    }

    fn edges(&self, piece: usize) -> Vec<(u32, u32)> {
        let rng = &mut stream(self.seed, Purpose::Edges, piece);
        let mut edges = Vec::with_capacity(self.extent.largest_piece as usize);
        for community in self.pieces[piece].clone() {
            let slots = self.communities.slots(community);
            let degrees = &self.internal[self.communities.indices(community)];
            let is_allowed = |u, v| {
                let place = |all: &Memberships| all.meeting_place(slots.start + u, slots.start + v);
                self.memberships.as_ref().is_none_or(|all| place(all) == Some(community))
            };
            let inside = internal::random_graph(degrees, is_allowed, rng);
            edges.extend(inside.into_iter().map(|(u, v)| (slots.start + u, slots.start + v)));
            for slot in slots {
                edges.extend(self.external.later_neighbors(slot).map(|other| (slot, other)));
            }
        }
        if let Some(all) = &self.memberships {
            edges.iter_mut().for_each(|edge| *edge = (all.node_in(edge.0), all.node_in(edge.1)));
        }
        edges
    }
}
