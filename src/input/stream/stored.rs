//! An input that can be read at any place, by any thread.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::runtime::{DiskClaim, IoContext, Result, ScratchFile};

/// A regular file, or the copy of an input in scratch space. Clones share it.
#[derive(Clone)]
pub(crate) struct StoredFile {
    file: Arc<File>,
    /// The name of the input in messages.
    path: PathBuf,
    len: u64,
    _claim: Option<Arc<DiskClaim>>,
}

impl StoredFile {
    pub(super) fn new(file: File, path: &Path) -> Result<Self> {
        let len = file.metadata().context("read", path)?.len();
        Ok(Self { file: Arc::new(file), path: path.to_owned(), len, _claim: None })
    }

    pub(crate) fn of_scratch(scratch: ScratchFile, path: &Path) -> Result<Self> {
        let stored = Self::new(scratch.file().try_clone().context("read", path)?, path)?;
        Ok(Self { _claim: Some(Arc::new(scratch.into_claim())), ..stored })
    }

    pub(super) fn file(&self) -> &File {
        &self.file
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// A reader of at most `len` bytes from `start` on.
    pub(crate) fn range(&self, start: u64, len: u64) -> FileRange {
        FileRange { stored: self.clone(), rest: start..start.saturating_add(len).min(self.len()) }
    }
}

/// Reads a part of a file, without moving the position that its other readers share.
pub(crate) struct FileRange {
    stored: StoredFile,
    rest: Range<u64>,
}

impl Read for FileRange {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.rest.end.saturating_sub(self.rest.start).min(buffer.len() as u64);
        if len == 0 {
            return Ok(0);
        }
        let len = self.stored.file.read_at(&mut buffer[..len as usize], self.rest.start)?;
        self.rest.start += len as u64;
        Ok(len)
    }
}
