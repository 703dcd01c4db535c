//! Cuts text into records, and records into fields. `csv-core` reads whatever is quoted.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, Terminator};
use memchr::{memchr, memmem};

use super::fields::{Fields, is_comment, is_real, starts_with_numbers, trim, words};
use crate::input::Separator;
use crate::input::stream::split_line;

/// The most lines with a quote in one record. The record is split again at each of them, which
/// takes quadratic time.
const MOST_QUOTED_LINES: usize = 1000;

/// How the lines of one table are written.
#[derive(Clone, Copy)]
pub(crate) struct Dialect {
    pub(crate) separator: Separator,
    /// Whether the separator was detected. Tabs and spaces may then stand in for each other.
    pub(crate) is_guessed: bool,
    pub(crate) has_comments: bool,
}

/// How the quotes of a record came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Quoting {
    Sound,
    /// Some field holds a quote without being quoted. It was taken as it stands.
    Stray,
    /// A quoted field has no end.
    Open,
}

/// One row, which is more than a line if a quoted field holds line breaks.
#[derive(Clone, Copy)]
pub(crate) struct Record<'a> {
    pub(crate) text: &'a [u8],
    /// Its length with its line end.
    pub(crate) len: usize,
    pub(crate) lines: u64,
    /// Whether the text ended inside a quoted field. The record is then only its first line.
    pub(crate) may_go_on: bool,
}

impl Separator {
    pub(crate) fn byte(self) -> u8 {
        b"\t;,| "[self as usize]
    }

    #[inline]
    fn is(self, byte: u8) -> bool {
        byte == self.byte() || (self == Self::Space && byte == b'\t')
    }
}

impl Dialect {
    pub(crate) fn splitter(self) -> Splitter {
        Splitter { dialect: self, readers: Default::default(), unquoted: Vec::new() }
    }

    #[inline]
    pub(crate) fn is_comment(self, line: &[u8]) -> bool {
        self.has_comments && is_comment(line)
    }

    /// The separator of one line. Numbers are split by spaces and tabs alike, but where a line has
    /// tabs, spaces in text are part of the text.
    #[inline]
    fn separator_of(self, line: &[u8]) -> Separator {
        let is_blank = matches!(self.separator, Separator::Tab | Separator::Space);
        if !self.is_guessed || !is_blank || memchr(b' ', line).is_none() {
            return self.separator;
        }
        let has_tabs = trim(line).contains(&b'\t');
        let mut phrases =
            line.split(|&byte| byte == b'\t').take(2).filter(|field| words(field).count() > 1);
        let keeps_tabs = self.separator == Separator::Tab
            && (!starts_with_numbers(words(line))
                || (has_tabs && phrases.clone().next().is_none()));
        if keeps_tabs || (has_tabs && phrases.any(|phrase| !words(phrase).all(is_real))) {
            Separator::Tab
        } else {
            Separator::Space
        }
    }
}

pub(crate) struct Splitter {
    dialect: Dialect,
    /// A reader for each separator, made when it is first needed.
    readers: [Option<Box<csv_core::Reader>>; Separator::ALL.len()],
    unquoted: Vec<u8>,
}

