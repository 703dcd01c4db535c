//! Sorts a bucket: by radix, or more quickly where the input was sorted, as most published edge
//! lists are.
//!
//! The *forward* arcs of a bucket, which run as the input gave them, are then in order already. The
//! *flipped* ones are in the order of their targets, so one stable pass by source sorts them. What
//! is left is to merge the two.

use std::hint::select_unpredictable;

use super::radix;
use super::record::{Record, Shape};
use crate::runtime::memory;

/// Sorts a bucket whose first `forward` records are those that are not flipped. Of two records with
/// one pair, one that is not flipped comes first.
#[inline(always)]
pub(super) fn sort<'a, R: Record>(
    records: &'a mut [R],
    forward: usize,
    spare: &'a mut Vec<R>,
    shape: Shape,
) -> &'a [R] {
    let sorted = if is_presorted(records, forward, shape) {
        sort_presorted(records, forward, spare, shape)
    } else {
        let spare = memory::at_least(spare, records.len());
        radix::sort(records, spare, shape.source_bits + shape.target_bits, R::pair)
    };
    R::order_repeats(sorted);
    sorted
}

/// Whether `records`, whose first `forward` are the forward arcs, come from sorted input.
#[inline(always)]
fn is_presorted<R: Record>(records: &[R], forward: usize, shape: Shape) -> bool {
    let target = |record: R| record.pair() & ((1 << shape.target_bits) - 1);
    ascends(&records[..forward], R::pair) && ascends(&records[forward..], target)
}

/// Sorts such `records` by pair, into `spare`.
#[inline(always)]
fn sort_presorted<'a, R: Record>(
    records: &mut [R],
    forward: usize,
    spare: &'a mut Vec<R>,
    shape: Shape,
) -> &'a mut [R] {
    let (len, (forward, flipped)) = (records.len(), records.split_at_mut(forward));
    let (merged, spare) = memory::at_least(spare, len + flipped.len()).split_at_mut(len);
    let source = |record: R| record.pair() >> shape.target_bits;
    merge(forward, radix::sort(flipped, spare, shape.source_bits, source), merged);
    merged
}

/// As `is_sorted_by_key`, in blocks without a branch, which the compiler turns into vector code.
#[inline(always)]
fn ascends<R: Copy>(records: &[R], key: impl Fn(R) -> u64) -> bool {
    let next = records.get(1..).unwrap_or_default();
    for (block, next) in records.chunks(256).zip(next.chunks(256)) {
        if block.iter().zip(next).fold(false, |any, (&one, &next)| any | (key(one) > key(next))) {
            return false;
        }
    }
    true
}

/// Merges by pair, with `first` ahead in a tie. Each step of a merge waits for the comparison
/// before it, so this merges from both ends at once to overlap two such chains.
#[inline(always)]
fn merge<R: Record>(mut first: &[R], mut second: &[R], mut merged: &mut [R]) {
    while let steps @ 1.. = first.len().min(second.len()) {
        let (front, rest) = merged.split_at_mut(steps);
        let (middle, back) = rest.split_at_mut(rest.len() - steps);
        let (mut starts, mut ends) = ([0, 0], [first.len(), second.len()]);
        for (front, back) in front.iter_mut().zip(back.iter_mut().rev()) {
            let (one, other) = (first[starts[0]], second[starts[1]]);
            let is_first = one.pair() <= other.pair();
            *front = select_unpredictable(is_first, one, other);
            starts = [starts[0] + usize::from(is_first), starts[1] + usize::from(!is_first)];

            let (one, other) = (first[ends[0] - 1], second[ends[1] - 1]);
            let is_first = one.pair() > other.pair();
            *back = select_unpredictable(is_first, one, other);
            ends = [ends[0] - usize::from(is_first), ends[1] - usize::from(!is_first)];
        }
        (first, second, merged) = (&first[starts[0]..ends[0]], &second[starts[1]..ends[1]], middle);
    }
    merged.copy_from_slice(if first.is_empty() { second } else { first });
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::cases(300))]
        #[test]
        fn takes_sorted_edges_and_agrees_with_the_standard_sort(
            mut edges in prop::collection::vec((0u32..40, 0u32..40), 0..2000),
            source_bits in 0u32..7,
            is_sorted: bool,
        ) {
            if is_sorted {
                edges.sort_unstable();
            }
            let shape = Shape { nodes: 40, source_bits, target_bits: 6 };
            let arcs = |flipped: bool| {
                let ends = edges.iter().map(move |&(a, b)| if flipped { (b, a) } else { (a, b) });
                ends.filter(|&(source, _)| shape.bucket(source) == 0)
                    .map(move |(source, target)| u32::new(shape.pair(source, target), flipped, 0))
            };
            let mut records: Vec<u32> = arcs(false).chain(arcs(true)).collect();
            let (mut expected, forward) = (records.clone(), arcs(false).count());
            expected.sort_unstable();
            prop_assert!(!is_sorted || is_presorted(&records, forward, shape));
            let mut spare = Vec::new();
            let sorted = sort(&mut records, forward, &mut spare, shape);
            prop_assert_eq!(sorted, expected);
        }
    }
}
