//! The bytes of an input, or of one layer of it, with room to look ahead.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufRead, Cursor, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use xxhash_rust::xxh3::Xxh3Default;

use super::StoredFile;
use crate::runtime::{Error, IoContext, Result, Run, ScratchFile, lock};

pub(super) type Reader<'a> = Box<dyn Read + Send + 'a>;

const BUFFER_BYTES: usize = 128 << 10;

/// The length and hash of what came through a pipe, which has no name or date to know it by.
#[derive(Default)]
pub(crate) struct PipeDigest(Mutex<(u64, Xxh3Default)>);

impl PipeDigest {
    pub(crate) fn value(&self) -> [u64; 2] {
        let (len, hash) = &*lock(&self.0);
        [*len, hash.digest()]
    }
}

/// Reads bytes as they are stored, reports them as progress, and adds them to `digest` if given.
pub(super) struct Counted<'a, R> {
    pub(super) file: R,
    pub(super) run: &'a Run,
    pub(super) digest: Option<&'a PipeDigest>,
}

impl<R: Read> Read for Counted<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buffer)?;
        self.run.advance(len as u64).map_err(io::Error::other)?;
        self.run.count_read(len as u64);
        if let Some(digest) = self.digest {
            let (total, hash) = &mut *lock(&digest.0);
            *total += len as u64;
            hash.update(&buffer[..len]);
        }
        Ok(len)
    }
}

/// The contents of an input, read once from front to back.
///
/// A decoder or an archive reads from one source and is the reader of another. Errors pass through
/// such layers inside an [`io::Error`].
pub(crate) struct Source<'a> {
    path: PathBuf,
    /// The name of the contents inside their archive, if they came from one.
    member: Option<String>,
    reader: Reader<'a>,
    /// Bytes that were looked at, and are still to be read.
    ahead: Cursor<Vec<u8>>,
    has_ended: bool,
    /// The file, if the contents are its bytes unchanged and can be read at any place.
    plain_file: Option<StoredFile>,
    /// The whole lines that have been consumed.
    pub(crate) lines_read: u64,
    /// The compression or the archive format that was last taken off.
    packing: Option<&'static str>,
}

impl<'a> Source<'a> {
    pub(crate) fn new(path: &Path, reader: Reader<'a>) -> Self {
        Self {
            path: path.to_owned(),
            member: None,
            reader,
            ahead: Cursor::default(),
            has_ended: false,
            plain_file: None,
            lines_read: 0,
            packing: None,
        }
    }

    /// The bytes of `stored` as they are, from its start.
    pub(crate) fn of_file(stored: StoredFile, run: &'a Run) -> Result<Self> {
        let mut file = stored.file().try_clone().context("read", stored.path())?;
        file.rewind().context("read", stored.path())?;
        let source = Self::new(stored.path(), Box::new(Counted { file, run, digest: None }));
        Ok(Self { plain_file: Some(stored), ..source })
    }

    /// This source, read through `wrap`.
    pub(super) fn wrapped(self, wrap: impl FnOnce(Self) -> Reader<'a>) -> Self {
        let (path, member, packing) = (self.path.clone(), self.member.clone(), self.packing);
        Self { member, packing, ..Self::new(&path, wrap(self)) }
    }

    pub(super) fn packed_as(self, packing: &'static str) -> Self {
        Self { packing: Some(packing), ..self }
    }

    pub(super) fn named(self, member: &str) -> Self {
        Self { member: Some(member.to_owned()), ..self }
    }

