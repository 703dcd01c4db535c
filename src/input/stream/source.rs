//! An input file or pipe, decompressed according to its first bytes.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use xxhash_rust::xxh3::Xxh3Default;

use super::decompress::{self, Compression, Reader};
use crate::runtime::parallel::lock;
use crate::runtime::{Error, IoContext, Reservation, Result, Run};

const BUFFER_BYTES: usize = 128 << 10;
/// A file may be compressed again by a download, but not without end.
const MOST_LAYERS: usize = 3;

/// The length and hash of what came through a pipe, which has no name or date to know it by.
#[derive(Default)]
pub(crate) struct PipeDigest(Mutex<(u64, Xxh3Default)>);

impl PipeDigest {
    pub(crate) fn value(&self) -> [u64; 2] {
        let (len, hash) = &*lock(&self.0);
        [*len, hash.digest()]
    }
}

/// The bytes as they are stored, counted for progress.
struct Raw<'a> {
    file: File,
    run: &'a Run,
    digest: Option<&'a PipeDigest>,
}

impl Read for Raw<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buffer)?;
        self.run.advance(len as u64);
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
pub(crate) struct Source<'a> {
    path: PathBuf,
    reader: Reader<'a>,
    /// Bytes that were looked at, and are still to be read.
    ahead: Cursor<Vec<u8>>,
    has_ended: bool,
    /// The file, for as long as its bytes are the contents and can be read at any place.
    plain_file: Option<File>,
    /// The whole lines that have been consumed.
    pub(crate) lines_read: u64,
    compression: Option<Compression>,
    is_decoded: bool,
    held: Vec<Reservation>,
}

impl<'a> Source<'a> {
    /// Opens `path`, or standard input for `-`. The bytes of a pipe also go into `digest`.
    pub(crate) fn open(path: &Path, digest: Option<&'a PipeDigest>, run: &'a Run) -> Result<Self> {
        let name = display_name(path);
        let file = match path.to_str() {
            Some("-") => io::stdin().as_fd().try_clone_to_owned().map(File::from),
            _ => File::open(path),
        };
        let file = file.context("read", name)?;
        #[cfg(target_os = "linux")]
        let _ = rustix::pipe::fcntl_setpipe_size(&file, 1 << 20);
        let plain_file = file_size(path).and_then(|_| file.try_clone().ok());
        let mut source = Self {
            path: name.to_owned(),
            reader: Box::new(Raw { file, run, digest: digest.filter(|_| plain_file.is_none()) }),
            ahead: Cursor::default(),
            has_ended: false,
            plain_file,
            lines_read: 0,
            compression: None,
            is_decoded: false,
            held: Vec::new(),
        };
        for _ in 0..MOST_LAYERS {
            let Some(compression) = Compression::of(source.peek(decompress::HEAD_BYTES)?, name)?
            else {
                break;
            };
            source = source.decompressed(compression, run)?;
        }
        Ok(source)
    }

    fn decompressed(mut self, compression: Compression, run: &'a Run) -> Result<Self> {
        let path = self.path.clone();
        let mut source = if compression == Compression::Zip {
            // A zip file lists its contents at its end, so a pipe goes to scratch space first.
            let file = self.plain_file.take().map_or_else(
                || self.copied_to_scratch(run)?.file().try_clone().context("read", &path),
                Ok,
            )?;
            let contents = decompress::open_zip(file, &path, |file| {
                Box::new(Raw { file, run, digest: None })
            })?;
            self.wrapped(|_| Ok(contents))?
        } else {
            // Later frames may ask for more than the first, so they get what can be spared.
            let ample =
                if compression.memory(&[]) > 4 << 20 { run.spare().min(1 << 30) / 8 } else { 0 };
            let memory = compression.memory(self.peek(decompress::HEAD_BYTES)?).max(ample);
            self.held.push(run.reserve(memory, &format!("decompressing {}", path.display()))?);
            self.wrapped(|data| {
                compression.decoder(BufReader::with_capacity(BUFFER_BYTES, data), memory)
            })?
        };
        source.compression = Some(compression);
        Ok(source)
    }

    /// This source, read through `wrap`.
    pub(super) fn wrapped(
        self,
        wrap: impl FnOnce(Reader<'a>) -> io::Result<Reader<'a>>,
    ) -> Result<Self> {
        let reader = wrap(Box::new(self.ahead.chain(self.reader))).context("read", &self.path)?;
        Ok(Self { reader, ahead: Cursor::default(), has_ended: false, plain_file: None, ..self })
    }

    pub(super) fn marked_as_decoded(self) -> Self {
        Self { is_decoded: true, ..self }
    }

    /// Whether a decoder may have replaced bytes that it could not read.
    pub(crate) fn is_decoded(&self) -> bool {
        self.is_decoded
    }

    /// The name of the input in messages.
    pub(crate) fn path(&self) -> &Path {
        &self.path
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

    /// The plain file that holds what is left, where that starts, and how far it has been read.
    pub(super) fn rest_in_file(&self) -> Option<(&File, std::ops::Range<u64>)> {
        let mut file = self.plain_file.as_ref()?;
        let read = io::Seek::stream_position(&mut file).ok()?;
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

    pub(crate) fn copied_to_scratch(&mut self, run: &Run) -> Result<crate::runtime::ScratchFile> {
        let scratch = run.scratch_file()?;
        self.drain(|bytes| scratch.append(bytes).map(drop)).map(|()| scratch)
    }

    /// The true cause of `error`. Damaged compressed data first shows as a nonsensical line, and
    /// only further on as a failed checksum, so this reads on for a while.
    pub(crate) fn blame(&mut self, error: Error) -> Error {
        if self.compression.is_none() || !matches!(error, Error::Input { line: Some(_), .. }) {
            return error;
        }
        let rest = io::copy(&mut self.reader.by_ref().take(256 << 20), &mut io::sink());
        rest.map_or_else(|damage| self.explain(damage), |_| error)
    }

    fn explain(&self, error: io::Error) -> Error {
        match self.compression.map(Compression::name) {
            Some(format) if error.raw_os_error().is_none() => {
                let cause = format!(
                    "the {format} data is cut short or damaged ({error}); fetch the file again"
                );
                Error::input(&self.path, None, cause)
            }
            _ => Error::Io { path: self.path.clone(), action: "read", source: error },
        }
    }
}

pub(crate) fn display_name(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("standard input") } else { path }
}

/// The size of a regular file; nothing for standard input, a pipe or a missing file.
pub(crate) fn file_size(path: &Path) -> Option<u64> {
    let found = std::fs::metadata(path).ok().filter(|_| path != Path::new("-"))?;
    found.is_file().then_some(found.len())
}
