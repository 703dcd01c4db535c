//! Holds the parsed edges until all ids are known. Once it outgrows memory it moves to disk whole,
//! and is then the checkpoint of the conversion.

use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use fearless_simd::dispatch;

use super::segment::{self, Header, LONGEST_ID, Layout, Segment};
use super::sides::tagged;
use super::spooled::Spooled;
use crate::runtime::parallel::PerThread;
use crate::runtime::{Reservation, Result, Run, Step, into_inner, lock, memory};
use crate::store::{Column, GraphKind, Side, Spill, parse_number};

const LAYOUTS: [Layout; 3] = [Layout::Narrow, Layout::Wide, Layout::Text];

/// Ids whose type a table declares otherwise than their spelling suggests.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "arrow"), expect(dead_code))]
pub(crate) enum IdType {
    Negative,
    Text,
    /// From a file without types.
    Undeclared,
}

/// The edges that a thread has read but not yet flushed as segments.
#[derive(Default)]
struct Pending {
    /// `words[0]` has the edges of each layout. If the graph keeps loops, `words[1]` has the loops
    /// that only declare a node, so that they do not become edges.
    words: [[Vec<u32>; LAYOUTS.len()]; 2],
    self_loops: u64,
    /// Whether each [`IdType`] has occurred.
    id_types: [bool; 3],
    /// The number of the last chunk of the file that was read, where the reader tells it.
    chunk: u64,
}

pub(crate) struct Spool<'a> {
    run: &'a Run,
    step: Step<'a>,
    kind: GraphKind,
    spill: Spill<'a>,
    on_disk: AtomicBool,
    segments: Mutex<Vec<Segment>>,
    weighed_nodes: Mutex<Vec<Segment>>,
    words_so_far: AtomicU64,
    /// The most words in a segment. Dealing one later takes about five times its size on each
    /// thread.
    largest_segment: usize,
    pending: PerThread<Pending>,
    _held: Reservation,
}

impl<'a> Spool<'a> {
    pub(crate) fn new(kind: GraphKind, step: &Step<'a>, run: &'a Run) -> Result<Self> {
        run.require(0, "converting")?;
        let threads = run.threads() as u64;
        let largest_segment = (run.spare() / threads / 24).clamp(64, 128 << 20);
        Ok(Self {
            run,
            step: step.child("spill"),
            kind,
            _held: run.take_spare(
                LAYOUTS.len() as u64 * (1 + u64::from(kind.loops)) * threads * largest_segment,
            ),
            spill: Spill::new(run.spare() / 3, run),
            on_disk: AtomicBool::new(false),
            segments: Mutex::default(),
            weighed_nodes: Mutex::default(),
            words_so_far: AtomicU64::new(0),
            largest_segment: largest_segment as usize / 4,
            pending: PerThread::new(),
        })
    }

    /// Lets `read`, which must not run parallel work, add edges from this thread.
    pub(crate) fn with_sink<T>(&self, read: impl FnOnce(&mut EdgeSink<'_, 'a>) -> T) -> T {
        self.pending.with(Pending::default, |pending| {
            read(&mut EdgeSink { spool: self, pending, declares: false, mirrors: false })
        })
    }

    /// Segments grow with the input: small ones spread a small graph over all threads, and large
    /// ones keep the reads of a large graph long.
    fn segment_words(&self) -> usize {
        let share = self.words_so_far.load(Relaxed) as usize / self.run.threads() / 3;
        share.max(1 << 17).next_power_of_two().min(self.largest_segment)
    }

    fn flush(
        &self,
        words: &mut Vec<u32>,
        layout: Layout,
        declares: bool,
        place: u64,
    ) -> Result<()> {
        if words.is_empty() {
            return Ok(());
        }
        self.words_so_far.fetch_add(words.len() as u64, Relaxed);
        let header =
            dispatch!(self.run.vectors(), _ => Header::of(words, layout, self.kind.weighted));
        let header = Header { keeps_loops: self.kind.loops && !declares, place, ..header };
        let stored = self.store(words)?;
        words.clear();
        lock(&self.segments).push(Segment { header, words: stored });
        Ok(())
    }

    fn flush_all(&self, pending: &mut Pending) -> Result<()> {
        for (by_layout, declares) in pending.words.iter_mut().zip([false, true]) {
            for (words, layout) in by_layout.iter_mut().zip(LAYOUTS) {
                self.flush(words, layout, declares, pending.chunk)?;
            }
        }
        Ok(())
    }

    fn store(&self, words: &mut Vec<u32>) -> Result<Column<u32>> {
        let kept = if self.on_disk.load(Relaxed) { None } else { self.spill.keep(words) };
        kept.map_or_else(|| self.write(words), Ok)
    }

    fn write(&self, words: &[u32]) -> Result<Column<u32>> {
        self.on_disk.store(true, Relaxed);
        self.spill.write_creating(words, || self.step.scratch_file("edges"))
    }

