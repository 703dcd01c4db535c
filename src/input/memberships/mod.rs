//! Reads which nodes are in which communities, from a partition or a ground-truth file.

mod arrangement;
mod kinds;
mod node_weights;
mod notation;
mod text;

use std::path::Path;

use self::arrangement::Arrangement;
pub(crate) use self::arrangement::is_part_file;
use self::kinds::LabelKinds;
#[cfg(feature = "cli")]
pub(crate) use self::node_weights::read_confidence;
pub use self::node_weights::read_node_weights;
use self::notation::Notation;
use self::text::Text;
use super::formats::NodePart;
use super::parts::{Part, parts_of, preview};
use super::stream::{Wanted, as_utf8, file_size};
use super::table::{Columns, Fields, is_real, respelled};
use super::{LabelFormat, LabelOptions, shown};
use crate::runtime::{Error, Result, Run, Unit, message};
use crate::store::{IdTable, NodeFinder};

/// What a table says of its nodes.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    Labels,
    /// These come as the `name` of a [`Membership`], just as they are written.
    NodeWeights,
    /// As node weights, from 0 to 1.
    Confidence,
}

impl Content {
    fn noun(self) -> &'static str {
        match self {
            Self::Labels => "label",
            Self::NodeWeights => "weight",
            Self::Confidence => "confidence",
        }
    }
}

/// One node in one community.
pub(crate) struct Membership<'a> {
    pub(crate) id: &'a [u8],
    /// The node with that id, if the graph has one.
    pub(crate) node: Option<u32>,
    /// A number for the community: its label, the hash of a text label, or its place in the file.
    pub(crate) label: u64,
    /// The label as text, if the file has labels. Whole numbers are in plain digits, so `4.0` is `4`.
    pub(crate) name: Option<&'a str>,
    pub(crate) line: u64,
    /// Whether its row has given the node a label already.
    pub(crate) follows_label: bool,
}

/// The node with this id. The id may also have the apostrophe that guards it in a spreadsheet, or
/// be written like `7.0`.
pub(super) fn find(nodes: &NodeFinder<'_>, id: &[u8]) -> Result<Option<u32>> {
    let id = as_utf8(id);
    if let Some(node) = nodes.find(id.as_bytes())? {
        return Ok(Some(node));
    }
    let other = id.strip_prefix('\'').map(str::to_owned).or_else(|| respelled(id.as_bytes()));
    other.map_or(Ok(None), |id| nodes.find(id.as_bytes()))
}

/// A row, or some fields of a very long line.
struct Row<'a> {
    fields: &'a Fields<'a>,
    /// The row as it is written, if it is text.
    text: &'a [u8],
    line: u64,
    starts_line: bool,
    /// Whether empty fields may have been dropped from its end.
    ends_empty: bool,
}

/// A file that has been opened, and whose first rows have been looked at.
enum Table<'a> {
    Text(Box<Text<'a>>),
    #[cfg(feature = "arrow")]
    Typed(super::formats::columnar::Frame<'a>),
}

struct Reader<'a, V> {
    nodes: &'a NodeFinder<'a>,
    visit: V,
    content: Content,
    /// A weight like `1 500` or `1,5` must not lose its end to a further column.
    most_fields: usize,
    kinds: LabelKinds,
    /// The rows so far, in all parts.
    rows: u64,
    /// The last of them that had a label.
    last_labelled: u64,
    /// The label of the community that the current row lists, and its text.
    community: (u64, Option<String>),
    /// Whether the first row is what pandas writes above a column without a name.
    starts_with_zero: bool,
}

