//! The edges between communities: a random matching of stubs that is computed, not stored.
//!
//! A seeded permutation orders the stubs, and each two consecutive ones are paired. A pair is
//! *faulty* if it would repeat an edge or stay inside a community. Its stubs come *loose* and are
//! rewired, and only those changes are stored. There are about as many as one community has stubs,
//! however many communities there are.

use std::ops::Range;

use crate::runtime::permutation::Permutation;
use crate::runtime::random::{MixMap, Rng};

/// Memory for each stub that must be rewired: two entries in a hash table that is growing.
pub(super) const BYTES_PER_FAULT: u64 = 128;

const TRIES_AMONG_LOOSE: usize = 16;
const TRIES_BY_SWAP: usize = 500;

pub(super) struct Matching {
    /// The first stub of each slot, then the number of stubs.
    starts: Vec<u64>,
    order: Permutation,
    /// The stubs whose partner is not the one that `order` gives. A loose stub is its own partner.
    rewired: MixMap<u64, u64>,
}

impl Matching {
    pub(super) fn new(degrees: &[u32], rng: &mut Rng) -> Self {
        let mut starts = Vec::with_capacity(degrees.len() + 1);
        starts.push(0);
        for (slot, &degree) in degrees.iter().enumerate() {
            starts.push(starts[slot] + u64::from(degree));
        }
        let order = Permutation::new(starts[degrees.len()], rng);
        Self { starts, order, rewired: MixMap::default() }
    }

    pub(super) fn stub_count(&self) -> u64 {
        self.starts[self.starts.len() - 1]
    }

    pub(super) fn stubs(&self, slots: Range<u32>) -> Range<u64> {
        self.starts[slots.start as usize]..self.starts[slots.end as usize]
    }

    fn owner(&self, stub: u64) -> u32 {
        self.starts.partition_point(|&start| start <= stub) as u32 - 1
    }

    fn partner(&self, stub: u64) -> u64 {
        self.rewired.get(&stub).copied().unwrap_or_else(|| {
            let place = self.order.apply(stub) ^ 1;
            if place < self.stub_count() { self.order.invert(place) } else { stub }
        })
    }

    /// The partners of the stubs of `slot`, loose ones left out.
    fn partners(&self, slot: u32) -> impl Iterator<Item = u64> {
        self.stubs(slot..slot + 1)
            .filter_map(|stub| Some(self.partner(stub)).filter(|&partner| partner != stub))
    }

    pub(super) fn is_unmatched(&self, slot: u32) -> bool {
        self.partners(slot).next().is_none()
    }

    /// The neighbors of `slot` that come after it.
    pub(super) fn later_neighbors(&self, slot: u32) -> impl Iterator<Item = u32> {
        let later = self.starts[slot as usize + 1];
        self.partners(slot).filter(move |&stub| stub >= later).map(|stub| self.owner(stub))
    }

    /// Visits both stubs of each faulty pair whose first stub is in the community of `slots`.
    /// `overlap` says whether the nodes of two slots share any other community.
    pub(super) fn for_each_fault(
        &self,
        slots: Range<u32>,
        overlap: impl Fn(u32, u32) -> bool,
        mut visit: impl FnMut(u64),
    ) {
        let inside = self.stubs(slots.clone());
        let mut pairs = Vec::new();
        for slot in slots {
            pairs.clear();
            pairs.extend(self.stubs(slot..slot + 1).map(|stub| (self.partner(stub), stub)));
            pairs.retain(|(partner, stub)| partner >= stub);
            pairs.sort_unstable();
            let mut previous = None;
            for &(partner, stub) in &pairs {
                let neighbor = self.owner(partner);
                if inside.contains(&partner)
                    || previous == Some(neighbor)
                    || overlap(slot, neighbor)
                {
                    visit(stub);
                    if partner != stub {
                        visit(partner);
                    }
                }
                previous = Some(neighbor);
            }
        }
    }

    /// Finds new partners for the `loose` stubs. Returns how many found none, or nothing once
    /// they are more than `allowed`. `share` says whether the nodes of two slots share a community.
    pub(super) fn rewire(
        &mut self,
        mut loose: Vec<u64>,
        allowed: u64,
        share: &impl Fn(u32, u32) -> bool,
        rng: &mut Rng,
    ) -> Option<u64> {
        self.rewired.extend(loose.iter().map(|&stub| (stub, stub)));
        rng.shuffle(&mut loose);
        let mut unmatched = 0;
        while let Some(stub) = loose.pop() {
            unmatched += u64::from(!self.match_again(stub, &mut loose, share, rng));
            if unmatched > allowed {
                return None;
            }
        }
        Some(unmatched)
    }

    /// Joins `stub` to another loose stub. If that fails, a random edge is cut, and each of the two
    /// stubs is joined to one of its ends.
    fn match_again(
        &mut self,
        stub: u64,
        loose: &mut Vec<u64>,
        share: &impl Fn(u32, u32) -> bool,
        rng: &mut Rng,
    ) -> bool {
        if loose.is_empty() {
            return false;
        }
        for attempt in 0..TRIES_AMONG_LOOSE + TRIES_BY_SWAP {
            let index = rng.below(loose.len() as u64) as usize;
            let other = loose[index];
            if attempt < TRIES_AMONG_LOOSE {
                if !self.can_join(stub, other, share) {
                    continue;
                }
                self.join(stub, other);
            } else {
                let near = rng.below(self.stub_count());
                let far = self.partner(near);
                if near == far
                    || !self.can_join(stub, near, share)
                    || !self.can_join(other, far, share)
                {
                    continue;
                }
                self.join(stub, near);
                self.join(other, far);
            }
            loose.swap_remove(index);
            return true;
        }
        false
    }

    fn can_join(&self, first: u64, second: u64, share: &impl Fn(u32, u32) -> bool) -> bool {
        let mut ends = [self.owner(first), self.owner(second)];
        ends.sort_by_key(|&slot| self.stubs(slot..slot + 1).count());
        let [small, large] = ends;
        let taken = self.stubs(large..large + 1);
        !share(small, large) && !self.partners(small).any(|partner| taken.contains(&partner))
    }

    fn join(&mut self, first: u64, second: u64) {
        self.rewired.extend([(first, second), (second, first)]);
    }
}
