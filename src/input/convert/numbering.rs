//! Numbers the distinct ids from 0 in ascending order.
//!
//! Numeric ids that lie close together are found with a bitmap over their range. All others go
//! through a hash table, so that memory follows the number of ids and not their size.

use super::ids::Ids;
use super::key_table::KeyTable;
use super::segment::{Id, Layout};
use super::spooled::Spooled;
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{BitSet, Error, Ranks, Reservation, Result, Run, Unit, memory};
use crate::store::{Column, check_node_count};

/// Threads mark ids twice as fast in bitmaps of their own as in a shared one. Each bitmap is read
/// whole afterwards, so there are no more than this.
const MOST_BITMAPS: usize = 8;

pub(super) enum Numbering {
    /// Every id from `first` on is a node.
    Counting {
        first: u64,
        nodes: usize,
    },
    Bitmap {
        first: u64,
        ranks: Ranks,
        _held: Reservation,
    },
    Hashed(KeyTable),
}

impl Numbering {
    pub(super) fn of(spooled: &mut Spooled, run: &Run) -> Result<(Self, Ids)> {
        let _phase = run.phase("number", spooled.edge_count(), Unit::Edges);
        let headers = || spooled.with_all_ids().iter().map(|segment| segment.header);
        let text = headers().any(|header| header.layout == Layout::Text);
        let first = headers().map(|header| header.id_range[0]).min().unwrap_or(0);
        let span =
            headers().map(|header| header.id_range[1]).max().unwrap_or(0).saturating_sub(first);
        let is_dense = !text && span < 8 * spooled.edge_count() + (1 << 16);
        let bitmaps = run.threads().min(MOST_BITMAPS) as u64 + 2;
        let bitmap = is_dense.then(|| run.reserve(bitmaps * (span / 8 + 4), "numbering the nodes"));
        let refusal = match bitmap {
            Some(Ok(held)) => return Self::by_bitmap(spooled, first, span as usize + 1, held, run),
            other => other.and_then(Result::err),
        };
        match KeyTable::number(spooled, text, run) {
            Ok((table, ids)) => Ok((Self::Hashed(table), ids)),
            // If both were refused, report the bitmap, which nearly always needs less memory.
            Err(error @ Error::Memory { .. }) => Err(refusal.unwrap_or(error)),
            Err(error) => Err(error),
        }
    }

    /// The numbering in which the ids are known to be the numbers below `nodes`.
    pub(super) fn counting(nodes: usize, run: &Run) -> Result<(Self, Ids)> {
        check_node_count(nodes)?;
        let _held = run.reserve(nodes as u64 / 8, "numbering the nodes")?;
        Ok((
            Self::Counting { first: 0, nodes },
            Ids::Marked { first: 0, bits: BitSet::full(nodes), _held },
        ))
    }

    fn by_bitmap(
        spooled: &Spooled,
        first: u64,
        range: usize,
        mut held: Reservation,
        run: &Run,
    ) -> Result<(Self, Ids)> {
        let _buffers = run.take_spare(run.threads() as u64 * spooled.largest_segment());
        let (seen, make) =
            (PerThread::at_most(MOST_BITMAPS), || (BitSet::empty(range), Vec::new()));
        parallel::try_for_each(spooled.with_all_ids(), |segment| {
            seen.with(make, |(bits, buffer)| {
                segment.for_each_edge(buffer, run, |source, target, _| {
                    bits.insert_if(true, place(source, first));
                    bits.insert_if(true, place(target, first));
                })
            })
        })?;
        let seen: Vec<_> = seen.into_values().map(|(bits, _)| bits).collect();
        let union = |word: usize| {
            seen.iter().fold(0, |all, bits| all | bits.take_from_word(word, u64::MAX))
        };
        let bits = BitSet::from_words(memory::tabulate(range.div_ceil(64), union));
        drop(seen);
        held.shrink_to(3 * range as u64 / 8);
        let (ranks, nodes) = (bits.ranks(), bits.member_count());
        check_node_count(nodes)?;
        let ids = Ids::Marked { first, bits, _held: held.split_off(range as u64 / 8) };
        let numbering = match nodes == range {
            true => Self::Counting { first, nodes },
            false => Self::Bitmap { first, ranks, _held: held },
        };
        Ok((numbering, ids))
    }

    pub(super) fn node_count(&self) -> usize {
        match self {
            Self::Counting { nodes, .. } => *nodes,
            Self::Bitmap { ranks, .. } => ranks.member_count(),
            Self::Hashed(table) => table.len(),
        }
    }

    /// The weight of each node, if the input gives any. A node without one weighs 1, and of several
    /// the last counts.
    pub(super) fn node_weights(&self, spooled: &Spooled, run: &Run) -> Result<Column<f64>> {
        if spooled.weighed_nodes.is_empty() {
            return Ok(Column::default());
        }
        let (nodes, mut buffer) = (self.node_count(), Vec::new());
        let _phase = run.phase("weigh nodes", nodes as u64, Unit::Nodes);
        let held = run.reserve(8 * nodes as u64, "keeping the node weights")?;
        let mut weights = vec![1.0; nodes];
        for segment in &spooled.weighed_nodes {
            segment.for_each_edge(&mut buffer, run, |id, _, bits| {
                weights[self.node(id) as usize] = f64::from_bits(bits);
            })?;
        }
        drop(held);
        Column::keep_or_spill(weights, run)
    }

    /// Replaces each id by its node, in `edges` of `edge_words` words that start with two ids.
    #[inline(always)]
    pub(super) fn replace_ids(&self, edges: &mut [u32], edge_words: usize) {
        let replace = |id: &mut u32| *id = self.node(Id::Number((*id).into()));
        match self {
            Self::Counting { first: 0, .. } => {}
            _ if edge_words == 2 => edges.iter_mut().for_each(replace),
            _ => {
                for edge in edges.chunks_exact_mut(edge_words) {
                    edge[..2].iter_mut().for_each(replace);
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn node(&self, id: Id<'_>) -> u32 {
        match self {
            Self::Counting { first, .. } => place(id, *first) as u32,
            Self::Bitmap { first, ranks, .. } => ranks.below(place(id, *first)),
            Self::Hashed(table) => table.node(id),
        }
    }
}

#[inline(always)]
fn place(id: Id<'_>, first: u64) -> usize {
    match id {
        Id::Number(number) => (number - first) as usize,
        Id::Text(_) => unreachable!("text ids are numbered through the hash table"),
    }
}
