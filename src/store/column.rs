//! An immutable array that is in memory if it fits, and in a file if not.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::Pod;
use xxhash_rust::xxh3::xxh3_64;

use super::mapping::Mapping;
use crate::runtime::{Reservation, Result, Run, ScratchFile, memory, parallel};

/// Past this size a window saves no more system calls.
const LARGEST_WINDOW: u64 = 128 << 20;

/// How many bytes of mapped files a pass may have resident at once.
pub(super) fn window_bytes(run: &Run) -> u64 {
    (run.spare() / 4).min(LARGEST_WINDOW)
}

pub(crate) enum Column<T> {
    Memory {
        items: Vec<T>,
        _held: Option<Reservation>,
    },
    Mapped {
        mapping: Arc<Mapping>,
        bytes: Range<usize>,
    },
    /// One of the many columns of a [`Spill`](super::Spill). It takes no address space, and is read
    /// by copying.
    Spilled {
        file: Arc<ScratchFile>,
        extent: Extent,
    },
}

/// Where the bytes of a column lie in a scratch file. A checkpoint keeps it to find them again.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) struct Extent {
    start: u64,
    len: u64,
    checksum: u64,
}

impl Extent {
    /// Appends `bytes` to `file`.
    pub(super) fn append(bytes: &[u8], file: &ScratchFile) -> Result<Self> {
        Ok(Self { start: file.append(bytes)?, len: bytes.len() as u64, checksum: xxh3_64(bytes) })
    }

    pub(crate) fn len(self) -> u64 {
        self.len
    }

    pub(crate) fn column<T>(self, file: &Arc<ScratchFile>) -> Column<T> {
        Column::Spilled { file: Arc::clone(file), extent: self }
    }

    /// Whether `file` still holds what was written. It is read through `buffer`.
    pub(crate) fn is_intact(self, file: &Arc<ScratchFile>, buffer: &mut Vec<u8>) -> bool {
        self.start.saturating_add(self.len) <= file.len()
            && self
                .column(file)
                .read(0..self.len as usize, buffer)
                .is_ok_and(|bytes| xxh3_64(bytes) == self.checksum)
    }
}

impl<T: Pod> Column<T> {
    /// Keeps `items` in memory if the budget has room to spare, and on disk otherwise.
    pub(crate) fn keep_or_spill(items: Vec<T>, run: &Run) -> Result<Self> {
        if let Some(mut held) = run.try_reserve(4 * size_of_val(&items[..]) as u64) {
            held.shrink_to(size_of_val(&items[..]) as u64);
            return Ok(Self::Memory { items, _held: Some(held) });
        }
        Self::on_disk(&items, run)
    }

    pub(crate) fn on_disk(items: &[T], run: &Run) -> Result<Self> {
        let file = run.scratch_file()?;
        file.append(bytemuck::cast_slice(items))?;
        Self::of_scratch(file)
    }

    /// The items, back in memory that the caller has reserved.
    pub(crate) fn into_vec(self) -> Result<Vec<T>> {
        match self {
            Self::Memory { items, .. } => Ok(items),
            _ => self.to_vec(),
        }
    }

    fn of_scratch(file: ScratchFile) -> Result<Self> {
        let bytes = 0..file.len() as usize;
        if bytes.is_empty() {
            return Ok(Self::default());
        }
        Ok(Self::Mapped { mapping: Arc::new(Mapping::of_scratch(file)?), bytes })
    }

