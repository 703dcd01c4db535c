//! Encodes the values of a row.
//!
//! In text, a separator follows each value, and the last becomes the end of the line. In binary, a
//! number is its 8 bytes, and a text is its length in 8 bytes and then itself. In a column that
//! is optional, a byte before each value says whether it is there.

use super::{Table, TableFormat, typeset};
use crate::output::escape::Quoting;
use crate::output::lines::push_real;
use crate::runtime::Result;
use crate::store::{CommunityNames, IdTable, ValueType, parse_integer, push_number};

/// Takes a value for each column in turn, and then [`end`](Self::end). More rows may follow.
pub(in crate::output) struct Row<'a> {
    table: &'a Table,
    buffer: &'a mut Vec<u8>,
    /// `None` for binary, and for typeset text.
    separator: Option<u8>,
    column: usize,
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub(super) fn new(table: &'a Table, buffer: &'a mut Vec<u8>) -> Self {
        let separator = match table.format {
            TableFormat::Tsv => Some(b'\t'),
            TableFormat::Csv => Some(b','),
            TableFormat::Parquet | TableFormat::Markdown | TableFormat::Latex => None,
        };
        Self { table, buffer, separator, column: 0 }
    }

    #[inline(always)]
    fn value_type(&self) -> ValueType {
        self.table.columns[self.column].value_type
    }

    /// Starts a value in a format that has no plain separator. Returns whether that is binary.
    #[inline(always)]
    fn start_value(&mut self, is_there: bool) -> bool {
        if self.table.format.is_typeset() {
            let before = typeset::punctuation(self.table.format)[self.column.min(1)];
            self.buffer.extend_from_slice(before.as_bytes());
            return false;
        } else if self.table.columns[self.column].is_optional {
            self.buffer.push(is_there.into());
        }
        true
    }

    #[inline(always)]
    fn next_column(&mut self) {
        if let Some(separator) = self.separator {
            self.buffer.push(separator);
        }
        self.column += 1;
    }

    /// In a column of text, this is its digits.
    #[inline(always)]
    pub(in crate::output) fn integer(&mut self, value: u64) {
        if self.separator.is_some() || !self.start_value(true) {
            push_number(value, self.buffer);
        } else if self.value_type() == ValueType::Text {
            let digits = value.checked_ilog10().unwrap_or(0) + 1;
            self.buffer.extend_from_slice(&u64::from(digits).to_le_bytes());
            push_number(value, self.buffer);
        } else {
            self.buffer.extend_from_slice(&value.to_le_bytes());
        }
        self.next_column();
    }

    #[inline(always)]
    pub(in crate::output) fn real(&mut self, value: f64) {
        if self.separator.is_some() {
            push_real(value, self.buffer);
        } else if self.start_value(true) {
            self.buffer.extend_from_slice(&value.to_le_bytes());
        } else {
            let is_amount = self.table.columns[self.column].is_amount;
            typeset::push_real(self.table.format, value, is_amount, self.buffer);
        }
        self.next_column();
    }

    /// No value, in a column that is optional: an empty field, or a null.
    pub(in crate::output) fn missing(&mut self) {
        debug_assert!(self.table.columns[self.column].is_optional);
        if self.separator.is_none() {
            self.start_value(false);
        }
        self.next_column();
    }

    /// Any text, in a column of text. Control characters become spaces.
    pub(in crate::output) fn string(&mut self, value: &str) -> Result<()> {
        self.text(|text| {
            text.extend_from_slice(value.replace(char::is_control, " ").as_bytes());
            Ok(())
        })
    }

    /// A value of any type as it was written, in a column that is optional. An empty one is missing.
    pub(in crate::output) fn spelled(&mut self, value: &str) -> Result<()> {
        let is_binary = self.table.format == TableFormat::Parquet;
        match self.value_type() {
            _ if value.is_empty() => self.missing(),
            ValueType::Real if is_binary => self.real(value.parse().unwrap_or(f64::NAN)),
            _ => self.string(value)?,
        }
        Ok(())
    }

    /// The label of `community` if there is one, in a column that is optional.
    pub(in crate::output) fn any_community(
        &mut self,
        names: CommunityNames<'_>,
        community: Option<u32>,
    ) -> Result<()> {
        match community {
            Some(community) => self.community(names, community)?,
            None => self.missing(),
        }
        Ok(())
    }

    /// The id of `node`.
    #[inline(always)]
    pub(in crate::output) fn node(&mut self, ids: &IdTable<'_>, node: u32) -> Result<()> {
        match ids.number(node)? {
            Some(number) => self.integer(number),
            None => self.text(|text| ids.write(node, text))?,
        }
        Ok(())
    }

    /// The label of `community`.
    #[inline(always)]
    pub(in crate::output) fn community<'n>(
        &mut self,
        names: impl Into<CommunityNames<'n>>,
        community: u32,
    ) -> Result<()> {
        let names = names.into();
        match names.number(community)? {
            Some(number) => self.integer(number),
            None => self.text(|text| names.write(community, text))?,
        }
        Ok(())
    }

    /// A value that is stored as the text that `write` appends. In a column of integers, it is one
    /// that is negative or very large.
    #[inline]
    fn text(&mut self, write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<()> {
        if self.separator.is_none() {
            self.start_value(true);
        }
        let (start, is_text) = (self.buffer.len(), self.value_type() == ValueType::Text);
        match self.table.format {
            TableFormat::Tsv if self.table.is_edge_list => {
                Quoting::EdgeList.field(self.buffer, write)?
            }
            TableFormat::Tsv if self.table.has_header && is_text => {
                Quoting::Tsv.field(self.buffer, write)?
            }
            TableFormat::Csv if is_text => Quoting::Csv.field(self.buffer, write)?,
            TableFormat::Tsv | TableFormat::Csv => write(self.buffer)?,
            TableFormat::Markdown | TableFormat::Latex => {
                write(self.buffer)?;
                typeset::escape(self.table.format, self.buffer, start);
            }
            TableFormat::Parquet => {
                self.buffer.extend_from_slice(&[0; 8]);
                write(self.buffer)?;
                let text = &self.buffer[start + 8..];
                let (word, len) = match is_text {
                    true => (text.len() as u64, text.len()),
                    false => (parse_integer(text).expect("the column has integers") as u64, 0),
                };
                self.buffer[start..start + 8].copy_from_slice(&word.to_le_bytes());
                self.buffer.truncate(start + 8 + len);
            }
        }
        self.next_column();
        Ok(())
    }

    #[inline(always)]
    pub(in crate::output) fn end(&mut self) {
        debug_assert_eq!(self.column, self.table.columns.len());
        self.column = 0;
        if let (Some(_), Some(last)) = (self.separator, self.buffer.last_mut()) {
            *last = b'\n';
        } else if self.table.format.is_typeset() {
            self.buffer.extend_from_slice(typeset::punctuation(self.table.format)[2].as_bytes());
        }
    }

    /// A whole row of [two nodes and a score](super::of_scored_pairs).
    #[inline]
    pub(in crate::output) fn scored_pair(
        &mut self,
        ids: &IdTable<'_>,
        [first, second]: [u32; 2],
        score: f64,
    ) -> Result<()> {
        self.node(ids, first)?;
        self.node(ids, second)?;
        self.real(score);
        self.end();
        Ok(())
    }
}
