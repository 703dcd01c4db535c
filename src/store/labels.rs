//! Closes the gaps among labels, so that they can index an array.

use crate::runtime::{BitSet, memory, parallel};

/// Numbers the labels from 0 in the order that they first appear, and returns how many there are.
///
/// Memory: 4 bytes for each number up to the largest label.
pub(crate) fn renumber(labels: &mut [u32]) -> usize {
    // If every label is the first node of its community, the labels first appear in ascending
    // order, so `compact` gives the same numbers in parallel.
    let is_first_node = |node: usize| {
        labels[node] as usize <= node && labels[labels[node] as usize] == labels[node]
    };
    if parallel::all(labels.len(), is_first_node) {
        return compact(labels);
    }
    let bound = label_bound(labels);
    // Holds the new number plus one, so that zero means "not seen".
    let mut numbers = memory::zeroed::<u32>(bound);
    let mut count = 0;
    for node in 0..labels.len() {
        memory::prefetch_ahead(&numbers, labels, node);
        let label = &mut labels[node];
        let number = &mut numbers[*label as usize];
        let fresh = *number == 0;
        count += u32::from(fresh);
        *number = std::hint::select_unpredictable(fresh, count, *number);
        *label = *number - 1;
    }
    count as usize
}

/// As [`renumber`], but keeps the order of the labels, and works in parallel.
pub(crate) fn compact(labels: &mut [u32]) -> usize {
    let bound = label_bound(labels);
    let ranks = BitSet::of_numbers(labels, bound).ranks();
    if ranks.member_count() < bound {
        ranks.replace(labels);
    }
    ranks.member_count()
}

/// Numbers `labels` from 0, and returns how many nodes have each.
pub(crate) fn member_counts(labels: &mut [u32]) -> Vec<u32> {
    let mut counts = memory::zeroed::<u32>(compact(labels));
    labels.iter().for_each(|&label| counts[label as usize] += 1);
    counts
}

/// The least number that is above all `labels`.
pub(crate) fn label_bound(labels: &[u32]) -> usize {
    let largest = parallel::map(labels.chunks(1 << 16), |labels| labels.iter().copied().max())
        .flatten()
        .max();
    largest.map_or(0, |largest| largest as usize + 1)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::testing::cases(200))]
        #[test]
        fn compacting_gives_each_label_its_rank(mut labels in prop::collection::vec(0u32..300, 0..200)) {
            let distinct = BTreeSet::from_iter(labels.clone());
            let ranks: Vec<u32> =
                labels.iter().map(|&label| distinct.range(..label).count() as u32).collect();
            prop_assert_eq!(super::compact(&mut labels), distinct.len());
            prop_assert_eq!(labels, ranks);
        }
    }
}
