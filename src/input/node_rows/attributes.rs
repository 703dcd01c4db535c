//! Reads the names and attributes of nodes.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::Path;

use super::file::{Remark, RowFile};
use crate::input::memberships::find;
use crate::input::parts::parts_of;
use crate::input::shown;
use crate::input::stream::{Wanted, as_utf8, file_size};
use crate::input::table::{
    Columns, Fields, Head, is_missing, is_real, is_tag, names, normalized_row,
};
use crate::runtime::{Error, Message, Result, Run, Unit, message, option};
use crate::store::{Graph, IdTable, NodeFinder, NodeTable, NodeTableWriter, parse_number};

/// What people call a column of names, the likeliest first.
const NAMES: [&str; 8] =
    ["name", "displayname", "fullname", "nodename", "title", "username", "screenname", "symbol"];

/// Which columns of a table hold the ids and the names of the nodes: a title, or a number from 1.
/// Whatever is left unset is detected.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct NodeTableOptions {
    /// By default, the column that lists nodes of the graph.
    pub id_column: Option<String>,
    /// By default, one that is called like `name` or `title`, or else the first column of text whose
    /// values hardly repeat.
    pub name_column: Option<String>,
}

/// The columns of a table of nodes, counted from 0.
#[derive(Clone, PartialEq)]
pub struct NodeColumns {
    /// The ids.
    pub id: usize,
    /// The names.
    pub name: Option<usize>,
    /// The others, with their titles.
    pub attributes: Vec<(usize, String)>,
}

type Find<'a> = &'a mut dyn FnMut(&[u8]) -> Result<Option<u32>>;

impl Columns {
    /// Chooses the columns of a table of nodes. `find` gives the node that has an id.
    pub fn of_nodes(&self, options: &NodeTableOptions, find: Find<'_>) -> Result<NodeColumns> {
        let given = |name: &Option<String>| match name.as_deref().map(|name| self.find(name)) {
            Some(Ok(column)) if column >= self.width || !self.can_be_read(column) => {
                self.refuse(format!(
                    "it has no column {} of text or numbers; it starts with {}",
                    self.shown(column),
                    self.first_row
                ))
            }
            found => found.transpose(),
        };
        let id = given(&options.id_column)?.map_or_else(|| self.id_column(find), Ok)?;
        let others =
            (0..self.width).filter(|&at| at != id && self.can_be_read(at) && !self.is_index(at));
        let is_called =
            |column: usize, name: &str| self.names.get(column).is_some_and(|own| own == name);
        let called = NAMES.iter().find_map(|name| others.clone().find(|&at| is_called(at, name)));
        let is_text = |at: usize| self.values_of(at).any(|value| !is_real(value));
        let name = given(&options.name_column)?
            .or(called)
            .or_else(|| others.clone().find(|&at| is_text(at) && self.hardly_repeats(at)));
        let titled = |at: usize| {
            let title = self.written.get(at).filter(|title| !title.is_empty());
            (at, title.cloned().unwrap_or_else(|| format!("column_{}", at + 1)))
        };
        let attributes = Vec::from_iter(others.filter(|&at| Some(at) != name).map(titled));
        if name.is_none() && attributes.is_empty() {
            return self.refuse("it lists nodes, but has no column of names or attributes");
        }
        Ok(NodeColumns { id, name, attributes })
    }

    /// Whether `column` only numbers the rows, as pandas and R do.
    fn is_index(&self, column: usize) -> bool {
        self.has_header
            && self.names.get(column).is_some_and(String::is_empty)
            && self.values_of(column).all(|value| parse_number(value).is_some())
    }

    pub(super) fn values_of(&self, column: usize) -> impl Iterator<Item = &[u8]> {
        let values = self.rows.iter().filter_map(move |row| row.get(column));
        values.map(|value| &value[..]).filter(|value| !value.is_empty())
    }

    fn hardly_repeats(&self, column: usize) -> bool {
        10 * BTreeSet::from_iter(self.values_of(column)).len() >= 9 * self.rows.len()
    }

