//! Partitions and ground truths in text.
//!
//! Such files are as untidy as edge lists, but here the graph helps: a row that starts with one of
//! its nodes is data, and the rows of words before the first such row are a title or a header.

use std::collections::BTreeSet;

use super::notation::Notation;
use super::{Arrangement, LabelOptions, Row, find};
use crate::input::stream::{Lines, Source, best_code_page};
use crate::input::table::{
    Columns, Fields, Head, Key, Quoting, Splitter, is_comment, is_real, is_tag, names,
    normalized_row, trim, words,
};
use crate::input::{Separator, shown};
use crate::runtime::{Error, Result, Run};
use crate::store::NodeFinder;

pub(super) struct Text<'a> {
    source: Source<'a>,
    splitter: Splitter,
    pub(super) separator: Separator,
    nodes: &'a NodeFinder<'a>,
    pub(super) notation: Notation,
    /// The number of a row's own fields, and the keys that follow them.
    keys: (usize, Vec<Key>),
}

/// The fields of a line. nearkin writes ids unquoted between tabs, even those that hold quotes or
/// separators. So the line is split by tabs alone if its first `ids` fields are then nodes.
fn split<'l>(
    line: &'l [u8],
    splitter: &mut Splitter,
    nodes: &NodeFinder<'_>,
    ids: usize,
) -> Result<(Fields<'l>, Quoting)> {
    let mut fields = Fields::new();
    let quoting = splitter.split(line, &mut fields);
    let exact = || line.split(|&byte| byte == b'\t').filter(|field| !field.is_empty());
    let filled = fields.iter().map(|field| &field[..]).filter(|field| !field.is_empty());
    if nodes.ids().is_text() && !exact().eq(filled) {
        let found = exact().take(ids).map(|id| nodes.find(id));
        if found.collect::<Result<Option<Vec<_>>>>()?.is_some() {
            return Ok((exact().map(Into::into).collect(), Quoting::Sound));
        }
    }
    Ok((fields, quoting))
}

/// Whether a row is a title or a header. A row of data may also start with a word that is no node
/// of the graph, but then a number or a node follows.
fn is_words(row: &Fields<'_>, separator: Separator, nodes: &NodeFinder<'_>) -> Result<bool> {
    let is_word = |field: &[u8]| Ok::<_, Error>(!is_real(field) && find(nodes, field)?.is_none());
    Ok(match &Vec::from_iter(row.iter().map(|field| &field[..]))[..] {
        [] | [[] | [b'*', ..], ..] => true,
        // This is the header of nearkin itself, even where a node is called so.
        [b"node", b"community"] => true,
        // pandas numbers the columns that have no names.
        [first @ b"index", b"0"] => is_word(first)?,
        [b"0", b"1"] => separator == Separator::Comma && nodes.find(b"0")?.is_none(),
        [first] => is_word(first)?,
        [first, second, ..] => is_word(first)? && is_word(second)?,
    })
}

fn is_header(row: &Fields<'_>) -> bool {
    names::label(&normalized_row(row)).is_some()
}

