//! The lists of a graph in blocks of consecutive members, each readable at random.
//!
//! A resident graph is one block. Any other is read once, and each list is appended to its block in
//! a scratch file. The blocks are then read back one at a time, and their disk space is freed. So a
//! contraction reads twice the graph's bytes, however small the budget.

use std::ops::Range;

use crate::runtime::{Result, Run, ScratchFile, TINY_PIECES, memory, parallel};
use crate::store::{Adjacency, Lists, Members};

/// Larger blocks are read no faster.
const LARGEST_BLOCK: u64 = 256 << 20;
/// What a block takes for each list, beside its arcs.
const LIST_BYTES: u64 = 12;
/// A thread collects this many words for one write.
const WRITE_WORDS: usize = if TINY_PIECES { 8 } else { 1 << 16 };

pub(in crate::optimize) struct Block<'a> {
    /// The places of its nodes among the members.
    pub(in crate::optimize) places: Range<usize>,
    pub(in crate::optimize) lists: Lists<'a>,
    /// The number that each member's list has in `lists`.
    numbers: &'a [u32],
}

impl<'a> Block<'a> {
    /// The numbers of the lists of the members at `places`.
    pub(in crate::optimize) fn numbers(&self, places: Range<usize>) -> &'a [u32] {
        &self.numbers[places.start - self.places.start..places.end - self.places.start]
    }
}

/// Visits the blocks in the order of `members`, which lists the nodes by their `labels`.
pub(in crate::optimize) fn for_each_block(
    adjacency: &Adjacency,
    labels: &[u32],
    members: &Members,
    run: &Run,
    mut visit: impl FnMut(&Block<'_>) -> Result<()>,
) -> Result<()> {
    let nodes = members.nodes();
    if nodes.is_empty() {
        return Ok(());
    }
    if adjacency.is_resident() {
        run.count_read(adjacency.arc_count() * adjacency.arc_bytes());
        return visit(&Block { places: 0..nodes.len(), lists: adjacency.lists(), numbers: nodes });
    }
    // One block is read while the one before it is visited.
    let bytes = (run.spare() / 3).min(LARGEST_BLOCK);
    let file = BlockFile {
        adjacency,
        nodes,
        spans: spans(adjacency, nodes, bytes),
        file: run.scratch_file()?,
    };
    file.write(labels, run)?;
    let _held = run.take_spare(2 * bytes);
    let mut current = file.read(&file.spans[0], run)?;
    for later in &file.spans[1..] {
        let (next, visited) =
            parallel::alongside(|| file.read(later, run), || visit(&current.block(adjacency)));
        current = visited.and(next)?;
    }
    visit(&current.block(adjacency))
}

/// The members of one block, and the range of its arcs in the scratch file.
struct Span {
    places: Range<usize>,
    arcs: Range<u64>,
}

/// Cuts `nodes` into blocks that take at most `bytes`, or that are single nodes.
fn spans(adjacency: &Adjacency, nodes: &[u32], bytes: u64) -> Vec<Span> {
    let (lists, mut spans, mut used) = (adjacency.lists(), Vec::new(), 0);
    let mut last = Span { places: 0..0, arcs: 0..0 };
    for (place, &node) in nodes.iter().enumerate() {
        memory::prefetch_ahead(lists.offsets, nodes, place);
        let degree = u64::from(lists.degree(node));
        let more = LIST_BYTES + degree * adjacency.arc_bytes();
        if used > 0 && used + more > bytes {
            let next = Span { places: place..place, arcs: last.arcs.end..last.arcs.end };
            spans.push(std::mem::replace(&mut last, next));
            used = 0;
        }
        (last.places.end, last.arcs.end, used) = (place + 1, last.arcs.end + degree, used + more);
    }
    spans.push(last);
    spans
}

/// The file has the neighbors of all blocks, and then their weights. Inside a block, lists are in
/// the order of their nodes.
struct BlockFile<'a> {
    adjacency: &'a Adjacency,
    nodes: &'a [u32],
    spans: Vec<Span>,
    file: ScratchFile,
}

