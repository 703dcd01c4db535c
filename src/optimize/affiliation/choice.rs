//! The communities that one node chooses, while nobody else changes theirs.
//!
//! A community that saves nothing alone saves nothing beside others, so a tally of the neighbors'
//! communities leaves few candidates. The arcs are then summed by the subset of candidates that their
//! other ends belong to, and the node takes the candidate that saves most until none does.

use std::f64::consts::LOG2_E;
use std::hint::select_unpredictable;
use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, u32x8};

use super::{Evidence, MOST_MEMBERSHIPS, Model, Row};
use crate::optimize::tally::{Tallies, Tally};
use crate::optimize::totals::real;
use crate::runtime::random::mix;
use crate::runtime::{TINY_PIECES, UnionFind, memory};

/// Only this many of the best candidates are compared with each other.
pub(super) const CANDIDATES: usize = 12;
pub(super) const SUBSETS: usize = 1 << CANDIDATES;
/// The memberships of neighbors are tallied this many at a time.
const BATCH: usize = if TINY_PIECES { 5 } else { 256 };

/// A community that would save something if it were the node's only one. All figures are bits times
/// the mean weight.
#[derive(Clone, Copy)]
struct Candidate {
    community: u32,
    weight: i64,
    /// The volume of the other members.
    others: f64,
    bits: f64,
    /// What the edges cost that it expects, and the node's name among its members.
    expected: f64,
    name: f64,
    saving: f64,
}

/// The arcs whose other ends are in the same candidates.
struct Bundle {
    candidates: u32,
    weight: i64,
    /// The bits of the densest pick that explains them, or 0, and its place among the picks.
    bits: f64,
    pick: usize,
}

impl Bundle {
    /// The weight that leads into the candidate at `place`: all or none.
    #[inline(always)]
    fn weight_into(&self, place: usize) -> i64 {
        self.weight * i64::from(self.candidates >> place & 1)
    }
}

/// A community that a node has chosen, and what the node adds to its [`Evidence`].
#[derive(Clone, Copy)]
pub(super) struct Pick {
    pub(super) community: u32,
    pub(super) links: f32,
    pub(super) others: f32,
    pub(super) saving: f32,
}

/// The picks of consecutive nodes.
pub(super) struct Choices {
    first: u32,
    counts: Vec<u8>,
    picks: Vec<Pick>,
    /// The weight of their arcs that none of their picks explains.
    pub(super) unexplained: u64,
}

impl Choices {
    pub(super) const MOST_BYTES_PER_NODE: u64 = (MOST_MEMBERSHIPS * size_of::<Pick>() + 1) as u64;

    /// Visits each node with its picks, whose `evidence` is then in the cache.
    #[inline(always)]
    pub(super) fn for_each(
        &self,
        evidence: &mut [Evidence],
        mut visit: impl FnMut(u32, &[Pick], &mut [Evidence]),
    ) {
        let mut rest = &self.picks[..];
        for (node, &count) in (self.first..).zip(&self.counts) {
            let later = rest.iter().skip(16).take(count.into());
            later.for_each(|pick| memory::prefetch(evidence, pick.community as usize));
            visit(node, rest.split_off(..count.into()).unwrap_or_default(), evidence);
        }
    }
}

/// The tables of one thread.
#[derive(Default)]
pub(super) struct Worker {
    tally: Tally,
    batch: Batch,
    candidates: Vec<Candidate>,
    bundles: Vec<Bundle>,
}

/// Communities of neighbors, each with the weight of its arc.
struct Batch {
    communities: [u32; BATCH + MOST_MEMBERSHIPS],
    weights: [i64; BATCH + MOST_MEMBERSHIPS],
}

impl Default for Batch {
    fn default() -> Self {
        Self { communities: [0; _], weights: [0; _] }
    }
}