    /// All items, unchecked: use only ranges that [`load`](Self::load) has passed.
    #[inline]
    pub(crate) fn items(&self) -> &[T] {
        match self {
            Self::Memory { items, .. } => items,
            Self::Mapped { mapping, bytes } => {
                bytemuck::cast_slice(&mapping.bytes()[bytes.clone()])
            }
            Self::Spilled { .. } => unreachable!("a spilled column is read by copying"),
        }
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Spilled { extent, .. } => extent.len as usize / size_of::<T>(),
            _ => self.items().len(),
        }
    }

    pub(crate) fn extent(&self) -> Option<Extent> {
        if let Self::Spilled { extent, .. } = self { Some(*extent) } else { None }
    }

    /// Drops the column. A spilled one then gives its disk space back at once, instead of with the
    /// last column of its file.
    pub(crate) fn free(self) {
        if let Self::Spilled { file, extent } = self {
            file.free(extent.start, extent.len);
        }
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        matches!(self, Self::Memory { .. })
    }

    /// The memory that the column takes when it is all resident, beyond what it holds already.
    pub(crate) fn mapped_bytes(&self) -> u64 {
        self.mapped(0..self.len()).map_or(0, |(_, bytes)| bytes.len() as u64)
    }

    #[inline]
    fn mapped(&self, range: Range<usize>) -> Option<(&Mapping, Range<usize>)> {
        let Self::Mapped { mapping, bytes } = self else { return None };
        let at = |index: usize| bytes.start + index * size_of::<T>();
        mapping.is_of_file().then(|| (&**mapping, at(range.start)..at(range.end)))
    }

    /// Makes `range` resident and checks it. This is parallel work.
    pub(crate) fn load(&self, range: Range<usize>) -> Result<&[T]> {
        if let Some((mapping, bytes)) = self.mapped(range.clone()) {
            mapping.load(bytes)?;
        }
        Ok(&self.items()[range])
    }

    /// Has the disk read `range` before it is needed. Any fault is left for that use to find.
    pub(crate) fn read_ahead(&self, range: Range<usize>) {
        if let Self::Spilled { file, extent } = self {
            let [start, len] = [range.start, range.len()].map(|at| (at * size_of::<T>()) as u64);
            file.read_ahead(extent.start + start, len);
        } else if let Some((mapping, bytes)) = self.mapped(range) {
            let _ = mapping.populate(&bytes);
        }
    }

    pub(crate) fn load_all(&self) -> Result<&[T]> {
        self.load(0..self.len())
    }

    /// A few items, checking only the blocks that they lie in.
    #[inline]
    pub(crate) fn get(&self, range: Range<usize>) -> Result<&[T]> {
        if let Some((mapping, bytes)) = self.mapped(range.clone()) {
            mapping.check(bytes)?;
        }
        Ok(&self.items()[range])
    }

    /// Copies items out, unchecked, without making anything resident.
    pub(crate) fn read_at(&self, start: usize, items: &mut [T]) -> Result<()> {
        let skipped = start * size_of::<T>();
        match self {
            Self::Memory { items: all, .. } => {
                items.copy_from_slice(&all[start..][..items.len()]);
                Ok(())
            }
            Self::Mapped { mapping, bytes } => {
                mapping.read_at(bytes.start + skipped, bytemuck::cast_slice_mut(items))
            }
            Self::Spilled { file, extent } => {
                file.read_at(extent.start + skipped as u64, bytemuck::cast_slice_mut(items))
            }
        }
    }

    /// As [`read_at`](Self::read_at), into a new array.
    pub(crate) fn copy(&self, range: Range<usize>) -> Result<Vec<T>> {
        let mut items = memory::zeroed(range.len());
        self.read_at(range.start, &mut items).map(|()| items)
    }

    pub(crate) fn to_vec(&self) -> Result<Vec<T>> {
        self.copy(0..self.len())
    }

    /// The items of `range`, in place if they are in memory, and else copied into `buffer`.
    pub(crate) fn read<'a>(
        &'a self,
        range: Range<usize>,
        buffer: &'a mut Vec<T>,
    ) -> Result<&'a [T]> {
        if let Self::Memory { items, .. } = self {
            return Ok(&items[range]);
        }
        let items = memory::at_least(buffer, range.len());
        self.read_at(range.start, items)?;
        Ok(items)
    }

    pub(crate) fn release(&self, range: Range<usize>) {
        if let Some((mapping, bytes)) = self.mapped(range) {
            mapping.release(bytes);
        }
    }

    pub(crate) fn release_all(&self) {
        self.release(0..self.len());
    }

    /// Visits all items in order, with one window resident at a time.
    pub(crate) fn for_each_window(
        &self,
        run: &Run,
        visit: impl FnMut(&[T]) -> Result<()>,
    ) -> Result<()> {
        self.for_each_window_of(0..self.len(), run, visit)
    }

    pub(crate) fn for_each_window_of(
        &self,
        range: Range<usize>,
        run: &Run,
        mut visit: impl FnMut(&[T]) -> Result<()>,
    ) -> Result<()> {
        let step = (window_bytes(run).min(32 << 20) as usize / size_of::<T>()).max(1);
        for start in range.clone().step_by(step) {
            let window = start..range.end.min(start + step);
            run.check_cancelled()?;
            run.count_read((window.len() * size_of::<T>()) as u64);
            visit(self.load(window.clone())?)?;
            self.release(window);
        }
        Ok(())
    }
}