    /// Ages and counts may be ids of nodes too, but they repeat.
    fn id_column(&self, find: Find<'_>) -> Result<usize> {
        let mut counts = Vec::new();
        for column in 0..self.width {
            let found = self.values_of(column).filter_map(|id| find(id).transpose());
            counts.push(found.collect::<Result<BTreeSet<_>>>()?.len());
        }
        let most = counts.iter().copied().max().unwrap_or(0);
        let rank = |&at: &usize| {
            let is_named = self.names.get(at).is_some_and(|name| names::is_node(name));
            let (is_key, has_most) =
                (counts[at] > 0 && self.hardly_repeats(at), 2 * counts[at] > most);
            (
                is_named && has_most,
                is_key,
                is_named && is_key,
                has_most,
                is_named,
                !self.is_index(at),
                Reverse(at),
            )
        };
        Ok((0..self.width).filter(|&at| self.can_be_read(at)).max_by_key(rank).unwrap_or(0))
    }
}

/// Reads a table with a row for each node of `graph`, or for some: text, Parquet or Arrow, perhaps
/// compressed, or a folder of such parts.
///
/// One column holds the ids, one may hold names, and all others are attributes. Rows of other nodes are
/// left out, with a notice. `NA`, `NULL` and the like are missing values.
pub fn read_node_table(
    path: impl AsRef<Path>,
    options: &NodeTableOptions,
    graph: &Graph,
    run: &Run,
) -> Result<NodeTable> {
    let path = path.as_ref();
    run.install(|| {
        let (parts, ids) = (parts_of(&[path], Wanted::Labels)?, IdTable::new(graph, run)?);
        let bytes = parts.iter().map(|part| file_size(&part.path)).sum::<Option<u64>>();
        let (nodes, _phase) = (&NodeFinder::new(&ids, run)?, run.phase("read nodes", bytes, Unit::Bytes));
        // A name like `#rust` may come before the id.
        let is_data = |Remark { text, fields, .. }: &Remark<'_>| {
            let has_columns = is_tag(&fields[0]) && text.iter().any(|byte| b"\t,;|".contains(byte));
            let mut ids = fields.iter().take(if has_columns { usize::MAX } else { 1 });
            ids.try_fold(false, |any, id| Ok(any || find(nodes, id)?.is_some()))
        };
        let (mut reading, mut counts) = (None, [0; 2]);
        for part in &parts {
            let mut file = RowFile::open(part, &is_data, |_, _| Ok(parts.len() == 1), run)?;
            find_header(&mut file, options, nodes)?;
            if file.start.rows.is_empty() {
                continue;
            }
            let (first, columns, writer) = match &mut reading {
                Some(reading) => reading,
                none => {
                    let columns = choose(&mut file, options, nodes, run)?;
                    let titles = columns.attributes.iter().map(|column| column.1.clone()).collect();
                    let writer = NodeTableWriter::new(columns.name.is_some(), titles, graph, run)?;
                    none.insert((file.start.written.clone(), columns, writer))
                }
            };
            if file.start.written != *first {
                return file.start.refuse("it has other columns than the parts before it");
            }
            read_rows(file, columns, nodes, (writer, &mut counts))?;
        }
        let ([known, unknown], all) = (counts, graph.node_count() as u64);
        let Some((.., writer)) = reading.filter(|_| known > 0) else {
            let cause = message!("it lists no node of the graph; {} picks the column of the ids", option("id_column"));
            return Err(Error::input(path, None, cause));
        };
        if known < all || unknown > 0 {
            run.notice(format!(
                "{}: it lacks {} of the graph's nodes, and {unknown} of its own are not in the graph",
                path.display(),
                all - known
            ));
        }
        writer.finish()
    })
}

