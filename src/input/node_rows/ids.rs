//! Finds the nodes of a partition whose graph is not at hand.
//!
//! The reader of partitions tells the layout of a file by looking up its nodes. So this first pass
//! settles the layout by the shape of the rows alone, and makes a graph without edges of their ids.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::Path;

use super::file::{Remark, RowFile};
use super::tags::Doubts;
use crate::input::convert::EdgeSink;
use crate::input::parts::parts_of;
use crate::input::stream::{Wanted, as_utf8, file_size};
use crate::input::table::{
    Columns, Fields, Head, has_titles, is_missing, is_real, names, respelled,
};
use crate::input::{Duplicates, LabelFormat, LabelOptions, build_graph, shown};
use crate::runtime::{Error, IoContext, Result, Run, Unit, message, setting};
use crate::store::{Graph, GraphKind};

/// Returns the nodes of the partition in `path`, and options that read it as it was read here.
pub(crate) fn read_ids(
    path: &Path,
    options: &LabelOptions,
    run: &Run,
) -> Result<(Graph, LabelOptions)> {
    if !can_be_read_twice(path)? {
        return Err(Error::input(
            path,
            None,
            "without a graph it is read twice, so it cannot be a pipe; save it as a file",
        ));
    }
    let (parts, mut options, mut rows) =
        (parts_of(&[path], Wanted::Labels)?, options.clone(), 0u64);
    let (mut numbers, mut texts, mut first_text) = (0u64, 0, None);
    let graph = build_graph((GraphKind::default(), Duplicates::Sum), None, path, run, |spool| {
        let bytes = parts.iter().map(|part| file_size(&part.path)).sum::<Option<u64>>();
        let _phase = run.phase("read ids", bytes, Unit::Bytes);
        for part in &parts {
            let is_own_index =
                |ends: [i64; 2], count: u64| Ok(parts.len() == 1 && ends != [0, count as i64 - 1]);
            let has_lists = has_lists(&part.path, &options);
            let doubts = Doubts::new(has_lists);
            let is_row = |remark: &Remark<'_>| Ok(doubts.is_row(remark));
            let mut file = RowFile::open(part, &is_row, is_own_index, run)?;
            find_header(&mut file, has_lists)?;
            if file.start.rows.is_empty() {
                doubts.tell(&part.path, run);
                continue;
            } else if let Some(column) =
                options.column.filter(|&column| column as usize > file.start.width)
            {
                let (width, asked) = (file.start.width, setting("labels.column", column));
                return file.start.refuse(message!(
                    "it has no column for {}, since its last is column {width}",
                    asked
                ));
            }
            let format = options.format.unwrap_or_else(|| format_of(&file.start, &options));
            let [node, label] = columns_of(&file.start, &options);
            options.format = Some(format);
            file.for_each(|line, fields| {
                let mut add = |id: &[u8]| {
                    let fault = || {
                        Error::input(
                            &part.path,
                            Some(line),
                            format!("{} cannot be an id", shown(id)),
                        )
                    };
                    let id = plain_id(id).ok_or_else(fault)?;
                    if is_real(id.as_bytes()) {
                        numbers += 1;
                    } else {
                        texts += 1;
                        first_text.get_or_insert_with(|| (line, shown(id.as_bytes())));
                    }
                    spool.with_sink(|sink| sink.node(id.as_bytes()))
                };
                rows += 1;
                let is_label = |field: &[u8]| {
                    !field.is_empty() && (!is_missing(field) || matches!(field, b"-" | b"None"))
                };
                match format {
                    LabelFormat::Vector => add((rows - 1).to_string().as_bytes()),
                    LabelFormat::Communities => {
                        fields.iter().filter(|id| !id.is_empty()).try_for_each(|id| add(id))
                    }
                    LabelFormat::Labels => match fields.get(node) {
                        Some(id)
                            if fields.iter().skip(label).take(1).any(|field| is_label(field)) =>
                        {
                            add(id)
                        }
                        _ => Ok(()),
                    },
                }
            })?;
            doubts.tell(&part.path, run);
        }
        Ok(())
    })?;
    if graph.node_count() == 0 {
        return Err(Error::input(path, None, "it gives no node a community"));
    } else if options.format == Some(LabelFormat::Vector) {
        run.notice(format!(
            "{}: it has no ids, so its nodes are called 0, 1, 2 and so on",
            path.display()
        ));
    } else if let Some((line, id)) = first_text.filter(|_| numbers > 2 * texts) {
        run.notice(format!(
            "{}: line {line}: most ids are numbers, but {id} is a node too",
            path.display()
        ));
    }
    Ok((graph, options))
}

fn can_be_read_twice(path: &Path) -> Result<bool> {
    let is_stored = |kind: std::fs::Metadata| kind.is_file() || kind.is_dir();
    Ok(path != Path::new("-") && is_stored(std::fs::metadata(path).context("read", path)?))
}

