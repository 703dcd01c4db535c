//! Scratch files. Unless they are part of a checkpoint they have no name, so the system frees them
//! however the process ends.

use std::fs::File;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::{IoContext, Result, system};

/// The bytes that a run holds in scratch files, now and at most.
#[derive(Debug, Default)]
pub(super) struct DiskUse {
    now: AtomicU64,
    pub(super) peak: AtomicU64,
}

/// Counts one scratch file in the run's disk use, until this is dropped.
#[derive(Debug)]
pub(crate) struct DiskClaim {
    len: AtomicU64,
    /// The bytes within `len` that take no space any more.
    freed: AtomicU64,
    disk: Arc<DiskUse>,
}

impl Drop for DiskClaim {
    fn drop(&mut self) {
        self.disk.now.fetch_sub(*self.len.get_mut() - *self.freed.get_mut(), Relaxed);
    }
}

/// A file that any thread can append to and read from.
#[derive(Debug)]
pub(crate) struct ScratchFile {
    file: File,
    /// What errors call the file.
    path: PathBuf,
    claim: DiskClaim,
}

impl ScratchFile {
    pub(super) fn new(file: File, path: &Path, disk: &Arc<DiskUse>) -> Result<Self> {
        let found = file.metadata().context("read", path)?;
        let (len, holes) = (found.len(), found.len().saturating_sub(512 * found.blocks()));
        let claim = DiskClaim {
            len: AtomicU64::new(holes),
            freed: AtomicU64::new(holes),
            disk: Arc::clone(disk),
        };
        let scratch = Self { file, path: path.to_owned(), claim };
        scratch.claim(len - holes);
        Ok(scratch)
    }

    /// Closes the file. A mapping of it lives on, and should keep the claim.
    pub(crate) fn into_claim(self) -> DiskClaim {
        self.claim
    }

    pub(crate) fn file(&self) -> &File {
        &self.file
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn len(&self) -> u64 {
        self.claim.len.load(Relaxed)
    }

    /// Counts `bytes` more as part of the file, and returns where they start.
    pub(crate) fn claim(&self, bytes: u64) -> u64 {
        let disk = &self.claim.disk;
        disk.peak.fetch_max(disk.now.fetch_add(bytes, Relaxed) + bytes, Relaxed);
        self.claim.len.fetch_add(bytes, Relaxed)
    }

    /// Writes `bytes` at the end, and returns where they start.
    pub(crate) fn append(&self, bytes: &[u8]) -> Result<u64> {
        let start = self.claim(bytes.len() as u64);
        self.write_at(start, bytes).map(|()| start)
    }

    /// Makes a new file `len` bytes long, in one piece of the disk if the file system can.
    pub(crate) fn allocate(&self, len: u64) -> Result<()> {
        self.claim(len);
        system::allocate(&self.file, len).context("write a scratch file", &self.path)
    }

    /// Writes into bytes that have been claimed.
    pub(crate) fn write_at(&self, start: u64, bytes: &[u8]) -> Result<()> {
        self.file.write_all_at(bytes, start).context("write a scratch file", &self.path)
    }

    pub(crate) fn read_at(&self, start: u64, bytes: &mut [u8]) -> Result<()> {
        self.file.read_exact_at(bytes, start).context("read a scratch file", &self.path)
    }

    /// Has the disk read some bytes while this thread goes on.
    pub(crate) fn read_ahead(&self, start: u64, len: u64) {
        system::read_ahead(&self.file, start, len);
    }

    /// Frees the disk space of bytes that nobody will read again, if the file system can.
    pub(crate) fn free(&self, start: u64, len: u64) {
        if system::punch_hole(&self.file, start, len) {
            self.claim.freed.fetch_add(len, Relaxed);
            self.claim.disk.now.fetch_sub(len, Relaxed);
        }
    }
}
