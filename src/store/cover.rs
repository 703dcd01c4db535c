//! Communities that may overlap and may leave nodes out.
//!
//! Each is a roaring bitmap in its serialized form, which takes at most 10 bytes a member. A live
//! bitmap would take 70 for members that lie far apart, and could not go to disk.

use roaring::RoaringBitmap;

use super::own_labels::{CommunityNames, OwnLabels};
use super::{Column, ColumnWriter, Graph, LabelWriter, Sorter};
use crate::runtime::{BitSet, Error, Reservation, Result, Run};

const TASK: &str = "holding overlapping communities";
/// The size of the bitmap of one node, which is the most that a membership can take.
const MOST_BYTES_PER_MEMBER: usize = 18;
/// A pass reads at most this many bitmaps at once, and this many bytes unless one is larger.
const BATCH_BITMAPS: usize = 1 << 12;
const BATCH_BYTES: u64 = 256 << 10;

/// Communities that may overlap and may leave nodes out. None is empty.
///
/// They are numbered from 0 in the order in which they were given. They go to scratch files if the
/// budget has no room for them.
///
/// ```
/// use nearkin::{ArrayOptions, Cover, EdgeWeights, Graph, Run, RunOptions};
///
/// let run = Run::new(&RunOptions::default())?;
/// let path = Graph::from_edges(&[0, 1], &[1, 2], EdgeWeights::None, &ArrayOptions::default(), &run)?;
/// let cover = Cover::from_communities(&[[1, 0], [1, 2]], &path, &run)?;
/// assert_eq!(cover.members(0)?, [0, 1]);
/// assert_eq!(nearkin::evaluate_cover(&path, &cover, &run)?.coverage, 1.0);
/// # Ok::<(), nearkin::Error>(())
/// ```
pub struct Cover {
    bitmaps: Column<u8>,
    /// Where each bitmap starts, and where the last one ends.
    starts: Column<u64>,
    names: Option<OwnLabels>,
    pub(crate) census: Census,
    _held: Reservation,
}

/// What is known of a [`Cover`] without a pass over it.
pub(crate) struct Census {
    pub(crate) graph_nodes: usize,
    /// The nodes that are in a community, and those that are in several.
    pub(crate) covered: BitSet,
    pub(crate) overlapping: BitSet,
    pub(crate) memberships: u64,
    pub(crate) largest: u64,
}

impl Cover {
    /// From the node numbers of each community's members. Empty communities are left out.
    pub fn from_communities(
        communities: &[impl AsRef<[u32]> + Sync],
        graph: &Graph,
        run: &Run,
    ) -> Result<Self> {
        run.install(|| {
            let builder = CoverBuilder::new(graph, run)?;
            for (label, members) in (0u64..).zip(communities) {
                let members = members.as_ref();
                members.iter().try_for_each(|&node| graph.check_node(node).map(drop))?;
                builder.extend(members.iter().map(|&node| (label, node)))?;
            }
            builder.finish()
        })
    }

    /// The number of communities.
    pub fn community_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The node numbers of the members of `community`, in ascending order.
    pub fn members(&self, community: u32) -> Result<Vec<u32>> {
        let at = self.check_community(community)?;
        let (ends, mut members) = (self.starts.copy(at..at + 2)?, Vec::new());
        decode(&mut &self.bitmaps.copy(ends[0] as usize..ends[1] as usize)?[..], &mut members)?;
        Ok(members)
    }

    /// What every output calls `community`: the name that [`read_cover`](crate::read_cover) gave it, or
    /// else its number.
    pub fn name(&self, community: u32) -> Result<String> {
        self.check_community(community)?;
        CommunityNames::from(self).name(community)
    }

    fn check_community(&self, community: u32) -> Result<usize> {
        let count = self.community_count();
        Some(community as usize).filter(|&at| at < count).ok_or_else(|| {
            Error::refused(format!(
                "there is no community {community}; the {count} communities are numbered from 0"
            ))
        })
    }

    /// Calls each community by the label for which `writer` gave its word.
    pub(crate) fn with_names(self, writer: LabelWriter<'_>, words: &[u64]) -> Result<Self> {
        let numbers = Vec::from_iter(0..words.len() as u32);
        Ok(Self { names: writer.finish((&numbers, words.len()), words)?, ..self })
    }

    /// Whether any node is in several communities.
    pub(crate) fn overlaps(&self) -> bool {
        self.census.overlapping.members().next().is_some()
    }

    /// Refuses a cover that belongs to a graph of another size.
    pub(crate) fn check_fits(&self, graph: &Graph) -> Result<()> {
        let (own, nodes) = (self.census.graph_nodes, graph.node_count());
        if own == nodes {
            return Ok(());
        }
        Err(Error::refused(format!("the cover is of {own} nodes, but the graph has {nodes}")))
    }

