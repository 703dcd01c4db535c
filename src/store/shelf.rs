//! Arrays put aside for later: in memory while there is room, then in one shared scratch file.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytemuck::Pod;

use crate::runtime::parallel::lock;
use crate::runtime::{Reservation, Result, Run, ScratchFile, memory};

/// An array on a [`Shelf`].
pub(crate) enum Stored<T> {
    Memory { items: Vec<T>, _held: Reservation },
    Disk { file: Arc<ScratchFile>, start: u64, len: usize },
}

impl<T: Pod> Stored<T> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Memory { items, .. } => items.len(),
            Self::Disk { len, .. } => *len,
        }
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        matches!(self, Self::Memory { .. })
    }

    /// Copies the items from number `first` on into `out`.
    pub(crate) fn read_at(&self, first: usize, out: &mut [T]) -> Result<()> {
        match self {
            Self::Memory { items, .. } => out.copy_from_slice(&items[first..][..out.len()]),
            Self::Disk { file, start, .. } => {
                file.read_at(
                    start + (first * size_of::<T>()) as u64,
                    bytemuck::cast_slice_mut(out),
                )?;
            }
        }
        Ok(())
    }

    /// The items of `range`, in place or else read into `buffer`.
    pub(crate) fn get<'a>(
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
}

pub(crate) struct Shelf<'a> {
    run: &'a Run,
    /// The bytes that may still stay in memory.
    room: Mutex<u64>,
    file: Mutex<Option<Arc<ScratchFile>>>,
}

impl<'a> Shelf<'a> {
    pub(crate) fn new(room: u64, run: &'a Run) -> Self {
        Self { run, room: Mutex::new(room), file: Mutex::new(None) }
    }

    /// Takes the items if they can stay in memory.
    pub(crate) fn keep<T: Pod>(&self, items: &mut Vec<T>) -> Option<Stored<T>> {
        let bytes = size_of_val(&items[..]) as u64;
        let mut room = lock(&self.room);
        let held = (bytes <= *room).then(|| self.run.try_reserve(bytes)).flatten()?;
        *room -= bytes;
        drop(room);
        items.shrink_to_fit();
        Some(Stored::Memory { items: std::mem::take(items), _held: held })
    }

    /// Stores the items. If they go to disk, `items` keeps its contents and can be used again.
    pub(crate) fn put<T: Pod>(&self, items: &mut Vec<T>) -> Result<Stored<T>> {
        self.keep(items).map_or_else(|| self.write(items, || self.run.scratch_file()), Ok)
    }

    /// Stores the items on disk, in the file that `create` makes if there is none yet.
    pub(crate) fn write<T: Pod>(
        &self,
        items: &[T],
        create: impl FnOnce() -> Result<ScratchFile>,
    ) -> Result<Stored<T>> {
        let file = match &mut *lock(&self.file) {
            Some(file) => Arc::clone(file),
            none => Arc::clone(none.insert(Arc::new(create()?))),
        };
        let start = file.append(bytemuck::cast_slice(items))?;
        Ok(Stored::Disk { file, start, len: items.len() })
    }
}
