//! An external sort of text ids, by their bytes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Mutex;

use crate::runtime::parallel::{PerThread, lock, unlock};
use crate::runtime::{Reservation, Result, Run};
use crate::store::{Shelf, Stored};

/// Names that have not been sorted yet.
#[derive(Default)]
struct Batch {
    bytes: Vec<u8>,
    /// The start and the end of each name.
    names: Vec<[u32; 2]>,
}

pub(super) struct NameSorter<'a> {
    shelf: Shelf<'a>,
    batches: PerThread<Batch>,
    batch_bytes: usize,
    /// Sorted runs, in which each name follows its length as two bytes.
    runs: Mutex<Vec<Stored<u8>>>,
    byte_count: std::sync::atomic::AtomicUsize,
    held: Reservation,
}

impl<'a> NameSorter<'a> {
    pub(super) fn new(run: &'a Run) -> Self {
        let held = run.take_spare(run.spare() / 8);
        // A batch, the slack of its growing arrays, and its sorted copy.
        let batch_bytes = (held.bytes() as usize / run.threads() / 3).min(64 << 20);
        Self {
            shelf: Shelf::new(run.spare() / 16, run),
            batches: PerThread::new(),
            batch_bytes,
            runs: Mutex::default(),
            byte_count: 0.into(),
            held,
        }
    }

    pub(super) fn byte_count(&self) -> usize {
        self.byte_count.load(std::sync::atomic::Ordering::Relaxed)
    }

    pub(super) fn push(&self, name: &[u8]) -> Result<()> {
        self.byte_count.fetch_add(name.len(), std::sync::atomic::Ordering::Relaxed);
        self.batches.with(Batch::default, |batch| {
            batch
                .names
                .push([batch.bytes.len(), batch.bytes.len() + name.len()].map(|at| at as u32));
            batch.bytes.extend_from_slice(name);
            if batch.bytes.len() + 8 * batch.names.len() < self.batch_bytes {
                return Ok(());
            }
            self.store(std::mem::take(batch))
        })
    }

    fn store(&self, Batch { bytes, mut names }: Batch) -> Result<()> {
        let name = |[start, end]: [u32; 2]| &bytes[start as usize..end as usize];
        names.sort_unstable_by_key(|&place| name(place));
        let mut run = Vec::with_capacity(bytes.len() + 2 * names.len());
        for name in names.into_iter().map(name) {
            run.extend((name.len() as u16).to_le_bytes());
            run.extend_from_slice(name);
        }
        let stored = self.shelf.put(&mut run)?;
        lock(&self.runs).push(stored);
        Ok(())
    }

    pub(super) fn for_each_in_order(
        mut self,
        mut visit: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let batches = std::mem::replace(&mut self.batches, PerThread::new());
        batches.into_values().try_for_each(|batch| self.store(batch))?;
        let runs = unlock(self.runs);
        let step = (self.held.bytes() as usize / runs.len().max(1) / 2).clamp(256, 1 << 18);
        let mut readers: Vec<_> = runs
            .iter()
            .map(|run| RunReader { run, step, read: 0, ahead: Vec::new(), used: 0 })
            .collect();
        let mut heads = BinaryHeap::new();
        for (index, reader) in readers.iter_mut().enumerate() {
            heads.extend(reader.next(Vec::new())?.map(|name| Reverse((name, index))));
        }
        while let Some(Reverse((name, index))) = heads.pop() {
            visit(&name)?;
            heads.extend(readers[index].next(name)?.map(|name| Reverse((name, index))));
        }
        Ok(())
    }
}

struct RunReader<'a> {
    run: &'a Stored<u8>,
    step: usize,
    read: usize,
    ahead: Vec<u8>,
    used: usize,
}

impl RunReader<'_> {
    /// The next name, in the buffer `name`.
    fn next(&mut self, mut name: Vec<u8>) -> Result<Option<Vec<u8>>> {
        if self.read == self.run.len() && self.used == self.ahead.len() {
            return Ok(None);
        }
        let len = self.take(2)?;
        let len = u16::from_le_bytes([len[0], len[1]]);
        name.clear();
        name.extend_from_slice(self.take(len.into())?);
        Ok(Some(name))
    }

    fn take(&mut self, len: usize) -> Result<&[u8]> {
        if self.ahead.len() - self.used < len {
            self.ahead.drain(..std::mem::take(&mut self.used));
            let (kept, more) =
                (self.ahead.len(), self.step.max(len).min(self.run.len() - self.read));
            self.ahead.resize(kept + more, 0);
            self.run.read_at(self.read, &mut self.ahead[kept..])?;
            self.read += more;
        }
        self.used += len;
        Ok(&self.ahead[self.used - len..self.used])
    }
}
