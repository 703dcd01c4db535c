//! Escapes ids for each kind of output. Each function lets `write` append an id to `text`, and then
//! escapes what it appended.

use crate::runtime::Result;

/// For XML, inside an element or a quoted attribute.
pub(super) fn escape_markup(
    text: &mut Vec<u8>,
    write: impl FnOnce(&mut Vec<u8>) -> Result<()>,
) -> Result<()> {
    let start = text.len();
    write(text)?;
    if text[start..].iter().any(|byte| b"<>&\"'".contains(byte)) {
        let id = text.split_off(start);
        text.extend_from_slice(quick_xml::escape::escape(String::from_utf8_lossy(&id)).as_bytes());
    }
    Ok(())
}

/// The tables whose fields may need quotes.
#[derive(Clone, Copy)]
pub(super) enum Quoting {
    /// TSV that may be opened in a spreadsheet.
    Tsv,
    /// CSV, which may be opened in a spreadsheet.
    Csv,
    /// An edge list, where an id could pass for a comment or a quoted field, or lose its spaces.
    EdgeList,
}

impl Quoting {
    #[inline]
    pub(super) fn field(
        self,
        text: &mut Vec<u8>,
        write: impl FnOnce(&mut Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        let start = text.len();
        write(text)?;
        // A spreadsheet would run a field that starts like a formula, so an apostrophe goes first.
        if !matches!(self, Self::EdgeList)
            && matches!(text[start..].trim_ascii_start(), [b'=' | b'+' | b'-' | b'@', ..])
        {
            text.insert(start, b'\'');
        }
        let field = &text[start..];
        let needs_quotes = match self {
            Self::Tsv => field.trim_ascii_start().starts_with(b"\""),
            Self::Csv => field.iter().any(|byte| b",;\" ".contains(byte)),
            Self::EdgeList => matches!(field, [b'#' | b'%' | b'"' | b' ', ..] | [.., b' ']),
        };
        if needs_quotes {
            quote(text, start);
        }
        Ok(())
    }
}

/// Puts `text` from `start` on in double quotes, and doubles those inside.
pub(super) fn quote(text: &mut Vec<u8>, start: usize) {
    let id = text.split_off(start);
    text.push(b'"');
    id.iter()
        .for_each(|&byte| text.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"'))));
    text.push(b'"');
}