    pub(crate) fn finish(mut self) -> Result<Spooled> {
        let (mut self_loops, mut id_types) = (0, [false; 3]);
        for mut pending in std::mem::replace(&mut self.pending, PerThread::new()).into_values() {
            self_loops += pending.self_loops;
            id_types = std::array::from_fn(|kind| id_types[kind] || pending.id_types[kind]);
            self.flush_all(&mut pending)?;
        }
        let mut lists = [&mut self.segments, &mut self.weighed_nodes]
            .map(|list| into_inner(std::mem::take(list)));
        for segment in lists.iter_mut().flatten().filter(|_| self.on_disk.load(Relaxed)) {
            if let Column::Memory { items, .. } = &segment.words {
                segment.words = self.write(items)?;
            }
        }
        let headers = || lists[0].iter().map(|segment| segment.header);
        let is_signed = |header: Header| i64::try_from(header.id_range[1]).is_ok();
        self.kind.retyped_ids = match headers().any(|header| header.layout == Layout::Text) {
            _ if self.kind.bipartite => false,
            true => id_types == [true, false, false] && headers().all(is_signed),
            false => id_types[IdType::Text as usize],
        };
        let spooled = Spooled::new(lists, self_loops, self.kind, self.spill.into_file());
        spooled.save(&self.step);
        Ok(spooled)
    }
}

/// Takes the edges that one thread reads. In a bipartite graph, sources are on the left and targets
/// on the right.
pub(crate) struct EdgeSink<'s, 'a> {
    spool: &'s Spool<'a>,
    pending: &'s mut Pending,
    /// Whether the loop being added only declares a node, and must be kept apart from real loops.
    declares: bool,
    /// Whether each edge is added in both directions.
    mirrors: bool,
}

impl EdgeSink<'_, '_> {
    /// The longest text id, in bytes. Readers refuse longer ones, and empty ones.
    pub(crate) const LONGEST_ID: usize = LONGEST_ID;

    /// [`LONGEST_ID`], less the letter of a side.
    pub(crate) fn longest_id(&self) -> usize {
        LONGEST_ID - usize::from(self.is_bipartite())
    }

    pub(crate) fn is_weighted(&self) -> bool {
        self.spool.kind.weighted
    }

    pub(crate) fn is_bipartite(&self) -> bool {
        self.spool.kind.bipartite
    }

    pub(crate) fn note_id_type(&mut self, id_type: IdType) {
        self.pending.id_types[id_type as usize] = true;
    }

    /// Whether an edge is left out, so that its weight can be anything.
    pub(crate) fn drops(&self, is_loop: bool) -> bool {
        is_loop && !self.spool.kind.loops && !self.is_bipartite()
    }

    /// Says whether the file calls the edges that follow undirected. A directed or bipartite graph
    /// then gets each both ways round.
    pub(crate) fn set_undirected(&mut self, is_undirected: bool) {
        self.mirrors = is_undirected && (self.spool.kind.directed || self.is_bipartite());
    }

    /// Whether [`narrow_edges`](Self::narrow_edges) would add edges as the other ways do.
    pub(crate) fn takes_narrow_edges(&self) -> bool {
        !self.mirrors
    }

    /// Says that the edges of the chunk with this number follow. A segment in memory holds
    /// consecutive chunks only, which keeps sorted input sorted. On disk, long segments matter more.
    pub(crate) fn begin_chunk(&mut self, number: u64) -> Result<()> {
        if number != self.pending.chunk + 1 && !self.spool.on_disk.load(Relaxed) {
            self.spool.flush_all(self.pending)?;
        }
        self.pending.chunk = number;
        Ok(())
    }

    /// The words of `layout`, with room for `more`.
    #[inline]
    fn room(&mut self, layout: Layout, more: usize) -> Result<&mut Vec<u32>> {
        let words = &mut self.pending.words[usize::from(self.declares)][layout as usize];
        if words.capacity() - words.len() < more {
            self.spool.flush(words, layout, self.declares, self.pending.chunk)?;
            let wanted = self.spool.segment_words().max(more);
            if words.capacity() < wanted {
                *words = memory::with_capacity(wanted);
            }
        }
        Ok(words)
    }

    /// Adds a node that may have no edge, to a graph that is not bipartite.
    pub(crate) fn node(&mut self, id: &[u8]) -> Result<()> {
        self.declares = self.spool.kind.loops;
        match parse_number(id) {
            Some(number) => self.push_numbers(number, number, 1.0)?,
            None => self.push_text(id, id, 1.0)?,
        }
        self.declares = false;
        Ok(())
    }

    /// As [`node`](Self::node), for an end of an edge. Its `side` counts only in a bipartite graph.
    pub(crate) fn end(&mut self, side: Side, id: &[u8]) -> Result<()> {
        if !self.is_bipartite() {
            return self.node(id);
        }
        match parse_number(id).and_then(|number| tagged(number, side)) {
            Some(id) => self.push_numbers(id, id, 1.0),
            None => self.node(&[&[side.letter()], id].concat()),
        }
    }

