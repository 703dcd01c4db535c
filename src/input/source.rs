//! An input file or pipe, decompressed according to its first bytes.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use xxhash_rust::xxh3::Xxh3Default;

use crate::runtime::parallel::lock;
use crate::runtime::{Error, IoContext, Reservation, Result, Run};

const BUFFER_BYTES: usize = 128 << 10;

/// The length and hash of what came through a pipe, which has no name or date to know it by.
#[derive(Default)]
pub(super) struct PipeDigest(Mutex<(u64, Xxh3Default)>);

impl PipeDigest {
    pub(super) fn value(&self) -> [u64; 2] {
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
    reader: Box<dyn Read + Send + 'a>,
    /// Bytes that were looked at, and are still to be read.
    ahead: Cursor<Vec<u8>>,
    compression: Option<&'static str>,
    _held: Option<Reservation>,
}

impl<'a> Source<'a> {
    /// Opens `path`, or standard input for `-`.
    pub(crate) fn open(path: &Path, run: &'a Run) -> Result<Self> {
        Self::open_with_digest(path, None, run)
    }

    /// As [`open`](Self::open); if the input is a pipe, its bytes also go into `digest`.
    pub(super) fn open_with_digest(
        path: &Path,
        digest: Option<&'a PipeDigest>,
        run: &'a Run,
    ) -> Result<Self> {
        let name = display_name(path);
        let file = match path.to_str() {
            Some("-") => io::stdin().as_fd().try_clone_to_owned().map(File::from),
            _ => File::open(path),
        };
        let file = file.context("read", name)?;
        #[cfg(target_os = "linux")]
        let _ = rustix::pipe::fcntl_setpipe_size(&file, 1 << 20);
        let digest = digest.filter(|_| file_size(path).is_none());
        let reader = Box::new(Raw { file, run, digest });
        Self {
            path: name.to_owned(),
            reader,
            ahead: Cursor::default(),
            compression: None,
            _held: None,
        }
        .decompressed(run)
    }

    fn decompressed(mut self, run: &Run) -> Result<Self> {
        let path = self.path.clone();
        let (compression, held, reader): (_, _, Box<dyn Read + Send>) = match self.peek(18)? {
            [0x1f, 0x8b, ..] => {
                ("gzip", None, Box::new(flate2::bufread::MultiGzDecoder::new(self.buffered())))
            }
            head @ ([0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..]) => {
                let window =
                    zstd_window(head).max(run.spare().min(512 << 20) / 8).next_power_of_two();
                let held = run.reserve(window, &format!("decompressing {}", path.display()))?;
                let mut decoder =
                    zstd::Decoder::with_buffer(self.buffered()).context("read", &path)?;
                decoder.window_log_max(window.ilog2().clamp(10, 31)).context("read", &path)?;
                ("zstd", Some(held), Box::new(decoder))
            }
            _ => return Ok(self),
        };
        Ok(Self {
            path,
            reader,
            ahead: Cursor::default(),
            compression: Some(compression),
            _held: held,
        })
    }

    fn buffered(self) -> BufReader<impl Read + Send + 'a> {
        BufReader::with_capacity(BUFFER_BYTES, self.ahead.chain(self.reader))
    }

    /// The name of the input in messages.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// The next `len` bytes, or fewer at the end, without using them up.
    pub(crate) fn peek(&mut self, len: usize) -> Result<&[u8]> {
        let start = self.ahead.position() as usize;
        let missing = (start + len).saturating_sub(self.ahead.get_ref().len());
        let read = self.reader.by_ref().take(missing as u64).read_to_end(self.ahead.get_mut());
        read.map_err(|error| self.explain(error))?;
        let ahead = &self.ahead.get_ref()[start..];
        Ok(&ahead[..len.min(ahead.len())])
    }

    /// Fills `buffer`, unless the input ends first, and returns how many bytes it got.
    pub(crate) fn fill(&mut self, buffer: &mut [u8]) -> Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match (&mut self.ahead).chain(&mut self.reader).read(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(len) => filled += len,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(self.explain(error)),
            }
        }
        Ok(filled)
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
        match self.compression {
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

/// The memory that the first frame of a zstd stream asks for (RFC 8878, section 3.1.1.1).
fn zstd_window(head: &[u8]) -> u64 {
    const USUAL: u64 = 8 << 20;
    match *head {
        [0x28, _, _, _, flags, window, ..] if flags & 0x20 == 0 => {
            let base = 1u64 << (10 + (window >> 3));
            (base + base / 8 * u64::from(window & 7)).min(1 << 31)
        }
        [0x28, ..] => zstd::zstd_safe::get_frame_content_size(head)
            .ok()
            .flatten()
            .unwrap_or(USUAL)
            .min(1 << 31),
        _ => USUAL,
    }
}

pub(super) fn display_name(path: &Path) -> &Path {
    if path == Path::new("-") { Path::new("standard input") } else { path }
}

/// The size of a regular file; nothing for standard input, a pipe or a missing file.
pub(crate) fn file_size(path: &Path) -> Option<u64> {
    let found = std::fs::metadata(path).ok().filter(|_| path != Path::new("-"))?;
    found.is_file().then_some(found.len())
}
