//! Sorts each bucket, and writes the adjacency lists.

use fearless_simd::dispatch;

use super::bucket_lists::{BucketLists, Rules};
use super::bucket_sort;
use super::buckets::Buckets;
use super::record::Record;
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{Result, Run};
use crate::store::{Column, ColumnWriter, GraphWriter, Sorter};

/// What is left to write once the neighbors are written.
pub(super) struct Written {
    pub(super) offsets: Column<u64>,
    pub(super) weights: Column<f64>,
    pub(super) loops: Column<f64>,
    pub(super) directions: Column<u8>,
    pub(super) counts: Counts,
}

#[derive(Default)]
pub(super) struct Counts {
    pub(super) loops: u64,
    pub(super) arcs: u64,
    pub(super) max_degree: u64,
    /// Arcs that came from both directions of an edge.
    pub(super) reversed: u64,
    /// Further repeats of an arc.
    pub(super) repeated: u64,
    /// Arcs whose signed weights added up to 0.
    pub(super) cancelled: u64,
}

struct ListWriter<'a, 'w> {
    file: &'a mut GraphWriter<'w>,
    offsets: ColumnWriter<'a, u64>,
    weights: ColumnWriter<'a, f64>,
    loops: ColumnWriter<'a, f64>,
    directions: ColumnWriter<'a, u8>,
    counts: Counts,
}

impl ListWriter<'_, '_> {
    fn write_arcs(&mut self, buckets: &[BucketLists]) -> Result<()> {
        self.directions.extend_all(buckets, |lists| &lists.directions)?;
        self.file.write_all(buckets, |lists| &lists.neighbors)?;
        self.weights.extend_all(buckets, |lists| &lists.weights)
    }

    /// Writes `buckets`, which are [finished](BucketLists::finish).
    fn write_buckets(&mut self, buckets: &mut [BucketLists]) -> Result<()> {
        let (mut first_arcs, counts) = (Vec::new(), &mut self.counts);
        for lists in &*buckets {
            first_arcs.push(counts.arcs);
            counts.loops += lists.loops.iter().filter(|&&weight| weight != 0.0).count() as u64;
            counts.max_degree = counts.max_degree.max(lists.max_degree);
            counts.arcs += lists.arcs;
            counts.reversed += lists.reversed;
            counts.cancelled += lists.cancelled;
        }
        parallel::for_each(buckets.iter_mut().zip(first_arcs), |(lists, first_arc)| {
            lists.ends.iter_mut().for_each(|end| *end += first_arc);
        });
        self.write_arcs(buckets)?;
        self.loops.extend_all(buckets, |lists| &lists.loops)?;
        self.offsets.extend_all(buckets, |lists| &lists.ends)
    }
}

/// Writes the neighbors section.
pub(super) fn write<R: Record>(
    mut buckets: Buckets<R>,
    rules: Rules,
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
        loops: ColumnWriter::new(shape.nodes * usize::from(rules.kind.loops), run.spare() / 8, run),
        directions: ColumnWriter::new(
            (records * rules.kind.direction_bytes()) as usize,
            run.spare() / 8,
            run,
        ),
        counts: Counts::default(),
    };
    writer.offsets.extend(&[0])?;
    let arc_bytes = size_of::<R>()
        .max(rules.kind.direction_bytes() as usize + if R::WEIGHTED { 12 } else { 4 });
    // Each thread holds up to three copies of a bucket, and the lists of two more.
    let largest = (run.spare() / 2 / run.threads() as u64 / (5 * arc_bytes.max(8) as u64))
        .min(u32::MAX.into());
    // Buckets are sorted in up to 16 groups, and the memory of each group is freed before the next.
    let groups = ((records >> 21) / run.threads() as u64).clamp(1, 16) as usize;
    let (group_len, mut next) = (shape.bucket_count().div_ceil(groups), 0);
    while next < shape.bucket_count() {
        buckets.discard_before(next);
        if buckets.len(next) as u64 > largest {
            let lists = BucketLists::new(rules, next);
            write_oversized(&buckets, next, lists, &mut writer, run)?;
            next += 1;
            continue;
        }
        let fitting = (next..shape.bucket_count().min(next + group_len))
            .take_while(|&bucket| buckets.len(bucket) as u64 <= largest)
            .count();
        let buffers = PerThread::new();
        let sort = |task: usize| {
            buffers.with(<(Vec<R>, Vec<R>)>::default, |(buffer, spare)| {
                buckets.read_ahead(next + task + run.threads());
                let (records, forward) = buckets.gather(next + task, buffer)?;
                run.count_read(size_of_val(records) as u64);
                run.advance(records.len() as u64)?;
                let mut lists = BucketLists::new(rules, next + task);
                dispatch!(run.vectors(), simd => {
                    lists.add_all(simd, bucket_sort::sort(records, forward, spare, shape));
                });
                lists.finish()
            })
        };
        let list_bytes =
            |bucket: usize| (buckets.len(bucket) * arc_bytes + 8 * shape.nodes_in(bucket)) as u64;
        let list_bytes: Vec<_> = (next..next + fitting).map(list_bytes).collect();
        parallel::ordered_in_batches(run, &list_bytes, sort, |lists| writer.write_buckets(lists))?;
        parallel::drop_all(buffers.into_values());
        next += fitting;
    }
    buckets.free();
    let ListWriter { offsets, weights, loops, directions, mut counts, .. } = writer;
    counts.repeated = records - counts.arcs - counts.cancelled - counts.reversed - 2 * counts.loops;
    Ok(Written {
        offsets: offsets.finish()?,
        weights: weights.finish()?,
        loops: loops.finish()?,
        directions: directions.finish()?,
        counts,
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
        run.advance(records.len() as u64)?;
        lists.add(&records);
        writer.write_arcs(&[lists.take_finished_arcs()?])?;
    }
    writer.write_buckets(&mut [lists.finish()?])
}
