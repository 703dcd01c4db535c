//! The rows of a table in any form, with every field in its column.

use std::path::Path;

use crate::input::formats::NodePart;
use crate::input::parts::Part;
use crate::input::stream::{Lines, Source};
use crate::input::table::{
    Columns, Fields, Head, Key, Quoting, Splitter, is_comment, is_real, trim,
};
use crate::input::{ColumnKind, Separator, shown};
use crate::runtime::{Error, Result, Run};

/// A line that starts like a comment.
pub(super) struct Remark<'a> {
    pub(super) text: &'a [u8],
    pub(super) fields: &'a Fields<'a>,
    pub(super) line: u64,
    /// Whether no row has come before it.
    pub(super) is_leading: bool,
    /// Whether the other rows start with words, and not with numbers.
    pub(super) is_among_names: bool,
}

/// Says whether such a line is a row all the same.
pub(super) type IsData<'a> = &'a dyn Fn(&Remark<'_>) -> Result<bool>;

pub(super) struct RowFile<'a> {
    /// The first rows. Those of text start with any header, until it is [taken](Self::take_header).
    pub(super) start: Columns,
    body: Body<'a>,
}

enum Body<'a> {
    Text(Box<Text<'a>>),
    #[cfg(feature = "arrow")]
    Typed(crate::input::formats::columnar::Frame<'a>),
}

struct Text<'a> {
    source: Source<'a>,
    records: Records<'a>,
    separator: Separator,
    /// The rows above the data.
    leading: usize,
    /// The fields of the last comment above the rows.
    comment: Fields<'static>,
    keys: Vec<Key>,
}

/// Turns lines into rows.
struct Records<'a> {
    splitter: Splitter,
    is_data: IsData<'a>,
    has_names: bool,
    has_rows: bool,
    /// The lines so far of a row whose quoted field goes on, and the number of the first.
    open: (Vec<u8>, u64),
}

