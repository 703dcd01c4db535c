//! Lines, however they end: LF, CRLF, CR CR LF or a bare CR.

use std::path::Path;

use super::Source;
use crate::runtime::{ByteSize, Error, Result};

/// The longest line of an edge list.
pub(super) const LONGEST_LINE: usize = 1 << 20;

/// The first line of `text`, and its length with the line end; `None` if it has no line end.
#[inline]
pub(crate) fn split_line(text: &[u8]) -> Option<(&[u8], usize)> {
    let end = memchr::memchr2(b'\n', b'\r', text)?;
    let len = match text[end..] {
        [b'\r', b'\n', ..] => 2,
        [b'\r', b'\r', b'\n', ..] => 3,
        _ => 1,
    };
    Some((&text[..end], end + len))
}

/// A line, or some whole fields of a very long one.
pub(crate) struct Piece<'a> {
    pub(crate) text: &'a [u8],
    /// Counted from 1.
    pub(crate) line: u64,
    pub(crate) starts_line: bool,
}

/// Reads a source line by line, on one thread.
pub(crate) struct Lines<'s, 'a> {
    source: &'s mut Source<'a>,
    /// The length of the last piece with its line end. The next call consumes it from the source.
    piece_len: usize,
    is_inside_line: bool,
}

impl<'s, 'a> Lines<'s, 'a> {
    pub(crate) fn new(source: &'s mut Source<'a>) -> Self {
        Self { source, piece_len: 0, is_inside_line: false }
    }

    pub(crate) fn path(&self) -> &Path {
        self.source.path()
    }

    /// The next line, in pieces if it is longer than the limit.
    pub(crate) fn next_piece(&mut self) -> Result<Option<Piece<'_>>> {
        self.source.consume(std::mem::take(&mut self.piece_len));
        let (line, starts_line) = (self.source.lines_read + 1, !self.is_inside_line);
        let mut wanted = 256;
        let text_len = loop {
            let ahead = self.source.peek(wanted + 2)?;
            let found = split_line(ahead)
                .filter(|(text, _)| text.len() < wanted || ahead.len() < wanted + 2);
            let found = found.or((ahead.len() < wanted + 2).then_some((ahead, ahead.len())));
            if let Some((text, len)) = found {
                (self.piece_len, self.is_inside_line) = (len, false);
                break text.len();
            }
            if wanted >= LONGEST_LINE {
                let cut = |separators: &[u8]| {
                    ahead[..wanted].iter().rposition(|byte| separators.contains(byte))
                };
                let Some(cut) = cut(b"\t").or_else(|| cut(b",;")).or_else(|| cut(b" ")) else {
                    return Err(too_long(self.path(), line));
                };
                (self.piece_len, self.is_inside_line) = (cut + 1, true);
                break self.piece_len;
            }
            wanted *= 4;
        };
        if self.piece_len == 0 {
            return Ok(None);
        }
        self.source.lines_read += u64::from(!self.is_inside_line);
        Ok(Some(Piece { text: self.source.peek(text_len)?, line, starts_line }))
    }

    /// The next line, which must be within the limit, and its number.
    pub(crate) fn next_line(&mut self) -> Result<Option<(&[u8], u64)>> {
        let Some(Piece { text, line, .. }) = self.next_piece()? else { return Ok(None) };
        let len = text.len();
        if self.is_inside_line {
            return Err(too_long(self.path(), line));
        }
        Ok(Some((self.source.peek(len)?, line)))
    }

    /// Passes over `count` lines.
    pub(crate) fn skip(mut self, count: u64) -> Result<()> {
        let goal = self.source.lines_read.saturating_add(count);
        while self.source.lines_read < goal && self.next_piece()?.is_some() {}
        Ok(())
    }
}

impl Drop for Lines<'_, '_> {
    fn drop(&mut self) {
        self.source.consume(self.piece_len);
    }
}

pub(super) fn too_long(path: &Path, line: u64) -> Error {
    Error::input(
        path,
        Some(line),
        format!("the line is longer than the limit of {}", ByteSize(LONGEST_LINE as u64)),
    )
}
