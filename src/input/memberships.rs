//! Reads which nodes are in which communities, from a partition or a ground-truth file.

use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use super::Source;
use super::convert::EdgeSink;
use super::source::file_size;
use crate::runtime::{Error, Result, Run, Unit, choice};
use crate::store::{IdTable, parse_number};

choice! {
    /// The layout of a partition or ground-truth file.
    LabelFormat {
        /// A node on each line, then the label of each community that it is in.
        Labels = "labels",
        /// The nodes of one community on each line, as in SNAP's `.cmty` files.
        Communities = "cmty",
    }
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

fn is_separator(byte: &u8) -> bool {
    byte.is_ascii_whitespace()
}

/// Two fields on every line are a node and a label. More are a community, unless the first fields
/// count up, as in LFR's files of overlapping labels.
fn detect(path: &Path, head: &[u8]) -> LabelFormat {
    if path.file_name().is_some_and(|name| name.to_string_lossy().to_lowercase().contains(".cmty"))
    {
        return LabelFormat::Communities;
    }
    let whole = memchr::memrchr(b'\n', head).map_or(head, |last| &head[..last]);
    let lines = whole.split(|&byte| byte == b'\n');
    let rows = lines
        .map(|line| line.split(is_separator).filter(|field| !field.is_empty()).collect::<Vec<_>>());
    let rows: Vec<_> = rows
        .filter(|row| row.first().is_some_and(|field| !matches!(field[0], b'#' | b'%')))
        .collect();
    let pairs = rows.iter().filter(|row| row.len() == 2).count();
    let next = |row: &[&[u8]]| parse_number(row[0])?.checked_add(1);
    let counts_up = rows.len() > 4
        && rows
            .windows(2)
            .all(|pair| next(&pair[0]).is_some_and(|id| Some(id) == parse_number(pair[1][0])));
    if pairs * 10 >= rows.len() * 9 || counts_up {
        LabelFormat::Labels
    } else {
        LabelFormat::Communities
    }
}

/// Calls `visit` for each membership in the file. A line can be of any length.
pub(crate) fn read_memberships(
    path: &Path,
    format: Option<LabelFormat>,
    ids: &IdTable<'_>,
    run: &Run,
    mut visit: impl FnMut(Membership<'_>) -> Result<()>,
) -> Result<()> {
    let _phase = run.phase("read labels", file_size(path), Unit::Bytes);
    let mut source = Source::open(path, run)?;
    let format = format.map_or_else(|| source.peek(1 << 16).map(|head| detect(path, head)), Ok)?;
    let (mut line, mut column, mut comment) = (1, 0, false);
    let (mut field, mut id, mut node) = (Vec::new(), Vec::new(), None::<u32>);
    let mut take = |bytes: &[u8]| {
        for byte in bytes {
            comment |= column == 0 && field.is_empty() && matches!(byte, b'#' | b'%');
            if !is_separator(byte) && !comment {
                field.push(*byte);
                if field.len() > EdgeSink::LONGEST_ID {
                    return Err(Error::input(path, Some(line), "a field is longer than any id"));
                }
            } else if !field.is_empty() {
                if format == LabelFormat::Communities || column == 0 {
                    std::mem::swap(&mut id, &mut field);
                    node = ids.find(&id, node.map_or(0, |node| node + 1))?;
                }
                if format == LabelFormat::Communities {
                    visit(Membership { id: &id, node, label: line, line })?;
                } else if column > 0 {
                    let label = parse_number(&field).unwrap_or_else(|| xxh3_64(&field));
                    visit(Membership { id: &id, node, label, line })?;
                }
                field.clear();
                column += 1;
            }
            if *byte == b'\n' {
                if format == LabelFormat::Labels && column == 1 {
                    return Err(Error::input(
                        path,
                        Some(line),
                        "expected a node and a label, found one field",
                    ));
                }
                (line, column, comment) = (line + 1, 0, false);
            }
        }
        Ok(())
    };
    source.drain(&mut take)?;
    take(b"\n")
}
