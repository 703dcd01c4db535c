//! Deals arcs into buckets of consecutive source nodes, each small enough to sort in a cache.
//!
//! Every spool segment becomes one *hand*: its arcs, ordered by bucket. A bucket is then one slice
//! of every hand.

use std::ops::Range;

use bytemuck::Pod;
use fearless_simd::dispatch;
use rayon::prelude::*;

use super::numbering::Numbering;
use super::radix;
use super::segment::Segment;
use super::spool::Spooled;
use crate::runtime::parallel::PerThread;
use crate::runtime::{Error, Reservation, Result, Run, Unit, memory};
use crate::store::{Shelf, Stored};

/// The arcs in a bucket that, with a second copy, sorts inside a level-2 cache.
const BUCKET_ARCS: u64 = 1 << 15;
/// Dealing into more buckets than this costs more than it saves, unless memory demands it.
const USUAL_MOST_BUCKETS: u64 = 2048;

/// An arc on its way through the sort. Its pair is its source within the bucket, then its target.
pub(super) trait Record: Pod + Ord + Send + Sync {
    const WEIGHTED: bool;

    /// `flipped` says that the input gave the edge the other way round.
    fn new(pair: u64, flipped: bool, weight_bits: u64) -> Self;
    fn pair(self) -> u64;
    fn flipped(self) -> bool;
    fn weight(self) -> f64;

    /// The records as plain words, if that is what they are.
    #[inline(always)]
    fn as_words(records: &[Self]) -> Option<&[u32]> {
        (size_of::<Self>() == 4).then(|| bytemuck::cast_slice(records))
    }

    /// Sorts by pair, and equal pairs by weight, so that sums do not depend on the input's order.
    fn sort<'a>(records: &'a mut [Self], spare: &'a mut Vec<Self>, pair_bits: u32) -> &'a [Self];
}

macro_rules! unweighted_record {
    ($word:ty) => {
        impl Record for $word {
            const WEIGHTED: bool = false;

            #[inline(always)]
            fn new(pair: u64, flipped: bool, _: u64) -> Self {
                (pair << 1 | u64::from(flipped)) as Self
            }

            #[inline(always)]
            fn pair(self) -> u64 {
                (self >> 1).into()
            }

            #[inline(always)]
            fn flipped(self) -> bool {
                self & 1 == 1
            }

            fn weight(self) -> f64 {
                1.0
            }

            #[inline(always)]
            fn sort<'a>(
                records: &'a mut [Self],
                spare: &'a mut Vec<Self>,
                pair_bits: u32,
            ) -> &'a [Self] {
                radix::sort(records, memory::at_least(spare, records.len()), pair_bits + 1)
            }
        }
    };
}

unweighted_record!(u32);
unweighted_record!(u64);

/// Weights are positive, so their bits order them and the sign bit is free.
impl Record for [u64; 2] {
    const WEIGHTED: bool = true;

    fn new(pair: u64, flipped: bool, weight_bits: u64) -> Self {
        [pair, weight_bits << 1 | u64::from(flipped)]
    }

    fn pair(self) -> u64 {
        self[0]
    }

    fn flipped(self) -> bool {
        self[1] & 1 == 1
    }

    fn weight(self) -> f64 {
        f64::from_bits(self[1] >> 1)
    }

    fn sort<'a>(records: &'a mut [Self], _: &'a mut Vec<Self>, _: u32) -> &'a [Self] {
        records.sort_unstable();
        records
    }
}

/// How nodes map to buckets and arcs to pairs.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) nodes: usize,
    /// A bucket holds 2^`source_bits` source nodes.
    pub(super) source_bits: u32,
    pub(super) target_bits: u32,
}

impl Shape {
    /// Buckets for `arcs` records of `record_bytes` each.
    pub(super) fn new(nodes: usize, arcs: u64, record_bytes: u64, run: &Run) -> Self {
        let for_memory = arcs * record_bytes * run.threads() as u64 * 16 / run.spare().max(1);
        let wanted_buckets =
            (arcs / BUCKET_ARCS).min(USUAL_MOST_BUCKETS).max(for_memory.min(1 << 16)).max(1);
        let target_bits = nodes.max(2).next_power_of_two().ilog2();
        // The bound keeps a bucket's array of degrees small.
        let source_bits =
            (nodes as u64).div_ceil(wanted_buckets).next_power_of_two().ilog2().min(16);
        Self { nodes, source_bits, target_bits }
    }

