//! A row for each node, with the roles of Guimerà and Amaral (2005).
//!
//! Memory: 24 bytes a community. Reads: one pass for the spread of the inner degrees, and one for the rows.

use super::TASK;
use super::arcs::{Memberships, Node, Pass, Tally};
use crate::quality::Grouping;
use crate::runtime::{Result, Run};
use crate::store::Graph;

/// A spread below this share of the mean is a rounding error.
const LEAST_SPREAD: f64 = 1e-12;

/// The part that a node plays in one of its communities. Edges count whatever their direction, and a
/// loop counts twice. In a signed graph, the positive ones count unless a field says otherwise.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct NodeDescription {
    /// The number of the node.
    pub node: u32,
    /// `None` for a node that a cover leaves out.
    pub community: Option<u32>,
    /// The weight of its edges.
    pub degree: f64,
    /// The weight of its edges inside `community`.
    pub inner_degree: f64,
    /// 1 less the sum of the squared shares of its weight that go to each community. It is 0 if all goes
    /// to one. In a cover, an edge is divided equally among the communities at its far end, and left out
    /// if there is none.
    pub participation: f64,
    /// How many standard deviations `inner_degree` lies above the mean of `community`; 0 if all members
    /// have the same.
    pub within_z: f64,
    /// Of the communities that the node is not in, the one that it has most weight to. Ties go to the
    /// larger one.
    pub second_community: Option<u32>,
    /// The weight of its negative edges, without its sign.
    pub negative_degree: f64,
    /// The same inside `community`.
    pub negative_inner_degree: f64,
}

/// The mean and the spread of some values, by Welford's method. No square is formed, so none overflows.
#[derive(Clone, Copy, Default)]
struct Spread {
    count: f64,
    mean: f64,
    /// The root of the summed squares of the deviations.
    root: f64,
}

impl Spread {
    fn add(&mut self, value: f64) {
        let deviation = value - self.mean;
        self.root = libm::hypot(self.root, deviation * (self.count / (self.count + 1.0)).sqrt());
        self.count += 1.0;
        self.mean += deviation / self.count;
    }

    fn z_score(self, value: f64) -> f64 {
        let (spread, deviation) = (self.root / self.count.sqrt(), value - self.mean);
        if spread.min(deviation.abs()) > LEAST_SPREAD * self.mean {
            deviation / spread
        } else {
            0.0
        }
    }
}

/// Calls `visit` for each node in ascending order: once for each of its communities by falling size, or
/// once if it has none. `visit` must not start other work of `run`.
pub fn describe_nodes<'a>(
    graph: &Graph,
    communities: impl Into<Grouping<'a>>,
    run: &Run,
    mut visit: impl FnMut(NodeDescription) -> Result<()> + Send,
) -> Result<()> {
    let communities = communities.into();
    run.install(|| {
        let memberships = &Memberships::new(graph, communities, run)?;
        let own_bytes = (size_of::<Spread>() * memberships.count()) as u64;
        let _held = graph.reserve_for(own_bytes + memberships.pass_bytes(graph), TASK, run)?;
        let mut pass = Pass::new(graph, memberships, run)?;
        let mut spreads = vec![Spread::default(); memberships.count()];
        let gather = |degrees: &mut Vec<(u32, f64)>, node: &Node<'_>| {
            let own = memberships.of(node.number).iter().zip(node.inner);
            degrees.extend(own.map(|(&community, inner)| (community, inner.positive)));
            Ok(())
        };
        pass.run(gather, Ok, |degrees| {
            degrees
                .into_iter()
                .for_each(|(community, degree)| spreads[community as usize].add(degree));
            Ok(())
        })?;
        let gather = |(rows, tally): &mut (Vec<_>, Tally), node: &Node<'_>| {
            add_rows(node, memberships, &spreads, (rows, tally));
            Ok(())
        };
        pass.run(gather, |(rows, _)| Ok(rows), |rows| rows.into_iter().try_for_each(&mut visit))
    })
}

fn add_rows(
    node: &Node<'_>,
    memberships: &Memberships<'_>,
    spreads: &[Spread],
    (rows, tally): (&mut Vec<NodeDescription>, &mut Tally),
) {
    tally.clear();
    for (end, weight) in node.positive_arcs() {
        let others = memberships.of(end);
        others.iter().for_each(|&other| tally.add(other, [weight, weight / others.len() as f64]));
    }
    let (own, sums) = (memberships.of(node.number), tally.sums());
    let whole: f64 = sums.iter().map(|(_, [_, part])| part).sum();
    let squares: f64 = sums.iter().map(|(_, [_, part])| (part / whole) * (part / whole)).sum();
    let others = sums.iter().filter(|(other, _)| own.binary_search(other).is_err());
    let common = NodeDescription {
        node: node.number,
        degree: node.all.positive,
        participation: if whole > 0.0 { (1.0 - squares).max(0.0) } else { 0.0 },
        second_community: memberships.heaviest(others.map(|&(other, [weight, _])| (other, weight))),
        negative_degree: node.all.negative,
        ..NodeDescription::default()
    };
    let first = rows.len();
    rows.extend(own.iter().zip(node.inner).map(|(&community, inner)| NodeDescription {
        community: Some(community),
        inner_degree: inner.positive,
        within_z: spreads[community as usize].z_score(inner.positive),
        negative_inner_degree: inner.negative,
        ..common
    }));
    rows[first..].sort_by_key(|row| row.community.map(|community| memberships.rank(community)));
    rows.extend(own.is_empty().then_some(common));
}
