//! Where results go: files, compressed files and streams.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;

use super::pending::{PendingFile, folder_of};
use super::{Error, IoContext, Result};

enum Encoder {
    Plain(BufWriter<File>),
    Gzip(GzEncoder<File>),
    Zstd(zstd::Encoder<'static, File>),
}

/// Where a result goes: standard output, or a file that appears only once it is whole.
///
/// Create it before the work, so that a path that cannot be written is found at the start.
/// Dropping it without [`finish`](Self::finish) leaves an earlier file of that name as it was.
pub struct Output {
    path: PathBuf,
    encoder: Encoder,
    pending: Option<PendingFile>,
}

impl Output {
    /// Prepares to write `path`. `-` is standard output, and a `.gz` or `.zst` name compresses.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let mut path = path.as_ref();
        let mut pending = None;
        let file = if path == Path::new("-") {
            path = Path::new("standard output");
            io::stdout().as_fd().try_clone_to_owned().map(File::from)
        } else if is_stream(path) {
            File::options().append(true).open(path)
        } else {
            pending.insert(PendingFile::create(path)?).file().try_clone()
        };
        let file = file.context("write", path)?;
        let extension = path.extension().map(|extension| extension.to_ascii_lowercase());
        let encoder = match extension.as_ref().and_then(|extension| extension.to_str()) {
            Some("gz") => Encoder::Gzip(GzEncoder::new(file, flate2::Compression::new(3))),
            Some("zst") => {
                let mut encoder = zstd::Encoder::new(file, 1).context("write", path)?;
                encoder.include_checksum(true).context("write", path)?;
                Encoder::Zstd(encoder)
            }
            _ => Encoder::Plain(BufWriter::with_capacity(1 << 16, file)),
        };
        Ok(Self { path: path.to_owned(), encoder, pending })
    }

    /// Appends `bytes`.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.encoder {
            Encoder::Plain(file) => file.write_all(bytes),
            Encoder::Gzip(file) => file.write_all(bytes),
            Encoder::Zstd(file) => file.write_all(bytes),
        };
        written.context("write", &self.path)
    }

    /// Syncs the result to disk and puts it in place.
    pub fn finish(self) -> Result<()> {
        let flushed = match self.encoder {
            Encoder::Plain(mut file) => file.flush(),
            Encoder::Gzip(file) => file.finish().map(drop),
            Encoder::Zstd(file) => file.finish().map(drop),
        };
        flushed.context("write", &self.path)?;
        self.pending.map_or(Ok(()), PendingFile::commit)
    }
}

/// Whether `path` is a device, a pipe or an open descriptor, which must be written in place.
pub(crate) fn is_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|name| path.starts_with(name))
        || fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
}

/// Refuses outputs that are, under any name, one of `inputs` or each other.
pub fn check_distinct(outputs: &[&Path], inputs: &[&Path]) -> Result<()> {
    for (index, output) in outputs.iter().enumerate() {
        let target = identity(output, "/dev/stdout");
        if target.is_none() {
            continue;
        }
        if inputs.iter().any(|input| identity(input, "/dev/stdin") == target) {
            return Err(Error::input(
                output,
                None,
                "this file is also an input, which is never overwritten; choose another name",
            ));
        } else if outputs[..index].iter().any(|other| identity(other, "/dev/stdout") == target) {
            return Err(Error::Options(format!("{} is named for two outputs", output.display())));
        }
    }
    Ok(())
}

#[derive(PartialEq)]
enum Identity {
    Existing { device: u64, inode: u64 },
    Future(PathBuf),
}

/// What makes a regular file the same under two names; nothing for a pipe or a device.
fn identity(path: &Path, dash: &str) -> Option<Identity> {
    let is_dash = path == Path::new("-");
    match fs::metadata(if is_dash { Path::new(dash) } else { path }) {
        Ok(found) => {
            found.is_file().then(|| Identity::Existing { device: found.dev(), inode: found.ino() })
        }
        Err(_) if is_dash => None,
        Err(_) => {
            Some(Identity::Future(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?)))
        }
    }
}