    /// The name of the input in messages.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn is_from_archive(&self) -> bool {
        self.member.is_some()
    }

    /// The name that the contents go by, in lower case and without folders.
    pub(crate) fn file_name(&self) -> String {
        let path = self.member.as_ref().map_or(self.path(), Path::new);
        path.file_name().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    /// The next `len` bytes, or fewer at the end, without using them up.
    #[inline]
    pub(crate) fn peek(&mut self, len: usize) -> Result<&[u8]> {
        if self.ahead.get_ref().len() < self.ahead.position() as usize + len && !self.has_ended {
            self.read_ahead(len.max(BUFFER_BYTES))?;
        }
        let ahead = &self.ahead.get_ref()[self.ahead.position() as usize..];
        Ok(&ahead[..len.min(ahead.len())])
    }

    fn read_ahead(&mut self, more: usize) -> Result<()> {
        let used = self.ahead.position() as usize;
        self.ahead.get_mut().drain(..used);
        self.ahead.set_position(0);
        self.ahead.get_mut().reserve_exact(more);
        let read = self.reader.by_ref().take(more as u64).read_to_end(self.ahead.get_mut());
        self.has_ended = read.map_err(|error| self.explain(error))? < more;
        Ok(())
    }

    /// Uses up `len` bytes that [`peek`](Self::peek) has shown.
    #[inline]
    pub(crate) fn consume(&mut self, len: usize) {
        self.ahead.set_position(self.ahead.position() + len as u64);
    }

    /// Fills `buffer`, unless the input ends first, and returns how many bytes it got.
    pub(crate) fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut filled = self.ahead.read(buffer).unwrap_or(0);
        while filled < buffer.len() && !self.has_ended {
            match self.reader.read(&mut buffer[filled..]) {
                Ok(len) => (filled, self.has_ended) = (filled + len, len == 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(self.explain(error)),
            }
        }
        Ok(filled)
    }

    /// The plain file, if there is one, and the range of it that has been read but not used up.
    pub(super) fn rest_in_file(&self) -> Option<(&File, std::ops::Range<u64>)> {
        let mut file = self.plain_file.as_ref()?.file();
        let read = file.stream_position().ok()?;
        Some((
            file,
            read.checked_sub(self.ahead.get_ref().len() as u64 - self.ahead.position())?..read,
        ))
    }

    /// Passes all that is left to `take`.
    pub(crate) fn drain(&mut self, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut buffer = vec![0; BUFFER_BYTES];
        loop {
            match self.fill(&mut buffer)? {
                0 => return Ok(()),
                len => take(&buffer[..len])?,
            }
        }
    }

    pub(crate) fn copied_to_scratch(&mut self, run: &Run) -> Result<ScratchFile> {
        let scratch = run.scratch_file()?;
        self.drain(|bytes| scratch.append(bytes).map(drop)).map(|()| scratch)
    }

    /// The contents, none of which have been used up, as a file. Formats that keep their index at
    /// the end need one, so a pipe or compressed data goes to scratch space first.
    pub(crate) fn into_file(mut self, run: &Run) -> Result<StoredFile> {
        match self.plain_file.take() {
            Some(file) => Ok(file),
            None => StoredFile::of_scratch(self.copied_to_scratch(run)?, &self.path),
        }
    }

    /// The true cause of `error`. Damaged compressed data first shows as a nonsensical line, and
    /// only further on as a failed checksum, so this reads on for a while.
    pub(crate) fn true_cause(&mut self, error: Error) -> Error {
        if self.packing.is_none() || !matches!(error, Error::Input { line: Some(_), .. }) {
            return error;
        }
        let rest = io::copy(&mut self.reader.by_ref().take(256 << 20), &mut io::sink());
        rest.map_or_else(|damage| self.explain(damage), |_| error)
    }

    /// Unwraps an error from a layer below. Any other is damaged data if this layer's decoder raised
    /// it, and else a failed read.
    pub(crate) fn explain(&self, error: io::Error) -> Error {
        match (error.downcast::<Error>(), self.packing) {
            (Ok(error), _) => error,
            (Err(error), Some(format)) if error.raw_os_error().is_none() => {
                damaged(&self.path, format, error)
            }
            (Err(source), _) => Error::Io { path: self.path.clone(), action: "read", source },
        }
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill(buffer).map_err(io::Error::other)
    }
}

impl BufRead for Source<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1).map_err(io::Error::other)?;
        Ok(&self.ahead.get_ref()[self.ahead.position() as usize..])
    }

    fn consume(&mut self, len: usize) {
        Source::consume(self, len);
    }
}

/// The error for binary data of `format` that cannot be decoded.
pub(crate) fn damaged(path: &Path, format: &str, fault: impl Display) -> Error {
    let cause =
        format!("the {format} data is cut short or damaged ({fault}); fetch the file again");
    Error::input(path, None, cause)
}

pub(crate) fn display_name(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("standard input") } else { path }
}

/// The size of a regular file; nothing for standard input, a pipe or a missing file.
pub(crate) fn file_size(path: &Path) -> Option<u64> {
    let found = std::fs::metadata(path).ok().filter(|_| path != Path::new("-"))?;
    found.is_file().then_some(found.len())
}