impl BlockFile<'_> {
    /// The column of neighbors, and that of weights if there is one. Each comes with the position
    /// of `arc` in its part of the file, in bytes.
    fn columns(&self, arc: u64) -> impl Iterator<Item = (&[u32], u64)> {
        let Lists { neighbors, weights, .. } = self.adjacency.lists();
        let columns = std::iter::once(neighbors).chain(weights.column().copied());
        columns.zip([4 * arc, 4 * (neighbors.len() as u64 + arc)])
    }

    fn write(&self, labels: &[u32], run: &Run) -> Result<()> {
        self.file.allocate(self.adjacency.arc_count() * self.adjacency.arc_bytes())?;
        let key = |node: u32| (labels[node as usize], node);
        let firsts: Vec<_> =
            self.spans.iter().map(|span| key(self.nodes[span.places.start])).collect();
        let mut ends: Vec<u64> = self.spans.iter().map(|span| span.arcs.start).collect();
        let batch = (run.spare() / 64).max(1) as usize;
        self.adjacency.scan(run, |window| {
            run.advance(self.adjacency.arcs_of(&window).len() as u64)?;
            window.clone().step_by(batch).try_for_each(|first| {
                let blocks = memory::tabulate(batch.min((window.end - first) as usize), |index| {
                    let key = key(first + index as u32);
                    firsts.partition_point(|&block| block <= key) as u32 - 1
                });
                let by_block = Members::new(&blocks, firsts.len());
                parallel::try_for_each(ends.iter_mut().enumerate(), |(block, end)| {
                    self.append(by_block.of(block as u32).iter().map(|index| first + index), end)
                })
            })
        })
    }

    /// Writes the lists of `nodes` from arc `end` on, and moves `end` past them.
    fn append(&self, nodes: impl Iterator<Item = u32> + Clone, end: &mut u64) -> Result<()> {
        let (lists, mut buffer) = (self.adjacency.lists(), Vec::<u32>::new());
        for (words, mut position) in self.columns(*end) {
            let mut flush = |buffer: &mut Vec<u32>| {
                let start = position;
                position += size_of_val(&buffer[..]) as u64;
                self.file.write_at(start, bytemuck::cast_slice(buffer.drain(..).as_slice()))
            };
            for piece in nodes.clone().flat_map(|node| words[lists.arcs(node)].chunks(WRITE_WORDS))
            {
                if buffer.len() + piece.len() > WRITE_WORDS {
                    flush(&mut buffer)?;
                }
                buffer.extend_from_slice(piece);
            }
            flush(&mut buffer)?;
        }
        *end += nodes.map(|node| u64::from(lists.degree(node))).sum::<u64>();
        Ok(())
    }

    /// Takes a block out of the file.
    fn read(&self, Span { places, arcs }: &Span, run: &Run) -> Result<LoadedBlock> {
        let mut columns = [Vec::new(), Vec::new()];
        for (words, (_, start)) in columns.iter_mut().zip(self.columns(arcs.start)) {
            *words = memory::zeroed((arcs.end - arcs.start) as usize);
            self.file.read_at(start, bytemuck::cast_slice_mut(words))?;
            self.file.free(start, size_of_val(&words[..]) as u64);
            run.count_read(size_of_val(&words[..]) as u64);
        }
        // Each entry holds a node and its place, until sorting has found the order of the lists.
        let entries = (0..)
            .zip(&self.nodes[places.clone()])
            .map(|(index, &node)| u64::from(node) << 32 | index);
        let mut offsets: Vec<u64> = std::iter::once(0).chain(entries).collect();
        offsets[1..].sort_unstable();
        let (lists, mut numbers, mut end) = (self.adjacency.lists(), vec![0; places.len()], 0);
        for (number, entry) in (0..).zip(&mut offsets[1..]) {
            numbers[*entry as u32 as usize] = number;
            end += u64::from(lists.degree((*entry >> 32) as u32));
            *entry = end;
        }
        Ok(LoadedBlock { places: places.clone(), numbers, offsets, columns })
    }
}

struct LoadedBlock {
    places: Range<usize>,
    numbers: Vec<u32>,
    offsets: Vec<u64>,
    columns: [Vec<u32>; 2],
}

impl LoadedBlock {
    fn block<'a>(&'a self, adjacency: &'a Adjacency) -> Block<'a> {
        let [neighbors, weights] = &self.columns;
        let weights = adjacency.lists().weights.map(|_| &weights[..]);
        let lists = Lists { offsets: &self.offsets, neighbors, weights, first_arc: 0 };
        Block { places: self.places.clone(), lists, numbers: &self.numbers }
    }
}
