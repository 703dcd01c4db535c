//! Opens a file or a pipe, and takes off the compression and the archives that its first bytes show.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::Path;

use super::decompress::Decoder;
use super::source::{Counted, Reader};
use super::{PipeDigest, Source, StoredFile, Wanted, display_name, file_size, tar, zip};
use crate::runtime::{Compression, IoContext, Result, Run};

/// The most nested layers of compression, or of archives. A download may compress a file again.
const MOST_LAYERS: usize = 3;

impl<'a> Source<'a> {
    /// Opens `path`, or standard input for `-`. The bytes of a pipe also go into `digest`.
    pub(crate) fn open(path: &Path, digest: Option<&'a PipeDigest>, run: &'a Run) -> Result<Self> {
        let name = display_name(path);
        let file = match path.to_str() {
            Some("-") => io::stdin().as_fd().try_clone_to_owned().map(File::from),
            _ => File::open(path),
        };
        let file = file.context("read", name)?;
        if file_size(path).is_some() {
            return Self::of_file(StoredFile::new(file, name)?, run)?.decompressed(run);
        }
        #[cfg(target_os = "linux")]
        let _ = rustix::pipe::fcntl_setpipe_size(&file, 1 << 20);
        Self::new(name, Box::new(Counted { file, run, digest })).decompressed(run)
    }

    fn decompressed(mut self, run: &'a Run) -> Result<Self> {
        for _ in 0..MOST_LAYERS {
            let Some(compression) = Compression::of_data(self.peek(16)?) else { break };
            let decoder = |data| Box::new(Decoder::new(compression, data, run)) as Reader<'a>;
            self = self.wrapped(decoder).packed_as(compression.name());
        }
        Ok(self)
    }

    /// The wanted file inside, if this is an archive. A zip file of NumPy arrays stays whole.
    pub(crate) fn unpacked(mut self, wanted: Wanted, run: &'a Run) -> Result<Self> {
        for _ in 0..MOST_LAYERS {
            let head = self.peek(tar::BLOCK)?;
            let member = if tar::is_header(head) {
                tar::open(self, wanted, run)?
            } else if zip::is_archive(head) {
                let archive = zip::Archive::open(self.into_file(run)?)?;
                if archive.holds_arrays() {
                    return Self::of_file(archive.into_file(), run);
                }
                archive.choose(wanted, run)?
            } else {
                break;
            };
            self = member.decompressed(run)?;
        }
        Ok(self)
    }
}
