//! Where results go: files, compressed files and streams.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;
use liblzma::write::XzEncoder;
use zip::write::{SimpleFileOptions, StreamWriter, ZipWriter};

use super::destination::{is_stream, open_stream};
use super::pending::PendingFile;
use super::{Compression, Error, IoContext, Result, system};

const BUFFER_BYTES: usize = 1 << 16;
const WRITEBACK_BYTES: u64 = 1 << 19;

/// The extensions that promise a compression or an archive which nearkin does not write.
const UNWRITTEN: [&str; 12] =
    ["7z", "rar", "lz4", "lz", "lzma", "br", "bgz", "snappy", "tar", "tgz", "txz", "tbz2"];

/// What is done to the bytes of an output.
enum Packing {
    Plain,
    Compressed(Compression),
    Zip,
}

impl Packing {
    fn of_extension(extension: &str) -> Self {
        match Compression::of_extension(extension) {
            Some(compression) => Self::Compressed(compression),
            None if extension == "zip" => Self::Zip,
            None => Self::Plain,
        }
    }

    /// The packing that the name of `path` promises. One that cannot be written is an error.
    fn of(path: &Path) -> Result<Self> {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let (stem, extension) =
            name.rsplit_once('.').filter(|(stem, _)| !stem.is_empty()).unwrap_or_default();
        let unwritten = match Self::of_extension(extension) {
            Self::Plain if !UNWRITTEN.contains(&extension) => return Ok(Self::Plain),
            _ if stem.ends_with(".tar") => "tar",
            Self::Plain => extension,
            packing => return Ok(packing),
        };
        Err(Error::invalid(format!(
            "{}: nearkin does not write {unwritten} compression or archives; end the name in .gz, \
             .zst, .xz, .bz2 or .zip",
            path.display()
        )))
    }
}

/// Each encoder takes at most 3M, which the budget counts as part of the process.
enum Encoder {
    Plain(BufWriter<File>),
    Gzip(GzEncoder<File>),
    Zstd(zstd::Encoder<'static, File>),
    Xz(XzEncoder<File>),
    Bzip2(BzEncoder<File>),
    Zip(Box<ZipWriter<StreamWriter<FailOnce<File>>>>),
}

impl Encoder {
    fn new(file: File, packing: Packing, path: &Path) -> io::Result<Self> {
        Ok(match packing {
            Packing::Compressed(Compression::Gzip) => {
                Self::Gzip(GzEncoder::new(file, flate2::Compression::new(3)))
            }
            Packing::Compressed(Compression::Zstd) => {
                let mut encoder = zstd::Encoder::new(file, 1)?;
                encoder.include_checksum(true)?;
                Self::Zstd(encoder)
            }
            Packing::Compressed(Compression::Xz) => Self::Xz(XzEncoder::new(file, 0)),
            Packing::Compressed(Compression::Bzip2) => {
                Self::Bzip2(BzEncoder::new(file, bzip2::Compression::new(3)))
            }
            Packing::Zip => {
                let mut archive = ZipWriter::new_stream(FailOnce::new(file));
                archive
                    .start_file(path.file_stem().unwrap_or_default().display(), zip_options())?;
                Self::Zip(Box::new(archive))
            }
            Packing::Plain => Self::Plain(BufWriter::with_capacity(BUFFER_BYTES, file)),
        })
    }
}

/// For a member of a zip archive whose size is not known in advance.
pub(crate) fn zip_options() -> SimpleFileOptions {
    let deflated =
        SimpleFileOptions::default().compression_method(zip::CompressionMethod::Deflated);
    deflated.compression_level(Some(3)).large_file(true)
}

/// A writer that discards all bytes after its first error. A zip writer writes again as it is
/// dropped, and would print that second error.
pub(crate) struct FailOnce<W>(Option<W>);

impl<W> FailOnce<W> {
    pub(crate) fn new(writer: W) -> Self {
        Self(Some(writer))
    }
}

impl<W: Write> Write for FailOnce<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.as_mut().map_or(Ok(()), |writer| writer.write_all(bytes));
        written.inspect_err(|_| self.0 = None).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.as_mut().map_or(Ok(()), Write::flush)
    }
}

