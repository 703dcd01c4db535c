//! An external merge sort of small fixed-size records.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Mutex;

use bytemuck::Pod;
use rayon::prelude::*;

use super::{Shelf, Stored};
use crate::runtime::parallel::{PerThread, lock, unlock};
use crate::runtime::{Reservation, Result, Run, memory};

/// Larger runs sort no faster, and would hold more memory for nothing.
const LARGEST_RUN_BYTES: u64 = 128 << 20;

/// Takes records from any thread, and gives them back in order.
pub(crate) struct Sorter<'a, T> {
    run: &'a Run,
    shelf: Shelf<'a>,
    buffers: PerThread<Vec<T>>,
    buffer_len: usize,
    runs: Mutex<Vec<Stored<T>>>,
    held: Reservation,
}

impl<'a, T: Pod + Ord + Send + Sync> Sorter<'a, T> {
    /// A sorter that takes at most `bytes` of the spare memory.
    pub(crate) fn new(bytes: u64, run: &'a Run) -> Self {
        let threads = run.threads() as u64;
        let held = run.take_spare(bytes.min(threads * LARGEST_RUN_BYTES));
        Self {
            run,
            shelf: Shelf::new(bytes - held.bytes(), run),
            buffers: PerThread::new(),
            buffer_len: ((held.bytes() / threads) as usize / size_of::<T>()).max(16),
            runs: Mutex::default(),
            held,
        }
    }

    pub(crate) fn extend(&self, records: impl IntoIterator<Item = T>) -> Result<()> {
        self.buffers.with(Vec::new, |buffer| {
            for record in records {
                if buffer.len() == self.buffer_len {
                    buffer.sort_unstable();
                    let stored = self.shelf.put(buffer)?;
                    lock(&self.runs).push(stored);
                    buffer.clear();
                }
                if buffer.capacity() == 0 {
                    *buffer = memory::with_capacity(self.buffer_len);
                }
                buffer.push(record);
            }
            Ok(())
        })
    }

    /// The records in ascending order.
    pub(crate) fn finish(self) -> Result<Merge<'a, T>> {
        let mut runs = unlock(self.runs);
        let mut buffers: Vec<_> = self.buffers.into_values().collect();
        buffers.par_iter_mut().for_each(|buffer| buffer.sort_unstable());
        let mut cursors = Vec::new();
        if runs.iter().any(|stored| matches!(stored, Stored::Disk { .. })) {
            // The merge needs the memory of the buffers to read the runs back.
            for mut buffer in buffers {
                runs.push(self.shelf.put(&mut buffer)?);
            }
        } else {
            cursors.extend(buffers.into_iter().map(|items| Cursor { items, next: 0, rest: None }));
        }
        let step =
            (self.held.bytes() as usize / size_of::<T>() / runs.len().max(1)).clamp(16, 1 << 16);
        cursors.extend(runs.into_iter().map(|stored| Cursor {
            items: Vec::new(),
            next: 0,
            rest: Some((stored, 0)),
        }));
        let mut heads = BinaryHeap::new();
        for (index, cursor) in cursors.iter_mut().enumerate() {
            heads.extend(cursor.pop(step, self.run)?.map(|record| Reverse((record, index))));
        }
        Ok(Merge { run: self.run, cursors, heads, step, _held: self.held })
    }
}

struct Cursor<T> {
    items: Vec<T>,
    next: usize,
    /// The run that refills `items`, and how much of it has been read.
    rest: Option<(Stored<T>, usize)>,
}

impl<T: Pod> Cursor<T> {
    #[inline]
    fn pop(&mut self, step: usize, run: &Run) -> Result<Option<T>> {
        if self.next == self.items.len()
            && let Some((stored, read)) = &mut self.rest
        {
            self.items.resize(step.min(stored.len() - *read), T::zeroed());
            stored.read_at(*read, &mut self.items)?;
            run.count_read(size_of_val(&self.items[..]) as u64);
            *read += self.items.len();
            self.next = 0;
        }
        self.next += 1;
        Ok(self.items.get(self.next - 1).copied())
    }
}

/// The sorted records of a [`Sorter`].
pub(crate) struct Merge<'a, T> {
    run: &'a Run,
    cursors: Vec<Cursor<T>>,
    heads: BinaryHeap<Reverse<(T, usize)>>,
    step: usize,
    _held: Reservation,
}

impl<T: Pod + Ord> Merge<'_, T> {
    /// Replaces `batch` with the next few thousand records. Returns false if there are none.
    pub(crate) fn next_batch(&mut self, batch: &mut Vec<T>) -> Result<bool> {
        batch.clear();
        while batch.len() < 1 << 13
            && let Some(record) = self.pop()?
        {
            batch.push(record);
        }
        Ok(!batch.is_empty())
    }

    #[inline]
    pub(crate) fn pop(&mut self) -> Result<Option<T>> {
        let Some(mut head) = self.heads.peek_mut() else { return Ok(None) };
        let Reverse((record, index)) = *head;
        match self.cursors[index].pop(self.step, self.run)? {
            Some(next) => head.0.0 = next,
            None => drop(PeekMut::pop(head)),
        }
        Ok(Some(record))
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
                records
                    .par_chunks(50)
                    .for_each(|chunk| sorter.extend(chunk.iter().copied()).unwrap());
                let mut merge = sorter.finish().unwrap();
                std::iter::from_fn(|| merge.pop().unwrap()).collect()
            });
            records.sort_unstable();
            prop_assert_eq!(sorted, records);
        }
    }
}
