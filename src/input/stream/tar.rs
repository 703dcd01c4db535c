//! The wanted file in a tar archive, found in one pass.
//!
//! A member whose name leaves no doubt is read as it goes by. Any other waits in scratch space
//! until the rest of the names are known.

use std::io::{self, Read};

use super::members::{Choice, Rank};
use super::{Source, StoredFile, Wanted};
use crate::runtime::{Error, Result, Run};

pub(super) const BLOCK: usize = 512;
/// The most that the long name and the extended attributes of one member may take.
const LONGEST_HEADERS: u64 = 1 << 20;

/// Whether `head` is a block whose checksum holds. The oldest archives have no other mark.
pub(super) fn is_header(head: &[u8]) -> bool {
    head.len() == BLOCK && head.contains(&0) && {
        let header = tar::Header::from_byte_slice(head);
        let mut summed = header.clone();
        summed.set_cksum();
        header.cksum().is_ok_and(|sum| summed.cksum().is_ok_and(|own| own == sum))
    }
}

/// Reads the data of one member at a time.
struct Members<'a> {
    archive: Source<'a>,
    choice: Choice,
    /// What is left of the current member, and the padding after it.
    rest: u64,
    padding: u64,
}

impl Members<'_> {
    /// Moves to the next member that is better than all before it, and returns its name.
    fn next_better(&mut self) -> io::Result<Option<String>> {
        loop {
            io::copy(self, &mut io::sink())?;
            self.rest = std::mem::take(&mut self.padding);
            io::copy(self, &mut io::sink())?;
            if self.archive.peek(1).map_err(io::Error::other)?.is_empty() {
                return Err(io::Error::other("the mark of its end is missing"));
            }
            // The crate reads the headers of one member, and nothing beyond them.
            let mut headers = tar::Archive::new((&mut self.archive).take(LONGEST_HEADERS));
            let Some(entry) = headers.entries()?.next().transpose()? else { break };
            let (kind, name) = (entry.header().entry_type(), entry.path_bytes());
            let name = String::from_utf8_lossy(&name).into_owned();
            if kind.is_gnu_sparse() {
                let cause = "the tar archive holds a sparse file; unpack it, and name the file";
                return Err(io::Error::other(Error::input(self.archive.path(), None, cause)));
            }
            self.rest = entry.size();
            self.padding = self.rest.wrapping_neg() % BLOCK as u64;
            let is_file = (kind.is_file() || kind.is_contiguous()) && !name.ends_with('/');
            if is_file && self.choice.offer(&name) {
                return Ok(Some(name));
            }
        }
        // Read to the very end, where a compressed archive has its checksum.
        io::copy(&mut self.archive, &mut io::sink())?;
        self.choice.check("tar", self.archive.path()).map_err(io::Error::other)?;
        Ok(None)
    }
}

impl Read for Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.rest.min(buffer.len() as u64) as usize;
        self.archive.read_exact(&mut buffer[..wanted])?;
        self.rest -= wanted as u64;
        Ok(wanted)
    }
}

/// Reads the current member. At its end, this fails if a later member has the same rank.
struct Streamed<'a>(Option<Members<'a>>);

impl Read for Streamed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(mut ended) = self.0.take_if(|members| members.rest == 0) {
            ended.next_better()?;
        }
        self.0.as_mut().map_or(Ok(0), |members| members.read(buffer))
    }
}

pub(super) fn open<'a>(archive: Source<'a>, wanted: Wanted, run: &'a Run) -> Result<Source<'a>> {
    let path = archive.path().to_owned();
    let mut members = Members { archive, choice: Choice::new(wanted), rest: 0, padding: 0 };
    let explain = |error: io::Error| {
        error.downcast().unwrap_or_else(|fault| super::damaged(&path, "tar", fault))
    };
    let mut waiting = None;
    while let Some(name) = members.next_better().map_err(explain)? {
        if members.choice.rank == Some(Rank::Certain) {
            members.choice.notice(false, &path).inspect(|notice| run.notice(notice));
            let contents = Source::new(&path, Box::new(Streamed(Some(members))));
            return Ok(contents.packed_as("tar").named(&name));
        }
        let mut contents = Source::new(&path, Box::new(&mut members)).packed_as("tar");
        waiting = Some((name, contents.copied_to_scratch(run)?));
    }
    members.choice.notice(true, &path).inspect(|notice| run.notice(notice));
    let (name, scratch) = waiting.expect("an archive without a file was refused");
    Ok(Source::of_file(StoredFile::of_scratch(scratch, &path)?, run)?.named(&name))
}
