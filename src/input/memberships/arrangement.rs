//! Whether the rows of a file give the labels of a node, the members of a community, or only labels.

use std::collections::BTreeSet;
use std::path::Path;

use super::{LabelFormat, LabelOptions, find};
use crate::input::Separator;
use crate::input::table::{Columns, Fields, LabelColumns, NO_LABELS, names};
use crate::runtime::{Message, Output, Result, message, setting};
use crate::store::NodeFinder;

#[derive(Clone, PartialEq)]
pub(super) enum Arrangement {
    /// Without columns of `labels`, every field after the node holds a label, or a word of one if
    /// they `are_phrases`.
    Labels {
        node: usize,
        labels: Vec<usize>,
        are_phrases: bool,
    },
    /// The first field is the label of the community, if they `are_labelled`.
    Communities {
        are_labelled: bool,
    },
    Vector,
}

impl Arrangement {
    pub(super) const NODE_FIRST: Self =
        Self::Labels { node: 0, labels: Vec::new(), are_phrases: false };

    /// The arrangement of the table with this `start`, and what to tell the user if it is not plain.
    /// Only a table of text has a `separator`.
    pub(super) fn of(
        start: &Columns,
        separator: Option<Separator>,
        options: &LabelOptions,
        nodes: &NodeFinder<'_>,
    ) -> Result<(Self, Option<Message>)> {
        let is_table = options.column.is_some()
            || (start.keys > 0 && start.own() == 1)
            || (start.width != 1 && names::label(&start.names).is_some())
            || (start.has_header && start.names.len() == start.width && start.own() > 1);
        let format = match options.format {
            Some(format) => format,
            None if is_table => LabelFormat::Labels,
            None => format_of(start, nodes)?,
        };
        let mut findings =
            Vec::from_iter(start.has_header.then(|| message!("header {}", &start.first_row)));
        let arrangement = match format {
            LabelFormat::Communities => Self::Communities { are_labelled: false },
            LabelFormat::Vector => {
                findings.push("one label a line, for the nodes in ascending order".into());
                Self::Vector
            }
            LabelFormat::Labels => {
                let are_phrases = separator == Some(Separator::Space);
                let format = (are_phrases && start.has_phrases()).then_some(format);
                let options = LabelOptions { format: format.or(options.format), ..*options };
                let LabelColumns { node, mut labels, doubt } =
                    start.labels(&options, &mut |id| find(nodes, id))?;
                if separator.is_some() && labels.len() > 1 {
                    labels.clear();
                }
                findings.extend(match labels[..] {
                    [label] if node > 0 => Some(message!(
                        "the nodes are in column {}, and their communities in column {}",
                        node + 1,
                        label + 1
                    )),
                    [label] if label > 1 => Some(message!("communities in column {}", label + 1)),
                    _ => None,
                });
                findings.extend(doubt);
                Self::Labels { node, labels, are_phrases }
            }
        };
        Ok((arrangement, (!findings.is_empty()).then(|| Message::join(findings, "; "))))
    }

    /// This arrangement of the `whole` table in one `part`, whose columns may have another order.
    pub(super) fn in_part(&self, whole: &Columns, part: &Columns) -> Result<Self> {
        let Self::Labels { node, labels, are_phrases } = self else { return Ok(self.clone()) };
        let place = |&column: &usize| match part.has_header || column >= whole.own() {
            true => part.find(&whole.key_of(column)).and_then(|found| part.readable(found)),
            false => Ok(column),
        };
        let is_second = labels.is_empty() && part.has_header && whole.width > 0;
        let labels = if is_second && whole.own() == node + 2 { &[node + 1] } else { &labels[..] };
        let labels = labels.iter().map(place).collect::<Result<_>>()?;
        Ok(Self::Labels { node: place(node)?, labels, are_phrases: *are_phrases })
    }

    /// The columns of a typed table to read, out of `all`, and the arrangement of those.
    #[cfg(feature = "arrow")]
    pub(super) fn projected(&self, all: Vec<usize>) -> (Vec<usize>, Self) {
        match self {
            Self::Labels { node, labels, .. } => {
                ([&[*node], &labels[..]].concat(), Self::NODE_FIRST)
            }
            other => (all, other.clone()),
        }
    }
}

/// Whether `path` has the name that METIS gives a partition, like `graph.part.8`, perhaps compressed.
pub(crate) fn is_part_file(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut pieces = name.rsplit('.').skip_while(|piece| Output::is_compression(piece));
    pieces.next().is_some_and(|count| count.parse::<u32>().is_ok())
        && pieces.next() == Some("part")
        && pieces.next().is_some()
}

/// Whether at least half of the fields of a row come again, as no member of a community would.
fn repeats_itself(row: &Fields<'_>) -> bool {
    let values = || row.iter().filter(|field| !field.is_empty());
    values().count() > 4 && 2 * BTreeSet::from_iter(values()).len() <= values().count()
}

/// The format of rows whose columns have no telling names.
fn format_of(start: &Columns, nodes: &NodeFinder<'_>) -> Result<LabelFormat> {
    let (rows, width) = (&start.rows, start.own());
    let node = |row: &Fields<'_>, at: usize| row.get(at).map_or(Ok(None), |id| find(nodes, id));
    let column = |at: usize| rows.iter().map(|row| node(row, at)).collect::<Result<Vec<_>>>();
    let (first, second) = (column(0)?, column(1)?);
    let are_distinct_nodes =
        |found: &[Option<u32>]| BTreeSet::from_iter(found.iter().flatten()).len() == found.len();
    let of_width = |width: usize| rows.iter().filter(|row| row.len() == width + start.keys).count();
    let steps_up = |pair: &[Option<u32>]| {
        let step = pair[1].zip(pair[0]).and_then(|(node, before)| node.checked_sub(before));
        step == Some(1) || (step == Some(0) && width > 0)
    };
    let counts_up = rows.len() > 2 && first.windows(2).all(steps_up);
    let name = start.path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    if name.contains(".cmty") {
        // The name settles it.
    } else if width == 1
        && (is_part_file(&start.path)
            || !are_distinct_nodes(&first)
            || names::label(&start.names).is_some())
    {
        return start.readable(0).map(|_| LabelFormat::Vector);
    } else if width == 1 && start.has_header {
        return start.refuse(NO_LABELS);
    } else if width != 1
        && ((counts_up && 2 * of_width(1) < rows.len())
            || (10 * of_width(2) >= 9 * rows.len()
                && !are_distinct_nodes(&[first, second].concat())))
    {
        return Ok(LabelFormat::Labels);
    }
    match rows.iter().any(repeats_itself) {
        true => start.refuse(message!(
            "a line repeats its values like a row of labels; write each node or label on a line of \
             its own, or say {} if each line lists a community",
            setting("labels.format", "cmty")
        )),
        false => Ok(LabelFormat::Communities),
    }
}
