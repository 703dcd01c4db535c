//! Lines that are no rows of a table: Infomap's trees, and lists as Python prints them.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Arrangement, LabelFormat, LabelOptions, find};
use crate::input::formats::unwrapped;
use crate::input::table::{
    Fields, Head, Quoting, is_comment, is_real, names, normalized_row, trim, words,
};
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
        let count = |ids: &mut dyn Iterator<Item = &[u8]>| {
            let mut found = ids.map(|id| find(nodes, id));
            found.try_fold(0, |count, node| Ok::<_, Error>(count + usize::from(node?.is_some())))
        };
        let lines = Vec::from_iter(head.rows.iter().map(|row| trim(&row.text)));
        let Some(&first) = lines.first() else { return Ok(None) };
        let starts_with_node = |row: usize| {
            Ok::<_, Error>(count(&mut rows[row].iter().take(1).map(|id| &id[..]))? > 0)
        };
        let is_json = match first {
            [b'{' | b'['] | [b'[', b'[' | b'{' | b'(', ..] => true,
            [b'{', ..] => items(&first[1..]).next().is_some_and(|key| {
                key.contains(&b':') && !find(nodes, key).is_ok_and(|node| node.is_some())
            }),
            _ => false,
        };
        if is_json && !starts_with_node(0)? {
            return Err(Error::input(path, None, JSON));
        } else if options.column.is_some() {
            return Ok(None);
        } else if leaf(first).is_some() && !starts_with_node(0)? {
            let named = |at| count(&mut lines.iter().filter_map(|line| Some(leaf(line)?[at])));
            return Ok(Some((Self::Tree { by_name: named(1)? >= named(2)? }, 0)));
        }

        let leading = usize::from(list(first).is_none());
        let lists = lines[leading..].iter().map(|line| list(line)).collect::<Option<Vec<_>>>();
        let Some(lists) = lists.filter(|lists| !lists.is_empty()) else { return Ok(None) };
        let members = BTreeSet::from_iter(lists.iter().flat_map(|list| items(list[1])));
        let (header, before) = (normalized_row(&rows[0]), lists[0][0]);
        // The fields before the list, and whether one of them names a node.
        let lead =
            rows[leading].iter().take_while(|field| !matches!(field[..], [b'[' | b'{' | b'(', ..]));
        let (width, has_node) = (lead.clone().count(), count(&mut lead.map(|id| &id[..]))? > 0);
        let is_wide = width > 1 && before.iter().any(|byte| b"\t,;|".contains(byte));
        let name = header.get(width).filter(|_| leading == 1);
        let is_key =
            |at: usize| BTreeSet::from_iter(rows.iter().map(|row| row.get(at))).len() == rows.len();
        let are_members = name.is_some_and(|name| MEMBERS.iter().any(|word| name.contains(word)))
            || (is_wide
                && names::label(&header).is_some_and(|label| label < width && is_key(label)));
        let are_labels = match options.format {
            Some(format) => format == LabelFormat::Labels,
            None => members.len() < lists.len() && !are_members,
        };
        Ok(
            if (before.is_empty() && starts_with_node(leading)?)
                || (is_wide && has_node && !are_members)
            {
                None
            } else if are_labels && count(&mut lists.iter().map(|list| list[0]))? > 0 {
                // Round brackets are more likely a part of one label.
                (!lines[leading].ends_with(b")") && !is_wide).then_some((Self::Labels, leading))
            } else {
                (count(&mut members.into_iter())? > 0).then_some((Self::Members, leading))
            },
        )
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

    /// Replaces `fields` with the node or the label that leads `line`, and then the rest. A line in
    /// another notation is left whole, and so names no node.
    pub(super) fn split<'l>(
        self,
        line: &'l [u8],
        starts_line: bool,
        fields: &mut Fields<'l>,
    ) -> Quoting {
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
                let is_label =
                    self == Self::Labels || !before.iter().any(|byte| b"\t,;|".contains(byte));
                [if is_label { before } else { b"" }].into_iter().chain(items(inside)).collect()
            }
            (Self::Members, ..) => vec![b"", line],
            _ => vec![line],
        };
        *fields = parts.into_iter().map(Into::into).collect();
        Quoting::Sound
    }
}
