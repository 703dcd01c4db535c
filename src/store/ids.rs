//! Translates between node numbers and the ids of the input.

use std::cell::RefCell;
use std::cmp::Ordering;

use super::format::Section;
use super::{Column, Graph, push_number};
use crate::runtime::{Reservation, Result, Run};

/// The value of `text` if it is a `u64` with no sign or leading zero, and so prints back the same.
#[inline]
pub(crate) fn parse_number(text: &[u8]) -> Option<u64> {
    if text.is_empty() || (text[0] == b'0' && text.len() > 1) {
        return None;
    }
    text.iter().try_fold(0u64, |value, &byte| {
        let digit = Some(byte.wrapping_sub(b'0')).filter(|&digit| digit < 10)?;
        value.checked_mul(10)?.checked_add(u64::from(digit))
    })
}

enum Access {
    /// The ids are consecutive numbers from this one on, so none needs reading.
    Consecutive(u64),
    /// Read through the mapping, and checked when first touched.
    Mapped(Option<Reservation>),
    /// Too large for the budget: checked beforehand, then copied out one by one.
    Copied,
}

/// The original ids of a graph, readable in any order by any thread.
pub(crate) struct IdTable<'a> {
    graph: &'a Graph,
    ids: Column<u64>,
    names: Column<u8>,
    access: Access,
}

impl<'a> IdTable<'a> {
    /// A table for a few lookups, which reserves no memory.
    pub(crate) fn for_few_lookups(graph: &'a Graph) -> Self {
        let (ids, names) = (graph.column(Section::Ids), graph.column(Section::Names));
        Self { graph, ids, names, access: Access::Mapped(None) }
    }

    /// What [`new`](Self::new) must reserve. Text ids need nothing, but are slower without room.
    pub(crate) fn least_bytes(graph: &Graph) -> u64 {
        if graph.has_text_ids() { 0 } else { 8 * graph.node_count() as u64 }
    }

    /// A table for reading all ids, which it checks first.
    pub(crate) fn new(graph: &'a Graph, run: &Run) -> Result<Self> {
        let mut table = Self::for_few_lookups(graph);
        table.ids.for_each_window(run, |_| Ok(()))?;
        table.names.for_each_window(run, |_| Ok(()))?;
        let nodes = graph.node_count();
        table.access = if graph.has_text_ids() {
            let held = run.try_reserve(table.ids.mapped_bytes() + table.names.mapped_bytes());
            held.map_or(Access::Copied, |held| Access::Mapped(Some(held)))
        } else if nodes > 0
            && table.entry(nodes - 1)?.checked_sub(table.entry(0)?) == Some(nodes as u64 - 1)
        {
            Access::Consecutive(table.entry(0)?)
        } else {
            Access::Mapped(Some(run.reserve(Self::least_bytes(graph), "reading the node ids")?))
        };
        table.ids.release_all();
        Ok(table)
    }

    /// The first id, if the ids are numbers without a gap.
    pub(crate) fn first_if_consecutive(&self) -> Option<u64> {
        if let Access::Consecutive(first) = self.access { Some(first) } else { None }
    }

    pub(crate) fn len(&self) -> usize {
        self.graph.node_count()
    }

    pub(crate) fn is_text(&self) -> bool {
        self.graph.has_text_ids()
    }

    /// An upper bound on the mean length of an id as text.
    pub(crate) fn typical_len(&self) -> usize {
        if self.graph.has_text_ids() {
            self.names.len() / self.graph.node_count().max(1) + 1
        } else {
            20
        }
    }

    #[inline(always)]
    fn entry(&self, index: usize) -> Result<u64> {
        match self.access {
            Access::Consecutive(first) => Ok(first + index as u64),
            Access::Mapped(_) => Ok(self.ids.get(index..index + 1)?[0]),
            Access::Copied => {
                let mut entry = [0];
                self.ids.read_at(index, &mut entry).map(|()| entry[0])
            }
        }
    }

    /// The id of `node`, unless ids are stored as text.
    #[inline(always)]
    pub(crate) fn number(&self, node: u32) -> Result<Option<u64>> {
        (!self.graph.has_text_ids()).then(|| self.entry(node as usize)).transpose()
    }

    /// Appends the id of `node`, exactly as the input gave it.
    #[inline(always)]
    pub(crate) fn write(&self, node: u32, out: &mut Vec<u8>) -> Result<()> {
        if self.graph.has_text_ids() {
            return self.write_name(node, out);
        }
        push_number(self.entry(node as usize)?, out);
        Ok(())
    }

    pub(crate) fn text(&self, node: u32) -> Result<String> {
        let mut id = Vec::new();
        self.write(node, &mut id).map(|()| String::from_utf8_lossy(&id).into_owned())
    }

    fn write_name(&self, node: u32, out: &mut Vec<u8>) -> Result<()> {
        let name = self.entry(node as usize)? as usize..self.entry(node as usize + 1)? as usize;
        if name.start > name.end || name.end > self.names.len() {
            return Err(self.graph.damaged("an id points outside the names"));
        }
        if let Access::Copied = self.access {
            let start = out.len();
            out.resize(start + name.len(), 0);
            return self.names.read_at(name.start, &mut out[start..]);
        }
        out.extend_from_slice(self.names.get(name)?);
        Ok(())
    }

