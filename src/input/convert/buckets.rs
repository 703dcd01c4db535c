//! Arcs in buckets of consecutive source nodes, each small enough to sort in a cache.
//!
//! Every segment of the spool becomes one [`ArcBatch`]: its arcs, ordered by bucket. A bucket then
//! consists of one slice of every batch.

use std::ops::Range;
use std::sync::Arc;

use super::packing::{pack, unpack};
use super::record::{Record, Shape};
use crate::runtime::{Reservation, Result, ScratchFile, memory, parallel};
use crate::store::{Column, Extent, Spill};

pub(super) struct ArcBatch<R> {
    records: Column<R>,
    /// The first record of each [half](Shape::half) of each bucket, and the end of the last.
    starts: Vec<u32>,
}

impl<R: Record> ArcBatch<R> {
    /// Stores `records` in memory or on disk. The vector can be reused, but its contents are lost.
    pub(super) fn new(
        records: &mut Vec<R>,
        starts: Vec<u32>,
        shape: Shape,
        spill: &Spill<'_>,
    ) -> Result<Self> {
        let records = match spill.keep(records) {
            Some(kept) => kept,
            None if R::IS_PACKED => {
                let words = pack(bytemuck::cast_slice_mut(records), shape.record_bits());
                spill.write(bytemuck::cast_slice(words))?
            }
            None => spill.write(records)?,
        };
        Ok(Self { records, starts })
    }

    /// Writes the starts to `spill`. If the records are on disk too, returns the two extents from
    /// which [`saved`](Self::saved) restores the batch.
    pub(super) fn save(&self, spill: &Spill<'_>) -> Result<Option<[Extent; 2]>> {
        Ok(self.records.extent().zip(spill.write(&self.starts)?.extent()).map(Into::into))
    }

    pub(super) fn saved([records, starts]: [Extent; 2], file: &Arc<ScratchFile>) -> Result<Self> {
        Ok(Self { records: records.column(file), starts: starts.column(file).into_vec()? })
    }

    /// The first record of one half of `bucket`.
    fn start(&self, bucket: usize, flipped: bool) -> usize {
        self.starts[2 * bucket + usize::from(flipped)] as usize
    }

    fn slice(&self, bucket: usize) -> Range<usize> {
        self.start(bucket, false)..self.start(bucket + 1, false)
    }

    fn is_packed(&self) -> bool {
        R::IS_PACKED && !self.records.is_in_memory()
    }

    /// The items of the column that hold `records`.
    fn items_of(&self, records: Range<usize>, shape: Shape) -> Range<usize> {
        let bits = if self.is_packed() { shape.record_bits() } else { 64 };
        records.start * bits / 64..(records.end * bits).div_ceil(64)
    }

    /// Fills `records` with those from number `first` on.
    fn read_at(&self, first: usize, records: &mut [R], shape: Shape) -> Result<()> {
        if !self.is_packed() {
            return self.records.read_at(first, records);
        }
        let (bits, mut buffer) = (shape.record_bits(), Vec::new());
        for (first, piece) in (first..).step_by(1 << 15).zip(records.chunks_mut(1 << 15)) {
            let words =
                self.records.read(self.items_of(first..first + piece.len(), shape), &mut buffer)?;
            unpack(
                bytemuck::cast_slice(words),
                first * bits % 64,
                bits,
                bytemuck::cast_slice_mut(piece),
            );
        }
        Ok(())
    }
}

pub(super) struct Buckets<R> {
    pub(super) shape: Shape,
    batches: Vec<ArcBatch<R>>,
    /// The arcs in each bucket.
    lens: Vec<usize>,
    _held: Reservation,
}

impl<R: Record> Buckets<R> {
    /// `held` is the memory of the batches' starts.
    pub(super) fn new(shape: Shape, batches: Vec<ArcBatch<R>>, held: Reservation) -> Self {
        let len = |bucket: usize| batches.iter().map(|batch| batch.slice(bucket).len()).sum();
        let lens = parallel::map(0..shape.bucket_count(), len).collect();
        Self { shape, batches, lens, _held: held }
    }

    pub(super) fn arc_count(&self) -> u64 {
        self.lens.iter().sum::<usize>() as u64
    }

    pub(super) fn len(&self, bucket: usize) -> usize {
        self.lens[bucket]
    }

    pub(super) fn free(self) {
        parallel::drop_all(self.batches);
    }

    /// Frees what memory it can of the buckets before `bucket`, to make room for the lists that
    /// were made from them.
    pub(super) fn discard_before(&mut self, bucket: usize) {
        parallel::for_each(&mut self.batches, |batch| {
            let end = batch.start(bucket, false);
            if let Column::Memory { items, .. } = &mut batch.records {
                memory::discard(&mut items[..end]);
            }
        });
    }

    /// Has the disk read `bucket`, if there is one, while others are sorted.
    pub(super) fn read_ahead(&self, bucket: usize) {
        for batch in self.batches.iter().filter(|_| bucket < self.shape.bucket_count()) {
            batch.records.read_ahead(batch.items_of(batch.slice(bucket), self.shape));
        }
    }

    /// Copies all of `bucket` into `buffer`: first the forward arcs, then the flipped ones. Also
    /// returns the number of forward arcs.
    pub(super) fn gather<'a>(
        &self,
        bucket: usize,
        buffer: &'a mut Vec<R>,
    ) -> Result<(&'a mut [R], usize)> {
        let records = memory::at_least(buffer, self.len(bucket));
        let (mut filled, mut middle) = (0, 0);
        for flipped in [false, true] {
            middle = filled;
            for batch in &self.batches {
                let start = batch.start(bucket, flipped);
                let end = batch.start(bucket + usize::from(flipped), !flipped);
                batch.read_at(start, &mut records[filled..][..end - start], self.shape)?;
                filled += end - start;
            }
        }
        Ok((records, middle))
    }

    /// Visits `bucket` in parallel pieces of a few thousand arcs.
    pub(super) fn for_each_piece(
        &self,
        bucket: usize,
        visit: impl Fn(&[R]) -> Result<()> + Sync,
    ) -> Result<()> {
        const PIECE: usize = 1 << 13;
        parallel::try_for_each(&self.batches, |batch| {
            let (slice, mut buffer) = (batch.slice(bucket), Vec::new());
            slice.clone().step_by(PIECE).try_for_each(|start| {
                let piece = memory::at_least(&mut buffer, PIECE.min(slice.end - start));
                batch.read_at(start, piece, self.shape).and_then(|()| visit(piece))
            })
        })
    }
}