impl<T: Pod + Sync> Column<T> {
    /// A column with a word for each item. `convert` fills the words of some items at a time, in
    /// parallel.
    pub(super) fn to_words(
        &self,
        run: &Run,
        convert: &(dyn Fn(&[T], &mut [u32]) + Sync),
    ) -> Result<Column<u32>> {
        const TASK_ITEMS: usize = 1 << 15;
        let mut words = ColumnWriter::new(self.len(), run.spare() / 4, run);
        self.for_each_window(run, |window| {
            let tasks: Vec<_> = window.chunks(TASK_ITEMS).collect();
            let produce = |task: usize| {
                let mut part = vec![0; tasks[task].len()];
                convert(tasks[task], &mut part);
                Ok(part)
            };
            let bytes = vec![4 * TASK_ITEMS as u64; tasks.len()];
            parallel::ordered_in_batches(run, &bytes, produce, |parts| {
                words.extend_all(parts, |part| part)
            })
        })?;
        words.finish()
    }
}

impl<T: Pod> std::fmt::Debug for Column<T> {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "[{} items]", self.len())
    }
}

impl<T> Default for Column<T> {
    fn default() -> Self {
        Self::Memory { items: Vec::new(), _held: None }
    }
}

/// Builds a [`Column`] front to back, moving it to a scratch file if it outgrows its share.
pub(crate) struct ColumnWriter<'a, T> {
    run: &'a Run,
    /// All items so far, or once there is a file, those not written yet.
    items: Vec<T>,
    held: Reservation,
    file: Option<ScratchFile>,
}

impl<'a, T: Pod> ColumnWriter<'a, T> {
    const BUFFER_ITEMS: usize = (64 << 10) / size_of::<T>();

    /// A writer for at most `most` items, which may take `room` bytes of the spare memory.
    pub(crate) fn new(most: usize, room: u64, run: &'a Run) -> Self {
        let wanted = room.min(most.saturating_mul(size_of::<T>()) as u64);
        let held = run.try_reserve(wanted).unwrap_or_else(|| run.take_spare(0));
        let items = memory::with_capacity(held.bytes() as usize / size_of::<T>());
        Self { run, items, held, file: None }
    }

    /// Appends the `items` of each of `parts`. This is parallel work.
    pub(crate) fn extend_all<P>(&mut self, parts: &[P], items: impl Fn(&P) -> &[T]) -> Result<()>
    where
        T: Send + Sync,
    {
        let parts: Vec<_> = parts.iter().map(items).collect();
        let len: usize = parts.iter().map(|part| part.len()).sum();
        if self.items.len() + len > self.items.capacity() {
            return parts.iter().try_for_each(|part| self.extend(part));
        }
        memory::append_all(&mut self.items, &parts);
        Ok(())
    }

    pub(crate) fn extend(&mut self, items: &[T]) -> Result<()> {
        if self.items.len() + items.len() <= self.items.capacity() {
            self.items.extend_from_slice(items);
            return Ok(());
        }
        let file = match &self.file {
            Some(file) => file,
            None => self.file.insert(self.run.scratch_file()?),
        };
        let earlier = std::mem::replace(&mut self.items, Vec::with_capacity(Self::BUFFER_ITEMS));
        self.held.shrink_to(0);
        file.append(bytemuck::cast_slice(&earlier))?;
        file.append(bytemuck::cast_slice(items)).map(drop)
    }

    pub(crate) fn finish(mut self) -> Result<Column<T>> {
        if let Some(file) = self.file {
            file.append(bytemuck::cast_slice(&self.items))?;
            return Column::of_scratch(file);
        }
        self.items.shrink_to_fit();
        self.held.shrink_to(size_of_val(&self.items[..]) as u64);
        Ok(Column::Memory { items: self.items, _held: Some(self.held) })
    }
}
