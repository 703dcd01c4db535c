//! Overlap (Lancichinetti and Fortunato 2009): a slot holds one membership of a node.
//!
//! The overlapping nodes come first. Each spreads its internal degree evenly over its memberships,
//! and the first of them has all of its external edges.

use std::cmp::Reverse;
use std::ops::Range;

use crate::generate::Overlap;
use crate::runtime::random::{Rng, mix};

/// The arrays below, and a membership's degrees once more while they are sorted.
pub(super) const BYTES_PER_MEMBERSHIP: u64 = 28;

pub(super) struct Memberships {
    nodes: u32,
    overlapping: u32,
    per_node: u32,
    /// The membership in each slot. Before they are placed, that of each pair of degrees.
    in_slot: Vec<u32>,
    /// The slot and the community of each membership.
    slots: Vec<u32>,
    communities: Vec<u32>,
}

impl Memberships {
    /// Turns the internal and external `degrees` of the nodes into those of their memberships, again
    /// by falling internal degree.
    pub(super) fn split(degrees: &mut Vec<(u32, u32)>, overlap: Overlap, rng: &mut Rng) -> Self {
        let nodes = degrees.len() as u32;
        let (overlapping, per_node) = (overlap.count(nodes), overlap.memberships);
        rng.shuffle(degrees);
        let mut parts = Vec::with_capacity(overlap.total(nodes) as usize);
        for (node, &(inside, outside)) in (0..).zip(degrees.iter()) {
            let count = if node < overlapping { per_node } else { 1 };
            for part in 0..count {
                let own = ((inside + part) / count, if part == 0 { outside } else { 0 });
                parts.push((own, parts.len() as u32));
            }
        }
        parts.sort_unstable_by_key(|&part| Reverse(part));
        let in_slot;
        (*degrees, in_slot) = parts.into_iter().unzip();
        Self { nodes, overlapping, per_node, in_slot, slots: Vec::new(), communities: Vec::new() }
    }

    /// These memberships, if each pair of degrees went to that one of the `slots`.
    pub(super) fn placed(&self, slots: &[u32], community_of: impl Fn(u32) -> usize) -> Self {
        let blank = || vec![0; slots.len()];
        let mut placed = Self { in_slot: blank(), slots: blank(), communities: blank(), ..*self };
        for (&membership, &slot) in self.in_slot.iter().zip(slots) {
            placed.in_slot[slot as usize] = membership;
            placed.slots[membership as usize] = slot;
            placed.communities[membership as usize] = community_of(slot) as u32;
        }
        placed
    }

    pub(super) fn node_count(&self) -> u32 {
        self.nodes
    }

    pub(super) fn per_node(&self) -> u32 {
        self.per_node
    }

    pub(super) fn node_in(&self, slot: u32) -> u32 {
        let membership = self.in_slot[slot as usize];
        match membership.checked_sub(self.overlapping * self.per_node) {
            Some(later) => self.overlapping + later,
            None => membership / self.per_node,
        }
    }

    fn of(&self, node: u32) -> Range<usize> {
        let first = |node: u32| (node + node.min(self.overlapping) * (self.per_node - 1)) as usize;
        first(node)..first(node + 1)
    }

    pub(super) fn communities_of(&self, node: u32) -> &[u32] {
        &self.communities[self.of(node)]
    }

    /// All slots of the node in `slot`. The first has its external edges.
    pub(super) fn slots_with(&self, slot: u32) -> &[u32] {
        &self.slots[self.of(self.node_in(slot))]
    }

    /// How many memberships the node in `slot` has in `community`.
    pub(super) fn count_in(&self, slot: u32, community: usize) -> usize {
        let own = self.communities_of(self.node_in(slot));
        own.iter().filter(|&&own| own as usize == community).count()
    }

    pub(super) fn swap(&mut self, first: usize, second: usize) {
        let [one, other] = [first, second].map(|slot| self.in_slot[slot] as usize);
        self.in_slot.swap(first, second);
        self.slots.swap(one, other);
        self.communities.swap(one, other);
    }

    /// The one community in which the nodes in these slots may be joined, out of those that they
    /// share. Every community can then be wired alone, and no edge comes twice.
    pub(super) fn meeting_place(&self, first: u32, second: u32) -> Option<usize> {
        let [one, other] = [first, second].map(|slot| self.node_in(slot));
        let (pair, theirs) = (mix(one.into()) ^ mix(other.into()), self.communities_of(other));
        let shared = self.communities_of(one).iter().filter(|own| theirs.contains(own));
        shared.min_by_key(|&&own| mix(pair ^ u64::from(own))).map(|&own| own as usize)
    }
}
