//! Gives every node an internal degree, an external degree and a community that fits them.

use std::cmp::Reverse;
use std::ops::Range;

use super::LfrOptions;
use super::internal::{self, sum};
use super::memberships::Memberships;
use crate::generate::communities::Communities;
use crate::runtime::random::Rng;

/// How often community sizes are drawn anew before the parameters count as impossible.
const DRAWS: usize = 20;
/// How many trades are tried for each member of a community whose degrees no graph has.
const TRADES_PER_MEMBER: usize = 20;
/// How many trades are tried to take a node's second membership out of a community.
const TRADES_PER_REPEAT: usize = 10_000;

/// The communities, and the two degrees of the node in each slot.
pub(super) struct Degrees {
    pub communities: Communities,
    pub internal: Vec<u32>,
    pub external: Vec<u32>,
    /// Which slots hold the same node, if any do.
    pub memberships: Option<Memberships>,
}

#[derive(Clone, Copy)]
enum Stubs {
    Internal,
    External,
}

impl Degrees {
    /// On failure, says what stood in the way in the last draw.
    pub(super) fn draw(options: &LfrOptions, rng: &mut Rng) -> Result<Self, &'static str> {
        let (mut nodes, overlap) = (split_degrees(options), options.overlap);
        let memberships =
            (overlap.share > 0.0).then(|| Memberships::split(&mut nodes, overlap, rng));
        let mut obstacle = "";
        for _ in 0..DRAWS {
            let communities = Communities::draw(
                nodes.len() as u32,
                options.min_community,
                options.max_community.min(options.nodes),
                options.size_exponent,
                rng,
            );
            let Some(mut degrees) = Self::place(&nodes, memberships.as_ref(), communities, rng)
            else {
                obstacle = "too few communities are large enough for the internal degrees; raise \
                            --min-community or --max-community, or lower the degrees";
                continue;
            };
            if !degrees.separate_memberships(rng) {
                obstacle = "there are too few communities for the memberships of a node; raise \
                            --nodes, or lower --memberships or the community sizes";
                continue;
            }
            if degrees.has_dominant_community() {
                obstacle = "one community holds most of the external edges, so they have nowhere \
                            to go; raise --nodes or lower --max-community";
                continue;
            }
            degrees.trade_until_graphical(rng);
            degrees.make_sums_even(options);
            degrees.drop_unjoinable_stubs();
            return Ok(degrees);
        }
        Err(obstacle)
    }

    /// Puts each node, by falling internal degree, in a random free slot of a community that is
    /// larger than that degree.
    fn place(
        nodes: &[(u32, u32)],
        memberships: Option<&Memberships>,
        communities: Communities,
        rng: &mut Rng,
    ) -> Option<Self> {
        let mut closed: Vec<usize> = (0..communities.count()).collect();
        closed.sort_unstable_by_key(|&community| (communities.size(community), community));
        let (mut free, mut slots) = (Vec::with_capacity(nodes.len()), Vec::new());
        let (mut internal, mut external) = (vec![0; nodes.len()], vec![0; nodes.len()]);
        for &(inside, outside) in nodes {
            while let Some(community) = closed.pop_if(|next| communities.size(*next) > inside) {
                free.extend(communities.slots(community));
            }
            if free.is_empty() {
                return None;
            }
            let slot = free.swap_remove(rng.below(free.len() as u64) as usize) as usize;
            (internal[slot], external[slot]) = (inside, outside);
            slots.extend(memberships.map(|_| slot as u32));
        }
        let memberships =
            memberships.map(|all| all.placed(&slots, |slot| communities.containing(slot)));
        Some(Self { communities, internal, external, memberships })
    }

    /// Whether what is in `slot` could be in another `community` instead.
    fn fits(&self, slot: usize, community: usize) -> bool {
        self.internal[slot] < self.communities.size(community)
            && self.memberships.as_ref().is_none_or(|all| all.count_in(slot as u32, community) == 0)
    }

    fn trade(&mut self, ours: usize, theirs: usize) {
        self.internal.swap(ours, theirs);
        self.external.swap(ours, theirs);
        self.memberships.iter_mut().for_each(|all| all.swap(ours, theirs));
    }

    /// Trades slots until no node is twice in a community. Returns false if it cannot.
    fn separate_memberships(&mut self, rng: &mut Rng) -> bool {
        for community in 0..self.communities.count() {
            for ours in self.communities.indices(community) {
                if self
                    .memberships
                    .as_ref()
                    .is_none_or(|all| all.count_in(ours as u32, community) == 1)
                {
                    continue;
                }
                let mut tries =
                    (0..TRADES_PER_REPEAT).map(|_| rng.below(self.internal.len() as u64) as usize);
                let Some(theirs) = tries.find(|&theirs| {
                    self.fits(theirs, community)
                        && self.fits(ours, self.communities.containing(theirs as u32))
                }) else {
                    return false;
                };
                self.trade(ours, theirs);
            }
        }
        true
    }

    fn has_dominant_community(&self) -> bool {
        let largest = (0..self.communities.count())
            .map(|community| sum(&self.external[self.communities.indices(community)]))
            .fold(0, u64::max);
        largest as f64 > 0.502 * sum(&self.external) as f64
    }

    fn excess(&self, community: usize) -> u64 {
        internal::excess(&self.internal[self.communities.indices(community)])
    }

    /// Makes the internal degrees of each community *graphical*: those of some simple graph.
    /// Degrees that each fit may not fit together, such as two hubs among leaves. Such a community
    /// trades members with random others while that helps.
    fn trade_until_graphical(&mut self, rng: &mut Rng) {
        for community in 0..self.communities.count() {
            let slots = self.communities.indices(community);
            let mut excess = self.excess(community);
            for ours in slots.clone().cycle().take(TRADES_PER_MEMBER * slots.len().min(500)) {
                if excess == 0 {
                    break;
                }
                let theirs = rng.below(self.internal.len() as u64) as usize;
                let other = self.communities.containing(theirs as u32);
                if !self.fits(ours, other) || !self.fits(theirs, community) {
                    continue;
                }
                let other_excess = self.excess(other);
                self.trade(ours, theirs);
                let after = self.excess(community);
                if after < excess && self.excess(other) <= other_excess {
                    excess = after;
                } else {
                    self.trade(ours, theirs);
                }
            }
        }
    }

    /// Stubs are joined in pairs, so each odd sum of degrees gains or loses a stub, at the node
    /// whose mixing changes least. Gains and losses alternate where they can, which keeps the
    /// number of edges.
    fn make_sums_even(&mut self, options: &LfrOptions) {
        let mut drift = 0;
        for community in 0..self.communities.count() {
            let (slots, size) =
                (self.communities.indices(community), self.communities.size(community));
            self.even_out(Stubs::Internal, slots, size, options, &mut drift);
        }
        self.even_out(Stubs::External, 0..self.external.len(), options.nodes, options, &mut drift);
    }

    /// Makes the sum over `slots` even, and keeps each term below `limit`.
    fn even_out(
        &mut self,
        kind: Stubs,
        slots: Range<usize>,
        limit: u32,
        options: &LfrOptions,
        drift: &mut i32,
    ) {
        let (stubs, others, share) = match kind {
            Stubs::Internal => (&mut self.internal, &self.external, 1.0 - options.mixing),
            Stubs::External => (&mut self.external, &self.internal, options.mixing),
        };
        if sum(&stubs[slots.clone()]).is_multiple_of(2) {
            return;
        }
        let changes = slots.flat_map(|slot| [(slot, -1), (slot, 1)]);
        let best = changes
            .filter_map(|(slot, step)| {
                stubs[slot].checked_add_signed(step).filter(|&new| new < limit)?;
                let alone = [slot as u32];
                let own =
                    self.memberships.as_ref().map_or(&alone[..], |all| all.slots_with(alone[0]));
                let of_node =
                    |degrees: &[u32]| own.iter().map(|&at| degrees[at as usize]).sum::<u32>();
                let changed = of_node(stubs).saturating_add_signed(step);
                let degree = changed + of_node(others);
                let error = (f64::from(changed) - share * f64::from(degree)).abs();
                let cost = (error >= 1.0, step * *drift > 0, error.to_bits());
                let has_place = matches!(kind, Stubs::Internal) || own[0] == alone[0];
                (has_place && (1..=options.max_degree).contains(&degree))
                    .then_some((cost, slot, step))
            })
            .min();
        if let Some((_, slot, step)) = best {
            stubs[slot] = stubs[slot].saturating_add_signed(step);
            *drift += step;
        }
    }

    /// Lowers the internal degrees of each community that is still not graphical.
    fn drop_unjoinable_stubs(&mut self) {
        for community in 0..self.communities.count() {
            let degrees = &mut self.internal[self.communities.indices(community)];
            if sum(degrees) % 2 == 1 || internal::excess(degrees) > 0 {
                let wanted = degrees.to_vec();
                degrees.fill(0);
                internal::havel_hakimi(&wanted, |u, v| {
                    degrees[u as usize] += 1;
                    degrees[v as usize] += 1;
                });
            }
        }
    }
}

/// The (internal, external) degrees of all nodes, by falling internal degree.
///
/// Degrees are evenly spaced quantiles of the power law, and each rounding carries its remainder
/// to the next node, so the mean degree and the overall mixing have no sampling error.
fn split_degrees(options: &LfrOptions) -> Vec<(u32, u32)> {
    let law = options.degree_law().with_mean(options.mean_degree);
    // The carries start just below one half. At exactly one half, sums of decimal fractions would
    // often fall on the boundary between two roundings.
    let (mut degree_carry, mut external_carry) = (0.499_9, 0.499_9);
    let round = |value: f64, carry: &mut f64| {
        let total = value + *carry;
        *carry = total.fract();
        total as u32
    };
    let mut nodes: Vec<_> = (0..options.nodes)
        .map(|node| {
            let share = (f64::from(node) + 0.5) / f64::from(options.nodes);
            let degree = round(law.quantile(share), &mut degree_carry).min(options.max_degree);
            let external = round(options.mixing * f64::from(degree), &mut external_carry);
            let internal = degree.saturating_sub(external).min(options.max_community - 1);
            (internal, degree - internal)
        })
        .collect();
    nodes.sort_unstable_by_key(|&degrees| Reverse(degrees));
    nodes
}
