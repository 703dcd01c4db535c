//! Looks up the labels of many nodes' neighbors in one flat loop.
//!
//! A lookup usually misses the cache. In a loop that does nothing else, dozens of misses overlap;
//! inside the loop that sums the labels, each waits for the last, which measures three times slower.

use crate::runtime::memory;
use crate::store::Lists;

/// The arcs that are staged together: few enough to stay in the first-level cache.
const ARCS: usize = 2048;

/// Labels of arcs, with their weights if there are any.
#[derive(Clone, Copy)]
pub(crate) struct LabelledArcs<'a> {
    pub(crate) labels: &'a [u32],
    pub(crate) weights: Option<&'a [u32]>,
}

impl LabelledArcs<'_> {
    /// The weight of the arcs that have `label`, and of all.
    #[inline(always)]
    pub(crate) fn share_of(self, label: u32) -> (u64, u64) {
        let Some(weights) = self.weights else {
            let count: u32 = self.labels.iter().map(|&other| u32::from(other == label)).sum();
            return (count.into(), self.labels.len() as u64);
        };
        self.labels.iter().zip(weights).fold((0, 0), |(share, all), (&other, &weight)| {
            (
                share + u64::from(weight & u32::from(other == label).wrapping_neg()),
                all + u64::from(weight),
            )
        })
    }
}

#[derive(Default)]
pub(crate) struct Stage {
    /// The neighbors, until `look_up` turns them into labels.
    items: Vec<u32>,
    weights: Vec<u32>,
    /// Where each list starts, and where the last ends.
    starts: Vec<u32>,
    fences: Vec<u32>,
}

impl Stage {
    /// Stages the lists of `list_at(0..count)` until it is full, and returns how many it took. It
    /// takes none if the first is too long; see [`for_each_piece`](Self::for_each_piece).
    #[inline(always)]
    pub(crate) fn load(
        &mut self,
        lists: Lists<'_>,
        count: usize,
        list_at: impl Fn(usize) -> u32,
    ) -> usize {
        self.clear();
        // Lists that follow each other are copied in one go.
        let (mut run, mut total) = (0..0, 0);
        for index in 0..count.min(ARCS) {
            if index + 24 < count {
                memory::prefetch(lists.offsets, list_at(index + 24) as usize);
            }
            if index + 12 < count {
                lists.prefetch(list_at(index + 12));
            }
            let arcs = lists.arcs(list_at(index));
            if total + arcs.len() > ARCS {
                break;
            }
            total += arcs.len();
            self.starts.push(total as u32);
            if arcs.start != run.end {
                self.copy(lists, std::mem::replace(&mut run, arcs.clone()));
            }
            run.end = arcs.end;
        }
        self.copy(lists, run);
        self.starts.len() - 1
    }

    fn clear(&mut self) {
        self.items.clear();
        self.weights.clear();
        self.starts.clear();
        self.starts.push(0);
    }

    #[inline(always)]
    fn copy(&mut self, lists: Lists<'_>, arcs: std::ops::Range<usize>) {
        self.items.extend_from_slice(&lists.neighbors[arcs.clone()]);
        if let Some(weights) = lists.weights {
            self.weights.extend_from_slice(&weights[arcs]);
        }
    }

    /// Drops the neighbors whose fence differs from that of their node, `nodes[list]`.
    pub(crate) fn keep_within(&mut self, fence_of: &[u32], nodes: &[u32]) {
        self.fences.clone_from(&self.items);
        memory::gather(fence_of, &mut self.fences);
        let (items, weights) = (&mut self.items[..], &mut self.weights[..]);
        let (mut start, mut kept) = (0, 0);
        for (end, &node) in self.starts[1..].iter_mut().zip(nodes) {
            let own = fence_of[node as usize];
            for (index, &fence) in (start..).zip(&self.fences[start..*end as usize]) {
                items[kept] = items[index];
                if !weights.is_empty() {
                    weights[kept] = weights[index];
                }
                kept += usize::from(fence == own);
            }
            start = std::mem::replace(end, kept as u32) as usize;
        }
        self.items.truncate(kept);
    }

    /// Replaces each neighbor by its label.
    #[inline]
    pub(crate) fn look_up(&mut self, label_of: &[u32]) {
        memory::gather(label_of, &mut self.items);
    }

    /// The arcs of some consecutive staged lists.
    #[inline(always)]
    pub(crate) fn arcs(&self, lists: std::ops::Range<usize>) -> LabelledArcs<'_> {
        let arcs = self.starts[lists.start] as usize..self.starts[lists.end] as usize;
        let weights = (!self.weights.is_empty()).then(|| &self.weights[arcs.clone()]);
        LabelledArcs { labels: &self.items[arcs], weights }
    }

    /// Stages one list of any length, piece by piece. `visit` finds each piece as list 0.
    pub(crate) fn for_each_piece(
        &mut self,
        lists: Lists<'_>,
        list: u32,
        mut visit: impl FnMut(&mut Self),
    ) {
        let arcs = lists.arcs(list);
        for start in arcs.clone().step_by(ARCS) {
            self.clear();
            self.copy(lists, start..arcs.end.min(start + ARCS));
            self.starts.push(self.items.len() as u32);
            visit(self);
        }
    }
}
