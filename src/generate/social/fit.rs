//! Fits the rates so that the graph has the edges and the mixing asked for.
//!
//! No formula gives them, because small communities fill up and every node must have an edge. But
//! counting the edges takes only a pass over the nodes, and a few passes are enough.

use super::SocialOptions;
use super::layout::{Layout, Rates};
use super::profile::Profile;
use crate::runtime::parallel;

/// The largest share of the internal edges that circles may take, after one edge for each node is
/// set aside. The other internal edges hold the community together.
const MOST_IN_CIRCLES: f64 = 0.78;
const ROUNDS: usize = 12;
/// The error in each kind of edge, as a share of all edges, at which fitting stops.
const PRECISION: f64 = 2e-4;

/// The edges of a graph by kind.
#[derive(Clone, Copy, Default)]
pub(super) struct Census {
    pub in_circles: u64,
    pub in_communities: u64,
    pub external: u64,
    pub largest_piece: u64,
}

impl Census {
    fn take(layout: &Layout, rates: Rates) -> Self {
        let of_piece = |piece| {
            let mut census = Self::default();
            layout.for_each_row(piece, rates, |row| {
                census.in_circles += u64::from(row.in_circle);
                census.in_communities += u64::from(row.in_community);
                census.external += u64::from(row.external);
            });
            Self { largest_piece: census.edges(), ..census }
        };
        parallel::map(0..layout.piece_count(), of_piece).fold(Self::default(), |a, b| Self {
            in_circles: a.in_circles + b.in_circles,
            in_communities: a.in_communities + b.in_communities,
            external: a.external + b.external,
            largest_piece: a.largest_piece.max(b.largest_piece),
        })
    }

    pub(super) fn edges(&self) -> u64 {
        self.in_circles + self.in_communities + self.external
    }
}

/// Returns the best rates found and the edges they give, which the caller must check.
pub(super) fn fit(layout: &mut Layout, options: &SocialOptions) -> (Rates, Census) {
    let (nodes, edges) = (f64::from(options.nodes), options.edges as f64);
    let external = options.mixing * edges;
    let internal = edges - external;
    let room = MOST_IN_CIRCLES * (1.0 - options.mixing) * (edges - nodes);
    let in_circles = shrink_circles(layout, room);

    // Hubs have few of their edges in circles, so the other edges must bring them to the cutoff.
    let cutoff = options.degree_cutoff();
    let outside_circles = cutoff - layout.circles.degree_limit.min(cutoff / 3.0);
    layout.profile = Profile::new(outside_circles / (2.0 * (edges - in_circles) / nodes));

    let mut rates =
        Rates { internal: 2.0 * (internal - in_circles) / nodes, external: 2.0 * external / nodes };
    for _ in 0..ROUNDS {
        let census = Census::take(layout, rates);
        let wanted = [(internal - census.in_circles as f64).max(0.0), external];
        let found = [census.in_communities as f64, census.external as f64];
        if (0..2).all(|kind| (wanted[kind] - found[kind]).abs() <= PRECISION * edges) {
            return (rates, census);
        }
        rates.internal *= (wanted[0] + 1.0) / (found[0] + 1.0);
        rates.external *= (wanted[1] + 1.0) / (found[1] + 1.0);
    }
    fit_total(layout, rates, options.edges)
}

/// Thins the circles until they expect at most `room` edges, and returns how many they expect.
fn shrink_circles(layout: &mut Layout, room: f64) -> f64 {
    loop {
        let of_piece = |piece| {
            let mut edges = 0.0;
            layout.for_each_circle(piece, |_, circle| edges += circle.expected_edges());
            edges.ceil() as u64
        };
        let edges = parallel::map(0..layout.piece_count(), of_piece).sum::<u64>() as f64;
        if edges <= room {
            return edges;
        }
        layout.circles.degree_per_weight *= (room / edges).sqrt().min(0.98);
    }
}

/// Where the two rates do not settle, as in a tiny graph, bisects on a factor common to both.
fn fit_total(layout: &Layout, rates: Rates, edges: u64) -> (Rates, Census) {
    let (mut low, mut high) = (0.0_f64, 2.0);
    loop {
        let factor = low.midpoint(high);
        let scaled = Rates { internal: rates.internal * factor, external: rates.external * factor };
        let census = Census::take(layout, scaled);
        if census.edges().abs_diff(edges) as f64 <= PRECISION * edges as f64 || high - low < 1e-5 {
            return (scaled, census);
        }
        if census.edges() < edges { low = factor } else { high = factor }
    }
}
