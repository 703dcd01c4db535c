//! Makes columns of many arrays: in memory while there is room, then in one shared scratch file.

use std::sync::{Arc, Mutex};

use bytemuck::Pod;

use super::{Column, Extent};
use crate::runtime::{Result, Run, ScratchFile, lock};

/// Stores arrays from any thread, each as a [`Column`].
pub(crate) struct Spill<'a> {
    run: &'a Run,
    /// The bytes that may still stay in memory.
    room: Mutex<u64>,
    file: Mutex<Option<Arc<ScratchFile>>>,
}

impl<'a> Spill<'a> {
    pub(crate) fn new(room: u64, run: &'a Run) -> Self {
        Self { run, room: Mutex::new(room), file: Mutex::new(None) }
    }

    /// Appends everything to `file`.
    pub(crate) fn to_file(file: Arc<ScratchFile>, run: &'a Run) -> Self {
        Self { run, room: Mutex::new(0), file: Mutex::new(Some(file)) }
    }

    pub(crate) fn into_file(self) -> Option<Arc<ScratchFile>> {
        lock(&self.file).take()
    }

    /// Takes the items if they can stay in memory.
    pub(crate) fn keep<T: Pod>(&self, items: &mut Vec<T>) -> Option<Column<T>> {
        let bytes = size_of_val(&items[..]) as u64;
        let mut room = lock(&self.room);
        let held = (bytes < *room).then(|| self.run.try_reserve(bytes)).flatten()?;
        *room -= bytes;
        drop(room);
        items.shrink_to_fit();
        Some(Column::Memory { items: std::mem::take(items), _held: Some(held) })
    }

    /// Stores the items. If they go to disk, `items` keeps its contents and can be used again.
    pub(crate) fn put<T: Pod>(&self, items: &mut Vec<T>) -> Result<Column<T>> {
        self.keep(items).map_or_else(|| self.write(items), Ok)
    }

    /// Stores the items on disk.
    pub(crate) fn write<T: Pod>(&self, items: &[T]) -> Result<Column<T>> {
        self.write_creating(items, || self.run.scratch_file())
    }

    /// As [`write`](Self::write), in the file that `create` makes if there is none yet.
    pub(crate) fn write_creating<T: Pod>(
        &self,
        items: &[T],
        create: impl FnOnce() -> Result<ScratchFile>,
    ) -> Result<Column<T>> {
        let file = match &mut *lock(&self.file) {
            Some(file) => Arc::clone(file),
            none => Arc::clone(none.insert(Arc::new(create()?))),
        };
        Ok(Extent::append(bytemuck::cast_slice(items), &file)?.column(&file))
    }
}