    /// The node with this id. `guess` is tried first, which makes a sorted file quick to read.
    pub(crate) fn find(&self, id: &[u8], guess: u32) -> Result<Option<u32>> {
        let nodes = self.graph.node_count() as u32;
        if self.graph.has_text_ids() {
            let mut name = Vec::new();
            return search(nodes, guess, |node| {
                name.clear();
                self.write(node, &mut name).map(|()| name[..].cmp(id))
            });
        }
        let Some(number) = parse_number(id) else { return Ok(None) };
        if let Access::Consecutive(first) = self.access {
            return Ok(number
                .checked_sub(first)
                .filter(|&node| node < nodes.into())
                .map(|node| node as u32));
        }
        search(nodes, guess, |node| Ok(self.entry(node as usize)?.cmp(&number)))
    }
}

impl Drop for IdTable<'_> {
    fn drop(&mut self) {
        if let Access::Mapped(Some(_)) = self.access {
            self.ids.release_all();
            self.names.release_all();
        }
    }
}

/// Finds the nodes of many ids, on one thread.
///
/// Where the names do not fit the budget, it keeps the first name of each block of nodes. A search
/// then reads one block from the file, instead of one name for each of its probes.
pub(crate) struct NodeFinder<'a> {
    ids: &'a IdTable<'a>,
    /// The nodes in a block, and the first name of each.
    block_len: usize,
    firsts: Vec<Box<[u8]>>,
    last: RefCell<LastSearch>,
    _held: Reservation,
}

#[derive(Default)]
struct LastSearch {
    /// The node after the one found. It is tried first, since most files are sorted.
    guess: u32,
    /// The block that was read, where each of its names starts in the file, and those names.
    block: Option<usize>,
    starts: Vec<u64>,
    names: Vec<u8>,
}

impl<'a> NodeFinder<'a> {
    const LEAST_BLOCK_LEN: usize = 16;

    pub(crate) fn new(ids: &'a IdTable<'a>, run: &Run) -> Result<Self> {
        let nodes = if let Access::Copied = ids.access { ids.len() } else { 0 };
        // Each name that is kept also takes a pointer, a length and the allocator's header.
        let all_bytes = nodes * (ids.typical_len() + 32);
        let block_len = all_bytes.div_ceil(run.spare() as usize / 8 + 1).max(Self::LEAST_BLOCK_LEN);
        let _held = run.take_spare((all_bytes / block_len + block_len * ids.typical_len()) as u64);
        let first = |node: usize| {
            let mut name = Vec::new();
            ids.write(node as u32, &mut name).map(|()| name.into())
        };
        let firsts = (0..nodes).step_by(block_len).map(first).collect::<Result<_>>()?;
        Ok(Self { ids, block_len, firsts, last: RefCell::default(), _held })
    }

    pub(crate) fn ids(&self) -> &IdTable<'a> {
        self.ids
    }

    pub(crate) fn find(&self, id: &[u8]) -> Result<Option<u32>> {
        let (ids, last) = (self.ids, &mut *self.last.borrow_mut());
        if self.firsts.is_empty() {
            return Ok(ids.find(id, last.guess)?.inspect(|node| last.guess = node + 1));
        }
        let Some(block) = self.firsts.partition_point(|first| **first <= *id).checked_sub(1) else {
            return Ok(None);
        };
        let first = block * self.block_len;
        let len = self.block_len.min(ids.len() - first);
        if last.block != Some(block) {
            last.block = None;
            last.starts.resize(len + 1, 0);
            ids.ids.read_at(first, &mut last.starts)?;
            if !last.starts.is_sorted() || last.starts[len] > ids.names.len() as u64 {
                return Err(ids.graph.damaged("an id points outside the names"));
            }
            last.names.resize((last.starts[len] - last.starts[0]) as usize, 0);
            ids.names.read_at(last.starts[0] as usize, &mut last.names)?;
            last.block = Some(block);
        }
        let start = |place: u32| (last.starts[place as usize] - last.starts[0]) as usize;
        let compare = |place| Ok(last.names[start(place)..start(place + 1)].cmp(id));
        Ok(search(len as u32, len as u32 / 2, compare)?.map(|place| first as u32 + place))
    }
}

/// Binary search over `0..nodes` whose first probe is `guess`.
fn search(
    nodes: u32,
    guess: u32,
    mut compare: impl FnMut(u32) -> Result<Ordering>,
) -> Result<Option<u32>> {
    let (mut low, mut high, mut probe) = (0, nodes, guess.min(nodes.saturating_sub(1)));
    while low < high {
        match compare(probe)? {
            Ordering::Equal => return Ok(Some(probe)),
            Ordering::Less => low = probe + 1,
            Ordering::Greater => high = probe,
        }
        probe = low + (high - low) / 2;
    }
    Ok(None)
}

impl Graph {
    /// Whether a typed table should have the ids as integers. If they are stored as text, each is
    /// then an `i64`.
    pub(crate) fn has_integer_ids(&self) -> bool {
        self.has_text_ids() == self.kind().retyped_ids
    }

    /// The id that the input gave node number `node`.
    pub fn id(&self, node: u32) -> Result<String> {
        self.check_node(node)?;
        IdTable::for_few_lookups(self).text(node)
    }

    /// The ids of all nodes in ascending order, unless they are text.
    pub fn numeric_ids(&self) -> Result<Option<&[u64]>> {
        (!self.has_text_ids()).then(|| self.get(Section::Ids, 0..self.node_count())).transpose()
    }

    /// The number of the node that the input called `id`, if there is one.
    pub fn find_node(&self, id: &str) -> Result<Option<u32>> {
        IdTable::for_few_lookups(self).find(id.as_bytes(), self.node_count() as u32 / 2)
    }
}
