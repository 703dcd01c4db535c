//! Splits a line into fields.

use std::borrow::Cow;

use crate::input::Separator;

pub(crate) type Fields<'a> = Vec<Cow<'a, [u8]>>;

/// Removes blanks, the no-break spaces of spreadsheets, and the marks that joining files leaves.
#[inline]
pub(crate) fn trim(mut text: &[u8]) -> &[u8] {
    loop {
        text = match text.trim_ascii() {
            [0xc2, 0xa0, rest @ ..]
            | [0xef, 0xbb, 0xbf, rest @ ..]
            | [rest @ .., 0xc2, 0xa0]
            | [rest @ .., 0x1a] => rest,
            text => return text,
        }
    }
}

pub(crate) fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

#[inline]
pub(crate) fn is_comment(line: &[u8]) -> bool {
    matches!(trim(line), [b'#' | b'%', ..])
}

/// Whether `field` is a number in any usual spelling.
pub(crate) fn is_real(field: &[u8]) -> bool {
    field.iter().any(u8::is_ascii_digit)
        && matches!(field[0], b'0'..=b'9' | b'+' | b'-' | b'.')
        && field.iter().all(|byte| byte.is_ascii_digit() || b"+-.,eE".contains(byte))
}

impl Separator {
    pub(crate) fn byte(self) -> u8 {
        b"\t;,| "[self as usize]
    }

    #[inline]
    fn is(self, byte: u8) -> bool {
        byte == self.byte() || (self == Self::Space && byte == b'\t')
    }

    /// Replaces `fields` with those of `line`: trimmed, unquoted, and without empty ones at the
    /// end. Returns false if a quote is not closed.
    #[inline]
    pub(crate) fn split<'a>(self, mut line: &'a [u8], fields: &mut Fields<'a>) -> bool {
        fields.clear();
        let mut is_closed = true;
        while !line.is_empty() {
            let blanks = line
                .iter()
                .take_while(|&&byte| byte == b' ' || (byte == b'\t' && self != Self::Tab))
                .count();
            line = &line[blanks..];
            let quoted = line.strip_prefix(b"\"").map(|inside| self.quoted(inside));
            // Files split by tabs are seldom quoted, so there a lone quote is part of the text.
            is_closed &= !matches!(quoted, Some(Err(false))) || self == Self::Tab;
            let (field, rest) = quoted.and_then(Result::ok).unwrap_or_else(|| {
                let (field, rest) = line
                    .split_at(line.iter().position(|&byte| self.is(byte)).unwrap_or(line.len()));
                (Cow::Borrowed(trim(field)), rest)
            });
            fields.push(field);
            line = rest.get(1..).unwrap_or_default();
        }
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        is_closed
    }

    /// The text up to the closing quote, and the line from the next separator on. The error says
    /// whether there was a closing quote, with something else than a separator after it.
    fn quoted(self, inside: &[u8]) -> Result<(Cow<'_, [u8]>, &[u8]), bool> {
        let (mut text, mut rest) = (Cow::Borrowed(&inside[..0]), inside);
        loop {
            let (part, after) = rest.split_at(memchr::memchr(b'"', rest).ok_or(false)?);
            match rest.len() == inside.len() {
                true => text = Cow::Borrowed(part),
                false => text.to_mut().extend_from_slice(part),
            }
            // R puts a backslash before an inner quote; then an odd number of real ones is left.
            let real_quotes =
                || after.windows(2).filter(|pair| pair[1] == b'"' && pair[0] != b'\\').count();
            let is_escaped = part.ends_with(b"\\") && real_quotes() % 2 == 1;
            if is_escaped {
                text.to_mut().pop();
            }
            let Some(more) = after.strip_prefix(if is_escaped { &b"\""[..] } else { b"\"\"" })
            else {
                let end = after.iter().position(|&byte| self.is(byte)).unwrap_or(after.len());
                return if trim(&after[1..end]).is_empty() {
                    Ok((text, &after[end..]))
                } else {
                    Err(true)
                };
            };
            text.to_mut().push(b'"');
            rest = more;
        }
    }

    /// As [`split`](Self::split), for a separator that was guessed. Numbers are split by spaces and
    /// tabs alike, but where a line has tabs, spaces in text are part of the text.
    #[inline]
    pub(crate) fn split_leniently<'a>(self, line: &'a [u8], fields: &mut Fields<'a>) -> bool {
        if matches!(self, Self::Tab | Self::Space) && memchr::memchr(b' ', line).is_some() {
            let has_tabs = trim(line).contains(&b'\t');
            let is_numeric = || words(line).take(2).filter(|word| is_real(word)).count() == 2;
            let is_text_column = || {
                line.split(|&byte| byte == b'\t')
                    .take(2)
                    .any(|field| words(field).count() > 1 && !words(field).all(is_real))
            };
            return match has_tabs {
                true if is_text_column() || (self == Self::Tab && !is_numeric()) => {
                    Self::Tab.split(line, fields)
                }
                false if self == Self::Tab && !is_numeric() => Self::Tab.split(line, fields),
                true if self == Self::Tab
                    && line
                        .split(|&byte| byte == b'\t')
                        .take(2)
                        .all(|field| words(field).count() < 2) =>
                {
                    Self::Tab.split(line, fields)
                }
                _ => Self::Space.split(line, fields),
            };
        }
        self.split(line, fields)
    }
}
