//! Deals arcs into buckets of consecutive source nodes, each small enough to sort in a cache.
//!
//! Every spool segment becomes one *hand*: its arcs, ordered by bucket. A bucket is then one slice
//! of every hand.

use std::ops::Range;

use fearless_simd::dispatch;
use rayon::prelude::*;

use super::numbering::Numbering;
use super::record::{Record, Shape};
use super::segment::{Segment, join, split};
use super::spooled::Spooled;
use crate::runtime::parallel::PerThread;
use crate::runtime::{Reservation, Result, Run, Unit, memory};
use crate::store::{Shelf, Stored};

struct Hand<R> {
    records: Stored<R>,
    starts: Vec<u32>,
}

impl<R> Hand<R> {
    fn slice(&self, bucket: usize) -> Range<usize> {
        self.starts[bucket] as usize..self.starts[bucket + 1] as usize
    }
}

pub(super) struct Buckets<R> {
    pub(super) shape: Shape,
    hands: Vec<Hand<R>>,
    _held: Reservation,
}

impl<R: Record> Buckets<R> {
    pub(super) fn deal(
        mut spooled: Spooled,
        numbering: Numbering,
        shape: Shape,
        run: &Run,
    ) -> Result<Self> {
        let _phase = run.phase("deal", spooled.edge_count(), Unit::Edges);
        let threads = run.threads() as u64;
        let index_bytes = 4 * (shape.bucket_count() + 1) * spooled.segments.len();
        let held = run.reserve(index_bytes as u64, "sorting the edges")?;
        let _buffers = run.take_spare(5 * threads * spooled.largest_segment());

        // Hands take up to twice the memory that their segments give back.
        let shelf = Shelf::new(run.spare() / 2, run);
        let buffers = PerThread::new();
        let make = || Buffers { words: Vec::new(), edges: Vec::new(), records: Vec::new() };
        // Largest first, so that threads end together and each hand fits where the last segment was.
        spooled.segments.sort_by_key(|segment| std::cmp::Reverse(segment.words.len()));
        let hands = spooled.segments.into_iter().par_bridge().map(|segment| {
            buffers.with(make, |buffers| {
                let mut starts = vec![0; shape.bucket_count() + 2];
                dispatch!(run.vectors(), _ => buffers.number(segment, &numbering, run))?;
                dispatch!(run.vectors(), _ => buffers.scatter(shape, &mut starts));
                Ok(Hand { records: shelf.put(&mut buffers.records)?, starts })
            })
        });
        Ok(Self { shape, hands: hands.collect::<Result<_>>()?, _held: held })
    }

    pub(super) fn arc_count(&self) -> u64 {
        self.hands.iter().map(|hand| hand.records.len() as u64).sum()
    }

    pub(super) fn len(&self, bucket: usize) -> usize {
        self.hands.iter().map(|hand| hand.slice(bucket).len()).sum()
    }

    /// Frees what memory it can of the buckets before `bucket`, for the file that they became.
    pub(super) fn discard_before(&mut self, bucket: usize) {
        for Hand { records, starts } in &mut self.hands {
            if let Stored::Memory { items, .. } = records {
                memory::discard(&mut items[..starts[bucket] as usize]);
            }
        }
    }

    /// Copies all of `bucket` into `buffer`.
    pub(super) fn gather<'a>(&self, bucket: usize, buffer: &'a mut Vec<R>) -> Result<&'a mut [R]> {
        let records = memory::at_least(buffer, self.len(bucket));
        let mut filled = 0;
        for hand in &self.hands {
            let slice = hand.slice(bucket);
            hand.records.read_at(slice.start, &mut records[filled..][..slice.len()])?;
            filled += slice.len();
        }
        Ok(records)
    }

    /// Visits `bucket` in parallel pieces of a few thousand arcs.
    pub(super) fn for_each_piece(
        &self,
        bucket: usize,
        visit: impl Fn(&[R]) -> Result<()> + Sync,
    ) -> Result<()> {
        const PIECE: usize = 1 << 13;
        self.hands.par_iter().try_for_each(|hand| {
            let (slice, mut buffer) = (hand.slice(bucket), Vec::new());
            slice.clone().step_by(PIECE).try_for_each(|start| {
                visit(hand.records.get(start..slice.end.min(start + PIECE), &mut buffer)?)
            })
        })
    }
}

/// What one thread deals with.
struct Buffers<R> {
    words: Vec<u32>,
    /// The two nodes of each edge, and its weight if it has one.
    edges: Vec<u32>,
    records: Vec<R>,
}

impl<R: Record> Buffers<R> {
    /// Fills `edges` with those of `segment`.
    #[inline(always)]
    fn number(&mut self, mut segment: Segment, numbering: &Numbering, run: &Run) -> Result<()> {
        if self.records.capacity() == 0 && segment.words.is_in_memory() {
            self.records =
                bytemuck::try_cast_vec(std::mem::take(&mut self.edges)).unwrap_or_default();
        }
        if segment.take_narrow(&mut self.edges, run)? {
            numbering.replace_ids(&mut self.edges, R::EDGE_WORDS);
            return Ok(());
        }
        self.edges.clear();
        self.edges.reserve_exact(R::EDGE_WORDS * segment.label.edges);
        segment.for_each_edge(&mut self.words, run, |source, target, weight| {
            self.edges.extend([numbering.node(source), numbering.node(target)]);
            if R::WEIGHTED {
                self.edges.extend(split(weight));
            }
        })
    }

    /// Writes both arcs of each edge but the loops into `records`, ordered by bucket, and the
    /// start of each bucket into `starts`, which has two places to spare.
    #[inline(always)]
    fn scatter(&mut self, shape: Shape, starts: &mut [u32]) {
        let words = &self.edges[..];
        let edges = || {
            let weight = |edge: &[u32]| if R::WEIGHTED { join(&edge[2..]) } else { 0 };
            words
                .chunks_exact(R::EDGE_WORDS)
                .map(move |edge| (edge[0], edge[1], weight(edge)))
                .filter(|(first, second, _)| first != second)
        };
        let counts = &mut starts[2..];
        for (first, second, _) in edges() {
            counts[shape.bucket(first)] += 1;
            counts[shape.bucket(second)] += 1;
        }
        (2..starts.len()).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        let arcs = starts[starts.len() - 1] as usize;
        if self.records.capacity() < arcs {
            self.records = Vec::new();
            self.records = memory::zeroed(2 * words.len() / R::EDGE_WORDS);
        }
        self.records.resize(arcs, R::zeroed());
        let (next, records) = (&mut starts[1..], &mut self.records[..]);
        for (first, second, weight) in edges() {
            for (source, target, flipped) in [(first, second, false), (second, first, true)] {
                let place = &mut next[shape.bucket(source)];
                records[*place as usize] = R::new(shape.pair(source, target), flipped, weight);
                *place += 1;
            }
        }
    }
}