/// The column, counted from 1, that may hold the next finer level of the partition in `path`. In the
/// tables of `detect` it comes just before the communities.
#[cfg(feature = "cli")]
pub(crate) fn finer_column(path: &Path, options: &LabelOptions, run: &Run) -> Result<Option<u32>> {
    if !can_be_read_twice(path)?
        || options.format.is_some_and(|format| format != LabelFormat::Labels)
    {
        return Ok(None);
    }
    let is_row = |remark: &Remark<'_>| Ok(Doubts::default().is_row(remark));
    let mut file =
        RowFile::open(&parts_of(&[path], Wanted::Labels)?[0], &is_row, |_, _| Ok(false), run)?;
    find_header(&mut file, false)?;
    let Columns { names, has_header, .. } = &file.start;
    let own = options.column.or(names::label(names).map(|column| column as u32 + 1));
    let is_level =
        |column: u32| names.get(column as usize - 1).is_some_and(|name| name.starts_with("level"));
    Ok(own
        .map(|own| own.saturating_sub(1))
        .filter(|&finer| finer > 1 && (!has_header || is_level(finer))))
}

/// `field` without the marks of a spreadsheet, if a graph could have that id.
fn plain_id(field: &[u8]) -> Option<Cow<'_, str>> {
    let id =
        if matches!(field, [b'\'', b'=' | b'+' | b'-' | b'@', ..]) { &field[1..] } else { field };
    let id = respelled(id).map_or_else(|| as_utf8(id), Cow::Owned);
    let is_sound = (1..=EdgeSink::LONGEST_ID).contains(&id.len())
        && !id.contains(|one: char| one.is_ascii_control());
    is_sound.then_some(id)
}

/// Rows of words are a title and a header if numbers follow, or if they have the usual titles. A
/// file that `has_lists` of members may start with words, unless all that follows is numbers.
fn find_header(file: &mut RowFile<'_>, has_lists: bool) -> Result<()> {
    let Columns { rows, has_header: false, .. } = &file.start else { return Ok(()) };
    let is_listed = |row: &Fields<'_>| {
        row.last().is_some_and(|last| last.ends_with(b"]") || last.ends_with(b"}"))
    };
    if !rows.is_empty() && rows.iter().skip(usize::from(rows.len() > 1)).all(is_listed) {
        return file.start.refuse("lists are read only beside a graph; save it with a node and its community on each line");
    }
    let has_number = |row: &Fields<'_>| row.iter().any(|field| is_real(field));
    let words =
        rows.iter().take(Head::MOST_LEADING_ROWS).take_while(|row| !has_number(row)).count();
    let numbered = rows[words..].iter().filter(|row| has_number(row)).count();
    let are_numbered =
        numbered > 0 && rows[words..].iter().all(|row| row.iter().all(|field| is_real(field)));
    let header = match rows[..words].iter().position(has_titles) {
        _ if has_lists && !are_numbered => None,
        None if numbered > 0 && 10 * numbered >= 9 * (rows.len() - words) => words.checked_sub(1),
        named => named,
    };
    // pandas writes `,0` above a series.
    let header = header.or(rows.first().is_some_and(|first| first[0].is_empty()).then_some(0));
    let is_title = header.is_some_and(|at| {
        rows[at].len() == 1 && rows.get(at + 1).is_some_and(|next| next.len() > 1)
    });
    file.skip(header.map_or(0, |at| at + usize::from(is_title)));
    file.take_header(header.is_some() && !is_title);
    // Rows of words between a header and numbers give units.
    file.skip(header.filter(|_| are_numbered).map_or(0, |at| words.saturating_sub(at + 1)));
    Ok(())
}

/// Whether the options or the name say that each line of `path` is a community.
fn has_lists(path: &Path, options: &LabelOptions) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let by_name = options.column.is_none() && name.contains(".cmty");
    options.format.map_or(by_name, |format| format == LabelFormat::Communities)
}

fn format_of(start: &Columns, options: &LabelOptions) -> LabelFormat {
    let rows = &start.rows;
    let pairs = rows.iter().filter(|row| row.len() == 2).count();
    let fields = || rows.iter().flatten();
    let is_even = rows.iter().all(|row| row.len() == start.width);
    if has_lists(&start.path, options) {
        LabelFormat::Communities
    } else if options.column.is_none() && start.width == 1 {
        LabelFormat::Vector
    } else if options.column.is_some()
        || start.has_header
        || 10 * pairs >= 9 * rows.len()
        || (is_even && BTreeSet::from_iter(fields()).len() < fields().count())
    {
        LabelFormat::Labels
    } else {
        LabelFormat::Communities
    }
}

/// The columns of the nodes and of their labels, in a table.
fn columns_of(start: &Columns, options: &LabelOptions) -> [usize; 2] {
    let label = options
        .column
        .map(|column| column.saturating_sub(1) as usize)
        .or(names::label(&start.names));
    let others = (0..start.width).filter(|&at| Some(at) != label);
    let is_unnamed =
        |at: usize| start.has_header && start.names.get(at).is_some_and(String::is_empty);
    let repeats =
        |at: usize| BTreeSet::from_iter(start.values_of(at)).len() < start.values_of(at).count();
    let node = names::node(&start.names).filter(|&at| Some(at) != label).or_else(|| {
        let mut own =
            others.clone().filter(|&at| start.own() == 2 || start.own() <= at || !is_unnamed(at));
        own.clone().take(2).find(|&at| !repeats(at)).or(own.next())
    });
    let node = node.unwrap_or(0);
    let filled = |&at: &usize| at != node && start.values_of(at).next().is_some();
    [node, label.or((node..start.width).chain(0..node).find(filled)).unwrap_or(node + 1)]
}