/// Passes over a title, or whatever stands above a header that names the ids. The next row is a header unless it has a node or a number among the ids.
fn find_header(
    file: &mut RowFile<'_>,
    options: &NodeTableOptions,
    nodes: &NodeFinder<'_>,
) -> Result<()> {
    if file.start.has_header {
        return Ok(());
    }
    let is_word = |field: &[u8]| !is_real(field) && matches!(find(nodes, field), Ok(None));
    let rows = &file.start.rows;
    let titles = rows.iter().take_while(|row| row.len() == 1 && is_word(&row[0])).count();
    let mut leading = rows
        .iter()
        .take_while(|row| row.iter().all(|field| is_word(field)))
        .take(Head::MOST_LEADING_ROWS);
    let named = leading.position(|row| {
        row.len() > 1 && normalized_row(row).iter().any(|name| names::is_node(name))
    });
    file.skip(named.unwrap_or(if titles < rows.len() { titles } else { 0 }));
    let given =
        [&options.id_column, &options.name_column].map(|name| name.as_deref().map(str::as_bytes));
    let id = match given[0].and_then(parse_number) {
        Some(number) => number.saturating_sub(1) as usize,
        None => file.start.id_column(&mut |id| find(nodes, id))?,
    };
    let first = file.start.rows.first();
    let is_header = first.is_some_and(|first| {
        first.get(id).is_none_or(|field| is_word(field))
            || given
                .iter()
                .flatten()
                .any(|name| !is_real(name) && first.iter().any(|own| own == name))
    });
    file.take_header(is_header);
    Ok(())
}

/// The columns of `file`, of which a notice tells.
fn choose(
    file: &mut RowFile<'_>,
    options: &NodeTableOptions,
    nodes: &NodeFinder<'_>,
    run: &Run,
) -> Result<NodeColumns> {
    let is_spaced = file.is_split_by_spaces();
    let start = &mut file.start;
    // In `7 Ada Lovelace`, as SNAP lists names, all words after the id are one value.
    let is_ragged = start.rows.iter().any(|row| row.len() != start.width);
    if is_spaced && is_ragged && start.keys == 0 && (!start.has_header || start.width == 2) {
        start.rows.iter_mut().for_each(join_words);
        start.width = 2;
    }
    let columns = start.of_nodes(options, &mut |id| find(nodes, id))?;
    let mut findings = vec![message!("ids in column {}", start.shown(columns.id))];
    findings.push(match columns.name {
        Some(name) => message!("names in column {}", start.shown(name)),
        None => message!("no names, unless {} picks them", option("name_column")),
    });
    let unread = (0..start.width).filter(|&at| !start.can_be_read(at));
    findings.extend(
        unread.map(|at| {
            message!("column {} is left out, as neither text nor numbers", start.shown(at))
        }),
    );
    run.notice(message!("{}: {}", start.path.display(), Message::join(findings, "; ")));
    Ok(columns)
}

fn join_words(row: &mut Fields<'_>) {
    if row.len() > 2 {
        let words = row.split_off(1).join(&b' ');
        row.push(words.into());
    }
}

/// Adds the rows of `file` to `writer`, and counts those that are of a node and those that are not.
fn read_rows(
    mut file: RowFile<'_>,
    columns: &NodeColumns,
    nodes: &NodeFinder<'_>,
    (writer, [known, unknown]): (&mut NodeTableWriter<'_>, &mut [u64; 2]),
) -> Result<()> {
    let (path, is_typed) = (file.start.path.clone(), !file.start.kinds.is_empty());
    let used = columns.attributes.iter().map(|column| column.0).chain(columns.name);
    let last = used.fold(columns.id, usize::max);
    let width = if file.start.has_header { file.start.width } else { last + 1 };
    let has_phrases = file.is_split_by_spaces() && width == 2 && columns.id == 0;
    file.for_each(|line, fields| {
        let fault = |cause: String| Err(Error::input(&path, Some(line), cause));
        let mut fields = Cow::Borrowed(fields);
        if fields.len() > width && has_phrases {
            join_words(fields.to_mut());
        } else if fields.len() > width {
            return fault(format!(
                "the row has {} fields, but the table has {width} columns",
                fields.len()
            ));
        }
        let field = |at: usize| fields.get(at).map_or(&[][..], |field| &field[..]);
        let Some(node) = find(nodes, field(columns.id))? else {
            *unknown += 1;
            return Ok(());
        };
        if writer.has(node) {
            return fault(format!("node {} has a second row", shown(field(columns.id))));
        }
        *known += 1;
        // A typed table has nulls for that, and `-` and `None` name a class as often as nothing.
        let is_absent =
            |value: &[u8]| !is_typed && is_missing(value) && !matches!(value, b"-" | b"None");
        let value = |at: usize| {
            as_utf8(Some(field(at)).filter(|value| !is_absent(value)).unwrap_or_default())
        };
        let name = columns.name.map(value).unwrap_or_default();
        writer.add(node, &name, columns.attributes.iter().map(|column| value(column.0)))
    })
}