/// Where a result goes: standard output, or a file that appears only once it is whole.
///
/// Create it before the work, so that a path that cannot be written is found at the start.
/// Dropping it without [`finish`](Self::finish) leaves an earlier file of that name as it was.
pub struct Output {
    path: PathBuf,
    encoder: Encoder,
    pending: Option<PendingFile>,
    written: u64,
    /// How many of the `written` bytes the system has been asked to send to the disk.
    sent: u64,
}

impl Output {
    /// Prepares to write `path`. `-` is standard output, and a name that ends in `.gz`, `.zst`,
    /// `.xz`, `.bz2` or `.zip` compresses.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let (path, mut pending) = (path.as_ref(), None);
        let name = if path == Path::new("-") { Path::new("standard output") } else { path };
        let packing = Packing::of(path)?;
        let file = if is_stream(path) {
            open_stream(path)
        } else {
            pending.insert(PendingFile::create(path)?).file().try_clone()
        };
        let encoder =
            file.and_then(|file| Encoder::new(file, packing, path)).context("write", name)?;
        Ok(Self { path: name.to_owned(), encoder, pending, written: 0, sent: 0 })
    }

    /// Whether `path` names a file that gets its bytes as they are, so that a writer may seek.
    pub(crate) fn is_plain_file(path: &Path) -> bool {
        !is_stream(path) && matches!(Packing::of(path), Ok(Packing::Plain))
    }

    /// Whether `extension`, in lower case, names a compression that can be written.
    pub(crate) fn is_compression(extension: &str) -> bool {
        !matches!(Packing::of_extension(extension), Packing::Plain)
    }

    /// Gives the file an extended attribute. Returns `false` for a pipe, and on a file system
    /// without such attributes.
    pub(crate) fn set_attribute(&self, name: &str, value: &str) -> bool {
        let file = match (&self.pending, &self.encoder) {
            (Some(pending), _) => pending.file(),
            (None, Encoder::Plain(stream)) => stream.get_ref(),
            (None, _) => return false,
        };
        rustix::fs::fsetxattr(file, name, value.as_bytes(), rustix::fs::XattrFlags::empty()).is_ok()
    }

    /// The name of the output in messages.
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// The output as a `Write`, for the encoders of other crates.
    pub(crate) fn writer(&mut self) -> &mut (dyn Write + Send) {
        match &mut self.encoder {
            Encoder::Plain(file) => file,
            Encoder::Gzip(file) => file,
            Encoder::Zstd(file) => file,
            Encoder::Xz(file) => file,
            Encoder::Bzip2(file) => file,
            Encoder::Zip(file) => file,
        }
    }

    /// Appends `bytes`.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.writer().write_all(bytes).context("write", &self.path)?;
        // The disk works while the rest is formatted, so the final sync has little to wait for.
        self.written += bytes.len() as u64;
        let end =
            self.written.saturating_sub(BUFFER_BYTES as u64) / WRITEBACK_BYTES * WRITEBACK_BYTES;
        if let (Encoder::Plain(_), Some(pending)) = (&self.encoder, &self.pending)
            && end > self.sent
        {
            system::start_writeback(pending.file(), std::mem::replace(&mut self.sent, end)..end);
        }
        Ok(())
    }

    /// Syncs the result to disk and puts it in place.
    pub fn finish(self) -> Result<()> {
        let flushed = match self.encoder {
            Encoder::Plain(mut file) => file.flush(),
            Encoder::Gzip(file) => file.finish().map(drop),
            Encoder::Zstd(file) => file.finish().map(drop),
            Encoder::Xz(file) => file.finish().map(drop),
            Encoder::Bzip2(file) => file.finish().map(drop),
            Encoder::Zip(archive) => archive.finish().map(drop).map_err(Into::into),
        };
        flushed.context("write", &self.path)?;
        self.pending.map_or(Ok(()), PendingFile::commit)
    }
}