    /// A shape whose unweighted records take 32 bits, if that needs not too many more buckets.
    pub(super) fn narrowed(self) -> Option<Self> {
        let narrow = Self {
            source_bits: self.source_bits.min(31u32.checked_sub(self.target_bits)?),
            ..self
        };
        (narrow.source_bits + 2 >= self.source_bits).then_some(narrow)
    }

    pub(super) fn bucket_count(self) -> usize {
        self.nodes.div_ceil(1 << self.source_bits)
    }

    pub(super) fn nodes_in(self, bucket: usize) -> usize {
        (self.nodes - (bucket << self.source_bits)).min(1 << self.source_bits)
    }

    #[inline(always)]
    fn bucket(self, source: u32) -> usize {
        source as usize >> self.source_bits
    }

    #[inline(always)]
    fn pair(self, source: u32, target: u32) -> u64 {
        (u64::from(source) & ((1 << self.source_bits) - 1)) << self.target_bits | u64::from(target)
    }
}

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
        spooled: Spooled,
        numbering: Numbering,
        shape: Shape,
        run: &Run,
    ) -> Result<Self> {
        let _phase = run.phase("deal", spooled.edge_count(), Unit::Edges);
        let threads = run.threads() as u64;
        let index_bytes = 4 * (shape.bucket_count() + 1) * spooled.segments.len();
        let held = run.reserve(index_bytes as u64, "sorting the edges")?;
        let _buffers = run.take_spare(5 * threads * spooled.largest_segment());

        // Hands take twice the memory that their segments give back.
        let shelf = Shelf::new(run.spare() / 2, run);
        let buffers = PerThread::new();
        let make = || Buffers {
            words: Vec::new(),
            ends: Vec::new(),
            weights: Vec::new(),
            records: Vec::new(),
        };
        let hands = spooled.segments.into_iter().par_bridge().map(|segment| {
            buffers.with(make, |buffers| {
                let mut starts = vec![0; shape.bucket_count() + 2];
                dispatch!(run.vectors(), _ => {
                                   buffers.number(segment, &numbering, run)?;
                buffers.scatter(shape, &mut starts);
                Ok::<_, Error>(())
                               })?;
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
    /// The nodes of each edge, one after the other.
    ends: Vec<u32>,
    weights: Vec<u64>,
    records: Vec<R>,
}

impl<R: Record> Buffers<R> {
    /// Fills `ends` and `weights` with the edges of `segment`.
    #[inline(always)]
    fn number(&mut self, mut segment: Segment, numbering: &Numbering, run: &Run) -> Result<()> {
        if segment.take_plain_ids(&mut self.ends, run)? {
            numbering.replace_ids(&mut self.ends);
            return Ok(());
        }
        self.ends.clear();
        self.ends.reserve_exact(2 * segment.label.edges);
        self.weights.clear();
        segment.for_each_edge(&mut self.words, run, |source, target, weight| {
            self.ends.extend([numbering.node(source), numbering.node(target)]);
            self.weights.extend(R::WEIGHTED.then_some(weight));
        })
    }

    /// Writes both arcs of each edge but the loops into `records`, ordered by bucket, and the
    /// start of each bucket into `starts`, which has two places to spare.
    #[inline(always)]
    fn scatter(&mut self, shape: Shape, starts: &mut [u32]) {
        let edges = || {
            self.ends
                .as_chunks()
                .0
                .iter()
                .enumerate()
                .filter(|(_, [first, second])| first != second)
        };
        let counts = &mut starts[2..];
        for (_, ends) in edges() {
            ends.iter().for_each(|&node| counts[shape.bucket(node)] += 1);
        }
        (2..starts.len()).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
        let arcs = starts[starts.len() - 1] as usize;
        if self.records.capacity() < arcs {
            self.records = Vec::new();
            self.records = memory::zeroed(arcs);
        }
        self.records.resize(arcs, R::zeroed());
        let (next, records) = (&mut starts[1..], &mut self.records[..]);
        for (edge, &[first, second]) in edges() {
            let weight = if R::WEIGHTED { self.weights[edge] } else { 0 };
            for (source, target, flipped) in [(first, second, false), (second, first, true)] {
                let place = &mut next[shape.bucket(source)];
                records[*place as usize] = R::new(shape.pair(source, target), flipped, weight);
                *place += 1;
            }
        }
    }
}
