//! The nodes of each group, listed together.

use std::ops::Range;

use rayon::prelude::*;

use crate::runtime::memory;

/// Memory: 4 bytes a node and 4 a group.
pub(crate) struct Members {
    starts: Vec<u32>,
    nodes: Vec<u32>,
}

impl Members {
    /// Sorts the nodes by their labels, which are below `groups`.
    pub(crate) fn new(labels: &[u32], groups: usize) -> Self {
        // Each thread takes a range of groups, and picks their members out of all nodes.
        let threads = rayon::current_num_threads().min(labels.len() >> 15).max(1);
        let width = groups.div_ceil(threads).max(1);
        let mut starts = memory::zeroed::<u32>(groups + 1);
        starts[1..].par_chunks_mut(width).enumerate().for_each(|(part, counts)| {
            for_each_run(labels, part * width, counts.len(), |members| {
                members.iter().for_each(|&(_, group)| memory::prefetch(counts, group as usize));
                members.iter().for_each(|&(_, group)| counts[group as usize] += 1);
            });
        });
        // Each group's start sits one place on, so that filling moves it to that of the next.
        let mut nodes = memory::zeroed(labels.len());
        let (mut rest, mut total, mut parts) = (&mut nodes[..], 0, Vec::new());
        for next in starts[1..].chunks_mut(width) {
            let first = total;
            next.iter_mut().for_each(|count| total += std::mem::replace(count, total));
            parts.push((
                next,
                first,
                rest.split_off_mut(..(total - first) as usize).unwrap_or_default(),
            ));
        }
        parts.into_par_iter().enumerate().for_each(|(part, (next, first, nodes))| {
            for_each_run(labels, part * width, next.len(), |members| {
                members.iter().for_each(|&(_, group)| memory::prefetch(next, group as usize));
                for (_, group) in members.iter_mut() {
                    let next = &mut next[*group as usize];
                    (*group, *next) = (*next - first, *next + 1);
                    memory::prefetch(nodes, *group as usize);
                }
                members.iter().for_each(|&(node, place)| nodes[place as usize] = node);
            });
        });
        Self { starts, nodes }
    }

    /// All nodes, group after group, ascending within each.
    pub(crate) fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// Where the members of each group start in [`nodes`](Self::nodes), and where the last end.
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

/// Calls `visit` with runs of the nodes whose label is one of the `count` from `first` on, each
/// with its label less `first`.
fn for_each_run(
    labels: &[u32],
    first: usize,
    count: usize,
    mut visit: impl FnMut(&mut [(u32, u32)]),
) {
    const RUN: usize = 512;
    let mut members = [(0, 0); RUN];
    for (start, labels) in (0usize..).step_by(RUN).zip(labels.chunks(RUN)) {
        let mut len = 0;
        for (node, &label) in (start..).zip(labels) {
            let group = label.wrapping_sub(first as u32);
            members[len % RUN] = (node as u32, group);
            len += usize::from((group as usize) < count);
        }
        visit(&mut members[..len]);
    }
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
