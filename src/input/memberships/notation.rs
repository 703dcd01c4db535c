//! Lines that are no rows of a table: Infomap's trees, and lists as Python prints them.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Arrangement, LabelFormat, LabelOptions, find};
use crate::input::table::{Fields, Head, is_comment, is_real, names, normalized_row, trim, words};
use crate::input::weight::unwrapped;
use crate::runtime::{Error, Message, Result, message};
use crate::store::NodeFinder;

const JSON: &str = "this looks like JSON or a dictionary of Python; save it as CSV, with a node and \
                    its community on each line";
/// Words in the name of a column of lists that mark them as the members of communities.
const MEMBERS: [&str; 5] = ["member", "node", "vert", "entit", "gene"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Notation {
    Plain,
    /// `1:2 0.25 "name" 7`, which is in the top module 1. The node is the name, or else the number.
    Tree {
        by_name: bool,
    },
    /// `[1, 2, 3]` or `{'a', 'b'}`, perhaps after the label of that community.
    Members,
    /// A node, then a list of its labels.
    Labels,
}

/// The top module, the name and the number of the node in a line of a tree.
fn leaf(line: &[u8]) -> Option<[&[u8]; 3]> {
    let (open, close) = (memchr::memchr(b'"', line)?, memchr::memrchr(b'"', line)?);
    let [path, flow] = Vec::from_iter(words(&line[..open]))[..] else { return None };
    let is_path =
        path.contains(&b':') && path.iter().all(|&byte| byte == b':' || byte.is_ascii_digit());
    let module = path.split(|&byte| byte == b':').next().filter(|_| is_path && is_real(flow))?;
    // A state or a layer may come with the number of the node, which is then the second.
    let number = words(&line[close + 1..]).take(2).last().unwrap_or_default();
    Some([module, line.get(open + 1..close)?, number])
}

/// What comes before the list in `line`, and its items. A very long line has no end of its list.
fn list(line: &[u8]) -> Option<[&[u8]; 2]> {
    let open = memchr::memchr2(b'[', b'{', line).or_else(|| memchr::memchr(b'(', line))?;
    let close = [b']', b'}', b')'][b"[{(".iter().position(|&sign| sign == line[open])?];
    let end =
        memchr::memrchr(close, line).or((line.len() > Head::BYTES / 4).then_some(line.len()))?;
    let mut before = line[..open].strip_suffix(b"frozenset(").unwrap_or(&line[..open]);
    let is_apart = before.last().is_none_or(|byte| b" \t,;|:\"".contains(byte));
    while let [rest @ .., b' ' | b'\t' | b',' | b';' | b'|' | b':' | b'"'] | [b'"', rest @ ..] =
        before
    {
        before = rest;
    }
    Some([before, line.get(open + 1..end).filter(|_| is_apart)?])
}

/// The items of a list, which are split by commas, or by spaces as NumPy prints them.
fn items(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let gap = if text.contains(&b',') { b',' } else { b' ' };
    let (mut quote, mut before) = (None, b' ');
    let is_gap = move |&byte: &u8| {
        let opens = matches!(byte, b'\'' | b'"') && b" ,(".contains(&before);
        quote = if quote.is_some() {
            quote.filter(|&quote| quote != byte)
        } else {
            opens.then_some(byte)
        };
        before = byte;
        quote.is_none() && byte == gap
    };
    let items = text.split(is_gap).map(trim).filter(|item| !item.is_empty());
    items.map(|item| str::from_utf8(item).map_or(item, |item| unwrapped(item).as_bytes()))
}

fn has_fields(text: &[u8]) -> bool {
    text.iter().any(|byte| b"\t,;|".contains(byte))
}

fn count_nodes(nodes: &NodeFinder<'_>, ids: impl IntoIterator<Item: AsRef<[u8]>>) -> Result<usize> {
    ids.into_iter().map(|id| Ok(usize::from(find(nodes, id.as_ref())?.is_some()))).sum()
}

impl Notation {
    /// The notation of a file with this `head` and these `rows`, and how many of them come before
    /// the data; nothing if it is a plain table.
    pub(super) fn of(
        head: &Head,
        rows: &[Fields<'_>],
        options: &LabelOptions,
        nodes: &NodeFinder<'_>,
        path: &Path,
    ) -> Result<Option<(Self, usize)>> {
        let lines = Vec::from_iter(head.rows.iter().map(|row| trim(&row.text)));
        let Some(&first) = lines.first() else { return Ok(None) };
        let starts_with_node = count_nodes(nodes, rows[0].iter().take(1))? > 0;
        let is_key = |key: &[u8]| key.contains(&b':') && matches!(find(nodes, key), Ok(None));
        let is_json = match first {
            [b'{' | b'['] | [b'[', b'[' | b'{' | b'(', ..] => true,
            [b'{', rest @ ..] => items(rest).next().is_some_and(is_key),
            _ => false,
        };
        // Without a list, the first row must be a header.
        let leading = usize::from(list(first).is_none());
        if is_json && !starts_with_node {
            Err(Error::input(path, None, JSON))
        } else if options.column.is_some() || (leading == 1 && starts_with_node) {
            Ok(None)
        } else if leaf(first).is_some() {
            let named =
                |at| count_nodes(nodes, lines.iter().filter_map(|line| Some(leaf(line)?[at])));
            Ok(Some((Self::Tree { by_name: named(1)? >= named(2)? }, 0)))
        } else {
            let header = rows[..leading].first().map(normalized_row).unwrap_or_default();
            let found =
                Self::of_lists(&header, &lines[leading..], &rows[leading..], options, nodes)?;
            Ok(found.map(|notation| (notation, leading)))
        }
    }

    /// What the lists hold, if each of the `lines` has one, and it is more than an id or a note.
    fn of_lists(
        header: &[String],
        lines: &[&[u8]],
        rows: &[Fields<'_>],
        options: &LabelOptions,
        nodes: &NodeFinder<'_>,
    ) -> Result<Option<Self>> {
        let lists = lines.iter().map(|line| list(line)).collect::<Option<Vec<_>>>();
        let Some(lists) = lists.filter(|lists| !lists.is_empty()) else { return Ok(None) };
        let (before, row) = (lists[0][0], &rows[0]);
        let column =
            row.iter().take_while(|field| !matches!(field[..], [b'[' | b'{' | b'(', ..])).count();
        let is_wide = column > 1 && has_fields(before);
        let is_key =
            |at: usize| BTreeSet::from_iter(rows.iter().map(|row| row.get(at))).len() == rows.len();
        let are_members =
            header.get(column).is_some_and(|name| MEMBERS.iter().any(|word| name.contains(word)))
                || (is_wide && names::label(header).is_some_and(|at| at < column && is_key(at)));
        let is_in_id =
            count_nodes(nodes, row.iter().take(1).filter(|id| id.len() > before.len()))? > 0;
        if is_in_id || (is_wide && !are_members && count_nodes(nodes, &row[..column])? > 0) {
            return Ok(None);
        }
        let values = BTreeSet::from_iter(lists.iter().flat_map(|list| items(list[1])));
        let are_labels = match options.format {
            Some(format) => format == LabelFormat::Labels,
            None => values.len() < lists.len() && !are_members,
        };
        if are_labels && count_nodes(nodes, lists.iter().map(|list| list[0]))? > 0 {
            // Round brackets are more likely a part of one label.
            return Ok((!lines[0].ends_with(b")") && !is_wide).then_some(Self::Labels));
        }
        // Lists that repeat are labels in brackets.
        let seldom_repeat =
            2 * BTreeSet::from_iter(lists.iter().map(|list| list[1])).len() > lists.len();
        let may_be_members = seldom_repeat && options.format != Some(LabelFormat::Labels);
        Ok((may_be_members && count_nodes(nodes, values)? > 0).then_some(Self::Members))
    }

    /// The arrangement of the fields that [`split`](Self::split) gives, and what to tell the user.
    pub(super) fn arrangement(self) -> Option<(Arrangement, Option<Message>)> {
        let (arrangement, finding) = match self {
            Self::Plain => return None,
            Self::Tree { .. } => (Arrangement::NODE_FIRST, "the top modules of a tree of Infomap"),
            Self::Members => (Arrangement::Communities { are_labelled: true }, "lists of members"),
            Self::Labels => (Arrangement::NODE_FIRST, "lists of labels"),
        };
        Some((arrangement, Some(message!("read as {finding}"))))
    }

    /// The node or the label that leads `line`, and then the rest. A line in
    /// another notation is left whole, and so names no node.
    pub(super) fn split(self, line: &[u8], starts_line: bool) -> Fields<'_> {
        let parts = match (self, leaf(line), list(line)) {
            _ if trim(line).is_empty() => vec![],
            _ if !starts_line => {
                items(line.split(|byte| b"]}".contains(byte)).next().unwrap_or(line)).collect()
            }
            _ if is_comment(line) => vec![line],
            (Self::Tree { by_name }, Some([module, name, number]), _) => {
                vec![if by_name { name } else { number }, module]
            }
            (Self::Members | Self::Labels, _, Some([before, inside])) => {
                let is_label = self == Self::Labels || !has_fields(before);
                [if is_label { before } else { b"" }].into_iter().chain(items(inside)).collect()
            }
            (Self::Members, ..) => vec![b"", line],
            _ => vec![line],
        };
        parts.into_iter().map(Into::into).collect()
    }
}
