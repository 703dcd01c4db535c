//! A mapped file whose pages are brought in, checked and released a range at a time.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use memmap2::{Mmap, MmapMut, UncheckedAdvice};
use xxhash_rust::xxh3::xxh3_64;

use super::format::{BLOCK, Header, PAGE, SECTIONS, Section};
use crate::runtime::system::HUGE_PAGE;
use crate::runtime::{
    BitSet, DiskClaim, Error, IoContext, Reservation, Result, Run, ScratchFile, parallel,
};

/// The checksums of a CSR file, and which of its blocks have passed.
struct Checks {
    header: Header,
    sums: Vec<u64>,
    passed: BitSet,
}

pub(crate) struct Mapping {
    map: Mmap,
    len: usize,
    /// Only a CSR file stays open. Mapped scratch files are many, and need no descriptor.
    file: Option<File>,
    path: PathBuf,
    checks: Option<Checks>,
    /// Counts a scratch file in the run's disk use for as long as it is mapped.
    claim: Option<DiskClaim>,
    /// The budget of an anonymous mapping. With no file behind them, its pages are never released.
    memory: Option<Reservation>,
}

impl Mapping {
    fn new(file: &File, path: &Path) -> Result<Self> {
        // SAFETY: nearkin never changes a file in place; a new result is a new file. Should another
        // program change it, every bit pattern is still a valid number, and all use is
        // bounds-checked.
        let map = unsafe { Mmap::map(file) }.context("map", path)?;
        // Where the file is not cached, this has the kernel read it in whole huge pages.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self::of_map(map, path))
    }

    fn of_map(map: Mmap, path: &Path) -> Self {
        let (len, path) = (map.len(), path.to_owned());
        Self { map, len, file: None, path, checks: None, claim: None, memory: None }
    }

    /// The first `len` bytes of anonymous memory, which `held` accounts for.
    pub(super) fn of_memory(
        map: MmapMut,
        len: usize,
        held: Reservation,
        name: &Path,
    ) -> Result<Self> {
        let map = map.make_read_only().context("map", name)?;
        Ok(Self { len, memory: Some(held), ..Self::of_map(map, name) })
    }

    pub(super) fn held_bytes(&self, run: &Run) -> u64 {
        self.memory.as_ref().filter(|held| run.has_granted(held)).map_or(0, Reservation::bytes)
    }

    /// Whether the bytes are in memory or in scratch space, rather than in a file of the user's.
    pub(super) fn is_converted(&self) -> bool {
        self.memory.is_some() || self.claim.is_some()
    }

    #[inline]
    pub(super) fn is_of_file(&self) -> bool {
        self.memory.is_none()
    }

    pub(super) fn of_scratch(scratch: ScratchFile) -> Result<Self> {
        Ok(Self::new(scratch.file(), scratch.path())?.holding(Some(scratch)))
    }

    pub(super) fn of_graph(file: &File, path: &Path, header: &Header) -> Result<Self> {
        let table = header.section(Section::Checksums);
        let mut sums = vec![0u64; table.len() / 8];
        file.read_exact_at(bytemuck::cast_slice_mut(&mut sums), table.start as u64)
            .context("read", path)?;
        if xxh3_64(bytemuck::cast_slice(&sums)) != header.checksum {
            return Err(Error::damaged(path, "its table of checksums fails its own checksum"));
        }
        let passed = BitSet::empty(sums.len());
        Ok(Self {
            file: Some(file.try_clone().context("read", path)?),
            checks: Some(Checks { header: *header, sums, passed }),
            ..Self::new(file, path)?
        })
    }