impl Splitter {
    /// Replaces `fields` with those of `record`: trimmed, unquoted, and without empty ones at the
    /// end.
    #[inline]
    pub(crate) fn split<'a>(&mut self, record: &'a [u8], fields: &mut Fields<'a>) -> Quoting {
        let separator = self.dialect.separator_of(record);
        match self.split_by(separator, record, fields) {
            // Files split by tabs are seldom quoted, so there a lone quote is part of the text.
            Quoting::Open if separator == Separator::Tab => Quoting::Stray,
            quoting => quoting,
        }
    }

    /// R and Spark put a backslash before an inner quote. That reading is tried only where the
    /// standard one fails, since a field may well end in a backslash.
    #[inline]
    fn split_by<'a>(
        &mut self,
        separator: Separator,
        record: &'a [u8],
        fields: &mut Fields<'a>,
    ) -> Quoting {
        let quoting = self.split_standard(separator, record, fields);
        if quoting == Quoting::Sound || memmem::find(record, b"\\\"").is_none() {
            return quoting;
        }
        let mut doubled = record.to_vec();
        memmem::find_iter(record, b"\\\"").for_each(|place| doubled[place] = b'"');
        let mut others = Fields::new();
        match self.split_standard(separator, &doubled, &mut others) {
            Quoting::Sound => {
                *fields = others.into_iter().map(|field| field.into_owned().into()).collect();
                Quoting::Sound
            }
            other => quoting.max(other),
        }
    }

    #[inline]
    fn split_standard<'a>(
        &mut self,
        separator: Separator,
        mut rest: &'a [u8],
        fields: &mut Fields<'a>,
    ) -> Quoting {
        fields.clear();
        let (has_quotes, mut quoting) = (memchr(b'"', rest).is_some(), Quoting::Sound);
        while !rest.is_empty() {
            let is_blank =
                |byte: u8| byte == b' ' || (byte == b'\t' && separator != Separator::Tab);
            rest = &rest[rest.iter().take_while(|&&byte| is_blank(byte)).count()..];
            let quoted = rest.starts_with(b"\"").then(|| self.quoted(separator, rest));
            let (field, len) = if let Some(Ok(quoted)) = quoted {
                quoted
            } else {
                let len = rest.iter().position(|&byte| separator.is(byte)).unwrap_or(rest.len());
                if has_quotes && rest[..len].contains(&b'"') {
                    quoting = quoting.max(quoted.and_then(Result::err).unwrap_or(Quoting::Stray));
                }
                (Cow::Borrowed(trim(&rest[..len])), len)
            };
            fields.push(field);
            rest = rest.get(len + 1..).unwrap_or_default();
        }
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        quoting
    }

    /// The quoted field at the start of `text`, and the length of it as it is written.
    fn quoted<'a>(
        &mut self,
        separator: Separator,
        text: &'a [u8],
    ) -> Result<(Cow<'a, [u8]>, usize), Quoting> {
        let reader = self.readers[separator as usize].get_or_insert_with(|| {
            let also = if separator == Separator::Space { b'\t' } else { b'\n' };
            let mut builder = csv_core::ReaderBuilder::new();
            Box::new(builder.delimiter(separator.byte()).terminator(Terminator::Any(also)).build())
        });
        reader.reset();
        self.unquoted.resize(self.unquoted.len().max(text.len() + 1), 0);
        let has_ended = |result| matches!(result, ReadFieldResult::Field { .. });
        let (result, read, written) = reader.read_field(text, &mut self.unquoted);
        let len = if has_ended(result) {
            read - 1
        } else if has_ended(reader.read_field(&[separator.byte()], &mut [0]).0) {
            read
        } else {
            return Err(Quoting::Open);
        };
        // `csv-core` also accepts text after the closing quote. Comparing the lengths detects that.
        let raw = trim(&text[..len]);
        let value = &self.unquoted[..written.saturating_sub(len - raw.len())];
        let inner_quotes = value.iter().filter(|&&byte| byte == b'"').count();
        if !raw.ends_with(b"\"") || raw.len() != value.len() + inner_quotes + 2 {
            Err(Quoting::Stray)
        } else if inner_quotes == 0 {
            Ok((Cow::Borrowed(&raw[1..raw.len() - 1]), len))
        } else {
            Ok((Cow::Owned(value.to_vec()), len))
        }
    }

    /// The first record of `text`; nothing if its first line has no end.
    ///
    /// A field spans lines only if the whole record is then soundly quoted, so a stray quote cannot
    /// swallow the rows below it.
    #[inline]
    pub(crate) fn record<'a>(&mut self, text: &'a [u8]) -> Option<Record<'a>> {
        let (line, len) = split_line(text)?;
        let first = Record { text: line, len, lines: 1, may_go_on: false };
        let quotes = line.iter().filter(|&&byte| byte == b'"').count();
        let is_closed = quotes % 2 == 0 && (quotes == 0 || memchr(b'\\', line).is_none());
        Some(if is_closed || self.dialect.is_comment(line) {
            first
        } else {
            self.extend_record(first, text)
        })
    }

    /// Extends `first` over the next lines of `text` until its quoted field closes. Standard
    /// quoting is tried first, and then backslashes before quotes.
    fn extend_record<'a>(&mut self, first: Record<'a>, text: &'a [u8]) -> Record<'a> {
        let standard = self.extend_record_by(Self::split_standard, first, text);
        if standard.lines > 1 {
            return standard;
        }
        let escaped = self.extend_record_by(Self::split_by, first, text);
        Record {
            may_go_on: escaped.may_go_on || (escaped.lines == 1 && standard.may_go_on),
            ..escaped
        }
    }

    fn extend_record_by<'a>(
        &mut self,
        split: fn(&mut Self, Separator, &'a [u8], &mut Fields<'a>) -> Quoting,
        first: Record<'a>,
        text: &'a [u8],
    ) -> Record<'a> {
        let (separator, mut fields) = (self.dialect.separator_of(first.text), Fields::new());
        if split(self, separator, first.text, &mut fields) != Quoting::Open {
            return first;
        }
        let (mut len, mut lines, mut quoted_lines) = (first.len, 1, 0);
        while let Some((line, line_len)) = split_line(&text[len..]) {
            let record = &text[..len + line.len()];
            (len, lines) = (len + line_len, lines + 1);
            let quote = memchr(b'"', line);
            let is_next_row =
                separator == Separator::Tab && line[..quote.unwrap_or(line.len())].contains(&b'\t');
            quoted_lines += usize::from(quote.is_some());
            if is_next_row || quoted_lines > MOST_QUOTED_LINES {
                return first;
            }
            match quote.map_or(Quoting::Open, |_| split(self, separator, record, &mut fields)) {
                Quoting::Sound => return Record { text: record, len, lines, may_go_on: false },
                Quoting::Stray => return first,
                Quoting::Open => {}
            }
        }
        Record { may_go_on: true, ..first }
    }

    /// The length of the records at the start of `lines` that no later line can continue.
    pub(crate) fn whole_records(&mut self, lines: &[u8]) -> usize {
        let (Some(last_quote), mut len) = (memchr::memrchr(b'"', lines), 0) else {
            return lines.len();
        };
        while len <= last_quote {
            match self.record(&lines[len..]) {
                Some(record) if !record.may_go_on => len += record.len,
                _ => return len,
            }
        }
        lines.len()
    }
}
