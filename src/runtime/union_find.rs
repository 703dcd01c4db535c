//! Lock-free union-find.
//!
//! The higher root is always linked to the lower, so each set's root is its smallest member,
//! whatever order the threads ran in. Memory: 4 bytes a node.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::{memory, parallel};

/// Disjoint sets of nodes that many threads can join at once.
pub struct UnionFind {
    /// The parent of each node: a lower member of its set, or the node itself if it is the root.
    parents: Vec<AtomicU32>,
}

impl UnionFind {
    /// Every node in a set of its own.
    pub fn new(nodes: usize) -> Self {
        Self { parents: memory::tabulate(nodes, |node| AtomicU32::new(node as u32)) }
    }

    /// The root of `node`'s set, halving the path on the way.
    #[inline]
    pub fn find(&self, mut node: u32) -> u32 {
        loop {
            let parent = self.parents[node as usize].load(Relaxed);
            let grandparent = self.parents[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            // A racing store can only put another ancestor here, and any ancestor is correct.
            self.parents[node as usize].store(grandparent, Relaxed);
            node = grandparent;
        }
    }

    /// Hints that `node` is about to be joined.
    #[inline(always)]
    pub(crate) fn prefetch(&self, node: u32) {
        memory::prefetch(&self.parents, node as usize);
    }

    /// Merges the sets of two nodes.
    #[inline]
    pub fn join(&self, mut first: u32, mut second: u32) {
        loop {
            (first, second) = (self.find(first), self.find(second));
            let (low, high) = (first.min(second), first.max(second));
            let link = || self.parents[high as usize].compare_exchange(high, low, Relaxed, Relaxed);
            if low == high || link().is_ok() {
                return;
            }
        }
    }

    /// Joins each of `pairs`, overlapping their cache misses.
    pub(crate) fn join_all(&self, pairs: &[[u32; 2]]) {
        for pairs in pairs.chunks(64) {
            let nodes = pairs.as_flattened();
            nodes.iter().for_each(|&node| self.prefetch(node));
            nodes.iter().for_each(|&node| self.prefetch(self.parents[node as usize].load(Relaxed)));
            pairs.iter().for_each(|&[first, second]| self.join(first, second));
        }
    }

    /// Joins those of `pairs` whose ends have equal `labels`, as all members of a set must have. It
    /// looks up the label of the second end at its parent, which is usually a root and in the cache.
    /// `note` gets the first end of each pair, and whether the labels are equal.
    pub(crate) fn join_alike(
        &self,
        pairs: &mut [[u32; 2]],
        labels: &[u32],
        note: impl Fn(u32, bool),
    ) {
        pairs.iter().for_each(|&[_, second]| memory::prefetch_far(&self.parents, second as usize));
        for [_, second] in pairs.iter_mut() {
            *second = self.parents[*second as usize].load(Relaxed);
            memory::prefetch(labels, *second as usize);
        }
        let (mut kept, mut last) = (0, [u32::MAX; 2]);
        for index in 0..pairs.len() {
            let pair @ [first, second] = pairs[index];
            let is_alike = labels[first as usize] == labels[second as usize];
            note(first, is_alike);
            pairs[kept] = pair;
            kept += usize::from(is_alike & (pair != last));
            last = std::hint::select_unpredictable(is_alike, pair, last);
        }
        self.join_all(&pairs[..kept]);
    }

    /// The smallest member of each node's set.
    pub fn into_labels(self) -> Vec<u32> {
        parallel::for_each_index(self.parents.len(), |node| {
            let parent = &self.parents[node];
            let mut root = parent.load(Relaxed);
            while self.parents[root as usize].load(Relaxed) != root {
                root = self.parents[root as usize].load(Relaxed);
            }
            parent.store(root, Relaxed);
        });
        self.parents.into_iter().map(AtomicU32::into_inner).collect()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn plain_labels(nodes: usize, pairs: &[(u32, u32)]) -> Vec<u32> {
        let mut labels: Vec<u32> = (0..nodes as u32).collect();
        for &(first, second) in pairs {
            let (first, second) = (labels[first as usize], labels[second as usize]);
            let merged = labels.iter_mut().filter(|label| **label == first.max(second));
            merged.for_each(|label| *label = first.min(second));
        }
        labels
    }

    proptest! {
        #![proptest_config(crate::testing::cases(48))]
        #[test]
        fn contending_threads_give_the_plain_labels(
            pairs in prop::collection::vec((0u32..1500, 0u32..1500), 0..2000),
        ) {
            let sets = UnionFind::new(1500);
            let start = std::sync::Barrier::new(7);
            std::thread::scope(|scope| {
                for thread in 0..7 {
                    let (sets, pairs, start) = (&sets, &pairs, &start);
                    scope.spawn(move || {
                        start.wait();
                        for &(first, second) in pairs.iter().skip(thread).step_by(7) {
                            sets.join(first, second);
                        }
                    });
                }
            });
            prop_assert_eq!(sets.into_labels(), plain_labels(1500, &pairs));
        }
    }
}
