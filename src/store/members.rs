//! The nodes of each group, listed together.

use std::ops::Range;

use rayon::prelude::*;

use crate::runtime::{memory, parallel};

/// The first sort splits the groups into at most 2^8 ranges, so that the place where it writes next
/// in each range stays in the cache.
const RANGE_COUNT_BITS: u32 = 8;
/// Fewer nodes than this are not worth handing to another thread.
const TASK_NODES: usize = 1 << 14;

/// Memory: 4 bytes a node and 4 a group, and 8 more a node while it is built.
pub(crate) struct Members {
    starts: Vec<u32>,
    nodes: Vec<u32>,
}

impl Members {
    /// Sorts the nodes by their labels, which are below `groups`.
    pub(crate) fn new(labels: &[u32], groups: usize) -> Self {
        // Each chunk of nodes is sorted by ranges of groups, and then each range by group.
        let range_bits = groups.next_power_of_two().ilog2().saturating_sub(RANGE_COUNT_BITS);
        let ranges = groups.div_ceil(1 << range_bits);
        let chunk_len = labels.len().div_ceil(4 * rayon::current_num_threads()).max(TASK_NODES);
        let mut pairs = memory::zeroed_in_parallel::<[u32; 2]>(labels.len());
        let sort_chunk = |(chunk, (labels, pairs)): (usize, (&[u32], &mut [[u32; 2]]))| {
            let (mut ends, nodes) = (vec![0; ranges + 1], (chunk * chunk_len) as u32..);
            let keyed =
                labels.iter().zip(nodes).map(|(&label, node)| (label >> range_bits, [label, node]));
            counting_sort(keyed, &mut ends[1..], pairs);
            ends
        };
        let chunks = labels.chunks(chunk_len).zip(pairs.chunks_mut(chunk_len));
        let chunk_ends: Vec<Vec<u32>> = parallel::map(chunks.enumerate(), sort_chunk).collect();
        let pieces = |range: usize| {
            let chunks = pairs.chunks(chunk_len).zip(&chunk_ends);
            chunks.map(move |(pairs, ends)| &pairs[ends[range] as usize..ends[range + 1] as usize])
        };

        let (mut starts, mut nodes) =
            (memory::zeroed_in_parallel(groups + 1), memory::zeroed_in_parallel(labels.len()));
        let (mut rest, mut tasks) = (&mut nodes[..], Vec::new());
        for (range, ends) in starts[1..].chunks_mut(1 << range_bits).enumerate() {
            let (first, len) = (labels.len() - rest.len(), pieces(range).map(<[_]>::len).sum());
            tasks.push((range, first as u32, ends, rest.split_off_mut(..len).unwrap_or_default()));
        }
        let least_tasks = (ranges * TASK_NODES).div_ceil(labels.len().max(1));
        tasks.into_par_iter().with_min_len(least_tasks).for_each(|(range, first, ends, nodes)| {
            let keyed =
                pieces(range).flatten().map(|&[label, node]| (label % (1 << range_bits), node));
            counting_sort(keyed, ends, nodes);
            ends.iter_mut().for_each(|end| *end += first);
        });
        Self { starts, nodes }
    }

    /// All nodes, group after group, ascending within each.
    pub(crate) fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// Where the members of each group start in [`nodes`](Self::nodes), and where the last ones end.
    pub(crate) fn into_starts(self) -> Vec<u32> {
        self.starts
    }

    /// Where the members of `groups` are in [`nodes`](Self::nodes).
    #[inline]
    pub(crate) fn places(&self, groups: Range<u32>) -> Range<usize> {
        self.starts[groups.start as usize] as usize..self.starts[groups.end as usize] as usize
    }

    #[inline]
    pub(crate) fn of(&self, group: u32) -> &[u32] {
        &self.nodes[self.places(group..group + 1)]
    }
}

/// Puts the items into `sorted` by their keys, and keeps the order of equal ones. `ends`, which
/// starts as zeros, then says where the items of each key end.
#[inline(always)]
pub(crate) fn counting_sort<T>(
    keyed: impl Iterator<Item = (u32, T)> + Clone,
    ends: &mut [u32],
    sorted: &mut [T],
) {
    keyed.clone().for_each(|(key, _)| ends[key as usize] += 1);
    let mut total = 0;
    ends.iter_mut().for_each(|count| total += std::mem::replace(count, total));
    keyed.for_each(|(key, item)| {
        sorted[ends[key as usize] as usize] = item;
        ends[key as usize] += 1;
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::random::Rng;

    #[test]
    fn equals_a_stable_sort_on_any_threads() {
        for (threads, nodes, groups) in
            [(1, 0, 0), (1, 1000, 70), (3, 100_000, 2), (5, 200_000, 150_001)]
        {
            let mut rng = Rng::new(1, groups);
            let labels: Vec<u32> = (0..nodes).map(|_| rng.below(groups) as u32).collect();
            let run = crate::testing::run_with(threads, None);
            let members = run.install(|| Members::new(&labels, groups as usize));
            let mut expected: Vec<u32> = (0..nodes).collect();
            expected.sort_by_key(|&node| labels[node as usize]);
            assert_eq!(members.nodes(), expected);
            assert_eq!(members.places(0..groups as u32), 0..labels.len());
            for group in 0..groups as u32 {
                assert!(members.of(group).iter().all(|&node| labels[node as usize] == group));
            }
        }
    }
}
