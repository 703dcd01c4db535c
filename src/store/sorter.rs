//! An external merge sort: threads sort batches in memory, and the sorted runs are merged.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Mutex;

use bytemuck::Pod;

use super::{Column, Spill};
use crate::runtime::parallel::{self, PerThread};
use crate::runtime::{Reservation, Result, Run, into_inner, lock, memory};

/// Larger batches sort no faster, and would hold more memory for nothing.
const LARGEST_BATCH_BYTES: u64 = 128 << 20;

/// Records that have not been sorted yet.
pub(crate) trait Batch: Default + Send {
    /// The unit in which a sorted run is stored. A record takes one word or several.
    type Word: Pod + Send + Sync;
    type Record: Ord;

    /// The most memory that the batch takes, counting what sorting it needs.
    fn bytes(&self) -> usize;
    fn into_sorted_run(self) -> Vec<Self::Word>;
    /// Reads the next record of `run`, which must have one left.
    fn read(run: &mut RunReader<Self::Word>) -> Result<Self::Record>;
}

/// A record of fixed size is stored as one word.
impl<T: Pod + Ord + Send + Sync> Batch for Vec<T> {
    type Word = T;
    type Record = T;

    fn bytes(&self) -> usize {
        size_of_val(&self[..])
    }

    fn into_sorted_run(mut self) -> Self {
        self.sort_unstable();
        self
    }

    #[inline]
    fn read(run: &mut RunReader<T>) -> Result<T> {
        Ok(run.take(1)?[0])
    }
}

/// Takes records from any thread, and gives them back in order.
pub(crate) struct Sorter<'a, B: Batch> {
    run: &'a Run,
    spill: Spill<'a>,
    batches: PerThread<B>,
    batch_bytes: usize,
    runs: Mutex<Vec<Column<B::Word>>>,
    held: Reservation,
}

impl<T: Pod + Ord + Send + Sync> Sorter<'_, Vec<T>> {
    pub(crate) fn extend(&self, records: impl IntoIterator<Item = T>) -> Result<()> {
        self.add_each(records, |batch, record| {
            if batch.capacity() == 0 {
                *batch = memory::with_capacity(self.batch_bytes.div_ceil(size_of::<T>()));
            }
            batch.push(record);
        })
    }
}

impl<'a, B: Batch> Sorter<'a, B> {
    /// A sorter that takes at most `bytes` of the spare memory.
    pub(crate) fn new(bytes: u64, run: &'a Run) -> Self {
        let threads = run.threads() as u64;
        let held = run.take_spare(bytes.min(threads * LARGEST_BATCH_BYTES));
        Self {
            run,
            spill: Spill::new(bytes - held.bytes(), run),
            batches: PerThread::new(),
            batch_bytes: ((held.bytes() / threads) as usize).max(256),
            runs: Mutex::default(),
            held,
        }
    }

    /// Has `add` put each of `items` into this thread's batch.
    pub(crate) fn add_each<I>(
        &self,
        items: impl IntoIterator<Item = I>,
        add: impl Fn(&mut B, I),
    ) -> Result<()> {
        self.batches.with(B::default, |batch| {
            for item in items {
                add(batch, item);
                if batch.bytes() >= self.batch_bytes {
                    let sorted = self.spill.put(&mut std::mem::take(batch).into_sorted_run())?;
                    lock(&self.runs).push(sorted);
                }
            }
            Ok(())
        })
    }

    /// The records in ascending order.
    pub(crate) fn finish(self) -> Result<Merge<B>> {
        let mut runs = into_inner(self.runs);
        let batches: Vec<B> = self.batches.into_values().collect();
        // To read runs back from disk, the merge needs the memory of the batches.
        let is_in_memory = runs.iter().all(Column::is_in_memory);
        for mut items in parallel::map(batches, B::into_sorted_run) {
            runs.push(match is_in_memory {
                true => Column::Memory { items, _held: None },
                false => self.spill.put(&mut items)?,
            });
        }
        let word_count = runs.iter().map(Column::len).sum();
        self.run.count_read((word_count * size_of::<B::Word>()) as u64);
        let bytes = (self.held.bytes() as usize / runs.len().max(1) / 2).clamp(256, 1 << 18);
        let step = bytes / size_of::<B::Word>();
        let (mut readers, mut heads) = (Vec::new(), BinaryHeap::new());
        for words in runs.into_iter().filter(|words| words.len() > 0) {
            let mut reader = RunReader { words, step, read: 0, ahead: Vec::new(), taken: 0 };
            heads.push(Reverse((B::read(&mut reader)?, readers.len())));
            readers.push(reader);
        }
        Ok(Merge { word_count, readers, heads, _held: self.held })
    }
}

/// Reads a sorted run from front to back.
pub(crate) struct RunReader<T> {
    words: Column<T>,
    /// How many words to read at once, and how many have been read.
    step: usize,
    read: usize,
    /// The last words read, and how many of them have been taken.
    ahead: Vec<T>,
    taken: usize,
}

impl<T: Pod> RunReader<T> {
    fn is_done(&self) -> bool {
        self.taken == self.ahead.len() && self.read == self.words.len()
    }

    /// The next `len` words, which the run must have.
    #[inline]
    pub(crate) fn take(&mut self, len: usize) -> Result<&[T]> {
        if self.ahead.len() - self.taken < len {
            self.ahead.drain(..std::mem::take(&mut self.taken));
            let (kept, more) =
                (self.ahead.len(), self.step.max(len).min(self.words.len() - self.read));
            self.ahead.resize(kept + more, T::zeroed());
            self.words.read_at(self.read, &mut self.ahead[kept..])?;
            self.read += more;
        }
        self.taken += len;
        Ok(&self.ahead[self.taken - len..self.taken])
    }
}

/// The sorted records of a [`Sorter`].
pub(crate) struct Merge<B: Batch> {
    /// The length of all runs together.
    pub(crate) word_count: usize,
    readers: Vec<RunReader<B::Word>>,
    /// The first record of each run that has one left, with the number of the run.
    heads: BinaryHeap<Reverse<(B::Record, usize)>>,
    _held: Reservation,
}

impl<B: Batch> Merge<B> {
    /// Replaces `records` with the next few thousand. Returns false if there are none.
    pub(crate) fn next_batch(&mut self, records: &mut Vec<B::Record>) -> Result<bool> {
        records.clear();
        while records.len() < 1 << 13
            && let Some(record) = self.pop()?
        {
            records.push(record);
        }
        Ok(!records.is_empty())
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Result<Option<B::Record>> {
        let Some(mut head) = self.heads.peek_mut() else { return Ok(None) };
        let Reverse((record, index)) = &mut *head;
        let reader = &mut self.readers[*index];
        if reader.is_done() {
            return Ok(Some(PeekMut::pop(head).0.0));
        }
        Ok(Some(std::mem::replace(record, B::read(reader)?)))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{cases, run_with};

    proptest! {
        #![proptest_config(cases(32))]
        #[test]
        fn sorts_in_any_memory(
            mut records in prop::collection::vec(0u64..500, 0..2000),
            bytes in prop::sample::select(vec![0, 4000, 1 << 30]),
        ) {
            let run = run_with(3, None);
            let sorted: Vec<u64> = run.install(|| {
                let sorter = Sorter::new(bytes, &run);
                parallel::for_each(records.chunks(50), |chunk| sorter.extend(chunk.iter().copied()).unwrap());
                let mut merge = sorter.finish().unwrap();
                std::iter::from_fn(|| merge.pop().unwrap()).collect()
            });
            records.sort_unstable();
            prop_assert_eq!(sorted, records);
        }
    }
}