fn owned(fields: &Fields<'_>) -> Fields<'static> {
    fields.iter().map(|field| field.to_vec().into()).collect()
}

impl Records<'_> {
    /// Visits the row that ends with this line, if one does.
    fn take(
        &mut self,
        (text, line): (&[u8], u64),
        visit: impl FnOnce(u64, &Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        let (mut joined, first) = std::mem::take(&mut self.open);
        let (text, line) = if joined.is_empty() {
            (text, line)
        } else {
            joined.extend(text);
            (&joined[..], first)
        };
        let mut fields = Fields::new();
        let quoting = self.splitter.split(text, &mut fields);
        let is_remark = is_comment(text) || (line == 1 && text.starts_with(b"sep="));
        let (is_leading, is_among_names) = (!self.has_rows, self.has_names);
        let remark = Remark { text, fields: &fields, line, is_leading, is_among_names };
        if fields.is_empty() || (is_remark && !(is_comment(text) && (self.is_data)(&remark)?)) {
            return Ok(());
        } else if quoting == Quoting::Open {
            self.open = ([text, b"\n"].concat(), line);
            return Ok(());
        }
        self.has_rows = true;
        visit(line, &fields)
    }

    /// Refuses a row that has gone on for more than `most` bytes.
    fn check_closed(&self, most: usize, path: &Path) -> Result<()> {
        if self.open.0.len() <= most {
            return Ok(());
        }
        Err(Error::input(path, Some(self.open.1), "a quote is not closed"))
    }
}

impl Columns {
    /// Whether the cells of `column` can be read as text.
    pub(super) fn can_be_read(&self, column: usize) -> bool {
        !matches!(self.kinds.get(column), Some(ColumnKind::List | ColumnKind::Other))
    }
}

impl<'a> RowFile<'a> {
    /// `uses_index` says, of its first value, its last value and their count, whether an evenly spaced
    /// index of pandas is a column.
    #[cfg_attr(not(feature = "arrow"), expect(unused_variables))]
    pub(super) fn open(
        part: &Part,
        is_data: IsData<'a>,
        uses_index: impl FnOnce([i64; 2], u64) -> Result<bool>,
        run: &'a Run,
    ) -> Result<Self> {
        match NodePart::open(part, run)? {
            #[cfg(feature = "arrow")]
            NodePart::Typed(mut frame) => {
                Ok(Self { start: frame.of_labels(uses_index)?, body: Body::Typed(frame) })
            }
            NodePart::Text(source) => {
                Self::of_text(source.decoded(None, run)?, &part.keys, is_data)
            }
        }
    }

    fn of_text(mut source: Source<'a>, keys: &[Key], is_data: IsData<'a>) -> Result<Self> {
        let head = Head::of_text(source.peek(Head::BYTES)?, true);
        let separator = match head.rows.is_empty() {
            true => Head::of_text(&head.text, false).dialect(None).separator,
            false => head.dialect(None).separator,
        };
        // Between tabs, a value keeps its spaces even if it starts with numbers.
        let is_tabbed =
            separator == Separator::Tab && head.rows.iter().all(|row| row.text.contains(&b'\t'));
        let mut dialect = head.dialect(Some(separator));
        dialect.is_guessed = !is_tabbed;
        let starts_with_number = |row: &[u8]| {
            row.split(|byte| b"\t ,;|".contains(byte))
                .find(|field| !field.is_empty())
                .is_some_and(is_real)
        };
        let has_names = 2 * head.rows.iter().filter(|row| starts_with_number(&row.text)).count()
            < head.rows.len().max(1);
        let (splitter, open) = (dialect.splitter(), Default::default());
        let mut records = Records { splitter, is_data, has_names, has_rows: false, open };
        let mut rows = Vec::new();
        for line in head.lines().zip(1..).take(Columns::SAMPLE_ROWS) {
            records.take(line, |_, fields| {
                rows.push(owned(fields));
                Ok(())
            })?;
        }
        (records.open, records.has_rows) = Default::default();
        let mut comment = Fields::new();
        head.comments
            .last()
            .inspect(|last| _ = records.splitter.split(trim(&last[1..]), &mut comment));
        let width = rows.iter().map(Vec::len).max().unwrap_or(0);
        let start = Columns { path: source.path().to_owned(), rows, width, ..Columns::default() };
        let (comment, keys) = (owned(&comment), keys.to_vec());
        let text = Text { source, records, separator, leading: 0, comment, keys };
        Ok(Self { start, body: Body::Text(Box::new(text)) })
    }

    fn text(&mut self) -> Option<&mut Text<'a>> {
        match &mut self.body {
            Body::Text(text) => Some(text),
            #[cfg(feature = "arrow")]
            Body::Typed(_) => None,
        }
    }

    pub(super) fn is_split_by_spaces(&mut self) -> bool {
        self.text().is_some_and(|text| text.separator == Separator::Space)
    }

    /// Passes over the first `count` rows of a text.
    pub(super) fn skip(&mut self, count: usize) {
        if let Some(text) = self.text() {
            text.leading += count;
            self.start.rows.drain(..count);
        }
    }

    /// Names the columns of a text: by its first row if that `is_header`, or else by the comment above
    /// it, if that has a word for each. The keys of its folders become the last columns.
    pub(super) fn take_header(&mut self, is_header: bool) {
        let Some(text) = self.text() else { return };
        let (mut names, keys) = (std::mem::take(&mut text.comment), text.keys.clone());
        let has_header = is_header && !self.start.rows.is_empty();
        if has_header {
            names = self.start.rows[0].clone();
            self.skip(1);
        }
        let Columns { path, rows, .. } = std::mem::take(&mut self.start);
        let widest = rows.iter().map(Vec::len).max().unwrap_or(0);
        let first_row = if has_header { Some(&names) } else { rows.first() };
        let first_row = shown(&first_row.map(|row| row.join(&b',')).unwrap_or_default());
        if !has_header && names.len() != widest {
            names.clear();
        } else if has_header
            && widest > 0
            && rows.iter().all(|row| row.len() == names.len() + 1)
            && !self.is_split_by_spaces()
        {
            // R writes no name above its row names.
            names.insert(0, Default::default());
        }
        let width = if has_header { names.len() } else { widest };
        self.start =
            Columns { path, has_header, first_row, ..Columns::of_text(&names, &rows, width) };
        self.start.add_keys(&keys);
    }

    /// Visits the line and the fields of each row. A row of text lacks the empty fields at its end.
    pub(super) fn for_each(
        self,
        mut visit: impl FnMut(u64, &Fields<'_>) -> Result<()>,
    ) -> Result<()> {
        #[cfg(feature = "arrow")]
        let columns =
            Vec::from_iter((0..self.start.width).filter(|&at| self.start.can_be_read(at)));
        match self.body {
            #[cfg(feature = "arrow")]
            Body::Typed(mut frame) => frame.rows(&columns, |line, fields| {
                let mut row = vec![Default::default(); self.start.width];
                columns.iter().zip(fields).for_each(|(&at, field)| row[at] = field[..].into());
                visit(line, &row)
            }),
            Body::Text(text) => {
                let Text { mut source, mut records, mut leading, keys, .. } = *text;
                let mut lines = Lines::new(&mut source);
                while let Some(piece) = lines.next_piece()? {
                    records.take((piece.text, piece.line), |line, fields| {
                        if leading > 0 {
                            leading -= 1;
                            return Ok(());
                        } else if self.start.keys == 0 {
                            return visit(line, fields);
                        }
                        let mut row = fields.clone();
                        Key::append(&keys, self.start.own(), &mut row);
                        visit(line, &row)
                    })?;
                    records.check_closed(Head::BYTES, &self.start.path)?;
                }
                records.check_closed(0, &self.start.path)
            }
        }
    }
}
