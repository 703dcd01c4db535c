//! Reads which nodes are in which communities, from a partition or a ground-truth file.

mod columns;
mod kinds;
mod shape;

use std::path::Path;

use self::kinds::LabelKinds;
use self::shape::{Arrangement, Shape};
use super::stream::{Lines, Source, Wanted, as_utf8, best_code_page, file_size};
use super::table::{Fields, Head, Quoting, Splitter, is_comment, is_real, trim, words};
use super::{Format, Separator, formats, shown};
use crate::runtime::{Error, Result, Run, Unit, choice, message};
use crate::store::IdTable;

choice! {
    /// The layout of a partition or ground-truth file.
    LabelFormat {
        /// A node on each line, then the label of each community that it is in.
        Labels = "labels",
        /// The nodes of one community on each line, as in SNAP's `.cmty` files.
        Communities = "cmty",
        /// Only a label on each line, for the nodes in ascending order, as METIS writes them.
        Vector = "vector",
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
    /// The label as text, if the file has labels. Whole numbers are in plain digits, so `4.0` is `4`.
    pub(crate) name: Option<&'a str>,
    pub(crate) line: u64,
}

/// Splits lines and finds their nodes.
struct Finder<'a> {
    ids: &'a IdTable<'a>,
    separator: Separator,
    splitter: Splitter,
    /// The node after the last one found. It is tried first, since most files are sorted.
    guess: u32,
}

impl Finder<'_> {
    /// The node with this id. The id may also have the apostrophe that guards it in a spreadsheet,
    /// or be written like `7.0`.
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

    /// Splits a line into `fields`. nearkin writes ids unquoted between tabs, even those that hold
    /// quotes or separators. So the line is split by tabs alone if its first `ids` fields are then
    /// nodes.
    fn split<'l>(
        &mut self,
        line: &'l [u8],
        ids: usize,
        fields: &mut Fields<'l>,
    ) -> Result<Quoting> {
        let quoting = self.splitter.split(line, fields);
        let exact = || line.split(|&byte| byte == b'\t').filter(|field| !field.is_empty());
        if self.ids.is_text() && !exact().eq(fields.iter().map(|field| &field[..])) {
            let found = exact().take(ids).map(|id| self.ids.find(id, self.guess));
            if found.collect::<Result<Option<Vec<_>>>>()?.is_some() {
                *fields = exact().map(Into::into).collect();
                return Ok(Quoting::Sound);
            }
        }
        Ok(quoting)
    }
}

/// The text of a file of labels. Its code page is the one that makes most of its words nodes.
fn open<'a>(path: &Path, ids: &IdTable<'_>, run: &'a Run) -> Result<Source<'a>> {
    let mut source = Source::open(path, None, run)?.unpacked(Wanted::Labels, run)?;
    match formats::binary_format(&mut source)? {
        #[cfg(feature = "arrow")]
        Some(format @ (Format::Parquet | Format::Arrow)) => {
            return formats::columnar::as_text(source, format, run);
        }
        Some(format) => {
            let cause = format!("communities are not read from {} format", Format::title(format));
            return Err(Error::input(path, None, cause));
        }
        None => {}
    }
    let page = best_code_page(source.peek(Head::BYTES)?, |text| {
        let fields = text.as_bytes().split(|byte| b"\t,;|\"\r\n".contains(byte));
        let mut names = fields.flat_map(|field| words(field).chain([trim(field)]));
        names.try_fold(0, |found, name| {
            Ok(found + usize::from(!name.is_ascii() && ids.find(name, 0)?.is_some()))
        })
    })?;
    source.decoded(page, run)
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
    let mut source = open(path, ids, run)?;
    // An id may start like a comment, so this only peeks. `Head::of` could skip such lines.
    let head = Head::of_text(source.peek(Head::BYTES)?, true);
    let dialect = head.dialect(None);
    let mut finder =
        Finder { ids, separator: dialect.separator, splitter: dialect.splitter(), guess: 0 };
    let Shape { leading_lines, arrangement, finding } =
        Shape::of(&head, &mut finder, options, path)?;
    finding.inspect(|finding| run.notice(message!("{}: {}", path.display(), finding)));
    Lines::new(&mut source).skip(leading_lines)?;

    let (mut lines, mut skips, mut rows) = (Lines::new(&mut source), false, 0);
    let mut kinds = LabelKinds::default();
    while let Some(piece) = lines.next_piece()? {
        let (line, mut fields) = (piece.line, Fields::new());
        let quoting = finder.split(
            piece.text,
            if arrangement == Arrangement::Communities { usize::MAX } else { 1 },
            &mut fields,
        )?;
        if piece.starts_line {
            let is_remark =
                is_comment(piece.text) || (line == 1 && piece.text.starts_with(b"sep="));
            skips = fields.is_empty() || (is_remark && finder.find(&fields[0])?.is_none());
        }
        let fault = |expected: &str| {
            Err(Error::input(
                path,
                Some(line),
                format!("expected {expected}, found {}", shown(piece.text)),
            ))
        };
        match arrangement {
            _ if skips => {}
            _ if quoting == Quoting::Open => return fault("a closing quote on this line"),
            Arrangement::Communities => {
                for id in fields.iter().filter(|id| !id.is_empty()) {
                    visit(Membership {
                        id,
                        node: finder.find(id)?,
                        label: line,
                        name: None,
                        line,
                    })?;
                }
            }
            Arrangement::Vector if fields.len() > 1 || rows == ids.len() => {
                return fault("one label for each node of the graph");
            }
            Arrangement::Vector => {
                let node = Some(rows as u32);
                if let Some((label, name)) = kinds.read(&fields[0], line) {
                    visit(Membership { id: b"", node, label, name: Some(&name), line })?;
                }
                rows += 1;
            }
            Arrangement::Labels { node_column, label_column } => {
                let labels = label_column.map_or_else(
                    || fields.get(node_column + 1..),
                    |column| fields.get(column..=column),
                );
                // A line that ends in its separator has an empty label.
                let is_whole = labels.is_some_and(|labels| !labels.is_empty())
                    || (finder.separator != Separator::Space
                        && piece.text.ends_with(&[finder.separator.byte()]));
                let Some(id) = fields.get(node_column).filter(|_| is_whole && piece.starts_line)
                else {
                    return fault("a node and a label");
                };
                let (node, labels) = (finder.find(id)?, labels.unwrap_or_default());
                let is_phrase = finder.separator == Separator::Space
                    && labels.len() > 1
                    && !labels.iter().all(|label| is_real(label));
                let phrase = is_phrase.then(|| [labels.join(&b' ').into()]);
                for (label, name) in phrase
                    .as_ref()
                    .map_or(labels, |phrase| phrase)
                    .iter()
                    .filter_map(|label| kinds.read(label, line))
                {
                    visit(Membership { id, node, label, name: Some(&name), line })?;
                }
            }
        }
    }
    kinds.doubt().inspect(|doubt| run.notice(format!("{}: {doubt}", path.display())));
    if arrangement == Arrangement::Vector && rows < ids.len() {
        return Err(Error::input(
            path,
            None,
            format!("it has {rows} labels, but the graph has {} nodes", ids.len()),
        ));
    }
    Ok(())
}