    /// Gives `weights` to nodes with ids from `first` on, which the graph must come to have.
    pub(crate) fn weigh_nodes(&mut self, first: u32, weights: &[f64]) -> Result<()> {
        let as_loop = |(weight, id): (&f64, u32)| [[id; 2], segment::split(weight.to_bits())];
        let mut words = Vec::from_iter(weights.iter().zip(first..).flat_map(as_loop).flatten());
        let header = Header::of(&words, Layout::Narrow, true);
        let segment = Segment { header, words: self.spool.store(&mut words)? };
        lock(&self.spool.weighed_nodes).push(segment);
        Ok(())
    }

    /// Adds an edge between two ids that are not both numbers. An unweighted graph ignores
    /// `weight`.
    #[inline]
    pub(crate) fn text_edge(&mut self, source: &[u8], target: &[u8], weight: f64) -> Result<()> {
        assert!(
            source.len().max(target.len()) <= self.longest_id(),
            "readers check the length of ids"
        );
        let push = if self.is_bipartite() { Self::push_sided_text } else { Self::push_text };
        self.pending.self_loops += u64::from(source == target && !self.is_bipartite());
        if self.mirrors && source != target {
            push(self, target, source, weight)?;
        }
        push(self, source, target, weight)
    }

    fn push_sided_text(&mut self, left: &[u8], right: &[u8], weight: f64) -> Result<()> {
        let both = [&[Side::Left.letter()], left, &[Side::Right.letter()], right].concat();
        let (left, right) = both.split_at(1 + left.len());
        self.push_text(left, right, weight)
    }

    #[inline]
    fn push_text(&mut self, source: &[u8], target: &[u8], weight: f64) -> Result<()> {
        let weighted = self.is_weighted();
        let words = self.room(Layout::Text, 4 + (source.len() + target.len()) / 4)?;
        segment::push_text(words, source, target);
        words.extend(weighted.then(|| segment::split(weight.to_bits())).into_iter().flatten());
        Ok(())
    }

    /// Adds an edge between two numeric ids.
    #[inline]
    pub(crate) fn numeric_edge(&mut self, source: u64, target: u64, weight: f64) -> Result<()> {
        if self.mirrors && source != target {
            self.push_ends(target, source, weight)?;
        }
        self.push_ends(source, target, weight)
    }

    #[inline]
    fn push_ends(&mut self, source: u64, target: u64, weight: f64) -> Result<()> {
        if !self.is_bipartite() {
            self.pending.self_loops += u64::from(source == target);
            return self.push_numbers(source, target, weight);
        }
        match tagged(source, Side::Left).zip(tagged(target, Side::Right)) {
            Some((left, right)) => self.push_numbers(left, right, weight),
            None => {
                let [left, right] = [source, target].map(|id| id.to_string().into_bytes());
                self.push_sided_text(&left, &right, weight)
            }
        }
    }

    #[inline]
    fn push_numbers(&mut self, source: u64, target: u64, weight: f64) -> Result<()> {
        let weighted = self.is_weighted();
        let narrow = (source | target) >> 32 == 0;
        let words = self.room(if narrow { Layout::Narrow } else { Layout::Wide }, 6)?;
        if narrow {
            words.extend([source as u32, target as u32]);
        } else {
            words.extend(segment::split(source));
            words.extend(segment::split(target));
        }
        if weighted {
            words.extend(segment::split(weight.to_bits()));
        }
        Ok(())
    }

    /// The quickest way in, for ids of 32 bits.
    #[inline]
    pub(crate) fn narrow_edges(&mut self) -> Result<NarrowEdges<'_>> {
        self.room(Layout::Narrow, if self.is_weighted() { 4 } else { 2 })?;
        let Pending { words: [[words, ..], _], self_loops, .. } = self.pending;
        Ok(NarrowEdges { words, self_loops, is_bipartite: self.spool.kind.bipartite })
    }
}

/// Takes edges with 32-bit ids until its segment is full.
pub(crate) struct NarrowEdges<'s> {
    words: &'s mut Vec<u32>,
    self_loops: &'s mut u64,
    is_bipartite: bool,
}

impl NarrowEdges<'_> {
    /// Adds an edge of an unweighted graph. Returns false, and leaves it, if the segment is full or
    /// an id has no bit to spare for its side.
    #[inline(always)]
    pub(crate) fn push(&mut self, source: u32, target: u32) -> bool {
        self.push_words([source, target])
    }

    /// As [`push`](Self::push), for a weighted graph.
    #[inline(always)]
    pub(crate) fn push_weighted(&mut self, source: u32, target: u32, weight: f64) -> bool {
        let [low, high] = segment::split(weight.to_bits());
        self.push_words([source, target, low, high])
    }

    #[inline(always)]
    fn push_words<const WORDS: usize>(&mut self, mut edge: [u32; WORDS]) -> bool {
        if self.is_bipartite {
            if (edge[0] | edge[1]) >> 31 != 0 {
                return false;
            }
            (edge[0], edge[1]) =
                (edge[0] << 1 | Side::Left as u32, edge[1] << 1 | Side::Right as u32);
        }
        if self.words.capacity() - self.words.len() < WORDS {
            return false;
        }
        self.words.extend_from_slice(&edge);
        if edge[0] == edge[1] {
            *self.self_loops += 1;
        }
        true
    }
}
