//! Works out how a file of memberships is laid out.
//!
//! Such files are as untidy as edge lists, but here the graph helps: a row that starts with one of
//! its nodes is data, and the rows of words before the first such row are a title or a header.

use std::collections::BTreeSet;
use std::path::Path;

use super::columns::{self, Census};
use super::{Finder, LabelFormat, LabelOptions};
use crate::input::shown;
use crate::input::table::{Fields, Head, is_real, normalized_row, trim};
use crate::runtime::{Error, Message, Result, message, setting};

fn row_of_labels() -> Message {
    message!(
        "a line repeats its values like a row of labels; write each node or \
                             label on a line of its own, or say {} \
                             if each line lists a community",
        setting("labels.format", "cmty")
    )
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arrangement {
    /// Without a label column, every column after the node holds a label.
    Labels {
        node_column: usize,
        label_column: Option<usize>,
    },
    Communities,
    Vector,
}

pub(super) struct Shape {
    /// The lines of the title and the header.
    pub(super) leading_lines: u64,
    pub(super) arrangement: Arrangement,
    /// What to tell the user, if the file is not plain.
    pub(super) finding: Option<Message>,
}

struct Row<'a> {
    fields: Fields<'a>,
    /// The nodes that its first two fields name.
    nodes: [Option<u32>; 2],
}

impl Shape {
    pub(super) fn of(
        head: &Head,
        finder: &mut Finder<'_>,
        options: &LabelOptions,
        path: &Path,
    ) -> Result<Self> {
        let mut rows = Vec::new();
        for row in &head.rows {
            let mut fields = Fields::new();
            finder.split(&row.text, 1, &mut fields)?;
            let mut node =
                |column: usize| fields.get(column).map_or(Ok(None), |id| finder.find(id));
            rows.push(Row { nodes: [node(0)?, node(1)?], fields });
        }
        // Whether a row is a title or a header. A row of data may also start with a word that is no
        // node of the graph, but then a number or a node follows.
        let is_words = |row: &&Row<'_>| match &row.fields[..] {
            [first, ..] if first.is_empty() || first.starts_with(b"*") => true,
            // pandas calls a column without a name `0`.
            [first, second] if &first[..] == b"index" && &second[..] == b"0" => {
                row.nodes[0].is_none()
            }
            [first, rest @ ..] => {
                row.nodes == [None; 2]
                    && !is_real(first)
                    && rest.first().is_none_or(|second| !is_real(second))
            }
            [] => true,
        };
        let leading = Some(rows.iter().take(20).take_while(is_words).count())
            .filter(|&count| count < rows.len() || count == 1)
            .unwrap_or(0);
        // The header need not be the last leading row, since a row of units may follow it.
        let named = (0..leading).rfind(|&row| {
            rows[row].fields.len() > 1 && columns::names_labels(&normalized_row(&rows[row].fields))
        });
        let (header, data) = (named.or(leading.checked_sub(1)), &rows[leading..]);
        let width = data
            .first()
            .map(|row| row.fields.len())
            .filter(|&width| data.iter().all(|row| row.fields.len() == width));

        // Infomap names its columns in a comment.
        let mut comment = Fields::new();
        head.comments
            .last()
            .inspect(|text| _ = finder.splitter.split(trim(&text[1..]), &mut comment));
        let names = header
            .map(|header| &rows[header].fields)
            .or(Some(&comment).filter(|comment| Some(comment.len()) == width));
        let mut names = names.map(normalized_row).unwrap_or_default();
        // R writes no name above its row names. An empty name at the end was dropped in splitting.
        if let Some(header) = header.filter(|_| Some(names.len() + 1) == width) {
            let text = &head.rows[header].text;
            let ends_empty = text.ends_with(b"\"\"") || text.ends_with(&[finder.separator.byte()]);
            names.insert(if ends_empty { names.len() } else { 0 }, String::new());
        }

        let is_table = options.column.is_some()
            || (columns::names_labels(&names) && width != Some(1))
            || (header.is_some() && Some(names.len()) == width && names.len() > 1);
        let format = options.format.unwrap_or_else(|| match is_table {
            true => LabelFormat::Labels,
            false => format_of(data, width, path),
        });
        let (arrangement, doubt) = match format {
            LabelFormat::Communities
                if options.format.is_none() && data.iter().any(repeats_itself) =>
            {
                return Err(Error::input(path, None, row_of_labels()));
            }
            LabelFormat::Communities => (Arrangement::Communities, None),
            LabelFormat::Vector => (Arrangement::Vector, None),
            LabelFormat::Labels => {
                let rows: Vec<_> = data.iter().map(|row| &row.fields).collect();
                let census = Census::of(&rows, &names, width, finder)?;
                let (node_column, label_column) = census.choose(options, path)?;
                (
                    Arrangement::Labels { node_column, label_column },
                    census.doubt(node_column, options),
                )
            }
        };
        let findings = [
            header.map(|header| message!("header {}", shown(&head.rows[header].text))),
            match arrangement {
                Arrangement::Labels { node_column: nodes @ 1.., label_column: Some(labels) } => {
                    Some(message!(
                        "the nodes are in column {}, and their communities in column {}",
                        nodes + 1,
                        labels + 1
                    ))
                }
                Arrangement::Labels { label_column: Some(column @ 2..), .. } => {
                    Some(message!("communities in column {}", column + 1))
                }
                Arrangement::Vector => {
                    Some("one label a line, for the nodes in ascending order".into())
                }
                _ => None,
            },
            doubt,
        ];
        let finding = findings
            .into_iter()
            .flatten()
            .reduce(|first, second| message!("{}; {}", first, second));
        Ok(Self {
            leading_lines: head.rows[..leading].last().map_or(0, |row| row.line + 1),
            arrangement,
            finding,
        })
    }
}

/// Whether at least half of the fields of a row come again, as no member of a community would.
fn repeats_itself(row: &Row<'_>) -> bool {
    let values = || row.fields.iter().filter(|field| !field.is_empty());
    values().count() > 4 && 2 * BTreeSet::from_iter(values()).len() <= values().count()
}

/// The format of rows that have no header. `width` is their number of fields, if all agree.
fn format_of(data: &[Row<'_>], width: Option<usize>, path: &Path) -> LabelFormat {
    let distinct = |columns: usize| {
        BTreeSet::from_iter(data.iter().flat_map(|row| row.fields.iter().take(columns))).len()
    };
    let step = |pair: &[Row<'_>]| pair[1].nodes[0]?.checked_sub(pair[0].nodes[0]?);
    let counts_up = data.len() > 2
        && data
            .windows(2)
            .all(|pair| step(pair).is_some_and(|step| step == 1 || (step == 0 && width.is_some())));
    let pairs = data.iter().filter(|row| row.fields.len() == 2).count();
    let are_pairs_of_nodes = data.iter().all(|row| row.nodes.iter().all(Option::is_some))
        && distinct(2) == 2 * data.len();
    if path.file_name().is_some_and(|name| name.to_string_lossy().to_lowercase().contains(".cmty"))
    {
        LabelFormat::Communities
    } else if width == Some(1) {
        let are_nodes = distinct(1) == data.len() && data.iter().all(|row| row.nodes[0].is_some());
        if are_nodes { LabelFormat::Communities } else { LabelFormat::Vector }
    } else if (counts_up
        && data.iter().filter(|row| row.fields.len() == 1).count() * 2 < data.len())
        || (10 * pairs >= 9 * data.len() && !are_pairs_of_nodes)
    {
        LabelFormat::Labels
    } else {
        LabelFormat::Communities
    }
}
