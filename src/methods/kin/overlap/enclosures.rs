//! Communities that stand out by their border, not by their density.
//!
//! The affiliation model finds the dense cores of such a group, and leaves out its fringe and the
//! edges between the cores. A group *encloses* these if few of them leave it. It is then a community
//! as well, and becomes one with a core that is nearly all of it.
//!
//! Reads: one pass.

use std::sync::atomic::Ordering::Relaxed;

use crate::optimize::{Affiliations, Level};
use crate::runtime::{Result, Run, Unit, memory};
use crate::store::{Adjacency, member_counts};

/// Adds those of `groups` that have unexplained weight inside, at least twice that which leaves, and
/// that stay within `max_size`.
pub(super) fn add(
    affiliations: &mut Affiliations,
    mut groups: Vec<u32>,
    (level, max_size): (&Level, Option<u64>),
    run: &Run,
) -> Result<()> {
    let counts = member_counts(&mut groups);
    let weights =
        unexplained_weights(affiliations, (&groups, counts.len()), &level.adjacency, run)?;
    let encloses = |[inside, leaving]: [u64; 2]| inside > 0 && inside >= 2 * leaving;
    let mut encloses: Vec<_> = weights.into_iter().map(encloses).collect();
    let copies = near_copies(affiliations, &groups, &counts);
    if let Some(max_size) = max_size {
        let mut sizes = level.sizes_of(&mut groups);
        for (node, community) in affiliations.memberships() {
            if let Some(group) = copies[community].filter(|&group| group != groups[node as usize]) {
                sizes[group as usize] += level.view().size(node);
            }
        }
        encloses.iter_mut().zip(sizes).for_each(|(encloses, size)| *encloses &= size <= max_size);
    }
    let first = copies.len() as u32;
    let number = |group: u32| encloses[group as usize].then_some(first + group);
    affiliations.rewrite(|node, row| {
        let merged = row.iter().map(|own| copies[own as usize].and_then(number).unwrap_or(own));
        merged.chain(number(groups[node as usize])).collect()
    });
    Ok(())
}

/// For each of `count` groups, the weight of its members' unexplained arcs that stay inside, and of
/// those that leave.
fn unexplained_weights(
    affiliations: &Affiliations,
    (groups, count): (&[u32], usize),
    adjacency: &Adjacency,
    run: &Run,
) -> Result<Vec<[u64; 2]>> {
    let _phase = run.phase("affiliate", adjacency.arc_count(), Unit::Arcs);
    let (lists, mut weights) = (adjacency.lists(), memory::zeroed::<[u64; 2]>(count));
    let shared = memory::atomic_u64(weights.as_flattened_mut());
    adjacency.for_each_node(run, |node| {
        let (own, row) = (groups[node as usize], affiliations.of(node));
        let (mut sums, mut arc) = ([0; 2], lists.arcs(node).start);
        lists.for_each_arc(node, |neighbor, weight| {
            lists.prefetch_ahead(&affiliations.rows, arc);
            lists.prefetch_ahead(groups, arc);
            let leaves = usize::from(groups[neighbor as usize] != own);
            sums[leaves] += weight * u64::from(!row.meets(affiliations.of(neighbor)));
            arc += 1;
        });
        for (place, sum) in (2 * own as usize..).zip(sums).filter(|&(_, sum)| sum > 0) {
            shared[place].fetch_add(sum, Relaxed);
        }
    })?;
    Ok(weights)
}

/// For each community, the group with which its Jaccard index is above one half, if there is one.
/// That group has most of its members, so a majority vote (Boyer and Moore 1991) finds it.
fn near_copies(affiliations: &Affiliations, groups: &[u32], sizes: &[u32]) -> Vec<Option<u32>> {
    let mut votes = memory::zeroed::<[u32; 2]>(affiliations.bound());
    for (node, community) in affiliations.memberships() {
        let ([leader, lead], own) = (&mut votes[community], groups[node as usize]);
        *leader = if *lead == 0 { own } else { *leader };
        *lead = if *leader == own { *lead + 1 } else { *lead - 1 };
    }
    let mut counts = memory::zeroed::<[u32; 2]>(votes.len());
    for (node, community) in affiliations.memberships() {
        counts[community][usize::from(groups[node as usize] != votes[community][0])] += 1;
    }
    let copy = |([group, _], [inside, outside]): ([u32; 2], [u32; 2])| {
        (2 * u64::from(inside) > u64::from(sizes[group as usize] + outside)).then_some(group)
    };
    votes.into_iter().zip(counts).map(copy).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::cases(200))]
        #[test]
        fn near_copies_are_those_of_the_definition(
            nodes in prop::collection::vec((0u32..3, prop::collection::vec(0u32..4, 0..3)), 1..12),
        ) {
            let mut groups: Vec<u32> = nodes.iter().map(|node| node.0).collect();
            let rows = nodes.iter().map(|node| node.1.iter().copied().collect()).collect();
            let (sizes, affiliations) = (member_counts(&mut groups), Affiliations { rows });
            for (community, copy) in (0..).zip(near_copies(&affiliations, &groups, &sizes)) {
                let count = |group: u32, wanted: fn(bool, bool) -> bool| {
                    let members = nodes.iter().zip(&groups);
                    members.filter(|(node, own)| wanted(node.1.contains(&community), **own == group)).count()
                };
                let is_copy = |&group: &u32| 2 * count(group, |a, b| a && b) > count(group, |a, b| a || b);
                prop_assert_eq!(copy, (0..sizes.len() as u32).find(is_copy));
            }
        }
    }
}
