//! The first lines of a table, and the separator that they use.

use std::collections::BTreeMap;

use super::fields::{Fields, is_comment, is_real, trim, words};
use crate::input::Separator;
use crate::input::stream::{Lines, Source, split_line};
use crate::runtime::Result;

const MOST_ROWS: usize = 2000;

/// A line that is neither blank nor a comment.
pub(crate) struct Row {
    /// Counted from the start of the head, from 0.
    pub(crate) line: u64,
    pub(crate) text: Vec<u8>,
}

pub(crate) struct Head {
    /// The start of the text as it is, up to the end of a line if it has one.
    pub(crate) text: Vec<u8>,
    /// Whether `text` is all there is.
    pub(crate) is_whole: bool,
    pub(crate) rows: Vec<Row>,
    /// The comments before the first row.
    pub(crate) comments: Vec<Vec<u8>>,
    /// What a spreadsheet's `sep=` line names.
    declared: Option<Separator>,
}

fn is_blank(line: &[u8]) -> bool {
    trim(line).iter().all(|byte| b" \t,;|\"".contains(byte))
}

impl Head {
    pub(crate) const BYTES: usize = 64 << 10;

    /// Looks at the start of `source`. Only comments too long for the head are used up.
    pub(crate) fn of(source: &mut Source<'_>) -> Result<Self> {
        let mut head = Self::of_text(source.peek(Self::BYTES)?);
        let first_comments = head.comments.clone();
        while head.rows.len() < 50 && !head.is_whole {
            let leading =
                head.rows.first().map_or_else(|| head.lines().count() as u64, |row| row.line);
            if leading == 0 {
                break;
            }
            Lines::new(source).skip(leading)?;
            head = Self { declared: head.declared, ..Self::of_text(source.peek(Self::BYTES)?) };
            head.comments.clone_from(&first_comments);
        }
        Ok(head)
    }

    pub(crate) fn of_text(text: &[u8]) -> Self {
        let is_whole = text.len() < Self::BYTES;
        let end = memchr::memrchr2(b'\n', b'\r', text)
            .filter(|_| !is_whole)
            .map_or(text.len(), |last| last + 1);
        let mut head = Self {
            text: text[..end].to_vec(),
            is_whole,
            rows: Vec::new(),
            comments: Vec::new(),
            declared: None,
        };
        let (mut rows, mut comments, mut declared) = (Vec::new(), Vec::new(), None);
        for (line, text) in (0..).zip(head.lines()).filter(|(_, text)| !is_blank(text)) {
            match text.strip_prefix(b"sep=") {
                Some(&[byte, ..]) if line == 0 => {
                    declared =
                        Separator::ALL.iter().copied().find(|separator| separator.byte() == byte)
                }
                _ if is_comment(text) => {
                    comments.extend(rows.is_empty().then(|| trim(text).to_vec()))
                }
                _ if rows.len() < MOST_ROWS => rows.push(Row { line, text: text.to_vec() }),
                _ => break,
            }
        }
        (head.rows, head.comments, head.declared) = (rows, comments, declared);
        head
    }

    pub(crate) fn lines(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &self.text[..];
        std::iter::from_fn(move || {
            let (line, len) = split_line(rest).unwrap_or((rest, rest.len()));
            rest = &rest[len..];
            (len > 0).then_some(line)
        })
    }

    /// The later rows, which are data whatever the first ones are.
    pub(crate) fn body(&self) -> &[Row] {
        &self.rows[(self.rows.len() / 2).min(20)..]
    }

    /// The first of tab, semicolon, comma and bar that splits most rows, or else spaces.
    pub(crate) fn separator(&self) -> Separator {
        let mut fields = Fields::new();
        let splits_most = |separator: &Separator| {
            let splits = self.body().iter().filter(|row| {
                separator.split(&row.text, &mut fields);
                fields.retain(|field| !field.is_empty());
                fields.len() > 1
                    && (*separator == Separator::Tab || !is_row_in_itself(&fields[0], &fields[1]))
                    && !(*separator == Separator::Tab
                        && fields[0].ends_with(b",")
                        && is_real(&fields[0]))
            });
            2 * splits.count() >= self.body().len().max(1)
        };
        // Where no separator splits the rows, the one that they hold gives the clearest error.
        let is_held = |separator: &Separator| {
            self.rows.iter().any(|row| trim(&row.text).contains(&separator.byte()))
        };
        let held = || Separator::ALL.iter().rev().copied().find(is_held);
        let separator = self
            .declared
            .or_else(|| Separator::ALL.iter().copied().find(splits_most))
            .or_else(held)
            .unwrap_or(Separator::Space);
        // Tabs that only line numbers up come singly or in runs.
        let is_padded = |row: &Row| {
            row.text.trim_ascii_end().split(|&byte| byte == b'\t').take(2).any(<[u8]>::is_empty)
        };
        let is_aligned = self.body().iter().any(is_padded)
            && self.body().iter().all(|row| words(&row.text).take(2).all(is_real));
        if separator == Separator::Tab && is_aligned { Separator::Space } else { separator }
    }
}

/// Whether what stands before a separator is already a row of fields split by spaces, so that the
/// separator belongs to a decimal or to a list of attributes.
fn is_row_in_itself(first: &[u8], second: &[u8]) -> bool {
    let words: Vec<_> = words(first).collect();
    let ends_in_decimal = words.len() > 2
        && words.last().is_some_and(|last| is_real(last))
        && second.iter().all(u8::is_ascii_digit);
    words.len() > 1
        && (words[..2].iter().all(|word| is_real(word))
            || ends_in_decimal
            || words.get(2).is_some_and(|word| word[0] == b'{'))
}

/// The most common of `values`; ties go to the smallest.
pub(super) fn most_common(values: impl Iterator<Item = usize>) -> Option<usize> {
    let mut counts = BTreeMap::new();
    values.for_each(|value| *counts.entry(value).or_insert(0) += 1);
    counts
        .into_iter()
        .max_by_key(|&(value, count)| (count, std::cmp::Reverse(value)))
        .map(|(value, _)| value)
}
