//! An assignment of every node to one community.

use rayon::prelude::*;

use super::own_labels::{CommunityNames, OwnLabels};
use super::{Column, LabelWriter, ValueType, label_bound, renumber};
use crate::runtime::{Error, Reservation, Result, Run, parallel};

/// The community of each node. Communities are numbered from 0 by falling size, then by smallest
/// member, so equal partitions are equal values.
#[derive(Debug)]
pub struct Partition {
    labels: Column<u32>,
    sizes: Column<u32>,
    /// What files call each community, unless that is its rank.
    names: Option<OwnLabels>,
    /// After an update, the least number that no community has ever had.
    next_number: Option<u64>,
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
            parallel::update(&mut labels, |_, label| *label = ranks[*label as usize]);
            let mut sorted = vec![0; sizes.len()];
            ranks.iter().zip(sizes).for_each(|(&rank, size)| sorted[rank as usize] = size);
            sorted
        });
        held.shrink_to(4 * (nodes + sizes.len()) as u64);
        let [labels, sizes] = [labels, sizes].map(|items| Column::Memory { items, _held: None });
        Ok(Self { labels, sizes, names: None, next_number: None, _held: held })
    }

    /// As [`from_labels`](Self::from_labels), and every output calls the community with the label
    /// `i` by `names[i]`. The names must differ. Those that are whole numbers are written as numbers.
    pub fn from_named_labels(
        labels: Vec<u32>,
        names: &[impl AsRef<str>],
        run: &Run,
    ) -> Result<Self> {
        let _held =
            run.reserve(8 * (labels.len() + names.len()) as u64, "naming the communities")?;
        let mut writer = LabelWriter::new(run.spare() / 8, run);
        let words = names.iter().map(|name| writer.word(name.as_ref()));
        let words = words.collect::<Result<Vec<_>>>()?;
        let node_words = labels.iter().map(|&label| {
            let unnamed = || Error::invalid(format!("label {label} has no name"));
            words.get(label as usize).copied().ok_or_else(unnamed)
        });
        let node_words = node_words.collect::<Result<Vec<_>>>()?;
        Self::from_labels(labels, run)?.with_names(writer, &node_words)
    }

    /// Calls each community by the label whose word `writer` gave for its nodes.
    pub(crate) fn with_names(self, writer: LabelWriter<'_>, node_words: &[u64]) -> Result<Self> {
        Ok(Self { names: writer.finish((self.labels(), self.sizes.len()), node_words)?, ..self })
    }

    /// The community of each node, by node number.
    #[inline]
    pub fn labels(&self) -> &[u32] {
        self.labels.items()
    }

    /// Moves the arrays to scratch files, which are mapped.
    pub(crate) fn spill(&mut self, run: &Run) -> Result<()> {
        self.labels = Column::on_disk(self.labels(), run)?;
        self.sizes = Column::on_disk(self.sizes(), run)?;
        self._held.shrink_to(0);
        Ok(())
    }

    /// The labels, for reading them without making a [spilled](Self::spill) partition resident.
    pub(crate) fn label_column(&self) -> &Column<u32> {
        &self.labels
    }

    /// The number of nodes in each community, largest first.
    pub fn sizes(&self) -> &[u32] {
        self.sizes.items()
    }

    /// The number that partition files give `community`. It is `community` itself, unless the
    /// partition comes from [`update`](crate::update), or from a file whose labels are all `u32`.
    #[inline]
    pub fn number(&self, community: u32) -> u32 {
        self.names.as_ref().and_then(|names| names.as_u32(community)).unwrap_or(community)
    }

    /// What every output calls `community`: its label in the file that the partition was read from,
    /// or else its [`number`](Self::number).
    pub fn name(&self, community: u32) -> Result<String> {
        check_rank(community, self.community_count())?;
        CommunityNames::from(self).name(community)
    }

    /// The community that has this [`name`](Self::name), if there is one.
    pub fn find_community(&self, name: &str) -> Result<Option<u32>> {
        CommunityNames::from(self).find(name, self.community_count())
    }

    pub(crate) fn names_are_u32(&self) -> bool {
        self.names.as_ref().is_none_or(OwnLabels::are_u32)
    }

    pub(crate) fn name_type(&self) -> ValueType {
        CommunityNames::from(self).value_type()
    }

    /// An upper bound on the length of a name.
    pub(crate) fn longest_name(&self) -> usize {
        CommunityNames::from(self).longest()
    }

    /// Appends the name of `community`.
    #[inline]
    pub(crate) fn write_name(&self, community: u32, out: &mut Vec<u8>) -> Result<()> {
        CommunityNames::from(self).write(community, out)
    }

    /// Calls the communities by `numbers`. All from `next` on are unused. `held` has 8 bytes for each
    /// community.
    pub(crate) fn set_numbers(&mut self, numbers: &[u32], next: u64, held: Reservation) {
        (self.names, self.next_number) = (Some(OwnLabels::of_numbers(numbers, held)), Some(next));
    }

    /// The least number that an update may give a new community, if the numbers in use do not show
    /// it. That is so when the community with the highest number is gone.
    pub(crate) fn hidden_next_number(&self) -> Option<u64> {
        let above = |community: u32| u64::from(self.number(community)) + 1;
        let shown = || (0..self.community_count() as u32).map(above).max().unwrap_or(0);
        self.next_number.filter(|&next| next > shown())
    }

    /// A hash of which nodes share a community.
    pub(crate) fn checksum(&self) -> u64 {
        let hash = xxhash_rust::xxh3::xxh3_64(bytemuck::cast_slice(self.labels()));
        self.labels.release_all();
        hash
    }

    /// The number of communities.
    pub fn community_count(&self) -> usize {
        self.sizes.len()
    }

    /// Whether each of these communities lies inside one of `coarser`.
    pub fn refines(&self, coarser: &Self) -> bool {
        let mut parents = vec![u32::MAX; self.community_count()];
        let mut nodes = self.labels().iter().zip(coarser.labels());
        self.labels.len() == coarser.labels.len()
            && nodes.all(|(&own, &parent)| {
                [u32::MAX, parent].contains(&std::mem::replace(&mut parents[own as usize], parent))
            })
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

/// Refuses a `rank` that none of `count` communities has.
pub(crate) fn check_rank(rank: u32, count: usize) -> Result<()> {
    if (rank as usize) < count {
        return Ok(());
    }
    Err(Error::refused(format!(
        "there is no community {rank}; the {count} communities are numbered from 0 by falling size"
    )))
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

impl<'a> From<&'a Partition> for CommunityNames<'a> {
    #[inline(always)]
    fn from(partition: &'a Partition) -> Self {
        Self(partition.names.as_ref())
    }
}

impl PartialEq for Partition {
    fn eq(&self, other: &Self) -> bool {
        self.labels() == other.labels()
    }
}

impl Eq for Partition {}
