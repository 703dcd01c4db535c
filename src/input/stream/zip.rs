//! The members of a zip archive, each of which can be read by itself.

use std::io::{self, BufReader, Read};

use zip::CompressionMethod;

use super::members::Choice;
use super::source::{Counted, Reader};
use super::{Source, StoredFile, Wanted, damaged};
use crate::input::shown;
use crate::runtime::{Error, Result, Run};

pub(crate) fn is_archive(head: &[u8]) -> bool {
    matches!(head, [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..])
}

struct Member {
    name: String,
    /// Where its data starts, unless that is encrypted or compressed in an unusual way.
    start: Option<u64>,
    stored_len: u64,
    is_deflated: bool,
    crc: u32,
}

pub(crate) struct Archive {
    file: StoredFile,
    members: Vec<Member>,
}

impl Archive {
    pub(crate) fn open(file: StoredFile) -> Result<Self> {
        let damaged = |error| damaged(file.path(), "zip", error);
        let mut archive = zip::ZipArchive::new(file.file()).map_err(damaged)?;
        let mut members = Vec::new();
        for index in 0..archive.len() {
            let entry = archive.by_index_raw(index).map_err(damaged)?;
            let name = entry.name().map_err(damaged)?.into_owned();
            if name == "[Content_Types].xml" || name == "mimetype" {
                let cause = "this is a spreadsheet or an office document; save it as CSV";
                return Err(Error::input(file.path(), None, cause));
            }
            let is_deflated = entry.compression() == CompressionMethod::DEFLATE;
            let is_readable = !entry.encrypted()
                && (is_deflated || entry.compression() == CompressionMethod::STORE);
            members.extend((!entry.is_dir()).then(|| Member {
                name,
                start: entry.data_start().filter(|_| is_readable),
                stored_len: entry.compressed_size(),
                is_deflated,
                crc: entry.crc32(),
            }));
        }
        drop(archive);
        Ok(Self { file, members })
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &str> {
        self.members.iter().map(|member| member.name.as_str())
    }

    /// Whether this is an `.npz` file.
    pub(super) fn holds_arrays(&self) -> bool {
        !self.members.is_empty() && self.names().all(|name| name.ends_with(".npy"))
    }

    pub(super) fn into_file(self) -> StoredFile {
        self.file
    }

    /// The contents of the member called `name`, if there is one.
    pub(crate) fn member<'a>(&self, name: &str, run: &'a Run) -> Result<Option<Source<'a>>> {
        let member = self.members.iter().find(|member| member.name == name);
        member.map(|member| self.contents(member, run)).transpose()
    }

    pub(super) fn choose<'a>(&self, wanted: Wanted, run: &'a Run) -> Result<Source<'a>> {
        let mut choice = Choice::new(wanted);
        let best = self.members.iter().fold(None, |best, member| {
            if choice.offer(&member.name) { Some(member) } else { best }
        });
        choice.check("zip", self.file.path())?;
        choice.notice(true, self.file.path()).inspect(|notice| run.notice(notice));
        self.contents(best.expect("an archive without a file was refused"), run)
    }

    fn contents<'a>(&self, member: &Member, run: &'a Run) -> Result<Source<'a>> {
        let Some(start) = member.start else {
            let cause = format!(
                "{} in the zip archive is encrypted or not deflated; unpack it, and name that file",
                shown(member.name.as_bytes())
            );
            return Err(Error::input(self.file.path(), None, cause));
        };
        let stored = Counted { file: self.file.range(start, member.stored_len), run, digest: None };
        let contents: Reader<'a> = if member.is_deflated {
            let buffered = BufReader::with_capacity(1 << 16, stored);
            Box::new(flate2::bufread::DeflateDecoder::new(buffered))
        } else {
            Box::new(stored)
        };
        let checked = Checked { contents: flate2::CrcReader::new(contents), crc: member.crc };
        Ok(Source::new(self.file.path(), Box::new(checked)).packed_as("zip").named(&member.name))
    }
}

/// Fails at the end of a member whose checksum is wrong.
struct Checked<'a> {
    contents: flate2::CrcReader<Reader<'a>>,
    crc: u32,
}

impl Read for Checked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.contents.read(buffer)? {
            0 if !buffer.is_empty() && self.contents.crc().sum() != self.crc => {
                Err(io::Error::other("wrong checksum"))
            }
            len => Ok(len),
        }
    }
}
