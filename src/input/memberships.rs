//! Reads which nodes are in which communities, from a partition or a ground-truth file.
//!
//! Such files are as untidy as edge lists, but here the graph helps: a line that starts with one
//! of its nodes is data, and the lines before the first such line are a title or a header.

use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use super::stream::{Lines, Source, as_utf8, file_size};
use super::table::{Fields, Head, is_comment, is_real, normalized, trim};
use super::{Separator, shown};
use crate::runtime::{Error, Result, Run, Unit, choice};
use crate::store::{IdTable, parse_number};

const NODE_NAMES: [&str; 6] = ["node", "nodeid", "id", "vertex", "name", "gene"];
const LABEL_NAMES: [&str; 10] = [
    "community",
    "modularityclass",
    "cluster",
    "module",
    "partition",
    "group",
    "class",
    "membership",
    "target",
    "label",
];

choice! {
    /// The layout of a partition or ground-truth file.
    LabelFormat {
        /// A node on each line, then the label of each community that it is in.
        Labels = "labels",
        /// The nodes of one community on each line, as in SNAP's `.cmty` files.
        Communities = "cmty",
    }
}

/// How to read a partition or a ground truth. Whatever is left unset is detected.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LabelOptions {
    /// The layout.
    pub format: Option<LabelFormat>,
    /// The column of the labels, counted from 1.
    pub column: Option<u32>,
}

/// One node in one community.
pub(crate) struct Membership<'a> {
    pub(crate) id: &'a [u8],
    /// The node with that id, if the graph has one.
    pub(crate) node: Option<u32>,
    /// A number for the community: its label, the hash of a text label, or its line.
    pub(crate) label: u64,
    pub(crate) line: u64,
}

struct Table<'a> {
    ids: &'a IdTable<'a>,
    separator: Separator,
    format: LabelFormat,
    node_column: usize,
    /// Without one, every column after the node holds a label.
    label_column: Option<usize>,
    /// The node that a sorted file has next.
    guess: u32,
}

