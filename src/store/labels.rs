//! Closes the gaps among labels, so that they can index an array.

use rayon::prelude::*;

use crate::runtime::{BitSet, memory};

/// Numbers the labels from 0 in the order that they first appear, and returns how many there are.
///
/// Memory: 4 bytes for each number up to the largest label.
pub(crate) fn renumber(labels: &mut [u32]) -> usize {
    let bound = labels.iter().copied().max().map_or(0, |largest| largest as usize + 1);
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

/// As [`renumber`], but in ascending order of the labels, which threads can share the work of.
pub(crate) fn compact(labels: &mut [u32]) -> usize {
    const CHUNK: usize = 1 << 14;
    let largest = labels.par_chunks(CHUNK).filter_map(|labels| labels.iter().copied().max()).max();
    let used = BitSet::empty(largest.map_or(0, |largest| largest as usize + 1));
    labels.par_chunks(CHUNK).for_each(|labels| used.insert_nearby(labels));
    let ranks = used.ranks();
    if largest.is_some_and(|largest| largest as usize >= ranks.member_count()) {
        labels.par_chunks_mut(CHUNK).for_each(|labels| {
            labels.iter_mut().for_each(|label| *label = ranks.below(*label as usize));
        });
    }
    ranks.member_count()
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
