//! The first lines of a text, from which its format and layout are told.

use std::collections::BTreeSet;

use super::fields::{is_comment, trim};
use super::splitter::Dialect;
use crate::input::Separator;
use crate::input::stream::{Lines, Source, split_line};
use crate::runtime::Result;

const MOST_ROWS: usize = 2000;

/// A line that is neither blank nor a comment, or the lines of one record.
#[derive(Clone)]
pub(crate) struct Row {
    /// Counted from the start of the head, from 0.
    pub(crate) line: u64,
    pub(crate) lines: u64,
    pub(crate) text: Vec<u8>,
}

#[derive(Clone)]
pub(crate) struct Head {
    /// The start of the text as it is, with a line end after it.
    pub(crate) text: Vec<u8>,
    /// Whether `text` is all there is.
    pub(crate) is_whole: bool,
    /// Whether the last line of `text` is only the start of a very long one.
    pub(crate) ends_inside_line: bool,
    pub(crate) rows: Vec<Row>,
    /// The comments before the first row.
    pub(crate) comments: Vec<Vec<u8>>,
    /// Whether lines that start with `#` or `%` are comments.
    pub(crate) has_comments: bool,
    /// What a spreadsheet's `sep=` line names.
    pub(super) declared: Option<Separator>,
}

fn is_blank(line: &[u8]) -> bool {
    trim(line).iter().all(|byte| b" \t,;|\"".contains(byte))
}

fn lines_of(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (line, len) = split_line(text)?;
        text = &text[len..];
        Some(line)
    })
}

impl Head {
    pub(crate) const BYTES: usize = 64 << 10;
    /// A title and a header come within this many rows.
    pub(crate) const MOST_LEADING_ROWS: usize = 20;

    /// Peeks at the start of `source`. Nothing is consumed, except for leading comments that leave
    /// the head too little room for rows.
    pub(crate) fn of(source: &mut Source<'_>, has_comments: bool) -> Result<Self> {
        let mut head = Self::of_text(source.peek(Self::BYTES)?, has_comments);
        if head.rows.is_empty() && head.lists_hashtags() {
            return Ok(Self::of_text(source.peek(Self::BYTES)?, false));
        }
        let first_comments = head.comments.clone();
        while head.rows.len() < 50 && !head.is_whole {
            let leading =
                head.rows.first().map_or_else(|| head.lines().count() as u64, |row| row.line);
            if leading == 0 {
                break;
            }
            Lines::new(source).skip(leading)?;
            let next = Self::of_text(source.peek(Self::BYTES)?, has_comments);
            head = Self { declared: head.declared, comments: first_comments.clone(), ..next };
        }
        Ok(head)
    }

    /// Whether the comments are really edges between ids like `#rust`: each starts with two such
    /// ids, and some id occurs twice.
    fn lists_hashtags(&self) -> bool {
        let mut ids = BTreeSet::new();
        let are_pairs = self.comments.iter().all(|line| {
            let fields = line.split(|byte| b" \t,;|".contains(byte));
            let tags: Vec<_> = fields.filter(|field| !field.is_empty()).take(2).collect();
            ids.extend(tags.iter().copied());
            tags.len() == 2 && tags.iter().all(|tag| tag.len() > 1 && is_comment(tag))
        });
        are_pairs && ids.len() < 2 * self.comments.len()
    }

    pub(crate) fn of_text(text: &[u8], has_comments: bool) -> Self {
        Self::of_text_but(text, has_comments, &|_| false)
    }

    /// As [`of_text`](Self::of_text), where some lines that start like comments are rows all the same.
    pub(crate) fn of_text_but(
        text: &[u8],
        has_comments: bool,
        is_row: &dyn Fn(&[u8]) -> bool,
    ) -> Self {
        let is_whole = text.len() < Self::BYTES;
        let last_end = memchr::memrchr2(b'\n', b'\r', text).map_or(0, |last| last + 1);
        let ends_inside_line = !is_whole && last_end < text.len() / 2;
        let end = match (is_whole, ends_inside_line) {
            (true, _) => text.len(),
            (_, false) => last_end,
            (_, true) => {
                let gap = text[last_end..].iter().rposition(|byte| b" \t,;|".contains(byte));
                gap.map_or(text.len(), |gap| last_end + gap)
            }
        };
        let mut text = text[..end].to_vec();
        text.extend((end > last_end).then_some(b'\n'));
        let named = text.strip_prefix(b"sep=").and_then(<[u8]>::first);
        let declared = Separator::ALL.iter().copied().find(|known| Some(&known.byte()) == named);
        let (mut rows, mut comments) = (Vec::new(), Vec::new());
        for (line, text) in (0..).zip(lines_of(&text)).filter(|(_, text)| !is_blank(text)) {
            match text {
                _ if line == 0 && text.len() > 4 && text.starts_with(b"sep=") => {}
                _ if has_comments && is_comment(text) && !is_row(text) => {
                    comments.extend(rows.is_empty().then(|| trim(text).to_vec()))
                }
                _ if rows.len() < MOST_ROWS => rows.push(Row { line, lines: 1, text: text.into() }),
                _ => break,
            }
        }
        Self { text, is_whole, ends_inside_line, rows, comments, has_comments, declared }
    }

    /// This head with a row for each record, where a quoted field may span lines.
    pub(crate) fn in_records(&self, dialect: Dialect) -> Self {
        let mut head = self.clone();
        if !self.text.contains(&b'"') {
            return head;
        }
        let (mut splitter, mut rest, mut line) = (dialect.splitter(), &self.text[..], 0);
        let mut starts = self.rows.iter().map(|row| row.line).peekable();
        head.rows.clear();
        while let Some(record) = splitter.record(rest).filter(|_| starts.peek().is_some()) {
            if record.may_go_on && !self.is_whole && !head.rows.is_empty() {
                break;
            } else if starts.peek() == Some(&line) {
                head.rows.push(Row { line, lines: record.lines, text: record.text.to_vec() });
            }
            (rest, line) = (&rest[record.len..], line + record.lines);
            while starts.next_if(|&start| start < line).is_some() {}
        }
        head
    }

    pub(crate) fn lines(&self) -> impl Iterator<Item = &[u8]> {
        lines_of(&self.text)
    }

    /// Whether the rows are all that the file has.
    pub(crate) fn has_all_rows(&self) -> bool {
        self.is_whole && self.rows.len() < MOST_ROWS
    }

    /// The index of the first row that is taken to be data, since a title or a header would come
    /// before it.
    pub(super) fn body_start(&self) -> usize {
        (self.rows.len() / 2).min(Self::MOST_LEADING_ROWS)
    }
}
