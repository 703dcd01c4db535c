//! Whatever encoding a file is in, readers see UTF-8.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Source;
use crate::runtime::{Error, Result, Run};

pub(crate) fn encoding_named(name: &str) -> Result<&'static Encoding> {
    let found = [name, &name.replace("latin-", "latin")]
        .into_iter()
        .find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()));
    found.ok_or_else(|| {
        Error::Options(format!(
            "'{name}' is not an encoding that nearkin knows; try a name like windows-1251 or \
             shift_jis"
        ))
    })
}

/// `bytes` as they are if they are UTF-8, and else read as Windows-1252. That maps different bytes
/// to different text, so even the wrong code page gives the right graph.
pub(crate) fn as_utf8(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// UTF-16 without a mark shows as a zero beside nearly every character.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros =
        [0, 1].map(|first| head.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count());
    let mostly = |side: usize| zeros[side] > head.len() / 8 && zeros[1 - side] <= zeros[side] / 8;
    [UTF_16BE, UTF_16LE]
        .into_iter()
        .enumerate()
        .find_map(|(side, encoding)| mostly(side).then_some(encoding))
}

/// What an XML declaration says, or Windows-1252 for XML that is plainly not UTF-8.
fn xml_encoding(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let named = memchr::memmem::find(declaration, b"encoding")
        .and_then(|at| declaration[at..].split(|byte| b"\"'".contains(byte)).nth(1));
    let is_broken = str::from_utf8(head).is_err_and(|error| error.error_len().is_some());
    let declared =
        named.and_then(Encoding::for_label_no_replacement).map(Encoding::output_encoding);
    declared.filter(|&declared| declared != UTF_8).or(is_broken.then_some(WINDOWS_1252))
}

impl Source<'_> {
    /// The source as UTF-8, without a byte-order mark. A mark overrides `named`.
    pub(crate) fn decoded(mut self, named: Option<&str>, run: &Run) -> Result<Self> {
        let path = self.path().to_owned();
        let head = self.peek(1 << 16)?;
        if head.starts_with(&[0xff, 0xfe, 0, 0]) || head.starts_with(&[0, 0, 0xfe, 0xff]) {
            return Err(Error::input(&path, None, "the text is in UTF-32; save it as UTF-8"));
        }
        let (marked, mark_len) = Encoding::for_bom(head).unzip();
        let named = named.map(encoding_named).transpose()?;
        let encoding =
            marked.or(named).or_else(|| unmarked_utf16(head)).or_else(|| xml_encoding(head));
        self.consume(mark_len.unwrap_or(0));
        let Some(encoding) = encoding.filter(|&encoding| encoding != UTF_8) else {
            return Ok(self);
        };
        run.notice(format!("{}: read as {}", path.display(), encoding.name()));
        let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
        self.wrapped(|bytes| {
            Ok(Box::new(decoder.encoding(Some(encoding)).bom_sniffing(false).build(bytes)))
        })
        .map(Source::marked_as_decoded)
    }
}