impl Model<'_> {
    /// The choices of `nodes`. Each is joined in `seeds` with its best unexplained neighbor.
    pub(super) fn choose_all(
        &self,
        nodes: Range<u32>,
        (tallies, worker): (&Tallies, &mut Worker),
        seeds: Option<&UnionFind>,
    ) -> Choices {
        let (first, mut picks) = (nodes.start, Vec::with_capacity(2 * nodes.len()));
        let (mut counts, mut edges) = (Vec::with_capacity(nodes.len()), Vec::new());
        let mut unexplained = 0;
        dispatch!(self.optimizer.run.vectors(), simd => {
            for node in nodes {
                self.find_candidates(node, tallies, worker);
                self.bundle_arcs(simd, node, tallies, worker);
                let start = picks.len();
                let rest = self.view.volume(node) - self.pick(node, worker, &mut picks);
                if seeds.is_some() && rest > 0 {
                    let row = picks[start..].iter().map(|pick| pick.community).collect();
                    edges.push([node, self.best_unexplained(node, &row)]);
                }
                counts.push((picks.len() - start) as u8);
                unexplained += rest;
            }
        });
        seeds.inspect(|seeds| seeds.join_all(&edges));
        Choices { first, counts, picks, unexplained }
    }

    /// Leaves the best candidates of `node` in `worker`, the best first.
    #[inline(always)]
    fn find_candidates(&self, node: u32, tallies: &Tallies, worker: &mut Worker) {
        let Worker { tally, batch, candidates, .. } = worker;
        let (lists, rows, mut memberships) = (self.view.lists, &self.affiliations.rows, 0);
        for arc in lists.arcs(node) {
            lists.prefetch_ahead(rows, arc);
            memberships += rows[lists.neighbor(arc) as usize].len();
        }
        candidates.clear();
        tallies.count(
            tally,
            memberships,
            self.communities.len(),
            #[inline(always)]
            |tally| {
                self.tally_memberships(node, tally, batch);
                tally.drain(
                    #[inline(always)]
                    |community, weight| {
                        if weight as f32 > self.least_weights[community as usize]
                            && let Some(candidate) = self.candidate(node, community, weight)
                        {
                            candidates.push(candidate);
                            if candidates.len() == 4 * CANDIDATES {
                                keep_best(candidates);
                            }
                        }
                    },
                );
            },
        );
        if candidates.len() > 1 {
            keep_best(candidates);
        }
    }

    /// Sums the arcs of `node` by each community of their other ends. Whole rows are copied end to end
    /// first, since a loop over each row would mispredict its length.
    #[inline(always)]
    fn tally_memberships(&self, node: u32, tally: &mut Tally, batch: &mut Batch) {
        let Batch { communities, weights } = batch;
        let (lists, mut len) = (self.view.lists, 0);
        let mut left = lists.degree(node);
        lists.for_each_arc(
            node,
            #[inline(always)]
            |neighbor, weight| {
                let row = self.affiliations.of(neighbor);
                communities[len..][..MOST_MEMBERSHIPS].copy_from_slice(row.slots());
                weights[len..][..MOST_MEMBERSHIPS].fill(weight as i64);
                (len, left) = (len + row.len(), left - 1);
                if len >= BATCH || left == 0 {
                    let full = communities.iter().zip(&*weights).take(std::mem::take(&mut len));
                    for (&community, &weight) in full {
                        memory::prefetch(&self.least_weights, community as usize);
                        memory::prefetch_far(&self.communities, community as usize);
                        tally.add_one(community, weight);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn candidate(&self, node: u32, community: u32, weight: i64) -> Option<Candidate> {
        let (totals, view) = (&self.communities[community as usize], self.view);
        let (is_member, volume) =
            (self.affiliations.of(node).contains(community), view.volume(node));
        let others = real(totals.volume - volume * u64::from(is_member));
        let (bits, members) = (f64::from(totals.bits), totals.members - u32::from(is_member));
        let expected = (totals.rate - self.background) * real(volume) * others * LOG2_E;
        let name = self.name_cost(members);
        let saving = weight as f64 * bits - expected - name;
        let fits = || {
            is_member
                || self.optimizer.max_size.is_none_or(|most| totals.size + view.size(node) <= most)
        };
        (saving > 0.0 && bits > 0.0 && fits()).then_some(Candidate {
            community,
            weight,
            others,
            bits,
            expected,
            name,
            saving,
        })
    }

    /// Leaves in `worker` the bundles of the arcs that lead into any of its candidates.
    #[inline(always)]
    fn bundle_arcs<S: Simd>(&self, simd: S, node: u32, tallies: &Tallies, worker: &mut Worker) {
        let Worker { tally, candidates, bundles, .. } = worker;
        let bundle = |candidates, weight| Bundle { candidates, weight, bits: 0.0, pick: 0 };
        bundles.clear();
        if candidates.len() < 2 {
            return bundles.extend(candidates.first().map(|only| bundle(1, only.weight)));
        }
        let (lists, subsets) = (self.view.lists, 1 << candidates.len());
        tallies.count(
            tally,
            lists.degree(node) as usize,
            subsets,
            #[inline(always)]
            |tally| {
                lists.for_each_arc(
                    node,
                    #[inline(always)]
                    |neighbor, weight| {
                        let row = u32x8::from_slice(simd, self.affiliations.of(neighbor).slots());
                        let mut subset = 0;
                        for own in candidates.iter().rev() {
                            let is_member = row.simd_eq(own.community).to_bitmask() != 0;
                            subset = 2 * subset + u32::from(is_member);
                        }
                        tally.add_one(subset, weight as i64);
                    },
                );
                tally.drain(|subset, weight| bundles.push(bundle(subset, weight)));
            },
        );
    }

    /// Appends the best of the candidates in `worker` to `picks`. Returns the weight that they explain.
    #[inline(always)]
    fn pick(&self, node: u32, worker: &mut Worker, picks: &mut Vec<Pick>) -> u64 {
        let Worker { candidates, bundles, .. } = worker;
        let (start, mut explained) = (picks.len(), 0);
        while picks.len() < start + MOST_MEMBERSHIPS {
            let open = candidates.iter().enumerate().filter(|(_, own)| own.saving > 0.0);
            let best =
                open.reduce(|best, own| if own.1.saving > best.1.saving { own } else { best });
            let Some((place, &best)) = best else { break };
            let mut fresh = 0;
            for bundle in bundles.iter_mut() {
                let weight = bundle.weight_into(place);
                fresh += weight * i64::from(bundle.bits == 0.0);
                (bundle.bits, bundle.pick) = select_unpredictable(
                    (weight > 0) & (bundle.bits < best.bits),
                    (best.bits, picks.len()),
                    (bundle.bits, bundle.pick),
                );
            }
            explained += fresh as u64;
            let pairs = real(self.view.volume(node)) * best.others;
            let windfall = fresh as f64 * self.windfall.0 - pairs * self.windfall.1;
            // The other end of each edge counts the other half.
            let saving = (best.saving + best.name - windfall) / 2.0 - best.name;
            let (community, others) = (best.community, best.others as f32);
            picks.push(Pick { community, links: 0.0, others, saving: saving as f32 });
            candidates[place].saving = 0.0;
            for (place, own) in
                candidates.iter_mut().enumerate().filter(|(_, own)| own.saving > 0.0)
            {
                let saved = bundles.iter().map(|bundle| {
                    bundle.weight_into(place) as f64 * (own.bits - bundle.bits).max(0.0)
                });
                own.saving = saved.sum::<f64>() - own.expected - own.name;
            }
        }
        for bundle in bundles.iter().filter(|bundle| bundle.bits > 0.0) {
            picks[bundle.pick].links += bundle.weight as f32;
        }
        explained
    }

    /// The other end of the heaviest edge of `node` that leaves all communities of `row`. Ties go by a
    /// hash on which both ends agree.
    #[inline(always)]
    fn best_unexplained(&self, node: u32, row: &Row) -> u32 {
        let mut best = ((0, 0), node);
        self.view.lists.for_each_arc(
            node,
            #[inline(always)]
            |neighbor, weight| {
                if weight >= best.0.0 && !row.meets(self.affiliations.of(neighbor)) {
                    best =
                        best.max(((weight, mix(u64::from(node) + u64::from(neighbor))), neighbor));
                }
            },
        );
        best.1
    }
}

fn keep_best(candidates: &mut Vec<Candidate>) {
    candidates.sort_unstable_by(|first, second| {
        second.saving.total_cmp(&first.saving).then(first.community.cmp(&second.community))
    });
    candidates.truncate(CANDIDATES);
}
