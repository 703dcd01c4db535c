//! The nodes of each group, listed together.

use std::ops::Range;

use crate::runtime::memory;

/// Memory: 4 bytes a node and 4 a group.
pub(crate) struct Members {
    starts: Vec<u32>,
    nodes: Vec<u32>,
}

impl Members {
    /// Sorts the nodes by their labels, which are below `groups`.
    pub(crate) fn new(labels: &[u32], groups: usize) -> Self {
        // Each count sits two places on, so that filling moves it to the start of the next group.
        let mut starts = memory::zeroed::<u32>(groups + 2);
        for (node, &label) in labels.iter().enumerate() {
            memory::prefetch_ahead(&starts[2..], labels, node);
            starts[label as usize + 2] += 1;
        }
        (2..groups + 2).for_each(|group| starts[group] += starts[group - 1]);
        let mut nodes = memory::zeroed(labels.len());
        let mut places = [0; 256];
        for (first, labels) in (0usize..).step_by(places.len()).zip(labels.chunks(places.len())) {
            labels.iter().for_each(|&label| memory::prefetch(&starts, label as usize + 1));
            for (place, &label) in places.iter_mut().zip(labels) {
                *place = starts[label as usize + 1];
                starts[label as usize + 1] += 1;
                memory::prefetch(&nodes, *place as usize);
            }
            (first..)
                .zip(&places[..labels.len()])
                .for_each(|(node, &place)| nodes[place as usize] = node as u32);
        }
        starts.pop();
        Self { starts, nodes }
    }

    /// All nodes, group after group, ascending within each.
    pub(crate) fn nodes(&self) -> &[u32] {
        &self.nodes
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