/// The number of rows before the data.
fn leading_rows(
    rows: &[Fields<'_>],
    separator: Separator,
    nodes: &NodeFinder<'_>,
) -> Result<usize> {
    let (mut leading, most) = (0, rows.len().min(Head::MOST_LEADING_ROWS));
    while leading < most && is_words(&rows[leading], separator, nodes)? {
        leading += 1;
    }
    let is_named = |&row: &usize| is_header(&rows[row]) && (row == 0 || rows[row].len() > 1);
    let Some(header) = (0..leading).find(is_named) else {
        // Rows of words that go on are labels.
        let go_on =
            leading > 1 && (leading == rows.len() || (leading == most && rows[most].len() == 1));
        return Ok(if go_on { 0 } else { leading });
    };
    // Below a header of known names, a row is data if it has a node in any column.
    let has_node = |row: &Fields<'_>| row.iter().any(|id| matches!(find(nodes, id), Ok(Some(_))));
    let units = rows[header + 1..leading].iter().take_while(|row| !has_node(row)).count();
    Ok(header + 1 + if header + 1 + units < most { units } else { 0 })
}

/// Whether the `names` after the first are like `label1` and `label2`, of which a row may fill few.
fn are_numbered(names: &[String]) -> bool {
    let stems = names.iter().skip(1).map(|name| name.trim_end_matches(char::is_numeric));
    names.len() > 2 && BTreeSet::from_iter(stems).len() == 1
}

impl<'a> Text<'a> {
    /// Reads up to the first row of data. The code page is the one that makes most words nodes.
    pub(super) fn open(
        mut source: Source<'a>,
        keys: &[Key],
        options: &LabelOptions,
        nodes: &'a NodeFinder<'a>,
        run: &'a Run,
    ) -> Result<(Self, Columns)> {
        let page = best_code_page(source.peek(Head::BYTES)?, |text| {
            let fields = text.as_bytes().split(|byte| b"\t,;|\"\r\n".contains(byte));
            let mut names = fields.flat_map(|field| words(field).chain([trim(field)]));
            names.try_fold(0, |found, name| {
                Ok(found + usize::from(!name.is_ascii() && nodes.find(name)?.is_some()))
            })
        })?;
        let mut source = source.decoded(page, run)?;
        // An id may start like a comment, so this only peeks. `Head::of` could skip such lines.
        let starts_with_node = |line: &[u8]| {
            let ends = (1..=line.len())
                .filter(|&end| line.get(end).is_none_or(|byte| b"\t ,;|".contains(byte)));
            nodes.ids().is_text()
                && ends.take(8).any(|end| matches!(find(nodes, &line[..end]), Ok(Some(_))))
        };
        let head = Head::of_text_but(source.peek(Head::BYTES)?, true, &starts_with_node);
        let dialect = head.dialect(None);
        let (mut splitter, separator) = (dialect.splitter(), dialect.separator);
        let head = if separator == Separator::Tab { head } else { head.in_records(dialect) };
        let rows = head.rows.iter().map(|row| Ok(split(&row.text, &mut splitter, nodes, 1)?.0));
        let rows = rows.collect::<Result<Vec<_>>>()?;
        let (notation, leading) = match Notation::of(&head, &rows, options, nodes, source.path())? {
            Some(found) => found,
            None => (Notation::Plain, leading_rows(&rows, separator, nodes)?),
        };
        // The header need not be the last leading row, since a row of units may follow it.
        let header = rows[..leading]
            .iter()
            .rposition(|row| row.len() > 1 && is_header(row))
            .or(leading.checked_sub(1));
        let data = &rows[leading..];
        let ends_empty = |row: usize| ends_empty(&head.rows[row].text, separator);
        let has_width = |width: usize| {
            let fits = |row: usize| {
                rows[row].len() == width || (rows[row].len() < width && ends_empty(row))
            };
            !data.is_empty() && (leading..rows.len()).all(fits)
        };
        let mut names = header.map(|header| rows[header].clone()).unwrap_or_default();
        let even =
            data.first().map(Vec::len).filter(|&len| data.iter().all(|row| row.len() == len));
        let is_full =
            names.len() > 1 && has_width(names.len()) && !are_numbered(&normalized_row(&names));
        let width = if is_full { names.len() } else { even.unwrap_or(0) };
        match (header, head.comments.last()) {
            // R writes no name above its row names. An empty name at the end was dropped in splitting.
            (Some(header), _) if names.len() + 1 == width => {
                names.insert(if ends_empty(header) { names.len() } else { 0 }, Default::default());
            }
            // Infomap names its columns in a comment.
            (None, Some(comment)) => {
                splitter.split(trim(&comment[1..]), &mut names);
                names.truncate(if names.len() == width { width } else { 0 });
            }
            _ => {}
        }
        let mut start = Columns {
            path: source.path().to_owned(),
            has_header: header.is_some(),
            has_all_rows: head.has_all_rows() && head.comments.is_empty(),
            first_row: header.map(|header| shown(&head.rows[header].text)).unwrap_or_default(),
            ..Columns::of_text(&names, data, width)
        };
        start.add_keys(keys);
        Lines::new(&mut source)
            .skip(head.rows[..leading].last().map_or(0, |row| row.line + row.lines))?;
        let keys = (start.own(), keys[..start.keys].to_vec());
        Ok((Self { source, splitter, separator, nodes, notation, keys }, start))
    }

    /// Visits each row that is neither empty nor a comment.
    pub(super) fn rows(
        self,
        arrangement: &Arrangement,
        mut visit: impl FnMut(&Row<'_>) -> Result<()>,
    ) -> Result<()> {
        let Self { mut source, mut splitter, separator, nodes, notation, keys: (own, keys) } = self;
        let (ids, reads_key) = match arrangement {
            Arrangement::Labels { node, labels, .. } => {
                (1, labels.iter().chain([node]).any(|&at| at >= own))
            }
            _ => (usize::MAX, false),
        };
        let node_column =
            if let Arrangement::Labels { node, .. } = arrangement { *node } else { 0 };
        let path = source.path().to_owned();
        let unclosed = |line| Err(Error::input(&path, Some(line), "a quote is not closed"));
        // `open` holds the lines of a row so far, while one of its quoted fields goes on.
        let (mut lines, mut open, mut line, mut skips) =
            (Lines::new(&mut source), Vec::new(), 0, false);
        while let Some(piece) = lines.next_piece()? {
            let (mut joined, starts_line) = (std::mem::take(&mut open), piece.starts_line);
            let text = if joined.is_empty() {
                line = piece.line;
                piece.text
            } else {
                joined.extend(piece.text);
                &joined
            };
            let (mut fields, quoting) = match notation {
                Notation::Plain => split(text, &mut splitter, nodes, ids)?,
                Notation::Tree { .. } if text.starts_with(b"*") => break,
                _ => (notation.split(text, starts_line), Quoting::Sound),
            };
            if starts_line {
                let is_remark = is_comment(text) || (line == 1 && text.starts_with(b"sep="));
                skips = fields.is_empty() || (is_remark && !is_row(&fields, node_column, nodes)?);
            }
            if skips {
                continue;
            } else if quoting == Quoting::Open && text.len() < Head::BYTES {
                open = [text, b"\n"].concat();
                continue;
            } else if quoting == Quoting::Open || (quoting == Quoting::Stray && line < piece.line) {
                return unclosed(line);
            } else if reads_key && !keys.is_empty() {
                Key::append(&keys, own, &mut fields);
            }
            let ends_empty = ends_empty(text, separator) || notation == Notation::Labels;
            visit(&Row { fields: &fields, text, line, starts_line, ends_empty })?;
        }
        if open.is_empty() { Ok(()) } else { unclosed(line) }
    }
}

/// Whether a line that starts like a comment has a node in `column`. A label like `#rust` may come
/// before it.
fn is_row(fields: &Fields<'_>, column: usize, nodes: &NodeFinder<'_>) -> Result<bool> {
    let is_node = |at: usize| {
        Ok::<_, Error>(fields.get(at).map(|id| find(nodes, id)).transpose()?.flatten().is_some())
    };
    Ok(is_node(0)? || (is_tag(&fields[0]) && is_node(column)?))
}

/// Whether the last field of `line` is empty.
fn ends_empty(line: &[u8], separator: Separator) -> bool {
    line.ends_with(b"\"\"")
        || (separator != Separator::Space && line.ends_with(&[separator.byte()]))
}
