//! The edges inside one community: a random simple graph with given degrees.
//!
//! Havel and Hakimi's construction meets the degrees exactly, however dense the community is.
//! Random swaps of edge ends, which keep every degree, then erase its structure.

use std::cmp::Reverse;

use crate::runtime::random::{MixSet, Rng};

/// Working memory for each edge of the community in hand: the list and the hash set.
pub(super) const BYTES_PER_EDGE: u64 = 56;
/// Working memory for each of its members.
pub(super) const BYTES_PER_MEMBER: u64 = 24;

const SWAPS_PER_EDGE: usize = 10;

/// Edges between positions in `degrees`. Stubs that no simple graph can join are left out, and
/// so are the edges that no swap has turned into one that `is_allowed`.
pub(super) fn random_graph(
    degrees: &[u32],
    is_allowed: impl Fn(u32, u32) -> bool,
    rng: &mut Rng,
) -> Vec<(u32, u32)> {
    let mut edges = Vec::with_capacity(sum(degrees) as usize / 2);
    havel_hakimi(degrees, |u, v| edges.push((u, v)));
    let key = |(u, v): (u32, u32)| u64::from(u.min(v)) << 32 | u64::from(u.max(v));
    let mut present: MixSet<u64> = edges.iter().copied().map(key).collect();
    for first in (0..edges.len()).cycle().take(SWAPS_PER_EDGE * edges.len()) {
        let second = rng.below(edges.len() as u64) as usize;
        let ((a, b), (c, d)) = (edges[first], edges[second]);
        let (c, d) = if rng.next_u64() & 1 == 0 { (c, d) } else { (d, c) };
        let is_free = |u, v| u != v && !present.contains(&key((u, v))) && is_allowed(u, v);
        if !is_free(a, c) || !is_free(b, d) {
            continue;
        }
        present.remove(&key((a, b)));
        present.remove(&key((c, d)));
        present.extend([key((a, c)), key((b, d))]);
        (edges[first], edges[second]) = ((a, c), (b, d));
    }
    edges.retain(|&(u, v)| is_allowed(u, v));
    edges.sort_unstable();
    edges
}

/// Joins the member with the most open stubs to those with the next most, until none is left.
pub(super) fn havel_hakimi(degrees: &[u32], mut join: impl FnMut(u32, u32)) {
    let mut sorted_members: Vec<(u32, u32)> = degrees.iter().copied().zip(0..).collect();
    sorted_members.sort_unstable_by_key(|&entry| Reverse(entry));
    let mut waiting = &mut sorted_members[..];
    while let Some((&mut (wanted, member), rest)) = waiting.split_first_mut() {
        let count = rest.partition_point(|&(open, _)| open > 0).min(wanted as usize);
        if count == 0 {
            break;
        }
        // Among the partners that tie for the last place, take the last ones, so that the members
        // stay sorted.
        let tie = rest[count - 1].0;
        let tie_start = rest.partition_point(|&(open, _)| open > tie);
        let tie_end = rest.partition_point(|&(open, _)| open >= tie);
        for partner in (0..tie_start).chain(tie_end - (count - tie_start)..tie_end) {
            rest[partner].0 -= 1;
            join(member, rest[partner].1);
        }
        waiting = rest;
    }
}

/// By how many stubs the degrees break the Erdős–Gallai inequalities; 0 if they keep them all.
pub(super) fn excess(degrees: &[u32]) -> u64 {
    let mut sorted: Vec<u64> = degrees.iter().map(|&degree| u64::from(degree)).collect();
    sorted.sort_unstable_by_key(|&degree| Reverse(degree));
    let (mut head, mut worst) = (0, 0);
    // The members from `small` on each have fewer than `count` stubs, and `tail` is their sum.
    let (mut small, mut tail) = (sorted.len(), 0);
    for (&degree, count) in sorted.iter().zip(1..).take_while(|&(&degree, count)| degree >= count) {
        head += degree;
        while sorted[small - 1] < count {
            small -= 1;
            tail += sorted[small];
        }
        worst = worst.max(head.saturating_sub(count * (small as u64 - 1) + tail));
    }
    worst
}

pub(super) fn sum(degrees: &[u32]) -> u64 {
    degrees.iter().map(|&degree| u64::from(degree)).sum()
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use proptest::prelude::*;

    use super::{Rng, excess, random_graph};

    proptest! {
        #![proptest_config(crate::testing::cases(2000))]

        #[test]
        fn degrees_are_met_exactly_when_they_have_no_excess(
            degrees in prop::collection::vec(0..9u32, 1..14),
        ) {
            let edges = random_graph(&degrees, |_, _| true, &mut Rng::new(1, 0));
            let mut met = vec![0; degrees.len()];
            let mut seen = HashSet::new();
            for (u, v) in edges {
                prop_assert!(u != v && seen.insert((u.min(v), u.max(v))));
                met[u as usize] += 1;
                met[v as usize] += 1;
            }
            let even = degrees.iter().sum::<u32>() % 2 == 0;
            prop_assert_eq!(met == degrees, even && excess(&degrees) == 0);
        }
    }
}