    pub(super) fn holding(self, scratch: Option<ScratchFile>) -> Self {
        Self { claim: scratch.map(ScratchFile::into_claim), ..self }
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.map[..self.len]
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Brings `range` in and checks it, in parallel.
    pub(super) fn load(&self, range: Range<usize>) -> Result<()> {
        const PIECE: usize = 4 * HUGE_PAGE;
        parallel::try_for_each(range.start / PIECE..range.end.div_ceil(PIECE), |piece| {
            let piece = range.start.max(piece * PIECE)..range.end.min((piece + 1) * PIECE);
            self.populate(&piece).and_then(|()| self.check(piece))
        })
    }

    /// Maps the pages of `range` with one system call. If the file was cut short, this fails, where
    /// touching the pages would raise a bus error.
    pub(super) fn populate(&self, range: &Range<usize>) -> Result<()> {
        #[cfg(target_os = "linux")]
        if let Err(error) =
            self.map.advise_range(memmap2::Advice::PopulateRead, range.start, range.len())
            && error.raw_os_error() == Some(libc::EFAULT)
        {
            return Err(Error::damaged(
                &self.path,
                "it was cut short or became unreadable while in use",
            ));
        }
        let _ = range;
        Ok(())
    }

    /// Checks the blocks of `range` that have not passed yet.
    #[inline]
    pub(super) fn check(&self, range: Range<usize>) -> Result<()> {
        let Some(checks) = self.checks.as_ref().filter(|_| !range.is_empty()) else {
            return Ok(());
        };
        let mut blocks = range.start / BLOCK..range.end.div_ceil(BLOCK);
        blocks.try_for_each(|block| {
            if checks.passed.contains(block) { Ok(()) } else { self.check_block(checks, block) }
        })
    }

    #[cold]
    fn check_block(&self, checks: &Checks, block: usize) -> Result<()> {
        let header = &checks.header;
        let end = header.section(Section::Checksums).start.min((block + 1) * BLOCK);
        let range = (block * BLOCK).max(PAGE)..end;
        let overlap = |section| {
            let section = header.section(section);
            let start = section.start.max(range.start);
            start..section.end.min(range.end).max(start)
        };
        if xxh3_64(&self.map[range.clone()]) != checks.sums[block] {
            let inside = SECTIONS.iter().filter(|(section, _)| !overlap(*section).is_empty());
            let names = inside.map(|(_, name)| *name).collect::<Vec<_>>().join(", ");
            let cause = format!("bytes {} to {end} ({names}) fail their checksum", range.start);
            return Err(Error::damaged(&self.path, cause));
        }
        let neighbors: &[u32] = bytemuck::cast_slice(&self.map[overlap(Section::Neighbors)]);
        let nodes = header.nodes as u32;
        if neighbors.iter().fold(false, |beyond, &neighbor| beyond | (neighbor >= nodes)) {
            return Err(Error::damaged(&self.path, "it lists a neighbor that is not a node"));
        }
        checks.passed.insert(block);
        Ok(())
    }

    /// Takes `range` out of the resident set. The kernel maps whole huge pages around a fault, so
    /// those go too; a released page that is used again simply comes back.
    pub(super) fn release(&self, range: Range<usize>) {
        if !self.is_of_file() {
            return;
        }
        let start = range.start.saturating_sub(HUGE_PAGE);
        let len = (range.end + HUGE_PAGE).min(self.map.len()) - start;
        // SAFETY: this is a read-only, shared mapping of a file, so released pages return unchanged.
        let _ = unsafe { self.map.unchecked_advise_range(UncheckedAdvice::DontNeed, start, len) };
    }

    /// Reads without checking, and leaves nothing resident.
    pub(super) fn read_at(&self, start: usize, bytes: &mut [u8]) -> Result<()> {
        if let Some(file) = &self.file {
            return file.read_exact_at(bytes, start as u64).context("read", &self.path);
        }
        for (start, piece) in (start..).step_by(HUGE_PAGE).zip(bytes.chunks_mut(HUGE_PAGE)) {
            piece.copy_from_slice(&self.map[start..][..piece.len()]);
            self.release(start..start + piece.len());
        }
        Ok(())
    }
}
