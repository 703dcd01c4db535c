//! Sorts each bucket, merges repeated arcs, and writes the adjacency lists.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;

use super::buckets::Buckets;
use super::record::{Record, Shape};
use crate::input::Duplicates;
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{Error, Result, Run, lanes};
use crate::store::{Column, ColumnWriter, GraphWriter, Sorter};

/// What is left to write once the neighbors are written.
pub(super) struct Written {
    pub(super) offsets: Column<u64>,
    pub(super) weights: Column<f64>,
    pub(super) arcs: u64,
    pub(super) max_degree: u64,
    /// Arcs that came from both directions of an edge.
    pub(super) reversed: u64,
    /// Further repeats of an arc.
    pub(super) repeated: u64,
}

/// The lists of one bucket, built from its sorted records.
struct BucketLists {
    shape: Shape,
    duplicates: Duplicates,
    neighbors: Vec<u32>,
    weights: Vec<f64>,
    /// For each source, the arcs up to the end of its list; zero if it has none.
    ends: Vec<u64>,
    arcs: u64,
    reversed: u64,
    last_pair: u64,
    /// The directions in which the last pair has come, as two bits.
    directions: u8,
}

impl BucketLists {
    fn new(shape: Shape, bucket: usize, duplicates: Duplicates) -> Self {
        Self {
            shape,
            duplicates,
            neighbors: Vec::new(),
            weights: Vec::new(),
            ends: vec![0; shape.nodes_in(bucket)],
            arcs: 0,
            reversed: 0,
            last_pair: u64::MAX,
            directions: 0,
        }
    }

    /// As [`extend`](Self::extend) with all records at once, a vector at a time.
    #[inline(always)]
    fn fill<S: Simd>(&mut self, simd: S, records: &[u32]) {
        let mut pairs = vec![0; records.len() + lanes::PADDING];
        let (mut len, mut place) = (0, 0);
        while place < records.len() {
            if place > 0 && place + S::u32s::LEN <= records.len() {
                let next = lanes::load(simd, records, place);
                let change = next ^ lanes::load(simd, records, place - 1);
                let fresh = change.simd_gt(1);
                lanes::store::<S>((next >> 1).compress(fresh), &mut pairs, len);
                len += fresh.to_bitmask().count_ones() as usize;
                self.reversed += u64::from(change.simd_eq(1).to_bitmask().count_ones());
                place += S::u32s::LEN;
            } else {
                let change = if place == 0 { 2 } else { records[place] ^ records[place - 1] };
                pairs[len] = records[place] >> 1;
                len += usize::from(change > 1);
                self.reversed += u64::from(change == 1);
                place += 1;
            }
        }
        let (bits, mask) = (self.shape.target_bits, (1 << self.shape.target_bits) - 1);
        // No pair has the top bit, so the last list ends too.
        pairs[len] = u32::MAX;
        lanes::for_each_where(
            simd,
            0..len,
            #[inline(always)]
            |place| {
                (lanes::load(simd, &pairs, place) ^ lanes::load(simd, &pairs, place + 1))
                    .simd_gt(mask)
            },
            #[inline(always)]
            |last| self.ends[(pairs[last] >> bits) as usize] = last as u64 + 1,
        );
        pairs.truncate(len);
        pairs.iter_mut().for_each(|pair| *pair &= mask);
        (self.neighbors, self.arcs) = (pairs, len as u64);
    }

    /// Adds the next records. Whether an arc repeats the last is unpredictable in files that list
    /// some edges both ways, so the loop has no branch on it.
    #[inline(always)]
    fn extend<R: Record>(&mut self, records: &[R]) {
        let start = self.neighbors.len();
        self.neighbors.resize(start + records.len(), 0);
        self.weights.resize(if R::WEIGHTED { start + records.len() } else { 0 }, 0.0);
        let (neighbors, ends, bits) =
            (&mut self.neighbors[start..], &mut self.ends[..], self.shape.target_bits);
        let (weights, duplicates) = (&mut self.weights[..], self.duplicates);
        let (mut len, mut last_pair, mut directions, mut reversed) =
            (0, self.last_pair, self.directions, 0);
        for &record in records {
            let pair = record.pair();
            let fresh = pair != last_pair;
            let before = std::hint::select_unpredictable(fresh, 0, directions);
            directions = before | 1 << u8::from(record.flipped());
            reversed += u64::from(directions == 3) & u64::from(before != 3);
            neighbors[len] = (pair & ((1 << bits) - 1)) as u32;
            len += usize::from(fresh);
            ends[(pair >> bits) as usize] = self.arcs + len as u64;
            last_pair = pair;
            if R::WEIGHTED {
                let weight = &mut weights[start + len - 1];
                *weight = match duplicates {
                    Duplicates::Sum => *weight + record.weight(),
                    Duplicates::Max => weight.max(record.weight()),
                };
            }
        }
        self.neighbors.truncate(start + len);
        self.weights.truncate(start + len);
        self.arcs += len as u64;
        self.reversed += reversed;
        (self.last_pair, self.directions) = (last_pair, directions);
    }
}

struct ListWriter<'a, 'w> {
    file: &'a mut GraphWriter<'w>,
    offsets: ColumnWriter<'a, u64>,
    weights: ColumnWriter<'a, f64>,
    arcs: u64,
    max_degree: u64,
    reversed: u64,
}