    /// Visits the communities in order, each with its members in ascending order.
    pub(crate) fn for_each(
        &self,
        run: &Run,
        mut visit: impl FnMut(usize, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let Census { graph_nodes, largest, .. } = self.census;
        let _held = run.reserve(4 * largest + graph_nodes as u64 / 2, TASK)?;
        let (mut buffer, mut members) = (Vec::new(), Vec::with_capacity(largest as usize));
        let mut next = 0;
        while next < self.community_count() {
            let starts = self.starts.copy(next..self.starts.len().min(next + BATCH_BITMAPS))?;
            let count = starts[1..].partition_point(|&end| end <= starts[0] + BATCH_BYTES).max(1);
            let mut bytes =
                self.bitmaps.read(starts[0] as usize..starts[count] as usize, &mut buffer)?;
            run.count_read(bytes.len() as u64);
            run.check_cancelled()?;
            for community in next..next + count {
                decode(&mut bytes, &mut members)?;
                visit(community, &members)?;
            }
            next += count;
        }
        Ok(())
    }
}

impl<'a> From<&'a Cover> for CommunityNames<'a> {
    #[inline(always)]
    fn from(cover: &'a Cover) -> Self {
        Self(cover.names.as_ref())
    }
}

impl std::fmt::Debug for Cover {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "a cover of {} communities", self.community_count())
    }
}

fn damaged(cause: std::io::Error) -> Error {
    Error::refused(format!("the members of a community cannot be stored and read back: {cause}"))
}

/// Takes one bitmap off the front of `bytes`.
fn decode(bytes: &mut &[u8], members: &mut Vec<u32>) -> Result<()> {
    let bitmap = RoaringBitmap::deserialize_unchecked_from(bytes).map_err(damaged)?;
    members.clear();
    bitmap.iter().for_each(|node| members.push(node));
    Ok(())
}

/// Takes memberships in any order and from any thread of the run. Repeats count once.
pub(crate) struct CoverBuilder<'a> {
    /// The two halves of a label, and a node.
    memberships: Sorter<'a, Vec<[u32; 3]>>,
    graph_nodes: usize,
    held: Reservation,
    run: &'a Run,
}

impl<'a> CoverBuilder<'a> {
    pub(crate) fn new(graph: &Graph, run: &'a Run) -> Result<Self> {
        let graph_nodes = graph.node_count();
        // The two sets of the census, and the largest bitmap in both of its forms.
        let held = run.reserve(graph_nodes as u64, TASK)?;
        Ok(Self { memberships: Sorter::new(run.spare() / 2, run), graph_nodes, held, run })
    }

    /// Adds pairs of a label and a node. The communities get the order of their labels.
    pub(crate) fn extend(&self, memberships: impl IntoIterator<Item = (u64, u32)>) -> Result<()> {
        let record = |(label, node): (u64, u32)| [(label >> 32) as u32, label as u32, node];
        self.memberships.extend(memberships.into_iter().map(record))
    }

    pub(crate) fn finish(self) -> Result<Cover> {
        let Self { memberships, graph_nodes, mut held, run } = self;
        let [covered, overlapping] = [graph_nodes; 2].map(BitSet::empty);
        let mut census = Census { graph_nodes, covered, overlapping, memberships: 0, largest: 0 };
        let mut merge = memberships.finish()?;
        let (most, room) = (merge.word_count, run.spare() / 16);
        let mut bitmaps = ColumnWriter::new(MOST_BYTES_PER_MEMBER * most, 3 * room, run);
        let mut starts = ColumnWriter::new(most + 1, room, run);
        starts.extend(&[0])?;
        let (mut members, mut bytes, mut end) = (RoaringBitmap::new(), Vec::new(), 0);
        let mut next = merge.pop()?;
        while let Some(membership @ [.., node]) = next {
            next = merge.pop()?;
            if members.try_push(node).is_ok() {
                let node = node as usize;
                census.overlapping.insert_if(census.covered.contains(node), node);
                census.covered.insert_if(true, node);
            }
            if next.is_none_or(|next| next[..2] != membership[..2]) {
                run.check_cancelled()?;
                census.memberships += members.len();
                census.largest = census.largest.max(members.len());
                bytes.clear();
                members.serialize_into(&mut bytes).map_err(damaged)?;
                members.clear();
                end += bytes.len() as u64;
                bitmaps.extend(&bytes).and_then(|()| starts.extend(&[end]))?;
            }
        }
        held.shrink_to(graph_nodes as u64 / 4);
        let (bitmaps, starts) = (bitmaps.finish()?, starts.finish()?);
        if starts.len() > u32::MAX as usize {
            return Err(Error::refused("a cover must have fewer than 2^32 communities"));
        }
        Ok(Cover { bitmaps, starts, names: None, census, _held: held })
    }
}
