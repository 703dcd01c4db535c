//! A stretch of spooled edges, packed in 32-bit words.
//!
//! An edge is its two ids, then two words of weight in a weighted graph. A node without edges is
//! stored as a loop.

use super::sides;
use crate::runtime::{Result, Run};
use crate::store::Column;

/// The longest text id, in bytes.
pub(crate) const LONGEST_ID: usize = u16::MAX as usize;

/// How the ids of a segment are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(super) enum Layout {
    /// One word each.
    Narrow,
    /// Two words each.
    Wide,
    /// One word for both lengths, then the bytes of both, padded.
    Text,
}

/// A node id as the input gave it.
#[derive(Clone, Copy)]
pub(super) enum Id<'a> {
    Number(u64),
    Text(&'a [u8]),
}

impl Id<'_> {
    /// Passes the id to `take` as text. The numbers of a bipartite graph `are_tagged`.
    #[inline]
    pub(super) fn with_text<T>(self, are_tagged: bool, take: impl FnOnce(&[u8]) -> T) -> T {
        match self {
            Self::Number(id) if are_tagged => {
                let mut name = Vec::new();
                sides::spell(id, &mut name);
                take(&name)
            }
            Self::Number(number) => take(itoa::Buffer::new().format(number).as_bytes()),
            Self::Text(text) => take(text),
        }
    }
}

/// What is known of a segment without reading it.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Header {
    pub(super) layout: Layout,
    pub(super) weighted: bool,
    pub(super) edges: usize,
    /// The smallest and the largest numeric id.
    pub(super) id_range: [u64; 2],
    /// Whether an `f32` holds every weight exactly.
    #[serde(default)]
    pub(super) weights_fit_f32: bool,
    /// Whether its loops are edges of the graph.
    pub(super) keeps_loops: bool,
    /// Segments that come from later in a file have higher places. Only speed depends on this.
    pub(super) place: u64,
}

pub(super) struct Segment {
    pub(super) header: Header,
    pub(super) words: Column<u32>,
}

#[inline(always)]
pub(super) fn split(value: u64) -> [u32; 2] {
    [value as u32, (value >> 32) as u32]
}

#[inline(always)]
pub(super) fn join(words: &[u32]) -> u64 {
    u64::from(words[0]) | u64::from(words[1]) << 32
}

pub(super) fn push_text(words: &mut Vec<u32>, source: &[u8], target: &[u8]) {
    words.push(source.len() as u32 | (target.len() as u32) << 16);
    let start = words.len();
    words.resize(start + (source.len() + target.len()).div_ceil(4), 0);
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut words[start..]);
    bytes[..source.len()].copy_from_slice(source);
    bytes[source.len()..][..target.len()].copy_from_slice(target);
}

/// Calls `visit` with the ids and the bits of the weight of each edge in `words`.
#[inline(always)]
pub(super) fn decode<'a>(
    mut words: &'a [u32],
    layout: Layout,
    weighted: bool,
    mut visit: impl FnMut(Id<'a>, Id<'a>, u64),
) {
    let weight_words = if weighted { 2 } else { 0 };
    let weight = |words: &[u32]| if weighted { join(words) } else { 0 };
    let narrow = |word: u32| Id::Number(word.into());
    match layout {
        Layout::Narrow if !weighted => {
            words
                .as_chunks()
                .0
                .iter()
                .for_each(|&[source, target]| visit(narrow(source), narrow(target), 0));
        }
        Layout::Narrow => {
            for edge in words.as_chunks::<4>().0 {
                visit(narrow(edge[0]), narrow(edge[1]), join(&edge[2..]));
            }
        }
        Layout::Wide => words.chunks_exact(4 + weight_words).for_each(|edge| {
            visit(Id::Number(join(edge)), Id::Number(join(&edge[2..])), weight(&edge[4..]));
        }),
        Layout::Text => {
            while let Some((&lengths, rest)) = words.split_first() {
                let (first, second) = (lengths as usize & 0xffff, lengths as usize >> 16);
                let (ids, rest) = rest.split_at((first + second).div_ceil(4));
                let ids: &[u8] = bytemuck::cast_slice(ids);
                visit(Id::Text(&ids[..first]), Id::Text(&ids[first..][..second]), weight(rest));
                words = &rest[weight_words..];
            }
        }
    }
}

impl Header {
    #[inline(always)]
    pub(super) fn of(words: &[u32], layout: Layout, weighted: bool) -> Self {
        let (mut edges, mut low, mut high) = (0, u64::MAX, 0);
        let mut weights_fit_f32 = true;
        if layout == Layout::Narrow && !weighted {
            let range =
                words.iter().fold((u32::MAX, 0), |(low, high), &id| (low.min(id), high.max(id)));
            (edges, low, high) = (words.len() / 2, range.0.into(), range.1.into());
        } else {
            decode(
                words,
                layout,
                weighted,
                #[inline(always)]
                |source, target, weight| {
                    edges += 1;
                    weights_fit_f32 &= f64::from(f64::from_bits(weight) as f32).to_bits() == weight;
                    if let (Id::Number(source), Id::Number(target)) = (source, target) {
                        (low, high) = (low.min(source).min(target), high.max(source).max(target));
                    }
                },
            );
        }
        let id_range = [low, high];
        Self { layout, weighted, edges, id_range, weights_fit_f32, keeps_loops: false, place: 0 }
    }
}

impl Segment {
    /// If each id is one word, moves the words to `edges` and returns true.
    pub(super) fn take_narrow(&mut self, edges: &mut Vec<u32>, run: &Run) -> Result<bool> {
        if self.header.layout != Layout::Narrow {
            return Ok(false);
        }
        if let Column::Memory { items, .. } = &mut self.words {
            *edges = std::mem::take(items);
        } else {
            edges.reserve_exact(self.words.len().saturating_sub(edges.len()));
            edges.resize(self.words.len(), 0);
            self.words.read_at(0, edges)?;
        }
        run.count_read(size_of_val(&edges[..]) as u64);
        run.advance(self.header.edges as u64)?;
        Ok(true)
    }

    /// Reads the segment, through `buffer` if it is on disk, and visits each edge.
    #[inline(always)]
    pub(super) fn for_each_edge<'a>(
        &'a self,
        buffer: &'a mut Vec<u32>,
        run: &Run,
        visit: impl FnMut(Id<'a>, Id<'a>, u64),
    ) -> Result<()> {
        let words = self.words.read(0..self.words.len(), buffer)?;
        run.count_read(size_of_val(words) as u64);
        decode(words, self.header.layout, self.header.weighted, visit);
        run.advance(self.header.edges as u64)
    }
}