impl ListWriter<'_, '_> {
    /// Writes all but the last `keep` arcs that `lists` holds.
    fn write_arcs(&mut self, lists: &mut BucketLists, keep: usize) -> Result<()> {
        let (neighbors, weights) =
            (lists.neighbors.len().saturating_sub(keep), lists.weights.len().saturating_sub(keep));
        if lists.weights.iter().fold(false, |any, &weight| any | (weight == f64::INFINITY)) {
            let cause = "the weights of a repeated edge add up to infinity; scale them down, or \
                         use --duplicates max";
            return Err(Error::Refused(cause.into()));
        }
        self.file.write(lists.neighbors.drain(..neighbors).as_slice())?;
        self.weights.extend(lists.weights.drain(..weights).as_slice())
    }

    fn finish_bucket(&mut self, mut lists: BucketLists) -> Result<()> {
        self.write_arcs(&mut lists, 0)?;
        let mut last = 0;
        for end in &mut lists.ends {
            let degree = end.saturating_sub(last);
            self.max_degree = self.max_degree.max(degree);
            last += degree;
            *end = self.arcs + last;
        }
        self.arcs += lists.arcs;
        self.reversed += lists.reversed;
        self.offsets.extend(&lists.ends)
    }
}

/// Writes the neighbors section.
pub(super) fn write<R: Record>(
    mut buckets: Buckets<R>,
    duplicates: Duplicates,
    file: &mut GraphWriter<'_>,
    run: &Run,
) -> Result<Written> {
    let (shape, records) = (buckets.shape, buckets.arc_count());
    let mut writer = ListWriter {
        file,
        offsets: ColumnWriter::new(shape.nodes + 1, run.spare() / 8, run),
        weights: ColumnWriter::new(
            if R::WEIGHTED { records as usize } else { 0 },
            run.spare() / 8,
            run,
        ),
        arcs: 0,
        max_degree: 0,
        reversed: 0,
    };
    writer.offsets.extend(&[0])?;
    let arc_bytes = size_of::<R>().max(if R::WEIGHTED { 12 } else { 4 });
    // Each thread holds two copies of a bucket, and the lists of two more.
    let largest = (run.spare() / 2 / run.threads() as u64 / (4 * arc_bytes.max(8) as u64))
        .min(u32::MAX.into());
    let (wave, mut next) =
        (shape.bucket_count().div_ceil((records >> 22).clamp(1, 16) as usize), 0);
    while next < shape.bucket_count() {
        buckets.discard_before(next);
        if buckets.len(next) as u64 > largest {
            let lists = BucketLists::new(shape, next, duplicates);
            write_oversized(&buckets, next, lists, &mut writer, run)?;
            next += 1;
            continue;
        }
        let fitting = (next..shape.bucket_count().min(next + wave))
            .take_while(|&bucket| buckets.len(bucket) as u64 <= largest)
            .count();
        let (buffers, primer) = (PerThread::new(), writer.weights.primer());
        let sort = |task: usize| {
            buffers.with(<(Vec<R>, Vec<R>)>::default, |(buffer, spare)| {
                buckets.read_ahead(next + task + run.threads());
                let records = buckets.gather(next + task, buffer)?;
                run.count_read(size_of_val(records) as u64);
                run.advance(records.len() as u64);
                let mut lists = BucketLists::new(shape, next + task, duplicates);
                let bits = shape.source_bits + shape.target_bits;
                dispatch!(run.vectors(), simd => {
                    let sorted = R::sort(records, spare, bits);
                    match R::as_words(sorted) {
                        Some(words) => lists.fill(simd, words),
                        None => lists.extend(sorted),
                    }
                });
                primer.announce(&lists.weights);
                Ok(lists)
            })
        };
        let list_bytes = (next..next + fitting).map(|bucket| buckets.len(bucket) * arc_bytes).max();
        parallel::ordered_ahead(list_bytes.unwrap_or(0) as u64, run, fitting, sort, |lists| {
            writer.finish_bucket(lists)
        })?;
        next += fitting;
    }
    let ListWriter { offsets, weights, arcs, max_degree, reversed, .. } = writer;
    let (offsets, weights) = (offsets.finish()?, weights.finish()?);
    Ok(Written {
        offsets,
        weights,
        arcs,
        max_degree,
        reversed,
        repeated: records - arcs - reversed,
    })
}

/// Takes a bucket that is too large for memory, as a hub's can be, through an external sort.
fn write_oversized<R: Record>(
    buckets: &Buckets<R>,
    bucket: usize,
    mut lists: BucketLists,
    writer: &mut ListWriter<'_, '_>,
    run: &Run,
) -> Result<()> {
    let sorter = Sorter::new(run.spare() / 2, run);
    buckets.for_each_piece(bucket, |records| sorter.extend(records.iter().copied()))?;
    let mut merge = sorter.finish()?;
    let mut records = Vec::new();
    while merge.next_batch(&mut records)? {
        run.advance(records.len() as u64);
        lists.extend(&records);
        // The next batch may still add to the weight of the last arc.
        writer.write_arcs(&mut lists, 1)?;
    }
    writer.finish_bucket(lists)
}