/// Calls `visit` for each membership in the file, or in the parts of a folder. A line can be of any
/// length.
pub(crate) fn read_memberships(
    path: &Path,
    options: &LabelOptions,
    ids: &IdTable<'_>,
    run: &Run,
    visit: impl FnMut(Membership<'_>) -> Result<()>,
) -> Result<()> {
    read_table(path, (Content::Labels, options), ids, run, visit)
}

fn read_table(
    path: &Path,
    (content, options): (Content, &LabelOptions),
    ids: &IdTable<'_>,
    run: &Run,
    visit: impl FnMut(Membership<'_>) -> Result<()>,
) -> Result<()> {
    let (parts, nodes) = (parts_of(&[path], Wanted::Labels)?, &NodeFinder::new(ids, run)?);
    let bytes = parts.iter().map(|part| file_size(&part.path)).sum::<Option<u64>>();
    let phase = if content == Content::Labels { "read labels" } else { "read weights" };
    let _phase = run.phase(phase, bytes, Unit::Bytes);
    let open = |part: &Part| open(part, parts.len() == 1, options, nodes, run);
    // Spark often leaves its first parts empty.
    let (mut parts, (mut first, mut start)) = (&parts[..], open(&parts[0])?);
    while parts.len() > 1 && start.rows.is_empty() && start.has_all_rows {
        parts = &parts[1..];
        (first, start) = open(&parts[0])?;
    }
    let start = preview(start, &Vec::from_iter(parts), |part| Ok(open(part)?.1))?;
    let text = match &first {
        Table::Text(text) => Some(&**text),
        #[cfg(feature = "arrow")]
        Table::Typed(_) => None,
    };
    let (arrangement, finding) = match content {
        Content::Labels => match text.and_then(|text| text.notation.arrangement()) {
            Some(settled) => settled,
            None => Arrangement::of(&start, text.map(|text| text.separator), options, nodes)?,
        },
        _ if text.is_some_and(|text| text.notation != Notation::Plain) => {
            return start.refuse(format!(
                "it holds lists or a tree, not a {} for each node",
                content.noun()
            ));
        }
        _ => node_weights::arrangement(&start, content, nodes)?,
    };
    finding.inspect(|finding| run.notice(message!("{}: {}", path.display(), finding)));

    let notation = text.map(|text| text.notation);
    let (kinds, community) = Default::default();
    let most_fields = match content {
        Content::Labels => usize::MAX,
        _ => node_weights::width(&start),
    };
    let mut reader = Reader {
        nodes,
        visit,
        content,
        most_fields,
        kinds,
        rows: 0,
        last_labelled: 0,
        community,
        starts_with_zero: false,
    };
    let mut first = Some(first).filter(|_| parts.len() == 1);
    for part in parts {
        let (mut table, arrangement) = match first.take() {
            Some(table) => (table, arrangement.clone()),
            None => match open(part)? {
                (_, own) if own.rows.is_empty() && own.has_all_rows => continue,
                (table, own) => (table, arrangement.in_part(&start, &own)?),
            },
        };
        if let (Table::Text(text), Some(notation)) = (&mut table, notation) {
            text.notation = notation;
        }
        reader.read(table, &arrangement, &part.path)?;
    }
    reader.kinds.doubt().inspect(|doubt| run.notice(format!("{}: {doubt}", path.display())));
    if arrangement == Arrangement::Vector && reader.rows < ids.len() as u64 {
        let (rows, noun) = (reader.rows, content.noun());
        let cause = format!("it has {rows} {noun}s, but the graph has {} nodes", ids.len());
        return Err(Error::input(path, None, cause));
    }
    Ok(())
}

#[cfg_attr(not(feature = "arrow"), expect(unused_variables))]
fn open<'a>(
    part: &Part,
    is_whole: bool,
    options: &LabelOptions,
    nodes: &'a NodeFinder<'a>,
    run: &'a Run,
) -> Result<(Table<'a>, Columns)> {
    match NodePart::open(part, run)? {
        #[cfg(feature = "arrow")]
        NodePart::Typed(mut frame) => {
            // An index from 0 is that of any data frame, so it must have a row for each node.
            let start = frame.of_labels(|ends, count| {
                let is_default = ends[0] == 0 && ends[1] as u64 == count.wrapping_sub(1);
                let [first, last] = ends.map(|id| nodes.find(id.to_string().as_bytes()));
                let is_table = matches!(options.format, None | Some(LabelFormat::Labels));
                let fits = !is_default || count == nodes.ids().len() as u64;
                Ok(is_whole && is_table && fits && first?.and(last?).is_some())
            })?;
            Ok((Table::Typed(frame), start))
        }
        NodePart::Text(source) => {
            let (text, start) = Text::open(source, &part.keys, options, nodes, run)?;
            Ok((Table::Text(Box::new(text)), start))
        }
    }
}

impl<V: FnMut(Membership<'_>) -> Result<()>> Reader<'_, V> {
    fn read(&mut self, table: Table<'_>, arrangement: &Arrangement, path: &Path) -> Result<()> {
        // An error of the visitor names the whole table, but its line is one of this part.
        let in_part = |error| match error {
            Error::Input { line: line @ Some(_), message, .. } => Error::input(path, line, message),
            error => error,
        };
        match table {
            Table::Text(text) => {
                text.rows(arrangement, |row| self.take(row, arrangement, path).map_err(in_part))
            }
            #[cfg(feature = "arrow")]
            Table::Typed(mut frame) => {
                let (columns, arrangement) = arrangement.projected(frame.plain_columns());
                frame.rows(&columns, |line, fields| {
                    let row = Row { fields, text: b"", line, starts_line: true, ends_empty: true };
                    self.take(&row, &arrangement, path).map_err(in_part)
                })
            }
        }
    }

    fn take(&mut self, row: &Row<'_>, arrangement: &Arrangement, path: &Path) -> Result<()> {
        let (&Row { fields, line, starts_line, .. }, nodes) = (row, self.nodes);
        let noun = self.content.noun();
        let fault = |expected: &str| {
            let found =
                shown(&if row.text.is_empty() { fields.join(&b',') } else { row.text.into() });
            Err(Error::input(path, Some(line), format!("expected {expected}, found {found}")))
        };
        self.rows += u64::from(starts_line);
        match *arrangement {
            Arrangement::Communities { are_labelled } => {
                let (label, members) = fields.split_at(usize::from(are_labelled && starts_line));
                if starts_line {
                    let own = label.first().and_then(|label| self.kinds.read(label, line));
                    let own = own.map(|(label, name)| (label, Some(name.into_owned())));
                    self.community = own.unwrap_or((self.rows, None));
                }
                let (label, name) = (self.community.0, self.community.1.as_deref());
                members.iter().filter(|id| !id.is_empty()).try_for_each(|id| {
                    (self.visit)(Membership {
                        id,
                        node: find(nodes, id)?,
                        label,
                        name,
                        line,
                        follows_label: false,
                    })
                })
            }
            Arrangement::Vector
                if self.rows > nodes.ids().len() as u64 && self.starts_with_zero =>
            {
                let cause = format!(
                    "it has more {noun}s than the graph has nodes; if its first line, '0', is the \
                     header that pandas writes, remove it"
                );
                Err(Error::input(path, Some(line), cause))
            }
            Arrangement::Vector if fields.len() > 1 || self.rows > nodes.ids().len() as u64 => {
                fault(&format!("one {noun} for each node of the graph"))
            }
            Arrangement::Vector => {
                self.starts_with_zero |= self.rows == 1 && row.text == b"0";
                self.label(b"", Some(self.rows as u32 - 1), &fields[0], line)
            }
            Arrangement::Labels { node, ref labels, are_phrases } => {
                let last = labels.iter().max().copied().unwrap_or(node + 1);
                let is_whole = starts_line && (last < fields.len() || row.ends_empty);
                let is_whole = is_whole && fields.len() <= self.most_fields;
                let Some(id) = fields.get(node).filter(|_| is_whole) else {
                    return fault(&format!("a node and a {noun}"));
                };
                let (rest, node) = (&fields[node + 1..], find(nodes, id)?);
                if !labels.is_empty() {
                    let mut labels = labels.iter().filter_map(|&column| fields.get(column));
                    labels.try_for_each(|label| self.label(id, node, label, line))
                } else if are_phrases && rest.len() > 1 && !rest.iter().all(|word| is_real(word)) {
                    self.label(id, node, &rest.join(&b' '), line)
                } else {
                    rest.iter().try_for_each(|label| self.label(id, node, label, line))
                }
            }
        }
    }

    fn label(&mut self, id: &[u8], node: Option<u32>, label: &[u8], line: u64) -> Result<()> {
        let read = match self.content {
            Content::Labels => self.kinds.read(label, line),
            _ => Some((0, as_utf8(label))),
        };
        let Some((label, name)) = read else { return Ok(()) };
        let follows_label = std::mem::replace(&mut self.last_labelled, self.rows) == self.rows;
        (self.visit)(Membership { id, node, label, name: Some(&name), line, follows_label })
    }
}
