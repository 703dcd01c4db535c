//! Decodes compressed data inside the budget.
//!
//! Each format allows several members (or frames, or streams) in a row, as `cat` and parallel
//! compressors make them. Every member states anew how much memory it needs.

use std::io::{self, BufRead, Read};

use liblzma::stream as xz;
use zstd::stream::raw::Operation;

use super::Source;
use crate::runtime::{Compression, Reservation, Result, Run};

/// The buffers of a decoder, beside its window.
const STATE_BYTES: u64 = 1 << 20;
const LARGEST_ZSTD_WINDOW_LOG: u32 = 31;

/// The decoder of one member.
enum Member {
    Gzip(flate2::Decompress),
    Zstd(zstd::stream::raw::Decoder<'static>),
    Bzip2(bzip2::Decompress),
    Xz(xz::Stream),
}

enum Status {
    Going,
    Ended,
    NeedsMemory,
}

impl Member {
    /// Decodes what it can. Returns the bytes read and the bytes written.
    fn decode(&mut self, input: &[u8], output: &mut [u8]) -> io::Result<([u64; 2], Status)> {
        let before = self.totals();
        let ended_if = |has_ended: bool| if has_ended { Status::Ended } else { Status::Going };
        let status = match self {
            Self::Zstd(decoder) => {
                let done = decoder.run_on_buffers(input, output)?;
                let status = ended_if(done.remaining == 0);
                return Ok(([done.bytes_read as u64, done.bytes_written as u64], status));
            }
            Self::Gzip(decoder) => ended_if(
                decoder.decompress(input, output, flate2::FlushDecompress::None)?
                    == flate2::Status::StreamEnd,
            ),
            Self::Bzip2(decoder) => ended_if(
                decoder.decompress(input, output).map_err(io::Error::other)?
                    == bzip2::Status::StreamEnd,
            ),
            Self::Xz(decoder) => match decoder.process(input, output, xz::Action::Run) {
                Err(xz::Error::MemLimit) => Status::NeedsMemory,
                status => ended_if(status? == xz::Status::StreamEnd),
            },
        };
        let after = self.totals();
        Ok(([after[0] - before[0], after[1] - before[1]], status))
    }

    fn totals(&self) -> [u64; 2] {
        match self {
            Self::Gzip(decoder) => [decoder.total_in(), decoder.total_out()],
            Self::Bzip2(decoder) => [decoder.total_in(), decoder.total_out()],
            Self::Xz(decoder) => [decoder.total_in(), decoder.total_out()],
            Self::Zstd(_) => [0, 0],
        }
    }
}

pub(super) struct Decoder<'a> {
    compression: Compression,
    input: Source<'a>,
    member: Option<Member>,
    held: Reservation,
    run: &'a Run,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(compression: Compression, input: Source<'a>, run: &'a Run) -> Self {
        Self { compression, input, member: None, held: run.take_spare(0), run }
    }

    /// Holds at least `bytes` of the budget.
    fn hold(&mut self, bytes: u64) -> Result<()> {
        if bytes > self.held.bytes() {
            let task = format!("decompressing {}", self.input.path().display());
            // Ask for twice the need, since the converter would take up to half of a larger budget
            // before this member is reached.
            let refusal = |_| self.run.refuse_memory(self.run.least_budget(2 * bytes), &task);
            self.held.absorb(self.run.reserve(bytes - self.held.bytes(), &task).map_err(refusal)?);
        }
        Ok(())
    }

    /// The decoder of the next member, if any. This skips zeros, with which tapes and `dd` pad a file.
    fn next_member(&mut self) -> io::Result<Option<Member>> {
        loop {
            match self.input.fill_buf()? {
                [] => return Ok(None),
                bytes => match bytes.iter().take_while(|&&byte| byte == 0).count() {
                    0 => break,
                    zeros => self.input.consume(zeros),
                },
            }
        }
        let memory = match self.compression {
            Compression::Gzip => 0,
            Compression::Bzip2 => 4 << 20,
            Compression::Xz => STATE_BYTES,
            Compression::Zstd => {
                STATE_BYTES + zstd_window(self.input.peek(18).map_err(io::Error::other)?)
            }
        };
        self.hold(memory).map_err(io::Error::other)?;
        Ok(Some(match self.compression {
            Compression::Gzip => Member::Gzip(flate2::Decompress::new_gzip(15)),
            Compression::Bzip2 => Member::Bzip2(bzip2::Decompress::new(false)),
            Compression::Xz => Member::Xz(xz::Stream::new_stream_decoder(self.held.bytes(), 0)?),
            Compression::Zstd => {
                let mut decoder = zstd::stream::raw::Decoder::new()?;
                let limit = zstd::zstd_safe::DParameter::WindowLogMax(LARGEST_ZSTD_WINDOW_LOG);
                decoder.set_parameter(limit)?;
                Member::Zstd(decoder)
            }
        }))
    }

    /// Raises the memory limit of an xz decoder in small steps, until it accepts one. It refuses any
    /// limit below what its block needs.
    fn raise_limit(&mut self) -> io::Result<()> {
        let Some(Member::Xz(decoder)) = &mut self.member else { return Ok(()) };
        let limits = std::iter::successors(Some(self.held.bytes()), |limit| {
            limit.checked_add(limit / 16 + 1)
        });
        let enough = limits.skip(1).find(|&limit| decoder.set_memlimit(limit).is_ok());
        self.hold(enough.ok_or(xz::Error::MemLimit)?).map_err(io::Error::other)
    }
}

impl Read for Decoder<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        while !output.is_empty() {
            if self.member.is_none() {
                self.member = self.next_member()?;
            }
            let Some(member) = &mut self.member else { break };
            let ([read, written], status) = member.decode(self.input.fill_buf()?, output)?;
            self.input.consume(read as usize);
            match status {
                Status::Ended => self.member = None,
                Status::NeedsMemory => self.raise_limit()?,
                Status::Going if read + written == 0 => {
                    return Err(io::ErrorKind::UnexpectedEof.into());
                }
                Status::Going => {}
            }
            if written > 0 {
                return Ok(written as usize);
            }
        }
        Ok(0)
    }
}

/// The window that the frame at `head` needs (RFC 8878, section 3.1.1.1).
fn zstd_window(head: &[u8]) -> u64 {
    let content = zstd::zstd_safe::get_frame_content_size(head).ok().flatten();
    let window = match *head {
        [0x28, 0xb5, 0x2f, 0xfd, flags, window, ..] if flags & 0x20 == 0 => {
            let window = (8 + u64::from(window & 7)) << (7 + (window >> 3));
            content.map_or(window, |content| content.min(window))
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..] => content.unwrap_or(0),
        _ => 0,
    };
    window.min(1 << LARGEST_ZSTD_WINDOW_LOG)
}
