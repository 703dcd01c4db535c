//! Encodes the values of a row.
//!
//! In text, a separator follows each value, and the last becomes the end of the line. In binary, a
//! number is its 8 bytes, and a text is its length in 8 bytes and then itself.

use super::{Table, TableFormat};
use crate::output::escape::{quote_for_csv, quote_for_edge_list};
use crate::output::lines::push_real;
use crate::runtime::Result;
use crate::store::{CommunityNames, IdTable, ValueType, parse_integer, push_number};

/// Takes a value for each column in turn, and then [`end`](Self::end). More rows may follow.
pub(in crate::output) struct Row<'a> {
    table: &'a Table,
    buffer: &'a mut Vec<u8>,
    /// `None` for binary.
    separator: Option<u8>,
    column: usize,
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub(super) fn new(table: &'a Table, buffer: &'a mut Vec<u8>) -> Self {
        let separator = match table.format {
            TableFormat::Tsv => Some(b'\t'),
            TableFormat::Csv => Some(b','),
            TableFormat::Parquet => None,
        };
        Self { table, buffer, separator, column: 0 }
    }

    #[inline(always)]
    fn value_type(&self) -> ValueType {
        self.table.columns[self.column].value_type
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
        if self.separator.is_some() {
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
        match self.separator {
            Some(_) => push_real(value, self.buffer),
            None => self.buffer.extend_from_slice(&value.to_le_bytes()),
        }
        self.next_column();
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
        let (start, is_text) = (self.buffer.len(), self.value_type() == ValueType::Text);
        match self.table.format {
            TableFormat::Tsv if self.table.is_edge_list => quote_for_edge_list(self.buffer, write)?,
            TableFormat::Csv if is_text => quote_for_csv(self.buffer, write)?,
            TableFormat::Tsv | TableFormat::Csv => write(self.buffer)?,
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
