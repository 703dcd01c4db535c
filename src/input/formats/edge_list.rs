//! Edge lists, as SNAP publishes them and as spreadsheets save them.

use super::edge_rows::Rows;
use super::konect_header;
use super::reading::Reading;
use crate::input::shown;
use crate::input::stream::{Lines, Source};
use crate::input::table::{Head, Layout, words};
use crate::runtime::{Message, Result, message, option, setting};
use crate::store::parse_number;

pub(super) fn read(source: &mut Source<'_>, head: &Head, reading: &Reading<'_, '_>) -> Result<()> {
    let found = rows(source, head, reading)?.read(source, reading)?;
    // Some collections count each edge from both ends.
    check_count(declared_edges(head).filter(|&count| count != 2 * found), found, reading);
    if let Some(row) = row_of_counts(head, found) {
        reading.notice(message!(
            "its first row {} may count the nodes and edges, but is read as an edge; {} passes \
             over it",
            shown(&head.rows[0].text),
            setting("skip_lines", reading.options.skip_lines + row + 1)
        ));
    }
    Ok(())
}

/// Works out the layout, and moves `source` to the first row of data.
pub(super) fn rows(
    source: &mut Source<'_>,
    head: &Head,
    reading: &Reading<'_, '_>,
) -> Result<Rows> {
    let layout =
        Layout::of(head, reading.options, reading.conditions, reading.keys, &reading.path)?;
    if !layout.findings.is_empty() {
        reading.notice(Message::join(layout.findings.clone(), "; "));
    }
    reading.announce(&layout.predicates);
    Lines::new(source).skip(layout.leading_lines)?;
    let adds_letters = konect_header::is_bipartite(head) && !reading.options.bipartite;
    let rows =
        Rows { layout, adds_letters, bounds: None, has_removals: false, is_undirected: false };
    head.comments.iter().for_each(|comment| rows.remark_on_comment(comment, reading));
    if let Some(comment) = head.comments.last().filter(|_| head.rows.is_empty()) {
        reading.notice(message!(
            "all of its lines, like {}, are skipped as comments; {} reads them",
            shown(comment),
            option("no_comments")
        ));
    }
    Ok(rows)
}

/// A part or a sample keeps the comment of the whole, so too few edges are no error.
pub(super) fn check_count(declared: Option<u64>, found: u64, reading: &Reading<'_, '_>) {
    if let Some(declared) = declared.filter(|&declared| declared > found) {
        reading.notice(format_args!(
            "its comment declares {declared} edges, but it has {found}; it may be cut short"
        ));
    }
}

/// The second count in SNAP's comment `# Nodes: 5 Edges: 7`.
fn declared_edges(head: &Head) -> Option<u64> {
    head.comments.iter().find_map(|comment| match words(comment).collect::<Vec<_>>()[..] {
        [b"#", b"Nodes:", _, b"Edges:", edges] => parse_number(edges),
        _ => None,
    })
}

/// The line of a first row like `6 7`, if 7 rows follow whose ids go no higher than 6.
fn row_of_counts(head: &Head, rows: u64) -> Option<u64> {
    let (first, rest) = head.rows.split_first().filter(|_| rows > 5)?;
    let counts = words(&first.text).map(parse_number).collect::<Option<Vec<_>>>()?;
    let (&edges, nodes) = counts.split_last()?;
    let mut ids = rest.iter().flat_map(|row| words(&row.text).take(2)).map(parse_number);
    let fits = |id: Option<u64>| id.is_some_and(|id| nodes.iter().any(|&nodes| id <= nodes));
    (edges == rows - 1 && ids.all(fits)).then_some(first.line)
}
