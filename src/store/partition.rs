//! An assignment of every node to one community.

use rayon::prelude::*;

use super::{label_bound, renumber};
use crate::runtime::{Error, Reservation, Result, Run};

/// The community of each node. Communities are numbered from 0 by falling size, then by smallest
/// member, so equal partitions are equal values.
#[derive(Debug)]
pub struct Partition {
    labels: Vec<u32>,
    sizes: Vec<u32>,
    /// What files call each community; empty if that is its label.
    numbers: Vec<u32>,
    _held: Reservation,
}

impl Partition {
    /// The memory that building a partition takes for each node, the labels included.
    pub(crate) const BYTES_PER_NODE: u64 = 20;

    /// The partition in which nodes with equal labels share a community. Labels must be below the
    /// number of nodes.
    pub fn from_labels(mut labels: Vec<u32>, run: &Run) -> Result<Self> {
        let nodes = labels.len();
        if let Some(label) =
            run.install(|| label_bound(&labels)).checked_sub(1).filter(|&label| label >= nodes)
        {
            return Err(Error::invalid(format!("label {label} is not below the {nodes} nodes")));
        }
        let mut held =
            run.reserve(Self::BYTES_PER_NODE * nodes as u64, "numbering the communities")?;
        let sizes = run.install(|| {
            let count = renumber(&mut labels);
            let sizes = sizes_of(&labels, count);
            let ranks = ranks_by_falling_size(&sizes);
            labels
                .par_iter_mut()
                .with_min_len(1 << 14)
                .for_each(|label| *label = ranks[*label as usize]);
            let mut sorted = vec![0; sizes.len()];
            ranks.iter().zip(sizes).for_each(|(&rank, size)| sorted[rank as usize] = size);
            sorted
        });
        held.shrink_to(4 * (nodes + sizes.len()) as u64);
        Ok(Self { labels, sizes, numbers: Vec::new(), _held: held })
    }

    /// The community of each node, by node number.
    pub fn labels(&self) -> &[u32] {
        &self.labels
    }

    /// The number of nodes in each community, largest first.
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// The number that partition files give `community`. It is `community` itself, unless the
    /// partition comes from [`update`](crate::update).
    #[inline]
    pub fn number(&self, community: u32) -> u32 {
        self.numbers.get(community as usize).copied().unwrap_or(community)
    }

    pub(crate) fn set_numbers(&mut self, numbers: Vec<u32>, held: Reservation) {
        self.numbers = numbers;
        self._held.absorb(held);
    }

    /// The number of communities.
    pub fn community_count(&self) -> usize {
        self.sizes.len()
    }

    /// Refuses a partition that belongs to a graph of another size.
    pub(crate) fn check_fits(&self, graph: &super::Graph) -> Result<()> {
        let (labelled, nodes) = (self.labels.len(), graph.node_count());
        if labelled == nodes {
            return Ok(());
        }
        Err(Error::refused(format!(
            "the partition has {labelled} nodes, but the graph has {nodes}"
        )))
    }
}

/// How often each of `count` labels occurs. Each task has its own array of counts, so there are only
/// as many tasks as keep those arrays within the size of `labels`.
fn sizes_of(labels: &[u32], count: usize) -> Vec<u32> {
    let tasks = (labels.len() / count.max(1 << 14)).clamp(1, rayon::current_num_threads());
    let count_all = |labels: &[u32]| {
        let mut sizes = vec![0; count];
        labels.iter().for_each(|&label| sizes[label as usize] += 1);
        sizes
    };
    let add = |mut sizes: Vec<u32>, more: Vec<u32>| {
        sizes.iter_mut().zip(more).for_each(|(size, more)| *size += more);
        sizes
    };
    labels
        .par_chunks(labels.len().div_ceil(tasks).max(1))
        .map(count_all)
        .reduce_with(add)
        .unwrap_or_default()
}

/// The place of each community when they are sorted by falling size, with ties in their order.
fn ranks_by_falling_size(sizes: &[u32]) -> Vec<u32> {
    // This counts the communities of each size, and then holds the next place for that size.
    let mut places = vec![0u32; sizes.iter().max().map_or(0, |&largest| largest as usize + 1)];
    sizes.iter().for_each(|&size| places[size as usize] += 1);
    let mut larger = 0;
    for place in places.iter_mut().rev() {
        larger += std::mem::replace(place, larger);
    }
    let take_place = |&size: &u32| {
        places[size as usize] += 1;
        places[size as usize] - 1
    };
    sizes.iter().map(take_place).collect()
}

impl PartialEq for Partition {
    fn eq(&self, other: &Self) -> bool {
        self.labels == other.labels
    }
}

impl Eq for Partition {}
