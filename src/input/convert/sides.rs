//! The ids of a bipartite graph, which end up as text: the letter of a side, then the id.
//!
//! Numeric ids stay numbers on the spool, *tagged* with their side in the lowest bit, and are
//! numbered like any others. Only the distinct ones are then spelled and put in the order of text.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::runtime::{Reservation, Result, Run, memory};
use crate::store::{Column, ColumnWriter, Side, push_number};

/// The digits of the largest number that can be tagged.
const MOST_DIGITS: u32 = 19;

/// `number` with its side, if there is a bit to spare.
#[inline(always)]
pub(super) fn tagged(number: u64, side: Side) -> Option<u64> {
    number.checked_mul(2).map(|even| even | side as u64)
}

/// Appends the name of a tagged id.
pub(super) fn spell(id: u64, name: &mut Vec<u8>) {
    name.push(Side::BOTH[id as usize & 1].letter());
    push_number(id >> 1, name);
}

fn digits(id: u64) -> u32 {
    (id >> 1).checked_ilog10().unwrap_or(0) + 1
}

/// The names of tagged ids, in the order of their bytes.
pub(super) struct SidedNames {
    /// Where each name starts, and the last ends.
    pub(super) entries: Column<u64>,
    pub(super) names: Column<u8>,
    /// The node of each id, by its rank among the numbers.
    pub(super) nodes: Vec<u32>,
    _held: Reservation,
}

impl SidedNames {
    /// Takes `count` ascending ids. Those of one side and one length are in the order of text
    /// already, so this merges a few such runs.
    pub(super) fn of(ids: impl Iterator<Item = u64>, count: usize, run: &Run) -> Result<Self> {
        let mut _held = run.reserve(12 * count as u64, "numbering the nodes")?;
        let (mut all, mut nodes) = (memory::with_capacity(count), memory::zeroed::<u32>(count));
        all.extend(ids);
        let longest = all.last().map_or(0, |&id| 1 + digits(id) as usize);
        let mut entries = ColumnWriter::new(count + 1, run.spare() / 16, run);
        let mut names = ColumnWriter::new(count * longest, run.spare() / 8, run);
        entries.extend(&[0])?;

        // The next id of a run from `rank` on. Padded with zeros, numbers compare as their text
        // does, and the rank puts 1 before 10.
        let head = |side: u64, length: u32, rank: usize| {
            let rank = (rank..count).find(|&rank| all[rank] & 1 == side)?;
            let padded = || (all[rank] >> 1) * 10u64.pow(MOST_DIGITS - length);
            (digits(all[rank]) == length).then(|| Reverse((side, padded(), rank)))
        };
        let first =
            |side, length| head(side, length, all.partition_point(|&id| digits(id) < length));
        let mut heads: BinaryHeap<_> = (1..=MOST_DIGITS)
            .flat_map(|length| [first(0, length), first(1, length)])
            .flatten()
            .collect();
        let (mut node, mut end, mut text, mut ends) = (0, 0, Vec::new(), Vec::new());
        while let Some(Reverse((side, _, rank))) = heads.pop() {
            heads.extend(head(side, digits(all[rank]), rank + 1));
            (nodes[rank], node) = (node, node + 1);
            spell(all[rank], &mut text);
            ends.push(end + text.len() as u64);
            if ends.len() == 1 << 10 || heads.is_empty() {
                names.extend(&text).and_then(|()| entries.extend(&ends))?;
                end += text.len() as u64;
                text.clear();
                ends.clear();
            }
        }
        drop(all);
        _held.shrink_to(4 * count as u64);
        Ok(Self { entries: entries.finish()?, names: names.finish()?, nodes, _held })
    }
}