impl Table<'_> {
    /// Also finds an id behind the apostrophe that guards it in a spreadsheet, or written as `7.0`.
    fn find(&mut self, id: &[u8]) -> Result<Option<u32>> {
        let id = as_utf8(id);
        for spelling in
            [Some(&*id), id.strip_prefix('\''), id.strip_suffix(".0")].into_iter().flatten()
        {
            if let Some(node) = self.ids.find(spelling.as_bytes(), self.guess)? {
                self.guess = node + 1;
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    /// Partition files give ids exactly, so those that look quoted, padded or split come first.
    fn split<'l>(&mut self, line: &'l [u8], fields: &mut Fields<'l>) -> Result<()> {
        self.separator.split_leniently(line, fields);
        let exact = || line.split(|&byte| byte == b'\t').filter(|field| !field.is_empty());
        let ids = if self.format == LabelFormat::Labels { 1 } else { usize::MAX };
        if self.ids.is_text() && !exact().eq(fields.iter().map(|field| &field[..])) {
            let found = exact()
                .take(ids)
                .map(|id| self.ids.find(id, self.guess))
                .collect::<Result<Option<Vec<_>>>>()?;
            if found.is_some() {
                *fields = exact().map(Into::into).collect();
            }
        }
        Ok(())
    }

    /// Passes over a title and a header, and picks the format and the columns.
    fn settle(&mut self, head: &Head, options: &LabelOptions, path: &Path) -> Result<u64> {
        let mut rows = Vec::new();
        for row in &head.rows {
            let mut fields = Fields::new();
            self.split(&row.text, &mut fields)?;
            let nodes =
                fields.iter().take(2).map(|field| self.find(field)).collect::<Result<Vec<_>>>()?;
            rows.push((fields, nodes));
        }
        let is_words = |(fields, nodes): &&(Fields<'_>, Vec<Option<u32>>)| {
            nodes.first() == Some(&None) && !is_real(&fields[0])
        };
        let mut leading = rows.iter().take(20).take_while(is_words).count();
        // In a graph of text ids, a row of data can also be a node that the graph lacks.
        while leading > 0
            && rows[leading - 1].0.get(1).is_some_and(|label| is_real(label))
            && self.ids.is_text()
        {
            leading -= 1;
        }
        let (header, data) = (leading.checked_sub(1).map(|row| &rows[row].0), &rows[leading..]);
        let names: Vec<_> = header.into_iter().flatten().map(|name| normalized(name)).collect();
        let named = |known: &[&str]| {
            known.iter().find_map(|known| names.iter().position(|name| name == known))
        };

        let is_named_cmty = path
            .file_name()
            .is_some_and(|name| name.to_string_lossy().to_lowercase().contains(".cmty"));
        let pairs = data.iter().filter(|(fields, _)| fields.len() == 2).count();
        let counts_up = data.len() > 2
            && data.windows(2).all(|pair| {
                pair[0].1.first().copied().flatten().map(|node| node + 1)
                    == pair[1].1.first().copied().flatten()
            });
        let is_labels = options.column.is_some()
            || named(&LABEL_NAMES).is_some()
            || (!is_named_cmty && (10 * pairs >= 9 * data.len() || counts_up));
        self.format = options.format.unwrap_or(if is_labels {
            LabelFormat::Labels
        } else {
            LabelFormat::Communities
        });
        if self.format == LabelFormat::Labels {
            self.node_column =
                named(&NODE_NAMES).unwrap_or(usize::from(names.len() > 2 && names[0].is_empty()));
            self.label_column = options
                .column
                .map(|column| column.saturating_sub(1) as usize)
                .or(named(&LABEL_NAMES));
        }
        Ok(leading.checked_sub(1).map_or(0, |last| head.rows[last].line + 1))
    }
}

/// Calls `visit` for each membership in the file. A line can be of any length.
pub(crate) fn read_memberships(
    path: &Path,
    options: &LabelOptions,
    ids: &IdTable<'_>,
    run: &Run,
    mut visit: impl FnMut(Membership<'_>) -> Result<()>,
) -> Result<()> {
    let _phase = run.phase("read labels", file_size(path), Unit::Bytes);
    let mut source = Source::open(path, None, run)?.decoded(None, run)?;
    // Ids that start like comments are data here, so no line may be passed over unseen.
    let head = Head::of_text(source.peek(Head::BYTES)?);
    let mut table = Table {
        ids,
        separator: head.separator(),
        format: LabelFormat::Labels,
        node_column: 0,
        label_column: None,
        guess: 0,
    };
    let leading_lines = table.settle(&head, options, path)?;
    if let Some(row) = head.rows.iter().rfind(|row| row.line < leading_lines) {
        run.notice(format!("{}: skipped the header {}", path.display(), shown(&row.text)));
    }
    Lines::new(&mut source).skip(leading_lines)?;

    let (mut lines, mut skips) = (Lines::new(&mut source), false);
    while let Some(piece) = lines.next_piece()? {
        let (line, mut fields) = (piece.line, Fields::new());
        table.split(piece.text, &mut fields)?;
        if piece.starts_line {
            let is_separator_line = line == 1 && piece.text.starts_with(b"sep=");
            skips = fields.is_empty()
                || ((is_comment(piece.text) || is_separator_line)
                    && table.find(&fields[0])?.is_none());
        }
        if skips {
            continue;
        } else if table.format == LabelFormat::Communities {
            for id in fields.iter().filter(|id| !id.is_empty()) {
                visit(Membership { id, node: table.find(id)?, label: line, line })?;
            }
            continue;
        }
        let labels = table.label_column.map_or_else(
            || fields.get(table.node_column + 1..),
            |column| fields.get(column..=column),
        );
        let (Some(id), Some(labels @ [_, ..]), true) =
            (fields.get(table.node_column), labels, piece.starts_line)
        else {
            return Err(Error::input(
                path,
                Some(line),
                format!("expected a node and a label, found {}", shown(piece.text)),
            ));
        };
        let node = table.find(id)?;
        for label in labels.iter().map(|label| trim(label)).filter(|label| !label.is_empty()) {
            visit(Membership {
                id,
                node,
                label: parse_number(label).unwrap_or_else(|| xxh3_64(label)),
                line,
            })?;
        }
    }
    Ok(())
}
